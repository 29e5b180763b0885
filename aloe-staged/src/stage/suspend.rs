//! Putting off the rest of staging.
//!
//! Where a guard fails, the code ends in `Resume`, and stage one keeps its own continuation. If the
//! program ever gets there, staging goes on from that continuation, in a new function, with the live variables as its parameters.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::Staging;
use super::closure::Group;
use super::cont::{Cont, Keep, Serial};
use super::guess::Guess;
use super::sdom::{Sdom, Truth};
use super::unit::Binding;
use crate::code::{Atom, End, FunctionId, Var};

pub struct Suspension {
    /// The guess that has failed if this is reached.
    pub guess: Guess,
    pub parent: FunctionId,
    pub live: Vec<(Var, Binding)>,
    pub next_var: Var,
    /// The closures in use, each after those that it holds, with their objects if they have any.
    groups: Vec<(Rc<Group>, Option<Vec<Atom>>)>,
    resume: Box<dyn Fn(&mut Staging)>,
}

/// The variables and closures that some values and continuations use.
#[derive(Default)]
struct Uses {
    vars: Vec<Var>,
    groups: Vec<Rc<Group>>,
    seen_vars: FxHashSet<Var>,
    seen: FxHashSet<Serial>,
}

impl Uses {
    fn atom(&mut self, atom: Atom) {
        self.vars.extend(atom.var().filter(|&var| self.seen_vars.insert(var)));
    }
}

impl Staging<'_> {
    /// Goes on where `truth` holds. Should it ever fail to, `retry` is staged then.
    pub(super) fn guard(
        &mut self,
        truth: Truth,
        guess: Guess,
        keep: Keep,
        k: &Cont,
        retry: impl Fn(&mut Staging, Cont) + 'static,
    ) -> Option<()> {
        self.check(truth, |this| this.suspend(guess, keep, k, retry))
    }

    pub(super) fn suspend(
        &mut self,
        guess: Guess,
        keep: Keep,
        k: &Cont,
        resume: impl Fn(&mut Staging, Cont) + 'static,
    ) {
        if self.assumptions.revised {
            return;
        }
        let mut uses = Uses::default();
        self.find_kept(&keep, &mut uses);
        let mut waiting = vec![k];
        while let Some(k) = waiting.pop() {
            if uses.seen.insert(k.frame.serial) {
                self.find_kept(&k.frame.keep, &mut uses);
                waiting.extend(&k.frame.next);
            }
        }
        let binding = |var| Binding {
            fact: self.fact_of(Atom::Var(var)),
            sample: None,
            ..*self.unit.var(var)
        };
        let objects = |group: &Group| self.allocated.get(&group.serial).cloned();
        let k = k.clone();
        let suspension = Suspension {
            guess,
            parent: self.function,
            live: uses.vars.iter().map(|&var| (var, binding(var))).collect(),
            next_var: self.unit.next_var(),
            groups: uses.groups.iter().map(|group| (group.clone(), objects(group))).collect(),
            resume: Box::new(move |this| resume(this, k.clone())),
        };
        let rest = self.stager.functions.suspended(suspension);
        self.end(End::Resume(rest, uses.vars.into_iter().map(Atom::Var).collect()))
    }

    pub(super) fn go_on_from(&mut self, suspension: &Suspension) {
        for (group, objects) in &suspension.groups {
            match objects {
                Some(objects) => drop(self.allocated.insert(group.serial, objects.clone())),
                None => self.allocate_if_escaping(group),
            }
        }
        (suspension.resume)(self)
    }

    /// The variables that `values` are made of, in an order that is the same in every pass.
    pub(super) fn variables_in<'v>(&self, values: impl IntoIterator<Item = &'v Sdom>) -> Vec<Var> {
        self.uses_of(values).vars
    }

    /// The closures in `values`, each after those that it holds.
    pub(super) fn groups_in(&self, values: &[Sdom]) -> Vec<Rc<Group>> {
        self.uses_of(values).groups
    }

    fn uses_of<'v>(&self, values: impl IntoIterator<Item = &'v Sdom>) -> Uses {
        let mut uses = Uses::default();
        values.into_iter().for_each(|value| self.find_in_value(value, &mut uses));
        uses
    }

    fn find_kept(&mut self, keep: &Keep, uses: &mut Uses) {
        keep.values.iter().for_each(|value| self.find_in_value(value, uses));
        let Some((code, env)) = &keep.code else { return };
        env.postponed.iter().for_each(|call| self.find_kept(&call.keep(), uses));
        for &local in self.stager.free.of(self.program, *code).iter() {
            env.holder(local).iter().for_each(|value| self.find_in_value(value, uses));
        }
    }

    fn find_in_value(&self, value: &Sdom, uses: &mut Uses) {
        match value {
            Sdom::Now(_) => {}
            Sdom::Later(var) | Sdom::Float(var) | Sdom::Procedure(var, _) => {
                uses.atom(Atom::Var(*var))
            }
            Sdom::Boolean(test, _) => test.operands(&mut |&atom| uses.atom(atom)),
            Sdom::Values(values) => values.iter().for_each(|value| self.find_in_value(value, uses)),
            Sdom::Closure(closure) if uses.seen.insert(closure.group.serial) => {
                closure.group.held_values().for_each(|value| self.find_in_value(value, uses));
                self.allocated
                    .get(&closure.group.serial)
                    .into_iter()
                    .flatten()
                    .for_each(|&object| uses.atom(object));
                uses.groups.push(closure.group.clone());
            }
            Sdom::Closure(_) => {}
        }
    }
}
