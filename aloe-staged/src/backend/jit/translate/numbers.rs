//! Fixnums and floats. A fixnum's tag is zero, so most operations work on it as it stands.

use aloe_runtime::primitives::{Arithmetic, Rounding};
use aloe_runtime::value::layout::{
    self, FLOAT_BIAS, FLOAT_ROTATION, Header, Kind, LOW_BITS, LOW_MASK, PAYLOAD_SHIFT, WORD,
};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{self, InstBuilder, InstructionData, MemFlagsData, Opcode};
use cranelift_codegen::isa::CallConv;

use super::Translator;
use super::questions::{has_low_bits, lacks_low_bits};
use crate::backend::jit::abi::Scratch;
use crate::backend::jit::emitter::Emitter;
use crate::backend::jit::trampolines::Trampoline;
use crate::code::{Atom, BlockId, Conversion, FloatOp};

/// Of two such additions in a row, Cranelift would make one that has a constant in a register.
fn add_constant(e: &mut Emitter, x: ir::Value, constant: i64) -> ir::Value {
    let dfg = &e.func.dfg;
    let definition = |value| dfg.value_def(value).inst().map(|inst| dfg.insts[inst]);
    if let Some(InstructionData::Binary { opcode: Opcode::Iadd, args: [base, step] }) =
        definition(x)
        && let Some(InstructionData::UnaryImm { opcode: Opcode::Iconst, imm }) = definition(step)
    {
        return e.ins().iadd_imm_s(base, imm.bits().wrapping_add(constant));
    }
    e.ins().iadd_imm_s(x, constant)
}

impl Translator<'_, '_> {
    fn untagged(&mut self, n: Atom) -> ir::Value {
        match n.fixnum() {
            Some(n) => self.e.word(n as u64),
            None => {
                let n = self.atom(n);
                self.e.ins().sshr_imm_s(n, i64::from(LOW_BITS))
            }
        }
    }

    /// One factor keeps its tag, and the other, a constant if there is one, loses it.
    fn factors(&mut self, a: Atom, b: Atom) -> (ir::Value, ir::Value) {
        let (tagged, untagged) = if a.fixnum().is_some() { (b, a) } else { (a, b) };
        (self.atom(tagged), self.untagged(untagged))
    }

    fn operands(&mut self, op: Arithmetic, a: Atom, b: Atom) -> (ir::Value, ir::Value) {
        match op {
            Arithmetic::Multiply => self.factors(a, b),
            Arithmetic::ShiftLeft | Arithmetic::ShiftRight => (self.atom(a), self.untagged(b)),
            _ => (self.atom(a), self.atom(b)),
        }
    }

    pub(super) fn fixnum(&mut self, op: Arithmetic, a: Atom, b: Atom) -> ir::Value {
        let (x, y) = self.operands(op, a, b);
        let e = &mut *self.e;
        if let (Arithmetic::Add | Arithmetic::Subtract, Some(step)) = (op, b.fixnum()) {
            let step = step << LOW_BITS;
            return add_constant(
                e,
                x,
                if op == Arithmetic::Add { step } else { step.wrapping_neg() },
            );
        }
        match op {
            Arithmetic::Add => e.ins().iadd(x, y),
            Arithmetic::Subtract => e.ins().isub(x, y),
            Arithmetic::Multiply => e.ins().imul(x, y),
            Arithmetic::Divide | Arithmetic::Quotient => self.quotient(a, b),
            Arithmetic::Remainder => self.remainder(a, b),
            Arithmetic::Modulo => self.modulo(a, b),
            Arithmetic::Min => e.ins().smin(x, y),
            Arithmetic::Max => e.ins().smax(x, y),
            Arithmetic::And => e.ins().band(x, y),
            Arithmetic::Or => e.ins().bor(x, y),
            Arithmetic::Xor => e.ins().bxor(x, y),
            Arithmetic::ShiftLeft => e.ins().ishl(x, y),
            Arithmetic::ShiftRight => {
                let shifted = e.ins().sshr(x, y);
                e.ins().band_imm_s(shifted, !LOW_MASK as i64)
            }
        }
    }

    pub(super) fn checked(
        &mut self,
        op: Arithmetic,
        a: Atom,
        b: Atom,
        overflow: BlockId,
    ) -> ir::Value {
        let (x, y) = self.operands(op, a, b);
        // Cranelift cannot branch on the overflow flag, so a comparison is shorter where one will do.
        let (result, overflowed) = match (op, b.fixnum()) {
            (Arithmetic::Add | Arithmetic::Subtract, Some(step)) => {
                let result = self.fixnum(op, a, b);
                let rises = (op == Arithmetic::Add) == (step > 0);
                let wrapped = if rises { IntCC::SignedLessThan } else { IntCC::SignedGreaterThan };
                (result, self.e.ins().icmp(wrapped, result, x))
            }
            (Arithmetic::Add, None) => self.e.ins().sadd_overflow(x, y),
            (Arithmetic::Subtract, None) => self.e.ins().ssub_overflow(x, y),
            _ => self.e.ins().smul_overflow(x, y),
        };
        let exit = self.edge_to(overflow);
        self.e.leave_if(overflowed, exit);
        result
    }

    pub(super) fn float(&mut self, op: FloatOp, a: Atom, b: Atom) -> ir::Value {
        let (x, y) = (self.atom(a), self.atom(b));
        match op {
            FloatOp::Add => self.e.ins().fadd(x, y),
            FloatOp::Subtract => self.e.ins().fsub(x, y),
            FloatOp::Multiply => self.e.ins().fmul(x, y),
            FloatOp::Divide => self.e.ins().fdiv(x, y),
        }
    }

    pub(super) fn convert(&mut self, conversion: Conversion, operand: Atom) -> ir::Value {
        let x = if conversion == Conversion::FixnumToFloat {
            self.untagged(operand)
        } else {
            self.atom(operand)
        };
        match conversion {
            Conversion::TagFloat => self.tag_float(x),
            Conversion::UntagFloat => self.untag_float(x, None),
            Conversion::FixnumToFloat => self.e.ins().fcvt_from_sint(F64, x),
            Conversion::CharToFixnum => {
                let point = self.e.ins().ushr_imm_s(x, i64::from(PAYLOAD_SHIFT));
                self.e.ins().ishl_imm_s(point, i64::from(LOW_BITS))
            }
            Conversion::FixnumToChar => {
                let payload = self.e.ins().ishl_imm_s(x, i64::from(PAYLOAD_SHIFT - LOW_BITS));
                self.e.ins().bor_imm_s(payload, i64::from(layout::CHAR))
            }
            Conversion::FloatToFixnum => {
                let n = self.e.ins().fcvt_to_sint_sat(I64, x);
                self.e.ins().ishl_imm_s(n, i64::from(LOW_BITS))
            }
            Conversion::Round(Rounding::Floor) => self.e.ins().floor(x),
            Conversion::Round(Rounding::Ceiling) => self.e.ins().ceil(x),
            Conversion::Round(Rounding::Truncate) => self.e.ins().trunc(x),
            Conversion::Round(Rounding::Nearest) => self.e.ins().nearest(x),
            Conversion::Transcendental(function) => self.e.call_on_float(function.function(), x),
            Conversion::Negate => self.e.ins().fneg(x),
            Conversion::Abs => self.e.ins().fabs(x),
            Conversion::Sqrt => self.e.ins().sqrt(x),
        }
    }

    fn tag_float(&mut self, float: ir::Value) -> ir::Value {
        let bits = self.e.ins().bitcast(I64, MemFlagsData::new(), float);
        let biased = self.e.ins().iadd_imm_s(bits, FLOAT_BIAS as i64);
        let word = self.e.ins().rotl_imm_s(biased, i64::from(FLOAT_ROTATION));
        let needs_box = lacks_low_bits(self.e, word, layout::FLOAT);
        self.links.wanted.push(Trampoline::BoxFloat);
        self.e.rarely(needs_box, &[word], |e| {
            let (code, bits) =
                (e.scratch(Scratch::BoxFloat), e.ins().bitcast(I64, MemFlagsData::new(), float));
            e.call_code(CallConv::PreserveAll, code, &[bits]);
            vec![e.scratch(Scratch::Answer)]
        })[0]
    }

    /// Leaves for `exit`, if there is one, when the word is no float at all.
    pub(super) fn untag_float(&mut self, word: ir::Value, exit: Option<ir::Block>) -> ir::Value {
        let biased = self.e.ins().rotr_imm_s(word, i64::from(FLOAT_ROTATION));
        let bits = self.e.ins().iadd_imm_s(biased, FLOAT_BIAS.wrapping_neg() as i64);
        let float = self.e.ins().bitcast(F64, MemFlagsData::new(), bits);
        let is_boxed = lacks_low_bits(self.e, word, layout::FLOAT);
        self.e.rarely(is_boxed, &[float], |e| {
            if let Some(exit) = exit {
                let is_object = has_low_bits(e, word, layout::OBJECT);
                e.leave_unless(is_object, exit);
                let kind = e.read(I8, word, Header::KIND_OFFSET as i32 - layout::OBJECT as i32);
                let is_float = e.ins().icmp_imm_s(IntCC::Equal, kind, Kind::Float as i64);
                e.leave_unless(is_float, exit);
            }
            vec![e.read(F64, word, WORD as i32 - layout::OBJECT as i32)]
        })[0]
    }
}
