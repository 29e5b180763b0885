//! The four operations and comparison, on numbers of any kinds.

use std::cmp::Ordering;

use super::EXACT_IN_FLOAT;
use crate::{Builtin, Result, Runtime, Tags, Unwind, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl Operator {
    #[inline]
    fn on_floats(self, a: f64, b: f64) -> f64 {
        match self {
            Operator::Add => a + b,
            Operator::Subtract => a - b,
            Operator::Multiply => a * b,
            Operator::Divide => a / b,
        }
    }
}

impl Runtime {
    #[cold]
    pub(crate) fn division_by_zero(&mut self, who: &str) -> Unwind {
        self.fail(Builtin::DivideByZero, format!("{who}: division by zero"))
    }

    #[inline(always)]
    pub(crate) fn operate(&mut self, operator: Operator, a: Value, b: Value) -> Result {
        match (operator, a.as_fixnum(), b.as_fixnum()) {
            (Operator::Add, Some(a), Some(b)) => return self.integer(a + b),
            (Operator::Subtract, Some(a), Some(b)) => return self.integer(a - b),
            (Operator::Multiply, Some(a), Some(b)) => {
                return self.integer(i128::from(a) * i128::from(b));
            }
            _ => {}
        }
        match (self.heap.as_float(a), self.heap.as_float(b)) {
            (Some(a), Some(b)) => self.heap.float(operator.on_floats(a, b)),
            (None, None) => self.operate_exactly(operator, a, b),
            _ => self.operate_mixed(operator, a, b),
        }
    }

    #[inline]
    fn operate_exactly(&mut self, operator: Operator, a: Value, b: Value) -> Result {
        let integers = self.is(a, Tags::EXACT_INTEGER) && self.is(b, Tags::EXACT_INTEGER);
        let subtract = operator == Operator::Subtract;
        match operator {
            Operator::Add | Operator::Subtract if integers => self.add_integers(a, b, subtract),
            Operator::Add | Operator::Subtract => self.add_fractions(a, b, subtract),
            Operator::Multiply if integers => self.multiply_integers(a, b),
            Operator::Multiply => self.multiply_fractions(self.terms(a), self.terms(b)),
            Operator::Divide if b == Value::ZERO => Err(self.division_by_zero("/")),
            Operator::Divide => {
                let (above, below) = self.terms(b);
                self.multiply_fractions(self.terms(a), (below, above))
            }
        }
    }

    /// One operand is exact and the other a float. An exact zero is never made a float.
    fn operate_mixed(&mut self, operator: Operator, a: Value, b: Value) -> Result {
        match (operator, a, b) {
            (Operator::Divide, _, Value::ZERO) => return Err(self.division_by_zero("/")),
            (Operator::Multiply | Operator::Divide, Value::ZERO, _)
            | (Operator::Multiply, _, Value::ZERO) => return Ok(Value::ZERO),
            (Operator::Add, Value::ZERO, other) | (_, other, Value::ZERO) => return Ok(other),
            (Operator::Subtract, Value::ZERO, _) => return self.negate(b),
            _ => {}
        }
        let (mut x, mut y) = (self.to_float(a), self.to_float(b));
        let a_is_exact = self.is(a, Tags::EXACT);
        let (exact, float, rounded) = if a_is_exact { (a, y, &mut x) } else { (b, x, &mut y) };
        if !self.fits_float(exact) {
            let scales = matches!(operator, Operator::Multiply | Operator::Divide);
            if float.is_finite() && float != 0.0 {
                let (a, b) = (self.exact(a)?, self.exact(b)?);
                let result = self.operate_exactly(operator, a, b)?;
                return self.heap.float(self.to_float(result));
            }
            // Beside an infinity, or as a factor of zero, only its sign counts.
            if scales || !float.is_finite() {
                *rounded = rounded.signum();
            }
        }
        self.heap.float(operator.on_floats(x, y))
    }

    /// Whether the terms of a number are within the range of floats.
    #[inline]
    pub(crate) fn fits_float(&self, number: Value) -> bool {
        let (above, below) = self.terms(number);
        !number.is_pointer()
            || self.bit_length(above).max(self.bit_length(below)) < f64::MAX_EXP as u64
    }

    pub(crate) fn negate(&mut self, number: Value) -> Result {
        match self.heap.as_float(number) {
            Some(x) => self.heap.float(-x),
            None => self.operate_exactly(Operator::Subtract, Value::ZERO, number),
        }
    }

    pub(crate) fn absolute(&mut self, number: Value) -> Result {
        match self.heap.as_float(number) {
            Some(x) => self.heap.float(x.abs()),
            None if self.is_below_zero(self.terms(number).0) => self.negate(number),
            None => Ok(number),
        }
    }

    /// How a number compares with zero. NaN does not.
    #[inline]
    pub(crate) fn sign(&self, number: Value) -> Option<Ordering> {
        match self.heap.as_float(number) {
            Some(x) => x.partial_cmp(&0.0),
            None => Some(self.compare_integers(self.terms(number).0, Value::ZERO)),
        }
    }

    /// Compares without rounding either number.
    #[inline]
    pub(crate) fn compare(&mut self, a: Value, b: Value) -> Result<Option<Ordering>> {
        if let (Some(a), Some(b)) = (a.as_fixnum(), b.as_fixnum()) {
            return Ok(Some(a.cmp(&b)));
        }
        let as_float = |number: Value| match number.as_fixnum() {
            Some(n) => (n.unsigned_abs() <= EXACT_IN_FLOAT).then_some(n as f64),
            None => self.heap.as_float(number),
        };
        Ok(match (as_float(a), as_float(b)) {
            (Some(x), Some(y)) => x.partial_cmp(&y),
            (Some(x), None) if !x.is_finite() => x.partial_cmp(&0.0),
            (None, Some(y)) if !y.is_finite() => 0.0.partial_cmp(&y),
            _ => {
                let (a, b) = (self.exact(a)?, self.exact(b)?);
                Some(self.compare_exact(a, b)?)
            }
        })
    }
}
