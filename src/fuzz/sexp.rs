//! The trees that the fuzzer builds, prints and shrinks. They owe nothing to the reader under test.

use std::collections::HashSet;
use std::fmt;

use aloe_runtime::print::layout::Layout;
use aloe_runtime::print::term::{Naming, Term};
use aloe_syntax::core::Program;
use aloe_syntax::staging::Shape;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sexp {
    Atom(String),
    List(Vec<Sexp>),
}

/// Builds a list from atoms and trees; `; rest` appends an iterator's items.
macro_rules! sexp {
    ($($item:expr),* $(; $rest:expr)?) => {{
        let items = [$($crate::fuzz::sexp::Sexp::from($item)),*].into_iter();
        $crate::fuzz::sexp::Sexp::List(items$(.chain($rest))?.collect())
    }};
}
pub(super) use sexp;

impl From<&str> for Sexp {
    fn from(text: &str) -> Sexp {
        Sexp::Atom(text.to_owned())
    }
}

impl From<&Sexp> for Sexp {
    fn from(tree: &Sexp) -> Sexp {
        tree.clone()
    }
}

impl Sexp {
    /// Reads the fuzzer's own text, in which no atom holds a space, a bracket or a semicolon.
    pub fn read_all(text: &str) -> Vec<Sexp> {
        let code = text.lines().filter_map(|line| line.split(';').next());
        let spaced = code.collect::<Vec<_>>().join(" ").replace(['(', '['], " ( ");
        let mut open = vec![Vec::new()];
        for token in spaced.replace([')', ']'], " ) ").split_whitespace() {
            let item = match token {
                "(" => {
                    open.push(Vec::new());
                    continue;
                }
                ")" => Sexp::List(open.pop().unwrap_or_default()),
                atom => atom.into(),
            };
            open.last_mut().expect("a bracket closes one that was opened").push(item);
        }
        assert_eq!(open.len(), 1, "every bracket is closed");
        open.remove(0)
    }

    pub fn atom(&self) -> Option<&str> {
        match self {
            Sexp::Atom(text) => Some(text),
            Sexp::List(_) => None,
        }
    }

    /// The items of a list; an atom has none.
    pub fn items(&self) -> &[Sexp] {
        match self {
            Sexp::Atom(_) => &[],
            Sexp::List(items) => items,
        }
    }

    /// The atom that a list begins with, and the rest.
    pub fn form(&self) -> Option<(&str, &[Sexp])> {
        let (head, rest) = self.items().split_first()?;
        Some((head.atom()?, rest))
    }

    /// The first atom, however deep.
    pub fn leftmost(&self) -> &str {
        self.atom().or_else(|| self.items().first().map(Sexp::leftmost)).unwrap_or("")
    }

    pub fn depth(&self) -> usize {
        self.items().iter().map(|item| item.depth() + 1).max().unwrap_or(0)
    }

    pub fn has_atom(&self, test: &impl Fn(&str) -> bool) -> bool {
        self.atom().is_some_and(test) || self.items().iter().any(|item| item.has_atom(test))
    }

    /// The text of the program whose forms are this list's items.
    pub fn to_program(&self) -> String {
        // Every name is written as it stands, so there is nothing to name.
        let program = Program::default();
        let naming = Naming::new(&program, &[], &HashSet::new());
        let layout = Layout { naming: &naming, is_cps: false };
        self.items().iter().map(|form| format!("{}\n", layout.doc(&form.to_term()))).collect()
    }

    fn to_term(&self) -> Term {
        match self {
            Sexp::Atom(text) => Term::library(text),
            Sexp::List(items) => {
                Term::Written(Shape::Round, items.iter().map(Sexp::to_term).collect())
            }
        }
    }
}

impl fmt::Display for Sexp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Sexp::Atom(text) => f.write_str(text),
            Sexp::List(items) => {
                f.write_str("(")?;
                for (index, item) in items.iter().enumerate() {
                    write!(f, "{}{item}", if index == 0 { "" } else { " " })?;
                }
                f.write_str(")")
            }
        }
    }
}
