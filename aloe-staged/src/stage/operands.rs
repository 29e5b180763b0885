//! Evaluates a call's operands from left to right: Taha's `kmap`, in the right order.

use aloe_runtime::primitives::Primitive;
use aloe_runtime::{Callee, Value};
use aloe_syntax::IdRange;
use aloe_syntax::core::{Expr, ExprId, PrimId};

use super::cont::{Code, Cont, Keep};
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
            self.eval_long(call, k)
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

    /// A very long call gathers its operands in a list, so that few are live at once.
    fn eval_long(&mut self, call: Waiting, k: Cont) {
        let Waiting { at, operator, rest, env } = call;
        let k = self.then(k, Keep::values(operator.value()), move |this, backwards, k| {
            let list = this.call_named(at, "reverse", &[backwards], &k);
            let callee = match &operator {
                Operator::Primitive(prim) => this.primitive_value(*prim),
                Operator::Value(callee) => callee.clone(),
            };
            this.apply_to_list(at, &callee, &list, k)
        });
        self.list_operands(rest, Value::NULL.into(), env, k)
    }

    /// Gives `k` the values of `operands`, last first, in front of the list `done`.
    fn list_operands(&mut self, operands: IdRange<ExprId>, done: Sdom, env: Env, k: Cont) {
        let Some(piece) = self.stager.division.operands_at(operands) else {
            return self.list_here(operands, done, env, k);
        };
        let rest = operands.split_at(piece.len()).1;
        let k = self.then(k, Keep::exprs(rest, &env).and([done.clone()]), {
            let env = env.clone();
            move |this, more, k| {
                let done = this.append_quietly(more, done.clone(), &k);
                this.list_operands(rest, done, env.clone(), k)
            }
        });
        self.call_piece(Code::Many(piece), &env, k)
    }

    /// The same, where no piece is among the operands.
    pub(super) fn list_here(
        &mut self,
        mut operands: IdRange<ExprId>,
        done: Sdom,
        env: Env,
        k: Cont,
    ) {
        let done = match self.take_literals(&mut operands) {
            Some(literals) => self.append_quietly(literals, done, &k),
            None => done,
        };
        let Some((next, rest)) = operands.split_first() else { return self.resume(&k, done) };
        let k = self.then(k, Keep::exprs(rest, &env).and([done.clone()]), {
            let env = env.clone();
            move |this, value, k| {
                let done = this.allocate(Object::Pair, &[value, done.clone()]);
                this.list_here(rest, done, env.clone(), k)
            }
        });
        self.eval(next, env, k)
    }

    fn append_quietly(&mut self, front: Sdom, back: Sdom, k: &Cont) -> Sdom {
        let lambda = k.unfolding.as_ref().expect("a call is part of a procedure").lambda;
        self.call_named(Origin::Entry(Callee::Lambda(lambda).into()), "append", &[front, back], k)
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
