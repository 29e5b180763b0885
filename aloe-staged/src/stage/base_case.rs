//! Inlining only a recursive procedure's base cases.
//!
//! Half or more of the calls in a tree recursion return at once. So the tests that lead to those
//! returns are staged at the call, and the call is made only past them. The procedure then makes
//! the tests again, which is why they must have no effect.

use std::rc::Rc;

use aloe_runtime::Tags;
use aloe_runtime::primitives::{Effect, Primitive};
use aloe_syntax::core::{Expr, ExprId};

use super::call::Invocation;
use super::env::Env;
use super::free::parts;
use super::{Staging, budget};

impl Staging<'_> {
    pub(super) fn has_base_case(&self, body: ExprId) -> bool {
        self.leads_to_base_case(body, &mut { budget::BASE_CASES })
    }

    pub(super) fn enter_base_cases(&mut self, mut call: Invocation) {
        call.k = self.join(call.k);
        let k = self.unfold(call.at, call.lambda, call.k.clone());
        let mut env = self.bind_parameters(&call, call.args.clone());
        let body = self.program[call.lambda].body;
        env.postponed = Some(Rc::new(call));
        self.eval(body, env, k)
    }

    /// The call to make in place of `expr`, if that is past the base cases.
    pub(super) fn postponed_call(&self, expr: ExprId, env: &Env) -> Option<Invocation> {
        env.postponed.as_deref().filter(|_| !self.has_base_case(expr)).cloned()
    }

    fn leads_to_base_case(&self, expr: ExprId, fuel: &mut usize) -> bool {
        match self.program[expr] {
            Expr::If(e) => {
                self.is_light(e.test, fuel)
                    && [e.then, e.otherwise]
                        .iter()
                        .any(|&arm| self.leads_to_base_case(arm, &mut { *fuel }))
            }
            Expr::Let(e) => self.is_light(e.value, fuel) && self.leads_to_base_case(e.body, fuel),
            _ => self.is_light(expr, fuel),
        }
    }

    /// Whether an expression is quick, and does nothing but give a value or fail.
    fn is_light(&self, expr: ExprId, fuel: &mut usize) -> bool {
        let Some(left) = fuel.checked_sub(1) else { return false };
        *fuel = left;
        let mut all_light = |exprs: &[ExprId]| exprs.iter().all(|&part| self.is_light(part, fuel));
        match self.program[expr] {
            Expr::Constant(_) | Expr::Get(_) => true,
            e @ (Expr::If(_) | Expr::Let(_)) => all_light(&parts(e)),
            Expr::PrimCall(e) => {
                let row = Primitive::of(e.prim);
                let is_quick =
                    row.intrinsic.is_some_and(|intrinsic| intrinsic.takes_constant_time())
                        && row.effect != Effect::Writes;
                (is_quick || row.result == Tags::NONE) && all_light(&parts(Expr::PrimCall(e)))
            }
            Expr::Call(e) => (self.fixed_procedure(e.callee)).is_some_and(|lambda| {
                all_light(&parts(Expr::Call(e))) && all_light(&[self.program[lambda].body])
            }),
            _ => false,
        }
    }
}
