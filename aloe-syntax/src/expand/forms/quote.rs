//! `quote` and `quasiquote`.

use super::Form;
use crate::core::Constant;
use crate::expand::syntax::{Compound, Container, Shape, Syntax};
use crate::expand::tree::{self, Kind, Node, library};
use crate::expand::{Expander, Result, error};
use crate::{Datum, DatumKind};

/// Up to this many items go on the front of a list by `cons`; more would nest too deep.
const CONS_LIMIT: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Quasiquote,
    Unquote,
    Splice,
}

/// An item of a quasiquoted list.
enum Part {
    /// It has no live unquote.
    Constant,
    One(Node),
    Spliced(Node),
}

impl Expander {
    pub(super) fn quote(&mut self, form: Form) -> Result<Node> {
        let [quoted] = form.args else { return Err(form.bad_syntax()) };
        self.noting_if_written(form.syntax, |this| this.quotation(quoted))
    }

    pub(in crate::expand) fn quotation(&mut self, syntax: &Syntax) -> Result<Node> {
        Ok(Constant::Quoted(self.datum(syntax)?).into())
    }

    fn datum(&mut self, syntax: &Syntax) -> Result<Datum> {
        self.spend(1, syntax.span)?;
        let kind = match &syntax.shape {
            Shape::Identifier(ident) => {
                self.note_quoted(*ident, syntax.span);
                self.quoted_name(ident.name)
            }
            Shape::Keyword(name) => DatumKind::Keyword(*name),
            Shape::Literal(literal) => DatumKind::clone(literal),
            Shape::Compound(parts) => {
                let mut items = Vec::with_capacity(parts.items.len());
                for item in &parts.items {
                    items.push(self.datum(item)?);
                }
                let tail = parts.tail.as_ref().map(|tail| self.datum(tail)).transpose()?;
                match parts.container {
                    Container::List => DatumKind::List(items, tail.map(Box::new)),
                    Container::Hash(keys) => DatumKind::Hash(keys, items),
                    Container::Box if let Some(item) = items.pop() => DatumKind::Box(item.into()),
                    Container::Vector | Container::Box => DatumKind::Vector(items),
                }
            }
        };
        Ok(Datum { kind, span: syntax.span })
    }

    pub(super) fn quasiquote(&mut self, form: Form) -> Result<Node> {
        let [template] = form.args else { return Err(form.bad_syntax()) };
        match self.quasi(template, 0)? {
            Part::Constant => self.quotation(template),
            Part::One(node) => Ok(node),
            Part::Spliced(_) => Err(misplaced_splice(template)),
        }
    }

    pub(super) fn mark(&self, syntax: &Syntax) -> Option<Mark> {
        let marks = [
            ("quasiquote", Mark::Quasiquote),
            ("unquote", Mark::Unquote),
            ("unquote-splicing", Mark::Splice),
        ];
        marks.into_iter().find(|(name, _)| self.is(syntax, name)).map(|(_, mark)| mark)
    }

    /// The items and the tail of a list, where `(a unquote b)` is `(a . ,b)`.
    pub(super) fn quasi_parts<'a>(&self, parts: &'a Compound) -> (&'a [Syntax], Option<Syntax>) {
        match &parts.items[..] {
            [items @ .., mark, operand]
                if !items.is_empty()
                    && parts.container == Container::List
                    && parts.tail.is_none()
                    && self.mark(mark).is_some() =>
            {
                let marked = vec![mark.clone(), operand.clone()];
                (items, Some(Syntax::compound(Container::List, marked, None, mark.span)))
            }
            items => (items, parts.tail.clone()),
        }
    }

    /// `level` counts the quasiquotes around `syntax` inside the outermost.
    fn quasi(&mut self, syntax: &Syntax, level: usize) -> Result<Part> {
        self.spend(1, syntax.span)?;
        let Some(parts) = syntax.parts() else { return Ok(Part::Constant) };
        let head = syntax.dotted().and_then(|(items, _)| items.first());
        let level = match (head.and_then(|head| self.mark(head)), syntax.list()) {
            (Some(Mark::Quasiquote), Some([_, _])) => level + 1,
            (None | Some(Mark::Quasiquote), _) => level,
            (Some(Mark::Unquote), Some([_, operand])) if level == 0 => {
                return self.expression(operand).map(Part::One);
            }
            (Some(Mark::Splice), Some([_, operand])) if level == 0 => {
                return self.expression(operand).map(Part::Spliced);
            }
            (_, Some([_, _])) => level - 1,
            _ => return Err(error("unquote: expects exactly one expression", syntax.span)),
        };
        let built = self.nested(syntax.span, |this| this.quasi_list(parts, level))?;
        let built = built.map(|list| match parts.container {
            Container::List => list,
            Container::Vector => library("list->vector", [list]),
            Container::Hash(keys) => {
                let make = ["hash", "hasheqv", "hasheq"][keys as usize];
                Kind::Apply(Box::new([Kind::Library(make).into(), list])).into()
            }
            Container::Box => library("box", [library("car", [list])]),
        });
        Ok(built.map_or(Part::Constant, |node| Part::One(node.at(syntax.span))))
    }

    /// Code that builds a list of the parts, unless they are all constant.
    fn quasi_list(&mut self, compound: &Compound, level: usize) -> Result<Option<Node>> {
        let (items, tail) = self.quasi_parts(compound);
        let parts = items.iter().map(|item| self.quasi(item, level)).collect::<Result<Vec<_>>>()?;
        let mut rest = match tail {
            Some(tail) => match self.quasi(&tail, level)? {
                Part::Spliced(_) => return Err(misplaced_splice(&tail)),
                Part::One(node) => Some(node),
                Part::Constant if parts.iter().all(Part::is_constant) => return Ok(None),
                Part::Constant => Some(self.quotation(&tail)?),
            },
            None if parts.iter().all(Part::is_constant) => return Ok(None),
            None => None,
        };
        let mut run = Vec::new();
        for (item, part) in items.iter().zip(parts).rev() {
            match part {
                Part::Constant => run.push(self.quotation(item)?),
                Part::One(node) => run.push(node),
                Part::Spliced(list) => {
                    rest = Some(match prepend(std::mem::take(&mut run), rest) {
                        Some(after) => library("#%splice", [list, after]).at(item.span),
                        None => list,
                    });
                }
            }
        }
        Ok(prepend(run, rest))
    }
}

impl Part {
    fn is_constant(&self) -> bool {
        matches!(self, Part::Constant)
    }
}

/// Puts items, given last first, before `rest`. No `rest` is the empty list.
fn prepend(reversed: Vec<Node>, rest: Option<Node>) -> Option<Node> {
    let items = reversed.into_iter().rev();
    match rest {
        Some(rest) if items.len() <= CONS_LIMIT => {
            Some(items.rfold(rest, |rest, item| library("cons", [item, rest])))
        }
        Some(rest) => Some(library("append", [library("list", items), rest])),
        None => (items.len() > 0).then(|| tree::library("list", items)),
    }
}

fn misplaced_splice(splice: &Syntax) -> Box<crate::Diagnostic> {
    error("unquote-splicing: invalid context within quasiquote", splice.span)
}
