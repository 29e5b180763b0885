//! `syntax-rules` macros.

mod pattern;
mod template;

use std::rc::Rc;

use super::body::Body;
use super::forms::Form;
use super::limits::{DEPTH_LIMIT, too_deep};
use super::scope::{Binding, Depth, Ident};
use super::syntax::Syntax;
use super::tree::Node;
use super::{Expander, Result, error};
use crate::{Name, define_id, not_in_aloe};
use pattern::{Pattern, PatternParser};
use template::Template;

define_id!(pub MacroId);

/// A use takes time and memory even if it is tiny.
const WORK_PER_USE: usize = 8;

#[derive(Clone)]
pub struct Macro {
    /// The scope that its free identifiers are looked up in.
    home: Depth,
    rules: Rc<[Rule]>,
    /// What to say of a use that no rule matches.
    pub mismatch: Rc<str>,
}

struct Rule {
    pattern: Pattern,
    template: Template,
}

impl Expander {
    pub(super) fn use_macro(&mut self, id: MacroId, name: Name, syntax: &Syntax) -> Result<Syntax> {
        self.spend(WORK_PER_USE, syntax.span)?;
        let Macro { home, rules, mismatch } = self.macros[id].clone();
        for rule in rules.iter() {
            let mut found = Vec::new();
            if self.matches(&rule.pattern, syntax, home, &mut found)? {
                let output = self.instantiate(&rule.template, &found, home, syntax.span)?;
                if home != Depth::LIBRARY {
                    self.note_expansion(syntax, &output);
                }
                let fits = output.height() <= DEPTH_LIMIT;
                return if fits { Ok(output) } else { Err(too_deep(syntax.span)) };
            }
        }
        Err(error(format!("{}: {mismatch}", self.text(name)), syntax.span))
    }

    pub(super) fn define_syntax(&mut self, form: Form, body: &mut Body) -> Result<()> {
        let (name, transformer) = match form.args {
            [name, transformer] if name.ident().is_some() => (name, transformer),
            [header, _, ..] if header.head().is_some() => return Err(procedural(form, header)),
            _ => return Err(form.bad_syntax()),
        };
        let id = self.transformer(form, transformer, self.home_of(body))?;
        self.bind_in(body, form.identifier(name)?, Binding::Macro(id), name.span)
    }

    pub(super) fn define_syntax_rule(&mut self, form: Form, body: &mut Body) -> Result<()> {
        let [pattern, template] = form.args else { return Err(form.bad_syntax()) };
        let name = pattern.head().ok_or_else(|| form.error_at("invalid pattern", pattern))?;
        let rules = [self.rule(form, pattern, template, &[])?].into();
        let mismatch = format!("use does not match pattern: {}", self.written(pattern)).into();
        let id = self.macros.push(Macro { home: self.home_of(body), rules, mismatch });
        self.bind_in(body, name, Binding::Macro(id), pattern.span)
    }

    /// `let-syntax` and `letrec-syntax`.
    pub(super) fn let_syntax(&mut self, form: Form) -> Result<Node> {
        let [bindings, body @ ..] = form.args else { return Err(form.bad_syntax()) };
        let outside = self.scopes.depth();
        self.scoped(|this| {
            let home = if form.name == "let-syntax" { outside } else { this.scopes.depth() };
            for binding in form.list(bindings)? {
                let [name, transformer] = form.list(binding)? else {
                    return Err(form.bad_syntax());
                };
                let id = this.transformer(form, transformer, home)?;
                this.scopes.bind(form.identifier(name)?, Binding::Macro(id));
            }
            this.body(form, body)
        })
    }

    fn transformer(&mut self, form: Form, transformer: &Syntax, home: Depth) -> Result<MacroId> {
        let (syntax, id) = self.expand_head(transformer)?;
        let id = id.filter(|id| id.name() == "syntax-rules");
        let form = id.ok_or_else(|| procedural(form, transformer))?.used_as(&syntax)?;
        let [literals, rules @ ..] = form.args else { return Err(form.bad_syntax()) };
        let literals = form.list(literals)?.iter().map(|literal| form.identifier(literal));
        let literals = literals.collect::<Result<Vec<_>>>()?;
        let rules = rules.iter().map(|rule| match form.list(rule)? {
            [pattern, template] => self.rule(form, pattern, template, &literals),
            _ => Err(form.bad_syntax()),
        });
        let rules = rules.collect::<Result<_>>()?;
        Ok(self.macros.push(Macro { home, rules, mismatch: "bad syntax".into() }))
    }

    fn rule(
        &mut self,
        form: Form,
        pattern: &Syntax,
        template: &Syntax,
        literals: &[Ident],
    ) -> Result<Rule> {
        let mut parser = PatternParser::new(self, form, literals);
        let pattern = parser.rule(pattern)?;
        let variables = parser.into_variables();
        Ok(Rule { pattern, template: Template::parse(self, template, &variables)? })
    }

    /// The syntax on one line, with round brackets, as Racket's messages show it.
    fn written(&self, syntax: &Syntax) -> String {
        match (syntax.ident(), syntax.dotted()) {
            (Some(ident), _) => self.text(ident.name).into(),
            (_, Some((items, tail))) => {
                let mut parts: Vec<_> = items.iter().map(|item| self.written(item)).collect();
                parts.extend(tail.map(|tail| format!(". {}", self.written(tail))));
                format!("({})", parts.join(" "))
            }
            _ => {
                let text = &self.program.sources[syntax.span.source].text;
                // A form that `eval` was given has no text.
                text.get(syntax.span.start as usize..syntax.span.end as usize).unwrap_or("_").into()
            }
        }
    }
}

fn procedural(form: Form, transformer: &Syntax) -> Box<crate::Diagnostic> {
    form.error_at(&not_in_aloe("a transformer other than `syntax-rules`"), transformer)
}
