//! Whether a continuation that `call/cc` takes may still be held when that call has returned.
//!
//! This follows each continuation through variables, closures and the parameters of known
//! procedures, the library's among them. Any use that it does not understand is a leak.

use rustc_hash::{FxHashMap, FxHashSet};

use super::CALL_CC;
use crate::core::{Call, Expr, ExprId, LambdaId, PrimId, VarId, Variable};
use crate::expand::Expander;

/// Primitives that look at a procedure, and keep nothing of it.
const LOOK_ONLY: &[&str] = &[
    "not",
    "eq?",
    "procedure?",
    "procedure-arity-includes?",
    "raise-argument-error",
    "#%absent?",
    "#%accepts?",
    "#%argument-list",
    "#%count-rows",
    "#%fold-rows",
    "#%map-rows",
    "#%refuse-fold",
    "#%refuse-map",
    "#%same-code?",
    "#%sort-by-primitive!",
    "#%takes-keywords?",
];
/// Primitives whose result, and nothing else, holds their operands.
const WRAP_ONLY: &[&str] = &["cons", "list", "#%expect-values"];

/// Something whose value may be a continuation, or hold one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Var(VarId),
    Expr(ExprId),
}

struct Trail<'a> {
    expander: &'a Expander,
    /// A procedure's body has none.
    parents: FxHashMap<ExprId, ExprId>,
    /// The reads of each variable, and the closures that capture it.
    uses: FxHashMap<VarId, Vec<Holder>>,
    look_only: Vec<PrimId>,
    wrap_only: Vec<PrimId>,
    /// `#%spread`, which only wraps its operand.
    spread: Option<LambdaId>,
    /// `#%handle`, which only calls what is in the list of handlers.
    handle: Option<LambdaId>,
}

impl Expander {
    /// Whether throwing and catching may not do for each `call/cc` in `forms`.
    pub(super) fn may_leak(&mut self, forms: &[LambdaId]) -> bool {
        let Some(operator) = self.reached_procedure(CALL_CC) else { return false };
        let exprs = forms.iter().flat_map(|&form| self.program.all_within(self.program[form].body));
        let mentions: Vec<_> =
            exprs.filter(|&id| self.known_procedure(id) == Some(operator)).collect();
        if mentions.is_empty() {
            return false;
        }
        let trail = self.trail();
        let mut continuations = Vec::new();
        for mention in mentions {
            let receiver = match trail.parents.get(&mention).map(|&it| trail.expander.program[it]) {
                Some(Expr::Call(call)) if call.callee == mention => trail.only_operand(call),
                _ => None,
            };
            let receiver = receiver.filter(|&it| !trail.loops_through(operator, it));
            match receiver.and_then(|receiver| trail.parameter(receiver, 0)) {
                Some(continuation) => continuations.push(continuation),
                None => return true,
            }
        }
        trail.follow(continuations).is_none()
    }

    fn trail(&mut self) -> Trail<'_> {
        let [look_only, wrap_only] = [LOOK_ONLY, WRAP_ONLY]
            .map(|names| names.iter().filter_map(|name| self.primitive(name)).collect());
        let [spread, handle] = ["#%spread", "#%handle"].map(|name| self.reached_procedure(name));
        let (program, mut parents) = (&self.program, FxHashMap::default());
        let mut uses: FxHashMap<VarId, Vec<Holder>> = FxHashMap::default();
        let bodies = self.control.direct.iter().map(|&form| program[form].body);
        for id in bodies.flat_map(|body| program.all_within(body)) {
            parents.extend(program[id].parts().into_iter().map(|part| (part, id)));
            let mut note = |var, holder| uses.entry(var).or_default().push(holder);
            match program[id] {
                Expr::Get(Variable::Local(local)) => note(local.var, Holder::Expr(id)),
                Expr::Lambda(lambda) => {
                    program[lambda].captures.iter().for_each(|it| note(it.var, Holder::Expr(id)))
                }
                Expr::Letrec(e) => {
                    for (var, lambda) in e.vars.iter().zip(program[id].lambdas(program)) {
                        let captures = program[lambda].captures.iter();
                        captures.for_each(|it| note(it.var, Holder::Var(var)));
                    }
                }
                _ => {}
            }
        }
        Trail { expander: self, parents, uses, look_only, wrap_only, spread, handle }
    }
}

impl Trail<'_> {
    /// Gives nothing if one of `waiting` leaks.
    fn follow(&self, mut waiting: Vec<Holder>) -> Option<()> {
        let mut seen = FxHashSet::default();
        while let Some(holder) = waiting.pop() {
            match holder {
                _ if !seen.insert(holder) => {}
                Holder::Var(var) => waiting.extend(self.uses.get(&var).into_iter().flatten()),
                Holder::Expr(id) => self.pass_on(id, &mut waiting)?,
            }
        }
        Some(())
    }

    /// Adds whatever comes to hold the value of `id`.
    fn pass_on(&self, id: ExprId, holders: &mut Vec<Holder>) -> Option<()> {
        let parent = *self.parents.get(&id)?;
        match self.expander.program[parent] {
            Expr::If(e) if e.test == id => {}
            Expr::Seq(e) if e.first == id => {}
            Expr::Let(e) if e.value == id => holders.push(Holder::Var(e.var)),
            Expr::If(_) | Expr::Seq(_) | Expr::Let(_) | Expr::Letrec(_) => {
                holders.push(Holder::Expr(parent))
            }
            Expr::Catch(_) => {}
            Expr::Apply(e) if e.callee == id => {}
            Expr::Call(e) if e.callee == id => {}
            Expr::Call(e) => {
                let callee = self.expander.known_procedure(e.callee)?;
                let index = e.args.iter().position(|arg| arg == id)?;
                if Some(callee) == self.spread {
                    holders.push(Holder::Expr(parent));
                } else if (Some(callee), index) != (self.handle, 0) {
                    holders.push(self.parameter(callee, index)?);
                }
            }
            Expr::PrimCall(e) if self.look_only.contains(&e.prim) => {}
            Expr::PrimCall(e) if self.wrap_only.contains(&e.prim) => {
                holders.push(Holder::Expr(parent))
            }
            _ => return None,
        }
        Some(())
    }

    fn parameter(&self, lambda: LambdaId, index: usize) -> Option<Holder> {
        let lambda = &self.expander.program[lambda];
        lambda.params.iter().take(lambda.signature.positional()).nth(index).map(Holder::Var)
    }

    fn only_operand(&self, call: Call) -> Option<LambdaId> {
        let (operand, others) = call.args.split_first()?;
        self.expander.known_procedure(operand).filter(|_| others.is_empty())
    }

    /// Whether tail calls lead from `receiver` back to it. Such a loop must run in constant space,
    /// and catching takes a frame in each round.
    fn loops_through(&self, operator: LambdaId, receiver: LambdaId) -> bool {
        let program = &self.expander.program;
        let (mut waiting, mut seen) = (vec![program[receiver].body], FxHashSet::default());
        while let Some(id) = waiting.pop() {
            match program[id] {
                Expr::If(e) => waiting.extend([e.then, e.otherwise]),
                Expr::Seq(e) => waiting.push(e.then),
                Expr::Let(e) => waiting.push(e.body),
                Expr::Letrec(e) => waiting.push(e.body),
                Expr::Call(call) => {
                    let callee = match self.expander.known_procedure(call.callee) {
                        Some(callee) if callee == operator => self.only_operand(call),
                        callee => callee,
                    };
                    waiting.extend(callee.filter(|&it| seen.insert(it)).map(|it| program[it].body));
                }
                _ => {}
            }
        }
        seen.contains(&receiver)
    }
}
