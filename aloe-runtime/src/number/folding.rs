//! Combining many numbers in one call.
//!
//! No garbage is collected inside a primitive, so `(apply * numbers)` would keep every partial
//! product. A fold therefore clears up after itself.

use aloe_syntax::Number;
use num_rational::BigRational;

use crate::heap::{View, Watermark};
use crate::{Result, Runtime, Value};

/// A fold lets this many bytes of partial results pile up.
const MOST_GARBAGE: usize = 1 << 20;

impl Runtime {
    /// Folds `step` over `operands`. It gives a number or an immediate, and must store nothing.
    #[inline(always)]
    pub(crate) fn fold_numbers(
        &mut self,
        mut result: Value,
        operands: &[Value],
        mut step: impl FnMut(&mut Runtime, Value, Value) -> Result,
    ) -> Result {
        if let [only] = *operands {
            return step(self, result, only);
        }
        let start = self.heap.watermark();
        for &operand in operands {
            if self.heap.bytes_since(start) > MOST_GARBAGE {
                result = self.keep_only(result, start)?;
            }
            result = step(self, result, operand)?;
        }
        Ok(result)
    }

    /// Takes back all that was allocated since `start`, and gives a copy of `number`.
    #[cold]
    fn keep_only(&mut self, number: Value, start: Watermark) -> Result {
        self.check_stop()?;
        let (above, below) = self.terms(number);
        let copy = match self.heap.view(number) {
            View::Bignum(_) => Some(Number::Big(self.to_big(number).into())),
            View::Fraction(_) => Some(Number::Fraction(
                BigRational::new_raw(self.to_big(above), self.to_big(below)).into(),
            )),
            View::Float(x) => Some(Number::Float(x)),
            _ => None,
        };
        self.heap.rewind(start);
        copy.map_or(Ok(number), |copy| self.number(&copy))
    }
}
