//! The dialect of section 3 of Taha's paper:
//!
//! ```text
//! E ::= true | false | empty | I | "S" | A | (U E) | (B E E) | (= E E*) | (if E E E)
//!     | (cond (E E) (else E)) | (set! A E) | (and E E*) | (or E E*) | (begin E E*)
//!     | (lambda (A*) E) | (E E*)
//! P ::= E | (define A E) P | (define (A A*) E) P
//! ```
//!
//! As there, the first production that fits is taken, so no definition hides an operator.

use super::module::World;
use super::scope::{Binding, Ident};
use super::syntax::Syntax;
use super::tree::{self, Kind, Node, Step, Variable};
use super::{Expander, Result, Results, error};
use crate::{DatumKind, Diagnostic, Number, Span};

const UNARY: [&str; 3] = ["empty?", "car", "cdr"];
const BINARY: [&str; 8] = ["+", "-", "*", "<", ">", "cons", "set-car!", "set-cdr!"];
const KEYWORDS: [&str; 10] =
    ["not", "=", "if", "cond", "set!", "and", "or", "begin", "lambda", "define"];

fn outside_grammar(who: &str, span: Span) -> Box<Diagnostic> {
    error(format!("{who}: not in the grammar of the paper dialect"), span)
}

impl Expander {
    pub(super) fn paper_program(
        &mut self,
        forms: &[Syntax],
        results: Results,
    ) -> Result<Vec<Node>> {
        let mut trees = Vec::new();
        for (index, form) in forms.iter().enumerate() {
            let definition = self.paper_definition(form)?;
            let is_last = index + 1 == forms.len();
            if self.unit.world == World::Closed && definition.is_some() == is_last {
                let message = "module: a program in the paper dialect is definitions, then one \
                               expression";
                return Err(error(message, form.span));
            }
            let tree = match definition {
                Some(definition) => definition,
                None => results.deliver(self.paper_expression(form)?),
            };
            trees.push(tree.at(form.span));
        }
        Ok(trees)
    }

    fn word(&self, syntax: &Syntax) -> &str {
        syntax.ident().map_or("", |ident| self.text(ident.name))
    }

    /// Each definition makes a new variable, which hides any earlier one from then on.
    fn paper_definition(&mut self, form: &Syntax) -> Result<Option<Node>> {
        let Some([keyword, header, value]) = form.list() else { return Ok(None) };
        let (Some(name), "define") = (header.ident().or(header.head()), self.word(keyword)) else {
            return Ok(None);
        };
        let global = Variable::Global(self.declare(name));
        let value = match header.list() {
            Some([_, params @ ..]) => self.paper_lambda(params, value)?,
            _ if header.ident().is_some() => self.paper_expression(value)?,
            _ => return Err(outside_grammar("define", header.span)),
        };
        Ok(Some(tree::initialise(global, value.named(name.name))))
    }

    fn paper_expression(&mut self, syntax: &Syntax) -> Result<Node> {
        let node = self.nested(syntax.span, |this| match (syntax.literal(), syntax.list()) {
            (Some(DatumKind::Number(Number::Integer(_) | Number::Big(_))), _)
            | (Some(DatumKind::String(_)), _) => this.quotation(syntax),
            (_, Some([head, args @ ..])) => this.paper_form(head, args, syntax.span),
            _ => match (this.word(syntax), syntax.ident()) {
                (word @ ("true" | "false"), _) => Ok(tree::boolean(word == "true")),
                ("empty", _) => Ok(tree::null()),
                (_, Some(ident)) => Ok(Kind::Get(this.paper_variable(ident, syntax.span)?).into()),
                (_, None) => Err(outside_grammar("#%datum", syntax.span)),
            },
        })?;
        Ok(node.at(syntax.span))
    }

    fn paper_variable(&mut self, ident: Ident, span: Span) -> Result<Variable> {
        let text = self.text(ident.name);
        match self.scopes.find(ident, self.scopes.depth()) {
            Ok((_, Binding::Variable(variable))) => Ok(variable),
            _ if self.is_lacking(ident.name) || BINARY.contains(&text) => {
                Err(outside_grammar(text, span))
            }
            _ => Err(self.unbound(ident.name, span)),
        }
    }

    fn paper_form(&mut self, head: &Syntax, args: &[Syntax], span: Span) -> Result<Node> {
        let mut reserved = UNARY.iter().chain(&BINARY).chain(&KEYWORDS);
        let word = reserved.find(|&&word| word == self.word(head)).copied().unwrap_or_default();
        let operands = |this: &mut Self| -> Result<Vec<Node>> {
            args.iter().map(|arg| this.paper_expression(arg)).collect()
        };
        match (word, args) {
            ("not", [operand]) => Ok(tree::library(word, [self.paper_test(word, operand)?])),
            (_, [_]) if UNARY.contains(&word) => Ok(tree::library(word, operands(self)?)),
            (_, [_, _]) if BINARY.contains(&word) => Ok(tree::library(word, operands(self)?)),
            ("=", [_, ..]) => Ok(tree::library(word, operands(self)?)),
            ("if", [test, then, otherwise]) => self.paper_branch(word, test, then, otherwise),
            ("cond", [first, second])
                if let (Some([test, then]), Some([last, otherwise])) =
                    (first.list(), second.list())
                    && self.word(last) == "else" =>
            {
                self.paper_branch(word, test, then, otherwise)
            }
            ("and" | "or", [_, ..]) => {
                let tests = args.iter().map(|arg| self.paper_test(word, arg));
                let tests = tests.collect::<Result<Vec<_>>>()?.into_iter();
                Ok(if word == "and" { tree::all(tests) } else { tree::any(tests) })
            }
            ("begin", [_, ..]) => {
                let mut effects = operands(self)?;
                let last = effects.pop().unwrap_or_else(tree::void);
                Ok(tree::block(effects.into_iter().map(Step::Effect).collect(), last))
            }
            ("set!", [target, value]) if let Some(ident) = target.ident() => {
                let Variable::Global(global) = self.paper_variable(ident, target.span)? else {
                    let message = "set!: cannot assign to a parameter in the paper dialect";
                    return Err(error(message, target.span));
                };
                self.unit.assigned.insert(global);
                let value = Box::new(self.paper_expression(value)?);
                Ok(Kind::Set(Variable::Global(global), value).into())
            }
            ("lambda", [params, body]) if let Some(params) = params.list() => {
                self.paper_lambda(params, body)
            }
            ("", _) => Ok(tree::call(self.paper_expression(head)?, operands(self)?)),
            _ if head.ident().is_some_and(|ident| !self.is_from_library(ident)) => {
                Ok(tree::call(self.paper_expression(head)?, operands(self)?))
            }
            _ => Err(outside_grammar(word, span)),
        }
    }

    fn paper_branch(
        &mut self,
        who: &str,
        test: &Syntax,
        then: &Syntax,
        or: &Syntax,
    ) -> Result<Node> {
        let test = self.paper_test(who, test)?;
        Ok(tree::branch(test, self.paper_expression(then)?, self.paper_expression(or)?))
    }

    /// An expression whose value must be a boolean.
    fn paper_test(&mut self, who: &str, test: &Syntax) -> Result<Node> {
        let node = self.paper_expression(test)?;
        if let Kind::Call(callee, _) = &node.kind
            && let Kind::Library("<" | ">" | "=" | "not" | "empty?") = callee.kind
        {
            return Ok(node);
        }
        let mut steps = Vec::new();
        let value = self.hold("test", node, &mut steps);
        steps.push(self.check(who, "boolean?", value));
        Ok(tree::block(steps, tree::get(value)).at(test.span))
    }

    fn paper_lambda(&mut self, params: &[Syntax], body: &Syntax) -> Result<Node> {
        self.scoped(|this| {
            let bind = |param: &Syntax| match param.ident() {
                Some(ident) => Ok(this.bind_local(ident)),
                None => Err(outside_grammar("lambda", param.span)),
            };
            let params = params.iter().map(bind).collect::<Result<_>>()?;
            Ok(tree::lambda(params, this.paper_expression(body)?))
        })
    }
}
