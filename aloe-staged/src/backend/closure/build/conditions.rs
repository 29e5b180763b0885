//! Steps that test and branch.

use aloe_runtime::Tags;
use aloe_runtime::primitives::Comparison;
use aloe_runtime::value::layout::IMMUTABLE_BIT;
use aloe_syntax::Id;

use super::Builder;
use crate::backend::closure::operands::{Operand, specialise};
use crate::backend::closure::state::{State, header};
use crate::backend::closure::tags::{Pattern, TagSet, kind, large};
use crate::backend::closure::tape::{Label, Tape};
use crate::code::{Atom, Test};

/// Where to go, and on which answer.
#[derive(Clone, Copy)]
struct Branch {
    answer: bool,
    target: Label,
}

impl Branch {
    fn on(self, tape: &mut Tape, test: impl Fn(&State) -> bool + Copy + 'static) {
        if self.answer {
            tape.step_to(self.target, move |state: State| {
                let holds = test(&state);
                state.branch_if(holds)
            })
        } else {
            tape.step_to(self.target, move |state: State| {
                let holds = test(&state);
                state.branch_if(!holds)
            })
        }
    }

    fn negated(self) -> Branch {
        Branch { answer: !self.answer, ..self }
    }
}

impl Builder<'_> {
    pub(super) fn branch_if(&mut self, test: Test, answer: bool, target: Label) {
        let branch = Branch { answer, target };
        match test {
            Test::Tag(a, tags) => self.on_tag(branch, a, tags),
            Test::Words(order, a, b) if a.var().is_none() => {
                self.on_words(branch, mirror(order), b, a)
            }
            Test::Words(order, a, b) => self.on_words(branch, order, a, b),
            Test::Floats(order, a, b) if a.var().is_none() => {
                self.on_floats(branch, mirror(order), b, a)
            }
            Test::Floats(order, a, b) => self.on_floats(branch, order, a, b),
            Test::Below(a, b) if a.fixnum().is_some_and(|index| index >= 0) => {
                self.on_words(branch, Comparison::Greater, b, a)
            }
            Test::Below(a, b) => {
                let (a, b) = self.operands(a, b);
                specialise!([a: Variable, b: Source] {
                    branch.on(&mut self.tape, move |state| a.word(state) < b.word(state))
                })
            }
            Test::MutableVector(a) | Test::MutableBox(a) => {
                self.on_header(branch, a, |header| kind(header) & IMMUTABLE_BIT == 0)
            }
            Test::RecordIs(a, id) => self.on_large(branch, a, id.index() as u32),
            Test::ProcedureIs(a, id) => self.on_large(branch, a, id.index() as u32),
        }
    }

    fn on_words(&mut self, branch: Branch, order: Comparison, a: Atom, b: Atom) {
        use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual};
        let branch =
            if matches!(order, Greater | GreaterOrEqual) { branch.negated() } else { branch };
        let ((a, b), tape) = (self.operands(a, b), &mut self.tape);
        specialise!([a: Variable, b: Source] match order {
            Equal => branch.on(tape, move |state| a.word(state) == b.word(state)),
            Less | GreaterOrEqual => branch.on(tape, move |state| a.signed(state) < b.signed(state)),
            LessOrEqual | Greater => branch.on(tape, move |state| a.signed(state) <= b.signed(state)),
        })
    }

    fn on_floats(&mut self, branch: Branch, order: Comparison, a: Atom, b: Atom) {
        use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual};
        let ((a, b), tape) = (self.operands(a, b), &mut self.tape);
        specialise!([a: Variable, b: Source] match order {
            Equal => branch.on(tape, move |state| a.float(state) == b.float(state)),
            Less => branch.on(tape, move |state| a.float(state) < b.float(state)),
            LessOrEqual => branch.on(tape, move |state| a.float(state) <= b.float(state)),
            Greater => branch.on(tape, move |state| a.float(state) > b.float(state)),
            GreaterOrEqual => branch.on(tape, move |state| a.float(state) >= b.float(state)),
        })
    }

    fn on_value(&mut self, branch: Branch, a: Atom, test: impl Fn(u64) -> bool + Copy + 'static) {
        let a = self.variable(a, 0);
        specialise!([a: Variable] branch.on(&mut self.tape, move |state| test(a.word(state))))
    }

    fn on_header(&mut self, branch: Branch, a: Atom, test: impl Fn(u64) -> bool + Copy + 'static) {
        self.on_value(branch, a, move |object| test(header(object)))
    }

    fn on_large(&mut self, branch: Branch, a: Atom, id: u32) {
        self.on_header(branch, a, move |header| large(header) == id)
    }

    fn on_tag(&mut self, branch: Branch, a: Atom, tags: Tags) {
        let possible = a.var().map_or(Tags::ANY, |var| self.function.vars[var].tags);
        let pattern = |tags| Pattern::of(tags).or(Pattern::of(tags & possible));
        match (pattern(tags), pattern(!tags)) {
            (Some(pattern), _) => self.on_pattern(branch, a, pattern),
            (None, Some(pattern)) => self.on_pattern(branch.negated(), a, pattern),
            (None, None) => {
                let set = TagSet::of(tags);
                self.on_value(branch, a, move |word| set.contains(word))
            }
        }
    }

    fn on_pattern(&mut self, branch: Branch, a: Atom, pattern: Pattern) {
        self.on_value(branch, a, move |word| pattern.matches(word))
    }
}

/// The comparison with its operands exchanged.
fn mirror(order: Comparison) -> Comparison {
    match order {
        Comparison::Equal => Comparison::Equal,
        Comparison::Less => Comparison::Greater,
        Comparison::LessOrEqual => Comparison::GreaterOrEqual,
        Comparison::Greater => Comparison::Less,
        Comparison::GreaterOrEqual => Comparison::LessOrEqual,
    }
}
