//! Random numbers: L'Ecuyer's MRG32k3a, seeded so that it gives Racket's sequences.

use super::bits::exact_integer_arg;
use super::process::now;
use super::row::tags::*;
use super::row::{Primitive, writes};
use crate::number::Operator;
use crate::{Result, Runtime, Value};

pub const ROWS: &[Primitive] = &[
    writes("random", &[EXACT_INTEGER, EXACT_INTEGER], EXACT_INTEGER.or(FLOAT), random).optional(2),
    writes("random-seed", &[FIXNUM], VOID, seed),
];

const MODULI: [i64; 2] = [4_294_967_087, 4_294_944_443];
/// How many different numbers one step can give.
const RANGE: i64 = MODULI[0];

/// The last three terms of each of two recurrences, the latest first.
pub(crate) struct Generator([[i64; 3]; 2]);

impl Generator {
    fn new(seed: u32) -> Generator {
        let mut terms = [
            [1_062_452_522, 2_961_816_100, 342_112_271],
            [2_854_655_037, 3_321_940_838, 3_542_344_109],
        ];
        // Each half of the seed drives a multiply-with-carry generator, which is stirred in.
        for mut state in [seed & 0xFFFF, seed >> 16] {
            let mut half = || {
                let low = state & 0xFFFF;
                state = 30903 * low + (state >> 16);
                low
            };
            for (recurrence, modulus) in terms.iter_mut().zip(MODULI) {
                // A first term of at least one keeps a recurrence from sticking at zero.
                for (term, least) in recurrence.iter_mut().zip([1, 0, 0]) {
                    let range = modulus as u32 - least;
                    let stir = (half() << 16 | half()) % range;
                    *term = i64::from(least + (*term as u32).wrapping_add(stir) % range);
                }
            }
        }
        Generator(terms)
    }

    fn step(&mut self) -> i64 {
        let [a, b] = self.0;
        let x = (1_403_580 * a[1] - 810_728 * a[2]).rem_euclid(MODULI[0]);
        let y = (527_612 * b[0] - 1_370_589 * b[2]).rem_euclid(MODULI[1]);
        self.0 = [[x, a[0], a[1]], [y, b[0], b[1]]];
        (x - y).rem_euclid(RANGE)
    }

    fn below(&mut self, bound: i64) -> i64 {
        let share = RANGE / bound;
        loop {
            let drawn = self.step() / share;
            if drawn < bound {
                return drawn;
            }
        }
    }
}

fn generator(rt: &mut Runtime) -> &mut Generator {
    rt.random.get_or_insert_with(|| Generator::new(now().as_nanos() as u32))
}

fn random(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = "random";
    let (least, bound) = match *args {
        [least, above] => {
            exact_integer_arg(rt, who, least)?;
            if !rt.is(above, EXACT_INTEGER) {
                return Err(rt.wrong_type(
                    who,
                    "(or/c exact-integer? pseudo-random-generator?)",
                    above,
                ));
            }
            (least, rt.operate(Operator::Subtract, above, least)?)
        }
        [bound] => (Value::ZERO, bound),
        _ => {
            let drawn = generator(rt).step();
            return rt.heap.float((drawn + 1) as f64 * (1.0 / (RANGE + 1) as f64));
        }
    };
    match (bound.as_fixnum(), args) {
        (Some(bound @ 1..=RANGE), _) => {
            let drawn = Value::count(generator(rt).below(bound) as usize);
            rt.operate(Operator::Add, least, drawn)
        }
        (_, [_, _]) if bound == Value::ZERO || rt.is_below_zero(bound) => {
            Err(rt.wrong_argument(who, &format!("(>/c {})", rt.show(least)), 1, args))
        }
        (_, &[_, above]) => {
            let problem = format!("difference between arguments is greater than {RANGE}");
            Err(rt.contract_error(who, &problem, &[("min", least), ("max", above)]))
        }
        _ => Err(rt.wrong_type(
            who,
            &format!("(or/c (integer-in 1 {RANGE}) pseudo-random-generator?)"),
            bound,
        )),
    }
}

fn seed(rt: &mut Runtime, args: &[Value]) -> Result {
    let Some(seed) = args[0].as_count().and_then(|seed| i32::try_from(seed).ok()) else {
        return Err(rt.wrong_type("random-seed", "(integer-in 0 (sub1 (expt 2 31)))", args[0]));
    };
    rt.random = Some(Generator::new(seed.unsigned_abs()));
    Ok(Value::VOID)
}
