use super::{Body, Code, gives, is_refused, module_of, update, with_constant};

/// The lambda calculus, with de Bruijn's numbers for variables.
enum Term {
    Variable(usize),
    Lambda(&'static Term),
    Apply(&'static Term, &'static Term),
}

fn eval(body: &mut Body, term: &Term, env: &[Code]) -> Code {
    match term {
        Term::Variable(index) => env[*index],
        Term::Lambda(inner) => body.lambda(&["x"], |body, x| eval(body, inner, &[x, env].concat())),
        Term::Apply(procedure, argument) => {
            let (procedure, argument) = (eval(body, procedure, env), eval(body, argument, env));
            body.apply(procedure, &[argument])
        }
    }
}

#[test]
fn a_higher_order_language_can_be_staged() {
    use Term::*;
    const TWO: Term = Lambda(&Lambda(&Apply(&Variable(1), &Apply(&Variable(1), &Variable(0)))));
    const SIXTEEN: Term = Apply(&Apply(&TWO, &TWO), &TWO);
    let add_sixteen = module_of(|body, _, x| {
        let next = body.lambda(&["n"], |body, n| with_constant(body, "+", n[0], 1));
        eval(body, &Apply(&Apply(&SIXTEEN, &Variable(0)), &Variable(1)), &[next, x])
    });
    gives(add_sixteen, 100, "116");
}

#[test]
fn a_named_lambda_calls_itself_in_constant_space() {
    let count_up = module_of(|body, _, limit| {
        let count = body.named_lambda("count", &["n"], |body, count, n| {
            let done = body.primitive("=", &[n[0], limit]);
            let again = |body: &mut Body| {
                let next = with_constant(body, "+", n[0], 1);
                body.apply(count, &[next])
            };
            body.branch(done, |body| body.primitive("list", &[n[0], count]), again)
        });
        let zero = body.lift(0);
        body.apply(count, &[zero])
    });
    gives(count_up, 100_000, "'(100000 #<procedure:count>)");
}

#[test]
fn functions_share_a_local_and_each_turn_of_a_loop_has_its_own() {
    let counters = module_of(|body, _, x| {
        let none = body.lift(Vec::<i64>::new());
        let (left, all) = (body.local("left", x), body.local("all", none));
        let goes_on = |body: &mut Body| {
            let left = update(body, left, "-", 1);
            with_constant(body, ">=", left, 0)
        };
        body.repeat_while(goes_on, |body| {
            let start = body.get(left);
            let count = body.local("count", start);
            let counter = body.lambda(&[], |body, _| update(body, count, "+", 1));
            body.apply(counter, &[]);
            update(body, count, "*", 10);
            let others = body.get(all);
            let more = body.primitive("cons", &[counter, others]);
            body.set(all, more)
        });
        let call = body.lambda(&["counter"], |body, counter| body.apply(counter[0], &[]));
        let all = body.get(all);
        body.primitive("map", &[call, all])
    });
    gives(counters, 3, "'(11 21 31)");
}

#[test]
fn an_early_return_leaves_only_the_nested_function() {
    let twice = module_of(|body, _, x| {
        let inner = body.lambda(&[], |body, _| {
            body.repeat_while(|_| x, |body| body.return_early(x));
            body.lift(0)
        });
        let result = body.apply(inner, &[]);
        with_constant(body, "*", result, 2)
    });
    gives(twice, 21, "42");
}

#[test]
fn nothing_leaks_from_a_nested_function() {
    let parameter = module_of(|body, _, x| {
        let mut leaked = x;
        body.lambda(&["y"], |_, y| std::mem::replace(&mut leaked, y[0]));
        leaked
    });
    is_refused(parameter, "f: a value is used outside its scope");
    let local = module_of(|body, _, x| {
        let mut leaked = None;
        body.lambda(&[], |body, _| {
            leaked = Some(body.local("y", x));
            x
        });
        body.lambda(&[], |body, _| body.get(leaked.unwrap()))
    });
    is_refused(local, "f: a local is used outside its scope");
}
