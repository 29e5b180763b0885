//! Numbers as text.

use std::fmt::Write;
use std::iter::repeat_n;

use crate::heap::View;
use crate::{Result, Runtime, Value};

/// The text of a fixnum, which is written at the end of `buffer`.
#[inline]
pub fn fixnum_digits(buffer: &mut [u8; 64], n: i64, radix: u32) -> &[u8] {
    let (mut rest, mut start) = (n.unsigned_abs(), buffer.len());
    loop {
        // A constant divisor spares decimal numbers the division.
        let higher = if radix == 10 { rest / 10 } else { rest / u64::from(radix) };
        start -= 1;
        buffer[start] = b"0123456789abcdef"[(rest - higher * u64::from(radix)) as usize];
        rest = higher;
        if rest == 0 {
            break;
        }
    }
    if n < 0 {
        start -= 1;
        buffer[start] = b'-';
    }
    &buffer[start..]
}

/// Writes the fewest digits that read back as `x`, in Racket's choice of notation.
fn write_float(out: &mut String, x: f64) {
    if !x.is_finite() {
        let name = if x > 0.0 {
            "+inf.0"
        } else if x < 0.0 {
            "-inf.0"
        } else {
            "+nan.0"
        };
        return out.push_str(name);
    }
    if x.is_sign_negative() {
        out.push('-');
    }
    let scientific = format!("{:e}", x.abs());
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    let exponent: isize = exponent.parse().unwrap_or(0);
    let (first, others) = (&mantissa[..1], mantissa.get(2..).unwrap_or(""));
    let trailing_zeros = exponent - others.len() as isize;
    if exponent < -4 || exponent > 13 && trailing_zeros > 3 {
        let _ = write!(out, "{mantissa}e{exponent:+}");
    } else if exponent < 0 {
        out.push_str("0.");
        out.extend(repeat_n("0", exponent.unsigned_abs() - 1).chain([first, others]));
    } else if trailing_zeros >= 0 {
        out.extend([first, others]);
        out.extend(repeat_n("0", trailing_zeros as usize).chain([".0"]));
    } else {
        let (whole, fraction) = others.split_at(exponent as usize);
        out.extend([first, whole, ".", fraction]);
    }
}

impl Runtime {
    /// Appends the text of a number. A float is always decimal.
    pub(crate) fn write_number(&self, out: &mut String, number: Value, radix: u32) -> Result<()> {
        match self.heap.view(number) {
            View::Fixnum(n) => {
                out.extend(fixnum_digits(&mut [0; 64], n, radix).iter().map(|&b| char::from(b)));
            }
            View::Float(x) => write_float(out, x),
            View::Fraction(fraction) => {
                let (above, below) = self.heap.terms(fraction);
                self.write_number(out, above, radix)?;
                out.push('/');
                self.write_number(out, below, radix)?;
            }
            _ => {
                self.check_bits(
                    self.bit_length(number).saturating_mul(8) / u64::from(radix.ilog2()),
                )?;
                out.extend(self.is_below_zero(number).then_some('-'));
                self.digits(out, &self.magnitude(number), radix, 0)?;
            }
        }
        Ok(())
    }
}
