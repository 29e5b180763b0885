//! The free variables of expressions, worked out when they are first needed.

use std::rc::Rc;

use aloe_syntax::core::{Expr, ExprId, LambdaId, Local, Program, Set, Target, Variable};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::cont::Code;

/// The expressions directly inside one, leaving out the bodies of procedures.
pub fn parts(expr: Expr) -> SmallVec<[ExprId; 4]> {
    match expr {
        Expr::Constant(_) | Expr::Get(_) | Expr::Lambda(_) => smallvec![],
        Expr::Set(e) => smallvec![e.value],
        Expr::If(e) => smallvec![e.test, e.then, e.otherwise],
        Expr::Seq(e) => smallvec![e.first, e.then],
        Expr::Let(e) => smallvec![e.value, e.body],
        Expr::Letrec(e) => smallvec![e.body],
        Expr::Call(e) => [e.callee].into_iter().chain(e.args.iter()).collect(),
        Expr::PrimCall(e) => e.args.iter().collect(),
        Expr::Apply(e) => smallvec![e.callee, e.list],
        Expr::Catch(e) => smallvec![e.thunk],
    }
}

/// The procedures that an expression itself makes.
pub fn lambdas(program: &Program, expr: Expr) -> SmallVec<[LambdaId; 1]> {
    match expr {
        Expr::Lambda(lambda) => smallvec![lambda],
        Expr::Letrec(e) => e.vars.iter().filter_map(|var| program[var].lambda).collect(),
        _ => smallvec![],
    }
}

#[derive(Default)]
pub struct FreeVariables(FxHashMap<Code, Rc<[Local]>>);

impl FreeVariables {
    /// In order of variable. The walk stops at code whose answer is known, as every piece's is.
    pub fn of(&mut self, program: &Program, code: Code) -> Rc<[Local]> {
        if let Some(free) = self.0.get(&code) {
            return free.clone();
        }
        let (mut used, mut bound) = (Vec::new(), FxHashSet::default());
        let mut waiting = match code {
            Code::One(expr) => vec![expr],
            Code::Many(exprs) => exprs.iter().collect(),
        };
        while let Some(id) = waiting.pop() {
            if let Some(free) = self.0.get(&Code::One(id)) {
                used.extend(free.iter());
                continue;
            }
            match program[id] {
                Expr::Get(Variable::Local(local))
                | Expr::Set(Set { target: Target::Local(local), .. }) => used.push(local),
                Expr::Let(e) => bound.extend([e.var]),
                Expr::Letrec(e) => bound.extend(e.vars.iter()),
                _ => {}
            }
            let made = lambdas(program, program[id]);
            used.extend(made.into_iter().flat_map(|lambda| &program[lambda].captures));
            waiting.extend(parts(program[id]));
        }
        used.retain(|local| !bound.contains(&local.var));
        used.sort_unstable_by_key(|local| local.var);
        used.dedup_by_key(|local| local.var);
        self.0.entry(code).or_insert(used.into()).clone()
    }
}
