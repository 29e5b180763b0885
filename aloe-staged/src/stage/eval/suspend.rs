//! Deoptimisation: what happens where a guard fails.
//!
//! Most guards never fail, and to compile the other case of each would take longer than many
//! programs run. So the code just stops there, and stage one *suspends* itself: it keeps its own
//! continuation. If the program ever gets there, staging goes on from that continuation, in a new
//! function called a *rest*, whose parameters are the variables that are still needed.
//!
//! ```text
//! (list (+ x 1) y)   =>   check that x is a fixnum, or else (deoptimise f/rest1 x y); add; ...
//! ```
//!
//! Which variables are those? A Rust closure cannot be asked what it holds, so each continuation is
//! made with a [`Keep`] that says. Above, the one that waits for the sum keeps `y`.

use aloe_runtime::Value;
use aloe_syntax::IdRange;
use aloe_syntax::core::{ExprId, Target};
use rustc_hash::FxHashSet;

use super::Staging;
use super::cont::Cont;
use super::env::Env;
use crate::code::{Atom, End, FunctionId};
use crate::stage::build::{Handover, KnownCall, Sdom};
use crate::stage::optimise::Guess;
use crate::stage::source::Exprs;

/// What a continuation will use: some values, and the free variables of some source.
#[derive(Default)]
pub struct Keep {
    values: Vec<Sdom>,
    source: Option<(Exprs, Env)>,
}

impl Keep {
    pub fn nothing() -> Keep {
        Keep::default()
    }

    pub fn values(values: impl IntoIterator<Item = Sdom>) -> Keep {
        Keep::nothing().and(values)
    }

    pub fn expr(expr: ExprId, env: &Env) -> Keep {
        Keep { values: Vec::new(), source: Some((Exprs::One(expr), env.clone())) }
    }

    pub fn exprs(exprs: IdRange<ExprId>, env: &Env) -> Keep {
        Keep { values: Vec::new(), source: Some((Exprs::Many(exprs), env.clone())) }
    }

    pub fn target(target: Target, env: &Env) -> Keep {
        Keep::values(if let Target::Local(local) = target { env.holder(local) } else { None })
    }

    pub fn call(call: &KnownCall) -> Keep {
        Keep::values(call.args.iter().chain([&call.procedure]).cloned())
    }

    pub fn and(mut self, values: impl IntoIterator<Item = Sdom>) -> Keep {
        self.values.extend(values);
        self
    }
}

pub struct Suspension {
    pub guess: Guess,
    /// The function whose guard it is.
    pub guarded: FunctionId,
    pub handover: Handover,
    retry: Box<dyn Fn(&mut Staging)>,
}

impl Staging<'_> {
    /// Ends each path on which one of the optimiser's latest guards fails. Should it be taken,
    /// `retry` is staged, with `state` and `k`. `keep` says what the state holds.
    pub(super) fn suspend_failed_guards<State: Clone + 'static>(
        &mut self,
        (state, k): (&State, &Cont),
        keep: impl FnOnce(&State) -> Keep,
        retry: impl Fn(&mut Staging, State, Cont) + Copy + 'static,
    ) {
        let failed = self.optimiser.take_failed_guards();
        if failed.is_empty() || self.build.is_revised() {
            return;
        }
        let kept = self.kept_values(&keep(state), k);
        let uses = self.build.uses(&kept);
        for (mut path, guess) in failed {
            let (state, k, guarded) = (state.clone(), k.clone(), self.function);
            let retry = Box::new(move |this: &mut Staging| retry(this, state.clone(), k.clone()));
            self.build.on(&mut path, |build| {
                let handover = build.hand_over(&uses);
                let rest = self.functions.rest(Suspension { guess, guarded, handover, retry });
                build.end(End::Deoptimise(rest, uses.vars.iter().copied().map(Atom::Var).collect()))
            });
        }
    }

    pub(super) fn go_on_from(&mut self, suspension: &Suspension, samples: &[Value]) {
        self.build.take_over(&suspension.handover, samples);
        (suspension.retry)(self)
    }

    /// All that `keep` names, and all that `k` and the continuations after it keep.
    fn kept_values(&mut self, keep: &Keep, k: &Cont) -> Vec<Sdom> {
        let (mut values, mut seen) = (keep.values.clone(), FxHashSet::default());
        let mut waiting = vec![k];
        while let Some(k) = waiting.pop() {
            if !seen.insert(k.context.continuation) {
                continue;
            }
            values.extend_from_slice(&k.frame.keep.values);
            if let Some((_, Env { procedure, frame: Some(frame), .. })) = &k.frame.keep.source {
                values.extend([procedure.clone(), frame.clone()]);
            } else if let Some((exprs, env)) = &k.frame.keep.source {
                values.extend(env.postponed.iter().flat_map(|it| Keep::call(&it.0).values));
                let free = self.build.survey().free_variables(*exprs);
                values.extend(free.iter().filter_map(|&local| env.holder(local)));
            }
            waiting.extend(&k.frame.next);
        }
        values
    }
}
