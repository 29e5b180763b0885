//! The patterns of `match`, and parsing them. As in Racket, their heads count by name alone.

use crate::expand::forms::quote::Mark;
use crate::expand::forms::{Form, StructId};
use crate::expand::syntax::{Container, Shape, Syntax};
use crate::expand::{Expander, Result};

/// The heads that keep their meaning even when a struct has the name. `app`, for one, does not.
const RESERVED: [&str; 12] = [
    "var",
    "and",
    "or",
    "not",
    "box",
    "vector",
    "list",
    "list-rest",
    "list*",
    "cons",
    "mcons",
    "struct",
];

pub enum Pattern {
    Variable(Syntax),
    /// A value `equal?` to this datum.
    Datum(Syntax),
    /// A value that is the same as that of an expression, by `equal?` or by this procedure.
    Equal(Syntax, Option<Syntax>),
    /// With no tail, a proper list.
    List(Vec<Element>, Option<Box<Pattern>>),
    Vector(Vec<Element>),
    /// A list with an item for each pattern, in any order. An element may take the other items.
    Unordered(Vec<Pattern>, Option<Box<Element>>),
    /// A hash table that has these keys, among others.
    Keyed(Vec<(Syntax, Pattern)>),
    /// A value that satisfies a predicate of the library, and what its accessors give.
    Parts(&'static str, Vec<(&'static str, Pattern)>),
    Struct(StructId, Vec<Pattern>),
    Satisfies(Syntax),
    /// What a procedure gives for the value.
    View(Syntax, Vec<Pattern>),
    /// With no parts, this is `_`.
    And(Vec<Pattern>),
    Or(Vec<Pattern>),
    Not(Box<Pattern>),
}

pub struct Element {
    pub pattern: Pattern,
    /// If it is followed by an ellipsis, the fewest items that it must match.
    pub at_least: Option<usize>,
}

/// Each variable that the patterns bind, once. It takes the last pattern first.
pub fn variables_of(mut waiting: Vec<&Pattern>) -> Vec<Syntax> {
    let mut found = Vec::new();
    let mut seen = rustc_hash::FxHashSet::default();
    while let Some(pattern) = waiting.pop() {
        match pattern {
            Pattern::Variable(name) => {
                found.extend(seen.insert(name.ident()).then(|| name.clone()));
            }
            Pattern::List(elements, tail) => {
                waiting.extend(tail.as_deref());
                waiting.extend(elements.iter().rev().map(|element| &element.pattern));
            }
            Pattern::Vector(elements) => {
                waiting.extend(elements.iter().rev().map(|element| &element.pattern));
            }
            Pattern::Unordered(singles, others) => {
                waiting.extend(others.iter().map(|element| &element.pattern));
                waiting.extend(singles.iter().rev());
            }
            Pattern::Keyed(entries) => waiting.extend(entries.iter().rev().map(|(_, it)| it)),
            Pattern::Parts(_, parts) => waiting.extend(parts.iter().rev().map(|(_, it)| it)),
            Pattern::Struct(_, parts) | Pattern::View(_, parts) | Pattern::And(parts) => {
                waiting.extend(parts.iter().rev());
            }
            Pattern::Or(choices) => waiting.extend(choices.first()),
            Pattern::Datum(_) | Pattern::Equal(..) | Pattern::Satisfies(_) | Pattern::Not(_) => {}
        }
    }
    found
}

impl Pattern {
    /// Each variable that the pattern binds, once.
    pub fn variables(&self) -> Vec<Syntax> {
        variables_of(vec![self])
    }

    /// Adds the elements that this stands for after `,@`, and says whether it can stand there.
    fn splice_into(mut self, elements: &mut Vec<Element>) -> bool {
        let single = |pattern| Element { pattern, at_least: None };
        loop {
            self = match self {
                Pattern::List(more, tail) => {
                    elements.extend(more);
                    let Some(tail) = tail else { return true };
                    *tail
                }
                Pattern::Parts("pair?", parts) => {
                    let Ok([(_, car), (_, cdr)]) = <[_; 2]>::try_from(parts) else { return false };
                    elements.push(single(car));
                    cdr
                }
                Pattern::Datum(datum) => {
                    let Some(items) = datum.list() else { return false };
                    elements.extend(items.iter().cloned().map(Pattern::Datum).map(single));
                    return true;
                }
                Pattern::And(ref parts) if !parts.is_empty() => return false,
                pattern @ (Pattern::Variable(_) | Pattern::And(_)) => {
                    elements.push(Element { pattern, at_least: Some(0) });
                    return true;
                }
                _ => return false,
            }
        }
    }
}

pub type Parse = fn(&mut Expander, Form, &Syntax) -> Result<Pattern>;

impl Expander {
    pub(super) fn pattern(&mut self, form: Form, syntax: &Syntax) -> Result<Pattern> {
        self.spend(1, syntax.span)?;
        match (&syntax.shape, syntax.list()) {
            _ if self.ellipsis(syntax).is_some() => Err(misplaced_ellipsis(form, syntax)),
            (Shape::Identifier(ident), _) if self.text(ident.name) == "_" => {
                Ok(Pattern::And(vec![]))
            }
            (Shape::Identifier(_), _) => Ok(Pattern::Variable(syntax.clone())),
            (_, Some([head, args @ ..])) if head.ident().is_some() => {
                self.nested(syntax.span, |this| this.compound_pattern(form, syntax, head, args))
            }
            (Shape::Compound(parts), _) if parts.container == Container::Vector => {
                Ok(Pattern::Vector(self.elements(form, &parts.items, Self::pattern)?))
            }
            (Shape::Compound(parts), _) if parts.container == Container::List => {
                Err(form.error_at("syntax error in pattern", syntax))
            }
            _ => Ok(Pattern::Datum(syntax.clone())),
        }
    }

    pub(super) fn patterns(&mut self, form: Form, all: &[Syntax]) -> Result<Vec<Pattern>> {
        all.iter().map(|syntax| self.pattern(form, syntax)).collect()
    }

    fn compound_pattern(
        &mut self,
        form: Form,
        whole: &Syntax,
        head: &Syntax,
        args: &[Syntax],
    ) -> Result<Pattern> {
        let name = self.text(form.identifier(head)?.name).to_owned();
        if let Some(expansion) = self.expanded_pattern(whole, form.identifier(head)?)? {
            return self.pattern(form, &expansion);
        }
        let is_library = self.is_from_library(form.identifier(head)?);
        let struct_type = self.struct_named(head)?.filter(|_| !RESERVED.contains(&name.as_str()));
        let mut parts = |predicate, accessors: &[&'static str]| -> Result<Pattern> {
            let patterns = self.patterns(form, args)?;
            Ok(Pattern::Parts(predicate, accessors.iter().copied().zip(patterns).collect()))
        };
        Ok(match (name.as_str(), args) {
            _ if let Some(id) = struct_type => self.struct_pattern(form, whole, id, args)?,
            ("cons", [_, _]) => parts("pair?", &["car", "cdr"])?,
            ("mcons", [_, _]) => parts("mpair?", &["mcar", "mcdr"])?,
            ("box", [_]) => parts("box?", &["unbox"])?,
            ("quote", [datum]) => Pattern::Datum(datum.clone()),
            ("quasiquote", [quasi]) => self.quasi_pattern(form, quasi)?,
            ("var", [name]) if name.ident().is_some() => Pattern::Variable(name.clone()),
            ("==", [value, same @ ..]) if is_library && same.len() <= 1 => {
                Pattern::Equal(value.clone(), same.first().cloned())
            }
            ("arity-at-least", [_]) if is_library => {
                parts("arity-at-least?", &["arity-at-least-value"])?
            }
            ("stream", _) | ("stream*", [_, ..]) if is_library => {
                self.stream_pattern(form, args, name == "stream*")?
            }
            ("struct*", [name, fields]) if is_library => self.named_fields(form, name, fields)?,
            ("mlist", _) => {
                let items = Pattern::List(self.elements(form, args, Self::pattern)?, None);
                Pattern::Parts("#%mlist-items", vec![("#%mlist-items", items)])
            }
            ("list-no-order", _) => {
                let elements = self.elements(form, args, Self::pattern)?;
                self.unordered(form, whole, elements)?
            }
            ("hash-table", _) => self.table_pattern(form, whole, args)?,
            ("list", _) => Pattern::List(self.elements(form, args, Self::pattern)?, None),
            ("list-rest" | "list*", [items @ .., tail]) => {
                let elements = self.elements(form, items, Self::pattern)?;
                Pattern::List(elements, Some(self.pattern(form, tail)?.into()))
            }
            ("vector", _) => Pattern::Vector(self.elements(form, args, Self::pattern)?),
            ("and", _) => Pattern::And(self.patterns(form, args)?),
            ("or", _) => self.or_pattern(form, whole, args)?,
            ("not", _) => {
                let patterns = self.patterns(form, args)?.into_iter();
                Pattern::And(patterns.map(|pattern| Pattern::Not(pattern.into())).collect())
            }
            ("?", [predicate, more @ ..]) => {
                let test = [Pattern::Satisfies(predicate.clone())].into_iter();
                Pattern::And(test.chain(self.patterns(form, more)?).collect())
            }
            ("app", [view, more @ ..]) => Pattern::View(view.clone(), self.patterns(form, more)?),
            ("struct", [name, fields]) if name.ident().is_some() => {
                let id = self.struct_to_match(form, name)?;
                match self.is(fields, "_") {
                    true => Pattern::Struct(id, Vec::new()),
                    false => self.struct_pattern(form, whole, id, form.list(fields)?)?,
                }
            }
            ("regexp" | "pregexp", [source, groups @ ..]) if groups.len() <= 1 => {
                self.regexp_pattern(form, &name, source, groups)?
            }
            _ => return Err(form.error_at("syntax error in pattern", whole)),
        })
    }

    fn or_pattern(&mut self, form: Form, whole: &Syntax, args: &[Syntax]) -> Result<Pattern> {
        let choices = self.patterns(form, args)?;
        let mut bound = choices.iter().map(|choice| {
            choice.variables().iter().map(Syntax::ident).collect::<rustc_hash::FxHashSet<_>>()
        });
        let first = bound.next().unwrap_or_default();
        if bound.any(|other| other != first) {
            return Err(form.error_at("variable not bound in all or patterns", whole));
        }
        Ok(Pattern::Or(choices))
    }

    pub(super) fn struct_to_match(&mut self, form: Form, name: &Syntax) -> Result<StructId> {
        let text = self.text(form.identifier(name)?.name);
        let problem = format!("{text} does not refer to a structure definition");
        self.struct_named(name)?.ok_or_else(|| form.error_at(&problem, name))
    }

    fn struct_pattern(
        &mut self,
        form: Form,
        whole: &Syntax,
        id: StructId,
        fields: &[Syntax],
    ) -> Result<Pattern> {
        let info = &self.structs[id];
        let (name, expected, got) = (self.text(info.name), info.fields.len(), fields.len());
        let counts =
            format!("number of fields for structure {name}: expected {expected} but got {got}");
        let problem = match info.fields.get(got..) {
            Some([]) => return Ok(Pattern::Struct(id, self.patterns(form, fields)?)),
            Some(missing) => {
                let accessor =
                    |&(owner, field)| format!("{}-{}", self.text(owner), self.text(field));
                let missing: Vec<_> = missing.iter().map(accessor).collect();
                format!("insufficient {counts}; missing fields ({})", missing.join(" "))
            }
            None => format!("excess {counts}"),
        };
        Err(form.error_at(&problem, whole))
    }

    /// The fewest items that `...`, `___`, `..k` or `__k` allows.
    pub(super) fn ellipsis(&self, syntax: &Syntax) -> Option<usize> {
        match self.text(syntax.ident()?.name) {
            "..." | "___" => Some(0),
            text => text.strip_prefix("..").or(text.strip_prefix("__"))?.parse().ok(),
        }
    }

    pub(super) fn elements(
        &mut self,
        form: Form,
        items: &[Syntax],
        parse: Parse,
    ) -> Result<Vec<Element>> {
        let mut elements: Vec<Element> = Vec::new();
        for item in items {
            match (self.ellipsis(item), elements.last_mut()) {
                (None, _) => {
                    elements.push(Element { pattern: parse(self, form, item)?, at_least: None })
                }
                (least, Some(Element { at_least: unset @ None, .. })) => *unset = least,
                _ => return Err(misplaced_ellipsis(form, item)),
            }
        }
        Ok(elements)
    }

    /// The pattern after `,` or `,@`, if that is what `syntax` is.
    fn unquoted<'a>(&self, syntax: &'a Syntax, mark: Mark) -> Option<&'a Syntax> {
        let [head, pattern] = syntax.list()? else { return None };
        (self.mark(head) == Some(mark)).then_some(pattern)
    }

    fn quasi_pattern(&mut self, form: Form, syntax: &Syntax) -> Result<Pattern> {
        self.spend(1, syntax.span)?;
        if let Some(pattern) = self.unquoted(syntax, Mark::Unquote) {
            return self.pattern(form, pattern);
        }
        let Some(parts) = syntax.parts() else { return Ok(Pattern::Datum(syntax.clone())) };
        let (items, tail) = self.quasi_parts(parts);
        let mut tail =
            tail.map(|tail| self.quasi_pattern(form, &tail).map(Box::new)).transpose()?;
        let (mut elements, mut start) = (Vec::new(), 0);
        for (index, item) in items.iter().enumerate() {
            let Some(spliced) = self.unquoted(item, Mark::Splice) else { continue };
            elements.extend(self.elements(form, &items[start..index], Self::quasi_pattern)?);
            start = index + 1;
            let spliced = self.pattern(form, spliced)?;
            if start == items.len() && tail.is_none() {
                tail = Some(spliced.into());
            } else if !spliced.splice_into(&mut elements) {
                return Err(form.error_at("non-list pattern inside unquote-splicing", item));
            }
        }
        let rest = |this: &mut Self| this.elements(form, &items[start..], Self::quasi_pattern);
        elements.extend(self.nested(syntax.span, rest)?);
        Ok(match parts.container {
            Container::List => Pattern::List(elements, tail),
            Container::Vector if tail.is_none() => Pattern::Vector(elements),
            Container::Vector => {
                Pattern::Parts("vector?", vec![("vector->list", Pattern::List(elements, tail))])
            }
            Container::Hash(_) => Pattern::Datum(syntax.clone()),
            Container::Box => Pattern::Parts(
                "box?",
                elements.into_iter().map(|it| ("unbox", it.pattern)).collect(),
            ),
        })
    }
}

fn misplaced_ellipsis(form: Form, ellipsis: &Syntax) -> Box<crate::Diagnostic> {
    form.error_at("incorrect use of ... in pattern", ellipsis)
}
