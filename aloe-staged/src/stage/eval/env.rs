//! Variables. The environment exists only in stage one: no lookup is left for run time.

use std::rc::Rc;

use aloe_runtime::primitives::Comparison;
use aloe_runtime::{Tags, Value};
use aloe_syntax::core::{
    Expr, GlobalId, If, LambdaId, Let, Local, Mutability, Place, VarId, Variable,
};

use super::Staging;
use super::cont::Cont;
use super::large::item;
use crate::code::{Atom, End, Failure, Field, Object, Test};
use crate::stage::build::{At, Branching, Held, KnownCall, Member, Sdom, Serial};

/// A `lambda`, with the variable that is bound to it if there is one.
pub type Named = (Option<VarId>, LambdaId);

/// An assigned variable is bound to its box.
#[derive(Clone)]
pub struct Env {
    /// The running procedure, which holds the captured variables.
    pub procedure: Sdom,
    locals: Option<Rc<Bound>>,
    /// For a procedure that is too wide for `locals`, the vector that holds them at run time.
    pub frame: Option<Sdom>,
    /// The call to make after all, if only the procedure's base cases are being inlined.
    pub postponed: Option<Rc<(KnownCall, Cont)>>,
}

/// One variable of an environment. Those further out have lesser ids.
struct Bound {
    var: VarId,
    value: Sdom,
    outer: Option<Rc<Bound>>,
    /// A binding further out, and how far, chosen so that a search takes logarithmic time (Myers).
    skip: Option<(Rc<Bound>, usize)>,
}

impl Drop for Bound {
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
        Env { procedure, locals: None, frame: None, postponed: None }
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
        let locals = Some(Rc::new(Bound { var, value, outer: self.locals.clone(), skip }));
        Env { locals, ..self.clone() }
    }

    /// The value through which a variable is reached: its own, or else the running procedure.
    pub fn holder(&self, local: Local) -> Option<Sdom> {
        match (local.place, &self.procedure) {
            (Place::Frame(_), _) => self.frame.as_ref().or(self.find(local.var)).cloned(),
            (Place::Closure(capture), Sdom::Closure(closure)) => Some(closure.captured(capture)),
            (Place::Closure(_), procedure) => Some(procedure.clone()),
        }
    }

    fn find(&self, var: VarId) -> Option<&Sdom> {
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
            Mutability::Assigned => self.build.allocate(Object::Box, &[value]),
        };
        self.build.name(&value, self.program[var].name);
        self.extend(env, var, value)
    }

    fn extend(&mut self, env: &Env, var: VarId, value: Sdom) -> Env {
        let Some(frame) = &env.frame else { return env.with(var, value) };
        self.build.store(frame, item(self.program[var].slot), &value);
        env.clone()
    }

    fn find(&mut self, env: &Env, var: VarId) -> Sdom {
        match &env.frame {
            None => env.find(var).expect("Core is well scoped").clone(),
            Some(frame) => self.build.load(frame, item(self.program[var].slot)),
        }
    }

    /// Makes closures that may hold each other. `scope` is the continuation of the binding form.
    pub(super) fn closures(
        &mut self,
        group: &[Named],
        env: &Env,
        scope: Option<Serial>,
    ) -> Vec<Sdom> {
        let member = |&(_, lambda): &Named| {
            let captures = self.program[lambda].captures.iter().map(|&local| {
                let member = group.iter().position(|&(var, _)| var == Some(local.var));
                member.map_or_else(|| Held::Value(self.lookup(local, env)), Held::Member)
            });
            Member { lambda, captures: captures.collect() }
        };
        let members = group.iter().map(member).collect();
        self.build.closures(members, scope)
    }

    pub(super) fn bind_closures(&mut self, group: &[Named], env: Env, k: &Cont) -> Env {
        let closures = self.closures(group, &env, Some(k.context.continuation));
        let bindings = group.iter().filter_map(|named| named.0).zip(closures);
        bindings.fold(env, |env, (var, closure)| self.bind(var, closure, &env))
    }

    /// What a variable is bound to: its value, or its box.
    pub(super) fn lookup(&mut self, local: Local, env: &Env) -> Sdom {
        match local.place {
            Place::Frame(_) => self.find(env, local.var),
            Place::Closure(capture) => self.build.captured(&env.procedure, capture, local.var),
        }
    }

    pub(super) fn get_local(&mut self, local: Local, env: &Env) -> Sdom {
        let bound = self.lookup(local, env);
        match self.program[local.var].mutability {
            Mutability::Fixed => bound,
            Mutability::Assigned => self.build.load(&bound, Field::Contents),
        }
    }

    pub(super) fn set_local(&mut self, local: Local, value: Sdom, env: &Env) -> Option<Sdom> {
        let cell = self.lookup(local, env);
        self.build.store(&cell, Field::Contents, &value);
        Some(self.void())
    }

    /// Gives nothing if the code has certainly failed.
    pub(super) fn get_global(&mut self, at: At, global: GlobalId, k: &Cont) -> Option<Sdom> {
        let fixed = self.build.survey().fixed_global(global);
        if let Some(value) = fixed.filter(|_| self.build.is_full()) {
            return Some(self.build.now(value));
        }
        self.check_defined(at, global, Failure::Undefined(global), k)?;
        let value = self.build.load_static(self.build.rt().global_slot(global));
        self.build.name(&value, self.program[global].name);
        Some(value)
    }

    pub(super) fn set_global(
        &mut self,
        at: At,
        global: GlobalId,
        value: Sdom,
        k: &Cont,
    ) -> Option<Sdom> {
        self.check_defined(at, global, Failure::AssignedTooEarly(global), k)?;
        self.define_global(global, value)
    }

    pub(super) fn define_global(&mut self, global: GlobalId, value: Sdom) -> Option<Sdom> {
        self.build.store_static(self.build.rt().global_slot(global), &value);
        Some(self.void())
    }

    /// A global that is defined now stays defined, and needs no check.
    fn check_defined(&mut self, at: At, global: GlobalId, error: Failure, k: &Cont) -> Option<()> {
        let slot = self.build.rt().global_slot(global);
        if self.build.rt().heap.get_static(slot) != Value::UNDEFINED {
            return Some(());
        }
        let value = self.build.load_static(slot);
        if !self.build.tags(&value).overlaps(Tags::UNDEFINED) {
            return Some(());
        }
        let (word, undefined) = (self.build.lift(&value), Atom::Immediate(Value::UNDEFINED));
        let defined = self.build.ask(Test::Words(Comparison::Equal, word, undefined), false);
        self.check(defined, |this| this.build.end(End::Fail(error, this.site(at, k))))
    }

    fn void(&mut self) -> Sdom {
        self.build.limit(Value::VOID.into())
    }

    /// The body of `(let ([x ...]) (if x ...))`, which is what `or` expands to.
    pub(super) fn test_of_variable(&self, e: Let) -> Option<If> {
        let Expr::If(body) = self.program[e.body] else { return None };
        let Expr::Get(Variable::Local(tested)) = self.program[body.test] else { return None };
        (self.build.is_full() && tested.var == e.var).then_some(body)
    }
}
