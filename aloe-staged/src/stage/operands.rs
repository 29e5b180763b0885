//! Evaluates a call's operands from left to right: Taha's `kmap`, in the right order.

use aloe_runtime::Value;
use aloe_runtime::primitives::Primitive;
use aloe_syntax::IdRange;
use aloe_syntax::core::{Expr, ExprId, PrimId};

use super::cont::{Cont, Keep};
use super::env::Env;
use super::guess::Origin;
use super::sdom::Sdom;
use super::{Staging, budget};
use crate::code::Object;

#[derive(Clone)]
pub enum Operator {
    Primitive(PrimId),
    Value(Sdom),
}

impl Operator {
    fn value(&self) -> Option<Sdom> {
        match self {
            Operator::Primitive(_) => None,
            Operator::Value(value) => Some(value.clone()),
        }
    }
}

/// A call that still has operands to evaluate.
#[derive(Clone)]
struct Waiting {
    at: Origin,
    operator: Operator,
    rest: IdRange<ExprId>,
    env: Env,
}

impl Waiting {
    /// The next operand, and the call as it is after that.
    fn advance(&self) -> Option<(ExprId, Waiting)> {
        let (next, rest) = self.rest.split_first()?;
        Some((next, Waiting { rest, ..self.clone() }))
    }

    fn keep(&self, done: &[Sdom]) -> Keep {
        Keep::exprs(self.rest, &self.env).and(done.iter().cloned().chain(self.operator.value()))
    }
}

impl Staging<'_> {
    pub(super) fn eval_operands(
        &mut self,
        at: Origin,
        operator: Operator,
        args: IdRange<ExprId>,
        env: &Env,
        k: Cont,
    ) {
        let call = Waiting { at, operator, rest: args, env: env.clone() };
        if args.len() <= budget::MOST_OPERANDS {
            self.eval_each(call, Vec::new(), k)
        } else {
            self.eval_into_list(call, Value::NULL.into(), k)
        }
    }

    fn eval_each(&mut self, call: Waiting, done: Vec<Sdom>, k: Cont) {
        let Some((next, after)) = call.advance() else {
            return match call.operator {
                Operator::Primitive(prim) => self.apply_primitive(call.at, prim, done, k),
                Operator::Value(callee) => self.apply(call.at, callee, done, k),
            };
        };
        let k = self.then(k, after.keep(&done), move |this, value, k| {
            let done = done.iter().cloned().chain([value]).collect();
            this.eval_each(after.clone(), done, k)
        });
        self.eval(next, call.env, k)
    }

    /// A very long call gathers its operands in a list, last first, so that few are live at once.
    fn eval_into_list(&mut self, mut call: Waiting, done: Sdom, k: Cont) {
        let done = match self.take_literals(&mut call.rest) {
            Some(literals) => self.call_named(call.at, "append", &[literals, done], &k),
            None => done,
        };
        let Some((next, after)) = call.advance() else {
            let list = self.call_named(call.at, "reverse", &[done], &k);
            let callee = match call.operator {
                Operator::Primitive(prim) => self.primitive_value(prim),
                Operator::Value(callee) => callee,
            };
            return self.apply_to_list(call.at, &callee, &list, k);
        };
        let k = self.then(k, after.keep(std::slice::from_ref(&done)), move |this, value, k| {
            let done = this.allocate(Object::Pair, &[value, done.clone()]);
            this.eval_into_list(after.clone(), done, k)
        });
        self.eval(next, call.env, k)
    }

    /// Takes the literals from the front of `args`, as a list that is built now, last first.
    fn take_literals(&mut self, args: &mut IdRange<ExprId>) -> Option<Sdom> {
        let mut list = Value::NULL;
        while let Some((first, rest)) = args.split_first()
            && let Expr::Constant(constant) = self.program[first]
        {
            let pair = self.rt.heap.cons(self.rt.constant(constant), list);
            (list, *args) = (self.unless_full(pair)?, rest);
        }
        (list != Value::NULL).then(|| self.now(list))
    }

    fn call_named(&mut self, at: Origin, name: &str, args: &[Sdom], k: &Cont) -> Sdom {
        let prim = Primitive::find(name).expect("the table has the list primitives");
        self.call_function(prim, args, self.site(at, k))
    }
}
