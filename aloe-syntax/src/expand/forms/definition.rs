//! Definitions and assignments.

use std::slice;

use super::procedure::Formals;
use super::{Form, Known};
use crate::Span;
use crate::expand::body::Body;
use crate::expand::scope::{Binding, Ident};
use crate::expand::syntax::Syntax;
use crate::expand::tree::{Kind, Node, Variable};
use crate::expand::{Expander, Result, error};

fn assignment(variable: Variable, value: Node) -> Node {
    Kind::Set(variable, Box::new(value)).into()
}

impl Expander {
    pub(super) fn define_form(&mut self, form: Form, body: &mut Body) -> Result<()> {
        let [target, rest @ ..] = form.args else { return Err(form.bad_syntax()) };
        let problem = match (target.ident(), rest) {
            (Some(_), [value]) => {
                return self.define_names(body, slice::from_ref(target), value, form.syntax.span);
            }
            (Some(_), []) => "missing expression after identifier",
            (Some(_), _) => "multiple expressions after identifier",
            (None, []) if target.head().is_some() => "no expressions for procedure body",
            (None, _) => {
                return self.define_procedure(form, body, |this, form, _| {
                    this.body(form, &form.args[1..])
                });
            }
        };
        Err(form.bad_part(problem, form.syntax))
    }

    pub(super) fn define_values(&mut self, form: Form, body: &mut Body) -> Result<()> {
        let [names, value] = form.args else { return Err(form.bad_syntax()) };
        form.distinct(form.list(names)?, "duplicate binding name")?;
        self.define_names(body, form.list(names)?, value, form.syntax.span)
    }

    pub(super) fn define_names(
        &mut self,
        body: &mut Body,
        names: &[Syntax],
        value: &Syntax,
        span: Span,
    ) -> Result<()> {
        let targets = self.define_all(body, names)?;
        if let [variable] = targets[..] {
            self.note_quotation(variable, value);
        }
        let (names, value) = (names.to_vec(), value.clone());
        body.add(targets, span, move |this| this.value_for(&names, &value));
        Ok(())
    }

    pub(super) fn define_all(&mut self, body: &Body, names: &[Syntax]) -> Result<Vec<Variable>> {
        let idents = names.iter().filter_map(|name| Some((name.ident()?, name.span)));
        idents.map(|(ident, span)| self.define(body, ident, span)).collect()
    }

    /// A definition whose first argument is a procedure's header, perhaps curried. `inside` gives
    /// the procedure's body from the form and all the parameters.
    pub(super) fn define_procedure(
        &mut self,
        form: Form,
        body: &mut Body,
        inside: fn(&mut Expander, Form, &[Ident]) -> Result<Node>,
    ) -> Result<()> {
        let (mut name, mut levels) = (&form.args[0], Vec::new());
        while let Some(([head, params @ ..], rest)) = name.dotted() {
            levels.push(Formals::parse(Form { name: "define", ..form }, params, rest)?);
            name = head;
        }
        let (Some(ident), Some(outermost)) = (name.ident(), levels.pop()) else {
            let problem = "not an identifier for procedure name, and not a nested procedure form";
            let is_header = form.args[0].dotted().is_some_and(|(items, _)| !items.is_empty());
            return Err(if is_header { form.bad_part(problem, name) } else { form.bad_syntax() });
        };
        let variable = self.define(body, ident, name.span)?;
        let direct = self.define_direct_route(body, variable, &outermost);
        let all_levels = [&outermost].into_iter().chain(levels.iter().rev());
        let params: Vec<_> = all_levels.flat_map(Formals::idents).collect();
        let procedure = form.later(move |this, form| {
            let procedure = this.procedure(&outermost, |this| {
                this.curried(form, &levels, &|this| inside(this, form, &params))
            })?;
            Ok(procedure.named(ident.name))
        });
        let span = form.syntax.span;
        body.add(vec![direct.as_ref().map_or(variable, |direct| direct.core)], span, procedure);
        if let Some(direct) = direct {
            body.add(vec![variable], span, move |this| Ok(this.wrapper(&direct).named(ident.name)));
        }
        Ok(())
    }

    /// Procedures inside each other, the last of `levels` outermost.
    fn curried(
        &mut self,
        form: Form,
        levels: &[Formals],
        inside: &dyn Fn(&mut Expander) -> Result<Node>,
    ) -> Result<Node> {
        let Some((formals, inner)) = levels.split_last() else { return inside(self) };
        self.nested(form.syntax.span, |this| {
            this.first_class(formals, |this| this.curried(form, inner, inside))
        })
    }

    pub(super) fn set(&mut self, form: Form) -> Result<Node> {
        let [name, value] = form.args else { return Err(form.bad_syntax()) };
        let variable = self.assignable(form, name)?;
        Ok(assignment(variable, self.value_for(slice::from_ref(name), value)?))
    }

    pub(super) fn set_values(&mut self, form: Form) -> Result<Node> {
        let [names, value] = form.args else { return Err(form.bad_syntax()) };
        let names = form.list(names)?;
        form.distinct(names, "duplicate identifier")?;
        let targets = names.iter().map(|name| self.assignable(Form { name: "set!", ..form }, name));
        let (targets, value) = (targets.collect::<Result<Vec<_>>>()?, self.expression(value)?);
        Ok(self.store(&targets, value, assignment))
    }

    /// The variable that `name` is, which from now on counts as assigned.
    fn assignable(&mut self, form: Form, name: &Syntax) -> Result<Variable> {
        let ident = name.ident().ok_or_else(|| form.error_at("not an identifier", name))?;
        let binding = self.binding(ident, name.span).map_err(|unbound| {
            let renamed = error("set!: unbound identifier", name.span);
            Box::new(renamed.with_help(unbound.help))
        })?;
        let imported = self.scopes.is_foreign(ident);
        let variable = match binding {
            Binding::Variable(variable) => Some(variable),
            Binding::Primitive(..) | Binding::Constant(_) => None,
            Binding::Form(_) | Binding::Macro(_) => {
                return Err(form.error_at("cannot mutate syntax identifier", name));
            }
        };
        let Some(variable) = variable.filter(|_| !imported) else {
            return Err(form.error_at("cannot mutate module-required identifier", name));
        };
        if let Some(Known::Struct(_)) = self.known.get(&variable) {
            return Err(form.error_at("cannot mutate syntax identifier", name));
        }
        self.check_assignment(variable, ident, name.span)?;
        self.note_use(variable);
        match variable {
            Variable::Local(local) => self.locals[local].assigned = true,
            Variable::Global(global) => _ = self.unit.assigned.insert(global),
        }
        Ok(variable)
    }
}
