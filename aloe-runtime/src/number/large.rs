//! Operations on big numbers that take more than linear time.
//!
//! `num-bigint` does the work, in pieces small enough that a request to stop is soon seen.

use num_bigint::BigUint;
use num_integer::Integer;

use crate::{Result, Runtime};

/// Operands of this many bits are multiplied or divided in a few hundredths of a second.
/// Tests use small pieces, to reach the splitting quickly.
const PIECE: u64 = if cfg!(test) { 1 << 10 } else { 1 << 19 };
/// An estimate of a quotient uses this many more bits of the divisor than the quotient has.
const GUARD_BITS: u64 = 32;
/// How many times the size of its result an operation may need while it works.
const WORKING_SPACE: u64 = 4;

fn split(n: &BigUint, bits: u64) -> (BigUint, BigUint) {
    let high = n >> bits;
    let low = n - (&high << bits);
    (high, low)
}

impl Runtime {
    /// Fails if there is no room to compute a number of this size.
    pub(crate) fn check_bits(&self, bits: u64) -> Result<()> {
        self.heap.check_room(usize::try_from(bits / 8 * WORKING_SPACE).unwrap_or(usize::MAX))
    }

    pub(crate) fn product(&self, a: &BigUint, b: &BigUint) -> Result<BigUint> {
        self.check_stop()?;
        if a.bits().min(b.bits()) <= 4 * PIECE {
            return Ok(a * b);
        }
        // Karatsuba's three products of halves.
        let half = a.bits().max(b.bits()) / 2;
        let ((a_high, a_low), (b_high, b_low)) = (split(a, half), split(b, half));
        let (high, low) = (self.product(&a_high, &b_high)?, self.product(&a_low, &b_low)?);
        let middle = self.product(&(a_high + a_low), &(b_high + b_low))? - &high - &low;
        Ok((((high << half) + middle) << half) + low)
    }

    /// The quotient and the remainder.
    pub(super) fn long_division(&self, a: &BigUint, b: &BigUint) -> Result<(BigUint, BigUint)> {
        self.check_stop()?;
        let quotient_bits = a.bits().saturating_sub(b.bits());
        if quotient_bits.saturating_mul(b.bits()) <= PIECE * PIECE || quotient_bits < 128 {
            return Ok(a.div_rem(b));
        }
        // A short quotient is settled by the leading bits, but for being one too large.
        if b.bits() > quotient_bits + 2 * GUARD_BITS {
            let dropped = b.bits() - quotient_bits - GUARD_BITS;
            let (quotient, _) = self.long_division(&(a >> dropped), &(b >> dropped))?;
            let multiple = self.product(&quotient, b)?;
            return Ok(match multiple > *a {
                true => (quotient - 1u8, a + b - multiple),
                false => (quotient, a - multiple),
            });
        }
        let half = quotient_bits / 2;
        let (a_high, a_low) = split(a, half);
        let (high, carried) = self.long_division(&a_high, b)?;
        let (low, remainder) = self.long_division(&((carried << half) + a_low), b)?;
        Ok(((high << half) + low, remainder))
    }

    pub(super) fn power(&self, base: &BigUint, exponent: u64) -> Result<BigUint> {
        // The factors of two become one shift.
        let twos = base.trailing_zeros().unwrap_or(0);
        let odd = base >> twos;
        let odd_bits = if odd.bits() > 1 { odd.bits() } else { 0 };
        self.check_bits((odd_bits + twos).saturating_mul(exponent))?;
        let mut power = BigUint::from(1u8);
        for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
            power = self.product(&power, &power)?;
            if exponent >> bit & 1 == 1 {
                power = self.product(&power, &odd)?;
            }
        }
        Ok(power << (twos * exponent))
    }

    /// The largest integer whose square is at most `n`.
    pub(super) fn root(&self, n: &BigUint) -> Result<BigUint> {
        if n.bits() <= 1 << 10 {
            return Ok(n.sqrt());
        }
        // The root of the upper half is so near that one step of Newton's method is off by one at most.
        let dropped = n.bits() / 4 - 2;
        let estimate = (self.root(&(n >> (2 * dropped)))? + 1u8) << dropped;
        let root = (self.long_division(n, &estimate)?.0 + estimate) >> 1u8;
        Ok(if self.product(&root, &root)? > *n { root - 1u8 } else { root })
    }

    /// Appends the digits of `n`, with zeros before them to make at least `width`.
    pub(super) fn digits(
        &self,
        out: &mut String,
        n: &BigUint,
        radix: u32,
        width: usize,
    ) -> Result<()> {
        if n.bits() <= PIECE || radix.is_power_of_two() {
            let digits = n.to_str_radix(radix);
            out.extend(std::iter::repeat_n('0', width.saturating_sub(digits.len())));
            out.push_str(&digits);
            return Ok(());
        }
        let low_width = (n.bits() as f64 / f64::from(radix).log2() / 2.0) as usize;
        let (high, low) = self.long_division(n, &self.power(&radix.into(), low_width as u64)?)?;
        self.digits(out, &high, radix, width.saturating_sub(low_width))?;
        self.digits(out, &low, radix, low_width)
    }
}
