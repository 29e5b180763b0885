//! A quick look at a procedure's text, to decide on inlining and to foresee loops.
//! These are estimates: a wrong one costs time, never correctness.

use std::rc::Rc;

use aloe_runtime::Tags;
use aloe_runtime::primitives::{Intrinsic, Primitive};
use aloe_syntax::core::{Call, Expr, ExprId, LambdaId, Variable};
use rustc_hash::FxHashSet;

use super::Survey;
use crate::code::Position;
use crate::stage::budget;

#[derive(Clone, Default)]
pub struct Outline {
    /// The weight of its expressions, counted up to a little past any budget.
    pub size: usize,
    /// How many calls it makes to itself and then waits for.
    pub recursive_calls: usize,
    /// The other procedures that it calls by name, once for each call.
    pub callees: Rc<Vec<LambdaId>>,
    /// If it calls itself in tail position: for each parameter, whether such a call changes it.
    pub changing_params: Option<Rc<[bool]>>,
}

/// A walk opens up into a loop. Beside a call to a primitive's function, inlining saves little.
fn weight(expr: Expr) -> usize {
    let Expr::PrimCall(e) = expr else { return 1 };
    match Primitive::of(e.prim) {
        Primitive { intrinsic: Some(Intrinsic::Walk(_)), .. } => budget::WALK,
        Primitive { intrinsic: None, result, .. } if *result != Tags::NONE => budget::OPAQUE_CALL,
        _ => 1,
    }
}

impl Survey<'_> {
    pub fn outline(&mut self, lambda: LambdaId) -> Outline {
        if let Some(outline) = self.notes.outlines.get(&lambda) {
            return outline.clone();
        }
        let program = self.program;
        let mut outline = Outline::default();
        let mut waiting = vec![(program[lambda].body, Position::Tail)];
        while let Some((id, position)) = waiting.pop()
            && outline.size <= budget::INLINING_WORK
        {
            let expr = program[id];
            outline.size += weight(expr);
            match expr {
                Expr::If(e) if self.tests_for_absence(e.test) => waiting.push((e.then, position)),
                Expr::If(e) => waiting.extend([
                    (e.test, Position::Inner),
                    (e.then, position),
                    (e.otherwise, position),
                ]),
                Expr::Seq(e) => waiting.extend([(e.first, Position::Inner), (e.then, position)]),
                Expr::Let(e) => waiting.extend([(e.value, Position::Inner), (e.body, position)]),
                Expr::Letrec(e) => waiting.push((e.body, position)),
                Expr::PrimCall(e) if Primitive::of(e.prim).result == Tags::NONE => {}
                _ => waiting.extend(expr.parts().into_iter().map(|part| (part, Position::Inner))),
            }
            let body_position = if let Expr::Letrec(_) = expr { position } else { Position::Inner };
            let made = expr.lambdas(program).into_iter();
            waiting.extend(made.map(|inner| (program[inner].body, body_position)));
            if let Expr::Call(call) = expr
                && let Some(callee) = self.fixed_procedure(call.callee)
            {
                match position {
                    _ if callee != lambda => Rc::make_mut(&mut outline.callees).push(callee),
                    Position::Inner => outline.recursive_calls += 1,
                    Position::Tail => self.note_changes(lambda, call, &mut outline),
                }
            }
        }
        self.notes.outlines.insert(lambda, outline.clone());
        outline
    }

    /// Whether a procedure can call itself, perhaps by way of others.
    pub fn is_recursive(&mut self, lambda: LambdaId) -> bool {
        let outline = self.outline(lambda);
        outline.recursive_calls > 0
            || outline.changing_params.is_some()
            || self.calls_into_cycle(lambda) > 0
    }

    /// How many of a procedure's calls to others can lead back to it. Where the calls lead further
    /// than the budget allows for, they are taken to.
    pub fn calls_into_cycle(&mut self, lambda: LambdaId) -> usize {
        if let Some(&count) = self.notes.cycles.get(&lambda) {
            return count;
        }
        let callees = self.outline(lambda).callees;
        let count = callees.iter().filter(|&&callee| self.leads_to(callee, lambda)).count();
        *self.notes.cycles.entry(lambda).or_insert(count)
    }

    fn leads_to(&mut self, from: LambdaId, goal: LambdaId) -> bool {
        let (mut waiting, mut seen) = (vec![from], FxHashSet::default());
        while let Some(lambda) = waiting.pop() {
            if lambda == goal || seen.len() > budget::CYCLE_SEARCH {
                return true;
            }
            if seen.insert(lambda) {
                waiting.extend(self.outline(lambda).callees.iter());
            }
        }
        false
    }

    fn note_changes(&self, lambda: LambdaId, call: Call, outline: &mut Outline) {
        let mut args = call.args.iter().map(|arg| self.program[arg]);
        let changes = self.program[lambda].params.iter().enumerate().map(|(index, param)| {
            let is_kept = matches!(args.next(), Some(Expr::Get(Variable::Local(local))) if local.var == param);
            !is_kept || outline.changing_params.as_ref().is_some_and(|earlier| earlier[index])
        });
        outline.changing_params = Some(changes.collect());
    }

    /// Most calls leave optional arguments out, and then only the first arm is staged.
    fn tests_for_absence(&self, test: ExprId) -> bool {
        let absent = Some(Intrinsic::HasTag(Tags::ABSENT));
        matches!(self.program[test], Expr::PrimCall(e) if Primitive::of(e.prim).intrinsic == absent)
    }
}
