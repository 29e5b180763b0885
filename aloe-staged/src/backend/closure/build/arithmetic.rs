//! Steps that compute with numbers. Fixnums stay tagged throughout, and floats stay bare.

use std::hint::cold_path;

use aloe_runtime::Value;
use aloe_runtime::primitives::Arithmetic;
use aloe_runtime::value::layout::{
    CHAR, FLOAT, FLOAT_BIAS, FLOAT_ROTATION, Header, Kind, LOW_BITS, LOW_MASK, OBJECT,
    PAYLOAD_SHIFT, WORD,
};

use super::Builder;
use crate::backend::closure::operands::{Operand, Slot, with_floats};
use crate::backend::closure::parts::{Add, AfterOne, AfterTwo, Alone, Part};
use crate::backend::closure::state::{State, header, peek, poke};
use crate::backend::closure::tags::kind;
use crate::backend::closure::tape::{Label, action};
use crate::code::{Atom, BlockId, Conversion, FloatOp};

trait Binary<T, Result = T>: Fn(T, T) -> Result + Copy + 'static {}

impl<T, Result, F: Fn(T, T) -> Result + Copy + 'static> Binary<T, Result> for F {}

/// The result, the operands, and where to go on overflow.
type Operation = (Slot, Atom, Atom, Option<Label>);

impl Builder<'_> {
    pub(super) fn fixnum(
        &mut self,
        result: Slot,
        op: Arithmetic,
        a: Atom,
        b: Atom,
        exit: Option<BlockId>,
    ) {
        let exit = exit.map(|exit| self.branch_to(exit));
        let negated = b.fixnum().and_then(|n| Value::fixnum(-n));
        let it = (result, a, b, exit);
        match (op, negated) {
            (Arithmetic::Add, _) if a.var().is_none() => self.add((result, b, a, exit)),
            (Arithmetic::Add, _) => self.add(it),
            (Arithmetic::Subtract, Some(b)) => self.add((result, a, Atom::Immediate(b), exit)),
            (Arithmetic::Subtract, None) => self.or_overflow(it, i64::checked_sub),
            (Arithmetic::Multiply, _) => self.or_overflow(it, |a, b| a.checked_mul(b >> LOW_BITS)),
            (Arithmetic::Divide | Arithmetic::Quotient, _) => {
                self.exactly(it, |a, b| (a / b) << LOW_BITS)
            }
            (Arithmetic::Remainder, _) => self.exactly(it, |a, b| a % b),
            (Arithmetic::Modulo, _) => self.exactly(it, modulo),
            (Arithmetic::Min, _) => self.exactly(it, i64::min),
            (Arithmetic::Max, _) => self.exactly(it, i64::max),
            (Arithmetic::And, _) => self.exactly(it, |a, b| a & b),
            (Arithmetic::Or, _) => self.exactly(it, |a, b| a | b),
            (Arithmetic::Xor, _) => self.exactly(it, |a, b| a ^ b),
            (Arithmetic::ShiftRight, _) => {
                self.exactly(it, |a, b| (a >> (b >> LOW_BITS)) & !LOW_MASK as i64)
            }
            (Arithmetic::ShiftLeft, _) => self.exactly(it, |a, b| a << (b >> LOW_BITS)),
        }
    }

    fn add(&mut self, (result, a, b, exit): Operation) {
        let a = self.slot(a, 0);
        let part = match b {
            Atom::Immediate(b) => Part::AddConstant(Add { result, a, b: b.bits() as i64 }),
            _ => Part::Add(Add { result, a, b: self.slot(b, 1) }),
        };
        self.fuser.part(part, exit);
    }

    fn exactly(&mut self, operation: Operation, op: impl Binary<i64>) {
        self.or_overflow(operation, move |a, b| Some(op(a, b)))
    }

    fn or_overflow(&mut self, (result, a, b, exit): Operation, op: impl Binary<i64, Option<i64>>) {
        let (a, b) = (self.place(a), self.place(b));
        self.fuser.action::<AfterOne>(
            exit,
            action!(|state| match op(a.signed(&state), b.signed(&state)) {
                Some(word) => state.give(result, word as u64),
                None => {
                    cold_path();
                    state.branch()
                }
            }),
        )
    }

    pub(super) fn float(&mut self, result: Slot, op: FloatOp, a: Atom, b: Atom) {
        match op {
            FloatOp::Add => self.float_step(result, a, b, |a, b| a + b),
            FloatOp::Subtract => self.float_step(result, a, b, |a, b| a - b),
            FloatOp::Multiply => self.float_step(result, a, b, |a, b| a * b),
            FloatOp::Divide => self.float_step(result, a, b, |a, b| a / b),
        }
    }

    fn float_step(&mut self, result: Slot, a: Atom, b: Atom, op: impl Binary<f64>) {
        let (a, b) = (self.float_place(a), self.float_place(b));
        with_floats!([a b] self.giving_float(result, move |state| op(a.float(state), b.float(state))))
    }

    fn giving_float(&mut self, result: Slot, compute: impl Fn(&State) -> f64 + Copy + 'static) {
        self.step::<Alone>(action!(|state| {
            let float = compute(&state);
            state.give_float(result, float)
        }))
    }

    pub(super) fn convert(&mut self, result: Slot, conversion: Conversion, a: Atom) {
        let (word, float) = (self.place(a), self.float_place(a));
        match conversion {
            Conversion::TagFloat => with_floats!([float] self.tag_float(result, float)),
            Conversion::UntagFloat => {
                self.giving_float(result, move |state| untag_float(word.word(state)))
            }
            Conversion::FixnumToFloat => {
                self.giving_float(result, move |state| (word.signed(state) >> LOW_BITS) as f64)
            }
            Conversion::CharToFixnum => self.step::<AfterOne>(action!(|state| {
                let word = word.word(&state) >> PAYLOAD_SHIFT << LOW_BITS;
                state.give(result, word)
            })),
            Conversion::FixnumToChar => self.step::<Alone>(action!(|state| {
                let word = word.word(&state) << (PAYLOAD_SHIFT - LOW_BITS) | u64::from(CHAR);
                state.give(result, word)
            })),
            Conversion::FloatToFixnum => self.step::<Alone>(action!(|state| {
                let word = (word.float(&state) as i64) << LOW_BITS;
                state.give(result, word as u64)
            })),
            Conversion::Round(how) => self.float_step(result, a, a, move |a, _| how.of_float(a)),
            Conversion::Transcendental(function) => {
                let function = function.function();
                self.float_step(result, a, a, move |a, _| function(a))
            }
            Conversion::Negate => self.float_step(result, a, a, |a, _| -a),
            Conversion::Abs => self.float_step(result, a, a, |a, _| a.abs()),
            Conversion::Sqrt => self.float_step(result, a, a, |a, _| a.sqrt()),
        }
    }

    fn tag_float(&mut self, result: Slot, float: impl Operand) {
        self.step::<Alone>(action!(|state| {
            let float = float.float(&state);
            if let Some(value) = Value::immediate_float(float) {
                return state.give(result, value.bits());
            }
            cold_path();
            let Some(start) = state.allocate(2) else { return state.stop() };
            poke(start, Header::new(Kind::Float, 0, 1).bits());
            poke(start + WORD, float.to_bits());
            state.give(result, start as u64 | OBJECT)
        }))
    }

    /// A check that `value` is a float, and the conversion that follows it.
    pub(super) fn check_and_untag(&mut self, result: Slot, value: Atom, exit: BlockId) {
        let (value, exit) = (self.place(value), self.branch_to(exit));
        self.fuser.action::<AfterTwo>(
            Some(exit),
            action!(|state| {
                let word = value.word(&state);
                if word & LOW_MASK != FLOAT {
                    cold_path();
                    if word & LOW_MASK != OBJECT || kind(header(word)) != Kind::Float as u8 {
                        return state.branch();
                    }
                }
                state.give_float(result, untag_float(word))
            }),
        )
    }
}

#[inline(always)]
fn modulo(a: i64, b: i64) -> i64 {
    let remainder = a % b;
    if remainder != 0 && (remainder ^ b) < 0 { remainder + b } else { remainder }
}

#[inline(always)]
fn untag_float(word: u64) -> f64 {
    if word & LOW_MASK == FLOAT {
        f64::from_bits(word.rotate_right(FLOAT_ROTATION).wrapping_sub(FLOAT_BIAS))
    } else {
        cold_path();
        f64::from_bits(peek((word - OBJECT) as usize + WORD))
    }
}
