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
use crate::{DatumKind, Name, Number, define_id, not_in_aloe};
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
    /// Whether a library's `#%syntax-id-rules` made it. Then its name alone is a use too, and what
    /// it writes stands at the use, wherever it was defined.
    takes_bare_use: bool,
}

struct Rule {
    pattern: Pattern,
    template: Template,
}

impl Expander {
    pub(super) fn use_macro(&mut self, id: MacroId, name: Name, syntax: &Syntax) -> Result<Syntax> {
        self.spend(WORK_PER_USE, syntax.span)?;
        let Macro { home, rules, mismatch, takes_bare_use } = self.macros[id].clone();
        for rule in rules.iter() {
            let mut found = Vec::new();
            if self.matches(&rule.pattern, syntax, home, &mut found)? {
                let is_placed = takes_bare_use || home == Depth::LIBRARY;
                let output =
                    self.instantiate(&rule.template, &found, home, syntax.span, is_placed)?;
                if !is_placed {
                    self.note_expansion(syntax, &output);
                }
                let fits = output.height() <= DEPTH_LIMIT;
                return if fits { Ok(output) } else { Err(too_deep(syntax.span)) };
            }
        }
        Err(error(format!("{}: {mismatch}", self.text(name)), syntax.span))
    }

    /// What `syntax` stands for if it is the name of a macro that may be used alone; or else itself.
    pub(super) fn bare_use(&mut self, syntax: &Syntax) -> Result<Syntax> {
        if let Some(ident) = syntax.ident()
            && let Ok((_, Binding::Macro(id))) = self.scopes.find(ident, self.scopes.depth())
            && self.macros[id].takes_bare_use
        {
            return self.use_macro(id, ident.name, syntax);
        }
        Ok(syntax.clone())
    }

    /// A macro of which every use is this error. Only another form can make sense of its name.
    pub(super) fn inert_macro(&mut self, mismatch: &str) -> MacroId {
        let (home, rules) = (Depth::LIBRARY, Rc::new([]));
        self.macros.push(Macro { home, rules, mismatch: mismatch.into(), takes_bare_use: false })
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
        let id = self.macros.push(Macro {
            home: self.home_of(body),
            rules,
            mismatch,
            takes_bare_use: false,
        });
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
        let id = id.filter(|id| matches!(id.name(), "syntax-rules" | "#%syntax-id-rules"));
        let form = id.ok_or_else(|| procedural(form, transformer))?.used_as(&syntax)?;
        let [literals, rules @ ..] = form.args else { return Err(form.bad_syntax()) };
        let literals = form.list(literals)?.iter().map(|literal| form.identifier(literal));
        let literals = literals.collect::<Result<Vec<_>>>()?;
        let takes_bare_use = form.name != "syntax-rules";
        let rules = rules.iter().map(|rule| match form.list(rule)? {
            [pattern, template] if takes_bare_use && self.is(pattern, "_") => {
                let template = Template::parse(self, template, &Default::default())?;
                Ok(Rule { pattern: Pattern::Anything, template })
            }
            [pattern, template] => self.rule(form, pattern, template, &literals),
            _ => Err(form.bad_syntax()),
        });
        let rules = rules.collect::<Result<_>>()?;
        Ok(self.macros.push(Macro { home, rules, mismatch: "bad syntax".into(), takes_bare_use }))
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
    pub(super) fn written(&self, syntax: &Syntax) -> String {
        match (syntax.ident(), syntax.dotted()) {
            (Some(ident), _) => self.text(ident.name).into(),
            (_, Some((items, tail))) => {
                let mut parts: Vec<_> = items.iter().map(|item| self.written(item)).collect();
                parts.extend(tail.map(|tail| format!(". {}", self.written(tail))));
                format!("({})", parts.join(" "))
            }
            // These may have been made by a form, and so stand nowhere.
            _ if let Some(DatumKind::String(text)) = syntax.literal() => format!("{text:?}"),
            _ if let Some(DatumKind::Number(Number::Integer(n))) = syntax.literal() => {
                n.to_string()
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
