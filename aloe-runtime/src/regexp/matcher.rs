//! The backtracking matcher. It keeps its own stacks, which count against the heap's limit, and it
//! looks for an interrupt or a timeout every so often.

use std::ops::Range;

use aloe_syntax::Id;
use aloe_syntax::regexp::{Anchor, Count, Group};

use super::compile::{Instruction, Label, Program, Register};
use super::sets::{Set, is_in_category};
use super::subject::Subject;
use crate::{Result, Runtime};

/// How much work is done between checks of the limits.
const FUEL: isize = 1 << 14;
/// In the registers of a group that has not matched.
const UNSET: usize = usize::MAX;
/// Stacks with more entries than this are not kept for the next search.
const KEPT_ENTRIES: usize = 1 << 12;

/// A way to go on after a failure.
#[derive(Clone, Copy)]
struct Choice {
    way: Way,
    label: Label,
    at: usize,
    /// How long the trail was.
    trail: usize,
    /// What `way` says of it.
    bound: usize,
}

#[derive(Clone, Copy)]
enum Way {
    Resume,
    /// A greedy run gives back a unit, down to the position `bound`.
    Shorter,
    /// A lazy run takes one of `bound` more units.
    Longer,
    /// A lookbehind starts one position earlier, down to `bound`.
    Earlier,
}

#[derive(Default)]
pub struct Stacks {
    choices: Vec<Choice>,
    /// Each register that has been changed, with what it held.
    trail: Vec<(Register, usize)>,
    registers: Vec<usize>,
}

pub struct Matcher<'a, S> {
    rt: &'a Runtime,
    program: &'a Program,
    subject: S,
    stacks: &'a mut Stacks,
    /// Nothing before this position is seen.
    floor: usize,
    fuel: isize,
    /// Whether more input might have changed the outcome.
    pub reached_end: bool,
}

impl<S> Drop for Matcher<'_, S> {
    fn drop(&mut self) {
        if self.stacks.choices.capacity() + self.stacks.trail.capacity() > KEPT_ENTRIES {
            *self.stacks = Stacks::default();
        }
    }
}

fn following(label: Label) -> Label {
    Label::from_index(label.index() + 1)
}

impl<'a, S: Subject> Matcher<'a, S> {
    pub fn new(rt: &'a Runtime, program: &'a Program, subject: S, stacks: &'a mut Stacks) -> Self {
        Matcher { rt, program, subject, stacks, floor: 0, fuel: FUEL, reached_end: false }
    }

    /// Where a group stood in the last match.
    #[inline]
    pub fn group(&self, Group(number): Group) -> Option<Range<usize>> {
        let span = self.stacks.registers[2 * number]..self.stacks.registers[2 * number + 1];
        (span.start != UNSET).then_some(span)
    }

    /// The first match that starts at `from` or later. One that `must_advance` ends after a whole
    /// unit that starts there or later.
    pub fn find(&mut self, from: usize, must_advance: bool) -> Result<Option<Range<usize>>> {
        let (program, end) = (self.program, self.subject.elements().len());
        self.floor = from.saturating_sub(program.lookbehind);
        self.stacks.choices.clear();
        self.stacks.trail.clear();
        self.stacks.registers.clear();
        self.stacks.registers.resize(program.registers, UNSET);
        let anchored = program.is_anchored();
        let mut start = from;
        while start <= end {
            if let Some(first) = program.first.as_ref().filter(|_| !anchored) {
                let (subject, admits) = (self.subject, |(unit, _)| first.admits(unit));
                match (start..end).find(|&at| subject.unit(at).is_some_and(admits)) {
                    Some(at) => start = at,
                    None => break,
                }
            }
            if let Some(end) = self.attempt(start, must_advance.then_some(from))? {
                self.stacks.registers[..2].copy_from_slice(&[start, end]);
                return Ok(Some(start..end));
            }
            if anchored {
                return Ok(None);
            }
            start += 1;
        }
        self.reached_end = true;
        Ok(None)
    }

    /// The end of the match that starts at `at`. A failure leaves the registers as they were.
    #[inline]
    fn attempt(&mut self, mut at: usize, beyond: Option<usize>) -> Result<Option<usize>> {
        let (code, mut label) = (&self.program.code, Label::from_index(0));
        loop {
            let mut next = following(label);
            let reached = match &code[label] {
                &Instruction::Unit(wanted) => self.step(at, |unit| unit == wanted),
                Instruction::Set(set) => self.step(at, |unit| set.contains(unit)),
                &Instruction::Category { name, negated } => self.category(at, name, negated),
                Instruction::Run(set, count) => self.run(label, at, set, *count),
                &Instruction::Anchor(anchor) => self.holds(anchor, at).then_some(at),
                Instruction::Fork(other, filter) => {
                    match filter {
                        Some(filter) if self.step(at, |unit| filter.admits(unit)).is_none() => {
                            next = *other;
                        }
                        _ => self.offer(Way::Resume, *other, at, 0),
                    }
                    Some(at)
                }
                &Instruction::Jump(target) => {
                    self.spend(1)?;
                    next = target;
                    Some(at)
                }
                &Instruction::Turn(turns, count, exit) => {
                    next = self.turn(turns, count, at, [next, exit]).unwrap_or(label);
                    (next != label).then_some(at)
                }
                &Instruction::Save(register) => self.set(register, at, at),
                &Instruction::Clear(register) => self.set(register, 0, at),
                &Instruction::Mark(register) => self.set(register, self.stacks.choices.len(), at),
                &Instruction::IsAt(register) => (self.get(register) == at).then_some(at),
                &Instruction::IsNotPast(register) => (at <= self.get(register)).then_some(at),
                &Instruction::Return(register) => Some(self.get(register)),
                &Instruction::Cut(mark) => {
                    self.stacks.choices.truncate(self.get(mark));
                    Some(at)
                }
                &Instruction::Capture(Group(number), start) => {
                    self.set(Register::from_index(2 * number), self.get(start), at);
                    self.set(Register::from_index(2 * number + 1), at, at)
                }
                &Instruction::Backreference { group, ignores_case } => {
                    self.repeat_of(group, ignores_case, at)
                }
                &Instruction::HasMatched(group) => self.group(group).map(|_| at),
                &Instruction::Behind { least, most } => {
                    let earliest = at.saturating_sub(most).max(self.floor);
                    let start = at.checked_sub(least).filter(|&start| start >= earliest);
                    start.inspect(|&start| self.offer_down_to(Way::Earlier, next, start, earliest))
                }
                &Instruction::Back(bytes) => {
                    self.subject.bytes_back(at, bytes).filter(|&start| start >= self.floor)
                }
                Instruction::Match if beyond.is_none_or(|from| self.ends_unit(from, at)) => {
                    return Ok(Some(at));
                }
                Instruction::Match | Instruction::Fail => None,
            };
            (label, at) = match reached {
                Some(at) => (next, at),
                None => match self.backtrack()? {
                    Some(resumed) => resumed,
                    None => return Ok(None),
                },
            };
        }
    }

    fn ends_unit(&self, from: usize, end: usize) -> bool {
        let last = (end > from).then(|| self.subject.before(end)).filter(|&start| start >= from);
        last.and_then(|start| self.subject.unit(start)).is_some_and(|(_, next)| next == end)
    }

    #[inline(always)]
    fn backtrack(&mut self) -> Result<Option<(Label, usize)>> {
        loop {
            self.spend(1)?;
            let choice = self.stacks.choices.pop();
            let kept = choice.map_or(0, |choice| choice.trail);
            while self.stacks.trail.len() > kept
                && let Some((register, held)) = self.stacks.trail.pop()
            {
                self.stacks.registers[register.index()] = held;
            }
            let Some(Choice { way, label, at, bound, .. }) = choice else { return Ok(None) };
            let earlier = match way {
                Way::Resume => return Ok(Some((label, at))),
                Way::Shorter => self.subject.before(at),
                Way::Earlier => at - 1,
                Way::Longer => {
                    let Instruction::Run(set, _) = &self.program.code[label] else { continue };
                    let Some(at) = self.step(at, |unit| set.contains(unit)) else { continue };
                    if bound > 1 {
                        self.offer(way, label, at, bound - 1);
                    }
                    return Ok(Some((following(label), at)));
                }
            };
            self.offer_down_to(way, label, earlier, bound);
            return Ok(Some((label, earlier)));
        }
    }

    #[inline(always)]
    fn offer(&mut self, way: Way, label: Label, at: usize, bound: usize) {
        self.stacks.choices.push(Choice { way, label, at, trail: self.stacks.trail.len(), bound });
    }

    #[inline(always)]
    fn offer_down_to(&mut self, way: Way, label: Label, at: usize, bound: usize) {
        if at > bound {
            self.offer(way, label, at, bound);
        }
    }

    #[inline(always)]
    fn spend(&mut self, work: isize) -> Result<()> {
        self.fuel -= work;
        if self.fuel < 0 { self.check_limits() } else { Ok(()) }
    }

    #[cold]
    fn check_limits(&mut self) -> Result<()> {
        self.fuel = FUEL;
        self.rt.check_stop()?;
        let Stacks { choices, trail, .. } = &*self.stacks;
        self.rt.heap.check_room(size_of_val(&choices[..]) + size_of_val(&trail[..]))
    }

    #[inline(always)]
    fn get(&self, register: Register) -> usize {
        self.stacks.registers[register.index()]
    }

    /// Changes a register, and goes on from `at`.
    #[inline(always)]
    fn set(&mut self, register: Register, number: usize, at: usize) -> Option<usize> {
        let held = std::mem::replace(&mut self.stacks.registers[register.index()], number);
        self.stacks.trail.push((register, held));
        self.fuel -= 1;
        Some(at)
    }

    /// Goes into a loop's body or leaves it, with the other way as a choice if the count allows.
    #[inline(always)]
    fn turn(
        &mut self,
        turns: Register,
        count: Count,
        at: usize,
        ways: [Label; 2],
    ) -> Option<Label> {
        let ([body, exit], taken) = (ways, self.get(turns));
        if taken >= count.most {
            return (taken >= count.least).then_some(exit);
        }
        self.set(turns, taken + 1, at);
        if taken < count.least {
            return Some(body);
        }
        let (first, second) = if count.greedy { (body, exit) } else { (exit, body) };
        self.offer(Way::Resume, second, at, 0);
        Some(first)
    }

    /// The position after the unit at `at`, if that is `wanted`.
    #[inline(always)]
    fn step(&mut self, at: usize, wanted: impl Fn(u32) -> bool) -> Option<usize> {
        let Some((unit, next)) = self.subject.unit(at) else { return self.stop_at(at) };
        wanted(unit).then_some(next)
    }

    /// Notes that no unit is at `at`, perhaps because the input so far ends in the middle of one.
    #[inline(always)]
    fn stop_at<T>(&mut self, at: usize) -> Option<T> {
        self.reached_end |= at + char::MAX_LEN_UTF8 > self.subject.elements().len();
        None
    }

    fn category(&mut self, at: usize, name: &str, negated: bool) -> Option<usize> {
        let Some((c, next)) = self.subject.character(at) else { return self.stop_at(at) };
        (is_in_category(c, name) != negated).then_some(next)
    }

    #[inline(always)]
    fn run(&mut self, label: Label, start: usize, set: &Set, count: Count) -> Option<usize> {
        let spare = count.most.checked_sub(count.least)?;
        let (shortest, missing) = self.advance(start, set, count.least);
        if missing > 0 {
            return None;
        }
        if count.greedy {
            let (longest, _) = self.advance(shortest, set, spare);
            self.offer_down_to(Way::Shorter, following(label), longest, shortest);
            return Some(longest);
        }
        if spare > 0 {
            self.offer(Way::Longer, label, shortest, spare);
        }
        Some(shortest)
    }

    /// Passes up to `wanted` members of the set, and says how many more were wanted.
    #[inline(always)]
    fn advance(&mut self, start: usize, set: &Set, mut wanted: usize) -> (usize, usize) {
        let mut at = start;
        while wanted > 0
            && let Some(next) = self.step(at, |unit| set.contains(unit))
        {
            (at, wanted) = (next, wanted - 1);
        }
        self.fuel -= (at - start) as isize;
        (at, wanted)
    }

    /// The element at `at`, which need not start a unit.
    #[inline(always)]
    fn element(&mut self, at: usize) -> Option<u32> {
        let element = self.subject.elements().get(at).map(|&element| element.into());
        self.reached_end |= element.is_none();
        element
    }

    fn holds(&mut self, anchor: Anchor, at: usize) -> bool {
        let previous = if at > self.floor { self.element(at - 1) } else { None };
        let ends_line = |element: Option<u32>| element.is_none_or(|it| it == u32::from('\n'));
        let in_word = |element: Option<u32>| {
            element.and_then(char::from_u32).is_some_and(|c| c.is_ascii_alphanumeric() || c == '_')
        };
        match anchor {
            Anchor::Start => previous.is_none(),
            Anchor::End => self.element(at).is_none(),
            Anchor::LineStart => ends_line(previous),
            Anchor::LineEnd => ends_line(self.element(at)),
            Anchor::WordBoundary => in_word(previous) != in_word(self.element(at)),
            Anchor::NoWordBoundary => in_word(previous) == in_word(self.element(at)),
        }
    }

    /// As in Racket, only the case of ASCII is ignored here.
    fn repeat_of(&mut self, group: Group, ignores_case: bool, at: usize) -> Option<usize> {
        let earlier = self.group(group)?;
        let fold = |element: u32| match u8::try_from(element) {
            Ok(byte) if ignores_case => byte.to_ascii_lowercase().into(),
            _ => element,
        };
        self.fuel -= earlier.len() as isize;
        let end = at + earlier.len();
        let same =
            earlier.zip(at..).all(|(a, b)| self.element(a).map(fold) == self.element(b).map(fold));
        same.then_some(end)
    }
}
