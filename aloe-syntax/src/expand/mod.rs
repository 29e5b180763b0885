//! The expander: from [`Datum`](crate::Datum)s to [Core](crate::core).
//!
//! 1. [`body`] scans a sequence of forms for its definitions, and [`expression`] and [`forms`]
//!    turn each into a [`tree`]. [`scope`] keeps [`macros`] hygienic, and [`modules`] apart.
//! 2. [`link`] adds the definitions of the [`prelude`] that the trees reach.
//! 3. [`lower`] gives each variable its place and writes Core.
//!
//! The tree of a bracket stops after the second step, and takes the third at each `run`: see [`staging`].

mod body;
mod combinators;
mod control;
mod expression;
mod forms;
mod frames;
mod generated;
mod header;
mod letrec;
mod limits;
mod link;
mod lower;
mod macros;
mod module;
mod modules;
mod paper;
mod prelude;
mod resolve;
mod results;
mod scope;
pub mod staging;
mod survey;
mod syntax;
mod takeover;
pub mod tree;
mod unbound;

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::core::{GlobalId, LambdaId, Program};
use crate::read::Reader;
use crate::{Datum, DatumKind, Diagnostic, Library, Name, Names, Origin, ReadError};
use crate::{Source, SourceId, Span, Table};
use control::Control;
use forms::{Known, StructId, StructInfo, Textbooks};
pub use generated::Generator;
use macros::{Macro, MacroId};
use module::{Goal, Unit, World};
use modules::Registry;
pub use modules::namespace;
use namespace::Namespaces;
use prelude::Prelude;
use results::ResultCounts;
use scope::{Binding, Context, Depth, Ident, ModuleId, Scopes};
use staging::Brackets;
use tree::{Local, LocalId, Variable};

/// Boxed, to keep the frames of the expander's recursion small.
type Result<T> = std::result::Result<T, Box<Diagnostic>>;

fn error(message: impl Into<String>, span: Span) -> Box<Diagnostic> {
    Box::new(Diagnostic::new(message, span))
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    #[default]
    Racket,
    /// The language of section 3 of Taha's paper, and no more.
    Paper,
}

/// What a top-level expression does with its results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Results {
    Print,
    /// They are the results of its form.
    Return,
}

/// A text that has been read, and is yet to be expanded by the expander that read it.
#[derive(Debug)]
pub struct Module {
    source: SourceId,
    /// The library that its `#lang` line names, unless that is Racket itself.
    language: Option<Datum>,
    has_header: bool,
    data: Vec<Datum>,
}

/// What a module or an entry added to the program.
#[derive(Clone, Debug)]
pub struct Added {
    /// The new top-level forms, to be run in this order.
    pub forms: Vec<LambdaId>,
    /// Whether a global that was fixed has been defined again or has become assignable, or older
    /// procedures have been converted. Either way, code that was generated for them is out of date.
    pub globals_changed: bool,
}

/// Makes a [`Program`] grow. It recurses on nesting, so it needs a stack of
/// [`STACK_SIZE`](Self::STACK_SIZE) to be safe on any input.
pub struct Expander {
    program: Program,
    dialect: Dialect,
    prelude: Prelude,
    modules: Registry,
    namespaces: Namespaces,
    scopes: Scopes,
    locals: Table<LocalId, Local>,
    macros: Table<MacroId, Macro>,
    structs: Table<StructId, StructInfo>,
    /// What forms know of a variable from the way that it was defined.
    known: FxHashMap<Variable, Known>,
    clause_failure: Option<forms::ClauseFailure>,
    counts: ResultCounts,
    takeover: takeover::Takeover,
    control: Control,
    fuses_combinators: bool,
    staging: Brackets,
    textbooks: Textbooks,
    /// The library's forms that are lowered but have not been handed out.
    library_forms: Vec<LambdaId>,
    /// The module or entry being added.
    unit: Unit,
}

impl Expander {
    pub const STACK_SIZE: usize = 256 << 20;

    pub fn new(library: Library, dialect: Dialect) -> Expander {
        Expander {
            program: Program::default(),
            dialect,
            prelude: Prelude::new(library),
            modules: Registry::new(library),
            namespaces: Namespaces::default(),
            scopes: Scopes::default(),
            locals: Table::default(),
            macros: Table::default(),
            structs: Table::default(),
            known: FxHashMap::default(),
            clause_failure: None,
            counts: ResultCounts::new(library),
            takeover: takeover::Takeover::new(library),
            control: Control::default(),
            fuses_combinators: false,
            staging: Brackets::default(),
            textbooks: Textbooks::default(),
            library_forms: Vec::new(),
            unit: Unit::default(),
        }
    }

    #[inline]
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// For lending the program out. It must be back before the expander is next used.
    pub fn swap_program(&mut self, other: &mut Program) {
        std::mem::swap(&mut self.program, other);
    }

    pub fn into_program(self) -> Program {
        self.program
    }

    /// Reads a whole text, which may start with a `#lang` line.
    pub fn read(&mut self, path: &str, text: String) -> std::result::Result<Module, Diagnostic> {
        if u32::try_from(text.len()).is_err() {
            return Err(Diagnostic::new("read-syntax: the text is over the limit of 4 GB", None));
        }
        let (path, text) = (Cow::Owned(path.into()), Cow::Owned(text));
        let source = self.program.sources.push(Source { path, text, origin: Origin::User });
        let mut patched: Option<String> = None;
        loop {
            let Program { sources, names, .. } = &mut self.program;
            let text = patched.as_deref().unwrap_or(&sources[source].text);
            let fault = match Module::read(text, source, names) {
                Ok(module) => return Ok(module),
                Err(fault) => fault,
            };
            let help = unbound::curly_quote_help(text);
            patched = self.pass_over(&fault, source, patched);
            if patched.is_none() {
                return Err(read_error(fault, source).with_help(help));
            }
        }
    }

    /// Whether `require` may read files. It may not until this says so.
    pub fn allow_files(&mut self, allowed: bool) {
        self.modules.may_read_files = allowed;
    }

    /// Adds a whole program. The Core may rely on there being no more of it, so if more code can
    /// follow, use [`add_entry`](Self::add_entry).
    pub fn add_module(
        &mut self,
        module: Module,
        results: Results,
    ) -> std::result::Result<Added, Diagnostic> {
        self.add(module, results, World::Closed, Goal::Main).map_err(|error| *error)
    }

    /// Adds a whole program, to run its `test` submodule or, if it has none, its body.
    pub fn add_tests(&mut self, module: Module) -> std::result::Result<Added, Diagnostic> {
        self.add(module, Results::Print, World::Closed, Goal::Test).map_err(|error| *error)
    }

    /// Whether the program has a `test` submodule.
    pub fn has_tests(&mut self) -> bool {
        let name = self.intern("test");
        self.modules.submodule(ModuleId::MAIN, name).is_some()
    }

    /// Adds an entry of a REPL: it may define a name again, and its procedures may use names that
    /// are not yet defined. If it fails, it leaves no definition behind.
    pub fn add_entry(
        &mut self,
        module: Module,
        results: Results,
    ) -> std::result::Result<Added, Diagnostic> {
        self.add(module, results, World::Open, Goal::Main).map_err(|error| *error)
    }

    /// Adds expressions that may use the library's private names. Their forms return their results.
    pub fn add_library_expression(
        &mut self,
        text: String,
    ) -> std::result::Result<Added, Diagnostic> {
        let module = self.read("library", text)?;
        self.program.sources[module.source].origin = Origin::Library;
        self.add_entry(module, Results::Return)
    }

    /// The user's top-level variable of this name.
    pub fn global(&self, name: &str) -> Option<GlobalId> {
        match self.scopes.find(user_ident(self.program.names.find(name)?), Depth::TOP) {
            Ok((_, Binding::Variable(Variable::Global(global)))) => Some(global),
            _ => None,
        }
    }

    /// The user's top-level variable of this name, made if need be, for the host to define.
    pub fn declare_global(&mut self, name: &str) -> GlobalId {
        self.unit = Unit::new(World::Open, 0);
        let ident = user_ident(self.intern(name));
        let global = match self.scopes.bound_here(ident) {
            Some(Binding::Variable(Variable::Global(global))) => global,
            _ => self.declare(ident),
        };
        self.known.remove(&Variable::Global(global));
        global
    }

    fn intern(&mut self, text: &str) -> Name {
        self.program.names.intern(text)
    }

    fn text(&self, name: Name) -> &str {
        &self.program[name]
    }
}

fn user_ident(name: Name) -> Ident {
    Ident { name, context: Context::Source(ModuleId::MAIN) }
}

fn read_error(fault: ReadError, source: SourceId) -> Diagnostic {
    let span = Span { source, start: fault.start as u32, end: fault.end as u32 };
    let diagnostic = Diagnostic::new(format!("read-syntax: {}", fault.message), span);
    Diagnostic { incomplete: fault.incomplete, ..diagnostic }
}

impl Module {
    fn read(
        text: &str,
        source: SourceId,
        names: &mut Names,
    ) -> std::result::Result<Module, ReadError> {
        let header = header::read(text)?;
        let language = header.library.map(|place| Datum {
            kind: DatumKind::Symbol(names.intern(&text[place.clone()])),
            span: Span { source, start: place.start as u32, end: place.end as u32 },
        });
        let mut reader = Reader::new(text, source, header.end, names);
        let data = std::iter::from_fn(|| reader.datum().transpose());
        let data = data.collect::<std::result::Result<_, _>>()?;
        Ok(Module { source, language, has_header: header.end > 0, data })
    }
}
