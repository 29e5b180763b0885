//! The numeric tower: fixnums, bignums, fractions and floats.
//!
//! Every number has one representation: an integer that fits is a fixnum, and a fraction is in
//! lowest terms. The operations here take arguments that the primitives have already checked.

mod arithmetic;
mod folding;
mod fraction;
mod gcd;
mod integer;
mod large;
mod limbs;
#[cfg(test)]
mod tests;
mod text;

use aloe_syntax::Number;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;

pub(crate) use arithmetic::Operator;
pub(crate) use integer::Division;
pub(crate) use text::fixnum_digits;

use crate::heap::View;
use crate::{Result, Runtime, Tag, Tags, Value};

/// Every integer up to this size is a float exactly.
const EXACT_IN_FLOAT: u64 = 1 << f64::MANTISSA_DIGITS;

impl Runtime {
    /// Whether `value` has one of these tags.
    #[inline(always)]
    pub fn is(&self, value: Value, tags: Tags) -> bool {
        // The commonest numbers are tried first.
        if value.as_fixnum().is_some() {
            tags.contains(Tag::Fixnum)
        } else if value.as_immediate_float().is_some() {
            tags.contains(Tag::Float)
        } else if self.heap.as_bignum(value).is_some() {
            tags.contains(Tag::Bignum)
        } else {
            tags.contains(self.heap.tag(value))
        }
    }

    /// Whether `value` is a number other than an infinity or NaN.
    pub(crate) fn is_rational(&self, value: Value) -> bool {
        self.heap.as_float(value).map_or_else(|| self.is(value, Tags::EXACT), f64::is_finite)
    }

    /// Whether `value` is an exact integer, or a float without a fractional part.
    #[inline]
    pub(crate) fn is_integer(&self, value: Value) -> bool {
        match self.heap.as_float(value) {
            Some(x) => x.fract() == 0.0,
            None => self.is(value, Tags::EXACT_INTEGER),
        }
    }

    /// Whether an exact integer is among those that are all floats too.
    pub(crate) fn is_exact_in_float(&self, integer: Value) -> bool {
        integer.as_fixnum().is_some_and(|n| n.unsigned_abs() <= EXACT_IN_FLOAT)
    }

    /// The value of a number that the reader made.
    pub fn number(&mut self, number: &Number) -> Result {
        match number {
            Number::Integer(n) => self.integer(*n),
            Number::Big(n) => self.big_integer(n),
            Number::Fraction(ratio) => self.ratio(ratio),
            Number::Float(x) => self.heap.float(*x),
        }
    }

    fn ratio(&mut self, ratio: &BigRational) -> Result {
        let terms = (self.big_integer(ratio.numer())?, self.big_integer(ratio.denom())?);
        self.lowest_terms(terms.0, terms.1)
    }

    /// The float that is nearest to a number.
    #[inline]
    pub fn to_float(&self, number: Value) -> f64 {
        match self.heap.view(number) {
            View::Fixnum(n) => n as f64,
            View::Float(x) => x,
            _ => self.nearest_float(number),
        }
    }

    fn nearest_float(&self, exact: Value) -> f64 {
        let (above, below) = self.terms(exact);
        let small = |term: Value| term.as_fixnum().filter(|n| n.unsigned_abs() <= EXACT_IN_FLOAT);
        let nearest = match (small(above), small(below)) {
            (Some(above), Some(below)) => Some(above as f64 / below as f64),
            (_, Some(1)) => self.to_big(above).to_f64(),
            _ => BigRational::new_raw(self.to_big(above), self.to_big(below)).to_f64(),
        };
        nearest.unwrap_or(f64::NAN)
    }

    /// The exact number that equals a rational one.
    pub(crate) fn exact(&mut self, rational: Value) -> Result {
        let Some(x) = self.heap.as_float(rational) else { return Ok(rational) };
        if x as i64 as f64 == x && x.abs() <= EXACT_IN_FLOAT as f64 {
            return self.integer(x as i64);
        }
        self.ratio(&BigRational::from_float(x).unwrap_or_else(|| BigInt::ZERO.into()))
    }

    /// `number`, made a float if any of `sources` is one.
    pub(crate) fn as_exact_as(&mut self, number: Value, sources: &[Value]) -> Result {
        if sources.iter().any(|&source| self.is(source, Tags::FLOAT)) {
            self.heap.float(self.to_float(number))
        } else {
            Ok(number)
        }
    }
}
