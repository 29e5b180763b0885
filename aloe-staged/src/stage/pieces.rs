//! Divides a procedure that is too large into pieces, each of which is staged as a function.
//!
//! The stager and Cranelift both take more than linear time in the size of one function. So a
//! subexpression is outlined, as if the programmer had moved it to a procedure of its own:
//!
//! ```text
//! (+ x (let* (...thousands of steps over x and y...) z))   =>   (+ x (piece1 x y))
//! ```
//!
//! The division depends only on the text, and a piece knows nothing of its arguments. So each is
//! staged once, however many paths and versions lead to it.

use std::cmp::Reverse;

use aloe_runtime::{Callee, Tags, Value};
use aloe_syntax::core::{Expr, ExprId, LambdaId, Local, Place, Program};
use aloe_syntax::{Id, IdRange};
use rustc_hash::{FxHashMap, FxHashSet};

use super::cont::{Code, Cont, Keep};
use super::env::Env;
use super::free::{FreeVariables, lambdas, parts};
use super::guess::Origin;
use super::sdom::Sdom;
use super::shape::{KnownProcedure, Shape};
use super::{Staging, budget};
use crate::code::{Call, Position};

/// A part of a procedure's body.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Piece {
    pub lambda: LambdaId,
    /// An expression, or some operands of a long call, whose values are listed last first.
    pub code: Code,
    pub position: Position,
}

#[derive(Default)]
pub struct Division {
    divided: FxHashSet<LambdaId>,
    exprs: FxHashSet<ExprId>,
    /// Runs of a long call's operands, by the first of each.
    operands: FxHashMap<ExprId, IdRange<ExprId>>,
}

impl Division {
    pub fn is_piece(&self, expr: ExprId) -> bool {
        self.exprs.contains(&expr)
    }

    /// The piece at the front of a long call's remaining operands.
    pub fn operands_at(&self, operands: IdRange<ExprId>) -> Option<IdRange<ExprId>> {
        self.operands.get(&operands.split_first()?.0).copied()
    }

    /// Works from the leaves up, and outlines an expression's largest parts until it is small.
    pub fn divide(&mut self, program: &Program, lambda: LambdaId, free: &mut FreeVariables) {
        if !self.divided.insert(lambda) {
            return;
        }
        let mut exprs = vec![program[lambda].body];
        let (mut visited, mut total) = (0, 0);
        while let Some(&id) = exprs.get(visited) {
            exprs.extend(parts(program[id]));
            (visited, total) = (visited + 1, total + own_size(program, id));
        }
        if total <= budget::UNDIVIDED {
            return;
        }
        let mut sizes = FxHashMap::<ExprId, usize>::default();
        for id in exprs.into_iter().rev() {
            let mut inner = parts(program[id]);
            let mut size = own_size(program, id);
            if let Some(operands) = long_operands(program[id]) {
                inner.truncate(inner.len() - operands.len());
                size += self.divide_operands(program, operands, &sizes, free);
            }
            size += inner.iter().map(|part| sizes[part]).sum::<usize>();
            inner.sort_by_key(|part| Reverse(sizes[part]));
            for part in inner {
                if size > budget::PIECE && sizes[&part] > 1 {
                    self.exprs.insert(part);
                    free.of(program, Code::One(part));
                    size -= sizes[&part] - 1;
                }
            }
            sizes.insert(id, size);
        }
    }

    /// Gives the size of what stays with the call. Literals are listed in stage one, and are free.
    fn divide_operands(
        &mut self,
        program: &Program,
        mut rest: IdRange<ExprId>,
        sizes: &FxHashMap<ExprId, usize>,
        free: &mut FreeVariables,
    ) -> usize {
        let (mut pieces, mut size, mut count) = (0, 0, 0);
        for operand in rest.iter() {
            count += 1;
            size += if let Expr::Constant(_) = program[operand] { 0 } else { 1 + sizes[&operand] };
            if size >= budget::PIECE {
                let piece;
                (piece, rest) = rest.split_at(count);
                self.operands.extend(piece.split_first().map(|(first, _)| (first, piece)));
                free.of(program, Code::Many(piece));
                (pieces, size, count) = (pieces + 1, 0, 0);
            }
        }
        pieces + size
    }
}

/// Making a closure takes a step for each value that it holds.
fn own_size(program: &Program, id: ExprId) -> usize {
    let held = lambdas(program, program[id]).into_iter().map(|it| program[it].captures.len());
    1 + held.sum::<usize>()
}

fn long_operands(expr: Expr) -> Option<IdRange<ExprId>> {
    let operands = match expr {
        Expr::Call(e) => e.args,
        Expr::PrimCall(e) => e.args,
        _ => return None,
    };
    (operands.len() > budget::MOST_OPERANDS).then_some(operands)
}

impl Staging<'_> {
    /// The call leaves no trace in a chain of calls, since the source has none here.
    pub(super) fn call_piece(&mut self, code: Code, env: &Env, k: Cont) {
        let lambda = k.unfolding.as_ref().expect("a piece is part of a procedure").lambda;
        let piece = Piece { lambda, code, position: k.position() };
        let free = self.stager.free.of(self.program, code);
        let args: Vec<_> = free.iter().map(|&local| self.lookup(local, env)).collect();
        let call =
            Call::Direct(self.stager.functions.piece(piece, args.len()), self.lift_all(&args));
        self.call(Origin::Entry(Callee::Lambda(lambda).into()), call, Tags::ANY, k)
    }

    pub(super) fn begin_piece(&mut self, piece: Piece, samples: &[Value]) {
        let Piece { lambda, code, position } = piece;
        let free = self.stager.free.of(self.program, code);
        let shape = |local: &Local| match self.program[local.var].lambda {
            Some(known) if self.is_full() => {
                Shape::Procedure(KnownProcedure::of(Callee::Lambda(known)))
            }
            _ => Shape::ANY,
        };
        let shapes: Vec<_> = free.iter().map(shape).collect();
        let args = free.iter().zip(self.parameters(&shapes, samples));
        let mut captures = vec![Sdom::from(Value::VOID); self.program[lambda].captures.len()];
        let mut locals = Vec::new();
        for (local, arg) in args {
            self.name(&arg, self.program[local.var].name);
            match local.place {
                Place::Closure(capture) => captures[capture.index()] = arg,
                Place::Frame(_) => locals.push((local.var, arg)),
            }
        }
        let env = Env::of(self.stand_in(lambda, captures));
        let env = locals.into_iter().fold(env, |env, (var, arg)| env.with(var, arg));
        let k = self.returning();
        let k = self.unfold(Origin::Entry(Callee::Lambda(lambda).into()), lambda, k);
        // A call that was not in tail position must still wait, to have its place in the chain.
        let k = match position {
            Position::Tail => k,
            Position::Inner => {
                self.then(k, Keep::nothing(), |this, value, k| this.resume(&k, value))
            }
        };
        match code {
            Code::One(expr) => self.eval_here(expr, env, k),
            Code::Many(operands) => self.list_here(operands, Value::NULL.into(), env, k),
        }
    }
}
