//! Source that is too large for one function: the pieces of a large procedure, and calls with very
//! many operands.

use aloe_runtime::primitives::Primitive;
use aloe_runtime::{Callee, Tags, Value};
use aloe_syntax::core::{Expr, ExprId, LambdaId, Local, Place, Slot};
use aloe_syntax::{Id, IdRange};

use super::Staging;
use super::cont::Cont;
use super::env::Env;
use super::operands::{Gathering, Operator};
use super::suspend::Keep;
use crate::code::{Atom, Call, Field, Object, Position};
use crate::stage::build::{At, Held, KnownCall, Member, Sdom, Shape};
use crate::stage::source::Exprs;

/// A part of a procedure's body, which is staged as a function of its free variables.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Piece {
    pub lambda: LambdaId,
    /// If they are operands, the result is a list of their values, last first.
    exprs: Exprs,
    position: Position,
}

/// Where a wide procedure's frame has a variable.
pub fn item(slot: Slot) -> Field {
    Field::Item(Atom::Immediate(Value::count(slot.index())))
}

impl Staging<'_> {
    /// The environment in which a procedure's body starts, before its parameters are bound.
    pub(super) fn new_env(&mut self, call: &KnownCall, k: &Cont) -> Env {
        let mut env = Env::of(call.procedure.clone());
        if self.build.survey().is_wide(call.lambda) {
            let size = Value::count(self.program[call.lambda].frame_size);
            env.frame = Some(self.call_named("make-vector", &[size.into()], k));
        }
        env
    }

    pub(super) fn call_piece(&mut self, exprs: Exprs, env: &Env, k: Cont) {
        let lambda = k.context.lambdas().next().expect("a piece is part of a procedure");
        let args = if let Some(frame) = &env.frame {
            vec![env.procedure.clone(), frame.clone()]
        } else {
            let free = self.build.survey().free_variables(exprs);
            free.iter().map(|&local| self.lookup(local, env)).collect()
        };
        let piece = Piece { lambda, exprs, position: k.context.position };
        let call =
            Call::Direct(self.functions.piece(piece, args.len()), self.build.lift_all(&args));
        self.call(At::Nowhere, call, Tags::ANY, k)
    }

    pub(super) fn begin_piece(&mut self, piece: Piece, samples: &[Value], k: Cont) {
        let Piece { lambda, exprs, position } = piece;
        let env = self.receive_variables(lambda, exprs, samples);
        let mut k = self.entering(At::Nowhere, lambda, k);
        // A call that was not in tail position must still wait, to have its place in the chain.
        if position == Position::Inner {
            k = self.then(k, Keep::nothing(), |this, value, k| this.resume(&k, value));
        }
        match exprs {
            Exprs::One(expr) => self.eval_here(expr, env, k),
            Exprs::Many(operands) => self.list_here(operands, Value::NULL.into(), env, k),
        }
    }

    fn receive_variables(&mut self, lambda: LambdaId, exprs: Exprs, samples: &[Value]) -> Env {
        if self.build.survey().is_wide(lambda) {
            let shapes = [Shape::procedure(Callee::Lambda(lambda)), Shape::Word(Tags::VECTOR)];
            let mut args = self.build.parameters(&shapes, samples);
            let mut env = Env::of(args.remove(0));
            env.frame = args.pop();
            return env;
        }
        let free = self.build.survey().free_variables(exprs);
        let known = |it: &Local| self.program[it.var].lambda.filter(|_| self.build.is_full());
        let shape = |it| known(it).map_or(Shape::ANY, |it| Shape::procedure(Callee::Lambda(it)));
        let shapes: Vec<_> = free.iter().map(shape).collect();
        let unused = self.program[lambda].captures.iter().map(|_| Held::Value(Value::VOID.into()));
        let (mut captures, mut locals): (Vec<_>, _) = (unused.collect(), Vec::new());
        for (local, arg) in free.iter().zip(self.build.parameters(&shapes, samples)) {
            self.build.name(&arg, self.program[local.var].name);
            match local.place {
                Place::Closure(capture) => captures[capture.index()] = Held::Value(arg),
                Place::Frame(_) => locals.push((local.var, arg)),
            }
        }
        let env = Env::of(self.build.stand_in(Member { lambda, captures }));
        locals.into_iter().fold(env, |env, (var, arg)| env.with(var, arg))
    }

    /// Gathers the operands in a list, so that few are live at once.
    pub(super) fn eval_long_call(&mut self, call: Gathering, env: Env, k: Cont) {
        let k = self.then(k, Keep::values(call.operator.value()), move |this, backwards, k| {
            let list = this.call_named("reverse", &[backwards], &k);
            let callee = match &call.operator {
                Operator::Primitive(prim) => this.build.primitive_value(*prim),
                Operator::Value(callee) => callee.clone(),
            };
            this.apply_to_list(call.at, &callee, &list, k)
        });
        self.list_operands(call.rest, Value::NULL.into(), env, k)
    }

    /// Gives `k` the values of `operands`, last first, in front of the list `done`.
    fn list_operands(&mut self, operands: IdRange<ExprId>, done: Sdom, env: Env, k: Cont) {
        let Some(piece) = self.build.survey().piece_at(operands) else {
            return self.list_here(operands, done, env, k);
        };
        let (rest, later) = (operands.split_at(piece.len()).1, env.clone());
        let k = self.then(k, Keep::exprs(rest, &env).and([done.clone()]), move |this, more, k| {
            let done = this.call_named("append", &[more, done.clone()], &k);
            this.list_operands(rest, done, later.clone(), k)
        });
        self.call_piece(Exprs::Many(piece), &env, k)
    }

    /// The same, where no piece is among the operands.
    fn list_here(&mut self, operands: IdRange<ExprId>, mut done: Sdom, env: Env, k: Cont) {
        let literal = |id| if let Expr::Constant(it) = self.program[id] { Some(it) } else { None };
        let literals: Vec<_> = operands.iter().map_while(literal).collect();
        if !literals.is_empty() {
            let literals = self.build.literal_list(&literals);
            done = self.call_named("append", &[literals, done], &k);
        }
        let Some((next, rest)) = operands.split_at(literals.len()).1.split_first() else {
            return self.resume(&k, done);
        };
        let later = env.clone();
        let k = self.then(k, Keep::exprs(rest, &env).and([done.clone()]), move |this, value, k| {
            let done = this.build.allocate(Object::Pair, &[value, done.clone()]);
            this.list_here(rest, done, later.clone(), k)
        });
        self.eval(next, env, k)
    }

    fn call_named(&mut self, name: &str, args: &[Sdom], k: &Cont) -> Sdom {
        let prim = Primitive::find(name).expect("the table has the list primitives");
        self.build.call_function(prim, args, self.site(At::Nowhere, k))
    }
}
