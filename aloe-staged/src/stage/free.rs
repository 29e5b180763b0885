//! The free variables of expressions, worked out when they are first needed.

use std::rc::Rc;

use aloe_syntax::IdRange;
use aloe_syntax::core::{Expr, ExprId, LambdaId, Local, Program, Target, Variable};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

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
pub struct FreeVariables {
    of_expr: FxHashMap<ExprId, Rc<[Local]>>,
    of_operands: FxHashMap<IdRange<ExprId>, Rc<[Local]>>,
}

impl FreeVariables {
    /// Keeps its own stack, because a body can be a million expressions long.
    pub fn in_expr(&mut self, program: &Program, root: ExprId) -> Rc<[Local]> {
        let mut waiting: SmallVec<[ExprId; 8]> = smallvec![root];
        while let Some(&id) = waiting.last() {
            if self.of_expr.contains_key(&id) {
                waiting.pop();
                continue;
            }
            let before = waiting.len();
            waiting.extend(
                parts(program[id]).into_iter().filter(|part| !self.of_expr.contains_key(part)),
            );
            if waiting.len() == before {
                self.of_expr.insert(id, self.combine(program, program[id]));
            }
        }
        self.of_expr[&root].clone()
    }

    /// The same for the operands that a call has left, sharing the work among a long call's tails.
    pub fn in_all(&mut self, program: &Program, exprs: IdRange<ExprId>) -> Rc<[Local]> {
        let tails =
            std::iter::successors(Some(exprs), |tail| tail.split_first().map(|split| split.1));
        let unknown: Vec<_> =
            tails.take_while(|tail| !self.of_operands.contains_key(tail)).collect();
        for tail in unknown.into_iter().rev() {
            let free = tail.split_first().map_or_else(Rc::default, |(first, rest)| {
                sorted([self.in_expr(program, first), self.of_operands[&rest].clone()].concat())
            });
            self.of_operands.insert(tail, free);
        }
        self.of_operands[&exprs].clone()
    }

    fn combine(&self, program: &Program, expr: Expr) -> Rc<[Local]> {
        let mut free: Vec<Local> =
            parts(expr).iter().flat_map(|part| self.of_expr[part].iter().copied()).collect();
        free.extend(
            lambdas(program, expr).into_iter().flat_map(|lambda| &program[lambda].captures),
        );
        match expr {
            Expr::Get(Variable::Local(local)) => free.push(local),
            Expr::Set(e) => {
                if let Target::Local(local) = e.target {
                    free.push(local)
                }
            }
            Expr::Let(e) => free.retain(|local| local.var != e.var),
            Expr::Letrec(e) => free.retain(|local| e.vars.iter().all(|var| var != local.var)),
            _ => {}
        }
        sorted(free)
    }
}

fn sorted(mut locals: Vec<Local>) -> Rc<[Local]> {
    locals.sort_by_key(|local| local.var);
    locals.dedup_by_key(|local| local.var);
    locals.into()
}
