//! The greatest common divisor of long integers, by Lehmer's method (Knuth's algorithm L).
//!
//! Euclid's quotients mostly depend on the leading bits alone. So some twenty steps are taken in
//! single words, and then applied to the whole numbers in one pass.

use std::mem;

use num_bigint::BigUint;

use super::integer::SCHOOL_METHOD;
use super::limbs;
use crate::{Result, Runtime};

/// So many leading bits leave room for a sign, and for adding a factor to them.
const LEADING_BITS: u64 = 62;

/// Some of Euclid's steps. Each row gives one of the new numbers, as factors of the old two.
type Steps = [[i64; 2]; 2];

const NO_STEPS: Steps = [[1, 0], [0, 1]];

/// The steps that are right for all numbers that start with the bits `x` and `y`.
fn certain_steps(mut x: i64, mut y: i64) -> Steps {
    let [[mut a, mut b], [mut c, mut d]] = NO_STEPS;
    while y + c > 0 {
        // The true ratio lies between two others, which must have the same whole part.
        let quotient = (x + a) / (y + c);
        let other_remainder = i128::from(x + b) - i128::from(quotient) * i128::from(y + d);
        if !(0..i128::from(y + d)).contains(&other_remainder) {
            break;
        }
        (a, b, c, d) = (c, d, a - quotient * c, b - quotient * d);
        (x, y) = (y, x - quotient * y);
    }
    [[a, b], [c, d]]
}

fn apply(steps: Steps, large: &mut Vec<u64>, small: &mut Vec<u64>) {
    let [[a, b], [c, d]] = steps.map(|row| row.map(i128::from));
    small.resize(large.len(), 0);
    let (mut large_carry, mut small_carry) = (0, 0);
    for (large, small) in large.iter_mut().zip(small.iter_mut()) {
        let (x, y) = (i128::from(*large), i128::from(*small));
        let sums = (a * x + b * y + large_carry, c * x + d * y + small_carry);
        (*large, *small) = (sums.0 as u64, sums.1 as u64);
        (large_carry, small_carry) = (sums.0 >> u64::BITS, sums.1 >> u64::BITS);
    }
    trim(large);
    trim(small);
}

fn trim(limbs: &mut Vec<u64>) {
    while limbs.pop_if(|top| *top == 0).is_some() {}
}

impl Runtime {
    pub(super) fn long_gcd(&self, a: &[u64], b: &[u64]) -> Result<Vec<u64>> {
        let (large, small) = if limbs::compare(a, b).is_ge() { (a, b) } else { (b, a) };
        let (mut large, mut small) = (large.to_vec(), small.to_vec());
        while !small.is_empty() {
            self.check_stop()?;
            if let ([x], [y]) = (&large[..], &small[..]) {
                return Ok(vec![num_integer::gcd(*x, *y)]);
            }
            let dropped = limbs::bit_length(&large).saturating_sub(LEADING_BITS);
            let [x, y] = [&large, &small].map(|n| limbs::bits_above(n, dropped) as i64);
            match certain_steps(x, y) {
                NO_STEPS => {
                    let remainder = self.remainder(&large, &small)?;
                    large = mem::replace(&mut small, remainder);
                }
                steps => apply(steps, &mut large, &mut small),
            }
        }
        Ok(large)
    }

    fn remainder(&self, dividend: &[u64], divisor: &[u64]) -> Result<Vec<u64>> {
        if divisor.len().min(dividend.len() - divisor.len()) > SCHOOL_METHOD {
            let [a, b] = [dividend, divisor].map(|n| BigUint::from_slice(bytemuck::cast_slice(n)));
            return Ok(self.long_division(&a, &b)?.1.to_u64_digits());
        }
        let mut remainder = Vec::with_capacity(dividend.len() + divisor.len() + 2);
        limbs::divide(&mut remainder, dividend, divisor);
        remainder.truncate(divisor.len());
        trim(&mut remainder);
        Ok(remainder)
    }
}
