//! What becomes of a call to a known procedure.

use std::cmp::Reverse;

use aloe_runtime::Callee;
use aloe_runtime::primitives::Primitive;
use aloe_syntax::Span;
use aloe_syntax::core::{Convention, LambdaId};

use super::Optimiser;
use crate::code::Position;
use crate::profile::Seen;
use crate::stage::budget;
use crate::stage::build::{At, Builder, Context, KnownCall, Sdom, Serial};

/// From best to worst.
pub enum CallPlan {
    /// It goes round a loop, and the jump has been emitted.
    Jumped,
    /// It goes to a local procedure's body, which is staged once for all such calls.
    Join(LocalJoin),
    Inline,
    /// Only the procedure's base cases are inlined.
    BaseCases,
    /// It is made, straight to a version of the procedure.
    Version,
}

/// A local procedure as a join point: the calls to it that share its scope's continuation.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LocalJoin {
    pub group: Serial,
    lambda: LambdaId,
    /// An error in the body reports the calls that wait, so paths that differ in them cannot join.
    waiting: Vec<Span>,
}

impl Optimiser<'_> {
    /// A polymorphic inline cache, from what the first tier saw. Calls in inlined code get none: in
    /// a program made of closures, each would bring in more such calls.
    pub(super) fn frequent_callees(
        &self,
        build: &mut Builder,
        at: At,
        count: usize,
        here: &Context,
    ) -> Option<Vec<Callee>> {
        let (profile, mut within) = (&self.experience.profile, here.lambdas());
        let Seen::Call { count: calls, .. } = self.seen(at) else { return None };
        let own = within.next().filter(|_| within.next().is_none() && profile.is_enough(calls))?;
        let mut seen = profile.mixed_callees(at.expr()?).to_vec();
        seen.retain(|&(_, times)| times >= calls / budget::DISPATCH_SHARE);
        seen.sort_by_key(|&(_, times)| Reverse(times));
        let program = build.program();
        let is_small = |callee: &Callee| match *callee {
            Callee::Primitive(prim) => Primitive::of(prim).intrinsic.is_some(),
            Callee::Lambda(lambda) => {
                let outline = build.survey().outline(lambda);
                let is_loop = lambda == own || outline.changing_params.is_some();
                outline.size <= budget::SMALL_IF_DISPATCHED && !is_loop
            }
        };
        let callees = seen.into_iter().map(|(id, _)| Callee::from(id));
        let callees = callees.filter(|callee| callee.signature(program).accepts(count));
        Some(callees.filter(is_small).take(budget::DISPATCHED).collect())
    }

    pub(super) fn choose_plan(
        &mut self,
        build: &mut Builder,
        call: &KnownCall,
    ) -> Option<CallPlan> {
        // How many times the procedure's body is being staged already, around this call.
        let depth = call.context.lambdas().filter(|&lambda| lambda == call.lambda).count();
        if depth > 0 {
            self.guard_steady_arguments(build, call)?;
        }
        let plan = self.jump_back(build, call).or_else(|| self.as_join_point(build, call));
        Some(plan.unwrap_or_else(|| self.plan_by_size(build, call, depth)))
    }

    fn as_join_point(&self, build: &Builder, call: &KnownCall) -> Option<CallPlan> {
        let Sdom::Closure(closure) = &call.procedure else { return None };
        closure.group.scope.filter(|&scope| scope == call.context.continuation)?;
        let waiting = call.context.site(call.at, build.program()).waiting().collect();
        let join = LocalJoin { group: closure.group.serial, lambda: call.lambda, waiting };
        (!self.joined.contains(&join)).then_some(CallPlan::Join(join))
    }

    /// Says that all of a join point's paths have come. Is there room to stage its body here?
    pub fn close_join(&mut self, join: &LocalJoin) -> bool {
        self.joined.insert(join.clone());
        self.work <= budget::UNDIVIDED
    }

    fn plan_by_size(&self, build: &mut Builder, call: &KnownCall, depth: usize) -> CallPlan {
        let (outline, lambda) =
            (build.survey().outline(call.lambda), &build.program()[call.lambda]);
        let is_inner = call.context.position == Position::Inner;
        let is_unallocated =
            |value: &Sdom| matches!(value, Sdom::Closure(closure) if closure.constant().is_none());
        // To inline procedures that each call several of the others multiplies their code.
        let in_web = outline.callees.len() > 1 && build.survey().calls_into_cycle(call.lambda) > 1;
        let is_small = match (outline.recursive_calls, depth) {
            (0, _) if in_web => false,
            (0, 0) if call.args.iter().chain([&call.procedure]).any(is_unallocated) => {
                outline.size <= budget::TO_SAVE_A_CLOSURE
            }
            (0, 0) if self.is_unsettled => outline.size <= budget::SMALL_IF_UNSETTLED,
            (0, 0) => outline.size <= budget::SMALL,
            (0, _) => outline.size <= budget::TINY && depth < budget::UNROLL_DEPTH && is_inner,
            (calls, _) => {
                let is_own = call.context.lambdas().last() == Some(call.lambda);
                let unrolled = outline.size.saturating_mul(calls.saturating_pow(depth as u32));
                is_own && depth <= budget::UNROLL_DEPTH && unrolled <= budget::UNROLLED && is_inner
            }
        };
        let is_tiny = depth == 0
            && outline.size <= budget::TINY
            && call.context.lambdas().count() < budget::NESTING
            && self.work <= budget::UNDIVIDED;
        // This is the wrapper that looks keywords up. A call that can, goes straight to its core.
        let takes_keywords = matches!(lambda.convention, Convention::Keywords { .. });
        let is_branching = (outline.recursive_calls > 1 && depth > 0) || in_web;
        let is_worth_it = self.may_grow() && !self.runs_once(build);
        if is_tiny || (is_small && is_worth_it && !takes_keywords) {
            CallPlan::Inline
        } else if is_branching
            && self.may_grow()
            && (is_worth_it || !in_web)
            && build.survey().has_base_case(lambda.body)
        {
            CallPlan::BaseCases
        } else {
            CallPlan::Version
        }
    }
}
