//! Namespaces, and the expansion of what `eval` is given.
//!
//! A namespace is a module that takes one form at a time, under a REPL's rules. It may do so while
//! code is running that has taken globals for constants. So a global that a form could change is
//! assignable from the start, and a module's constants cannot be changed, as in Racket.

use rustc_hash::FxHashMap;

use crate::core::{Constant, ConstantId, GlobalId, LambdaId, Mutability};
use crate::expand::body::{Body, Level};
use crate::expand::forms::Form;
use crate::expand::module::{Unit, World};
pub use crate::expand::scope::ModuleId;
use crate::expand::scope::{Binding, Context, Denotation, Depth, Free, Ident};
use crate::expand::syntax::{Container, Syntax};
use crate::expand::tree::{self, Node, Variable};
use crate::expand::{Expander, Result, Results, error};
use crate::lacking::is_outside_base;
use crate::{Datum, DatumKind, Diagnostic, Id, Name, Origin, Source, SourceId, Span};

/// The prelude's `eval`, which is looked up as the user's text is expanded, and what its kin share.
const EVALUATORS: [&str; 2] = ["eval", "#%evaluate"];

/// Which of Racket's names a namespace has. A module has them all.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Vocabulary {
    Empty,
    Base,
    All,
}

/// Whose word the first of a form is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Head {
    Namespace,
    /// It has Racket's meaning, whatever the namespace has.
    Library,
}

/// Why a form was not added.
pub enum Rejection {
    Syntax(Diagnostic),
    /// It would change a constant. This is the message.
    Constant(String),
}

#[derive(Default)]
pub struct Namespaces {
    /// Those that lack some of Racket's names.
    partial: FxHashMap<ModuleId, Partial>,
    /// The globals of a REPL, until the program has `eval`. From then on they are assignable.
    open_globals: Vec<GlobalId>,
    are_assignable: bool,
    /// The uninterned symbol that each of these names came from.
    symbols: FxHashMap<Name, ConstantId>,
    source: Option<SourceId>,
}

struct Partial {
    vocabulary: Vocabulary,
    /// The names of Racket's that it has taken for its own globals, and has not defined.
    awaited: Vec<(Ident, GlobalId)>,
}

impl Expander {
    pub fn new_namespace(&mut self, vocabulary: Vocabulary) -> ModuleId {
        let id = self.scopes.new_module(Origin::User, None);
        self.namespaces.partial.insert(id, Partial { vocabulary, awaited: Vec::new() });
        id
    }

    /// A REPL's own namespace. A program that is run from a file has none.
    pub fn top_level_namespace(&self) -> Option<ModuleId> {
        let is_file = self.modules.files.iter().any(|&(_, file)| file == ModuleId::MAIN);
        (!is_file).then_some(ModuleId::MAIN)
    }

    /// The source that the spans of an evaluated form are in. It has no text.
    pub fn eval_source(&mut self) -> SourceId {
        let source = || Source { path: "eval".into(), text: "".into(), origin: Origin::Generated };
        *self.namespaces.source.get_or_insert_with(|| self.program.sources.push(source()))
    }

    /// A constant for the runtime to give a value to.
    pub fn new_persisted(&mut self) -> ConstantId {
        self.program.constants.push(Constant::Persisted)
    }

    /// The name of an interned symbol or, with the constant that holds it, of an uninterned one.
    pub fn name_for(&mut self, text: &str, uninterned: Option<ConstantId>) -> Name {
        let Some(symbol) = uninterned else { return self.intern(text) };
        let name = self.program.names.uninterned(text);
        self.namespaces.symbols.insert(name, symbol);
        name
    }

    /// Adds `form` at the top level of `namespace`. Gives forms to run in order, the last of which
    /// has its results. If it fails, it leaves no definition behind.
    pub fn evaluate(
        &mut self,
        namespace: ModuleId,
        form: Datum,
        head: Head,
    ) -> std::result::Result<Vec<LambdaId>, Rejection> {
        // Any name may yet be defined, so none is unbound until it is read.
        let unit = Unit::new(World::Open, form.span.end as usize);
        self.unit = Unit { in_procedure: true, is_running: true, ..unit };
        let form = Syntax::from_datum(form, Context::Source(namespace));
        let form = if head == Head::Library { with_library_head(&form) } else { form };
        if head == Head::Namespace && self.vocabulary(namespace) == Vocabulary::Empty {
            return Err(Rejection::Syntax(self.meaningless(&form)));
        }
        let (older_globals, mut constant) = (self.program.globals.len(), None);
        let added = self.attempt(|this| {
            let trees = this.top_level_form(namespace, &form)?;
            constant = this.changed_constant(older_globals);
            match &constant {
                Some(message) => Err(error(message, form.span)),
                None => this.add_trees(trees, older_globals),
            }
        });
        let rejection =
            |fault: Box<_>| constant.map_or(Rejection::Syntax(*fault), Rejection::Constant);
        let added = added.map_err(rejection)?;
        self.update_vocabulary(namespace, &form);
        Ok(added.forms)
    }

    fn top_level_form(&mut self, namespace: ModuleId, form: &Syntax) -> Result<Vec<Node>> {
        let trees: Result<Vec<_>> = self.within(namespace, |this| {
            let mut body = Body::new(Level::Module);
            this.scan(std::slice::from_ref(form), &mut body)?;
            body.items.into_iter().map(|item| this.top_level(item, Results::Return)).collect()
        });
        let trees = trees.inspect_err(|_| self.modules.of(namespace).requires.clear())?;
        let mut forms = Vec::new();
        self.modules.instantiate(namespace, &mut forms);
        forms.extend(trees.is_empty().then(|| tree::void().at(form.span)));
        forms.extend(trees);
        Ok(forms)
    }

    /// What Racket says if the form that has been expanded changes a constant.
    fn changed_constant(&self, older_globals: usize) -> Option<String> {
        let constant = |&global: &GlobalId| {
            let is_fixed = self.program[global].mutability == Mutability::Fixed;
            (is_fixed && global.index() < older_globals)
                .then(|| self.text(self.program[global].name))
        };
        let problem = "define-values: assignment disallowed;\n cannot re-define a constant";
        let redefined = self.unit.redefined.iter().find_map(|(global, _)| constant(global));
        let assigned = || self.unit.assigned.iter().find_map(constant);
        (redefined.map(|name| format!("{problem}\n  constant: {name}")))
            .or_else(|| assigned().map(|name| format!("{name}: cannot modify a constant")))
    }

    /// What Racket says of any form in an empty namespace.
    fn meaningless(&self, form: &Syntax) -> Diagnostic {
        let unbound =
            |ident: Ident| format!("{}: unbound identifier;\n also,", self.text(ident.name));
        let (problem, implicit) = match (form.ident(), form.head(), form.dotted()) {
            (Some(ident), ..) => (unbound(ident), "#%top"),
            (_, Some(head), _) => (unbound(head), "#%app"),
            (.., Some(_)) => ("?: function application is not allowed;\n".to_owned(), "#%app"),
            _ => ("?: literal data is not allowed;\n".to_owned(), "#%datum"),
        };
        let hint = "the namespace is empty; give `eval` one such as (make-base-namespace)";
        let message =
            format!("{problem} no {implicit} syntax transformer is bound\n  hint: {hint}");
        Diagnostic::new(message, form.span)
    }

    fn vocabulary(&self, namespace: ModuleId) -> Vocabulary {
        self.namespaces.partial.get(&namespace).map_or(Vocabulary::All, |it| it.vocabulary)
    }

    /// Which part of Racket has a name is not known, so to require any part is to have them all.
    fn update_vocabulary(&mut self, namespace: ModuleId, form: &Syntax) {
        let gained = match form.list() {
            Some([head, specs @ ..]) if self.is(head, "require") => {
                specs.iter().map(|spec| self.vocabulary_of(spec)).max()
            }
            _ => None,
        };
        let Some(partial) = self.namespaces.partial.get_mut(&namespace) else { return };
        let is_defined = |global| self.unit.redefined.iter().any(|it| it.0 == global);
        partial.awaited.retain(|&(_, global)| !is_defined(global));
        partial.vocabulary = partial.vocabulary.max(gained.unwrap_or(Vocabulary::Empty));
        if partial.vocabulary == Vocabulary::All {
            for (ident, global) in std::mem::take(&mut partial.awaited) {
                if self.scopes.bound_here(ident)
                    == Some(Binding::Variable(Variable::Global(global)))
                {
                    self.scopes.import_over_all(ident, Denotation::Prelude(ident.name));
                }
            }
        }
    }

    fn vocabulary_of(&self, spec: &Syntax) -> Vocabulary {
        match (spec.ident().map(|ident| self.text(ident.name)), spec.list()) {
            (Some("racket/base"), _) => Vocabulary::Base,
            (Some(name), _) if name.split('/').next() == Some("racket") => Vocabulary::All,
            (_, Some(parts)) => {
                parts.iter().map(|it| self.vocabulary_of(it)).fold(Vocabulary::Empty, Ord::max)
            }
            _ => Vocabulary::Empty,
        }
    }

    /// The global that a name of Racket's stands for, if its namespace does not have that name.
    pub(in crate::expand) fn awaited_global(&mut self, free: Free) -> Option<Binding> {
        if free.writer != Origin::User
            || self.vocabulary(free.module) == Vocabulary::All
            || !is_outside_base(self.text(free.name))
        {
            return None;
        }
        let ident = Ident { name: free.name, context: Context::Source(free.module) };
        let global = self.declare(ident);
        self.namespaces.partial.get_mut(&free.module)?.awaited.push((ident, global));
        Some(Binding::Variable(Variable::Global(global)))
    }

    /// What a quotation makes of an identifier.
    pub(in crate::expand) fn quoted_name(&self, name: Name) -> DatumKind {
        self.namespaces
            .symbols
            .get(&name)
            .map_or(DatumKind::Symbol(name), |&it| DatumKind::Held(it))
    }

    /// `(#%this-module)` gives the number of its module, for a namespace anchor.
    pub(in crate::expand) fn this_module(&mut self, form: Form) -> Result<Node> {
        if self.scopes.depth() != Depth::TOP {
            let form = Form { name: "define-namespace-anchor", ..form };
            return Err(form.error("allowed only in a top-level or module context"));
        }
        Ok(tree::integer(self.scopes.module.index()))
    }

    /// Whether code may come that the expander has not seen, even in a closed world.
    pub(in crate::expand) fn has_eval(&self) -> bool {
        let mut names = EVALUATORS.iter().filter_map(|name| self.program.names.find(name));
        names.any(|name| self.prelude.has_loaded(name))
    }

    /// Notes a global that a later entry could define again.
    pub(in crate::expand) fn note_open_global(&mut self, global: GlobalId) {
        match self.namespaces.are_assignable {
            true => self.program.globals[global].mutability = Mutability::Assigned,
            false => self.namespaces.open_globals.push(global),
        }
    }

    /// The globals that must become assignable, if the program has just gained `eval`.
    pub(in crate::expand) fn globals_exposed_to_eval(&mut self) -> Vec<GlobalId> {
        self.namespaces.are_assignable = self.has_eval();
        match self.namespaces.are_assignable {
            true => std::mem::take(&mut self.namespaces.open_globals),
            false => Vec::new(),
        }
    }
}

/// The new form has no extent, so a `require` takes its paths for the namespace's own.
fn with_library_head(form: &Syntax) -> Syntax {
    let (Some(head), Some([_, operands @ ..])) = (form.head(), form.list()) else {
        return form.clone();
    };
    let span = Span { end: form.span.start, ..form.span };
    let head = Ident { context: Context::Source(ModuleId::PRELUDE), ..head };
    let items = [Syntax::identifier(head, span)].into_iter().chain(operands.iter().cloned());
    Syntax::compound(Container::List, items.collect(), None, span)
}
