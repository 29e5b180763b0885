//! Converting calls, and the order in which their operands are evaluated.

use std::collections::VecDeque;

use aloe_runtime::primitives::Primitive;
use aloe_runtime::print::term::{Binder, Formals, Term};
use aloe_syntax::Origin;
use aloe_syntax::core::{Constant, Expr, ExprId, Mutability, Variable};

use super::{Cont, Converter};
use crate::views::cps::boundary::Callable;

/// An operand that is yet to be evaluated.
enum Operand {
    Source(ExprId),
    Converted(Term),
}

impl<'p> Converter<'p> {
    pub(super) fn call(&mut self, id: ExprId, k: Cont<'p>) -> Term {
        if let Some(args) = self.primitive_call(id, "#%expect-values") {
            return self.convert(args[0], k);
        }
        if let Some(args) = self.primitive_call(id, "#%values->list") {
            let results = self.fresh("results");
            let formals = Formals::all(results);
            let rest = Box::new(move |this: &mut Self, ()| this.resume(k, Term::Var(results)));
            return self.convert(args[0], Cont::Bind(formals, rest));
        }
        let (callable, operands) = match self.structs.operation(id) {
            Some((name, operands)) => (Some(Callable::plain(name)), operands),
            None => self.callee_and_operands(id),
        };
        // The library can call one of its own procedures as it is.
        let as_it_is = |(index, &operand): (usize, &ExprId)| {
            self.callable(operand).filter(|it| {
                it.is_first_order() && callable.as_ref().is_some_and(|of| of.calls(index))
            })
        };
        let kept: Vec<_> = operands.iter().enumerate().map(as_it_is).collect();
        let operands = operands.into_iter().zip(kept).map(|(operand, kept)| match kept {
            Some(callable) => Operand::Converted(Term::library(&callable.name)),
            None => Operand::Source(operand),
        });
        self.operands(operands.collect(), Vec::new(), move |this, mut values| match callable {
            None => {
                values.push(this.reify(k));
                Term::List(values)
            }
            Some(callable) if callable.name == "values" => this.resume_with_many(k, values),
            Some(callable) if callable.takes_continuation() => {
                let call = [this.boundary.value(&callable)].into_iter().chain(values);
                Term::List(call.chain([this.reify(k)]).collect())
            }
            Some(callable) => match (this.boundary.call(&callable, values), k) {
                (call, k) if callable.gives_many() && !matches!(k, Cont::Halt) => {
                    let producer = Term::lambda(Formals::default(), call);
                    Term::form("call-with-values", [producer, this.reify(k)])
                }
                (call, k) => this.resume(k, call),
            },
        })
    }

    /// If the callee is not converted, gives it. Otherwise it is the first of the operands.
    fn callee_and_operands(&self, id: ExprId) -> (Option<Callable>, Vec<ExprId>) {
        let mut operands = self.program.parts(id);
        let callable = match self.program[id] {
            Expr::PrimCall(e) => Some(Callable::plain(Primitive::of(e.prim).name)),
            Expr::Apply(_) => Some(Callable::plain("apply")),
            Expr::Catch(_) => Some(Callable::plain("#%catch")),
            _ => self.callable(operands[0]).inspect(|_| _ = operands.remove(0)),
        };
        (callable, operands)
    }

    /// What `id` names, if that stays in direct style.
    pub(super) fn callable(&self, id: ExprId) -> Option<Callable> {
        let program = self.program;
        match program[id] {
            Expr::Constant(constant) => match program[constant] {
                Constant::Primitive(prim) => Some(Callable::plain(Primitive::of(prim).name)),
                _ => None,
            },
            Expr::Get(Variable::Global(global)) => {
                let is_library =
                    program[global].origin == Origin::Library && !self.converts_library;
                (is_library || self.structs.defines(global)).then(|| self.boundary.global(global))
            }
            _ => None,
        }
    }

    /// Converts operands from left to right.
    fn operands(
        &mut self,
        mut waiting: VecDeque<Operand>,
        mut done: Vec<Term>,
        finish: impl FnOnce(&mut Self, Vec<Term>) -> Term + 'p,
    ) -> Term {
        while let Some(operand) = waiting.pop_front() {
            match operand {
                Operand::Converted(term) => done.push(term),
                Operand::Source(id) if !self.is_serious(id) => {
                    done.push(self.convert(id, Cont::Halt))
                }
                Operand::Source(id) => {
                    // What stands before the call must be evaluated before it.
                    let held: Vec<_> = done.iter_mut().filter_map(|it| self.hold(it)).collect();
                    let code = self.then(id, move |this, value| {
                        done.push(value);
                        this.operands(waiting, done, finish)
                    });
                    return held
                        .into_iter()
                        .rfold(code, |code, (var, it)| Term::bind(var, it, code));
                }
            }
        }
        finish(self, done)
    }

    /// Unless it makes no difference when `term` is evaluated, swaps it for a new variable.
    fn hold(&mut self, term: &mut Term) -> Option<(Binder, Term)> {
        let var = (!self.is_inert(term)).then(|| self.fresh("v"))?;
        Some((var, std::mem::replace(term, Term::Var(var))))
    }

    pub(super) fn is_inert(&self, term: &Term) -> bool {
        match *term {
            Term::Literal(_) | Term::Library(_) | Term::Lambda(..) => true,
            Term::Var(Binder::Fresh(..)) => true,
            Term::Var(Binder::Local(var)) => self.program[var].mutability == Mutability::Fixed,
            Term::Var(Binder::Global(global)) => {
                self.program[global].mutability == Mutability::Fixed
                    && self.defined_from.get(&global).is_some_and(|&from| from <= self.position)
            }
            Term::List(ref items) => matches!(&items[..], [Term::Library(name)] if name == "void"),
            Term::Let(..) | Term::Letrec(..) | Term::Define(..) => false,
            Term::Written(..) | Term::Prefixed(..) => false,
        }
    }

    /// Whether evaluating `id` may call a converted procedure, and so needs a continuation.
    pub(super) fn is_serious(&mut self, id: ExprId) -> bool {
        if let Some(known) = self.serious[id] {
            return known;
        }
        let is_serious = match self.program[id] {
            Expr::Lambda(_) => false,
            Expr::Letrec(e) => self.is_serious(e.body),
            Expr::Call(_) | Expr::PrimCall(_) | Expr::Apply(_) | Expr::Catch(_)
                if self.callee_and_operands(id).0.is_none_or(|it| it.needs_continuation()) =>
            {
                true
            }
            _ => self.program.parts(id).into_iter().any(|part| self.is_serious(part)),
        };
        *self.serious[id].insert(is_serious)
    }

    pub(super) fn primitive_call(&self, id: ExprId, name: &str) -> Option<Vec<ExprId>> {
        let Expr::PrimCall(e) = self.program[id] else { return None };
        (Primitive::of(e.prim).name == name).then(|| e.args.iter().collect())
    }
}
