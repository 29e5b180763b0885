//! The staged power function: `cargo run --example power`.

use aloe::Aloe;
use aloe::toolkit::{Body, Code, Function, Module};

fn power(n: u32, x: f64) -> f64 {
    match n {
        0 => 1.0,
        _ if n.is_multiple_of(2) => {
            let half = power(n / 2, x);
            half * half
        }
        _ => x * power(n - 1, x),
    }
}

/// The same function, where `n` is known now and `x` only later.
fn staged_power(body: &mut Body, n: u32, x: Code) -> Code {
    match n {
        0 => body.lift(1.0),
        _ if n.is_multiple_of(2) => {
            let half = staged_power(body, n / 2, x);
            body.primitive("*", &[half, half])
        }
        _ => {
            let rest = staged_power(body, n - 1, x);
            body.primitive("*", &[x, rest])
        }
    }
}

fn specialise(n: u32) -> (Module, Function) {
    let mut module = Module::new();
    let function = module.declare(&format!("power-{n}"), &["x"]);
    module.define(function, |body, args| staged_power(body, n, args[0]));
    (module, function)
}

fn main() -> aloe::Result<()> {
    let (module, function) = specialise(10);
    let mut aloe = Aloe::new()?;
    let tenth_power = aloe.load(&module, function)?;
    println!(";; As it was built\n{module}");
    println!("{}", aloe.listing(&tenth_power)?);
    println!("unstaged: {}", power(10, 1.5));
    println!("staged:   {}", aloe.call::<f64>(&tenth_power, (1.5,))?);
    Ok(())
}

#[test]
fn staging_keeps_the_answers() -> aloe::Result<()> {
    let mut aloe = Aloe::new()?;
    for n in 0..20 {
        let (module, function) = specialise(n);
        let staged = aloe.load(&module, function)?;
        assert_eq!(aloe.call::<f64>(&staged, (-1.1,))?, power(n, -1.1));
    }
    main()
}
