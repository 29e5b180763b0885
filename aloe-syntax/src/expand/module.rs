//! Adding one module or one REPL entry to the program.

use rustc_hash::FxHashSet;

use super::body::{Body, Item, Level, Role};
use super::forms::Known;
use super::scope::{Binding, Ident};
use super::syntax::Syntax;
use super::tree::{self, LocalId, Node, Variable};
use super::{Added, Dialect, Expander, Module, Result, Results, error};
use crate::core::{Global, GlobalId, Mutability};
use crate::{Id, Name, Origin, Span};

/// How deep expressions may nest once macros are expanded.
pub const DEPTH_LIMIT: usize = 60_000;
/// How many pieces of syntax expansion may handle, which bounds its time and its memory.
const WORK_LIMIT: usize = 10_000_000;
/// The allowance on top for each byte of source, so that mere length never reaches the limit.
const WORK_PER_BYTE: usize = 16;

/// Whether more code may follow.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum World {
    #[default]
    Closed,
    Open,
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
    pub in_submodule: bool,
    pub in_procedure: bool,
    depth: usize,
    work_left: usize,
}

impl Expander {
    pub(super) fn add(&mut self, module: Module, results: Results, world: World) -> Result<Added> {
        let length = self.program.sources[module.source].text.len();
        let work_left = WORK_LIMIT + WORK_PER_BYTE * length;
        self.unit = Unit { world, work_left, ..Unit::default() };
        let before = self.scopes.checkpoint();
        self.try_add(module, results).inspect_err(|_| {
            self.scopes.restore(before);
            for (global, known) in self.unit.redefined.drain(..).rev() {
                self.known.remove(&Variable::Global(global));
                self.known.extend(known.map(|known| (Variable::Global(global), known)));
            }
        })
    }

    fn try_add(&mut self, module: Module, results: Results) -> Result<Added> {
        let older_globals = self.program.globals.len();
        let origin = self.program.sources[module.source].origin;
        let forms = module.into_syntax(origin);
        let mut trees = match (self.dialect, origin) {
            (Dialect::Paper, Origin::User) => self.paper_program(&forms, results)?,
            _ => self.module(&forms, results)?,
        };
        let redefined: Vec<_> = self.unit.redefined.iter().map(|&(global, _)| global).collect();
        // Code that runs before a second definition would take the first value for a constant.
        if !trees.iter().all(super::link::defines_procedure) {
            self.unit.assigned.extend(&redefined);
        }
        let mut library = self.link(&mut trees)?;
        self.count_results(library.iter_mut().chain(&mut trees));
        let library_forms = self.lower(library)?;
        self.library_forms.extend(library_forms);
        let user_forms = self.lower(trees)?;

        let mut changed = redefined.iter().chain(&self.unit.assigned);
        let globals_changed = changed.any(|&global| {
            global.index() < older_globals && self.program[global].mutability == Mutability::Fixed
        });
        for &global in &self.unit.assigned {
            self.program.globals[global].mutability = Mutability::Assigned;
        }
        let forms: Vec<_> = self.library_forms.drain(..).chain(user_forms).collect();
        self.program.forms.extend(&forms);
        Ok(Added { forms, globals_changed })
    }

    /// The top-level forms of a module's body, then those of its `main` submodule.
    fn module(&mut self, forms: &[Syntax], results: Results) -> Result<Vec<Node>> {
        let mut body = Body::new(Level::Module);
        self.scan(forms, &mut body)?;
        let items = body.items.into_iter();
        let mut trees: Vec<_> =
            items.map(|it| self.top_level(it, results)).collect::<Result<_>>()?;
        for (name, span) in body.provided {
            if self.resolve(name)?.is_none() {
                let message = "provide: provided identifier is not defined or required";
                return Err(error(message, span));
            }
        }
        for (name, forms) in body.submodules {
            let runs = self.text(name) == "main" && !self.unit.in_submodule;
            // One that never runs is checked, unless it needs a library such as rackunit.
            if runs || !forms.iter().any(|form| self.requires_what_is_lacking(form)) {
                let outside = std::mem::replace(&mut self.unit.in_submodule, true);
                let inner = self.scoped(|this| this.module(&forms, results))?;
                self.unit.in_submodule = outside;
                trees.extend(inner.into_iter().filter(|_| runs));
            }
        }
        Ok(trees)
    }

    pub(super) fn top_level(&mut self, item: Item, results: Results) -> Result<Node> {
        let value = (item.expand)(self)?;
        let form = match item.role {
            Role::Definition(targets) => self.store(&targets, value, tree::initialise),
            Role::Expression => results.deliver(value),
        };
        Ok(form.at(item.span))
    }

    pub(super) fn new_global(&mut self, name: Name, origin: Origin) -> GlobalId {
        self.program.globals.push(Global { name, mutability: Mutability::Fixed, origin })
    }

    /// Binds `ident` to a new global of the user's.
    pub(super) fn declare(&mut self, ident: Ident) -> GlobalId {
        let global = self.new_global(ident.name, Origin::User);
        self.scopes.bind_at_top(ident, Binding::Variable(Variable::Global(global)));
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

    /// Counts `work` against the limit that ends endless expansion.
    pub(super) fn spend(&mut self, work: usize, span: Span) -> Result<()> {
        let left = self.unit.work_left.checked_sub(work);
        let message = "expand: macro expansion went past its limit; does a macro expand for ever?";
        self.unit.work_left = left.ok_or_else(|| error(message, span))?;
        Ok(())
    }

    /// Runs `expand` one level deeper.
    pub(super) fn nested<T>(
        &mut self,
        span: Span,
        expand: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.unit.depth == DEPTH_LIMIT {
            return Err(too_deep(span));
        }
        self.unit.depth += 1;
        let result = expand(self);
        self.unit.depth -= 1;
        result
    }
}

pub fn too_deep(span: Span) -> Box<crate::Diagnostic> {
    let problem = format!("expanded code nests deeper than the limit of {DEPTH_LIMIT}");
    error(format!("expand: {problem}; does a macro expand for ever?"), span)
}

impl Results {
    pub(super) fn deliver(self, value: Node) -> Node {
        match self {
            Results::Print => tree::library("#%print-results", [tree::results(value)]),
            Results::Return => value,
        }
    }
}
