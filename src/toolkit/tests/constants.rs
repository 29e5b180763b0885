use super::{gives, instances, is_refused, module_of};
use crate::toolkit::FOREIGN_FUNCTION;
use crate::{Aloe, ErrorKind, Symbol, Value};

#[test]
fn lists_and_pairs_are_lifted() {
    let lists = module_of(|body, f, _| {
        let items = [
            body.lift(Vec::<i64>::new()),
            body.lift(vec![vec![1.5], vec![]]),
            body.lift(vec![(Symbol("a".into()), String::from("b"))]),
            body.lift((vec![f], ())),
        ];
        body.primitive("list", &items)
    });
    gives(lists, 0, r#"'(() ((1.5) ()) ((a . "b")) ((#<procedure:f>) . #<void>))"#);
}

#[test]
fn a_lifted_list_is_made_once() {
    let (module, f) = module_of(|body, _, x| {
        let list = body.lift((0..100_000).collect::<Vec<i64>>());
        body.branch(x, |_| list, |body| body.primitive("cons", &[list, list]))
    });
    for mut aloe in instances() {
        let f = aloe.load(&module, f).unwrap();
        aloe.define("f", f).unwrap();
        let same = "(and (eq? (f #t) (car (f #f))) (eq? (f #t) (cdr (f #f))) (last (f #t)))";
        assert_eq!(aloe.eval::<i64>(same).unwrap(), 99_999);
    }
}

#[test]
fn a_lifted_value_is_the_object_itself_and_outlives_its_handle() {
    for mut aloe in instances() {
        let counter: Value = aloe.eval("(let ([n 0]) (lambda () (set! n (+ n 1)) n))").unwrap();
        assert_eq!(aloe.call::<i64>(&counter, ()).unwrap(), 1);
        let (module, f) = module_of(|body, _, _| {
            let (alone, listed) = (body.lift(&counter), body.lift(vec![counter]));
            let listed = body.primitive("car", &[listed]);
            let counts = [alone, listed].map(|counter| body.apply(counter, &[]));
            body.primitive("list", &counts)
        });
        aloe.eval::<()>("(define all #f) (for ([i 3000]) (set! all (make-vector 99)))").unwrap();
        let loaded = aloe.load(&module, f).unwrap();
        assert_eq!(aloe.call::<Vec<i64>>(&loaded, (0,)).unwrap(), [2, 3]);
        assert!(module.to_string().contains("(car (list #<value>))"), "{module}");

        let elsewhere = Aloe::new().unwrap().load(&module, f).unwrap_err();
        assert_eq!(elsewhere.kind(), ErrorKind::Conversion);
    }
}

#[test]
fn a_list_cannot_smuggle_in_another_modules_function() {
    let (_, foreign) = module_of(|_, _, x| x);
    is_refused(module_of(|body, _, _| body.lift(vec![(1, foreign)])), FOREIGN_FUNCTION);
}
