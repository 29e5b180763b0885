//! A small imperative language, interpreted and then staged.
//!
//! `cargo run --release --example mini-lua` times three programs in each way, and
//! `cargo run --release --example mini-lua FILE NUMBER` times `main(NUMBER)` in your own.
//! The language takes after the μLua of Midtgaard, Ramsey and Larsen.

mod interpreter;
mod staged;
mod syntax;

use std::time::Instant;

use aloe::{Aloe, Backend, ErrorKind};
use anyhow::{Context, Error, Result, bail, ensure};

use interpreter::Value;

const SAMPLES: [(&str, &str, f64); 3] = [
    ("fib", include_str!("fib.lua"), 32.0),
    ("mandelbrot", include_str!("mandelbrot.lua"), 300.0),
    ("sieve", include_str!("sieve.lua"), 500_000.0),
];

fn main() -> Result<()> {
    match &std::env::args().skip(1).collect::<Vec<_>>()[..] {
        [] => SAMPLES.iter().try_for_each(|&(name, text, n)| compare(name, text, n).map(drop)),
        [path, n] => {
            let text = std::fs::read_to_string(path).with_context(|| format!("reading {path}"))?;
            compare(path, &text, n.parse()?).map(drop)
        }
        _ => bail!("usage: mini-lua [FILE NUMBER]"),
    }
}

/// Runs `main(n)` in each way, and gives the answer that they agree on.
fn compare(name: &str, text: &str, n: f64) -> Result<f64> {
    let (program, main) = syntax::parse(text).map_err(Error::msg)?;
    let (result, baseline) = timed(|| interpreter::call(&program, main, vec![Value::Number(n)]));
    let answer = result.and_then(|value| value.number()).map_err(Error::msg)?;
    println!("{name}: main({n}) = {answer}\n  interpreter     {baseline:8.1} ms");

    for backend in [Backend::Closure, Backend::Jit] {
        let mut aloe = match Aloe::builder().backend(backend).build() {
            Err(refusal) if refusal.kind() == ErrorKind::Unavailable && backend == Backend::Jit => {
                println!("  {refusal}");
                continue;
            }
            built => built?,
        };
        // The time takes in building, staging and compiling.
        let (result, time) = timed(|| {
            let (module, main) = staged::stage(&program, main);
            let main = aloe.load(&module, main)?;
            aloe.call::<f64>(&main, (n,))
        });
        let result = result?;
        ensure!(
            result == answer || (result.is_nan() && answer.is_nan()),
            "{backend} gave {result}"
        );
        println!("  staged, {backend:7} {time:8.1} ms {:6.1} times as fast", baseline / time);
    }
    Ok(answer)
}

/// A result, and the milliseconds that it took.
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64() * 1000.0)
}

#[test]
fn the_samples_give_the_known_answers() -> Result<()> {
    let known = [(20.0, 6765.0), (20.0, 157.0), (1000.0, 168.0)];
    for ((name, text, _), (n, answer)) in SAMPLES.into_iter().zip(known) {
        assert_eq!(compare(name, text, n)?, answer, "{name}");
    }
    Ok(())
}

#[test]
fn values_of_each_type_meet_in_keys_and_tests() -> Result<()> {
    let text = "function main(n)
                  local t = {}
                  t[t] = n  t[true] = 20  t[0.5] = {}
                  if t == t[0.5] or t == n or n == 2 then return 0 else t[t[0.5]] = 300 end
                  return t[t] + (n == 1 and t[true]) + (t[7] or t[t[0.5]]) + (t[7] and 1 or 4000)
                end";
    assert_eq!(compare("mixed", text, 1.0)?, 4321.0);
    Ok(())
}
