//! Core as [`Term`]s.

use aloe_syntax::core::{Expr, ExprId, LambdaId, Program, Target, Variable};
use aloe_syntax::staging::{Blank, Shape};
use aloe_syntax::{Id, IdRange};

use super::term::{Binder, Formals, Term, identifier};
use crate::Runtime;
use crate::primitives::Primitive;

/// Writes Core as the forms that it is closest to.
#[derive(Clone, Copy)]
pub struct Core<'a> {
    pub program: &'a Program,
    pub rt: &'a Runtime,
}

impl Core<'_> {
    pub fn expr(self, id: ExprId) -> Term {
        let form = |head, parts: &[ExprId]| Term::form(head, parts.iter().map(|&it| self.expr(it)));
        match self.program[id] {
            Expr::Constant(constant) => Term::constant(self.program, self.rt, constant),
            Expr::Get(Variable::Local(local)) => Term::Var(Binder::Local(local.var)),
            Expr::Get(Variable::Global(global)) => Term::Var(Binder::Global(global)),
            Expr::Set(e) => store(e.target, self.expr(e.value)),
            Expr::If(e) => form("if", &[e.test, e.then, e.otherwise]),
            Expr::Seq(e) => form("begin", &[e.first, e.then]),
            // A future goes by the name of its variable, which the bracket binds.
            Expr::Let(e) if self.operands_of("#%future", e.value).is_some() => self.expr(e.body),
            Expr::PrimCall(_) if let Some(bracket) = self.bracket(id) => bracket,
            Expr::Let(e) => Term::bind(Binder::Local(e.var), self.expr(e.value), self.expr(e.body)),
            Expr::Letrec(e) => {
                let bindings = e.vars.iter().filter_map(|var| {
                    Some((Binder::Local(var), self.lambda(self.program[var].lambda?)))
                });
                Term::Letrec(bindings.collect(), self.expr(e.body).into())
            }
            Expr::Lambda(lambda) => self.lambda(lambda),
            Expr::Call(e) => {
                Term::List([self.expr(e.callee)].into_iter().chain(self.exprs(e.args)).collect())
            }
            Expr::PrimCall(e) => Term::form(Primitive::of(e.prim).name, self.exprs(e.args)),
            Expr::Apply(e) => form("#%apply", &[e.callee, e.list]),
            Expr::Catch(e) => form("#%catch", &[e.thunk]),
        }
    }

    pub fn exprs(self, ids: IdRange<ExprId>) -> impl Iterator<Item = Term> {
        ids.iter().map(move |id| self.expr(id))
    }

    fn operands_of(self, primitive: &str, id: ExprId) -> Option<IdRange<ExprId>> {
        let Expr::PrimCall(e) = self.program[id] else { return None };
        (Primitive::of(e.prim).name == primitive).then_some(e.args)
    }

    /// A call that makes code, as the bracket that it came from.
    fn bracket(self, id: ExprId) -> Option<Term> {
        let (number, contents) = self.operands_of("#%code", id)?.split_first()?;
        let Expr::Constant(number) = self.program[number] else { return None };
        let template = self.rt.template(self.rt.constant(number))?;
        let contents: Vec<_> = contents.iter().collect();
        let body = self.rt.sketched(&template.sketch, &mut |blank| {
            Ok(match blank {
                Blank::Binder(binder) => Term::Literal(identifier(&template.binders[binder].name)),
                Blank::Gap(gap) => {
                    let content = contents[gap.index()];
                    match self.operands_of("#%expect-code", content).and_then(|it| it.iter().last())
                    {
                        Some(code) => Term::Prefixed(",", self.expr(code).into()),
                        None => self.expr(content),
                    }
                }
            })
        });
        Some(Term::Written(Shape::Round, vec![Term::library("bracket"), body.ok()?]))
    }

    fn lambda(self, id: LambdaId) -> Term {
        let lambda = &self.program[id];
        let mut params = lambda.params.iter().map(Binder::Local);
        let required = params.by_ref().take(lambda.signature.required as usize).collect();
        let optional = params.by_ref().take(lambda.signature.optional as usize);
        let optional = optional.map(|param| (param, Term::library("#%absent"))).collect();
        Term::lambda(Formals { required, optional, rest: params.next() }, self.expr(lambda.body))
    }
}

pub fn store(target: Target, value: Term) -> Term {
    let variable = match target {
        Target::Definition(global) => return Term::Define(Binder::Global(global), value.into()),
        Target::Global(global) => Binder::Global(global),
        Target::Local(local) => Binder::Local(local.var),
    };
    Term::form("set!", [Term::Var(variable), value])
}
