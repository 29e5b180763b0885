//! The specifications of `sllgen`: checking a scanner's, and reading a grammar.

use std::rc::Rc;

use crate::expand::syntax::Syntax;
use crate::expand::{Expander, Result, error};
use crate::{DatumKind, Diagnostic, Name, Span};

/// What a rule of the scanner may do with its text, and the predicate of the data that come of it.
const OUTCOMES: [(&str, Option<&str>); 7] = [
    ("string", Some("string?")),
    ("make-string", Some("string?")),
    ("symbol", Some("symbol?")),
    ("make-symbol", Some("symbol?")),
    ("number", Some("number?")),
    ("make-number", Some("number?")),
    ("skip", None),
];

pub struct Production {
    pub left: Name,
    pub right: Vec<Item>,
    pub constructor: Name,
    /// The right side, as it was written.
    pub written: Syntax,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Symbol {
    Literal(Rc<str>),
    /// A nonterminal, or else a class of tokens.
    Named(Name),
}

pub enum Item {
    One(Symbol),
    /// `arbno`, or with a separator `separated-list`.
    Many(Vec<Item>, Option<Symbol>),
}

impl Item {
    /// How many fields of a tree it fills.
    pub fn width(&self) -> usize {
        match self {
            Item::One(Symbol::Literal(_)) => 0,
            Item::One(Symbol::Named(_)) => 1,
            Item::Many(items, _) => items.iter().map(Item::width).sum(),
        }
    }

    pub fn list_literals(&self, literals: &mut Vec<Rc<str>>) {
        let last = match self {
            Item::One(symbol) => Some(symbol),
            Item::Many(items, separator) => {
                items.iter().for_each(|item| item.list_literals(literals));
                separator.as_ref()
            }
        };
        if let Some(Symbol::Literal(text)) = last
            && !literals.contains(text)
        {
            literals.push(text.clone());
        }
    }
}

/// Each of `names` once, where it last stands. That is the order in which Racket reports on them.
pub fn last_of_each(names: impl DoubleEndedIterator<Item = Name>) -> Vec<Name> {
    let mut seen = rustc_hash::FxHashSet::default();
    let mut each: Vec<_> = names.rev().filter(|&name| seen.insert(name)).collect();
    each.reverse();
    each
}

fn symbol(syntax: &Syntax) -> Option<Symbol> {
    match syntax.literal() {
        Some(DatumKind::String(text)) => Some(Symbol::Literal((**text).into())),
        _ => syntax.ident().map(|ident| Symbol::Named(ident.name)),
    }
}

fn is_char(syntax: &Syntax) -> bool {
    matches!(syntax.literal(), Some(DatumKind::Char(_)))
}

impl Expander {
    fn complaint(&self, problem: &str, part: &Syntax) -> Box<Diagnostic> {
        error(format!("{problem} {}", self.written(part)), part.span)
    }

    pub(super) fn grammar(
        &mut self,
        productions: &[Syntax],
        span: Span,
    ) -> Result<Vec<Production>> {
        if productions.is_empty() {
            return Err(error("parser-generation: the grammar has no productions", span));
        }
        productions.iter().map(|production| self.production(production)).collect()
    }

    fn production(&mut self, whole: &Syntax) -> Result<Production> {
        let problem = match whole.list() {
            Some([left, ..]) if left.ident().is_none() => "lhs of production not a symbol:",
            Some([left, right, constructor]) if let Some(items) = right.list() => {
                let items = self.items(items, whole)?;
                if let (Some(left), Some(constructor)) = (left.ident(), constructor.ident()) {
                    let (left, constructor) = (left.name, constructor.name);
                    return Ok(Production {
                        left,
                        right: items,
                        constructor,
                        written: right.clone(),
                    });
                }
                "action of production not a symbol:"
            }
            _ => "expected (lhs (rhs-item ...) constructor) for a production:",
        };
        Err(self.complaint(&format!("parser-generation: {problem}"), whole))
    }

    fn items(&mut self, items: &[Syntax], production: &Syntax) -> Result<Vec<Item>> {
        let item = |item: &Syntax| {
            self.spend(1, item.span)?;
            let head = item.head().map_or("", |head| self.text(head.name));
            Ok(match (head, item.list()) {
                _ if let Some(symbol) = symbol(item) => Item::One(symbol),
                ("arbno", Some([_, inner @ ..])) if !inner.is_empty() => {
                    Item::Many(self.items(inner, production)?, None)
                }
                ("separated-list", Some([_, inner @ .., last]))
                    if !inner.is_empty() && symbol(last).is_some() =>
                {
                    Item::Many(self.items(inner, production)?, symbol(last))
                }
                _ => {
                    let [shown, whole] = [item, production].map(|it| self.written(it));
                    let problem = format!("illegal rhs item {shown} in production {whole}");
                    return Err(error(format!("parser-generation: {problem}"), item.span));
                }
            })
        };
        items.iter().map(item).collect()
    }

    /// The class of a rule of the scanner, and the predicate of its data if it makes tokens.
    pub(super) fn scanner_rule(&self, rule: &Syntax) -> Result<(Name, Option<&'static str>)> {
        if let Some([class, patterns, outcome]) = rule.list()
            && let (Some(class), Some(_)) = (class.ident(), patterns.list())
            && let Some(&(_, predicate)) = OUTCOMES.iter().find(|it| it.0 == self.spelling(outcome))
        {
            return Ok((class.name, predicate));
        }
        Err(self.complaint("scanner-generation: bad scanner item", rule))
    }

    pub(super) fn check_scanner_rule(&mut self, rule: &Syntax) -> Result<()> {
        self.scanner_rule(rule)?;
        let patterns = rule.list().and_then(|parts| parts[1].list()).unwrap_or_default();
        patterns.iter().try_for_each(|pattern| self.check_scanner_pattern(pattern))
    }

    fn check_scanner_pattern(&mut self, pattern: &Syntax) -> Result<()> {
        self.spend(1, pattern.span)?;
        let head = pattern.head().map_or("", |head| self.text(head.name));
        let problem = match (symbol(pattern), head, pattern.list()) {
            (Some(Symbol::Named(name)), ..) => match self.text(name) {
                "letter" | "digit" | "any" | "whitespace" => return Ok(()),
                _ => "scanner-generation: unknown tester",
            },
            (Some(Symbol::Literal(_)), ..) => return Ok(()),
            _ if is_char(pattern) => return Ok(()),
            (_, "or" | "concat", Some([_, parts @ ..])) => {
                return parts.iter().try_for_each(|part| self.check_scanner_pattern(part));
            }
            (_, "arbno", Some([_, part, ..])) => return self.check_scanner_pattern(part),
            (_, "not", Some([_, excluded, ..])) if is_char(excluded) => return Ok(()),
            (_, "not", _) => "sllgen:parse-regexp: bad regexp",
            _ => "scanner-generation: bad regexp",
        };
        Err(self.complaint(problem, pattern))
    }
}
