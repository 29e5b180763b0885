//! Parsing the patterns for unordered lists, tables, streams, regular expressions and named fields,
//! and a program's own.

use rustc_hash::FxHashSet;

use super::pattern::{Element, Pattern};
use crate::expand::forms::Form;
use crate::expand::scope::{Binding, Ident};
use crate::expand::syntax::{Container, Shape, Syntax};
use crate::expand::{Expander, Result};

/// The keyword that `define-match-expander` puts in the rules that are for patterns.
const PATTERN_MARK: &str = "#%pattern";

impl Expander {
    /// What `whole` stands for, if its head was defined by `define-match-expander`.
    pub(super) fn expanded_pattern(
        &mut self,
        whole: &Syntax,
        head: Ident,
    ) -> Result<Option<Syntax>> {
        let Ok((_, Binding::Macro(id))) = self.scopes.find(head, self.scopes.depth()) else {
            return Ok(None);
        };
        let mark = self.intern(PATTERN_MARK);
        let mut items = whole.list().unwrap_or_default().to_vec();
        items.insert(1, Syntax { shape: Shape::Keyword(mark), span: whole.span });
        let marked = Syntax::compound(Container::List, items, None, whole.span);
        let expansion = self.use_macro(id, head.name, &marked)?;
        Ok(match expansion.list() {
            Some([first, pattern]) if first.keyword() == Some(mark) => Some(pattern.clone()),
            _ => None,
        })
    }

    pub(super) fn unordered(
        &mut self,
        form: Form,
        whole: &Syntax,
        mut elements: Vec<Element>,
    ) -> Result<Pattern> {
        let mut seen = FxHashSet::default();
        let mut names = elements.iter().flat_map(|element| element.pattern.variables());
        if let Some(name) = names.find(|name| !seen.insert(name.ident())) {
            let form = Form { name: "list-no-order", ..form };
            return Err(form.error_at("unexpected duplicate identifier", &name));
        }
        let others = elements.pop_if(|last| last.at_least.is_some());
        if elements.iter().any(|element| element.at_least.is_some()) {
            let problem = "dot dot k can only appear at the end of unordered match patterns";
            return Err(form.error_at(problem, whole));
        }
        let singles = elements.into_iter().map(|element| element.pattern).collect();
        Ok(Pattern::Unordered(singles, others.map(Box::new)))
    }

    /// With literal keys it looks them up. Otherwise it must account for every entry.
    pub(super) fn table_pattern(
        &mut self,
        form: Form,
        whole: &Syntax,
        entries: &[Syntax],
    ) -> Result<Pattern> {
        let keyed: Option<Vec<_>> = entries.iter().map(|entry| self.literal_entry(entry)).collect();
        if let Some(keyed) = keyed.filter(|keyed| !keyed.is_empty()) {
            let parsed =
                keyed.into_iter().map(|(key, it)| Ok((key.clone(), self.pattern(form, it)?)));
            return parsed.collect::<Result<_>>().map(Pattern::Keyed);
        }
        let rows = self.elements(form, entries, |this, form, entry| match entry.list() {
            Some(both @ [_, _]) => {
                Ok(Pattern::List(this.elements(form, both, Self::pattern)?, None))
            }
            _ => this.pattern(form, entry),
        })?;
        Ok(Pattern::Parts("hash?", vec![("#%table-rows", self.unordered(form, whole, rows)?)]))
    }

    /// The key's datum and the value's pattern, if the key is a literal.
    fn literal_entry<'a>(&self, entry: &'a Syntax) -> Option<(&'a Syntax, &'a Syntax)> {
        let [key, value] = entry.list()? else { return None };
        let key = match key.list() {
            Some([quote, datum]) if self.is(quote, "quote") => datum,
            _ if key.ident().is_some() => return None,
            _ => key,
        };
        key.parts().is_none().then_some((key, value))
    }

    /// `(stream item ...)`, or with `has_rest`, `(stream* item ... rest)`.
    pub(super) fn stream_pattern(
        &mut self,
        form: Form,
        parts: &[Syntax],
        has_rest: bool,
    ) -> Result<Pattern> {
        match parts {
            [] => Ok(Pattern::Parts("stream-empty?", Vec::new())),
            [_] if has_rest => {
                let mut rest = self.patterns(form, parts)?;
                rest.insert(0, Pattern::Parts("stream?", Vec::new()));
                Ok(Pattern::And(rest))
            }
            [item, more @ ..] => {
                let first = self.pattern(form, item)?;
                let rest =
                    self.nested(item.span, |this| this.stream_pattern(form, more, has_rest))?;
                let parts = vec![("stream-first", first), ("stream-rest", rest)];
                Ok(Pattern::Parts("#%stream-pair?", parts))
            }
        }
    }

    /// `(regexp source)`, or with a pattern for what `regexp-match` gives.
    pub(super) fn regexp_pattern(
        &mut self,
        form: Form,
        head: &str,
        source: &Syntax,
        groups: &[Syntax],
    ) -> Result<Pattern> {
        let maker = if head == "regexp" { "#%regexp-matcher" } else { "#%pregexp-matcher" };
        let matcher = self.library_call(maker, vec![source.clone()], source.span);
        let test = match groups {
            [] => Pattern::Satisfies(matcher),
            _ => Pattern::View(matcher, self.patterns(form, groups)?),
        };
        Ok(Pattern::And(vec![Pattern::Parts("#%matchable?", Vec::new()), test]))
    }

    /// `(struct* name ([field pattern] ...))`, for the fields that are not inherited.
    pub(super) fn named_fields(
        &mut self,
        form: Form,
        name: &Syntax,
        given: &Syntax,
    ) -> Result<Pattern> {
        let (id, own) = (self.struct_to_match(form, name)?, Form { name: "struct*", ..form });
        let mut parts: Vec<Option<Pattern>> =
            self.structs[id].fields.iter().map(|_| None).collect();
        for clause in own.list(given)? {
            let [field, pattern] = own.list(clause)? else {
                return Err(
                    own.error_at("expected a field pattern of the form (<field-id> <pat>)", clause)
                );
            };
            let wanted = (self.structs[id].name, own.identifier(field)?.name);
            let index = self.structs[id].fields.iter().position(|&field| field == wanted);
            let unknown =
                || own.error_at("field name not associated with given structure type", field);
            if parts[index.ok_or_else(unknown)?].replace(self.pattern(form, pattern)?).is_some() {
                return Err(own.error_at("field name appears twice", field));
            }
        }
        let any = || Pattern::And(Vec::new());
        Ok(Pattern::Struct(id, parts.into_iter().map(|part| part.unwrap_or_else(any)).collect()))
    }
}
