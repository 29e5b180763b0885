//! Expressions: identifiers, literals, applications, and the dispatch to forms and macros.

use super::forms::{FormId, Known, Meaning};
use super::scope::{Binding, Ident};
use super::syntax::{Shape, Syntax};
use super::tree::{self, Kind, Local, LocalId, Node, Step, Variable};
use super::{Expander, Result, error};
use crate::{Name, Span};

/// An expression becomes several nodes, so it counts for more than a piece of syntax does.
const WORK_PER_EXPRESSION: usize = 4;

impl Expander {
    pub(super) fn expression(&mut self, syntax: &Syntax) -> Result<Node> {
        self.surviving(|this| this.strict_expression(syntax))
    }

    fn strict_expression(&mut self, syntax: &Syntax) -> Result<Node> {
        self.spend(WORK_PER_EXPRESSION, syntax.span)?;
        let (syntax, form) = self.expand_head(syntax)?;
        let around = self.stand_in(syntax.span);
        let node = self.nested(syntax.span, |this| match form {
            Some(form) => this.form(form, &syntax),
            None => this.plain_expression(&syntax),
        })?;
        self.stand_back(around);
        self.check_stages(syntax.span)?;
        Ok(node.at(syntax.span))
    }

    pub(super) fn expressions(&mut self, all: &[Syntax]) -> Result<Vec<Node>> {
        all.iter().map(|syntax| self.expression(syntax)).collect()
    }

    fn form(&mut self, id: FormId, syntax: &Syntax) -> Result<Node> {
        let form = id.used_as(syntax)?;
        match id.meaning() {
            Meaning::Expression(expand) => expand(self, form),
            Meaning::Begin => self.sequence(form, form.args),
            Meaning::Definition(_) => Err(form.error("not allowed in an expression context")),
            Meaning::Auxiliary(_) if self.is_escaping_comma(form) => self.escape(form),
            Meaning::Auxiliary(problem) => Err(form.error(problem)),
        }
    }

    fn plain_expression(&mut self, syntax: &Syntax) -> Result<Node> {
        let fail = |message: &str| Err(error(message, syntax.span));
        match (&syntax.shape, syntax.dotted()) {
            (&Shape::Identifier(ident), _) => self.identifier(ident, syntax.span),
            (Shape::Keyword(_), _) => fail("#%datum: keyword misused as an expression"),
            (_, Some(([callee, args @ ..], None))) => self.application(callee, args),
            (_, Some((_, Some(_)))) => fail("#%app: bad syntax"),
            (_, Some(([], None))) => fail(
                "#%app: missing procedure expression;\n probably originally (), which is an \
                 illegal empty application",
            ),
            (_, None) => self.quotation(syntax),
        }
    }

    fn application(&mut self, callee: &Syntax, args: &[Syntax]) -> Result<Node> {
        let direct = self.direct_route(callee)?;
        if let (Some((variable, _)), Some(ident)) = (&direct, callee.ident()) {
            self.note_variable(ident, callee.span, *variable);
        }
        if direct.is_some() || args.iter().any(|arg| arg.keyword().is_some()) {
            return self.keyword_application(callee, direct, args);
        }
        let mut operator = self.expression(callee)?;
        let args = self.expressions(args)?;
        Ok(match &mut operator.kind {
            Kind::Lambda(procedure)
                if procedure.params.len() == args.len()
                    && procedure.signature.required as usize == args.len() =>
            {
                let steps = procedure.params.iter().zip(args).map(|(&x, arg)| Step::Bind(x, arg));
                let body = std::mem::replace(&mut procedure.body, tree::void());
                self.bind_together(steps.collect(), body)
            }
            _ => tree::call(operator, args),
        })
    }

    fn identifier(&mut self, ident: Ident, span: Span) -> Result<Node> {
        let binding = self.binding(ident, span)?;
        let problem = match binding {
            Binding::Form(form) if let Meaning::Auxiliary(problem) = form.meaning() => problem,
            Binding::Variable(variable)
                if let Some(&Known::Struct(id)) = self.known.get(&variable)
                    && !self.structs[id].name_constructs =>
            {
                "bad syntax;\n identifier for static struct-type information cannot be used as an \
                 expression"
            }
            Binding::Variable(variable) => return Ok(self.variable(variable, ident, span)),
            Binding::Macro(id) => &self.macros[id].mismatch.clone(),
            _ if let Some(value) = self.value_of(binding) => return Ok(value),
            _ => "bad syntax",
        };
        Err(error(format!("{}: {problem}", self.text(ident.name)), span))
    }

    /// What a name gives as an expression, unless it is syntax.
    pub(super) fn value_of(&mut self, binding: Binding) -> Option<Node> {
        match binding {
            Binding::Variable(variable) => Some(self.reference(variable)),
            Binding::Primitive(prim, signature) => Some(Kind::Primitive(prim, signature).into()),
            Binding::Constant(constant) => Some(constant.node()),
            Binding::Form(_) | Binding::Macro(_) => None,
        }
    }

    pub(super) fn reference(&mut self, variable: Variable) -> Node {
        self.note_use(variable);
        Kind::Get(variable).into()
    }

    /// Records that the item being expanded depends on `variable`.
    pub(super) fn note_use(&mut self, variable: Variable) {
        if let Variable::Local(local) = variable {
            self.note_stage_of(local);
            self.note_dependence(local);
        }
    }

    /// The same, whatever the local's stage.
    pub(super) fn note_dependence(&mut self, local: LocalId) {
        if let Some(body) = self.locals[local].body {
            self.unit.uses[body].push(local);
        }
    }

    pub(super) fn scoped<T>(&mut self, expand: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outside = self.scopes.open();
        let result = expand(self);
        self.note_scope(outside);
        self.scopes.close(outside);
        result
    }

    pub(super) fn new_local(&mut self, name: Name) -> LocalId {
        let stage = self.stage();
        self.locals.push(Local { name, assigned: false, early: false, body: None, stage })
    }

    /// A variable that no identifier names.
    pub(super) fn temporary(&mut self, name: &str) -> LocalId {
        let name = self.intern(name);
        self.new_local(name)
    }

    /// Evaluates `value` in a new step, and gives the variable that then holds it.
    pub(super) fn hold(&mut self, name: &str, value: Node, steps: &mut Vec<Step>) -> LocalId {
        let local = self.temporary(name);
        steps.push(Step::Bind(local, value));
        local
    }

    pub(super) fn bind_local(&mut self, ident: Ident) -> LocalId {
        let local = self.new_local(ident.name);
        self.scopes.bind(ident, Binding::Variable(Variable::Local(local)));
        local
    }

    pub(super) fn name_of(&self, variable: Variable) -> Name {
        match variable {
            Variable::Local(local) => self.locals[local].name,
            Variable::Global(global) => self.program[global].name,
        }
    }

    /// The symbol with this text, as a constant.
    pub(super) fn symbol(&mut self, text: &str) -> Node {
        tree::symbol(self.intern(text))
    }
}
