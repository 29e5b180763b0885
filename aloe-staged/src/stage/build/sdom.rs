//! Partially static values, and the one way to turn them into code.
//!
//! Stage one seldom knows a value, but it often knows the tag. Keeping the tag out of the code
//! saves both the tagging and the check that would follow it:
//!
//! ```text
//! (not (< a b))   =>   the test a >= b, with no boolean made or checked
//! ```

use std::rc::Rc;

use aloe_runtime::primitives::Comparison;
use aloe_runtime::{Callee, Tag, Tags, Value};

use super::{Builder, Closure, Fact, KnownProcedure};
use crate::TagLevel;
use crate::code::{Atom, Conversion, Op, Rep, Test, Var};

/// What stage one knows of a value. Taha's `sdom`, with more that can be known.
#[derive(Clone, Debug)]
pub enum Sdom {
    /// The value itself is known: an [`Atom::Immediate`] or an [`Atom::Object`].
    Now(Atom),
    /// A word that is computed later. Its [`Fact`] says which tags it can have: one, for Taha's
    /// `SInt` and its like, or all, for his `SAny`.
    Later(Var),
    /// A float that is computed later, and has no tag.
    Float(Var),
    /// A boolean, true if the test gives this answer. The test has not been made yet.
    Boolean(Test, bool),
    /// A closure whose making has been seen. It is allocated only if it escapes.
    Closure(Closure),
    /// A procedure that is computed later, but whose code is known.
    Procedure(Var, Rc<KnownProcedure>),
    /// Results other than one, which have not been stored anywhere.
    Values(Rc<[Sdom]>),
}

/// Whether a value counts as true.
pub enum Truth {
    Now(bool),
    /// It does if the test gives this answer.
    Later(Test, bool),
}

impl Truth {
    pub fn opposite(self) -> Truth {
        match self {
            Truth::Now(truth) => Truth::Now(!truth),
            Truth::Later(test, expected) => Truth::Later(test, !expected),
        }
    }
}

impl From<Value> for Sdom {
    fn from(immediate: Value) -> Sdom {
        debug_assert!(!immediate.is_pointer());
        Sdom::Now(Atom::Immediate(immediate))
    }
}

impl From<Truth> for Sdom {
    fn from(truth: Truth) -> Sdom {
        match truth {
            Truth::Now(truth) => Value::from(truth).into(),
            Truth::Later(test, expected) => Sdom::Boolean(test, expected),
        }
    }
}

impl Sdom {
    /// The word, if it takes no code to get it.
    pub fn atom(&self) -> Option<Atom> {
        match *self {
            Sdom::Now(atom) => Some(atom),
            Sdom::Later(var) | Sdom::Procedure(var, _) => Some(Atom::Var(var)),
            Sdom::Float(_) | Sdom::Boolean(..) | Sdom::Closure(_) | Sdom::Values(_) => None,
        }
    }

    pub fn of_atom(word: Atom) -> Sdom {
        word.var().map_or(Sdom::Now(word), Sdom::Later)
    }

    /// Whether the two are certainly one value, however much is known of each.
    pub fn is(&self, other: &Sdom) -> bool {
        match (self, other) {
            (Sdom::Float(a), Sdom::Float(b)) => a == b,
            (Sdom::Boolean(a, x), Sdom::Boolean(b, y)) => (a, x) == (b, y),
            (Sdom::Closure(a), Sdom::Closure(b)) => a == b,
            (Sdom::Values(a), Sdom::Values(b)) => Rc::ptr_eq(a, b),
            _ => self.atom().is_some() && self.atom() == other.atom(),
        }
    }

    /// This value, where it has been found to be true.
    pub fn when_true(&self) -> Sdom {
        match self {
            Sdom::Boolean(..) => Value::TRUE.into(),
            other => other.clone(),
        }
    }
}

impl Builder<'_> {
    /// Gives up what is known of a value, for the word that stands for it at run time.
    pub fn lift(&mut self, value: &Sdom) -> Atom {
        let var = match value {
            Sdom::Now(atom) => return *atom,
            Sdom::Later(var) | Sdom::Procedure(var, _) => *var,
            Sdom::Float(float) => self.tag_float(*float),
            Sdom::Boolean(test, expected) => {
                self.emit_shared(Op::Truth(*test, *expected), Tags::BOOLEAN.into())
            }
            Sdom::Closure(closure) => return self.escape(closure),
            Sdom::Values(values) => return self.store_values(values),
        };
        Atom::Var(var)
    }

    pub fn lift_all(&mut self, values: &[Sdom]) -> Vec<Atom> {
        values.iter().map(|value| self.lift(value)).collect()
    }

    /// Keeps no more knowledge of a new value than the level of tags allows.
    pub fn limit(&mut self, value: Sdom) -> Sdom {
        let tags = match (self.level, &value) {
            (TagLevel::Full, _) => return value,
            (TagLevel::Local, Sdom::Later(_) | Sdom::Float(_) | Sdom::Boolean(..)) => return value,
            (TagLevel::Local, _) => self.tags(&value),
            (TagLevel::None, _) if self.tags(&value) == Tags::ANY => return value,
            (TagLevel::None, _) => Tags::ANY,
        };
        let word = self.lift(&value);
        Sdom::Later(self.emit(Op::Copy(word), tags.into()))
    }

    pub fn truth(&mut self, value: &Sdom) -> Truth {
        match *value {
            Sdom::Boolean(test, expected) => self.ask(test, expected),
            _ => self.has_tag(value, !Tags::FALSE),
        }
    }

    pub fn has_tag(&mut self, value: &Sdom, asked: Tags) -> Truth {
        let known = self.tags(value);
        if known.within(asked) || !known.overlaps(asked) {
            return Truth::Now(known.within(asked));
        }
        if let Sdom::Boolean(test, expected) = *value {
            return self.ask(test, expected == asked.contains(Tag::True));
        }
        // These all give the same answer, and the fewest tags take the least code.
        let ways = [(known & asked, true), (known - asked, false), (!asked, false)];
        let fewer = |a, b| std::cmp::min_by_key(a, b, |way: &(Tags, bool)| way.0.iter().count());
        let (tags, expected) = ways.into_iter().fold((asked, true), fewer);
        Truth::Later(Test::Tag(self.lift(value), tags), expected)
    }

    /// Whether the two are `eq?`.
    pub fn are_same(&mut self, a: &Sdom, b: &Sdom) -> Truth {
        if a.is(b) || !self.tags(a).overlaps(self.tags(b)) {
            return Truth::Now(a.is(b));
        }
        for (constant, other) in [(a, b), (b, a)] {
            let tags = self.tags(constant);
            if tags.single().is_some() && tags.within(Tags::BOOLEAN | Tags::NULL) {
                return self.has_tag(other, tags);
            }
        }
        let test = Test::Words(Comparison::Equal, self.lift(a), self.lift(b));
        self.ask(test, true)
    }

    pub fn tags(&self, value: &Sdom) -> Tags {
        self.fact(value).tags
    }

    pub fn fact(&self, value: &Sdom) -> Fact {
        match value {
            Sdom::Now(atom) => self.fact_of(*atom),
            Sdom::Later(var) => self.fact_of(Atom::Var(*var)),
            Sdom::Float(_) => Tags::FLOAT.into(),
            Sdom::Boolean(..) => Tags::BOOLEAN.into(),
            Sdom::Closure(_) | Sdom::Procedure(..) => Tags::PROCEDURE.into(),
            Sdom::Values(_) => Tags::VALUES.into(),
        }
    }

    /// The code that a value runs when it is called, if that is known.
    pub fn callee(&self, value: &Sdom) -> Option<Callee> {
        match value {
            Sdom::Closure(closure) => Some(Callee::Lambda(closure.lambda())),
            Sdom::Procedure(_, known) => Some(known.callee),
            _ => Some(self.rt.heap.procedure_id(self.known(value)?.as_procedure()?).into()),
        }
    }

    /// The bare form of a value that is a float.
    pub fn bare_float(&mut self, value: &Sdom) -> Atom {
        if let Sdom::Float(var) = *value {
            return Atom::Var(var);
        }
        if let Some(x) = self.known(value).and_then(|value| self.rt.heap.as_float(value)) {
            return Atom::Float(x.to_bits());
        }
        let word = self.lift(value);
        let untag = Op::Convert(Conversion::UntagFloat, word);
        let float = Atom::Var(self.emit_shared(untag, Tags::FLOAT.into()));
        if let Some(word) = word.var().filter(|_| self.tags(value) == Tags::FLOAT) {
            self.remember(Op::Convert(Conversion::TagFloat, float), Sdom::Later(word));
        }
        float
    }

    fn tag_float(&mut self, float: Var) -> Var {
        let word = self
            .emit_shared(Op::Convert(Conversion::TagFloat, Atom::Var(float)), Tags::FLOAT.into());
        self.remember(Op::Convert(Conversion::UntagFloat, Atom::Var(word)), Sdom::Float(float));
        word
    }

    /// A value in the form that a parameter takes.
    pub fn held_as(&mut self, value: &Sdom, rep: Rep) -> Atom {
        match rep {
            Rep::Word => self.lift(value),
            Rep::Float => self.bare_float(value),
        }
    }

    fn store_values(&mut self, values: &[Sdom]) -> Atom {
        for (slot, value) in self.rt.value_slots().into_iter().zip(values) {
            self.store_static(slot, value);
        }
        Atom::Immediate(Value::values(values.len()))
    }
}
