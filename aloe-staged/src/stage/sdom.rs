//! Partially static values, and the one way to turn them into code.

use std::rc::Rc;

use aloe_runtime::primitives::Comparison;
use aloe_runtime::{Callee, Tag, Tags, Value};
use aloe_syntax::core::{ConstantId, PrimId};

use super::Staging;
use super::closure::Closure;
use super::facts::Fact;
use super::shape::KnownProcedure;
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

    /// Whether the two are certainly one value.
    pub fn is(&self, other: &Sdom) -> bool {
        match (self, other) {
            (Sdom::Float(a), Sdom::Float(b)) => a == b,
            (Sdom::Boolean(a, x), Sdom::Boolean(b, y)) => (a, x) == (b, y),
            (Sdom::Closure(a), Sdom::Closure(b)) => a == b,
            (Sdom::Values(a), Sdom::Values(b)) => Rc::ptr_eq(a, b),
            _ => self.atom().is_some() && self.atom() == other.atom(),
        }
    }

    /// What two paths both know of a value, if it is one value on both.
    pub fn meet(&self, other: &Sdom) -> Option<Sdom> {
        match (self, other) {
            _ if !self.is(other) => None,
            (Sdom::Procedure(_, ours), Sdom::Procedure(_, theirs)) if ours == theirs => {
                Some(self.clone())
            }
            // A guard may have shown on one path which procedure it is.
            (Sdom::Procedure(var, _), _) => Some(Sdom::Later(*var)),
            _ => Some(self.clone()),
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

impl Staging<'_> {
    /// Gives up what is known of a value, for the word that stands for it at run time.
    pub(super) fn lift(&mut self, value: &Sdom) -> Atom {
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

    pub(super) fn lift_all(&mut self, values: &[Sdom]) -> Vec<Atom> {
        values.iter().map(|value| self.lift(value)).collect()
    }

    /// Keeps no more knowledge of a new value than the level of tags allows.
    pub(super) fn limit(&mut self, value: Sdom) -> Sdom {
        let tags = match (self.level(), &value) {
            (TagLevel::Full, _)
            | (TagLevel::Local, Sdom::Later(_) | Sdom::Float(_) | Sdom::Boolean(..)) => {
                return value;
            }
            (TagLevel::Local, _) => self.tags(&value),
            (TagLevel::None, _) if self.tags(&value) == Tags::ANY => return value,
            (TagLevel::None, _) => Tags::ANY,
        };
        let word = self.lift(&value);
        Sdom::Later(self.emit(Op::Copy(word), tags.into()))
    }

    pub(super) fn truth(&mut self, value: &Sdom) -> Truth {
        match *value {
            Sdom::Boolean(test, expected) => self.ask(test, expected),
            _ => self.has_tag(value, !Tags::FALSE),
        }
    }

    pub(super) fn has_tag(&mut self, value: &Sdom, asked: Tags) -> Truth {
        let known = self.tags(value);
        if known.within(asked) || !known.overlaps(asked) {
            return Truth::Now(known.within(asked));
        }
        if let Sdom::Boolean(test, expected) = *value {
            return self.ask(test, expected == asked.contains(Tag::True));
        }
        // These all give the same answer, and the fewest tags take the least code.
        let ways = [(known & asked, true), (known - asked, false), (!asked, false)];
        let (tags, expected) = (ways.into_iter()).fold((asked, true), |best, way| {
            std::cmp::min_by_key(best, way, |way| way.0.iter().count())
        });
        Truth::Later(Test::Tag(self.lift(value), tags), expected)
    }

    /// Whether the two are `eq?`.
    pub(super) fn are_same(&mut self, a: &Sdom, b: &Sdom) -> Truth {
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

    pub(super) fn tags(&self, value: &Sdom) -> Tags {
        self.fact(value).tags
    }

    pub(super) fn fact(&self, value: &Sdom) -> Fact {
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
    pub(super) fn callee(&self, value: &Sdom) -> Option<Callee> {
        match value {
            Sdom::Closure(closure) => Some(Callee::Lambda(closure.lambda())),
            Sdom::Procedure(_, known) => Some(known.callee),
            _ => Some(self.rt.heap.procedure_id(self.known(value)?.as_procedure()?).into()),
        }
    }

    pub(super) fn known(&self, value: &Sdom) -> Option<Value> {
        self.constant(value.atom()?)
    }

    pub(super) fn constant(&self, atom: Atom) -> Option<Value> {
        match atom {
            Atom::Immediate(value) => Some(value),
            Atom::Object(slot) => Some(self.rt.heap.get_static(slot)),
            Atom::Var(_) | Atom::Float(_) => None,
        }
    }

    /// A value of the running program, as a constant. Each object gets one slot, so constants
    /// are `eq?` just when their atoms are equal.
    pub(super) fn now(&mut self, value: Value) -> Sdom {
        if !value.is_pointer() {
            self.rt.heap.pin_symbol(value);
            return value.into();
        }
        let identity = self.rt.heap.identity_hash(value);
        let slot = self.stager.objects.get(&identity).copied().or_else(|| {
            let slot = self.rt.heap.new_static(value);
            let slot = self.unless_full(slot)?;
            self.stager.objects.insert(identity, slot);
            Some(slot)
        });
        slot.map_or(Value::VOID.into(), |slot| Sdom::Now(Atom::Object(slot)))
    }

    pub(super) fn literal(&mut self, constant: ConstantId) -> Sdom {
        let value = self.now(self.rt.constant(constant));
        self.limit(value)
    }

    pub(super) fn primitive_value(&mut self, prim: PrimId) -> Sdom {
        let slot = self.rt.primitive_slot(prim);
        let procedure =
            self.unless_full(slot).map_or(Value::VOID, |slot| self.rt.heap.get_static(slot));
        self.now(procedure)
    }

    /// The bare form of a value that is a float.
    pub(super) fn bare_float(&mut self, value: &Sdom) -> Atom {
        if let Sdom::Float(var) = *value {
            return Atom::Var(var);
        }
        if let Some(x) = self.known(value).and_then(|value| self.rt.heap.as_float(value)) {
            return Atom::Float(x.to_bits());
        }
        let word = self.lift(value);
        let float = Atom::Var(
            self.emit_shared(Op::Convert(Conversion::UntagFloat, word), Tags::FLOAT.into()),
        );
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

    /// A value as an argument for a parameter that is held as `rep`.
    pub(super) fn pass(&mut self, value: &Sdom, rep: Rep) -> Atom {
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
