//! Exact integers of any size.

use std::cmp::Ordering;
use std::mem;

use num_bigint::{BigInt, BigUint, Sign};
use num_integer::{Integer, Roots};

use super::limbs;
use crate::heap::Heap;
use crate::{Limit, Result, Runtime, Unwind, Value};

/// Up to this many limbs in one factor, long multiplication and long division are the quickest.
pub(super) const SCHOOL_METHOD: usize = 32;

/// What is wanted of a division of integers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Division {
    /// Rounded towards zero.
    Quotient,
    /// With the dividend's sign.
    Remainder,
    /// With the divisor's sign.
    Modulo,
}

/// A fixnum or a bignum, as a sign and limbs.
struct Signed<'heap> {
    negative: bool,
    small: [u64; 1],
    large: &'heap [u64],
}

impl Signed<'_> {
    #[inline]
    fn of(heap: &Heap, integer: Value) -> Signed<'_> {
        if let Some(n) = heap.as_bignum(integer) {
            return Signed { negative: heap.is_negative(n), small: [0], large: heap.limbs(n) };
        }
        let n = integer.as_fixnum().unwrap_or(0);
        Signed { negative: n < 0, small: [n.unsigned_abs()], large: &[] }
    }

    #[inline]
    fn limbs(&self) -> &[u64] {
        if self.small == [0] { self.large } else { &self.small }
    }
}

/// One division brings the larger down to the smaller, and then shifts and subtractions do the rest.
#[inline]
pub(super) fn small_gcd(a: i64, b: i64) -> i64 {
    let (large, mut odd) = (a.abs().max(b.abs()), a.abs().min(b.abs()));
    let Some(mut other) = large.checked_rem(odd) else { return large };
    let twos = (odd | other).trailing_zeros();
    odd >>= odd.trailing_zeros();
    while other != 0 {
        other >>= other.trailing_zeros();
        (odd, other) = (odd.min(other), (odd - other).abs());
    }
    odd << twos
}

/// Conversions.
impl Runtime {
    #[inline]
    pub fn integer(&mut self, n: impl Into<i128>) -> Result {
        let n = n.into();
        match i64::try_from(n).ok().and_then(Value::fixnum) {
            Some(fixnum) => Ok(fixnum),
            None => match [n.unsigned_abs() as u64, (n.unsigned_abs() >> u64::BITS) as u64] {
                [low, 0] => self.heap.bignum(n < 0, [low].into_iter()),
                limbs => self.heap.bignum(n < 0, limbs.into_iter()),
            },
        }
    }

    /// `value`, if it is an integer of less than two words, as in hashes and generators of 64 bits.
    #[inline(always)]
    pub(crate) fn wide(&self, value: Value) -> Option<i128> {
        if let Some(n) = value.as_fixnum() {
            return Some(n.into());
        }
        let n = self.heap.as_bignum(value)?;
        let size = match *self.heap.limbs(n) {
            [low] => i128::from(low),
            [low, high] => i128::from(i64::try_from(high).ok()?) << u64::BITS | i128::from(low),
            _ => return None,
        };
        Some(if self.heap.is_negative(n) { -size } else { size })
    }

    /// The low 128 bits of an integer, in two's complement.
    pub(crate) fn low_words(&self, integer: Value) -> i128 {
        let n = Signed::of(&self.heap, integer);
        let low = n
            .limbs()
            .iter()
            .take(2)
            .rfold(0, |high: i128, &limb| high << u64::BITS | i128::from(limb));
        if n.negative { low.wrapping_neg() } else { low }
    }

    pub fn big_integer(&mut self, n: &BigInt) -> Result {
        self.signed_magnitude(n.sign() == Sign::Minus, n.magnitude())
    }

    /// A copy of an exact integer.
    pub fn to_big(&self, integer: Value) -> BigInt {
        let sign = if self.is_below_zero(integer) { Sign::Minus } else { Sign::Plus };
        BigInt::from_biguint(sign, self.magnitude(integer))
    }

    pub(super) fn magnitude(&self, integer: Value) -> BigUint {
        BigUint::from_slice(bytemuck::cast_slice(Signed::of(&self.heap, integer).limbs()))
    }

    fn signed_magnitude(&mut self, negative: bool, magnitude: &BigUint) -> Result {
        match u64::try_from(magnitude) {
            Ok(limb) => self.signed(negative, &[limb]),
            Err(_) => self.heap.bignum(negative, magnitude.iter_u64_digits()),
        }
    }

    fn signed(&mut self, negative: bool, limbs: &[u64]) -> Result {
        let limbs = &limbs[..limbs.iter().rposition(|&limb| limb != 0).map_or(0, |top| top + 1)];
        let small = match *limbs {
            [] => Some(0),
            [limb] => i64::try_from(limb).ok().map(|n| if negative { -n } else { n }),
            _ => None,
        };
        match small.and_then(Value::fixnum) {
            Some(fixnum) => Ok(fixnum),
            None => self.heap.bignum(negative, limbs.iter().copied()),
        }
    }

    /// Makes an integer from the limbs that `work` leaves, and negates it if `work` says so.
    #[inline]
    fn with_limbs(
        &mut self,
        a: Value,
        b: Value,
        work: impl FnOnce(&mut Vec<u64>, Signed, Signed) -> bool,
    ) -> Result {
        let mut out = mem::take(&mut self.scratch.limbs);
        out.clear();
        let negative = work(&mut out, Signed::of(&self.heap, a), Signed::of(&self.heap, b));
        let result = self.signed(negative, &out);
        self.scratch.limbs = out;
        result
    }
}

/// Arithmetic.
impl Runtime {
    pub(crate) fn is_below_zero(&self, integer: Value) -> bool {
        Signed::of(&self.heap, integer).negative
    }

    pub(crate) fn is_odd(&self, integer: Value) -> bool {
        Signed::of(&self.heap, integer).limbs().first().is_some_and(|limb| limb & 1 == 1)
    }

    /// How many bits the magnitude has.
    pub(crate) fn bit_length(&self, integer: Value) -> u64 {
        limbs::bit_length(Signed::of(&self.heap, integer).limbs())
    }

    pub(super) fn compare_integers(&self, a: Value, b: Value) -> Ordering {
        let (a, b) = (Signed::of(&self.heap, a), Signed::of(&self.heap, b));
        match (a.negative, b.negative) {
            (false, false) => limbs::compare(a.limbs(), b.limbs()),
            (true, true) => limbs::compare(b.limbs(), a.limbs()),
            (a_negative, b_negative) => b_negative.cmp(&a_negative),
        }
    }

    /// `a + b`, or `a - b` if `subtract`.
    #[inline]
    pub(super) fn add_integers(&mut self, a: Value, b: Value, subtract: bool) -> Result {
        let wide = self.wide(a).zip(self.wide(b));
        match wide.and_then(|(a, b)| a.checked_add(if subtract { -b } else { b })) {
            Some(sum) => self.integer(sum),
            None => self.add_bignums(a, b, subtract),
        }
    }

    fn add_bignums(&mut self, a: Value, b: Value, subtract: bool) -> Result {
        self.with_limbs(a, b, |out, a, mut b| {
            b.negative ^= subtract;
            let (long, short) =
                if limbs::compare(a.limbs(), b.limbs()).is_ge() { (a, b) } else { (b, a) };
            if long.negative == short.negative {
                limbs::combine(out, long.limbs(), short.limbs(), u64::carrying_add);
            } else {
                limbs::combine(out, long.limbs(), short.limbs(), u64::borrowing_sub);
            }
            long.negative
        })
    }

    #[inline]
    pub(super) fn multiply_integers(&mut self, a: Value, b: Value) -> Result {
        match self.wide(a).zip(self.wide(b)).and_then(|(a, b)| a.checked_mul(b)) {
            Some(product) => self.integer(product),
            None => self.multiply_bignums(a, b),
        }
    }

    fn multiply_bignums(&mut self, a: Value, b: Value) -> Result {
        let negative = self.is_below_zero(a) != self.is_below_zero(b);
        let [a_length, b_length] = [a, b].map(|n| Signed::of(&self.heap, n).limbs().len());
        if a_length.min(b_length) > SCHOOL_METHOD {
            self.check_bits(self.bit_length(a) + self.bit_length(b))?;
            let product = self.product(&self.magnitude(a), &self.magnitude(b))?;
            return self.signed_magnitude(negative, &product);
        }
        let (long, short) = if a_length >= b_length { (a, b) } else { (b, a) };
        self.with_limbs(long, short, |out, long, short| {
            limbs::multiply(out, long.limbs(), short.limbs());
            negative
        })
    }

    /// `b` is not zero.
    #[inline]
    pub(crate) fn divide_integers(&mut self, wanted: Division, a: Value, b: Value) -> Result {
        match (a.as_fixnum(), b.as_fixnum(), wanted) {
            (Some(a), Some(b), Division::Quotient) => self.integer(a / b),
            (Some(a), Some(b), Division::Remainder) => self.integer(a % b),
            (Some(a), Some(b), Division::Modulo) => self.integer(a.mod_floor(&b)),
            _ => self.divide_bignums(wanted, a, b),
        }
    }

    fn divide_bignums(&mut self, wanted: Division, a: Value, b: Value) -> Result {
        if let Some((a, b)) = self.wide(a).zip(self.wide(b)) {
            return self.integer(match wanted {
                Division::Quotient => a / b,
                Division::Remainder => a % b,
                Division::Modulo if b > 0 && b & (b - 1) == 0 => a & (b - 1),
                Division::Modulo => a.mod_floor(&b),
            });
        }
        let (dividend, divisor) = (Signed::of(&self.heap, a), Signed::of(&self.heap, b));
        let signs_differ = dividend.negative != divisor.negative;
        let is_quotient = wanted == Division::Quotient;
        let negative = if is_quotient { signs_differ } else { dividend.negative };
        let (dividend, divisor) = (dividend.limbs(), divisor.limbs());
        let quotient_length = dividend.len().saturating_sub(divisor.len());
        let result = if limbs::compare(dividend, divisor).is_lt() {
            if is_quotient { Value::ZERO } else { a }
        } else if is_quotient && let Some(limb) = limbs::leading_quotient(dividend, divisor) {
            self.signed(negative, &[limb])?
        } else if quotient_length.min(divisor.len()) <= SCHOOL_METHOD {
            self.with_limbs(a, b, |out, a, b| {
                limbs::divide(out, a.limbs(), b.limbs());
                out.drain(if is_quotient {
                    0..b.limbs().len()
                } else {
                    b.limbs().len()..out.len()
                });
                negative
            })?
        } else {
            let (quotient, remainder) =
                self.long_division(&self.magnitude(a), &self.magnitude(b))?;
            self.signed_magnitude(negative, if is_quotient { &quotient } else { &remainder })?
        };
        if wanted == Division::Modulo && signs_differ && result != Value::ZERO {
            return self.add_integers(result, b, false);
        }
        Ok(result)
    }

    pub(crate) fn gcd(&mut self, a: Value, b: Value) -> Result {
        match (a.as_fixnum(), b.as_fixnum()) {
            (Some(a), Some(b)) => self.integer(small_gcd(a, b)),
            (Some(_), None) => self.gcd(b, a),
            (None, Some(small)) if small != 0 => {
                let remainder = self.divide_bignums(Division::Remainder, a, b)?;
                self.gcd(b, remainder)
            }
            (None, _) => {
                let [a, b] = [a, b].map(|n| Signed::of(&self.heap, n));
                let gcd = self.long_gcd(a.limbs(), b.limbs())?;
                self.signed(false, &gcd)
            }
        }
    }

    /// `base` to a power that is not negative.
    pub(super) fn integer_power(&mut self, base: Value, exponent: Value) -> Result {
        if self.bit_length(base) <= 1 && exponent != Value::ZERO {
            return if self.is_odd(exponent) { Ok(base) } else { self.absolute(base) };
        }
        let count = exponent.as_count().ok_or(Unwind::Limit(Limit::Heap))? as u64;
        let power = self.power(&self.magnitude(base), count)?;
        self.signed_magnitude(self.is_below_zero(base) && count % 2 == 1, &power)
    }

    /// The square root, rounded down, of an integer that is not negative.
    pub(crate) fn integer_root(&mut self, n: Value) -> Result {
        match n.as_fixnum() {
            Some(n) => self.integer(n.sqrt()),
            None => self.signed_magnitude(false, &self.root(&self.magnitude(n))?),
        }
    }
}
