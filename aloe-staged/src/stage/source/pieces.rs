//! Divides a procedure that is too large into pieces, each of which is staged as a function.
//!
//! The stager and Cranelift both take more than linear time in the size of one function. So a
//! subexpression is called, as if the programmer had moved it to a procedure of its own:
//!
//! ```text
//! (+ x (let* (...thousands of steps over x and y...) z))   =>   (+ x (piece1 x y))
//! ```
//!
//! The division depends only on the text, and a piece knows nothing of its arguments. So each is
//! staged once, however many paths and versions lead to it.
//!
//! To hand thousands of variables from piece to piece would be quadratic too. A procedure that
//! would have to is *wide*: its variables live in a vector, as in an interpreter's frame.

use std::cmp::Reverse;

use aloe_syntax::IdRange;
use aloe_syntax::core::{Expr, ExprId, LambdaId, Program};
use rustc_hash::FxHashMap;

use super::{Exprs, Survey};
use crate::stage::budget;

/// The size of each expression, in which a part that is a piece counts for one.
type Sizes = FxHashMap<ExprId, usize>;

impl Survey<'_> {
    pub fn is_piece(&self, expr: ExprId) -> bool {
        self.notes.pieces.contains(&expr)
    }

    pub fn is_wide(&self, lambda: LambdaId) -> bool {
        self.notes.wide.contains(&lambda)
    }

    /// The piece at the front of a long call's remaining operands.
    pub fn piece_at(&self, operands: IdRange<ExprId>) -> Option<IdRange<ExprId>> {
        self.notes.operand_pieces.get(&operands.split_first()?.0).copied()
    }

    /// Works from the leaves up, and makes pieces of an expression's largest parts until it is small.
    pub fn divide(&mut self, lambda: LambdaId) {
        let program = self.program;
        if !self.notes.divided.insert(lambda) {
            return;
        }
        let mut exprs = vec![program[lambda].body];
        let (mut visited, mut total) = (0, 0);
        while let Some(&id) = exprs.get(visited) {
            exprs.extend(program[id].parts());
            (visited, total) = (visited + 1, total + own_size(program, id));
        }
        if total <= budget::UNDIVIDED {
            return;
        }
        let mut sizes = Sizes::default();
        for id in exprs.into_iter().rev() {
            let mut inner = program[id].parts();
            let mut size = own_size(program, id);
            if let Some(operands) = long_operands(program[id]) {
                inner.truncate(inner.len() - operands.len());
                size += self.divide_operands(lambda, operands, &sizes);
            }
            size += inner.iter().map(|part| sizes[part]).sum::<usize>();
            inner.sort_by_key(|part| Reverse(sizes[part]));
            for part in inner {
                if size > budget::PIECE && sizes[&part] > 1 {
                    self.notes.pieces.insert(part);
                    self.measure_width(lambda, Exprs::One(part));
                    size -= sizes[&part] - 1;
                }
            }
            sizes.insert(id, size);
        }
    }

    fn measure_width(&mut self, lambda: LambdaId, piece: Exprs) {
        if !self.is_wide(lambda) && self.free_variables(piece).len() > budget::PIECE_VARIABLES {
            self.notes.wide.insert(lambda);
        }
    }

    /// Gives the size of what stays with the call. Literals are listed in stage one, and are free.
    fn divide_operands(
        &mut self,
        lambda: LambdaId,
        mut rest: IdRange<ExprId>,
        sizes: &Sizes,
    ) -> usize {
        let program = self.program;
        let (mut pieces, mut size, mut count) = (0, 0, 0);
        for operand in rest.iter() {
            count += 1;
            size += if let Expr::Constant(_) = program[operand] { 0 } else { 1 + sizes[&operand] };
            if size >= budget::PIECE {
                let piece;
                (piece, rest) = rest.split_at(count);
                self.notes.operand_pieces.extend(piece.iter().next().zip(Some(piece)));
                self.measure_width(lambda, Exprs::Many(piece));
                (pieces, size, count) = (pieces + 1, 0, 0);
            }
        }
        pieces + size
    }
}

/// Making a closure takes a step for each value that it holds.
fn own_size(program: &Program, id: ExprId) -> usize {
    let held = program[id].lambdas(program).into_iter().map(|it| program[it].captures.len());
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
