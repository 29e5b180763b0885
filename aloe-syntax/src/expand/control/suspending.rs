//! Which calls may be suspended: those that may reach the capture of a continuation.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::core::{Constant, Expr, ExprId, GlobalId, LambdaId, Let, PrimId, Variable};
use crate::expand::Expander;

/// Whether an expression may give the marker, once its operands have their values.
enum Verdict {
    Never,
    Maybe,
    /// Only if this procedure may.
    As(LambdaId),
}

/// The primitives that give the marker of a suspended call, and test for it.
#[derive(Clone, Copy)]
pub struct Marker {
    give: Option<PrimId>,
    test: Option<PrimId>,
}

impl Expander {
    pub(super) fn marker(&mut self) -> Marker {
        Marker { give: self.primitive("#%suspension"), test: self.primitive("#%suspending?") }
    }

    /// Notes the procedures in `forms` that are never suspended. Gives the forms that have others,
    /// or have a procedure with a twin.
    pub(super) fn find_quiet_procedures(
        &mut self,
        forms: &[LambdaId],
        twins: &FxHashMap<LambdaId, GlobalId>,
        marker: Marker,
    ) -> Vec<LambdaId> {
        let mut callers: FxHashMap<LambdaId, Vec<LambdaId>> = FxHashMap::default();
        let (mut suspending, mut form_of) = (Vec::new(), FxHashMap::default());
        let mut lambdas: Vec<_> = forms.iter().map(|&form| (form, form)).collect();
        while let Some((lambda, form)) = lambdas.pop() {
            form_of.insert(lambda, form);
            if let Some(twin) = twins.get(&lambda) {
                callers.entry(self.control.procedures[twin]).or_default().push(lambda);
                continue;
            }
            let mut waiting = vec![self.program[lambda].body];
            while let Some(id) = waiting.pop() {
                let expr = self.program[id];
                waiting.extend(expr.parts());
                lambdas.extend(expr.lambdas(&self.program).into_iter().map(|it| (it, form)));
                match self.verdict(expr, marker) {
                    Verdict::Never => {}
                    Verdict::Maybe => suspending.push(lambda),
                    Verdict::As(callee) => callers.entry(callee).or_default().push(lambda),
                }
            }
        }
        let quiet = &mut self.control.quiet;
        quiet.extend(form_of.keys());
        suspending.extend(callers.keys().filter(|older| !quiet.contains(older)));
        while let Some(lambda) = suspending.pop() {
            quiet.remove(&lambda);
            suspending.extend(callers.remove(&lambda).unwrap_or_default());
        }
        form_of.retain(|lambda, _| !quiet.contains(lambda) || twins.contains_key(lambda));
        let changing: FxHashSet<_> = form_of.into_values().collect();
        forms.iter().copied().filter(|form| changing.contains(form)).collect()
    }

    fn verdict(&self, expr: Expr, marker: Marker) -> Verdict {
        let callee = match expr {
            Expr::Call(e) => e.callee,
            Expr::Apply(e) => e.callee,
            Expr::Catch(_) => return Verdict::Maybe,
            Expr::PrimCall(e) if Some(e.prim) == marker.give => return Verdict::Maybe,
            _ => return Verdict::Never,
        };
        match self.program[callee] {
            Expr::Constant(it) if matches!(self.program[it], Constant::Primitive(_)) => {
                Verdict::Never
            }
            _ => self.known_procedure(callee).map_or(Verdict::Maybe, Verdict::As),
        }
    }

    /// Whether the expression's own call, as against those in its operands, may be suspended.
    pub(super) fn is_suspendable(&self, id: ExprId, marker: Marker) -> bool {
        match self.verdict(self.program[id], marker) {
            Verdict::Never => false,
            Verdict::Maybe => true,
            Verdict::As(callee) => !self.control.quiet.contains(&callee),
        }
    }

    /// Adds each expression of `body` that has a suspendable call in it, outside any `lambda`.
    pub(super) fn mark_suspending(
        &self,
        body: ExprId,
        marker: Marker,
        marked: &mut FxHashSet<ExprId>,
    ) {
        let (mut waiting, mut outermost_first) = (vec![body], Vec::new());
        while let Some(id) = waiting.pop() {
            outermost_first.push(id);
            match self.program[id] {
                Expr::Let(e) if self.tests_for_marker(e, marker) => waiting.push(e.body),
                expr => waiting.extend(expr.parts()),
            }
        }
        for id in outermost_first.into_iter().rev() {
            let has_marked_part = self.program[id].parts().iter().any(|it| marked.contains(it));
            if has_marked_part || self.is_suspendable(id, marker) {
                marked.insert(id);
            }
        }
    }

    /// Whether it is `(let ([x ...]) (if (#%suspending? x) ...))`, as in the library's own forms of
    /// control. They deal with the marker themselves.
    fn tests_for_marker(&self, binding: Let, marker: Marker) -> bool {
        let program = &self.program;
        let Expr::If(branch) = program[binding.body] else { return false };
        let Expr::PrimCall(test) = program[branch.test] else { return false };
        let reads_it = |arg: ExprId| match program[arg] {
            Expr::Get(Variable::Local(local)) => local.var == binding.var,
            _ => false,
        };
        Some(test.prim) == marker.test && test.args.iter().all(reads_it)
    }
}
