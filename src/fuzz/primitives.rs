//! Programs that put each primitive's tag rule to the test, by brute force over edge values.
//!
//! Each call site asks the tags of the result and, once the call has returned, of the arguments. The
//! stager answers from the primitive's row and the interpreters from the values, so a rule that is
//! not quite true makes them differ.

use aloe_runtime::primitives::{Effect, Primitive};
use aloe_runtime::{Tag, Tags};
use fastrand::Rng;

use super::sexp::{Sexp, sexp};

const MOST_OPERANDS: usize = 3;
/// The most call sites for one number of operands; only calls of three operands have more.
const MOST_SITES: usize = 2500;

/// The edge values of each tag. The first are those that are safe as a size or an exponent.
const EDGES: &[(Tag, &str, &str)] = &[
    (
        Tag::Fixnum,
        "0 1 -1 2 -7 61",
        "1073741824 -2147483648 9007199254740993 1152921504606846975 -1152921504606846976",
    ),
    (Tag::Bignum, "", "1152921504606846976 -1152921504606846977 18446744073709551616"),
    (Tag::Fraction, "1/2 -7/3", ""),
    (Tag::Float, "0.0 -0.0 1.0 -2.5 1e-30 +nan.0", "9007199254740992.0 1e100 +inf.0 -inf.0"),
    (Tag::False, "#f", ""),
    (Tag::True, "#t", ""),
    (Tag::Null, "null", ""),
    (Tag::Void, "(void)", ""),
    (Tag::Eof, "eof", ""),
    (Tag::Char, r"#\a #\λ", ""),
    (Tag::Symbol, "'a", ""),
    (Tag::Keyword, "'#:a", ""),
    (Tag::Pair, r"(cons 1 2.5) (list #\a #\b) (list (list 'a 1) (cons 2 3) (list 4) (list 5))", ""),
    (Tag::Vector, "(vector) (vector 1 2.5 'a)", ""),
    (Tag::String, r#""" "12" (string #\a #\λ)"#, ""),
    (Tag::Bytes, r#"#"12" (bytes 97 255)"#, ""),
    (Tag::Box, "(box 1)", ""),
    (Tag::Procedure, "car", ""),
    (Tag::Record, "(thing 1)", ""),
];

/// These would exhaust memory, given a large number.
const SIZED: &[&str] =
    &["expt", "arithmetic-shift", "make-vector", "make-string", "make-bytes", "make-list", "range"];

const PREAMBLE: &str = "
    (struct thing (field) #:transparent)
    (define-syntax-rule (tag-of x)
      (cond [(fixnum? x) 'fixnum] [(flonum? x) 'float] [(exact-integer? x) 'bignum]
            [(number? x) 'fraction] [(not x) 'false] [(boolean? x) 'true] [(null? x) 'null]
            [(pair? x) 'pair] [(char? x) 'char] [(symbol? x) 'symbol] [(string? x) 'string]
            [(vector? x) 'vector] [(void? x) 'void] [(box? x) 'box] [(procedure? x) 'procedure]
            [else 'other]))
    (define (try call site operands pools)
      (if (null? pools)
          (let ([result (with-handlers ([exn:fail? exn-message]) (apply site (reverse operands)))])
            (writeln (list call (reverse operands) result)))
          (for-each (lambda (value) (try call site (cons value operands) (cdr pools))) (car pools))))";

/// What a call site has in one position.
#[derive(Clone)]
enum Operand {
    Constant(Sexp),
    /// A parameter, which takes each value of the pool of this name in turn.
    Unknown(Sexp),
}

/// The primitives that a program can name, and that do the same on every run.
pub fn testable() -> Vec<&'static Primitive> {
    let rows = Primitive::all().map(|(_, row)| row);
    rows.filter(|row| !row.name.starts_with("#%") && !row.name.starts_with("current-"))
        .filter(|row| !row.name.ends_with("-hash-code"))
        .filter(|row| row.effect != Effect::Writes || row.name.ends_with('!'))
        .collect()
}

/// The program for one primitive, with at most `sites` call sites, which `seed` chooses.
pub fn program(primitive: &Primitive, seed: u64, sites: usize) -> Sexp {
    let mut rng = Rng::with_seed(seed);
    let edges = EDGES.iter().map(|&(tag, modest, large)| {
        let large = if SIZED.contains(&primitive.name) { "" } else { large };
        (tag, Sexp::read_all(&format!("{modest} {large}")))
    });
    let edges: Vec<_> = edges.collect();
    let pool = |tag: Tag| Sexp::Atom(format!("{}-edges", tag.name()));

    let mut forms = Sexp::read_all(PREAMBLE);
    for (tag, values) in &edges {
        forms.push(sexp!["define", pool(*tag), sexp!["list"; values.iter().cloned()]]);
    }
    forms.push(sexp!["define", "edges", sexp!["append"; edges.iter().map(|(tag, _)| pool(*tag))]]);

    // One site sees every value, and the others only tags that the row accepts, so that the
    // stager makes a version for each.
    let mut everything = Vec::new();
    let mut particular = Vec::new();
    for count in (0..=MOST_OPERANDS).filter(|&count| primitive.signature.accepts(count)) {
        let mut calls = vec![Vec::new()];
        for position in 0..count {
            let mut operands = Vec::new();
            for (tag, values) in &edges {
                if primitive.argument(position).contains(*tag) {
                    operands.push(Operand::Unknown(pool(*tag)));
                    operands.extend(values.iter().cloned().map(Operand::Constant));
                }
            }
            let extend = |call: &Vec<Operand>| {
                operands.iter().map(|last| [call, &[last.clone()][..]].concat()).collect::<Vec<_>>()
            };
            calls = rng.choose_multiple(calls.iter().flat_map(extend), MOST_SITES);
        }
        let mut wide = vec![Operand::Unknown("edges".into()); count];
        // Every triple of values would be a hundred thousand calls.
        if count == MOST_OPERANDS {
            calls.truncate(MOST_SITES / 10);
            for position in 0..count {
                wide.clone_from(&calls[rng.usize(..calls.len())]);
                wide[position] = Operand::Unknown("edges".into());
                everything.push(wide.clone());
            }
        } else {
            everything.push(wide);
        }
        particular.extend(calls);
    }
    rng.shuffle(&mut particular);
    let calls = everything.into_iter().chain(particular).take(sites);
    forms.extend(calls.map(|operands| call_site(primitive, &operands)));
    Sexp::List(forms)
}

fn call_site(primitive: &Primitive, operands: &[Operand]) -> Sexp {
    let (mut parameters, mut pools, mut call) = (vec![], vec![], vec![primitive.name.into()]);
    for (operand, name) in operands.iter().zip(["a", "b", "c"]) {
        call.push(match operand {
            Operand::Constant(value) => value.clone(),
            Operand::Unknown(pool) => {
                parameters.push(Sexp::from(name));
                pools.push(pool.clone());
                name.into()
            }
        });
    }
    let call = Sexp::List(call);
    let tags = parameters.iter().map(|parameter| sexp!["tag-of", parameter]);
    // The order in which a table or a set prints is nobody's promise.
    let shown = if primitive.result == Tags::RECORD { "'record" } else { "result" };
    let findings = sexp!["list", shown, sexp!["tag-of", "result"]; tags];
    let body = sexp!["let", sexp![sexp!["result", &call]], findings];
    let site = sexp!["lambda", Sexp::List(parameters), body];
    sexp!["try", sexp!["quote", call], site, "null", sexp!["list"; pools]]
}
