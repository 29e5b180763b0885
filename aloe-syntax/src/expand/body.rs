//! Bodies: sequences of definitions and expressions.
//!
//! A body is scanned first, to learn every name that it defines. Only then are its items
//! expanded, so each can see all the others.

use super::forms::{Form, Meaning};
use super::letrec::Expanded;
use super::modules::Interface;
use super::scope::{Binding, Depth, Ident};
use super::syntax::Syntax;
use super::tree::{self, Node, Step, Variable};
use super::{Expander, Result, error};
use crate::{Name, Origin, Span};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Level {
    Prelude,
    /// A module that comes with Aloe. Its definitions are expanded only if they are reached.
    Library,
    Module,
    Internal,
}

pub struct Body {
    pub level: Level,
    pub items: Vec<Item>,
    pub interface: Interface,
    ends_in_expression: bool,
}

type Deferred = Box<dyn FnOnce(&mut Expander) -> Result<Node>>;

pub struct Item {
    pub role: Role,
    pub span: Span,
    pub expand: Deferred,
}

pub enum Role {
    Expression,
    /// It gives one value for each of these.
    Definition(Vec<Variable>),
}

impl Body {
    pub fn new(level: Level) -> Body {
        let (items, interface) = Default::default();
        Body { level, items, interface, ends_in_expression: false }
    }

    /// Adds a definition whose value `expand` will give, once the scan is over.
    pub fn add(
        &mut self,
        targets: Vec<Variable>,
        span: Span,
        expand: impl FnOnce(&mut Expander) -> Result<Node> + 'static,
    ) {
        self.items.push(Item { role: Role::Definition(targets), span, expand: Box::new(expand) });
    }
}

impl Expander {
    /// The body of a procedure, a `let` or a clause of `form`, in a scope of its own.
    pub(super) fn body(&mut self, form: Form, forms: &[Syntax]) -> Result<Node> {
        self.scoped(|this| {
            let mut body = this.open_body();
            this.scan(forms, &mut body)?;
            let last = body.items.pop().filter(|_| body.ends_in_expression);
            let last = last.ok_or_else(|| match forms.last() {
                Some(last) => error(NO_EXPRESSION, last.span),
                None => form.bad_syntax(),
            })?;
            this.close_body(body, last.expand)
        })
    }

    /// Expressions with no definitions among them, as in `begin`.
    pub(super) fn sequence(&mut self, form: Form, forms: &[Syntax]) -> Result<Node> {
        let (last, effects) = forms.split_last().ok_or_else(|| form.bad_syntax())?;
        let steps = self.expressions(effects)?.into_iter().map(Step::Effect).collect();
        Ok(tree::block(steps, self.expression(last)?))
    }

    /// Forms that need not end in an expression, with what `result` gives in their scope.
    pub(super) fn body_before(
        &mut self,
        forms: &[Syntax],
        result: impl FnOnce(&mut Self) -> Result<Node>,
    ) -> Result<Node> {
        self.scoped(|this| {
            let mut body = this.open_body();
            this.scan(forms, &mut body)?;
            this.close_body(body, result)
        })
    }

    /// Starts internal definitions in the current scope.
    pub(super) fn open_body(&mut self) -> Body {
        self.unit.uses.push(Vec::new());
        Body::new(Level::Internal)
    }

    /// Expands the items of the innermost open body, and then what `result` gives.
    pub(super) fn close_body(
        &mut self,
        body: Body,
        result: impl FnOnce(&mut Self) -> Result<Node>,
    ) -> Result<Node> {
        let mut items = Vec::with_capacity(body.items.len());
        for Item { role, span, expand } in body.items {
            let value = self.nested(span, expand)?.at(span);
            let uses = self.unit.uses.last_mut().map(std::mem::take).unwrap_or_default();
            items.push(Expanded { role, value, uses });
        }
        let result = result(self)?;
        self.unit.uses.pop();
        Ok(tree::block(self.order(items), result))
    }

    pub(super) fn scan(&mut self, forms: &[Syntax], body: &mut Body) -> Result<()> {
        let mut waiting: Vec<_> = forms.iter().rev().cloned().collect();
        while let Some(syntax) = waiting.pop() {
            self.spend(WORK_PER_ITEM, syntax.span)?;
            let outcome = self.scan_one(&syntax, &mut waiting, body);
            self.survive(outcome)?;
        }
        Ok(())
    }

    /// `waiting` is the forms that follow, the next last.
    fn scan_one(
        &mut self,
        syntax: &Syntax,
        waiting: &mut Vec<Syntax>,
        body: &mut Body,
    ) -> Result<()> {
        let (syntax, form) = self.expand_head(syntax)?;
        match form.map(|id| (id, id.meaning())) {
            Some((id, Meaning::Begin)) => {
                waiting.extend(id.used_as(&syntax)?.args.iter().rev().cloned());
            }
            Some((id, Meaning::Definition(scan))) => {
                let earlier = self.modules.defined.len();
                scan(self, id.used_as(&syntax)?, body)?;
                if matches!(id.name(), "struct" | "define-struct") {
                    self.note_struct_members(earlier);
                }
                body.ends_in_expression = false;
            }
            _ => {
                let span = syntax.span;
                let expand = Box::new(move |this: &mut Self| this.expression(&syntax));
                body.items.push(Item { role: Role::Expression, span, expand });
                body.ends_in_expression = true;
            }
        }
        Ok(())
    }

    /// Makes `ident` a variable of the body.
    pub(super) fn define(&mut self, body: &Body, ident: Ident, span: Span) -> Result<Variable> {
        if self.may_redefine(body)
            && let Some(Binding::Variable(Variable::Global(global))) = self.scopes.bound_here(ident)
        {
            let known = self.known.remove(&Variable::Global(global));
            self.unit.redefined.push((global, known));
            return Ok(Variable::Global(global));
        }
        let variable = self.hidden_variable(body, ident.name);
        self.bind_in(body, ident, Binding::Variable(variable), span)?;
        Ok(variable)
    }

    /// A variable of the body that no identifier names.
    pub(super) fn hidden_variable(&mut self, body: &Body, name: Name) -> Variable {
        match body.level {
            Level::Prelude | Level::Library => {
                Variable::Global(self.new_global(name, Origin::Library))
            }
            Level::Module => Variable::Global(self.new_global(name, Origin::User)),
            Level::Internal => {
                let local = self.new_local(name);
                self.locals[local].body = self.unit.uses.len().checked_sub(1);
                Variable::Local(local)
            }
        }
    }

    pub(super) fn bind_in(
        &mut self,
        body: &Body,
        ident: Ident,
        binding: Binding,
        span: Span,
    ) -> Result<()> {
        let taken = self.scopes.bound_here(ident).is_some() && !self.may_redefine(body);
        match body.level {
            Level::Prelude => self.prelude.bind(ident.name, binding),
            Level::Module if taken => {
                return Err(error("module: identifier already defined", span));
            }
            Level::Internal if taken => {
                return Err(error("define-values: duplicate binding name", span));
            }
            Level::Internal => self.scopes.bind(ident, binding),
            Level::Library | Level::Module => {
                self.scopes.bind_at(self.home_of(body), ident, binding);
                self.modules.defined.push((ident, binding));
            }
        }
        Ok(())
    }

    /// The scope that the body's definitions are in.
    pub(super) fn home_of(&self, body: &Body) -> Depth {
        match body.level {
            Level::Prelude | Level::Library => Depth::LIBRARY,
            Level::Module | Level::Internal => self.scopes.depth(),
        }
    }

    fn may_redefine(&self, body: &Body) -> bool {
        body.level == Level::Module && self.is_entry()
    }
}

const WORK_PER_ITEM: usize = 4;
const NO_EXPRESSION: &str = "begin (possibly implicit): the last form is not an expression";
