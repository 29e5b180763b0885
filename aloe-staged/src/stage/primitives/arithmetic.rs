//! The common cases of the primitives on numbers: fixnums and floats, alone or mixed.

use aloe_runtime::primitives::{Arithmetic, Comparison, Intrinsic, Rounding, Transcendental};
use aloe_runtime::{Tag, Tags, Value};

use super::Opening;
use super::fixnum::fixnum;
use crate::code::{Atom, Conversion, FloatOp, Op, Test};
use crate::stage::build::{Branching, Fact, Sdom, Truth};
use crate::stage::optimise::Subject;

/// Fixnums up to this are floats exactly.
const EXACT_IN_FLOAT: i64 = 1 << f64::MANTISSA_DIGITS;

const ZERO: Atom = fixnum(0);
const FLOAT_ZERO: Atom = Atom::Float(0);

/// A number whose tag is known now, and whose payload may be computed later.
#[derive(Clone, Copy)]
enum Number {
    Fixnum(Atom),
    Float(Atom),
}

/// Whether the primitive has quick code for fixnums, and whether it has any for floats.
fn quick_tags(intrinsic: Intrinsic) -> Tags {
    use Arithmetic::{Add, Divide, Max, Min, Multiply, Subtract};
    match intrinsic {
        Intrinsic::Arithmetic(Add | Subtract | Multiply | Divide | Min | Max)
        | Intrinsic::Compare(_)
        | Intrinsic::Sign(_)
        | Intrinsic::Increment(_)
        | Intrinsic::Abs
        | Intrinsic::Square
        | Intrinsic::Round(_)
        | Intrinsic::ToExact(_)
        | Intrinsic::ToInexact => Tags::FIXNUM | Tags::FLOAT,
        Intrinsic::Arithmetic(_)
        | Intrinsic::Even
        | Intrinsic::Odd
        | Intrinsic::BitwiseNot
        | Intrinsic::Shift => Tags::FIXNUM,
        Intrinsic::Sqrt | Intrinsic::Transcendental(_) => Tags::FLOAT,
        _ => Tags::NONE,
    }
}

impl Opening<'_, '_> {
    pub(super) fn open_numeric(&mut self, intrinsic: Intrinsic) -> Option<Sdom> {
        let quick = quick_tags(intrinsic);
        if quick == Tags::NONE || self.args.is_empty() {
            return self.decline();
        }
        let candidates = self.guard_operands(quick)?;
        for (index, tags) in (0..).zip(combinations(&candidates, self.build.is_full())) {
            if index > 0 && !self.take_up_remaining() {
                return None;
            }
            self.attempt(|this| {
                let numbers = this.operands_as(&tags)?;
                this.compute(intrinsic, &numbers)
            });
        }
        if candidates.contains(&Tags::NONE) { self.decline() } else { None }
    }

    /// Gives the tags that are worth trying for each operand. The optimiser may guess at one.
    fn guard_operands(&mut self, quick: Tags) -> Option<Vec<Tags>> {
        let args = self.args.clone();
        let is_float = |arg| {
            self.build.tags(arg) == Tags::FLOAT || self.build.sampled_tag(arg) == Some(Tag::Float)
        };
        let expects_float =
            quick == Tags::FLOAT || (quick.contains(Tag::Float) && args.iter().any(is_float));
        let habit = if expects_float { Tag::Float } else { Tag::Fixnum };
        let guard = |(index, arg)| {
            let subject = Subject::Operand(self.at, index);
            self.optimiser.guess_number(self.build, subject, arg, habit, quick)
        };
        args.iter().enumerate().map(guard).collect()
    }

    fn operands_as(&mut self, tags: &[Tag]) -> Option<Vec<Number>> {
        let args = self.args.clone();
        let convert = |(arg, &tag): (&Sdom, &Tag)| {
            self.provided_tag(arg, tag.into())?;
            Some(match tag {
                Tag::Float => Number::Float(self.build.bare_float(arg)),
                _ => Number::Fixnum(self.build.lift(arg)),
            })
        };
        args.iter().zip(tags).map(convert).collect()
    }

    fn compute(&mut self, intrinsic: Intrinsic, operands: &[Number]) -> Option<Sdom> {
        use Number::{Fixnum, Float};
        let result = match (intrinsic, operands) {
            (Intrinsic::Compare(comparison), [_, _, ..]) => {
                return self.compare(comparison, operands);
            }
            (Intrinsic::Sign(comparison), &[n]) => {
                return self.compare(comparison, &[n, Fixnum(ZERO)]);
            }
            (Intrinsic::Even | Intrinsic::Odd, &[Fixnum(n)]) => {
                let low_bit = self.fixnum_op(Arithmetic::And, n, fixnum(1));
                let is_even = Test::Words(Comparison::Equal, low_bit, ZERO);
                return Some(self.build.ask(is_even, intrinsic == Intrinsic::Even).into());
            }
            (Intrinsic::Arithmetic(Arithmetic::Subtract), &[Float(x)]) => {
                Float(self.convert(Conversion::Negate, x))
            }
            (Intrinsic::Arithmetic(op @ Arithmetic::Subtract), &[n]) => {
                self.binary(op, Fixnum(ZERO), n)?
            }
            (Intrinsic::Arithmetic(op @ Arithmetic::Divide), &[n]) => {
                self.binary(op, Fixnum(fixnum(1)), n)?
            }
            (Intrinsic::Arithmetic(op), &[first, ref rest @ ..]) => {
                let is_last = |index| index + 1 == rest.len();
                rest.iter().enumerate().try_fold(first, |a, (index, &b)| {
                    if is_last(index) {
                        self.exact_zero_wins(op, a, b)?
                    }
                    self.binary(op, a, b)
                })?
            }
            (Intrinsic::Increment(by), &[n]) => {
                self.binary(Arithmetic::Add, n, Fixnum(fixnum(by)))?
            }
            (Intrinsic::Square, &[n]) => self.binary(Arithmetic::Multiply, n, n)?,
            (Intrinsic::Abs, &[Float(x)]) => Float(self.convert(Conversion::Abs, x)),
            (Intrinsic::Abs, &[Fixnum(n)]) => Fixnum(self.magnitude(n)?),
            (Intrinsic::Sqrt, &[Float(x)]) => {
                let is_negative = Test::Floats(Comparison::Less, x, FLOAT_ZERO);
                self.ordinarily(self.build.ask(is_negative, false))?;
                Float(self.convert(Conversion::Sqrt, x))
            }
            (Intrinsic::BitwiseNot, &[Fixnum(n)]) => {
                Fixnum(self.fixnum_op(Arithmetic::Xor, n, fixnum(-1)))
            }
            (Intrinsic::Shift, &[Fixnum(n), Fixnum(count)]) => Fixnum(self.shift(n, count)?),
            (Intrinsic::ToInexact, &[n]) => Float(self.as_float(n)),
            (Intrinsic::Round(_) | Intrinsic::ToExact(_), &[n @ Fixnum(_)]) => n,
            (Intrinsic::Round(how), &[Float(x)]) => Float(self.convert(Conversion::Round(how), x)),
            (Intrinsic::ToExact(how), &[Float(x)]) => Fixnum(self.as_fixnum(how, x)?),
            (Intrinsic::Transcendental(function), &[Float(x)]) => {
                if function == Transcendental::Log {
                    let is_positive = Test::Floats(Comparison::Greater, x, FLOAT_ZERO);
                    self.ordinarily(self.build.ask(is_positive, true))?;
                }
                Float(self.convert(Conversion::Transcendental(function), x))
            }
            _ => return self.decline(),
        };
        Some(match result {
            Fixnum(n) => Sdom::of_atom(n),
            Float(Atom::Var(x)) => Sdom::Float(x),
            Float(constant) => Sdom::Float(self.build.emit(Op::Copy(constant), Tags::FLOAT.into())),
        })
    }

    /// `(* 0 2.5)` is an exact 0, and a loop that counts from 0 meets it at once.
    fn exact_zero_wins(&mut self, op: Arithmetic, a: Number, b: Number) -> Option<()> {
        match (op, a, b) {
            (Arithmetic::Multiply | Arithmetic::Divide, Number::Fixnum(n), Number::Float(_))
            | (Arithmetic::Multiply, Number::Float(_), Number::Fixnum(n)) => {
                self.check(self.is_nonzero(n), |this| this.finish(Value::ZERO.into()))
            }
            _ => Some(()),
        }
    }

    fn is_nonzero(&self, n: Atom) -> Truth {
        self.build.ask(Test::Words(Comparison::Equal, n, ZERO), false)
    }

    fn binary(&mut self, op: Arithmetic, a: Number, b: Number) -> Option<Number> {
        let (x, y) = match (op, a, b) {
            (_, Number::Fixnum(a), Number::Fixnum(b)) => {
                return self.fixnum_arithmetic(op, a, b).map(Number::Fixnum);
            }
            (Arithmetic::Min | Arithmetic::Max, ..) => return self.extreme(op, a, b),
            (Arithmetic::Add, ..) => (self.as_addend(a), self.as_addend(b)),
            (Arithmetic::Subtract, ..) => (self.as_addend(a), self.as_float(b)),
            _ => (self.as_factor(a)?, self.as_factor(b)?),
        };
        let op = match op {
            Arithmetic::Add => FloatOp::Add,
            Arithmetic::Subtract => FloatOp::Subtract,
            Arithmetic::Multiply => FloatOp::Multiply,
            Arithmetic::Divide => FloatOp::Divide,
            _ => return self.decline(),
        };
        Some(Number::Float(self.float_op(op, x, y)))
    }

    /// The lesser or greater of two floats. NaN, and zeros that differ in sign, are the function's.
    fn extreme(&mut self, op: Arithmetic, a: Number, b: Number) -> Option<Number> {
        let (Number::Float(x), Number::Float(y), 2) = (a, b, self.args.len()) else {
            return self.decline();
        };
        let wins = if op == Arithmetic::Min { Comparison::Less } else { Comparison::Greater };
        let first = self.args[0].clone();
        self.unless(self.build.ask(Test::Floats(wins, x, y), false), |this| this.finish(first))?;
        self.provided(self.build.ask(Test::Floats(wins, y, x), true)).map(|()| b)
    }

    fn compare(&mut self, comparison: Comparison, operands: &[Number]) -> Option<Sdom> {
        let test = |pair: &[Number]| match *pair {
            [Number::Fixnum(a), Number::Fixnum(b)] => Some(Test::Words(comparison, a, b)),
            _ => Some(Test::Floats(
                comparison,
                self.as_exact_float(pair[0])?,
                self.as_exact_float(pair[1])?,
            )),
        };
        let tests: Vec<_> = operands.windows(2).map(test).collect::<Option<_>>()?;
        self.all_hold(&tests)
    }

    fn as_float(&mut self, n: Number) -> Atom {
        match n {
            Number::Float(x) => x,
            Number::Fixnum(n) => match n.fixnum() {
                Some(n) => Atom::Float((n as f64).to_bits()),
                None => self.convert(Conversion::FixnumToFloat, n),
            },
        }
    }

    /// Without a rounding, a float that is no integer becomes a fraction, which is the function's work.
    fn as_fixnum(&mut self, how: Option<Rounding>, x: Atom) -> Option<Atom> {
        let whole = self.convert(Conversion::Round(how.unwrap_or(Rounding::Truncate)), x);
        if how.is_none() {
            self.ordinarily(self.build.ask(Test::Floats(Comparison::Equal, whole, x), true))?;
        }
        let size = self.convert(Conversion::Abs, whole);
        let limit = Atom::Float((EXACT_IN_FLOAT as f64).to_bits());
        self.ordinarily(self.build.ask(Test::Floats(Comparison::Less, size, limit), true))?;
        let bounds = Fact::fixnum(-EXACT_IN_FLOAT, EXACT_IN_FLOAT);
        Some(Atom::Var(self.build.emit(Op::Convert(Conversion::FloatToFixnum, whole), bounds)))
    }

    /// An exact zero becomes -0.0, which leaves every float as it is when added to it.
    fn as_addend(&mut self, n: Number) -> Atom {
        let x = self.as_float(n);
        match n {
            Number::Fixnum(ZERO) => Atom::Float((-0.0_f64).to_bits()),
            Number::Fixnum(n) if self.build.fact_of(n).may_be(0) => {
                let negated = self.float_op(FloatOp::Subtract, FLOAT_ZERO, x);
                self.convert(Conversion::Negate, negated)
            }
            Number::Fixnum(_) | Number::Float(_) => x,
        }
    }

    fn as_factor(&mut self, n: Number) -> Option<Atom> {
        if let Number::Fixnum(n) = n {
            self.ordinarily(self.is_nonzero(n))?;
        }
        Some(self.as_float(n))
    }

    /// A comparison is exact, so it may only convert a fixnum that loses nothing.
    fn as_exact_float(&mut self, n: Number) -> Option<Atom> {
        if let Number::Fixnum(n) = n {
            self.ordinarily_between(n, -EXACT_IN_FLOAT, EXACT_IN_FLOAT)?;
        }
        Some(self.as_float(n))
    }

    fn float_op(&mut self, op: FloatOp, x: Atom, y: Atom) -> Atom {
        Atom::Var(self.build.emit(Op::Float(op, x, y), Tags::FLOAT.into()))
    }

    fn convert(&mut self, conversion: Conversion, operand: Atom) -> Atom {
        Atom::Var(self.build.emit(Op::Convert(conversion, operand), Tags::FLOAT.into()))
    }
}

/// The ways to try the operands: as fixnums where they can be, and then as floats where they can be.
/// Two operands that have each been seen as both may also be `mixed`.
fn combinations(candidates: &[Tags], mixed: bool) -> Vec<Vec<Tag>> {
    let preferring = |preferred: Tag| -> Option<Vec<Tag>> {
        candidates
            .iter()
            .map(|tags| tags.contains(preferred).then_some(preferred).or(tags.single()))
            .collect()
    };
    let mut combinations: Vec<_> =
        [Tag::Fixnum, Tag::Float].into_iter().filter_map(preferring).collect();
    combinations.dedup();
    if let (true, [a, b]) = (mixed, candidates) {
        let mixtures = [vec![Tag::Fixnum, Tag::Float], vec![Tag::Float, Tag::Fixnum]];
        combinations.extend(
            mixtures.into_iter().filter(|_| a.single().is_none() && a == b && *a != Tags::NONE),
        );
    }
    combinations
}
