//! The patterns of macros, and matching a use against one.

use rustc_hash::FxHashMap;

use crate::expand::forms::Form;
use crate::expand::scope::{Depth, Ident};
use crate::expand::syntax::{Compound, Container, Shape, Syntax};
use crate::expand::{Expander, Result};
use crate::{DatumKind, Span};

pub enum Pattern {
    Anything,
    /// Variables are numbered in the order that they are matched.
    Variable,
    Literal(Ident),
    Atom(Syntax),
    Sequence(Box<Sequence>),
}

pub struct Sequence {
    container: Container,
    before: Vec<Pattern>,
    /// The pattern before an ellipsis, and how many variables it has.
    repeated: Option<(Pattern, usize)>,
    after: Vec<Pattern>,
    tail: Option<Pattern>,
}

/// What a pattern variable matched: one level of `Many` for each ellipsis.
pub enum Found {
    One(Syntax),
    Many(Vec<Found>),
}

#[derive(Clone, Copy)]
pub struct PatternVariable {
    pub number: usize,
    pub ellipses: usize,
}

pub type Variables = FxHashMap<Ident, PatternVariable>;

pub struct PatternParser<'a> {
    expander: &'a mut Expander,
    form: Form<'a>,
    literals: &'a [Ident],
    variables: Variables,
}

impl<'a> PatternParser<'a> {
    pub fn new(expander: &'a mut Expander, form: Form<'a>, literals: &'a [Ident]) -> Self {
        Self { expander, form, literals, variables: Variables::default() }
    }

    pub fn into_variables(self) -> Variables {
        self.variables
    }

    /// The first item of a rule's pattern stands for the macro's name, and is ignored.
    pub fn rule(&mut self, syntax: &Syntax) -> Result<Pattern> {
        let (Some(_), Some(([_, items @ ..], tail))) = (syntax.head(), syntax.dotted()) else {
            return Err(self.form.error_at("bad syntax", syntax));
        };
        let mut sequence = self.sequence(Container::List, items, tail, 0)?;
        sequence.before.insert(0, Pattern::Anything);
        Ok(Pattern::Sequence(sequence))
    }

    fn is_ellipsis(&self, syntax: &Syntax) -> bool {
        self.expander.is(syntax, "...") && !self.literals.iter().any(|&l| syntax.ident() == Some(l))
    }

    fn pattern(&mut self, syntax: &Syntax, ellipses: usize) -> Result<Pattern> {
        self.expander.spend(1, syntax.span)?;
        Ok(match &syntax.shape {
            Shape::Identifier(ident) if self.literals.contains(ident) => Pattern::Literal(*ident),
            Shape::Identifier(_) if self.expander.is(syntax, "_") => Pattern::Anything,
            Shape::Identifier(_) if self.is_ellipsis(syntax) => {
                return Err(self.form.error_at("misplaced ellipsis in pattern", syntax));
            }
            Shape::Identifier(ident) => {
                let variable = PatternVariable { number: self.variables.len(), ellipses };
                if self.variables.insert(*ident, variable).is_some() {
                    return Err(self.form.error_at("variable used twice in pattern", syntax));
                }
                Pattern::Variable
            }
            Shape::Keyword(_) | Shape::Literal(_) => Pattern::Atom(syntax.clone()),
            Shape::Compound(parts) => {
                let Compound { container, items, tail, .. } = &**parts;
                Pattern::Sequence(self.sequence(*container, items, tail.as_ref(), ellipses)?)
            }
        })
    }

    fn sequence(
        &mut self,
        container: Container,
        items: &[Syntax],
        tail: Option<&Syntax>,
        ellipses: usize,
    ) -> Result<Box<Sequence>> {
        let repeated_at = items.iter().skip(1).position(|item| self.is_ellipsis(item));
        let (before, rest) = items.split_at(repeated_at.unwrap_or(items.len()));
        let before = self.patterns(before, ellipses)?;
        let earlier = self.variables.len();
        let repeated = rest.first().map(|item| self.pattern(item, ellipses + 1)).transpose()?;
        let repeated = repeated.map(|pattern| (pattern, self.variables.len() - earlier));
        let after = rest.get(2..).unwrap_or_default();
        if let Some(second) = after.iter().find(|item| self.is_ellipsis(item)) {
            let problem = "misplaced ellipsis in pattern (follows other ellipsis)";
            return Err(self.form.error_at(problem, second));
        }
        let after = self.patterns(after, ellipses)?;
        let tail = tail.map(|tail| self.pattern(tail, ellipses)).transpose()?;
        Ok(Box::new(Sequence { container, before, repeated, after, tail }))
    }

    fn patterns(&mut self, items: &[Syntax], ellipses: usize) -> Result<Vec<Pattern>> {
        items.iter().map(|item| self.pattern(item, ellipses)).collect()
    }
}

impl Expander {
    /// Adds to `found` what each variable of `pattern` matches.
    pub(super) fn matches(
        &mut self,
        pattern: &Pattern,
        syntax: &Syntax,
        home: Depth,
        found: &mut Vec<Found>,
    ) -> Result<bool> {
        self.spend(1, syntax.span)?;
        Ok(match (pattern, &syntax.shape) {
            (Pattern::Anything, _) => true,
            (Pattern::Variable, _) => {
                found.push(Found::One(syntax.clone()));
                true
            }
            (&Pattern::Literal(literal), &Shape::Identifier(ident)) => {
                literal.name == ident.name
                    && self.resolve_from(literal, home)? == self.resolve(ident)?
            }
            (Pattern::Atom(atom), _) => is_same_atom(atom, syntax),
            (Pattern::Sequence(sequence), Shape::Compound(parts))
                if sequence.container == parts.container =>
            {
                let whole = (&parts.items[..], parts.tail.as_ref(), syntax.span);
                self.matches_sequence(sequence, whole, home, found)?
            }
            // `(x ... . tail)` also matches what is no list, as its tail.
            (Pattern::Sequence(sequence), _) if sequence.container == Container::List => {
                self.matches_sequence(sequence, (&[], Some(syntax), syntax.span), home, found)?
            }
            _ => false,
        })
    }

    fn matches_sequence(
        &mut self,
        sequence: &Sequence,
        (items, tail, span): (&[Syntax], Option<&Syntax>, Span),
        home: Depth,
        found: &mut Vec<Found>,
    ) -> Result<bool> {
        let Sequence { before, repeated, after, .. } = sequence;
        let Some(spare) = items.len().checked_sub(before.len() + after.len()) else {
            return Ok(false);
        };
        let (first, items) = items.split_at(before.len());
        let (middle, items) = items.split_at(if repeated.is_some() { spare } else { 0 });
        let (last, extra) = items.split_at(after.len());
        let ends_well = sequence.tail.is_some() || (extra.is_empty() && tail.is_none());
        if !ends_well || !self.matches_each(before, first, home, found)? {
            return Ok(false);
        }
        if let Some((pattern, variables)) = repeated {
            let mut columns: Vec<_> = (0..*variables).map(|_| Vec::new()).collect();
            let mut row = Vec::new();
            for item in middle {
                if !self.matches(pattern, item, home, &mut row)? {
                    return Ok(false);
                }
                columns.iter_mut().zip(row.drain(..)).for_each(|(column, one)| column.push(one));
            }
            found.extend(columns.into_iter().map(Found::Many));
        }
        if !self.matches_each(after, last, home, found)? {
            return Ok(false);
        }
        let Some(pattern) = &sequence.tail else { return Ok(true) };
        self.spend(extra.len(), span)?;
        let rest = Syntax::compound(Container::List, extra.to_vec(), tail.cloned(), span);
        self.matches(pattern, &rest, home, found)
    }

    fn matches_each(
        &mut self,
        patterns: &[Pattern],
        items: &[Syntax],
        home: Depth,
        found: &mut Vec<Found>,
    ) -> Result<bool> {
        for (pattern, item) in patterns.iter().zip(items) {
            if !self.matches(pattern, item, home, found)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn is_same_atom(atom: &Syntax, other: &Syntax) -> bool {
    match (atom.literal(), other.literal()) {
        (Some(DatumKind::Boolean(a)), Some(DatumKind::Boolean(b))) => a == b,
        (Some(DatumKind::Number(a)), Some(DatumKind::Number(b))) => a == b,
        (Some(DatumKind::Char(a)), Some(DatumKind::Char(b))) => a == b,
        (Some(DatumKind::String(a)), Some(DatumKind::String(b))) => a == b,
        (Some(DatumKind::Bytes(a)), Some(DatumKind::Bytes(b))) => a == b,
        (Some(DatumKind::Regexp(a)), Some(DatumKind::Regexp(b))) => a == b,
        _ => atom.keyword().is_some() && atom.keyword() == other.keyword(),
    }
}
