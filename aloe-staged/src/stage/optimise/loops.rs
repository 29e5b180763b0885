//! Loops. Scheme has none, so a call is a jump back if its procedure's body is being staged already,
//! with the same continuation.
//!
//! The start of a loop is staged before its jumps back, so it cannot know what they will pass. It
//! assumes that each parameter keeps what is known of it on entry. When a jump back shows otherwise,
//! the loop's [`Plan`] is widened and the function is staged again.
//!
//! # Versions of a loop
//!
//! A sum that starts at `0` and adds floats is a fixnum in the first round and a float in all the
//! others. To widen it to "a number" would tag and check a float in every round. So the body is
//! staged again, inside the first, as a loop of its own:
//!
//! ```text
//! (let loop ([sum 0]) ... (loop (+ sum x)))   =>   one round with a fixnum; a loop with a bare float
//! ```
//!
//! # Hoisting
//!
//! A check on a value that comes into a loop from outside gives the same answer in every round. It
//! is noted in the plan, and the next pass makes it once, before the loop.

use std::rc::Rc;

use aloe_runtime::Tags;
use rustc_hash::FxHashMap;

use super::{CallPlan, Optimiser, Subject};
use crate::code::{Atom, BlockId, End, Test, Var};
use crate::stage::budget;
use crate::stage::build::{Builder, CallPath, Change, Context, Fact, KnownCall, Sdom, Truth};

/// What earlier passes over a function have found out about its loops.
#[derive(Default)]
pub struct LoopPlans(FxHashMap<CallPath, Plan>);

#[derive(Clone, Default)]
struct Plan {
    /// For each parameter that changes, what the jumps back pass.
    varying: Vec<Option<Fact>>,
    /// Checks to make once, before the loop, each with an index into [`Open::inputs`].
    hoisted: Vec<(usize, Property)>,
}

/// What a check asks of a value.
#[derive(Clone, Copy, PartialEq)]
pub enum Property {
    Tag(Tags),
    MutableVector,
}

/// The start of a procedure's body. It is a loop if it has a block.
pub struct Open {
    procedure: Sdom,
    context: Context,
    block: Option<BlockId>,
    /// Each parameter's value inside the body, and what is assumed of it.
    params: Vec<(Param, Fact)>,
    /// The variables that come into the loop, as they are called inside it.
    inputs: Vec<Option<Var>>,
}

enum Param {
    Steady(Sdom),
    Varying(Var),
}

impl Optimiser<'_> {
    fn opened(&self, build: &Builder) -> impl Iterator<Item = &Rc<Open>> {
        build.opened().map(|id| &self.opened[id])
    }

    pub(super) fn is_in_loop(&self, build: &Builder) -> bool {
        self.opened(build).any(|open| open.block.is_some())
    }

    pub(super) fn open(
        &mut self,
        build: &mut Builder,
        call: &KnownCall,
        body: &Context,
    ) -> Option<Vec<Sdom>> {
        let plan = self.plan(build, call, body.path());
        let mut inputs: Vec<_> = call.args.iter().map(|arg| arg.atom()?.var()).collect();
        if let Some(plan) = &plan {
            let used = build.uses(call.args.iter().chain([&call.procedure])).vars;
            inputs.extend(used.into_iter().map(Some));
            for &(input, property) in &plan.hoisted {
                self.check_before_loop(
                    build,
                    call,
                    inputs.get(input).copied().flatten(),
                    property,
                )?;
            }
        }
        let block = plan.as_ref().map(|_| build.new_loop());
        let (mut params, mut values, mut passed) = (Vec::new(), call.args.clone(), Vec::new());
        for (index, arg) in call.args.iter().enumerate() {
            let varying = match build.is_out_of_passes() {
                true => Some(Tags::ANY.into()),
                false => plan.as_ref().and_then(|plan| plan.varying[index]),
            };
            params.push(match block.zip(varying) {
                None => (Param::Steady(arg.clone()), build.fact(arg)),
                Some((block, passed_back)) => {
                    let fact = build.fact(arg).coarse().or(passed_back);
                    let var = build.parameter(block, fact);
                    build.set_sample(var, build.sample(arg));
                    passed.push(build.argument_for(var, arg));
                    (inputs[index], values[index]) = (Some(var), build.variable(var));
                    (Param::Varying(var), fact)
                }
            });
        }
        if let Some(block) = block {
            build.enter_loop(block, passed, Change::Memory);
        }
        let (procedure, context) = (call.procedure.clone(), body.clone());
        let open = Open { procedure, context, block, params, inputs };
        build.note_opened(self.opened.push(Rc::new(open)));
        Some(values)
    }

    /// The first plan comes from the procedure's text, which spares most loops a pass.
    fn plan(&mut self, build: &mut Builder, call: &KnownCall, path: CallPath) -> Option<Plan> {
        if let Some(plan) = self.loops.0.get(&path) {
            return Some(plan.clone());
        }
        let changing = build.survey().outline(call.lambda).changing_params?;
        let varying = changing.iter().map(|&it| it.then_some(Tags::NONE.into())).collect();
        Some(self.loops.0.entry(path).or_insert(Plan { varying, hoisted: Vec::new() }).clone())
    }

    /// Guesses that a number stays a number from one round of a loop or a recursion to the next.
    /// Otherwise one argument that came from a call or a load would lose the tag for every round.
    pub(super) fn guard_steady_arguments(
        &mut self,
        build: &mut Builder,
        call: &KnownCall,
    ) -> Option<()> {
        let open = self.opened(build).find(|open| open.procedure.is(&call.procedure)).cloned();
        let params = open.iter().flat_map(|open| &open.params);
        for (index, (&(_, Fact { tags, .. }), arg)) in params.zip(&call.args).enumerate() {
            if matches!(tags, Tags::FIXNUM | Tags::FLOAT)
                && build.sampled_tag(arg).is_none_or(|tag| tags.contains(tag))
                && let Some(guess) = self.guess_about(Subject::Argument(call.at, index))
                && let Truth::Later(..) = build.has_tag(arg, tags)
            {
                self.guard_tags(build, arg, tags, guess)?;
            }
        }
        Some(())
    }

    /// Gives nothing if the call does not go round a loop.
    pub(super) fn jump_back(&mut self, build: &mut Builder, call: &KnownCall) -> Option<CallPlan> {
        let is_target = |open: &&Rc<Open>| {
            open.context.continuation == call.context.continuation
                && open.procedure.is(&call.procedure)
        };
        let versions: Vec<_> = self.opened(build).filter(is_target).cloned().collect();
        let (latest, args) = (versions.first()?, &call.args);
        let fitting = |open| Some((open, Open::block_for(open, build, args)?));
        if let Some((open, block)) = versions.iter().map(|it| &**it).find_map(fitting) {
            let passed = open.params.iter().zip(args).filter_map(|(param, arg)| match param.0 {
                Param::Steady(_) => None,
                Param::Varying(var) => Some(build.argument_for(var, arg)),
            });
            let passed = passed.collect();
            build.end(End::Jump(block, passed));
        } else if versions.len() < budget::LOOP_VERSIONS
            && self.may_grow()
            && latest.changes_rep(build, args)
        {
            return Some(CallPlan::Inline);
        } else {
            self.widen(build, latest, args);
        }
        Some(CallPlan::Jumped)
    }

    fn widen(&mut self, build: &mut Builder, open: &Open, args: &[Sdom]) {
        let plan = self.loops.0.entry(open.context.path()).or_default();
        plan.varying.resize(args.len(), None);
        for ((planned, (param, _)), arg) in plan.varying.iter_mut().zip(&open.params).zip(args) {
            if !matches!(param, Param::Steady(value) if value.is(arg)) {
                let passed = build.fact(arg).coarse();
                *planned = Some(planned.map_or(passed, |planned| planned.or(passed)));
            }
        }
        build.start_again();
    }

    /// Hears of a check that is about to be made, in case a loop could make it once on entry.
    pub fn note_check(&mut self, build: &mut Builder, value: &Sdom, property: Property) {
        let Sdom::Later(var) = *value else { return };
        let is_conditional = build.was_tested(var) && property != Property::MutableVector;
        if !self.may_guess || is_conditional || build.is_out_of_passes() {
            return;
        }
        let loops = self.opened(build).filter(|open| open.block.is_some());
        let inputs = loops.filter_map(|open| {
            let input = open.inputs.iter().position(|&input| input == Some(var))?;
            // A number is likely to stay one. Of a list or a tree, the first part says little.
            let varies = matches!(open.params.get(input), Some((Param::Varying(_), _)));
            let is_numeric = matches!(property, Property::Tag(Tags::FIXNUM | Tags::FLOAT));
            (is_numeric || !varies).then_some((open.context.path(), input))
        });
        for (path, input) in inputs.collect::<Vec<_>>() {
            let hoisted = &mut self.loops.0.entry(path).or_default().hoisted;
            if !hoisted.contains(&(input, property)) {
                hoisted.push((input, property));
                build.start_again();
            }
        }
    }

    /// The loop may never reach the check, so making it early is a guess.
    fn check_before_loop(
        &mut self,
        build: &mut Builder,
        call: &KnownCall,
        input: Option<Var>,
        property: Property,
    ) -> Option<()> {
        let guess = self.guess_about(Subject::LoopEntry(call.lambda));
        let Some((var, guess)) = input.zip(guess) else { return Some(()) };
        let value = build.variable(var);
        let holds = match property {
            Property::Tag(tags) if build.sampled_tag(&value).is_none_or(|it| tags.contains(it)) => {
                build.has_tag(&value, tags)
            }
            Property::MutableVector if build.tags(&value) == Tags::VECTOR => {
                build.ask(Test::MutableVector(Atom::Var(var)), true)
            }
            Property::Tag(_) | Property::MutableVector => return Some(()),
        };
        let Truth::Later(..) = holds else { return Some(()) };
        self.note_check(build, &value, property);
        match property {
            Property::Tag(tags) => self.guard_tags(build, &value, tags, guess),
            Property::MutableVector => self.guard(build, holds, guess),
        }
    }
}

impl Open {
    /// Where to jump, if this is a loop and what it assumes is true of `args`.
    fn block_for(&self, build: &Builder, args: &[Sdom]) -> Option<BlockId> {
        let fits = self.params.iter().zip(args).all(|((param, fact), arg)| match param {
            Param::Steady(value) => value.is(arg),
            Param::Varying(_) => build.fact(arg).within(*fact),
        });
        self.block.filter(|_| fits)
    }

    /// Whether a fixnum has become a float, or the reverse.
    fn changes_rep(&self, build: &Builder, args: &[Sdom]) -> bool {
        let mut changes =
            self.params.iter().zip(args).map(|(it, arg)| (it.1.tags, build.tags(arg)));
        changes.any(|it| matches!(it, (Tags::FIXNUM, Tags::FLOAT) | (Tags::FLOAT, Tags::FIXNUM)))
    }
}
