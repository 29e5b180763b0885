//! Variables. The environment exists only in stage one: no lookup is left for run time.

use std::rc::Rc;

use aloe_runtime::primitives::Comparison;
use aloe_runtime::{Tags, Value};
use aloe_syntax::core::{Expr, GlobalId, If, Let, Local, Mutability, Place, VarId, Variable};

use super::Staging;
use super::call::Invocation;
use super::cont::Cont;
use super::guess::Origin;
use super::sdom::Sdom;
use crate::code::{Atom, End, Failure, Field, Object, Test};

/// An assigned variable is bound to its box.
#[derive(Clone)]
pub struct Env {
    /// The running procedure, which holds the captured variables.
    pub procedure: Sdom,
    locals: Option<Rc<Binding>>,
    /// The call to make after all, if only the procedure's base cases are being inlined.
    pub postponed: Option<Rc<Invocation>>,
}

struct Binding {
    var: VarId,
    value: Sdom,
    outer: Option<Rc<Binding>>,
    /// A binding further out, and how far, chosen so that a search takes logarithmic time (Myers).
    skip: Option<(Rc<Binding>, usize)>,
}

impl Drop for Binding {
    fn drop(&mut self) {
        self.skip = None;
        let mut outer = self.outer.take();
        while let Some(mut binding) = outer.and_then(Rc::into_inner) {
            outer = binding.outer.take();
        }
    }
}

impl Env {
    pub fn of(procedure: Sdom) -> Env {
        Env { procedure, locals: None, postponed: None }
    }

    pub fn with(&self, var: VarId, value: Sdom) -> Env {
        let skip = self.locals.as_ref().map(|outer| match &outer.skip {
            Some((middle, near))
                if let Some((end, far)) = &middle.skip
                    && near == far =>
            {
                (end.clone(), 1 + near + far)
            }
            _ => (outer.clone(), 1),
        });
        let locals = Some(Rc::new(Binding { var, value, outer: self.locals.clone(), skip }));
        Env { procedure: self.procedure.clone(), locals, postponed: self.postponed.clone() }
    }

    /// The value through which a variable is reached: its own, or else the running procedure.
    pub fn holder(&self, local: Local) -> Option<Sdom> {
        match (local.place, &self.procedure) {
            (Place::Frame(_), _) => self.find(local.var).cloned(),
            (Place::Closure(capture), Sdom::Closure(closure)) => Some(closure.captured(capture)),
            (Place::Closure(_), procedure) => Some(procedure.clone()),
        }
    }

    pub fn find(&self, var: VarId) -> Option<&Sdom> {
        let mut binding = self.locals.as_deref()?;
        while binding.var > var {
            let skip = binding.skip.as_ref().filter(|skip| skip.0.var >= var);
            binding = skip.map(|skip| &skip.0).or(binding.outer.as_ref())?;
        }
        (binding.var == var).then_some(&binding.value)
    }
}

impl Staging<'_> {
    pub(super) fn bind(&mut self, var: VarId, value: Sdom, env: &Env) -> Env {
        let value = match self.program[var].mutability {
            Mutability::Fixed => value,
            Mutability::Assigned => self.allocate(Object::Box, &[value]),
        };
        self.name(&value, self.program[var].name);
        env.with(var, value)
    }

    /// What a variable is bound to: its value, or its box.
    pub(super) fn lookup(&mut self, local: Local, env: &Env) -> Sdom {
        match local.place {
            Place::Frame(_) => env.find(local.var).expect("Core is well scoped").clone(),
            Place::Closure(capture) => self.captured(&env.procedure, capture, local.var),
        }
    }

    pub(super) fn get_local(&mut self, local: Local, env: &Env) -> Sdom {
        let bound = self.lookup(local, env);
        match self.program[local.var].mutability {
            Mutability::Fixed => bound,
            Mutability::Assigned => self.load(&bound, Field::Contents),
        }
    }

    pub(super) fn set_local(&mut self, local: Local, value: Sdom, env: &Env) -> Option<Sdom> {
        let cell = self.lookup(local, env);
        self.store(&cell, Field::Contents, &value);
        Some(self.void())
    }

    /// The value of a global that is defined, and never assigned.
    pub(super) fn fixed_global(&self, global: GlobalId) -> Option<Value> {
        let value = self.rt.heap.get_static(self.rt.global_slot(global));
        (self.program[global].mutability == Mutability::Fixed && value != Value::UNDEFINED)
            .then_some(value)
    }

    /// Gives nothing if the code has certainly failed.
    pub(super) fn get_global(&mut self, at: Origin, global: GlobalId, k: &Cont) -> Option<Sdom> {
        if let Some(value) = self.fixed_global(global).filter(|_| self.is_full()) {
            return Some(self.now(value));
        }
        self.check_defined(at, global, Failure::Undefined(global), k)?;
        let value = self.load_static(self.rt.global_slot(global));
        self.name(&value, self.program[global].name);
        Some(value)
    }

    pub(super) fn set_global(
        &mut self,
        at: Origin,
        global: GlobalId,
        value: Sdom,
        k: &Cont,
    ) -> Option<Sdom> {
        self.check_defined(at, global, Failure::AssignedTooEarly(global), k)?;
        self.define_global(global, value)
    }

    pub(super) fn define_global(&mut self, global: GlobalId, value: Sdom) -> Option<Sdom> {
        self.store_static(self.rt.global_slot(global), &value);
        Some(self.void())
    }

    /// A global that is defined now stays defined, and needs no check.
    fn check_defined(
        &mut self,
        at: Origin,
        global: GlobalId,
        failure: Failure,
        k: &Cont,
    ) -> Option<()> {
        let slot = self.rt.global_slot(global);
        if self.rt.heap.get_static(slot) != Value::UNDEFINED {
            return Some(());
        }
        let value = self.load_static(slot);
        if !self.tags(&value).overlaps(Tags::UNDEFINED) {
            return Some(());
        }
        let test =
            Test::Words(Comparison::Equal, self.lift(&value), Atom::Immediate(Value::UNDEFINED));
        let defined = self.ask(test, false);
        self.check(defined, |this| this.end(End::Fail(failure, this.site(at, k))))
    }

    fn void(&mut self) -> Sdom {
        self.limit(Value::VOID.into())
    }

    /// The body of `(let ([x ...]) (if x ...))`, which is what `or` expands to.
    pub(super) fn test_of_variable(&self, e: Let) -> Option<If> {
        let Expr::If(body) = self.program[e.body] else { return None };
        let Expr::Get(Variable::Local(tested)) = self.program[body.test] else { return None };
        (self.is_full() && tested.var == e.var).then_some(body)
    }
}
