//! Loops. A call is a jump back if the procedure is already open with the same continuation.
//!
//! A loop is staged on the assumption that its parameters keep what is known of them on entry.
//! When a jump back shows otherwise, the [`Plan`] is widened and the function is staged again.

use std::cmp::Ordering;
use std::rc::Rc;

use aloe_runtime::Tags;

use super::call::Invocation;
use super::cont::{Cont, Serial};
use super::facts::Fact;
use super::guess::{Basis, Guess, Subject};
use super::sdom::{Sdom, Truth};
use super::{Staging, budget};
use crate::code::{Atom, BlockId, End, Test, Var};

/// What earlier passes have found out about a loop.
#[derive(Clone, Default)]
pub struct Plan {
    /// For each parameter that changes, what the jumps back pass.
    varying: Vec<Option<Fact>>,
    /// Checks to make once, before the loop.
    hoisted: Vec<Hoisted>,
}

#[derive(Clone, Copy, PartialEq)]
struct Hoisted {
    /// An index into [`Header::inputs`].
    input: usize,
    property: Property,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Property {
    Tag(Tags),
    MutableVector,
}

/// The start of an open procedure. It is a loop if it has a block.
pub struct Header {
    procedure: Sdom,
    /// The continuation for the procedure's body.
    k: Cont,
    serial: Serial,
    block: Option<BlockId>,
    params: Vec<Param>,
    /// The variables that come into the loop, as they are called inside it.
    inputs: Vec<Option<Var>>,
    outer: Option<Rc<Header>>,
}

enum Param {
    Steady(Sdom, Fact),
    Varying(Var, Fact),
}

impl Param {
    fn fact(&self) -> Fact {
        let (Param::Steady(_, fact) | Param::Varying(_, fact)) = *self;
        fact
    }
}

impl Header {
    /// The innermost header that two paths share.
    pub fn common(mut a: Option<Rc<Header>>, mut b: Option<Rc<Header>>) -> Option<Rc<Header>> {
        loop {
            let (x, y) = (a.as_ref()?, b.as_ref()?);
            match x.serial.cmp(&y.serial) {
                Ordering::Equal => return a,
                Ordering::Greater => a = x.outer.clone(),
                Ordering::Less => b = y.outer.clone(),
            }
        }
    }

    fn is_target_of(&self, call: &Invocation) -> bool {
        self.k.frame.serial == call.k.frame.serial && self.procedure.is(&call.procedure)
    }
}

impl Staging<'_> {
    fn headers(&self) -> impl Iterator<Item = &Rc<Header>> {
        std::iter::successors(self.path.facts.header.as_ref(), |header| header.outer.as_ref())
    }

    /// Whether the code here is inside a loop whose body `k` belongs to.
    pub(super) fn is_in_loop(&self) -> bool {
        self.headers().any(|header| header.block.is_some())
    }

    /// Starts a procedure's body, whose continuation is `k`. Gives its parameters' values.
    pub(super) fn open_loop(&mut self, call: &Invocation, k: &Cont) -> Option<Vec<Sdom>> {
        if !self.is_full() {
            return Some(call.args.clone());
        }
        let plan = self.plan(call, k);
        let mut inputs: Vec<_> =
            call.args.iter().map(|arg| arg.atom().and_then(Atom::var)).collect();
        if let Some(plan) = &plan {
            inputs.extend(
                self.variables_in(call.args.iter().chain([&call.procedure])).into_iter().map(Some),
            );
            plan.hoisted.iter().try_for_each(|hoisted| {
                self.check_before_loop(
                    call,
                    inputs.get(hoisted.input).copied().flatten(),
                    hoisted.property,
                )
            })?;
        }
        let block = plan.as_ref().map(|_| self.unit.new_join([self.path.block].into_iter()));
        let (mut params, mut passed) = (Vec::new(), Vec::new());
        for (index, arg) in call.args.iter().enumerate() {
            let varying = match self.assumptions.are_exhausted() {
                true => Some(Tags::ANY.into()),
                false => plan.as_ref().and_then(|plan| plan.varying[index]),
            };
            params.push(match block.zip(varying) {
                None => Param::Steady(arg.clone(), self.fact(arg)),
                Some((block, passed_back)) => {
                    let fact = self.fact(arg).coarse().or(passed_back);
                    let var = self.parameter(block, fact);
                    self.unit.var_mut(var).sample = self.sample(arg);
                    passed.push(self.pass(arg, self.unit.var(var).rep));
                    inputs[index] = Some(var);
                    Param::Varying(var, fact)
                }
            });
        }
        let serial = self.stager.serial.advance();
        if let Some(block) = block {
            self.end(End::Jump(block, passed));
            self.path.block = block;
            self.forget_memory();
        }
        let values = params.iter().map(|param| match param {
            Param::Steady(value, _) => value.clone(),
            Param::Varying(var, _) => self.variable(*var),
        });
        let values = values.collect();
        let (procedure, outer) = (call.procedure.clone(), self.path.facts.header.take());
        self.path.facts.header =
            Some(Rc::new(Header { procedure, k: k.clone(), serial, block, params, inputs, outer }));
        Some(values)
    }

    /// The first plan comes from the procedure's text, which spares most loops a pass.
    fn plan(&mut self, call: &Invocation, k: &Cont) -> Option<Plan> {
        if !self.assumptions.loops.contains_key(&k.path()) {
            let changing = self.outline(call.lambda).changing_params?;
            let varying =
                changing.iter().map(|&changes| changes.then_some(Tags::NONE.into())).collect();
            self.assumptions.loops.insert(k.path(), Plan { varying, hoisted: Vec::new() });
        }
        self.assumptions.loops.get(&k.path()).cloned()
    }

    /// Guesses that a number stays a number from one round of a loop or a recursion to the next.
    /// Otherwise one argument that came from a call or a load would lose the tag for every round.
    pub(super) fn guard_steady_arguments(&mut self, call: &Invocation) -> Option<()> {
        let is_same = |header: &&Rc<Header>| header.procedure.is(&call.procedure);
        let Some(header) = self.headers().find(is_same).filter(|_| call.depth() > 0).cloned()
        else {
            return Some(());
        };
        for (index, (param, arg)) in header.params.iter().zip(&call.args).enumerate() {
            let (tags, subject) = (param.fact().tags, Subject::Argument(call.at, index));
            let is_likely = matches!(tags, Tags::FIXNUM | Tags::FLOAT)
                && self.sampled_tag(arg).is_none_or(|tag| tags.contains(tag))
                && self.is_trusted(subject);
            if let (true, holds @ Truth::Later(..)) = (is_likely, self.has_tag(arg, tags)) {
                let (guess, retry) = (Guess { subject, basis: Basis::Evidence }, call.clone());
                self.guard(holds, guess, call.keep(), &call.k, move |this, k| {
                    this.invoke(Invocation { k, ..retry.clone() })
                })?;
                if tags == Tags::FLOAT {
                    self.bare_float(arg);
                }
            }
        }
        Some(())
    }

    pub(super) fn is_back_edge(&self, call: &Invocation) -> bool {
        self.headers().any(|header| header.is_target_of(call))
    }

    pub(super) fn jump_back(&mut self, call: Invocation) {
        let versions: Vec<_> =
            self.headers().filter(|header| header.is_target_of(&call)).cloned().collect();
        let fitting = versions.iter().find_map(|header| {
            Some((header, header.block.filter(|_| self.fits(&call.args, header))?))
        });
        if let Some((header, block)) = fitting {
            let varying =
                header.params.iter().zip(&call.args).filter_map(|(param, arg)| match *param {
                    Param::Steady(..) => None,
                    Param::Varying(var, _) => Some(self.pass(arg, self.unit.var(var).rep)),
                });
            let args = varying.collect();
            self.end(End::Jump(block, args))
        } else if versions.len() < budget::LOOP_VERSIONS
            && self.may_grow()
            && self.changes_rep(&call.args, &versions[0])
        {
            self.enter(call)
        } else {
            self.widen(&versions[0], &call.args)
        }
    }

    fn fits(&self, args: &[Sdom], header: &Header) -> bool {
        header.params.iter().zip(args).all(|(param, arg)| match param {
            Param::Steady(value, _) => value.is(arg),
            Param::Varying(_, fact) => self.fact(arg).within(*fact),
        })
    }

    /// Whether a fixnum has become a float, as a sum that starts at 0 does, or the reverse.
    fn changes_rep(&self, args: &[Sdom], header: &Header) -> bool {
        let mut changes =
            header.params.iter().zip(args).map(|(param, arg)| (param.fact().tags, self.tags(arg)));
        changes.any(|change| {
            matches!(change, (Tags::FIXNUM, Tags::FLOAT) | (Tags::FLOAT, Tags::FIXNUM))
        })
    }

    fn widen(&mut self, header: &Header, args: &[Sdom]) {
        let passed = header.params.iter().zip(args).map(|(param, arg)| match param {
            Param::Steady(value, _) if value.is(arg) => None,
            _ => Some(self.fact(arg).coarse()),
        });
        let passed: Vec<_> = passed.collect();
        let plan = self.assumptions.loops.entry(header.k.path()).or_default();
        plan.varying.resize(args.len(), None);
        for (planned, passed) in plan.varying.iter_mut().zip(passed) {
            *planned = planned.iter().copied().chain(passed).reduce(Fact::or);
        }
        self.start_again();
    }

    /// Notes a check that is about to be made, in case a loop could make it once on entry.
    pub(super) fn consider_hoisting(&mut self, value: &Sdom, property: Property) {
        let Sdom::Later(var) = *value else { return };
        let was_tested = self.tags(value) != self.unit.var(var).fact.tags;
        let may_revise = self.may_guess() && !self.assumptions.are_exhausted();
        if !may_revise || (was_tested && property != Property::MutableVector) {
            return;
        }
        let loops = self.headers().filter(|header| header.block.is_some());
        let inputs = loops.filter_map(|header| {
            let input = header.inputs.iter().position(|&input| input == Some(var))?;
            // A number is likely to stay one. Of a list or a tree, the first part says little.
            let varies = matches!(header.params.get(input), Some(Param::Varying(..)));
            let is_numeric = matches!(property, Property::Tag(Tags::FIXNUM | Tags::FLOAT));
            (is_numeric || !varies).then_some((header.k.path(), input))
        });
        for (path, input) in inputs.collect::<Vec<_>>() {
            let hoisted = &mut self.assumptions.loops.entry(path).or_default().hoisted;
            if !hoisted.contains(&Hoisted { input, property }) {
                hoisted.push(Hoisted { input, property });
                self.start_again();
            }
        }
    }

    /// The loop may never reach the check, so making it early is a guess.
    fn check_before_loop(
        &mut self,
        call: &Invocation,
        input: Option<Var>,
        property: Property,
    ) -> Option<()> {
        let guess = Guess { subject: Subject::LoopEntry(call.lambda), basis: Basis::Evidence };
        let Some(var) = input.filter(|_| self.is_trusted(guess.subject)) else { return Some(()) };
        let value = self.variable(var);
        let holds = match property {
            Property::Tag(tags)
                if self.sampled_tag(&value).is_none_or(|tag| tags.contains(tag)) =>
            {
                self.has_tag(&value, tags)
            }
            Property::MutableVector if self.tags(&value) == Tags::VECTOR => {
                self.ask(Test::MutableVector(Atom::Var(var)), true)
            }
            Property::Tag(_) | Property::MutableVector => return Some(()),
        };
        if let Truth::Now(_) = holds {
            return Some(());
        }
        self.consider_hoisting(&value, property);
        let retry = call.clone();
        self.guard(holds, guess, call.keep(), &call.k, move |this, k| {
            this.enter(Invocation { k, ..retry.clone() })
        })?;
        if property == Property::Tag(Tags::FLOAT) {
            self.bare_float(&value);
        }
        Some(())
    }
}
