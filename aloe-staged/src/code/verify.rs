//! Checks that a function is well formed: scope, representations, jump targets and arities, and
//! that each loop either polls, or is bounded and allocates nothing.
//!
//! It does not check tags: that an unchecked operation is safe remains the promise of whoever
//! built it.

use std::fmt;

use aloe_runtime::primitives::{self, Arithmetic, Primitive};
use aloe_syntax::core::PrimId;
use aloe_syntax::{Id, Table};

use super::bounded::unpolled_loops;
use super::{
    Atom, BlockId, Call, End, Failure, Function, FunctionId, Object, Op, Rep, Step, Test, Var,
    VarSet,
};

/// What is wrong with a function, and in which block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IllFormed {
    pub block: BlockId,
    pub fault: Fault,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    NoSuchBlock(BlockId),
    NoSuchVar(Var),
    NoSuchFunction(FunctionId),
    NoSuchPrimitive(PrimId),
    TwoParents(BlockId),
    /// An arm or an exit has parameters.
    StrayParams(BlockId),
    BoundTwice(Var),
    OutOfScope(Var),
    JoinOutOfScope(BlockId),
    WrongRep {
        atom: Atom,
        expected: Rep,
    },
    /// A call, a jump or an allocation cannot take this many operands.
    WrongCount(usize),
    PointerAsImmediate,
    CannotOverflow(Arithmetic),
    /// The block jumps back with no poll, in a loop that may allocate or run for ever.
    LoopWithoutPoll,
}

impl fmt::Display for IllFormed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ill-formed code in block {}: ", self.block.index())?;
        match self.fault {
            Fault::NoSuchBlock(id) => write!(f, "there is no block {}", id.index()),
            Fault::NoSuchVar(id) => write!(f, "there is no variable {}", id.index()),
            Fault::NoSuchFunction(id) => write!(f, "there is no function {}", id.index()),
            Fault::NoSuchPrimitive(id) => write!(f, "there is no primitive {}", id.index()),
            Fault::TwoParents(id) => write!(f, "block {} already has a parent", id.index()),
            Fault::StrayParams(id) => write!(f, "block {} cannot have parameters", id.index()),
            Fault::BoundTwice(id) => write!(f, "variable {} is bound twice", id.index()),
            Fault::OutOfScope(id) => write!(f, "variable {} is used outside its scope", id.index()),
            Fault::JoinOutOfScope(id) => {
                write!(f, "block {} is no join point in scope", id.index())
            }
            Fault::WrongRep { atom, expected } => {
                write!(f, "{atom:?} is not held as a {expected:?}")
            }
            Fault::WrongCount(count) => write!(f, "{count} is the wrong number of operands"),
            Fault::PointerAsImmediate => write!(f, "an immediate operand points into the heap"),
            Fault::CannotOverflow(op) => write!(f, "{op:?} cannot be checked for overflow"),
            Fault::LoopWithoutPoll => write!(f, "a loop neither polls nor is bounded"),
        }
    }
}

impl std::error::Error for IllFormed {}

type Verdict<T = ()> = Result<T, Fault>;

/// `params` gives the parameters of each function that may be called.
pub fn verify<'a>(
    function: &'a Function,
    params: &'a dyn Fn(FunctionId) -> Option<&'a [Rep]>,
) -> Result<(), IllFormed> {
    let mut verifier = Verifier {
        function,
        params,
        has_parent: function.blocks.ids().map(|_| false).collect(),
        bound_at_jumps: function.blocks.ids().map(|_| None).collect(),
        bound: VarSet::default(),
        scope: Scope::default(),
        waiting: Vec::new(),
    };
    let entry = function.entry();
    verifier.adopt(entry, &[]).map_err(|fault| IllFormed { block: entry, fault })?;
    while let Some((block, scope)) = verifier.waiting.pop() {
        verifier.scope = scope;
        verifier.block(block).map_err(|fault| IllFormed { block, fault })?;
    }
    let unpolled = unpolled_loops(function).into_iter().next();
    unpolled.map_or(Ok(()), |block| Err(IllFormed { block, fault: Fault::LoopWithoutPoll }))
}

#[derive(Clone, Default)]
struct Scope {
    vars: VarSet,
    joins: Vec<BlockId>,
}

struct Verifier<'a> {
    function: &'a Function,
    params: &'a dyn Fn(FunctionId) -> Option<&'a [Rep]>,
    has_parent: Table<BlockId, bool>,
    /// For a join point, the variables that were in scope at every jump to it so far.
    bound_at_jumps: Table<BlockId, Option<VarSet>>,
    bound: VarSet,
    scope: Scope,
    waiting: Vec<(BlockId, Scope)>,
}

fn require(holds: bool, fault: Fault) -> Verdict {
    if holds { Ok(()) } else { Err(fault) }
}

fn keep_shared(vars: &mut VarSet, others: &VarSet) {
    let lost: Vec<Var> = vars.iter().filter(|&var| !others.contains(var)).collect();
    lost.into_iter().for_each(|var| vars.remove(var));
}

impl Verifier<'_> {
    fn block(&mut self, id: BlockId) -> Verdict {
        let block = &self.function.blocks[id];
        if let Some(at_jumps) = &self.bound_at_jumps[id] {
            keep_shared(&mut self.scope.vars, at_jumps);
        }
        block.params.iter().try_for_each(|&param| self.bind(param))?;
        let first_child = self.waiting.len();
        for statement in &block.statements {
            if let Some(exit) = statement.step.exit() {
                self.adopt_arm(exit, &block.joins)?;
            }
            self.step(&statement.step)?;
        }
        self.end(&block.end, &block.joins)?;
        for (index, &join) in block.joins.iter().enumerate() {
            self.adopt(join, &block.joins[index..])?;
        }
        // A join point is then visited after all that jump forward to it.
        self.waiting[first_child..].reverse();
        Ok(())
    }

    /// Queues a child, which sees the present scope and `joins`.
    fn adopt(&mut self, child: BlockId, joins: &[BlockId]) -> Verdict {
        require(self.function.blocks.get(child).is_some(), Fault::NoSuchBlock(child))?;
        require(!std::mem::replace(&mut self.has_parent[child], true), Fault::TwoParents(child))?;
        let mut scope = self.scope.clone();
        scope.joins.extend(joins);
        self.waiting.push((child, scope));
        Ok(())
    }

    fn adopt_arm(&mut self, arm: BlockId, joins: &[BlockId]) -> Verdict {
        self.adopt(arm, joins)?;
        require(self.function.blocks[arm].params.is_empty(), Fault::StrayParams(arm))
    }

    fn bind(&mut self, var: Var) -> Verdict {
        self.rep(var)?;
        require(!self.bound.contains(var), Fault::BoundTwice(var))?;
        self.bound.insert(var);
        self.scope.vars.insert(var);
        Ok(())
    }

    fn rep(&self, var: Var) -> Verdict<Rep> {
        self.function.vars.get(var).map(|info| info.rep).ok_or(Fault::NoSuchVar(var))
    }

    fn atom(&self, atom: Atom) -> Verdict<Rep> {
        match atom {
            Atom::Var(var) if self.scope.vars.contains(var) => self.rep(var),
            Atom::Var(var) => Err(Fault::OutOfScope(var)),
            Atom::Immediate(value) if value.is_pointer() => Err(Fault::PointerAsImmediate),
            Atom::Immediate(_) | Atom::Object(_) => Ok(Rep::Word),
            Atom::Float(_) => Ok(Rep::Float),
        }
    }

    fn expect(&self, atom: Atom, expected: Rep) -> Verdict {
        require(self.atom(atom)? == expected, Fault::WrongRep { atom, expected })
    }

    /// Expects `rep` of each operand that `walk` visits.
    fn all(&self, rep: Rep, walk: impl FnOnce(&mut dyn FnMut(&Atom))) -> Verdict {
        let mut verdict = Ok(());
        walk(&mut |&atom| verdict = verdict.and_then(|()| self.expect(atom, rep)));
        verdict
    }

    fn arguments(&self, args: &[Atom], params: &[Rep]) -> Verdict {
        require(args.len() == params.len(), Fault::WrongCount(args.len()))?;
        args.iter().zip(params).try_for_each(|(&arg, &rep)| self.expect(arg, rep))
    }

    fn direct(&self, function: FunctionId, args: &[Atom]) -> Verdict {
        self.arguments(args, (self.params)(function).ok_or(Fault::NoSuchFunction(function))?)
    }

    fn test(&self, test: &Test) -> Verdict {
        let rep = if matches!(test, Test::Floats(..)) { Rep::Float } else { Rep::Word };
        self.all(rep, |mut visit| test.operands(&mut visit))
    }

    fn step(&mut self, step: &Step) -> Verdict {
        match step {
            Step::Let(var, op) => {
                let rep = self.op(op)?;
                self.bind(*var)?;
                self.expect(Atom::Var(*var), rep)
            }
            Step::Check { test, .. } => self.test(test),
            Step::Store { .. }
            | Step::StoreStatic(..)
            | Step::StoreChar { .. }
            | Step::StoreByte { .. }
            | Step::Poll => self.all(Rep::Word, |mut visit| step.operands(&mut visit)),
        }
    }

    /// Gives the representation of the result.
    fn op(&self, op: &Op) -> Verdict<Rep> {
        let words = (Rep::Word, Rep::Word);
        let (operands, result) = match op {
            Op::Copy(atom) => return self.atom(*atom),
            Op::Truth(test, _) => return self.test(test).and(Ok(Rep::Word)),
            Op::Call(Call::Direct(function, args), _) => {
                return self.direct(*function, args).and(Ok(Rep::Word));
            }
            Op::Float(..) => (Rep::Float, Rep::Float),
            Op::Convert(kind, _) => (kind.operand(), kind.result()),
            Op::Checked(Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Multiply, ..) => words,
            Op::Checked(op, ..) => return Err(Fault::CannotOverflow(*op)),
            Op::Allocate(object, fields) => allocation(*object, fields.len()).and(Ok(words))?,
            Op::Primitive(prim, args, _) => primitive(*prim, args.len()).and(Ok(words))?,
            Op::Fixnum(..)
            | Op::Load(..)
            | Op::LoadStatic(_)
            | Op::Length(..)
            | Op::CharAt(..)
            | Op::ByteAt(..)
            | Op::Call(..)
            | Op::Catch(..) => words,
        };
        self.all(operands, |mut visit| op.operands(&mut visit)).and(Ok(result))
    }

    fn end(&mut self, end: &End, joins: &[BlockId]) -> Verdict {
        match end {
            End::TailCall(Call::Direct(function, args), _) | End::Deoptimise(function, args) => {
                return self.direct(*function, args);
            }
            End::Jump(target, args) => return self.jump(*target, args, joins),
            End::If(test, then, otherwise) => {
                self.test(test)?;
                return [*then, *otherwise].iter().try_for_each(|&arm| self.adopt_arm(arm, joins));
            }
            End::Fail(Failure::Primitive(prim, args), _) => primitive(*prim, args.len())?,
            End::Return(_) | End::TailCall(..) | End::Fail(..) => {}
        }
        self.all(Rep::Word, |mut visit| end.operands(&mut visit))
    }

    fn jump(&mut self, target: BlockId, args: &[Atom], joins: &[BlockId]) -> Verdict {
        let in_scope = joins.contains(&target) || self.scope.joins.contains(&target);
        require(in_scope, Fault::JoinOutOfScope(target))?;
        let join = self.function.blocks.get(target).ok_or(Fault::NoSuchBlock(target))?;
        let params = join.params.iter().map(|&param| self.rep(param));
        self.arguments(args, &params.collect::<Verdict<Vec<Rep>>>()?)?;
        let here = &self.scope.vars;
        keep_shared(self.bound_at_jumps[target].get_or_insert_with(|| here.clone()), here);
        Ok(())
    }
}

fn allocation(object: Object, count: usize) -> Verdict {
    let fits = match object {
        Object::Pair => count == 2,
        Object::Box => count == 1,
        Object::Vector | Object::Record(_) | Object::Procedure(_) => u16::try_from(count).is_ok(),
    };
    require(fits, Fault::WrongCount(count))
}

fn primitive(prim: PrimId, count: usize) -> Verdict {
    require(prim.index() < primitives::COUNT, Fault::NoSuchPrimitive(prim))?;
    require(Primitive::of(prim).signature.accepts(count), Fault::WrongCount(count))
}

#[cfg(test)]
mod tests;
