//! Long programs expand, and endless ones stop.

use aloe_syntax::{Diagnostic, Dialect};

use crate::{add_module, expander, on_large_stack};

fn check(text: &str) -> Result<(), Diagnostic> {
    add_module(&mut expander(Dialect::Racket), text).map(drop)
}

/// `count` copies of `item`, with `N` counting up and `M` one ahead of it.
fn many(count: usize, item: &str) -> String {
    (0..count)
        .map(|n| item.replace('N', &n.to_string()).replace('M', &(n + 1).to_string()))
        .collect()
}

#[test]
fn length_is_no_limit() {
    on_large_stack(|| {
        let chain = many(20_000, "(define (fN) (fM))") + "(define (f20000) (f0))";
        for text in [
            format!("(let () {chain} f0)"),
            chain,
            format!("(cond {})", many(70_000, "[#f N]")),
            format!("(case 1 {})", many(10_000, "[(N a) N]")),
            format!("(match 1 {})", many(10_000, "[(list N x) x]")),
            format!("(let () {})", many(100_000, "(void N)")),
            format!("(let* ([x0 0] {}) 1)", many(70_000, "[xM xN]")),
            format!("`({} ,1 . 2)", many(100_000, "N ")),
        ] {
            check(&text).unwrap();
        }
    });
}

#[test]
fn an_error_after_a_long_form_drops_it_without_recursion() {
    let error = check(&format!("(or {}) (if)", many(100_000, "N "))).unwrap_err();
    assert_eq!(error.message, "if: bad syntax");
}

#[test]
fn forms_nest_ten_thousand_deep() {
    on_large_stack(|| {
        for (open, close, levels) in [
            ("(car ", ")", 1),
            ("(lambda (x) ", ")", 1),
            ("(let loop () ", ")", 1),
            ("(when 1 ", ")", 1),
            ("(let () (define (f) ", ") 1)", 2),
            ("(match 1 [(cons 1 x) ", "])", 2),
            ("(for/list ([x 1]) ", ")", 1),
            ("(sort 1 #:key ", ")", 1),
            ("`(,", ")", 3),
        ] {
            let depth = 10_000 / levels;
            let text = format!("{}1{}", open.repeat(depth), close.repeat(depth));
            check(&text).unwrap_or_else(|error| panic!("{open}: {error}"));
        }
    });
}

#[test]
fn a_macro_that_expands_for_ever_is_stopped() {
    on_large_stack(|| {
        for template in [
            "(m x ...)",
            "(m x ... x ...)",
            "(m (x ...))",
            "(list (m x ...))",
            "(let loop () (define (f) (m x ...)) 1)",
            "(for ([i 1] #:when 1) (match 1 [(list (? (m x ...)) (... ...)) 1]))",
        ] {
            let error = check(&format!("(define-syntax-rule (m x ...) {template}) (m 1)"));
            assert!(error.unwrap_err().message.ends_with("does a macro expand for ever?"));
        }
    });
}

#[test]
fn shared_syntax_counts_for_what_it_would_become() {
    let doubling = "(define-syntax m (syntax-rules () [(_ x) 'x] [(_ x n . ns) (m (x x) . ns)]))";
    let error = check(&format!("{doubling} (m 1 {})", many(60, "N "))).unwrap_err();
    assert!(error.message.starts_with("expand: macro expansion went past its limit"));
}
