//! How a loop steps through a sequence. One that the clause names is opened up in place; any
//! other goes through the prelude's `#%start`, `#%more?`, `#%element` and `#%advance`.

use crate::expand::syntax::Syntax;
use crate::expand::tree::{self, LocalId, Node, Step, branch, get, integer, library};
use crate::expand::{Expander, Result};
use crate::{DatumKind, Number};

/// Each node but `start` is evaluated with `position` bound.
pub struct Walk {
    pub position: LocalId,
    pub start: Node,
    pub more: Node,
    /// It gives one value for each variable of the clause.
    pub element: Node,
    pub advance: Node,
    /// Whether it advances before the body runs, so that the body's `set-cdr!` cannot divert it.
    pub advances_early: bool,
    /// Whether `more` uses up an element, so that it must be asked after the other sequences.
    pub takes_to_tell: bool,
}

/// The operands of a sequence, and the steps that evaluate and check them before the loop.
struct Setup<'a> {
    expander: &'a mut Expander,
    steps: &'a mut Vec<Step>,
    who: &'a str,
    operands: Vec<LocalId>,
    /// The value of each operand that is an integer literal.
    literals: Vec<Option<i64>>,
    position: LocalId,
}

/// The sequences that are opened up, with the counts of operands that they take.
const OPENED: [(&str, std::ops::RangeInclusive<usize>); 13] = [
    ("in-range", 1..=3),
    ("in-inclusive-range", 2..=3),
    ("in-naturals", 0..=1),
    ("in-list", 1..=1),
    ("in-vector", 1..=4),
    ("in-string", 1..=4),
    ("in-bytes", 1..=4),
    ("in-value", 1..=1),
    ("in-hash", 1..=1),
    ("in-hash-keys", 1..=1),
    ("in-hash-values", 1..=1),
    ("in-set", 1..=1),
    ("in-stream", 1..=1),
];

/// The sequences that know of their end only by looking at the next element.
const TAKING: [&str; 5] = ["in-producer", "in-port", "stop-before", "in-slice", "make-do-sequence"];

fn literal_integer(syntax: &Syntax) -> Option<i64> {
    match syntax.literal()? {
        DatumKind::Number(Number::Integer(value)) => Some(*value),
        _ => None,
    }
}

impl Expander {
    /// Whether `sequence` is what `in-generator` expands to. That too must take an element to tell.
    fn is_in_generator(&self, sequence: &Node) -> bool {
        let tree::Kind::Call(callee, _) = &sequence.kind else { return false };
        let tree::Kind::Get(tree::Variable::Global(callee)) = callee.kind else { return false };
        let callee = &self.program[callee];
        callee.origin == crate::Origin::Library && self.text(callee.name) == "yielded-by"
    }

    /// Adds to `steps` what comes before a loop that binds `names` to the elements of `sequence`.
    pub(super) fn walk(
        &mut self,
        names: &[Syntax],
        sequence: &Syntax,
        steps: &mut Vec<Step>,
    ) -> Result<Walk> {
        let opened = sequence.list().and_then(<[_]>::split_first).and_then(|(head, operands)| {
            let fits = OPENED.iter().filter(|(_, counts)| counts.contains(&operands.len()));
            Some((fits.map(|(who, _)| *who).find(|who| self.is(head, who))?, operands))
        });
        let is_count = literal_integer(sequence).is_some_and(|count| count >= 0);
        let other = (if is_count { "in-range" } else { "for" }, std::slice::from_ref(sequence));
        let (who, operands) = opened.unwrap_or(other);
        let literals = operands.iter().map(literal_integer).collect();
        let mut values = self.expressions(operands)?;
        let is_yielded = who == "for" && self.is_in_generator(&values[0]);
        if who == "for" {
            values = vec![library("#%for-one-loop", values)];
        } else if who == "in-stream" {
            values.insert(0, self.symbol(who));
            values = vec![library("#%stream-for-one-loop", values)];
        }
        let operands = values.into_iter().map(|value| self.hold("operand", value, steps)).collect();
        let (position, checks_from) = (self.temporary("position"), steps.len());
        let mut setup = Setup { expander: self, steps, who, operands, literals, position };
        let walk = match who {
            "in-range" => setup.range(["<", ">"]),
            "in-inclusive-range" => setup.range(["<=", ">="]),
            "in-naturals" => setup.naturals(),
            "in-list" => setup.list(),
            "in-vector" => setup.indexed("vector?", "vector-length", "vector-ref"),
            "in-string" => setup.indexed("string?", "string-length", "string-ref"),
            "in-bytes" => setup.indexed("bytes?", "bytes-length", "bytes-ref"),
            "in-value" => setup.single(),
            "in-hash" => setup.entries("#%hash-start", &["#%position-key", "#%position-value"]),
            "in-hash-keys" => setup.entries("#%hash-start", &["#%position-key"]),
            "in-hash-values" => setup.entries("#%hash-start", &["#%position-value"]),
            "in-set" => setup.entries("#%set-start", &["#%position-key"]),
            _ => setup.any(names),
        };
        for step in &mut steps[checks_from..] {
            if let Step::Effect(node) | Step::Bind(_, node) = step {
                node.span = Some(sequence.span);
            }
        }
        let head = sequence.list().and_then(<[_]>::first);
        let is_taking = head.is_some_and(|head| TAKING.iter().any(|name| self.is(head, name)));
        Ok(Walk { takes_to_tell: is_taking || is_yielded, ..walk })
    }
}

impl Setup<'_> {
    fn operand(&self, index: usize) -> Option<Node> {
        self.operands.get(index).copied().map(get)
    }

    fn check(&mut self, index: usize, predicate: &'static str) {
        self.steps.push(self.expander.check(self.who, predicate, self.operands[index]));
    }

    fn hold(&mut self, name: &str, value: Node) -> Node {
        get(self.expander.hold(name, value, self.steps))
    }

    fn at(&self, operation: &'static str) -> Node {
        library(operation, [get(self.position)])
    }

    fn walk(&self, start: Node, more: Node, element: Node, advance: Node) -> Walk {
        Walk {
            position: self.position,
            start,
            more,
            element,
            advance,
            advances_early: false,
            takes_to_tell: false,
        }
    }

    /// Counts from `start` to `end` by operand `step`, comparing as suits the step's sign.
    fn count(&self, start: Node, end: Node, step: usize, [up, down]: [&'static str; 2]) -> Walk {
        let compare = |test| library(test, [get(self.position), end.clone()]);
        let by = self.operand(step).unwrap_or_else(|| integer(1));
        let more = match self.literals.get(step) {
            None | Some(Some(0..)) => compare(up),
            Some(Some(_)) => compare(down),
            Some(None) => {
                branch(library(">=", [by.clone(), integer(0)]), compare(up), compare(down))
            }
        };
        self.walk(start, more, get(self.position), library("+", [get(self.position), by]))
    }

    fn range(&mut self, comparisons: [&'static str; 2]) -> Walk {
        for index in 0..self.operands.len() {
            if self.literals[index].is_none() {
                self.check(index, "real?");
            }
        }
        let (start, end) = match self.operands[..] {
            [start, end, ..] => (get(start), end),
            _ => (integer(0), self.operands[0]),
        };
        self.count(start, get(end), 2, comparisons)
    }

    fn naturals(&mut self) -> Walk {
        if !matches!(self.literals[..], [] | [Some(0..)]) {
            self.check(0, "exact-nonnegative-integer?");
        }
        let start = self.operand(0).unwrap_or_else(|| integer(0));
        self.walk(start, tree::boolean(true), get(self.position), self.at("add1"))
    }

    fn list(&mut self) -> Walk {
        let list = self.operands[0];
        let wrong = self.expander.wrong_type(self.who, "list?", list);
        self.steps.push(Step::Effect(branch(
            library("#%known-list?", [get(list)]),
            tree::void(),
            wrong,
        )));
        let walk = self.walk(get(list), self.at("pair?"), self.at("car"), self.at("cdr"));
        Walk { advances_early: true, ..walk }
    }

    fn indexed(
        &mut self,
        predicate: &'static str,
        length: &'static str,
        item: &'static str,
    ) -> Walk {
        self.check(0, predicate);
        let whole = self.operands[0];
        let mut end = library(length, [get(whole)]);
        if self.operands.len() > 1 {
            let bounds = (1..4).filter_map(|index| self.operand(index)).collect::<Vec<_>>();
            end = library(
                "#%slice-end",
                [self.expander.symbol(self.who), end].into_iter().chain(bounds),
            );
        }
        let end = self.hold("end", end);
        let walk = self.count(self.operand(1).unwrap_or_else(|| integer(0)), end, 3, ["<", ">"]);
        Walk { element: library(item, [get(whole), get(self.position)]), ..walk }
    }

    fn single(&self) -> Walk {
        let only = get(self.operands[0]);
        self.walk(tree::boolean(true), get(self.position), only, tree::boolean(false))
    }

    fn entries(&mut self, start: &'static str, parts: &[&'static str]) -> Walk {
        let start = library(start, [self.expander.symbol(self.who), get(self.operands[0])]);
        let start = self.hold("start", start);
        let element = tree::values(parts.iter().map(|part| self.at(part)).collect());
        self.walk(start, get(self.position), element, self.at("#%position-next"))
    }

    fn any(&mut self, names: &[Syntax]) -> Walk {
        let (sequence, position) = (self.operands[0], self.position);
        let shown = names.iter().filter_map(|name| Some(DatumKind::Symbol(name.ident()?.name)));
        let start = library("#%start", [get(sequence), tree::quoted_list(shown.collect())]);
        let start = self.hold("start", start);
        let step = |operation| library(operation, [get(sequence), get(position)]);
        let element = step(if names.len() == 1 { "#%element" } else { "#%elements" });
        self.walk(start, step("#%more?"), element, self.at("#%advance"))
    }
}
