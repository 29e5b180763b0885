//! Racket's notation for numbers.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while, take_while1};
use nom::character::complete::{char, one_of};
use nom::combinator::{all_consuming, opt, recognize, verify};
use nom::sequence::preceded;
use nom::{IResult, Parser};
use num_bigint::BigUint;
use num_rational::BigRational;
use num_traits::{Pow, ToPrimitive, Zero};

use crate::Number;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NumberError {
    NotANumber,
    DivisionByZero,
    /// An infinity or NaN after `#e`.
    NoExactForm,
    /// A kind of number that Racket has and Aloe lacks, such as "a complex number".
    Unsupported(&'static str),
}

/// Past this, an exact number would take too long to compute, and a float is zero or infinite.
const EXPONENT_LIMIT: i64 = 100_000;

/// Up to this many digits are converted one after another, which takes quadratic time.
const SHORT_NUMERAL: usize = 1000;

type Multiply<'a> = &'a dyn Fn(&BigUint, &BigUint) -> BigUint;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Exactness {
    Exact,
    Inexact,
}

/// A real number as it was written.
enum Real<'a> {
    Special(f64),
    Finite(Finite<'a>),
}

struct Finite<'a> {
    negative: bool,
    whole: &'a str,
    /// The digits after the point, if there is a point.
    decimals: Option<&'a str>,
    denominator: Option<&'a str>,
    exponent: Option<&'a str>,
}

/// Parses all of `text`. A prefix such as `#x` overrides `radix`, which is from 2 to 16.
pub fn parse_number(text: &str, radix: u32) -> Result<Number, NumberError> {
    parse_number_with(text, radix, &|a, b| a * b)
}

/// As [`parse_number`], with the caller's way to `multiply`, where a long numeral's time goes.
pub fn parse_number_with(
    text: &str,
    radix: u32,
    multiply: Multiply,
) -> Result<Number, NumberError> {
    if !text.starts_with(|c: char| c.is_digit(radix) || matches!(c, '+' | '-' | '.' | '#')) {
        return Err(NumberError::NotANumber);
    }
    if let Ok(small) = i64::from_str_radix(text, radix) {
        return Ok(Number::Integer(small));
    }
    let text = text.to_ascii_lowercase();
    let (text, radix, exactness) = prefixes(&text, radix).ok_or(NumberError::NotANumber)?;
    match real(text, radix) {
        Ok(("", Real::Finite(finite))) => finite.value(radix, exactness, multiply),
        Ok(("", _)) if exactness == Some(Exactness::Exact) => Err(NumberError::NoExactForm),
        Ok(("", Real::Special(float))) => Ok(Number::Float(float)),
        _ if is_complex(text, radix) => Err(NumberError::Unsupported("a complex number")),
        _ => Err(NumberError::NotANumber),
    }
}

fn prefixes(mut text: &str, default_radix: u32) -> Option<(&str, u32, Option<Exactness>)> {
    let (mut radix, mut exactness) = (None, None);
    while let [b'#', letter, ..] = text.as_bytes() {
        let repeated = match letter {
            b'e' => exactness.replace(Exactness::Exact).is_some(),
            b'i' => exactness.replace(Exactness::Inexact).is_some(),
            b'b' => radix.replace(2).is_some(),
            b'o' => radix.replace(8).is_some(),
            b'd' => radix.replace(10).is_some(),
            b'x' => radix.replace(16).is_some(),
            _ => return None,
        };
        text = text.get(2..).filter(|_| !repeated)?;
    }
    Some((text, radix.unwrap_or(default_radix), exactness))
}

fn real(input: &str, radix: u32) -> IResult<&str, Real<'_>, ()> {
    let special = (one_of("+-"), alt((tag("inf."), tag("nan."))), one_of("0f"));
    let special = special.map(|(sign, name, _)| match (sign, name) {
        (_, "nan.") => Real::Special(f64::NAN),
        ('+', _) => Real::Special(f64::INFINITY),
        _ => Real::Special(f64::NEG_INFINITY),
    });
    alt((special, (|input| finite(input, radix)).map(Real::Finite))).parse(input)
}

fn finite(input: &str, radix: u32) -> IResult<&str, Finite<'_>, ()> {
    let is_digit = move |c: char| c.is_digit(radix);
    // A `#` stands for a digit that is not known.
    let digits = || recognize((take_while1(is_digit), take_while(|c| c == '#')));
    let any_digits = || recognize((take_while(is_digit), take_while(|c| c == '#')));
    let fraction =
        (digits(), char('/'), digits()).map(|(top, _, bottom)| (top, None, Some(bottom)));
    let with_whole = verify(
        (digits(), opt(preceded(char('.'), any_digits()))),
        |(whole, decimals): &(&str, Option<&str>)| {
            !(whole.ends_with('#') && decimals.is_some_and(|digits| digits.starts_with(is_digit)))
        },
    );
    let decimal = alt((with_whole, preceded(char('.'), digits()).map(|digits| ("", Some(digits)))));
    let mantissa = alt((fraction, decimal.map(|(whole, decimals)| (whole, decimals, None))));
    let exponent = preceded(one_of("edfsl"), recognize((opt(one_of("+-")), take_while1(is_digit))));
    (opt(one_of("+-")), mantissa, opt(exponent))
        .map(|(sign, (whole, decimals, denominator), exponent)| Finite {
            negative: sign == Some('-'),
            whole,
            decimals,
            denominator,
            exponent,
        })
        .parse(input)
}

fn is_complex(text: &str, radix: u32) -> bool {
    let part = |input| real(input, radix).map(|(rest, _)| (rest, ()));
    let imaginary = || {
        let signed = verify(recognize(part), |part: &str| part.starts_with(['+', '-']));
        all_consuming((alt((signed, tag("+"), tag("-"))), char('i')))
    };
    let polar = all_consuming((part, char('@'), part));
    alt((recognize(imaginary()), recognize((part, imaginary())), recognize(polar)))
        .parse(text)
        .is_ok()
}

impl Finite<'_> {
    fn value(
        &self,
        radix: u32,
        exactness: Option<Exactness>,
        multiply: Multiply,
    ) -> Result<Number, NumberError> {
        let denominator = self.denominator.unwrap_or("1");
        let decimals = self.decimals.unwrap_or_default();
        let looks_inexact = self.decimals.is_some()
            || self.exponent.is_some()
            || self.whole.ends_with('#')
            || denominator.ends_with('#');
        let inexact = exactness.map_or(looks_inexact, |chosen| chosen == Exactness::Inexact);
        let float = |size: f64| Ok(Number::Float(if self.negative { -size } else { size }));
        let digits = [self.whole, decimals].concat().replace('#', "0");
        let exponent = self.exponent().map_or(0, |(sign, digits)| {
            sign * i64::from(i32::from_str_radix(digits, radix).unwrap_or(i32::MAX))
        });
        let scale = exponent - decimals.len() as i64;
        if inexact && radix == 10 && self.denominator.is_none() {
            return float(format!("{digits}e{scale}").parse().or(Err(NumberError::NotANumber))?);
        }

        let integer = |digits: &str| {
            natural(digits.as_bytes(), radix, multiply).ok_or(NumberError::NotANumber)
        };
        let (top, bottom) = (integer(&digits)?, integer(&denominator.replace('#', "0"))?);
        match (inexact, bottom.is_zero()) {
            (_, true) if looks_inexact && inexact => {
                return float(if top.is_zero() { f64::NAN } else { f64::INFINITY });
            }
            (_, true) => return Err(NumberError::DivisionByZero),
            (false, _) if exponent.abs() > EXPONENT_LIMIT => {
                return Err(NumberError::Unsupported("an exact number with a huge exponent"));
            }
            _ => {}
        }
        let scale = exponent.clamp(-EXPONENT_LIMIT, EXPONENT_LIMIT) - decimals.len() as i64;
        let power = BigUint::from(radix).pow(scale.unsigned_abs());
        let (top, bottom) = if scale < 0 { (top, bottom * power) } else { (top * power, bottom) };
        if inexact {
            let size = BigRational::new_raw(top.into(), bottom.into());
            return float(size.to_f64().unwrap_or(f64::NAN));
        }
        let size = lowest_terms(top, bottom);
        Ok(exact(if self.negative { -size } else { size }))
    }

    /// The exponent's sign, as 1 or -1, and its digits.
    fn exponent(&self) -> Option<(i64, &str)> {
        let text = self.exponent?;
        Some(text.strip_prefix('-').map_or((1, text), |digits| (-1, digits)))
    }
}

/// The value of some digits. Short runs are converted, and then joined in pairs, again and again.
fn natural(digits: &[u8], radix: u32, multiply: Multiply) -> Option<BigUint> {
    if digits.len() <= SHORT_NUMERAL || radix.is_power_of_two() {
        return BigUint::parse_bytes(digits, radix);
    }
    let runs = digits.rchunks(SHORT_NUMERAL).map(|run| BigUint::parse_bytes(run, radix));
    let mut least_first = runs.collect::<Option<Vec<_>>>()?;
    let mut unit = BigUint::from(radix).pow(SHORT_NUMERAL);
    loop {
        let join = |pair: &[BigUint]| match pair {
            [low, high] => multiply(high, &unit) + low,
            _ => pair[0].clone(),
        };
        least_first = least_first.chunks(2).map(join).collect();
        if least_first.len() == 1 {
            return least_first.pop();
        }
        unit = multiply(&unit, &unit);
    }
}

/// By Euclid's method, which is quick if either term is short, as `BigRational::new` is not.
fn lowest_terms(top: BigUint, bottom: BigUint) -> BigRational {
    let (mut common, mut rest) = (top.clone(), bottom.clone());
    while !rest.is_zero() {
        (rest, common) = (common % &rest, rest);
    }
    BigRational::new_raw((top / &common).into(), (bottom / common).into())
}

fn exact(ratio: BigRational) -> Number {
    if !ratio.is_integer() {
        return Number::Fraction(Box::new(ratio));
    }
    let (integer, _) = ratio.into_raw();
    integer.to_i64().map_or_else(|| Number::Big(Box::new(integer)), Number::Integer)
}
