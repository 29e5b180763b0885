//! Modules: files, submodules, and the libraries that come with Aloe.
//!
//! A module is *declared* when it is first named: its body is expanded, and its forms are set
//! aside. They join the program, after those of the modules that it requires, only if what is being
//! run depends on it. Its definitions are globals like any other, so engines know nothing of
//! modules, and a call from one into another is inlined as readily as a call within one.

mod contracted;
mod export;
mod import;
pub mod namespace;
mod path;
mod raw;
mod submodule;

use std::mem;
use std::path::PathBuf;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::body::{Body, Level, Role};
use super::header::Manner;
use super::module::{Goal, World};
use super::scope::{Binding, Context, Denotation, Ident, ModuleId};
use super::syntax::Syntax;
use super::tree::{self, Node, Step, Variable};
use super::{Expander, Module, Result, Results};
use crate::{DatumKind, Diagnostic, Library, Name, PreludeFile, SourceId, Span};
use path::Target;
pub use path::full_path;
use submodule::Submodule;

/// Every module that has been declared.
pub struct Registry {
    pub may_read_files: bool,
    /// What the module being expanded has defined so far.
    pub defined: Vec<(Ident, Binding)>,
    /// The names that have been imported, or offered by a library, and that only Racket has.
    pub lacking: FxHashSet<Name>,
    offered: &'static [(&'static str, PreludeFile)],
    declared: FxHashMap<ModuleId, Declared>,
    /// Each with its full path, in the order that they were declared.
    files: Vec<(PathBuf, ModuleId)>,
    libraries: Vec<(&'static str, ModuleId)>,
    /// The files whose `include` is being scanned.
    including: Vec<PathBuf>,
    /// All that a `struct` form defined, by the variable of the struct's name.
    struct_members: FxHashMap<Variable, Rc<[(Name, Binding)]>>,
}

#[derive(Default)]
struct Declared {
    /// The text that its relative paths start from.
    source: Option<SourceId>,
    parent: Option<ModuleId>,
    submodules: Vec<(Name, ModuleId)>,
    status: Status,
    manner: Manner,
    /// These two are emptied when the module joins the program, so that it runs once.
    requires: Vec<ModuleId>,
    forms: Vec<Node>,
}

#[derive(Default)]
enum Status {
    #[default]
    Expanding,
    /// It can run. If Aloe lacks something in a `provide`, it cannot be required.
    Ready(Result<Rc<Exports>>),
    Failed(Box<Diagnostic>),
}

#[derive(Default)]
struct Exports {
    names: Vec<(Name, Denotation)>,
    /// Whether the prelude's names are among them too, which every module has unasked.
    prelude: bool,
}

/// What a scan has found of a module's dealings with others.
#[derive(Default)]
pub struct Interface {
    /// The identifiers that came from each module.
    imported: Vec<(Target, Vec<Ident>)>,
    provided: Vec<Syntax>,
    /// The definitions that attach the contracts of `contract-out`.
    guards: Vec<Node>,
    /// The submodules that wait until the body has been expanded.
    later: Vec<Submodule>,
}

/// A moment to which [`Registry::restore`] can go back.
#[derive(Clone, Copy)]
pub struct Checkpoint {
    files: usize,
    submodules: usize,
}

impl Registry {
    pub fn new(library: Library) -> Registry {
        let (defined, lacking, declared, files, libraries, struct_members) = Default::default();
        Registry {
            may_read_files: false,
            defined,
            lacking,
            offered: library.modules,
            declared,
            files,
            libraries,
            including: Vec::new(),
            struct_members,
        }
    }

    pub fn checkpoint(&mut self) -> Checkpoint {
        Checkpoint { files: self.files.len(), submodules: self.of(ModuleId::MAIN).submodules.len() }
    }

    /// Forgets the modules of an addition that failed, so that the next reads its files afresh.
    pub fn restore(&mut self, checkpoint: Checkpoint) {
        self.files.truncate(checkpoint.files);
        let main = self.of(ModuleId::MAIN);
        main.submodules.truncate(checkpoint.submodules);
        main.requires.clear();
        main.forms.clear();
    }

    fn of(&mut self, module: ModuleId) -> &mut Declared {
        self.declared.entry(module).or_default()
    }

    pub fn submodule(&mut self, parent: ModuleId, name: Name) -> Option<ModuleId> {
        self.of(parent).submodules.iter().rfind(|it| it.0 == name).map(|it| it.1)
    }

    /// Adds to `forms` those of `module` and of all that it requires, unless they have run before.
    fn instantiate(&mut self, module: ModuleId, forms: &mut Vec<Node>) {
        for required in mem::take(&mut self.of(module).requires) {
            self.instantiate(required, forms);
        }
        forms.append(&mut self.of(module).forms);
    }
}

impl Module {
    /// Its language and its forms, as the text of `module`.
    pub(super) fn into_syntax(self, module: ModuleId) -> (Option<Syntax>, Vec<Syntax>) {
        let convert = |datum| Syntax::from_datum(datum, Context::Source(module));
        (self.language.map(convert), self.data.into_iter().map(convert).collect())
    }
}

impl Expander {
    /// Expands a program or an entry as the text of `root`, and gives the forms that are to run.
    pub(super) fn root_module(
        &mut self,
        root: ModuleId,
        module: Module,
        results: Results,
        goal: Goal,
    ) -> Result<Vec<Node>> {
        let older = self.modules.of(root).submodules.len();
        if self.unit.world == World::Closed {
            self.note_file(module.source, root);
        }
        let is_eopl = module.language.as_ref().is_some_and(
            |it| matches!(it.kind, DatumKind::Symbol(name) if self.text(name) == "eopl"),
        );
        let start = Span { source: module.source, start: 0, end: 0 };
        self.declare_text(root, module, results)?;

        let wanted = self.program.names.find(if goal == Goal::Main { "main" } else { "test" });
        let submodules = &self.modules.of(root).submodules[older..];
        let submodule = submodules.iter().rfind(|it| Some(it.0) == wanted).map(|it| it.1);
        // These languages print values in an older style, for the whole of a program that they head.
        let prints_data = is_eopl || self.modules.of(root).manner == Manner::PrintsData;
        let older_style = (prints_data && goal == Goal::Main)
            .then(|| tree::library("#%print-as-data", []).at(start));
        let mut forms = Vec::from_iter(older_style);
        if goal == Goal::Main || submodule.is_none() {
            self.modules.instantiate(root, &mut forms);
        }
        if let Some(submodule) = submodule {
            if let Status::Failed(refusal) = &self.modules.of(submodule).status {
                return Err(refusal.clone());
            }
            self.modules.instantiate(submodule, &mut forms);
        }
        Ok(forms)
    }

    /// A file without a `#lang` line may spell out its `module` form.
    pub(super) fn declare_text(
        &mut self,
        id: ModuleId,
        module: Module,
        results: Results,
    ) -> Result<()> {
        self.modules.of(id).source = Some(module.source);
        let may_spell_out = !module.has_header && self.unit.world == World::Closed;
        let (language, forms) = module.into_syntax(id);
        if let [only] = &forms[..]
            && let Some([keyword, name, language, forms @ ..]) = only.list()
            && may_spell_out
            && self.is(keyword, "module")
            && name.ident().is_some()
        {
            return self.declare_module(id, Some(language), forms, results);
        }
        self.declare_module(id, language.as_ref(), &forms, results)
    }

    fn declare_module(
        &mut self,
        id: ModuleId,
        language: Option<&Syntax>,
        forms: &[Syntax],
        results: Results,
    ) -> Result<()> {
        self.modules.of(id).status = Status::Expanding;
        let outcome = self.within(id, |this| this.module_body(language, forms, results));
        outcome.inspect_err(|fault| self.modules.of(id).status = Status::Failed(fault.clone()))
    }

    /// Does `work` as the expansion of `module`, and leaves the one that it interrupts as it was.
    fn within<T>(&mut self, module: ModuleId, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = mem::replace(&mut self.scopes.module, module);
        let defined = mem::take(&mut self.modules.defined);
        let outcome = self.undisturbed(work);
        (self.scopes.module, self.modules.defined) = (outer, defined);
        outcome
    }

    /// Does `work`, and closes whatever it leaves open if it fails, so that expansion can go on.
    pub(super) fn undisturbed<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let scopes = self.scopes.checkpoint();
        let (bodies, in_procedure) = (self.unit.uses.len(), self.unit.in_procedure);
        let outcome = work(self);
        self.scopes.close(scopes);
        self.unit.uses.truncate(bodies);
        self.unit.in_procedure = in_procedure;
        outcome
    }

    /// Does `work` under the rules of a file, though a REPL has asked for it.
    fn closed<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = mem::replace(&mut self.unit.world, World::Closed);
        let outcome = work(self);
        self.unit.world = outer;
        outcome
    }

    fn module_body(
        &mut self,
        language: Option<&Syntax>,
        forms: &[Syntax],
        results: Results,
    ) -> Result<()> {
        let mut body = Body::new(Level::Module);
        let manner = match language {
            Some(language) => self.import_language(language, &mut body)?,
            None => Manner::Racket,
        };
        self.scan(forms, &mut body)?;
        let mut trees = Vec::with_capacity(body.items.len());
        for item in mem::take(&mut body.items) {
            trees.push(match (&item.role, manner) {
                (Role::Expression, Manner::Quiet) => {
                    let (span, effect) = (item.span, self.top_level(item, Results::Return)?);
                    tree::block(vec![Step::Effect(effect)], tree::void()).at(span)
                }
                _ => self.top_level(item, results)?,
            });
        }
        let exports = match self.undisturbed(|this| this.exports(&mut body, manner)) {
            Err(fault) if !fault.is_refusal() => return Err(fault),
            exports => exports.map(Rc::new),
        };
        trees.extend(body.interface.guards.into_iter().filter(|_| exports.is_ok()));
        let declared = self.modules.of(self.scopes.module);
        (declared.forms, declared.status, declared.manner) =
            (trees, Status::Ready(exports), manner);
        self.declare_later_submodules(body.interface.later, results)
    }

    /// A library is only scanned. Linking expands the definitions that the program reaches.
    fn declare_library(&mut self, id: ModuleId, module: Module) -> Result<()> {
        let exports = self.within(id, |this| -> Result<Exports> {
            let mut body = Body::new(Level::Library);
            this.scan(&module.into_syntax(id).1, &mut body)?;
            let exports = this.exports(&mut body, Manner::Racket)?;
            this.prelude.keep_until_reached(body.items);
            Ok(exports)
        })?;
        self.modules.of(id).status = Status::Ready(Ok(Rc::new(exports)));
        Ok(())
    }
}
