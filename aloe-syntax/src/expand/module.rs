//! Adding one program, with the modules that it requires, or one REPL entry.

use rustc_hash::FxHashSet;

use super::body::{Item, Role};
use super::forms::Known;
use super::limits::Allowance;
use super::scope::{Binding, Depth, Ident, ModuleId};
use super::tree::{self, LocalId, Node, Variable};
use super::{Added, Dialect, Expander, Module, Result, Results, error};
use crate::core::{Global, GlobalId, Mutability};
use crate::{Diagnostic, Id, Name, Origin};

/// Whether more code may follow.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum World {
    #[default]
    Closed,
    Open,
}

/// What a program is run for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// Its body, then its `main` submodule.
    Main,
    /// Its `test` submodule, or else its body.
    Test,
}

/// The state of one addition. Its effects on older globals wait until it is sure to succeed.
#[derive(Default)]
pub struct Unit {
    pub world: World,
    pub assigned: FxHashSet<GlobalId>,
    /// The globals defined once more, each with what was known of it.
    pub redefined: Vec<(GlobalId, Option<Known>)>,
    /// For each open body, outermost first, the definitions that its current item has used.
    pub uses: Vec<Vec<LocalId>>,
    pub in_procedure: bool,
    /// Whether it joins a program that is in the middle of a form, as under `eval`.
    pub is_running: bool,
    pub allowance: Allowance,
    /// In a [survey](Expander::survey), those met so far.
    pub refusals: Option<Vec<Diagnostic>>,
}

impl Unit {
    /// For a text of `length` bytes.
    pub fn new(world: World, length: usize) -> Unit {
        Unit { world, allowance: Allowance::for_text(length), ..Unit::default() }
    }
}

impl Expander {
    pub(super) fn add(
        &mut self,
        module: Module,
        results: Results,
        world: World,
        goal: Goal,
    ) -> Result<Added> {
        self.unit = Unit::new(world, self.program.sources[module.source].text.len());
        self.attempt(|this| this.try_add(module, results, goal))
    }

    /// Does the work of the current unit. If that fails, it leaves no definition behind.
    pub(super) fn attempt(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<Added>,
    ) -> Result<Added> {
        let before = self.scopes.checkpoint();
        let older_modules = self.modules.checkpoint();
        work(self).inspect_err(|_| {
            self.modules.restore(older_modules);
            self.scopes.restore(before);
            for (global, known) in self.unit.redefined.drain(..).rev() {
                self.known.remove(&Variable::Global(global));
                self.known.extend(known.map(|known| (Variable::Global(global), known)));
            }
        })
    }

    fn try_add(&mut self, module: Module, results: Results, goal: Goal) -> Result<Added> {
        let older_globals = self.program.globals.len();
        let trees = match (self.dialect, self.program.sources[module.source].origin) {
            (Dialect::Paper, Origin::User) => match module.into_syntax(ModuleId::MAIN) {
                (None, forms) => self.paper_program(&forms, results)?,
                (Some(other), _) => {
                    return Err(error("#lang: the paper dialect is a language itself", other.span));
                }
            },
            (_, Origin::User) => self.root_module(ModuleId::MAIN, module, results, goal)?,
            _ => self.root_module(ModuleId::PRELUDE, module, results, goal)?,
        };
        self.add_trees(trees, older_globals)
    }

    /// Links and lowers top-level forms. The first `older_globals` globals were there before them.
    pub(super) fn add_trees(
        &mut self,
        mut trees: Vec<Node>,
        older_globals: usize,
    ) -> Result<Added> {
        let redefined: Vec<_> = self.unit.redefined.iter().map(|&(global, _)| global).collect();
        // Code that runs before a second definition would take the first value for a constant.
        if !trees.iter().all(super::link::defines_procedure) {
            self.unit.assigned.extend(&redefined);
        }
        self.prepare_control(&mut trees);
        if self.fuses_combinators {
            self.fuse(&mut trees);
        }
        let mut library = self.link(&mut trees)?;
        self.count_results(library.iter_mut().chain(&mut trees));
        let library_forms = self.lower(library)?;
        self.note_forms(&library_forms);
        self.library_forms.extend(library_forms);
        let user_forms = self.lower(trees)?;
        let procedures_changed =
            self.settle_control(&user_forms)? && !self.program.forms.is_empty();

        let exposed = self.globals_exposed_to_eval();
        self.unit.assigned.extend(exposed);
        let mut changed = redefined.iter().chain(&self.unit.assigned);
        let globals_changed = changed.any(|&global| {
            global.index() < older_globals && self.program[global].mutability == Mutability::Fixed
        });
        for &global in &self.unit.assigned {
            self.program.globals[global].mutability = Mutability::Assigned;
        }
        let forms: Vec<_> = self.library_forms.drain(..).chain(user_forms).collect();
        self.program.forms.extend(&forms);
        Ok(Added { forms, globals_changed: globals_changed || procedures_changed })
    }

    pub(super) fn top_level(&mut self, item: Item, results: Results) -> Result<Node> {
        let value = self.surviving(item.expand)?;
        let form = match item.role {
            Role::Definition(targets)
                if targets.len() != 1 && !self.counts.spells_out(&value, targets.len()) =>
            {
                let operands =
                    [tree::library("#%values->list", [value]), tree::integer(targets.len())];
                self.store(
                    &targets,
                    tree::library("#%values-to-define", operands),
                    tree::initialise,
                )
            }
            Role::Definition(targets) => self.store(&targets, value, tree::initialise),
            Role::Expression => results.deliver(value),
        };
        Ok(form.at(item.span))
    }

    pub(super) fn new_global(&mut self, name: Name, origin: Origin) -> GlobalId {
        let global =
            self.program.globals.push(Global { name, mutability: Mutability::Fixed, origin });
        if origin == Origin::User && self.unit.world == World::Open {
            self.note_open_global(global);
        }
        global
    }

    /// Whether names may be defined again, as at a REPL.
    pub(super) fn is_entry(&self) -> bool {
        self.unit.world == World::Open
    }

    /// Binds `ident` to a new global of the user's.
    pub(super) fn declare(&mut self, ident: Ident) -> GlobalId {
        let global = self.new_global(ident.name, Origin::User);
        self.scopes.bind_at(Depth::TOP, ident, Binding::Variable(Variable::Global(global)));
        global
    }

    /// Whether the variable keeps its first value in all the code that there will ever be.
    pub(super) fn is_fixed(&self, variable: Variable) -> bool {
        match variable {
            Variable::Local(local) => !self.locals[local].assigned,
            Variable::Global(id) => {
                let global = &self.program[id];
                global.mutability == Mutability::Fixed
                    && !self.unit.assigned.contains(&id)
                    && (global.origin == Origin::Library || self.unit.world == World::Closed)
            }
        }
    }
}

impl Results {
    pub(super) fn deliver(self, value: Node) -> Node {
        match self {
            Results::Print => tree::library("#%print-results", [tree::results(value)]),
            Results::Return => value,
        }
    }
}
