use super::{Body, Code, Local, module_of, update, with_constant};
use crate::{Aloe, Engine};

/// A statement over numbered locals, which can be run directly as well as built.
enum Statement {
    /// Sets the first to the second plus a constant.
    Add(usize, usize, i64),
    IfOdd(usize, [Vec<Statement>; 2]),
    /// Runs the first list, and then the second and the first again so many times.
    Repeat(i64, [Vec<Statement>; 2]),
    /// Makes a procedure of the first list, runs the second, and calls the procedure.
    Nest([Vec<Statement>; 2]),
    Return,
}

const LOCALS: usize = 4;

fn random_statements(rng: &mut fastrand::Rng, depth: u32) -> Vec<Statement> {
    let statement = |rng: &mut fastrand::Rng| {
        let parts = |rng: &mut fastrand::Rng| [(); 2].map(|()| random_statements(rng, depth + 1));
        match rng.u32(0..20) {
            0..5 if depth < 3 => Statement::IfOdd(rng.usize(..LOCALS), parts(rng)),
            5..9 if depth < 3 => Statement::Repeat(rng.i64(0..4), parts(rng)),
            9 if depth > 1 => Statement::Return,
            10 if depth < 3 => Statement::Nest(parts(rng)),
            _ => Statement::Add(rng.usize(..LOCALS), rng.usize(..LOCALS), rng.i64(0..4)),
        }
    };
    (0..if depth == 0 { 5 } else { rng.usize(0..3) }).map(|_| statement(rng)).collect()
}

/// Gives nothing after a `Return`.
fn run(statements: &[Statement], locals: &mut [i64]) -> Option<()> {
    statements.iter().try_for_each(|statement| match *statement {
        Statement::Add(to, from, n) => {
            locals[to] = locals[from] + n;
            Some(())
        }
        Statement::IfOdd(test, [ref then, ref otherwise]) => {
            run(if locals[test] % 2 == 1 { then } else { otherwise }, locals)
        }
        Statement::Repeat(turns, [ref test, ref inner]) => {
            run(test, locals)?;
            (0..turns).try_for_each(|_| run(inner, locals).and_then(|()| run(test, locals)))
        }
        Statement::Nest([ref inside, ref between]) => {
            run(between, locals)?;
            run(inside, locals).or(Some(()))
        }
        Statement::Return => None,
    })
}

fn list_of(body: &mut Body, locals: &[Local]) -> Code {
    let values: Vec<_> = locals.iter().map(|&local| body.get(local)).collect();
    body.primitive("list", &values)
}

fn build(body: &mut Body, statements: &[Statement], locals: &[Local]) -> Code {
    for statement in statements {
        match *statement {
            Statement::Add(to, from, n) => {
                let from = body.get(locals[from]);
                let sum = if n == 0 { from } else { with_constant(body, "+", from, n) };
                body.set(locals[to], sum);
            }
            Statement::IfOdd(test, [ref then, ref otherwise]) => {
                let test = body.get(locals[test]);
                let test = body.primitive("odd?", &[test]);
                body.branch(test, |it| build(it, then, locals), |it| build(it, otherwise, locals));
            }
            Statement::Repeat(turns, [ref test, ref inner]) => {
                let turns = body.lift(turns);
                let left = body.local("left", turns);
                let goes_on = |body: &mut Body| {
                    build(body, test, locals);
                    let left = update(body, left, "-", 1);
                    with_constant(body, ">=", left, 0)
                };
                body.repeat_while(goes_on, |body| _ = build(body, inner, locals));
            }
            Statement::Nest([ref inside, ref between]) => {
                let procedure = body.lambda(&[], |body, _| build(body, inside, locals));
                build(body, between, locals);
                body.apply(procedure, &[]);
            }
            Statement::Return => {
                let result = list_of(body, locals);
                body.return_early(result);
            }
        }
    }
    body.lift(())
}

#[test]
fn random_control_flow_keeps_locals_right_as_built_and_as_printed() {
    let mut instances = [Engine::Interp, Engine::Staged]
        .map(|engine| Aloe::builder().engine(engine).build().unwrap());
    for seed in 0..60 {
        let statements = random_statements(&mut fastrand::Rng::with_seed(seed), 0);
        let (module, f) = module_of(|body, _, x| {
            let locals = [(); LOCALS].map(|()| body.local("v", x));
            build(body, &statements, &locals);
            list_of(body, &locals)
        });
        let [interp, staged] = &mut instances;
        let printed = interp.eval(&format!("(let () {module} f)")).unwrap();
        let [built, compiled] = [&mut *interp, staged].map(|aloe| aloe.load(&module, f).unwrap());
        for (index, f) in [(0, printed), (0, built), (1, compiled)] {
            let aloe = &mut instances[index];
            for x in 0..2 {
                let mut expected = [x; LOCALS];
                run(&statements, &mut expected);
                assert_eq!(aloe.call::<Vec<i64>>(&f, (x,)).unwrap(), expected, "{module}");
            }
        }
    }
}
