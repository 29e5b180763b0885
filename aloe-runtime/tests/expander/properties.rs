//! Seeded properties: what is written reads back, and no text makes the front end panic.

use aloe_runtime::heap::CollectionMode;
use aloe_runtime::primitives::Primitive;
use aloe_runtime::{Limits, Runtime, Style, Value};
use aloe_syntax::Dialect;
use fastrand::Rng;

use crate::outline::outline;
use crate::{add_module, expander, on_large_stack};

/// Those that mean something to the reader, and a few that do not.
const CHARACTERS: &str = "()[]{}\"'`,;|\\#%.+-/:@ \n\t\0\x7f\u{a0}\u{feff}\u{2028}019aeiftuxλ😀";

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn text(rng: &mut Rng, longest: usize) -> String {
    let characters: Vec<_> = CHARACTERS.chars().collect();
    (0..rng.usize(..=longest)).map(|_| pick(rng, &characters)).collect()
}

fn call(rt: &mut Runtime, name: &str, args: &[Value]) -> Value {
    rt.call_primitive(Primitive::find(name).unwrap(), args).unwrap()
}

fn value(rt: &mut Runtime, rng: &mut Rng, depth: usize) -> Value {
    let mut parts = |rng: &mut Rng, count| -> Vec<_> {
        (0..count).map(|_| value(rt, rng, depth - 1)).collect()
    };
    let count = rng.usize(..4);
    let (maker, args) = match rng.usize(if depth == 0 { 4..12 } else { 0..12 }) {
        0 => ("list", parts(rng, count)),
        1 => ("vector", parts(rng, count)),
        2 => ("cons", parts(rng, 2)),
        3 => ("box", parts(rng, 1)),
        4 => return rng.bool().into(),
        5 => return rng.char(..).into(),
        6 => return text(rng, 1).chars().next().unwrap_or('a').into(),
        7 => return rt.heap.string(&text(rng, 5)).unwrap().into(),
        8 => return rt.intern(&text(rng, 3)).unwrap().into(),
        9 => return Value::keyword(rt.intern(&text(rng, 3)).unwrap()),
        10 => return rt.heap.float(f64::from_bits(rng.u64(..))).unwrap(),
        _ => ("/", [rng.i64(..), rng.i64(1..4)].map(|n| rt.integer(n).unwrap()).into()),
    };
    call(rt, maker, &args)
}

#[test]
fn what_is_written_reads_back() {
    let (mut rt, mut rng) = (
        Runtime::new(Limits::default(), CollectionMode::default(), Default::default()).unwrap(),
        Rng::with_seed(1),
    );
    for _ in 0..20_000 {
        let original = value(&mut rt, &mut rng, 3);
        let written = rt.print_to_string(original, Style::Write).unwrap();
        let string = rt.heap.string(&written).unwrap().into();
        let port = call(&mut rt, "open-input-string", &[string]);
        let again = rt.call_primitive(Primitive::find("read").unwrap(), &[port]);
        assert!(again.is_ok_and(|again| rt.equal(original, again).unwrap()), "{written:?}");
    }
}

/// Whether the text expands. Either way, what comes of it must be fit to show.
fn survives(text: &str, dialect: Dialect) -> bool {
    let mut expander = expander(dialect);
    let result = add_module(&mut expander, text);
    match &result {
        Ok(added) => added.forms.iter().for_each(|&form| drop(outline(expander.program(), form))),
        Err(error) => {
            assert!(error.render(expander.program(), false).contains("--> test.aloe:"), "{text}")
        }
    }
    result.is_ok()
}

#[test]
fn no_text_panics() {
    let mut rng = Rng::with_seed(2);
    let accepted =
        (0..4_000).filter(|_| survives(&format!("'{}", text(&mut rng, 8)), Dialect::Racket));
    assert!(accepted.count() > 400);
}

/// Uses of the forms, which the test below spoils a little. Each `?` is another of them.
const FORMS: [&str; 22] = [
    "x",
    "( values ? ? )",
    "( let ( ) ( define ( f a [ b ? ] #:k [ k ? ] . r ) ? ) ( define x ? ) ( f ? #:k ? ) )",
    "( letrec ( [ f ( lambda ( ) ? ) ] [ x ? ] ) ( set! x ? ) ? )",
    "( let f ( [ x ? ] ) ( cond [ ? => f ] [ ? ] [ else ? ] ) )",
    "( let*-values ( [ ( x f ) ? ] ) ( set!-values ( x f ) ? ) )",
    "( local ( ( define-values ( x f ) ? ) ) ( begin0 ? ? ) )",
    "( case-lambda [ ( x ) ? ] [ ( a b . x ) ? ] )",
    "( case ? [ ( 1 a ) ? ] [ else ? ] )",
    "( do ( [ x ? ? ] ) ( ? ? ) ? )",
    "` ( 1 , ? ,@ ? #( , ? ) . , ? )",
    "( match ? [ ( list x ... ( or ( cons a 1 ) a ) ) #:when ? ? ] [ ( not ( app f 1 ) ) ? ] )",
    "( match* ( ? ? ) [ ( ` ( , x ,@ a ) ( vector x b ..1 ) ) ( => f ) ? ] )",
    "( when ? ( match-define ( and x ( box a ) ) ? ) ( define/match ( f b ) [ ( _ ) ? ] ) ? )",
    "( let ( ) ( struct p ( a [ b #:mutable ] ) ) ( struct q p ( ) ) ( struct-copy p ? [ a ? ] ) )",
    "( for*/list ( [ x ? ] #:final ? [ ( a b ) ( in-hash ? ) ] #:do ( ( define f ? ) ) ) ? #:break ? ? )",
    "( for/fold ( [ x ? ] [ f ? ] #:result ? ) ( [ a ( in-range ? ? ) ] #:when ? ) ? )",
    "( for/vector #:length ? ( [ x ( in-vector ? ? ) ] ) ? )",
    "( let ( ) ( define-syntax-rule ( m a b ... ) ( let ( [ x a ] ) b ... ? ) ) ( m ? ? ) )",
    "( let-syntax ( [ m ( syntax-rules ( f ) [ ( _ ( a ... ) ... ) ( list a ... ... ) ] ) ] ) ( m ( ? ) ) )",
    "( with-handlers ( [ ? ? ] ) ( apply ? #:k ? ? ) )",
    "( if ( and ? ? ) ( or ? ? ) ( lambda ( x ) ? ) )",
];

fn form(rng: &mut Rng, depth: usize, words: &mut Vec<&'static str>) {
    for word in (if depth == 0 { "x" } else { pick(rng, &FORMS) }).split(' ') {
        if word == "?" { form(rng, depth - 1, words) } else { words.push(word) }
    }
}

#[test]
fn no_misuse_of_a_form_panics() {
    on_large_stack(|| {
        let (mut rng, mut accepted) = (Rng::with_seed(3), 0);
        for round in 0..600 {
            let mut words = Vec::new();
            form(&mut rng, 1 + round % 2, &mut words);
            let (place, other) = (rng.usize(..words.len()), pick(&mut rng, &words));
            let is_bracket = |word: &str| word.ends_with(['(', ')', '[', ']']);
            if !is_bracket(words[place]) {
                words[place] =
                    if is_bracket(other) { pick(&mut rng, &["", "()", "1 1"]) } else { other };
            }
            let text = format!("(define x 1) (define (f) 1) {}", words.join(" "));
            accepted += usize::from(survives(&text, Dialect::Racket));
            survives(&text, Dialect::Paper);
        }
        assert!((100..560).contains(&accepted), "{accepted}");
    });
}
