//! The names that every program starts with. A definition of the prelude is read when its name is
//! first looked up, and expanded only if the program reaches it.

use std::f64::consts::PI;

use rustc_hash::FxHashMap;

use super::body::{Body, Item, Level, Role};
use super::forms::FormId;
use super::scope::{Binding, Context, Ident, ModuleId};
use super::syntax::{Container, Syntax};
use super::tree::{self, Node, Variable};
use super::{Expander, Result, read_error};
use crate::core::{Constant, GlobalId};
use crate::read::Reader;
use crate::{DatumKind, Library, Name, Number, Origin, PreludeFile, Source, SourceId, Span};

/// Racket's own names that look like the library's private ones.
const PUBLIC_FORMS: [&str; 2] = ["#%provide", "#%require"];

/// A name that stands for a constant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Predefined {
    Boolean(bool),
    Null,
    Pi,
    Absent,
}

impl Predefined {
    fn named(text: &str) -> Option<Predefined> {
        Some(match text {
            "true" => Predefined::Boolean(true),
            "false" => Predefined::Boolean(false),
            "null" | "empty" => Predefined::Null,
            "pi" => Predefined::Pi,
            "#%absent" => Predefined::Absent,
            _ => return None,
        })
    }

    pub fn node(self) -> Node {
        match self {
            Predefined::Boolean(truth) => tree::boolean(truth),
            Predefined::Null => tree::null(),
            Predefined::Pi => tree::quoted(DatumKind::Number(Number::Float(PI))),
            Predefined::Absent => Constant::Absent.into(),
        }
    }
}

/// Where a definition starts.
#[derive(Clone, Copy)]
struct Entry {
    file: &'static PreludeFile,
    offset: usize,
}

pub struct Prelude {
    library: Library,
    sources: FxHashMap<&'static str, SourceId>,
    bindings: FxHashMap<Name, Binding>,
    /// The definitions that have been read but not reached.
    unreached: FxHashMap<GlobalId, Item>,
}

impl Prelude {
    pub fn new(library: Library) -> Prelude {
        let (sources, bindings, unreached) = Default::default();
        Prelude { library, sources, bindings, unreached }
    }

    pub fn bind(&mut self, name: Name, binding: Binding) {
        self.bindings.insert(name, binding);
    }

    /// Only definitions of one name are kept: a library has no other kind of item.
    pub fn keep_until_reached(&mut self, items: Vec<Item>) {
        for item in items {
            if let Role::Definition(targets) = &item.role
                && let [Variable::Global(global)] = targets[..]
            {
                self.unreached.insert(global, item);
            }
        }
    }

    /// The definition of `global`, if it is the library's and this is the first time of asking.
    pub fn reach(&mut self, global: GlobalId) -> Option<Item> {
        self.unreached.remove(&global)
    }

    /// Whether anything has looked `name` up.
    pub fn has_loaded(&self, name: Name) -> bool {
        self.bindings.contains_key(&name)
    }

    pub fn defines(&self, text: &str) -> bool {
        self.built_in(text).is_some() || self.entry(text).is_some()
    }

    fn built_in(&self, text: &str) -> Option<Binding> {
        let primitive = || (self.library.primitive)(text);
        (FormId::named(text).map(Binding::Form))
            .or_else(|| Predefined::named(text).map(Binding::Constant))
            .or_else(|| primitive().map(|(prim, signature)| Binding::Primitive(prim, signature)))
    }

    fn entry(&self, text: &str) -> Option<Entry> {
        (self.library.definition)(text).map(|(file, offset)| Entry { file, offset })
    }
}

impl Expander {
    /// What the library means by `name`, as code from `origin` may see it.
    pub(super) fn library_binding(
        &mut self,
        name: Name,
        origin: Origin,
    ) -> Result<Option<Binding>> {
        let text = &self.program[name];
        if origin == Origin::User && text.starts_with("#%") && !PUBLIC_FORMS.contains(&text) {
            return Ok(None);
        }
        if !self.prelude.bindings.contains_key(&name) {
            if let Some(binding) = self.prelude.built_in(text) {
                self.prelude.bind(name, binding);
            } else if let Some(entry) = self.prelude.entry(text) {
                self.load(entry)?;
            }
        }
        Ok(self.prelude.bindings.get(&name).copied())
    }

    /// Whether `ident` has the meaning that the library gives to its name.
    pub(super) fn is_from_library(&self, ident: Ident) -> bool {
        self.scopes.find(ident, self.scopes.depth()).is_err()
    }

    /// Whether `syntax` is the library's `name`.
    pub(super) fn is(&self, syntax: &Syntax, name: &str) -> bool {
        let free = syntax.ident().and_then(|id| self.scopes.find(id, self.scopes.depth()).err());
        free.is_some_and(|free| self.text(free.name) == name)
    }

    /// The syntax of a call to the library's `name`, whatever the user has done with that name.
    pub(super) fn library_call(&mut self, name: &str, mut args: Vec<Syntax>, span: Span) -> Syntax {
        let head = Ident { name: self.intern(name), context: Context::Source(ModuleId::PRELUDE) };
        args.insert(0, Syntax::identifier(head, span));
        Syntax::compound(Container::List, args, None, span)
    }

    pub(super) fn library_source(&mut self, file: &PreludeFile) -> SourceId {
        *self.prelude.sources.entry(file.path).or_insert_with(|| {
            let (path, text) = (file.path.into(), file.text.into());
            self.program.sources.push(Source { path, text, origin: Origin::Library })
        })
    }

    /// A place for generated code that errors should pass over, as they do the library's.
    pub(super) fn library_span(&mut self) -> Span {
        Span {
            source: self.library_source(&PreludeFile { path: "generated", text: "" }),
            start: 0,
            end: 0,
        }
    }

    fn load(&mut self, Entry { file, offset }: Entry) -> Result<()> {
        let source = self.library_source(file);
        let datum = Reader::new(file.text, source, offset, &mut self.program.names).datum();
        let datum = datum.map_err(|fault| read_error(fault, source))?;
        let form = datum.map(|datum| Syntax::from_datum(datum, Context::Source(ModuleId::PRELUDE)));
        if let Some([keyword, alias, original]) = form.as_ref().and_then(Syntax::list)
            && self.is(keyword, "define")
            && let (Some(alias), Some(original)) = (alias.ident(), original.ident())
            && let Some(binding) = self.library_binding(original.name, Origin::Library)?
        {
            self.prelude.bind(alias.name, binding);
            return Ok(());
        }
        let mut body = Body::new(Level::Prelude);
        self.scan(form.as_slice(), &mut body)?;
        self.prelude.keep_until_reached(body.items);
        Ok(())
    }
}
