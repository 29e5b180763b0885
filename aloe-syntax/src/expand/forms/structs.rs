//! `struct`, `define-struct` and `struct-copy`.

use super::struct_options::{Guard, Property};
use super::{Form, Known};
use crate::expand::body::Body;
use crate::expand::scope::{Binding, Ident};
use crate::expand::syntax::Syntax;
use crate::expand::tree::{self, Assumption, Kind, LocalId, Node, Step, Variable};
use crate::expand::tree::{branch, get, integer, library};
use crate::expand::{Expander, Result};
use crate::{Name, Span, define_id, not_in_aloe};

define_id!(pub StructId);

/// The runtime's own struct types that a program may extend or match.
const EXCEPTIONS: [&str; 9] = [
    "exn",
    "exn:fail",
    "exn:fail:user",
    "exn:fail:contract",
    "exn:fail:contract:divide-by-zero",
    "exn:fail:contract:arity",
    "exn:fail:contract:variable",
    "exn:fail:filesystem",
    "exn:fail:read",
];

/// The options of Racket's `struct` that Aloe lacks.
const LACKING_OPTIONS: [&str; 11] = [
    "super",
    "inspector",
    "auto",
    "auto-value",
    "properties",
    "sealed",
    "authentic",
    "name",
    "extra-name",
    "reflection-name",
    "omit-define-syntaxes",
];

pub struct StructInfo {
    pub name: Name,
    /// The variable that holds the type, unless it is the runtime's.
    descriptor: Option<Variable>,
    /// Each field, its ancestors' first, with the name of the struct that declared it.
    pub fields: Vec<(Name, Name)>,
    is_exception: bool,
    /// Its ancestors' first.
    guards: Vec<Guard>,
    is_prefab: bool,
    has_subtypes: bool,
    /// Whether the struct's name is its constructor too.
    pub name_constructs: bool,
}

/// A definition of a struct type, as written.
struct Declaration<'a> {
    name: &'a Syntax,
    parent: Option<&'a Syntax>,
    /// Each field's name, and whether it is mutable.
    fields: Vec<(Name, bool)>,
    transparent: bool,
    is_prefab: bool,
    /// A constructor under another name than the struct's.
    constructor: Option<Ident>,
    name_constructs: bool,
    guard: Option<Syntax>,
    properties: Vec<Property>,
}

impl Expander {
    pub(super) fn struct_form(&mut self, form: Form, body: &mut Body) -> Result<()> {
        let mut declaration = self.declaration(form)?;
        let Declaration { transparent, is_prefab, name_constructs, .. } = declaration;
        let (ident, span) = (form.identifier(declaration.name)?, declaration.name.span);
        let parent = declaration.parent.map(|parent| {
            let undefined = || form.error_at("parent struct type not defined", parent);
            self.struct_named(parent)?.ok_or_else(undefined)
        });
        let parent = parent.transpose()?;
        let (mut fields, is_exception) = parent.map_or((Vec::new(), false), |parent| {
            self.structs[parent].has_subtypes = true;
            (self.structs[parent].fields.clone(), self.structs[parent].is_exception)
        });
        let inherited = fields.len();
        fields.extend(declaration.fields.iter().map(|&(field, _)| (ident.name, field)));
        let (name, count) = (ident.name, declaration.fields.len());
        let hidden = self.derived(ident, "struct:", "").name;
        let hidden = self.hidden_variable(body, hidden);
        let descriptor = Some(hidden);
        let mut guards = parent.map_or_else(Vec::new, |parent| self.structs[parent].guards.clone());
        if let Some(guard) = declaration.guard.take() {
            let (hidden, fields) = (self.derived(ident, "guard:", "").name, fields.len());
            let variable = self.hidden_variable(body, hidden);
            guards.push(Guard { variable, fields });
            body.add(vec![variable], guard.span, move |this| {
                Ok(library("#%checked-guard", [this.expression(&guard)?, integer(fields)]))
            });
        }
        let info = StructInfo {
            name,
            descriptor,
            fields,
            is_exception,
            guards,
            is_prefab,
            has_subtypes: false,
            name_constructs,
        };
        let id = self.structs.push(info);
        let (properties, own) =
            (std::mem::take(&mut declaration.properties), declaration.fields.clone());
        body.add(vec![hidden], span, move |this| {
            let parent = parent.map_or(tree::boolean(false), |parent| this.descriptor(parent));
            let (maker, detail) = if is_prefab {
                let mutable = (0..count).filter(|&index| own[index].1);
                ("#%prefab-type", library("list", mutable.map(integer)))
            } else {
                ("#%make-struct-type", tree::boolean(transparent))
            };
            let made = library(maker, [tree::symbol(name), parent, integer(count), detail]);
            properties
                .iter()
                .try_fold(made, |made, it| this.with_property(made, it, inherited, &own))
        });

        let constructor = declaration.constructor.filter(|&other| other != ident);
        let shown = constructor.filter(|_| !name_constructs).map_or(name, |other| other.name);
        let variable = self.define(body, ident, span)?;
        self.known.insert(variable, Known::Struct(id));
        body.add(vec![variable], span, move |this| Ok(this.constructor(id).named(shown)));
        if let Some(constructor) = constructor {
            self.define_operation(body, constructor, span, move |this| {
                this.constructor(id).named(shown)
            })?;
        }
        let predicate = self.derived(ident, "", "?");
        self.define_operation(body, predicate, span, move |this| {
            let value = this.temporary("value");
            tree::lambda(vec![value], this.is_instance(id, value))
        })?;
        for (index, (field, mutable)) in (inherited..).zip(declaration.fields) {
            let field = format!("-{}", self.text(field));
            let (getter, setter) = (
                self.derived(ident, "", &field),
                self.derived(ident, "set-", &format!("{field}!")),
            );
            for (who, sets) in
                [(getter, false)].into_iter().chain(mutable.then_some((setter, true)))
            {
                let accessor = move |this: &mut Self| this.accessor(id, who, index, sets);
                let variable = self.define_operation(body, who, span, accessor)?;
                self.known.insert(variable, Known::Accessor);
            }
        }
        Ok(())
    }

    fn declaration<'a>(&mut self, form: Form<'a>) -> Result<Declaration<'a>> {
        let (name, parent, rest) = match (form.name, form.args) {
            (_, []) => return Err(form.bad_syntax()),
            ("struct", [name, parent, rest @ ..]) if parent.ident().is_some() => {
                (name, Some(parent), rest)
            }
            ("define-struct", [both, rest @ ..]) if let Some([name, parent]) = both.list() => {
                (name, Some(parent), rest)
            }
            (_, [name, rest @ ..]) => (name, None, rest),
        };
        let unnamed = || form.error_at("expected an identifier for the structure type name", name);
        let ident = name.ident().ok_or_else(unnamed)?;
        let Some((fields, options)) =
            rest.split_first().and_then(|(it, more)| Some((it.list()?, more)))
        else {
            return Err(form.error("bad syntax;\n missing fields"));
        };
        let mut declaration = Declaration {
            name,
            parent,
            fields: Vec::new(),
            transparent: false,
            is_prefab: false,
            constructor: (form.name == "define-struct").then(|| self.derived(ident, "make-", "")),
            name_constructs: true,
            guard: None,
            properties: Vec::new(),
        };
        let mut seen = rustc_hash::FxHashSet::default();
        for field in fields {
            let (name, mutable) = self.field(form, field)?;
            if !seen.insert(name) {
                return Err(form.error_at("duplicate field identifier", field));
            }
            declaration.fields.push((name, mutable));
        }
        self.options(form, options, &mut declaration)?;
        let conflict = match &declaration {
            Declaration { is_prefab: false, .. } => return Ok(declaration),
            Declaration { transparent: true, .. } => {
                "multiple #:inspector, #:transparent, or #:prefab specifications"
            }
            Declaration { guard: Some(_), .. } => {
                "cannot provide #:guard specification for prefab structure type"
            }
            Declaration { properties, .. } if !properties.is_empty() => {
                "cannot use #:property specification for prefab structure type"
            }
            _ => return Ok(declaration),
        };
        Err(form.error(conflict))
    }

    fn field(&self, form: Form, field: &Syntax) -> Result<(Name, bool)> {
        let problem = "bad syntax;\n expected a field identifier, perhaps with options";
        let name = field.ident().or(field.head()).ok_or_else(|| form.error_at(problem, field))?;
        let options = field.list().map_or(&[][..], |items| &items[1..]);
        match options.iter().find(|option| self.keyword_text(option) != Some("mutable")) {
            Some(other) => Err(self.bad_option(form, "field", other)),
            None => Ok((name.name, !options.is_empty())),
        }
    }

    fn options(
        &mut self,
        form: Form,
        mut options: &[Syntax],
        struct_: &mut Declaration,
    ) -> Result<()> {
        while let [option, rest @ ..] = options {
            options = match (self.keyword_text(option), rest) {
                (Some("transparent"), _) => {
                    struct_.transparent = true;
                    rest
                }
                (Some("prefab"), _) => {
                    struct_.is_prefab = true;
                    rest
                }
                (Some("inspector"), [inspector, rest @ ..])
                    if let Some(crate::DatumKind::Boolean(false)) = inspector.literal() =>
                {
                    struct_.transparent = true;
                    rest
                }
                (Some("mutable"), _) => {
                    struct_.fields.iter_mut().for_each(|(_, mutable)| *mutable = true);
                    rest
                }
                (
                    Some(which @ ("constructor-name" | "extra-constructor-name")),
                    [name, rest @ ..],
                ) => {
                    struct_.constructor = Some(form.identifier(name)?);
                    struct_.name_constructs =
                        which != "constructor-name" || name.ident() == struct_.name.ident();
                    rest
                }
                (Some("guard"), [guard, rest @ ..]) => {
                    struct_.guard = Some(guard.clone());
                    rest
                }
                (Some(which @ ("property" | "methods")), [name, value, rest @ ..]) => {
                    let parse = if which == "property" { Self::property } else { Self::methods };
                    struct_.properties.push(parse(self, form, name, value)?);
                    options = rest;
                    continue;
                }
                _ => return Err(self.bad_option(form, "struct", option)),
            };
            if let Some(again) = options.iter().find(|it| it.keyword() == option.keyword()) {
                let text = self.keyword_text(again).unwrap_or_default();
                return Err(form.error_at(&format!("redundant #:{text} specification"), again));
            }
        }
        Ok(())
    }

    fn bad_option(&self, form: Form, kind: &str, option: &Syntax) -> Box<crate::Diagnostic> {
        let problem = match self.keyword_text(option) {
            Some(text) if LACKING_OPTIONS.contains(&text) => not_in_aloe(&format!("`#:{text}`")),
            Some(_) => format!("unrecognized {kind}-specification keyword"),
            None => format!("expected a {kind}-specification keyword"),
        };
        form.error_at(&problem, option)
    }

    /// An identifier that whoever wrote `ident` can see.
    fn derived(&mut self, ident: Ident, prefix: &str, suffix: &str) -> Ident {
        let text = format!("{prefix}{}{suffix}", self.text(ident.name));
        Ident { name: self.intern(&text), ..ident }
    }

    fn define_operation(
        &mut self,
        body: &mut Body,
        ident: Ident,
        span: Span,
        procedure: impl FnOnce(&mut Self) -> Node + 'static,
    ) -> Result<Variable> {
        let variable = self.define(body, ident, span)?;
        body.add(vec![variable], span, move |this| Ok(procedure(this).named(ident.name)));
        Ok(variable)
    }

    fn constructor(&mut self, id: StructId) -> Node {
        let fields = self.structs[id].fields.clone();
        let params: Vec<_> = fields.into_iter().map(|(_, field)| self.new_local(field)).collect();
        tree::lambda(params.clone(), self.construct(id, params.into_iter().map(get).collect()))
    }

    /// A new instance. Each of `fields` may be evaluated twice.
    fn construct(&mut self, id: StructId, mut fields: Vec<Node>) -> Node {
        let StructInfo { name, is_exception, .. } = self.structs[id];
        let mut steps = Vec::new();
        for guard in self.structs[id].guards.clone().into_iter().rev() {
            self.pass_guard(guard, name, &mut fields, &mut steps);
        }
        let inherited = [tree::symbol(name)].into_iter().chain(fields.iter().take(2).cloned());
        steps.extend(is_exception.then(|| Step::Effect(library("#%guard-exn", inherited))));
        let record = library("#%record", [self.descriptor(id)].into_iter().chain(fields));
        tree::block(steps, record)
    }

    fn accessor(&mut self, id: StructId, who: Ident, index: usize, sets: bool) -> Node {
        let instance = self.new_local(self.structs[id].name);
        let value = sets.then(|| self.temporary("value"));
        let operands = [get(instance), integer(index)].into_iter().chain(value.map(get));
        let access = library(if sets { "#%set-field!" } else { "#%field" }, operands);
        let who = self.text(who.name).to_owned();
        let body = self.if_instance(id, instance, &who, access).at(self.library_span());
        tree::lambda([instance].into_iter().chain(value).collect(), body)
    }

    fn if_instance(&mut self, id: StructId, value: LocalId, who: &str, then: Node) -> Node {
        let predicate = format!("{}?", self.text(self.structs[id].name));
        branch(self.is_instance(id, value), then, self.wrong_type(who, &predicate, value))
    }

    fn descriptor(&mut self, id: StructId) -> Node {
        match self.structs[id].descriptor {
            Some(variable) => self.reference(variable),
            None => library("#%builtin-type", [tree::symbol(self.structs[id].name)]),
        }
    }

    pub(super) fn is_instance(&mut self, id: StructId, value: LocalId) -> Node {
        let [exact, general] = ["#%exactly?", "#%instance?"].map(|test| Kind::Library(test).into());
        let test = tree::assuming(Assumption::Childless(id), exact, general);
        tree::call(test, [get(value), self.descriptor(id)])
    }

    /// Another declaration of a prefab type may be of the very same type, and so share its subtypes.
    pub(in crate::expand) fn has_subtypes(&self, id: StructId) -> bool {
        let own = &self.structs[id];
        let shares = |other: &StructInfo| other.has_subtypes && other.name == own.name;
        own.has_subtypes || own.is_prefab && self.structs.values().iter().any(shares)
    }

    /// The struct type that `name` stands for, if it does.
    pub(super) fn struct_named(&mut self, name: &Syntax) -> Result<Option<StructId>> {
        let Some(ident) = name.ident() else { return Ok(None) };
        if EXCEPTIONS.iter().any(|exception| self.is(name, exception)) {
            let root = self.intern("exn");
            let fields = ["message", "continuation-marks"].map(|field| (root, self.intern(field)));
            return Ok(Some(self.structs.push(StructInfo {
                name: ident.name,
                descriptor: None,
                fields: fields.into(),
                is_exception: true,
                guards: Vec::new(),
                is_prefab: false,
                has_subtypes: true,
                name_constructs: true,
            })));
        }
        Ok(match self.resolve(ident)? {
            Some(Binding::Variable(variable))
                if let Some(&Known::Struct(id)) = self.known.get(&variable) =>
            {
                Some(id)
            }
            _ => None,
        })
    }

    pub(super) fn struct_copy(&mut self, form: Form) -> Result<Node> {
        let [name, original, updates @ ..] = form.args else { return Err(form.bad_syntax()) };
        let id = self.struct_named(name)?;
        let id =
            id.ok_or_else(|| form.error_at("identifier is not bound to a structure type", name))?;
        let (instance, original) = (self.temporary("original"), self.expression(original)?);
        let (mut replacements, mut steps) = (vec![None; self.structs[id].fields.len()], Vec::new());
        for update in updates {
            let (owner, field, value) = match form.list(update)? {
                [field, value] => (self.structs[id].name, field, value),
                [field, option, owner, value] if self.keyword_text(option) == Some("parent") => {
                    (form.identifier(owner)?.name, field, value)
                }
                _ => return Err(form.error_at("bad syntax", update)),
            };
            let wanted = (owner, form.identifier(field)?.name);
            let Some(index) = self.structs[id].fields.iter().position(|&it| it == wanted) else {
                let problem = "field name not associated with the given structure type";
                return Err(form.error_at(problem, field));
            };
            let value = self.expression(value)?;
            if replacements[index].replace(self.hold("field", value, &mut steps)).is_some() {
                return Err(form.error_at("duplicate field assignment", field));
            }
        }
        let kept = |index| library("#%field", [get(instance), integer(index)]);
        let fields = replacements.into_iter().enumerate();
        let fields = fields.map(|(index, new)| new.map_or_else(|| kept(index), get)).collect();
        let copy = tree::block(steps, self.construct(id, fields));
        Ok(tree::bind(instance, original, self.if_instance(id, instance, form.name, copy)))
    }
}
