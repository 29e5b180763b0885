//! The templates of macros, and filling one in.

use super::pattern::{Found, Variables};
use crate::Span;
use crate::expand::scope::{Context, Depth, Ident};
use crate::expand::syntax::{Container, Shape, Syntax};
use crate::expand::{Expander, Result, error};

pub struct Template {
    root: Piece,
    /// The pattern variable of each occurrence. Two of one variable may repeat independently.
    occurrences: Vec<usize>,
}

enum Piece {
    Occurrence(usize),
    Verbatim(Syntax),
    Compound(Container, Vec<Element>, Option<Box<Piece>>, Span),
}

struct Element {
    piece: Piece,
    /// For each ellipsis after the piece, outermost first, the occurrences that it steps through.
    repeats: Vec<Vec<usize>>,
}

struct Parser<'a> {
    expander: &'a mut Expander,
    variables: &'a Variables,
    occurrences: Vec<usize>,
    /// The ellipses around the piece being parsed, outermost first.
    repeats: Vec<Vec<usize>>,
    /// Inside `(... template)`, an ellipsis is just an identifier.
    escaped: bool,
}

impl Template {
    pub fn parse(expander: &mut Expander, syntax: &Syntax, variables: &Variables) -> Result<Self> {
        let (occurrences, repeats) = Default::default();
        let mut parser = Parser { expander, variables, occurrences, repeats, escaped: false };
        Ok(Template { root: parser.piece(syntax)?, occurrences: parser.occurrences })
    }
}

impl Parser<'_> {
    fn is_ellipsis(&self, syntax: &Syntax) -> bool {
        !self.escaped && self.expander.is(syntax, "...")
    }

    fn piece(&mut self, syntax: &Syntax) -> Result<Piece> {
        self.expander.spend(1, syntax.span)?;
        if self.is_ellipsis(syntax) {
            return Err(error("syntax/loc: illegal use", syntax.span));
        }
        if let Some([ellipsis, inner]) = syntax.list()
            && self.is_ellipsis(ellipsis)
        {
            self.escaped = true;
            let piece = self.piece(inner);
            self.escaped = false;
            return piece;
        }
        match &syntax.shape {
            Shape::Identifier(ident) if let Some(&variable) = self.variables.get(ident) => {
                // A variable is stepped by the innermost ellipses, and copied by any others.
                let Some(outer) = self.repeats.len().checked_sub(variable.ellipses) else {
                    let problem = match self.repeats.len() {
                        0 => "missing ellipsis with pattern variable in template",
                        _ => "too few ellipses for pattern variable in template",
                    };
                    return Err(error(format!("syntax/loc: {problem}"), syntax.span));
                };
                let occurrence = self.occurrences.len();
                self.occurrences.push(variable.number);
                self.repeats[outer..].iter_mut().for_each(|repeat| repeat.push(occurrence));
                Ok(Piece::Occurrence(occurrence))
            }
            Shape::Compound(parts) => {
                let elements = self.elements(&parts.items)?;
                let tail = parts.tail.as_ref().map(|tail| self.piece(tail)).transpose()?;
                Ok(Piece::Compound(parts.container, elements, tail.map(Box::new), syntax.span))
            }
            _ => Ok(Piece::Verbatim(syntax.clone())),
        }
    }

    fn elements(&mut self, mut items: &[Syntax]) -> Result<Vec<Element>> {
        let mut elements = Vec::new();
        while let [item, rest @ ..] = items {
            let count = rest.iter().take_while(|next| self.is_ellipsis(next)).count();
            let outer = self.repeats.len();
            self.repeats.resize(outer + count, Vec::new());
            let earlier = self.occurrences.len();
            let piece = self.piece(item)?;
            let repeats = self.repeats.split_off(outer);
            if repeats.iter().any(Vec::is_empty) {
                let problem = match self.occurrences.len() == earlier {
                    true => "no pattern variables before ellipsis in template",
                    false => "too many ellipses in template",
                };
                return Err(error(format!("syntax/loc: {problem}"), item.span));
            }
            elements.push(Element { piece, repeats });
            items = &rest[count..];
        }
        Ok(elements)
    }
}

/// One use of a macro.
struct Filling<'a> {
    expander: &'a mut Expander,
    /// What each occurrence stands for, inside the ellipses being stepped through.
    current: Vec<&'a Found>,
    home: Depth,
    /// The context that this use gives for each that the template has. There is seldom a second.
    contexts: Vec<(Context, Context)>,
    span: Span,
    /// Whether all that it writes stands at `span`, for errors to point at, as for a library's macro.
    is_placed: bool,
}

impl Expander {
    pub(super) fn instantiate(
        &mut self,
        template: &Template,
        found: &[Found],
        home: Depth,
        span: Span,
        is_placed: bool,
    ) -> Result<Syntax> {
        let current = template.occurrences.iter().map(|&variable| &found[variable]).collect();
        Filling { expander: self, current, home, contexts: Vec::new(), span, is_placed }
            .piece(&template.root)
    }
}

impl<'a> Filling<'a> {
    fn piece(&mut self, piece: &Piece) -> Result<Syntax> {
        self.expander.spend(1, self.span)?;
        Ok(match piece {
            Piece::Occurrence(occurrence) => match self.current[*occurrence] {
                Found::One(syntax) => syntax.clone(),
                Found::Many(_) => unreachable!("parsing gave each variable its ellipses"),
            },
            Piece::Verbatim(syntax) => match syntax.ident() {
                Some(ident) => Syntax::identifier(self.rename(ident), self.place(syntax.span)),
                None => syntax.clone(),
            },
            Piece::Compound(container, elements, tail, span) => {
                let mut items = Vec::with_capacity(elements.len());
                for Element { piece, repeats } in elements {
                    self.repeat(piece, repeats, &mut items)?;
                }
                let tail = tail.as_ref().map(|tail| self.piece(tail)).transpose()?;
                let joined = tail.as_ref().and_then(Syntax::dotted).map_or(0, |(all, _)| all.len());
                self.expander.spend(joined, self.span)?;
                Syntax::compound(*container, items, tail, self.place(*span))
            }
        })
    }

    fn repeat(
        &mut self,
        piece: &Piece,
        repeats: &[Vec<usize>],
        out: &mut Vec<Syntax>,
    ) -> Result<()> {
        let [stepped, inner @ ..] = repeats else {
            out.push(self.piece(piece)?);
            return Ok(());
        };
        let column = |found: &'a Found| match found {
            Found::Many(column) => column.as_slice(),
            Found::One(_) => unreachable!("parsing gave each variable its ellipses"),
        };
        let whole: Vec<_> = stepped.iter().map(|&occurrence| self.current[occurrence]).collect();
        let length = column(whole[0]).len();
        if whole.iter().any(|&found| column(found).len() != length) {
            return Err(error(
                "syntax: incompatible ellipsis match counts for template",
                self.span,
            ));
        }
        self.expander.spend(if inner.is_empty() { 0 } else { length }, self.span)?;
        for row in 0..length {
            for (&occurrence, &found) in stepped.iter().zip(&whole) {
                self.current[occurrence] = &column(found)[row];
            }
            self.repeat(piece, inner, out)?;
        }
        stepped.iter().zip(whole).for_each(|(&occurrence, found)| self.current[occurrence] = found);
        Ok(())
    }

    fn rename(&mut self, ident: Ident) -> Ident {
        let known = self.contexts.iter().find(|&&(earlier, _)| earlier == ident.context);
        let context = known.map(|&(_, context)| context).unwrap_or_else(|| {
            let context = self.expander.scopes.new_context(ident.context, self.home);
            self.contexts.push((ident.context, context));
            context
        });
        Ident { context, ..ident }
    }

    fn place(&self, written: Span) -> Span {
        if self.is_placed { self.span } else { written }
    }
}
