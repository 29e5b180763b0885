//! Steps that compute with numbers. Fixnums stay tagged throughout, and floats stay bare.

use aloe_runtime::Value;
use aloe_runtime::value::layout::{
    FLOAT, FLOAT_BIAS, FLOAT_ROTATION, Header, Kind, LOW_BITS, LOW_MASK, OBJECT, PAYLOAD_SHIFT,
    WORD,
};

use super::Builder;
use crate::backend::closure::operands::{Operand, Slot, Source, Variable, specialise};
use crate::backend::closure::state::{Request, State, peek, poke};
use crate::code::{Atom, BlockId, Conversion, FixnumOp, FloatOp};

trait Binary<T, Result = T>: Fn(T, T) -> Result + Copy + 'static {}

impl<T, Result, F: Fn(T, T) -> Result + Copy + 'static> Binary<T, Result> for F {}

impl Builder<'_> {
    /// A step has a constant only as its second operand, so one goes there if the order is free.
    fn ordered(&mut self, commutes: bool, a: Atom, b: Atom) -> (Variable, Source) {
        if commutes && a.var().is_none() { self.operands(b, a) } else { self.operands(a, b) }
    }

    fn fixnum_operands(&mut self, op: FixnumOp, a: Atom, b: Atom) -> (Variable, Source) {
        use FixnumOp::{Add, And, Max, Min, Multiply, Or, Xor};
        self.ordered(matches!(op, Add | Multiply | Min | Max | And | Or | Xor), a, b)
    }

    pub(super) fn fixnum(&mut self, result: Slot, op: FixnumOp, a: Atom, b: Atom) {
        let operands = self.fixnum_operands(op, a, b);
        match op {
            FixnumOp::Add => self.fixnum_step(result, operands, i64::wrapping_add),
            FixnumOp::Subtract => self.fixnum_step(result, operands, i64::wrapping_sub),
            FixnumOp::Multiply => {
                self.fixnum_step(result, operands, |a, b| a.wrapping_mul(b >> LOW_BITS))
            }
            FixnumOp::Quotient => self.fixnum_step(result, operands, |a, b| (a / b) << LOW_BITS),
            FixnumOp::Remainder => self.fixnum_step(result, operands, |a, b| a % b),
            FixnumOp::Modulo => self.fixnum_step(result, operands, modulo),
            FixnumOp::Min => self.fixnum_step(result, operands, i64::min),
            FixnumOp::Max => self.fixnum_step(result, operands, i64::max),
            FixnumOp::And => self.fixnum_step(result, operands, |a, b| a & b),
            FixnumOp::Or => self.fixnum_step(result, operands, |a, b| a | b),
            FixnumOp::Xor => self.fixnum_step(result, operands, |a, b| a ^ b),
            FixnumOp::ShiftRight => {
                self.fixnum_step(result, operands, |a, b| (a >> (b >> LOW_BITS)) & !LOW_MASK as i64)
            }
            FixnumOp::ShiftLeft => self.fixnum_step(result, operands, |a, b| a << (b >> LOW_BITS)),
        }
    }

    fn fixnum_step(&mut self, result: Slot, (a, b): (Variable, Source), op: impl Binary<i64>) {
        specialise!([a: Variable, b: Source] self.tape.step(move |state: State| {
            let word = op(a.signed(&state), b.signed(&state));
            state.give(result, word as u64)
        }))
    }

    pub(super) fn checked(&mut self, result: Slot, op: FixnumOp, a: Atom, b: Atom, exit: BlockId) {
        let operands = self.fixnum_operands(op, a, b);
        match op {
            FixnumOp::Add => self.or_overflow(result, operands, exit, i64::checked_add),
            FixnumOp::Subtract => self.or_overflow(result, operands, exit, i64::checked_sub),
            FixnumOp::Multiply => {
                self.or_overflow(result, operands, exit, |a, b| a.checked_mul(b >> LOW_BITS))
            }
            _ => unreachable!("{op:?} is never checked"),
        }
    }

    fn or_overflow(
        &mut self,
        result: Slot,
        (a, b): (Variable, Source),
        exit: BlockId,
        op: impl Binary<i64, Option<i64>>,
    ) {
        // The exit goes without the word's register, so that the step may compute in it.
        self.last.word = None;
        let exit = self.arm(exit);
        specialise!([a: Variable, b: Source] self.tape.step_to(exit, move |mut state: State| {
            match op(a.signed(&state), b.signed(&state)) {
                Some(word) => state.give(result, word as u64),
                None => {
                    state.registers.word = 0;
                    state.branch_if(true)
                }
            }
        }))
    }

    pub(super) fn float(&mut self, result: Slot, op: FloatOp, a: Atom, b: Atom) {
        let operands = self.ordered(matches!(op, FloatOp::Add | FloatOp::Multiply), a, b);
        match op {
            FloatOp::Add => self.float_step(result, operands, |a, b| a + b),
            FloatOp::Subtract => self.float_step(result, operands, |a, b| a - b),
            FloatOp::Multiply => self.float_step(result, operands, |a, b| a * b),
            FloatOp::Divide => self.float_step(result, operands, |a, b| a / b),
        }
    }

    fn float_step(&mut self, result: Slot, (a, b): (Variable, Source), op: impl Binary<f64>) {
        specialise!([a: Variable, b: Source] self.tape.step(move |state: State| {
            let float = op(a.float(&state), b.float(&state));
            state.give_float(result, float)
        }))
    }

    pub(super) fn convert(&mut self, result: Slot, conversion: Conversion, a: Atom) {
        let a = self.variable(a, 0);
        specialise!([a: Variable] match conversion {
            Conversion::TagFloat => self.tape.step(move |state: State| tag_float(state, result, a)),
            Conversion::CharToFixnum => self.tape.step(move |state: State| {
                let code = a.word(&state) >> PAYLOAD_SHIFT;
                state.give(result, code << LOW_BITS)
            }),
            Conversion::UntagFloat => self.giving_float(result, move |state| untag_float(a.word(state))),
            Conversion::FixnumToFloat => {
                self.giving_float(result, move |state| (a.signed(state) >> LOW_BITS) as f64)
            }
            Conversion::Negate => self.giving_float(result, move |state| -a.float(state)),
            Conversion::Abs => self.giving_float(result, move |state| a.float(state).abs()),
            Conversion::Sqrt => self.giving_float(result, move |state| a.float(state).sqrt()),
        })
    }

    fn giving_float(&mut self, result: Slot, compute: impl Fn(&State) -> f64 + Copy + 'static) {
        self.tape.step(move |state: State| {
            let float = compute(&state);
            state.give_float(result, float)
        })
    }
}

#[inline(always)]
fn modulo(a: i64, b: i64) -> i64 {
    let remainder = a % b;
    if remainder != 0 && (remainder ^ b) < 0 { remainder + b } else { remainder }
}

#[inline(always)]
fn tag_float(state: State, result: Slot, float: impl Operand) {
    let float = float.float(&state);
    if let Some(value) = Value::immediate_float(float) {
        return state.give(result, value.bits());
    }
    std::hint::cold_path();
    let Some(start) = state.allocate(2) else { return state.ask(Request::MakeRoom(2 * WORD)) };
    poke(start, Header::new(Kind::Float, 0, 1).bits());
    poke(start + WORD, float.to_bits());
    state.give(result, start as u64 | OBJECT)
}

#[inline(always)]
fn untag_float(word: u64) -> f64 {
    if word & LOW_MASK == FLOAT {
        f64::from_bits(word.rotate_right(FLOAT_ROTATION).wrapping_sub(FLOAT_BIAS))
    } else {
        std::hint::cold_path();
        f64::from_bits(peek((word - OBJECT) as usize + WORD))
    }
}
