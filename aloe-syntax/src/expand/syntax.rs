//! Code as the expander sees it: data whose identifiers know which macro use wrote them.

use std::rc::Rc;

use super::scope::{Context, Ident};
use crate::{Datum, DatumKind, KeyComparison, Name, Span};

/// Cloning is cheap, so a macro may use its argument many times.
#[derive(Clone)]
pub struct Syntax {
    pub shape: Shape,
    pub span: Span,
}

#[derive(Clone)]
pub enum Shape {
    Identifier(Ident),
    Keyword(Name),
    /// A boolean, number, character or string.
    Literal(Rc<DatumKind>),
    Compound(Rc<Compound>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Container {
    List,
    Vector,
    Box,
    /// Its items are keys and values in turn.
    Hash(KeyComparison),
}

pub struct Compound {
    pub container: Container,
    pub items: Vec<Syntax>,
    /// What follows the dot of an improper list. It is never a list.
    pub tail: Option<Syntax>,
    /// How deep it nests. Bounding this bounds every recursion over syntax.
    height: usize,
}

impl Syntax {
    pub fn from_datum(datum: Datum, context: Context) -> Syntax {
        let span = datum.span;
        let convert = |datum| Syntax::from_datum(datum, context);
        let (container, items, tail) = match datum.into_kind() {
            DatumKind::List(items, tail) => (Container::List, items, tail),
            DatumKind::Vector(items) => (Container::Vector, items, None),
            DatumKind::Hash(keys, items) => (Container::Hash(keys), items, None),
            DatumKind::Box(item) => (Container::Box, vec![*item], None),
            DatumKind::Symbol(name) => return Syntax::identifier(Ident { name, context }, span),
            DatumKind::Keyword(name) => return Syntax { shape: Shape::Keyword(name), span },
            literal => return Syntax { shape: Shape::Literal(Rc::new(literal)), span },
        };
        let items = items.into_iter().map(convert).collect();
        Syntax::compound(container, items, tail.map(|tail| convert(*tail)), span)
    }

    pub fn identifier(ident: Ident, span: Span) -> Syntax {
        Syntax { shape: Shape::Identifier(ident), span }
    }

    pub fn list_of(span: Span, items: impl IntoIterator<Item = Syntax>) -> Syntax {
        Syntax::compound(Container::List, items.into_iter().collect(), None, span)
    }

    /// A tail that is a list joins the items, and a tail with no items is itself.
    pub fn compound(
        container: Container,
        mut items: Vec<Syntax>,
        tail: Option<Syntax>,
        span: Span,
    ) -> Syntax {
        let tail = match tail {
            Some(tail) if items.is_empty() => return tail,
            Some(ref tail) if let Some((more, end)) = tail.dotted() => {
                items.extend_from_slice(more);
                end.cloned()
            }
            tail => tail,
        };
        let height = 1 + items.iter().chain(&tail).map(Syntax::height).max().unwrap_or(0);
        let compound = Compound { container, items, tail, height };
        Syntax { shape: Shape::Compound(Rc::new(compound)), span }
    }

    pub fn height(&self) -> usize {
        self.parts().map_or(0, |compound| compound.height)
    }

    pub fn ident(&self) -> Option<Ident> {
        match self.shape {
            Shape::Identifier(ident) => Some(ident),
            _ => None,
        }
    }

    pub fn keyword(&self) -> Option<Name> {
        match self.shape {
            Shape::Keyword(name) => Some(name),
            _ => None,
        }
    }

    pub fn literal(&self) -> Option<&DatumKind> {
        match &self.shape {
            Shape::Literal(literal) => Some(literal),
            _ => None,
        }
    }

    pub fn parts(&self) -> Option<&Compound> {
        match &self.shape {
            Shape::Compound(compound) => Some(compound),
            _ => None,
        }
    }

    /// The items and the tail of a list, proper or not.
    pub fn dotted(&self) -> Option<(&[Syntax], Option<&Syntax>)> {
        let list = self.parts().filter(|compound| compound.container == Container::List)?;
        Some((&list.items, list.tail.as_ref()))
    }

    /// The items of a proper list.
    pub fn list(&self) -> Option<&[Syntax]> {
        self.dotted().and_then(|(items, tail)| tail.is_none().then_some(items))
    }

    /// The identifier that a list starts with.
    pub fn head(&self) -> Option<Ident> {
        self.dotted()?.0.first()?.ident()
    }
}
