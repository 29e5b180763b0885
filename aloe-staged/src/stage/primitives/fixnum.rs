//! Fixnum arithmetic. What is known of the operands' bounds removes checks and cheapens division.

use aloe_runtime::Value;
use aloe_runtime::primitives::{Arithmetic, Comparison};
use aloe_runtime::value::layout::{FIXNUM_MAX, FIXNUM_MIN};

use super::Opening;
use crate::code::{Atom, Op, Test, Var};
use crate::stage::build::{Branching, Fact, Sdom};

const LONGEST_SHIFT: i64 = 60;

pub const fn fixnum(n: i32) -> Atom {
    constant(n as i64)
}

const fn constant(n: i64) -> Atom {
    Atom::Immediate(Value::fixnum(n).expect("the constant is a fixnum"))
}

/// The exact result, if there is one.
fn evaluate(op: Arithmetic, a: i64, b: i64) -> Option<i128> {
    let (a, b) = (i128::from(a), i128::from(b));
    let count = u32::try_from(b).ok().filter(|&count| i64::from(count) <= LONGEST_SHIFT);
    Some(match op {
        Arithmetic::Add => a + b,
        Arithmetic::Subtract => a - b,
        Arithmetic::Multiply => a * b,
        Arithmetic::Divide | Arithmetic::Quotient => a.checked_div(b)?,
        Arithmetic::Remainder => a.checked_rem(b)?,
        Arithmetic::Modulo => (a.checked_rem(b)? + b) % b,
        Arithmetic::Min => a.min(b),
        Arithmetic::Max => a.max(b),
        Arithmetic::And => a & b,
        Arithmetic::Or => a | b,
        Arithmetic::Xor => a ^ b,
        Arithmetic::ShiftRight => a >> count?,
        Arithmetic::ShiftLeft => a << count?,
    })
}

/// The least and the greatest exact result, if more can be said than that it is a fixnum.
fn bounds(op: Arithmetic, a: Fact, b: Fact) -> Option<(i128, i128)> {
    use Arithmetic::*;
    let wide = |least: i64, most: i64| Some((least.into(), most.into()));
    let below_divisor = b.least.abs().max(b.most.abs()) - 1;
    match op {
        Quotient if b.may_be(0) => wide(0, a.most).filter(|_| a.least >= 0 && b.least >= 0),
        // These are monotonic in each operand, so their extremes are at the corners.
        Add | Subtract | Multiply | Quotient | Min | Max | ShiftRight | ShiftLeft => {
            let corners =
                [(a.least, b.least), (a.least, b.most), (a.most, b.least), (a.most, b.most)];
            let [p, q, r, s] = corners.map(|(a, b)| evaluate(op, a, b));
            Some((p?.min(q?).min(r?).min(s?), p?.max(q?).max(r?).max(s?)))
        }
        Remainder if a.least >= 0 => wide(0, below_divisor),
        Modulo if b.least >= 0 => wide(0, below_divisor),
        Remainder | Modulo => wide(-below_divisor, below_divisor),
        And => wide(0, [a, b].iter().filter(|fact| fact.least >= 0).map(|fact| fact.most).min()?),
        Or | Xor if a.least >= 0 && b.least >= 0 => {
            wide(0, (a.most.max(b.most) as u64 + 1).next_power_of_two() as i64 - 1)
        }
        Or | Xor | Divide => None,
    }
}

fn narrow(n: i128) -> i64 {
    n.clamp(FIXNUM_MIN.into(), FIXNUM_MAX.into()) as i64
}

impl Opening<'_, '_> {
    pub(super) fn fixnum_arithmetic(&mut self, op: Arithmetic, a: Atom, b: Atom) -> Option<Atom> {
        use Arithmetic::*;
        match op {
            Add | Subtract | Multiply => self.checked(op, a, b),
            Quotient | Remainder | Modulo => self.division(op, a, b),
            Divide => {
                let is_exact =
                    Test::Words(Comparison::Equal, self.division(Remainder, a, b)?, fixnum(0));
                self.ordinarily(self.build.ask(is_exact, true))?;
                self.division(Quotient, a, b)
            }
            Min | Max | And | Or | Xor => Some(self.fixnum_op(op, a, b)),
            ShiftLeft => {
                self.ordinarily_between(b, 0, LONGEST_SHIFT - 1)?;
                let factor = self.fixnum_op(ShiftLeft, fixnum(1), b);
                self.checked(Multiply, a, factor)
            }
            ShiftRight => {
                self.ordinarily_between(b, 0, LONGEST_SHIFT)?;
                Some(self.fixnum_op(op, a, b))
            }
        }
    }

    /// An operation whose result is certainly a fixnum.
    pub(super) fn fixnum_op(&mut self, op: Arithmetic, a: Atom, b: Atom) -> Atom {
        let fact = self.result_fact(op, a, b);
        let exact = a.fixnum().zip(b.fixnum()).and_then(|(a, b)| evaluate(op, a, b)).map(narrow);
        if let Some(n) = exact {
            return constant(n);
        }
        let result = self.build.emit_shared(Op::Fixnum(op, a, b), fact);
        self.note_result(result, op, a, b)
    }

    fn checked(&mut self, op: Arithmetic, a: Atom, b: Atom) -> Option<Atom> {
        let fits = |n: i128| i128::from(narrow(n)) == n;
        if bounds(op, self.bounds_of(a), self.bounds_of(b))
            .is_some_and(|(least, most)| fits(least) && fits(most))
        {
            return Some(self.fixnum_op(op, a, b));
        }
        if a.fixnum().is_some() && b.fixnum().is_some() {
            return self.decline();
        }
        // Once it has been checked, the same sum is as good as an unchecked one.
        let unchecked = Op::Fixnum(op, a, b);
        if let Some(done) = self.build.recall(&unchecked) {
            return done.atom();
        }
        let overflow = self.aside(|this| this.rare_case());
        let result = self.build.emit(Op::Checked(op, a, b, overflow), self.result_fact(op, a, b));
        self.build.remember(unchecked, Sdom::Later(result));
        Some(self.note_result(result, op, a, b))
    }

    fn division(&mut self, op: Arithmetic, a: Atom, b: Atom) -> Option<Atom> {
        if b.fixnum().is_none_or(|divisor| divisor == 0 || divisor == -1) {
            self.ordinarily_between(b, 1, FIXNUM_MAX)?;
        }
        let (is_natural, divisor) = (self.bounds_of(a).least >= 0, self.bounds_of(b));
        let power = b.fixnum().filter(|&n| n > 0 && n.count_ones() == 1);
        Some(match (op, power) {
            (Arithmetic::Quotient, Some(power)) if is_natural => {
                self.fixnum_op(Arithmetic::ShiftRight, a, constant(power.ilog2().into()))
            }
            (Arithmetic::Remainder, Some(power)) if is_natural => {
                self.fixnum_op(Arithmetic::And, a, constant(power - 1))
            }
            (Arithmetic::Modulo, Some(power)) => {
                self.fixnum_op(Arithmetic::And, a, constant(power - 1))
            }
            (Arithmetic::Modulo, None) if is_natural && divisor.least > 0 => {
                self.fixnum_op(Arithmetic::Remainder, a, b)
            }
            _ => self.fixnum_op(op, a, b),
        })
    }

    pub(super) fn magnitude(&mut self, n: Atom) -> Option<Atom> {
        let negated = self.checked(Arithmetic::Subtract, fixnum(0), n)?;
        let magnitude = self.fixnum_op(Arithmetic::Max, n, negated);
        self.build.learn(magnitude, Fact::fixnum(0, FIXNUM_MAX));
        Some(magnitude)
    }

    pub(super) fn shift(&mut self, n: Atom, count: Atom) -> Option<Atom> {
        let likely = self.build.sample_of(count).and_then(Value::as_fixnum).unwrap_or(0);
        if likely < 0 || self.bounds_of(count).most <= 0 {
            self.ordinarily_between(count, -LONGEST_SHIFT, 0)?;
            let count = self.fixnum_op(Arithmetic::Subtract, fixnum(0), count);
            Some(self.fixnum_op(Arithmetic::ShiftRight, n, count))
        } else {
            self.fixnum_arithmetic(Arithmetic::ShiftLeft, n, count)
        }
    }

    pub(super) fn ordinarily_between(&mut self, n: Atom, least: i64, most: i64) -> Option<()> {
        let limits = [(Comparison::GreaterOrEqual, least), (Comparison::LessOrEqual, most)];
        let mut limits = limits.into_iter().filter(|&(_, limit)| limit != FIXNUM_MAX);
        limits.try_for_each(|(comparison, limit)| {
            self.ordinarily(self.build.ask(Test::Words(comparison, n, constant(limit)), true))
        })
    }

    /// The bounds of a value that has been found to be a fixnum.
    fn bounds_of(&self, n: Atom) -> Fact {
        let fact = self.build.fact_of(n);
        // Bounds can cross on a path that is never taken.
        if fact.least <= fact.most { fact } else { Fact::fixnum(FIXNUM_MIN, FIXNUM_MAX) }
    }

    fn result_fact(&self, op: Arithmetic, a: Atom, b: Atom) -> Fact {
        let bounds = bounds(op, self.bounds_of(a), self.bounds_of(b));
        let (least, most) =
            bounds.map_or((FIXNUM_MIN, FIXNUM_MAX), |(least, most)| (narrow(least), narrow(most)));
        Fact::fixnum(least, most)
    }

    fn note_result(&mut self, result: Var, op: Arithmetic, a: Atom, b: Atom) -> Atom {
        let [a, b] = [a, b].map(|operand| self.build.sample_of(operand).and_then(Value::as_fixnum));
        let sample = a.zip(b).and_then(|(a, b)| evaluate(op, a, b));
        self.build.set_sample(result, sample.and_then(|n| Value::fixnum(n.try_into().ok()?)));
        Atom::Var(result)
    }
}
