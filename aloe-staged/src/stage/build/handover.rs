//! Hands variables and closures over from a function to the one that goes on after a failed guard.

use std::rc::Rc;

use aloe_runtime::Value;
use rustc_hash::FxHashSet;

use super::closure::Group;
use super::draft::{Draft, VarState};
use super::{Builder, Sdom, Serial};
use crate::code::{Atom, Rep, Var};

/// The variables and closures that some values are made of, in the same order in every pass.
#[derive(Default)]
pub struct Uses {
    pub vars: Vec<Var>,
    /// Each comes after those that it holds.
    pub(super) groups: Vec<Rc<Group>>,
    seen_vars: FxHashSet<Var>,
    seen_groups: FxHashSet<Serial>,
}

pub struct Handover {
    live: Vec<(Var, VarState)>,
    next_var: Var,
    /// The closures in use, with their objects if they have any.
    groups: Vec<(Rc<Group>, Option<Vec<Atom>>)>,
}

impl Uses {
    fn atom(&mut self, atom: Atom) {
        self.vars.extend(atom.var().filter(|&var| self.seen_vars.insert(var)));
    }
}

impl Handover {
    pub fn params(&self) -> Vec<Rep> {
        self.live.iter().map(|live| live.1.rep).collect()
    }
}

impl Builder<'_> {
    pub fn uses<'v>(&self, values: impl IntoIterator<Item = &'v Sdom>) -> Uses {
        let mut uses = Uses::default();
        values.into_iter().for_each(|value| self.find_uses(value, &mut uses));
        uses
    }

    fn find_uses(&self, value: &Sdom, uses: &mut Uses) {
        match value {
            Sdom::Later(var) | Sdom::Float(var) | Sdom::Procedure(var, _) => {
                uses.atom(Atom::Var(*var))
            }
            Sdom::Boolean(test, _) => test.operands(&mut |&atom| uses.atom(atom)),
            Sdom::Values(values) => values.iter().for_each(|value| self.find_uses(value, uses)),
            Sdom::Closure(closure) if uses.seen_groups.insert(closure.group.serial) => {
                closure.group.held_values().for_each(|value| self.find_uses(value, uses));
                let objects = self.allocated.get(&closure.group.serial).into_iter().flatten();
                objects.for_each(|&object| uses.atom(object));
                uses.groups.push(closure.group.clone());
            }
            Sdom::Now(_) | Sdom::Closure(_) => {}
        }
    }

    /// Whether this pass's code will be thrown away, so that nothing need be handed over from it.
    pub fn is_revised(&self) -> bool {
        self.is_revised
    }

    pub fn hand_over(&self, uses: &Uses) -> Handover {
        let objects = |group: &Group| self.allocated.get(&group.serial).cloned();
        Handover {
            live: uses.vars.iter().map(|&var| (var, self.state_to_hand_over(var))).collect(),
            next_var: self.draft.next_var(),
            groups: uses.groups.iter().map(|group| (group.clone(), objects(group))).collect(),
        }
    }

    /// Starts this function with what another handed over, whose values are `samples`.
    pub fn take_over(&mut self, handover: &Handover, samples: &[Value]) {
        self.draft = Draft::new(handover.next_var, handover.live.iter().copied());
        self.take_samples(samples);
        for (group, objects) in &handover.groups {
            match objects {
                Some(objects) => drop(self.allocated.insert(group.serial, objects.clone())),
                None => self.allocate_if_escaping(group),
            }
        }
    }
}
