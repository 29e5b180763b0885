//! The layer that emits code. It plays the part of MetaOCaml's brackets for the interpreter above.
//!
//! A [`Builder`] holds one unfinished function, and the *path* in it where the next operation goes.
//! It gives out [`Sdom`]s, knows what holds of them on that path, and folds what it can as it
//! emits. Each result is bound once, in order, so no effect is repeated or moved.
//!
//! It may allocate constants in the runtime. It knows nothing of forms, environments or
//! continuations, and makes no choice that is only a matter of speed.

mod branch;
mod closure;
mod constants;
mod context;
mod draft;
mod fact;
mod handover;
mod knowledge;
mod memory;
mod reasoning;
mod samples;
mod sdom;
mod shape;

use aloe_runtime::heap::StaticSlot;
use aloe_runtime::primitives::{Effect, Primitive};
use aloe_runtime::{Result, Runtime, Tags, Unwind, Value};
use aloe_syntax::core::{ExprId, LambdaId, PrimId, Program};
use aloe_syntax::{Id, Name};
use rustc_hash::{FxHashMap, FxHashSet};

pub use branch::{Arrival, Branching, Path};
pub use closure::{Closure, Held, Member};
pub use context::{At, CallPath, Context, KnownCall, Serial};
use draft::Draft;
pub use fact::Fact;
pub use handover::Handover;
pub use knowledge::{Change, OpenId};
pub use sdom::{Sdom, Truth};
pub use shape::{KnownProcedure, Shape};

use crate::TagLevel;
use crate::code::{Atom, BlockId, End, Function, Op, Rep, Site, Statement, Step, Var};
use crate::stage::budget;
use crate::stage::source::{Notes, Survey};

/// What all the functions of a program share.
#[derive(Default)]
pub struct Pool {
    /// The slots of constant objects, by their identity hashes.
    objects: FxHashMap<u64, StaticSlot>,
    /// Closures that were made in stage one, by their first lambda and what they hold.
    closed: FxHashMap<(LambdaId, Vec<Atom>), Vec<Atom>>,
    serial: Serial,
    notes: Notes,
}

impl Pool {
    pub fn survey<'a>(&'a mut self, program: &'a Program, rt: &'a Runtime) -> Survey<'a> {
        Survey::new(program, rt, &mut self.notes)
    }
}

/// What earlier passes over a function have found.
#[derive(Default)]
pub struct Assumptions {
    escaping: FxHashSet<LambdaId>,
    failed_passes: usize,
}

pub struct Builder<'a> {
    level: TagLevel,
    rt: &'a mut Runtime,
    program: &'a Program,
    pool: &'a mut Pool,
    assumptions: &'a mut Assumptions,
    draft: Draft,
    path: Path,
    /// The expression that views will give as the source of what is emitted.
    source: Option<ExprId>,
    /// The objects of the closures that escape.
    allocated: FxHashMap<Serial, Vec<Atom>>,
    is_revised: bool,
    failure: Option<Unwind>,
}

impl<'a> Builder<'a> {
    pub fn new(
        level: TagLevel,
        rt: &'a mut Runtime,
        program: &'a Program,
        pool: &'a mut Pool,
        assumptions: &'a mut Assumptions,
    ) -> Builder<'a> {
        let (draft, path) = (Draft::new(Var::from_index(0), std::iter::empty()), Path::entry());
        let (source, allocated, is_revised, failure) = Default::default();
        Builder {
            level,
            rt,
            program,
            pool,
            assumptions,
            draft,
            path,
            source,
            allocated,
            is_revised,
            failure,
        }
    }

    /// Gives nothing if this pass has revised an assumption, and so must be made again.
    pub fn finish(self, lambda: Option<LambdaId>) -> Result<Option<Function>> {
        self.failure.map_or(Ok(()), Err)?;
        self.assumptions.failed_passes += usize::from(self.is_revised);
        Ok((!self.is_revised).then(|| self.draft.finish(lambda)))
    }

    pub fn is_full(&self) -> bool {
        self.level == TagLevel::Full
    }

    pub fn program(&self) -> &'a Program {
        self.program
    }

    pub fn rt(&self) -> &Runtime {
        self.rt
    }

    pub fn survey(&mut self) -> Survey<'_> {
        self.pool.survey(self.program, self.rt)
    }

    pub fn source(&self) -> Option<ExprId> {
        self.source
    }

    pub fn set_source(&mut self, source: Option<ExprId>) {
        self.source = source;
    }

    pub fn step(&mut self, step: Step) {
        self.draft.blocks[self.path.block].statements.push(Statement { step, expr: self.source });
    }

    /// Ends the path. Nothing more is emitted until another is taken up.
    pub fn end(&mut self, end: End) {
        let block = &mut self.draft.blocks[self.path.block];
        (block.end, block.end_expr) = (end, self.source);
    }

    /// Binds a new variable to the result of `op`, of which `fact` holds.
    pub fn emit(&mut self, op: Op, fact: Fact) -> Var {
        let rep = match op {
            Op::Float(..) | Op::Copy(Atom::Float(_)) => Rep::Float,
            Op::Convert(conversion, _) => conversion.result(),
            _ => Rep::Word,
        };
        match op {
            Op::Call(..) | Op::Catch(..) => self.forget(Change::Call),
            Op::Primitive(prim, ..) if Primitive::of(prim).effect == Effect::Writes => {
                self.forget(Change::Memory)
            }
            _ => {}
        }
        let var = self.draft.new_var(rep, if self.is_full() { fact } else { fact.tags.into() });
        self.step(Step::Let(var, op));
        var
    }

    /// Emits an operation whose result never changes, unless it has been done already.
    pub fn emit_shared(&mut self, op: Op, fact: Fact) -> Var {
        if let Some(Sdom::Later(var) | Sdom::Float(var)) = self.recall(&op) {
            return var;
        }
        let var = self.emit(op.clone(), fact);
        self.remember(op, self.variable(var));
        var
    }

    /// Calls a primitive's function. If that returns, the arguments had the tags that it needs.
    pub fn call_function(&mut self, prim: PrimId, args: &[Sdom], site: Site) -> Sdom {
        let (row, sample) = (Primitive::of(prim), self.sample_result(prim, args));
        let words = self.lift_all(args);
        let result = self.emit(Op::Primitive(prim, words.clone(), site), row.result.into());
        self.set_sample(result, sample);
        for (index, word) in words.into_iter().enumerate() {
            self.learn(word, row.argument(index).into());
        }
        Sdom::Later(result)
    }

    /// The result of a primitive, if it can be worked out now. An error is left for run time.
    pub fn fold(&mut self, prim: PrimId, args: &[Sdom]) -> Option<Sdom> {
        if !self.is_full() || Primitive::of(prim).effect != Effect::Pure {
            return None;
        }
        let immediate = |arg| self.known(arg).filter(|value| !value.is_pointer());
        let args: Vec<_> = args.iter().map(immediate).collect::<Option<_>>()?;
        let result = self.rt.try_primitive(prim, &args).filter(|result| !result.is_pointer())?;
        Some(self.now(result))
    }

    pub fn variable(&self, var: Var) -> Sdom {
        match self.draft.var(var).rep {
            Rep::Word => Sdom::Later(var),
            Rep::Float => Sdom::Float(var),
        }
    }

    /// A parameter for `block`, which is a bare float if it is always a float.
    pub fn parameter(&mut self, block: BlockId, fact: Fact) -> Var {
        let rep = if fact.tags == Tags::FLOAT { Rep::Float } else { Rep::Word };
        let var = self.draft.new_var(rep, fact);
        self.draft.blocks[block].params.push(var);
        var
    }

    pub fn argument_for(&mut self, param: Var, value: &Sdom) -> Atom {
        self.held_as(value, self.draft.var(param).rep)
    }

    /// Lets views of the code show a source name.
    pub fn name(&mut self, value: &Sdom, name: Name) {
        if let Sdom::Later(var) | Sdom::Float(var) | Sdom::Procedure(var, _) = *value {
            self.draft.var_mut(var).name.get_or_insert(name);
        }
    }

    /// Says that this pass has revised an assumption. Gives a stand-in, for the code will not run.
    pub fn start_again(&mut self) -> Atom {
        self.is_revised = true;
        Atom::Immediate(Value::VOID)
    }

    /// Whether to stop hoping, and take it that every closure escapes and every tag changes.
    pub fn is_out_of_passes(&self) -> bool {
        self.assumptions.failed_passes >= budget::PASSES
    }

    /// Keeps a failure, such as a heap with no room for a constant, for the end of the pass.
    pub fn or_fail_later<T>(&mut self, result: Result<T>) -> Option<T> {
        result.inspect_err(|&failure| self.failure = Some(failure)).ok()
    }
}
