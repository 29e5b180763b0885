//! `sllgen` against Racket's, on generated grammars and on sentences that are right or nearly so.

use std::fs;

use fastrand::Rng;

use crate::support::{aloe, feed, piped};

const SENTENCES: usize = 40;

const LITERALS: [&str; 16] =
    ["(", ")", ",", ";", "=", "==", "-", "+", "[", "]", "if", "in", "let", "end", "x", "0"];
const CLASSES: [(&str, [&str; 4]); 3] = [
    ("name", ["a", "lets", "i", "b-2?"]),
    ("number", ["1", "-42", "007", "3.5"]),
    ("text", ["'a'", "''", "'if'", "'a\nb'"]),
];
/// Rules that overlap with each other and with the literals. Every prefix of a token is a token, or
/// Racket's scanner would loop for ever after a blank.
const SCANNER: &str = r##"'((blank (whitespace) skip)
  (comment ("%" (arbno (not #\newline))) skip)
  (name (letter (arbno (or letter digit "-" "?"))) symbol)
  (shout ("a" (arbno "a") "!") make-symbol)
  (number ((or digit (concat "-" digit)) (arbno digit) (or "" (concat "." digit))) number)
  (text ("'" (arbno (not #\')) (or "'" "")) string)
  (sign ((or "-" "=" "+")) symbol))"##;
const NOISE: [&str; 8] = ["\n", " % note\n", "$", "aa!", "1.", "===", "-", "'open"];

/// Loads each file that it is given, and ends what that prints with a form feed.
const DRIVER: &str = r#"(for ([file (current-command-line-arguments)])
  (with-handlers ([exn:fail? (lambda (e) (display (read-line (open-input-string (exn-message e)))))])
    (dynamic-require (string->path file) #f))
  (display "\f"))"#;

enum Item {
    Literal(&'static str),
    Class(usize),
    Nonterminal(usize),
    Many(Vec<Item>, Option<&'static str>),
}

/// The right sides of each nonterminal.
struct Grammar(Vec<Vec<Vec<Item>>>);

impl Grammar {
    fn random(rng: &mut Rng) -> Grammar {
        let count = rng.usize(1..=4);
        let mut choices = |_| (0..rng.usize(1..=3)).map(|_| items(rng, count, 0)).collect();
        Grammar((0..count).map(&mut choices).collect())
    }

    fn program(&self, rng: &mut Rng) -> String {
        let rows = self.0.iter().enumerate().flat_map(|(left, choices)| {
            let row = move |(index, right): (_, &Vec<_>)| {
                format!("(n{left} ({}) n{left}-{index}-)", written(right))
            };
            choices.iter().enumerate().map(row)
        });
        let rows = rows.collect::<Vec<_>>().join("\n");
        let sentences: Vec<_> = (0..SENTENCES).map(|_| self.sentence(rng)).collect();
        let sentences = sentences.iter().map(|it| format!("{it:?}")).collect::<Vec<_>>().join("\n");
        format!(
            "#lang eopl
             (require (only-in racket/base with-handlers exn-message exn:fail?))
             (define scanner {SCANNER})
             (define grammar '({rows}))
             (sllgen:make-define-datatypes scanner grammar)
             (write (sllgen:list-define-datatypes scanner grammar))
             (define parse (sllgen:make-string-parser scanner grammar))
             (define scan (sllgen:make-string-scanner scanner grammar))
             (define (try f text) (with-handlers ((exn:fail? exn-message)) (f text)))
             (for-each (lambda (text) (eopl:printf \"~s ~s~%\" (try scan text) (try parse text)))
                       '({sentences}))"
        )
    }

    fn sentence(&self, rng: &mut Rng) -> String {
        let mut words = Vec::new();
        self.derive(&Item::Nonterminal(0), rng, &mut words, 0);
        let place = rng.usize(..=words.len());
        match rng.usize(..8) {
            0 => words.insert(place, NOISE[rng.usize(..NOISE.len())]),
            1 => words.insert(place, LITERALS[rng.usize(..LITERALS.len())]),
            2 if place < words.len() => _ = words.remove(place),
            _ => {}
        }
        words
            .iter()
            .map(|word| format!("{word}{}", ["", "\n", " ", " "][rng.usize(..20).min(3)]))
            .collect()
    }

    fn derive(&self, item: &Item, rng: &mut Rng, words: &mut Vec<&str>, depth: usize) {
        match item {
            _ if depth > 8 || words.len() > 40 => {}
            Item::Literal(text) => words.push(text),
            &Item::Class(class) => words.push(CLASSES[class].1[rng.usize(..4)]),
            &Item::Nonterminal(left) => {
                let right = &self.0[left][rng.usize(..self.0[left].len())];
                right.iter().for_each(|item| self.derive(item, rng, words, depth + 1));
            }
            Item::Many(inner, separator) => (0..rng.usize(..4)).for_each(|round| {
                words.extend(separator.filter(|_| round > 0));
                inner.iter().for_each(|item| self.derive(item, rng, words, depth + 1));
            }),
        }
    }
}

/// Most start with a literal, and a literal follows a repetition, so that many grammars are LL(1).
fn items(rng: &mut Rng, nonterminals: usize, depth: usize) -> Vec<Item> {
    let mut all = Vec::new();
    for index in 0..rng.usize(usize::from(depth > 0)..=4 - depth) {
        let literal = LITERALS[rng.usize(..LITERALS.len())];
        let is_guarded = index == 0 || matches!(all.last(), Some(Item::Many(..)));
        all.push(match rng.usize(..10) {
            _ if is_guarded && rng.usize(..4) > 0 => Item::Literal(literal),
            0..3 => Item::Class(rng.usize(..CLASSES.len())),
            3..6 => Item::Nonterminal(rng.usize(..nonterminals)),
            6..9 if depth < 2 => {
                Item::Many(items(rng, nonterminals, depth + 1), rng.bool().then_some(literal))
            }
            _ => Item::Literal(literal),
        });
    }
    all
}

fn written(items: &[Item]) -> String {
    let parts = items.iter().map(|item| match item {
        Item::Literal(text) => format!("{text:?}"),
        &Item::Class(class) => CLASSES[class].0.to_owned(),
        Item::Nonterminal(left) => format!("n{left}"),
        Item::Many(inner, None) => format!("(arbno {})", written(inner)),
        Item::Many(inner, Some(separator)) => {
            format!("(separated-list {} {separator:?})", written(inner))
        }
    });
    parts.collect::<Vec<_>>().join(" ")
}

/// `SLLGEN_GRAMMARS` and `SLLGEN_SEED` ask for more than the sample, or for another.
#[test]
#[ignore = "needs Racket"]
fn sllgen_agrees_with_racket() {
    let setting = |name, default| std::env::var(name).map_or(default, |it| it.parse().unwrap());
    let (count, mut rng) =
        (setting("SLLGEN_GRAMMARS", 24), Rng::with_seed(setting("SLLGEN_SEED", 1)));
    let folder = tempfile::tempdir().unwrap();
    let files: Vec<_> =
        (0..count).map(|index| folder.path().join(format!("{index}.rkt"))).collect();
    for file in &files {
        fs::write(file, Grammar::random(&mut rng).program(&mut rng)).unwrap();
    }
    let racket = feed(piped("racket", &["-I", "racket/base", "-e", DRIVER, "--"]).args(&files), "");
    let answers: Vec<_> = racket.exits(0).stdout.split_terminator('\x0c').collect();
    assert_eq!(answers.len(), files.len());

    for (file, expected) in files.iter().zip(&answers) {
        let outcome = feed(aloe(&["run", "--engine", "interp"]).arg(file), "");
        let found = outcome.stdout + outcome.stderr.lines().next().unwrap_or_default();
        let difference = expected.lines().zip(found.lines()).find(|(one, other)| one != other);
        assert!(found == *expected, "{difference:#?}\n{}", fs::read_to_string(file).unwrap());
    }
    let seen = |text| answers.iter().map(|answer| answer.matches(text).count()).sum::<usize>();
    let kinds = ["not LL(1)", ") #(struct:", "looking for", "can't begin", "left over"];
    println!("{:?}", kinds.map(|kind| (kind, seen(kind))));
    assert!(kinds.iter().all(|kind| seen(kind) > 0), "the sample misses a kind of answer");
}
