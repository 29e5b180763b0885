//! Exact numbers as ratios of integers. An integer is one with a denominator of one.

use std::cmp::Ordering;

use super::Division;
use super::integer::small_gcd;
use crate::heap::View;
use crate::primitives::Rounding;
use crate::{Result, Runtime, Value};

const ONE: Value = Value::count(1);

/// The terms, if each is so small that sums of their products fit in a word.
#[inline]
fn halves(terms: [Value; 4]) -> Option<[i64; 4]> {
    let terms = terms.map(|term| term.as_fixnum().unwrap_or(i64::MAX));
    terms.iter().all(|term| term.abs() < 1 << 31).then_some(terms)
}

impl Runtime {
    /// The numerator and the denominator of an exact number.
    #[inline]
    pub(crate) fn terms(&self, exact: Value) -> (Value, Value) {
        match self.heap.view(exact) {
            View::Fraction(fraction) => self.heap.terms(fraction),
            _ => (exact, ONE),
        }
    }

    /// The ratio of two integers that have no common factor.
    pub(crate) fn lowest_terms(&mut self, above: Value, below: Value) -> Result {
        if self.is_below_zero(below) {
            let (above, below) = (self.negate(above)?, self.negate(below)?);
            self.lowest_terms(above, below)
        } else if below == ONE || above == Value::ZERO {
            Ok(above)
        } else {
            self.heap.fraction(above, below)
        }
    }

    fn reduce(&mut self, above: i64, below: i64) -> Result {
        let common = small_gcd(above, below) * below.signum();
        let (above, below) = (self.integer(above / common)?, self.integer(below / common)?);
        if below == ONE { Ok(above) } else { self.heap.fraction(above, below) }
    }

    fn exact_quotient(&mut self, a: Value, b: Value) -> Result {
        if b == ONE { Ok(a) } else { self.divide_integers(Division::Quotient, a, b) }
    }

    /// `a` and `b` without their greatest common divisor, and that divisor.
    fn cancel(&mut self, a: Value, b: Value) -> Result<(Value, Value, Value)> {
        let common = if a == ONE || b == ONE { ONE } else { self.gcd(a, b)? };
        Ok((self.exact_quotient(a, common)?, self.exact_quotient(b, common)?, common))
    }

    /// Only a factor that the denominators share can cancel, which keeps the gcds small.
    pub(super) fn add_fractions(&mut self, a: Value, b: Value, subtract: bool) -> Result {
        let ((a_above, a_below), (b_above, b_below)) = (self.terms(a), self.terms(b));
        if let Some([a_above, a_below, b_above, b_below]) =
            halves([a_above, a_below, b_above, b_below])
        {
            let (left, right) = (a_above * b_below, b_above * a_below);
            return self
                .reduce(if subtract { left - right } else { left + right }, a_below * b_below);
        }
        let (a_own, b_own, shared) = self.cancel(a_below, b_below)?;
        let left = self.multiply_integers(a_above, b_own)?;
        let right = self.multiply_integers(b_above, a_own)?;
        let sum = self.add_integers(left, right, subtract)?;
        let (above, shared, _) = self.cancel(sum, shared)?;
        let below = self.multiply_integers(b_own, shared)?;
        let below = self.multiply_integers(a_own, below)?;
        self.lowest_terms(above, below)
    }

    /// The product of two ratios, each given by its terms.
    pub(super) fn multiply_fractions(&mut self, a: (Value, Value), b: (Value, Value)) -> Result {
        if let Some([a_above, a_below, b_above, b_below]) = halves([a.0, a.1, b.0, b.1]) {
            return self.reduce(a_above * b_above, a_below * b_below);
        }
        let (a_above, b_below, _) = self.cancel(a.0, b.1)?;
        let (b_above, a_below, _) = self.cancel(b.0, a.1)?;
        let above = self.multiply_integers(a_above, b_above)?;
        let below = self.multiply_integers(a_below, b_below)?;
        self.lowest_terms(above, below)
    }

    pub(super) fn compare_exact(&mut self, a: Value, b: Value) -> Result<Ordering> {
        let ((a_above, a_below), (b_above, b_below)) = (self.terms(a), self.terms(b));
        if a_below == b_below || a == Value::ZERO || b == Value::ZERO {
            return Ok(self.compare_integers(a_above, b_above));
        }
        let left = self.multiply_integers(a_above, b_below)?;
        let right = self.multiply_integers(b_above, a_below)?;
        Ok(self.compare_integers(left, right))
    }

    /// An exact number to an integer power. Zero has no negative ones.
    pub(crate) fn exact_power(&mut self, base: Value, exponent: Value) -> Result {
        let (above, below) = self.terms(base);
        let (above, below, exponent) = if self.is_below_zero(exponent) {
            (below, above, self.negate(exponent)?)
        } else {
            (above, below, exponent)
        };
        let above = self.integer_power(above, exponent)?;
        let below = self.integer_power(below, exponent)?;
        self.lowest_terms(above, below)
    }

    pub(crate) fn round(&mut self, rounding: Rounding, number: Value) -> Result {
        let (above, below) = match self.heap.view(number) {
            View::Fraction(fraction) => self.heap.terms(fraction),
            View::Float(x) => return self.heap.float(rounding.of_float(x)),
            _ => return Ok(number),
        };
        let negative = self.is_below_zero(above);
        let truncated = self.divide_integers(Division::Quotient, above, below)?;
        let away_from_zero = match rounding {
            Rounding::Floor => negative,
            Rounding::Ceiling => !negative,
            Rounding::Truncate => false,
            Rounding::Nearest => {
                let rest = self.divide_integers(Division::Remainder, above, below)?;
                let twice =
                    self.multiply_integers(rest, Value::from(if negative { -2 } else { 2 }))?;
                let order = self.compare_integers(twice, below);
                order.is_gt() || order.is_eq() && self.is_odd(truncated)
            }
        };
        if away_from_zero { self.add_integers(truncated, ONE, negative) } else { Ok(truncated) }
    }
}
