//! Finds a recursive procedure's base cases: the ways through its body that are quick, and have no
//! effect. They can be tried at a call, and then tried again by the procedure itself.

use aloe_runtime::Tags;
use aloe_runtime::primitives::{Effect, Primitive};
use aloe_syntax::core::{Expr, ExprId};

use super::Survey;
use crate::stage::budget;

impl Survey<'_> {
    pub fn has_base_case(&self, body: ExprId) -> bool {
        self.leads_to_base_case(body, &mut { budget::BASE_CASES })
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
        let parts = self.program[expr].parts();
        match self.program[expr] {
            Expr::Constant(_) | Expr::Get(_) | Expr::If(_) | Expr::Let(_) => all_light(&parts),
            Expr::PrimCall(e) => {
                let row = Primitive::of(e.prim);
                let is_quick = row.intrinsic.is_some_and(|it| it.takes_constant_time());
                ((is_quick && row.effect != Effect::Writes) || row.result == Tags::NONE)
                    && all_light(&parts)
            }
            Expr::Call(e) => (self.fixed_procedure(e.callee))
                .is_some_and(|it| all_light(&parts) && all_light(&[self.program[it].body])),
            _ => false,
        }
    }
}
