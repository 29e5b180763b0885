//! Replaces a local by a new variable after each `set`, as in static single assignment.
//!
//! Core keeps an assigned variable in a box, where its tag is lost and a float is stored as a word.
//! So `x = x + 1; print(x)` becomes `x1 = x0 + 1; print(x1)`, and where two paths meet, the values
//! are passed as arguments. Only a [shared](SlotUse::is_shared) local is left as it was.
//!
//! The steps all stay, so the record can still be printed as it was built.

use std::mem;

use aloe_syntax::Table;

use super::record::{Block, Definition, If, Meaning, Slot, SlotUse, Step, Var, While};

pub fn rename(Definition { vars, slots, procedure }: &mut Definition) {
    Renaming { vars, slots, held: Vec::new() }.block(&mut procedure.body)
}

struct Renaming<'a> {
    vars: &'a mut Table<Var, Meaning>,
    slots: &'a Table<Slot, SlotUse>,
    /// What each local in scope holds at this point, in the order of their slots.
    held: Vec<(Slot, Var)>,
}

impl Renaming<'_> {
    fn block(&mut self, block: &mut Block) {
        let outside = self.held.len();
        for step in &mut block.steps {
            match step {
                Step::Call(..) => {}
                Step::Declare(slot, _) | Step::Get(_, slot) | Step::Set(slot, _)
                    if self.slots[*slot].is_shared() => {}
                Step::Declare(slot, value) => {
                    self.held.push((*slot, *value));
                    self.set(*slot, *value)
                }
                Step::Get(var, slot) => self.vars[*var] = Meaning::SameAs(*self.holder(*slot)),
                Step::Set(slot, value) => self.set(*slot, *value),
                // Of the locals outside, it can assign only the shared ones.
                Step::Lambda(_, lambda) => self.block(&mut lambda.procedure.body),
                Step::If(step) => self.branch(step),
                Step::While(step) => self.repeat(step),
            }
        }
        self.held.truncate(outside);
    }

    fn holder(&mut self, slot: Slot) -> &mut Var {
        let index = self.held.binary_search_by_key(&slot, |&(slot, _)| slot);
        &mut self.held[index.expect("the body has checked that the local is in scope")].1
    }

    fn set(&mut self, slot: Slot, value: Var) {
        *self.holder(slot) = match &mut self.vars[value] {
            Meaning::SameAs(original) => *original,
            Meaning::Computed(name @ None) => {
                *name = Some(self.slots[slot].name.clone());
                value
            }
            Meaning::Computed(Some(_)) | Meaning::Constant(_) => value,
        };
    }

    fn branch(&mut self, step: &mut If) {
        let before = self.held.clone();
        let mut arriving = Vec::new();
        for arm in &mut step.arms {
            self.block(arm);
            let after = mem::replace(&mut self.held, before.clone());
            arriving.extend(arm.returned.is_none().then_some((arm, after)));
        }
        for index in 0..before.len() {
            if arriving.iter().any(|(_, after)| after[index] != before[index]) {
                arriving.iter_mut().for_each(|(arm, after)| arm.results.push(after[index].1));
                step.merged.push(self.renew(index));
            }
        }
    }

    fn repeat(&mut self, step: &mut While) {
        // Which locals the loop assigns is known only at its end, so all start as parameters.
        let before = self.held.clone();
        let candidates: Vec<_> = (0..before.len()).map(|index| self.renew(index)).collect();
        self.block(&mut step.test);
        let on_exit = self.held.clone();
        self.block(&mut step.body);
        let passed_back = mem::replace(&mut self.held, on_exit);
        for (index, param) in candidates.into_iter().enumerate() {
            let (initial, next) = (before[index].1, passed_back[index].1);
            if next != param {
                step.params.push(param);
                step.initial.push(initial);
                step.body.results.push(next);
                continue;
            }
            self.vars[param] = Meaning::SameAs(initial);
            if self.held[index].1 == param {
                self.held[index].1 = initial;
            }
        }
    }

    /// Gives a local a new variable, for a place where several of its values meet.
    fn renew(&mut self, index: usize) -> Var {
        let (slot, var) = &mut self.held[index];
        *var = self.vars.push(Meaning::Computed(Some(self.slots[*slot].name.clone())));
        *var
    }
}
