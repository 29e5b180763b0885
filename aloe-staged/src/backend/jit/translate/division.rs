//! Division. By a constant it is a multiplication by the reciprocal (Granlund and Montgomery).

use aloe_runtime::value::layout::LOW_BITS;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};

use super::Translator;
use crate::code::Atom;

/// For any fixnum `n`, the high word of `tagged(n) * multiplier`, shifted right, is `n / divisor`
/// rounded down, or one less than that if a negative `n` divides exactly.
#[derive(Clone, Copy)]
struct Reciprocal {
    multiplier: i64,
    shift: u32,
}

impl Reciprocal {
    /// The tag's three spare bits are what lets the multiplier fit in a signed word.
    fn of(divisor: i64) -> Option<Reciprocal> {
        let shift = 1 + u64::try_from(divisor).ok()?.checked_ilog2()?;
        let multiplier = (1_i128 << (64 + shift - LOW_BITS)) / i128::from(divisor) + 1;
        Some(Reciprocal { multiplier: multiplier.try_into().ok()?, shift })
    }
}

impl Translator<'_, '_> {
    /// The quotient without its tag.
    fn bare_quotient(&mut self, dividend: ir::Value, divisor: Atom) -> ir::Value {
        let Some(Reciprocal { multiplier, shift }) = divisor.fixnum().and_then(Reciprocal::of)
        else {
            let divisor = self.atom(divisor);
            return self.e.ins().sdiv(dividend, divisor);
        };
        let multiplier = self.e.word(multiplier as u64);
        let high = self.e.ins().smulhi(dividend, multiplier);
        let rounded_down = self.e.ins().sshr_imm_s(high, i64::from(shift));
        let if_negative = self.e.ins().ushr_imm_s(dividend, 63);
        self.e.ins().iadd(rounded_down, if_negative)
    }

    pub(super) fn quotient(&mut self, a: Atom, b: Atom) -> ir::Value {
        let dividend = self.atom(a);
        let quotient = self.bare_quotient(dividend, b);
        self.e.ins().ishl_imm_s(quotient, i64::from(LOW_BITS))
    }

    pub(super) fn remainder(&mut self, a: Atom, b: Atom) -> ir::Value {
        let dividend = self.atom(a);
        let (quotient, divisor) = (self.bare_quotient(dividend, b), self.atom(b));
        let product = self.e.ins().imul(quotient, divisor);
        self.e.ins().isub(dividend, product)
    }

    pub(super) fn modulo(&mut self, a: Atom, b: Atom) -> ir::Value {
        let (remainder, divisor) = (self.remainder(a, b), self.atom(b));
        let signs = if b.fixnum().is_some_and(|divisor| divisor > 0) {
            remainder
        } else {
            let signs = self.e.ins().bxor(remainder, divisor);
            self.e.ins().select(remainder, signs, remainder)
        };
        let adjusted = self.e.ins().iadd(remainder, divisor);
        let signs_differ = self.e.ins().icmp_imm_s(IntCC::SignedLessThan, signs, 0);
        self.e.ins().select(signs_differ, adjusted, remainder)
    }
}

#[cfg(test)]
mod tests {
    use aloe_runtime::value::layout::{FIXNUM_MAX, FIXNUM_MIN};

    use super::*;

    #[test]
    fn a_reciprocal_divides_exactly_at_the_edges() {
        let powers = (0..61).flat_map(|bits| [-1, 0, 1].map(|near| (1_i64 << bits) + near));
        let divisors = powers.chain([7, 10, 997, 1_000_000_007]);
        for divisor in divisors.filter(|divisor| (1..=FIXNUM_MAX).contains(divisor)) {
            let Reciprocal { multiplier, shift } = Reciprocal::of(divisor).unwrap();
            let multiples =
                [0, 1, -1, FIXNUM_MAX / divisor, FIXNUM_MIN / divisor].map(|k| k * divisor);
            let near = multiples.into_iter().flat_map(|n| [n - 1, n, n + 1]);
            for n in near
                .chain([FIXNUM_MIN, FIXNUM_MAX])
                .filter(|n| (FIXNUM_MIN..=FIXNUM_MAX).contains(n))
            {
                let high = ((i128::from(n << LOW_BITS) * i128::from(multiplier)) >> 64) as i64;
                assert_eq!((high >> shift) + i64::from(n < 0), n / divisor, "{n} / {divisor}");
            }
        }
    }
}
