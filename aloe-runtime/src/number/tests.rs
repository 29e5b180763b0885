//! The arithmetic on the heap's limbs, against `num-bigint`'s own.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_rational::BigRational;

use super::{Division, Operator};
use crate::heap::{CollectionMode, Stop};
use crate::primitives::Primitive;
use crate::{Limit, Limits, Runtime, Style, Unwind, Value};

fn runtime() -> Runtime {
    Runtime::new(Limits::default(), CollectionMode::default(), Default::default()).unwrap()
}

/// Integers on each side of the places where carries run and representations change.
fn edges() -> Vec<BigInt> {
    let twos = [0, 1, 32, 60, 63, 64, 65, 127, 128, 192, 330, 2111, 2200]
        .map(|bits| BigInt::from(1) << bits);
    let threes = [37, 41, 80, 121, 208, 1400, 2900].map(|power| BigInt::from(3).pow(power));
    let near = twos.into_iter().chain(threes).flat_map(|n: BigInt| [&n - 1, &n + 1, n]);
    near.flat_map(|n| [-&n, n]).collect()
}

#[test]
fn integers_agree_with_num_bigint() {
    let (mut rt, edges) = (runtime(), edges());
    let and = Primitive::find("bitwise-and").unwrap();
    for (a, b) in edges.iter().flat_map(|a| edges.iter().map(move |b| (a, b))) {
        let (x, y) = (rt.big_integer(a).unwrap(), rt.big_integer(b).unwrap());
        let mut results = vec![
            ("+", rt.operate(Operator::Add, x, y), a + b),
            ("-", rt.operate(Operator::Subtract, x, y), a - b),
            ("*", rt.operate(Operator::Multiply, x, y), a * b),
            ("gcd", rt.gcd(x, y), a.gcd(b)),
            ("and", rt.call_primitive(and, &[x, y]), a & b),
        ];
        if y != Value::ZERO {
            results.extend([
                ("quotient", rt.divide_integers(Division::Quotient, x, y), a / b),
                ("remainder", rt.divide_integers(Division::Remainder, x, y), a % b),
                ("modulo", rt.divide_integers(Division::Modulo, x, y), a.mod_floor(b)),
            ]);
        }
        for (name, found, expected) in results {
            let found = found.unwrap();
            assert_eq!(rt.to_big(found), expected, "({name} {a} {b})");
            let fits = i64::try_from(&expected).ok().and_then(Value::fixnum);
            assert_eq!(found.as_fixnum().is_some(), fits.is_some(), "({name} {a} {b})");
        }
        assert_eq!(rt.compare(x, y), Ok(Some(a.cmp(b))), "{a} against {b}");
    }
}

#[test]
fn fractions_agree_with_num_rational() {
    let mut rt = runtime();
    let terms: Vec<BigInt> = [1u128, 2, 6, 35, 1 << 60, 3 << 64].map(BigInt::from).into();
    let positive =
        terms.iter().flat_map(|a| terms.iter().map(|b| BigRational::new(a.clone(), b.clone())));
    let ratios: Vec<BigRational> = positive.flat_map(|ratio| [-&ratio, ratio]).collect();
    for (a, b) in ratios.iter().flat_map(|a| ratios.iter().map(move |b| (a, b))) {
        let (x, y) = (rt.ratio(a).unwrap(), rt.ratio(b).unwrap());
        use Operator::{Add, Divide, Multiply, Subtract};
        for (operator, expected) in
            [(Add, a + b), (Subtract, a - b), (Multiply, a * b), (Divide, a / b)]
        {
            let found = rt.operate(operator, x, y).unwrap();
            assert_eq!(rt.print_to_string(found, Style::Write).unwrap(), expected.to_string());
        }
        assert_eq!(rt.compare(x, y), Ok(Some(a.cmp(b))), "{a} against {b}");
    }
}

/// Small quotients come in long runs, and now and then there is one too large for a word.
#[test]
fn a_gcd_is_found_whatever_the_quotients() {
    let mut rt = runtime();
    for common in [BigInt::from(1), BigInt::from(3).pow(90) << 70] {
        for period in [2, 7, 61, 1000] {
            let (mut a, mut b) = (common.clone(), BigInt::ZERO);
            for step in 1..400u32 {
                let bits = if step % period == 0 { step % 97 } else { step % 3 };
                (a, b) = (&a * ((BigInt::from(1) << bits) + step % 2) + b, a);
                let (x, y) = (rt.big_integer(&a).unwrap(), rt.big_integer(&b).unwrap());
                let gcd = rt.gcd(x, y).unwrap();
                assert_eq!(rt.to_big(gcd), common, "{a} and {b}");
            }
        }
    }
}

#[test]
fn work_that_is_split_into_pieces_gives_the_whole() {
    let rt = runtime();
    let (a, b) = (BigUint::from(7u8).pow(15_000), BigUint::from(11u8).pow(5_000) + 3u8);
    assert_eq!(rt.product(&a, &b).unwrap(), &a * &b);
    assert_eq!(rt.long_division(&a, &b).unwrap(), a.div_rem(&b));
    assert_eq!(rt.power(&14u8.into(), 15_000).unwrap(), &a << 15_000);
    for n in [&a - 1u8, &a + 1u8, &a * 7u8, a.clone()] {
        assert_eq!(rt.root(&n).unwrap(), n.sqrt());
    }
    for n in [a, BigUint::from(10u8).pow(9_000) + 1u8] {
        let mut text = String::new();
        rt.digits(&mut text, &n, 10, 0).unwrap();
        assert_eq!(text, n.to_string());
    }
}

#[test]
fn a_huge_power_ends_in_an_error() {
    let mut rt = runtime();
    let power =
        |rt: &mut Runtime, exponent: usize| rt.exact_power(7.into(), Value::count(exponent));
    assert_eq!(power(&mut rt, 1_000_000_000_000), Err(Unwind::Limit(Limit::Heap)));
    rt.heap.registers().request_stop(Stop::Timeout);
    assert_eq!(power(&mut rt, 1_000_000_000), Err(Unwind::Limit(Limit::Time)));
}
