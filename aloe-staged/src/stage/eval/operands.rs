//! Evaluates a call's operands from left to right: Taha's `kmap`, in the right order.

use aloe_syntax::IdRange;
use aloe_syntax::core::{ExprId, PrimId};

use super::Staging;
use super::cont::Cont;
use super::env::Env;
use super::suspend::Keep;
use crate::stage::budget;
use crate::stage::build::{At, Sdom};

#[derive(Clone)]
pub enum Operator {
    Primitive(PrimId),
    Value(Sdom),
}

impl Operator {
    pub fn value(&self) -> Option<Sdom> {
        if let Operator::Value(value) = self { Some(value.clone()) } else { None }
    }
}

/// A call that has the values `done`, and still has to evaluate `rest`.
#[derive(Clone)]
pub struct Gathering {
    pub at: At,
    pub operator: Operator,
    pub done: Vec<Sdom>,
    pub rest: IdRange<ExprId>,
}

impl Gathering {
    pub fn new(at: At, operator: Operator, operands: IdRange<ExprId>) -> Gathering {
        Gathering { at, operator, done: Vec::new(), rest: operands }
    }
}

impl Staging<'_> {
    pub(super) fn eval_operands(&mut self, call: Gathering, env: Env, k: Cont) {
        if call.rest.len() > budget::MOST_OPERANDS {
            return self.eval_long_call(call, env, k);
        }
        let Some((next, rest)) = call.rest.split_first() else {
            return match call.operator {
                Operator::Primitive(prim) => {
                    self.apply_primitive(call.at, prim, call.done.into(), k)
                }
                Operator::Value(callee) => self.apply(call.at, callee, call.done, k),
            };
        };
        let keep = Keep::exprs(rest, &env).and(call.done.clone()).and(call.operator.value());
        let k = self.then(k, keep, {
            let env = env.clone();
            move |this, value, k| {
                let mut call = Gathering { rest, ..call.clone() };
                call.done.push(value);
                this.eval_operands(call, env.clone(), k)
            }
        });
        self.eval(next, env, k)
    }
}
