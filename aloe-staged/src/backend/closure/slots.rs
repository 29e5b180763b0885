//! Gives each variable a slot in its function's frame.
//!
//! Variables that are never live together share a slot, which keeps frames small. An argument of a
//! jump is put in its parameter's slot if that is free, so that most jumps move nothing.

use aloe_syntax::Table;

use super::operands::Slot;
use crate::code::{Block, End, Function, Liveness, Step, Var, VarSet};

pub struct Slots {
    slots: Table<Var, Option<Slot>>,
    /// The parameter that a variable is passed to.
    passed_to: Table<Var, Option<Var>>,
    /// For a parameter that has no slot yet, the slot of one of its arguments.
    wishes: Table<Var, Option<Slot>>,
    /// Which slots are in use, at the point being looked at.
    taken: Vec<bool>,
}

impl Slots {
    /// The function's parameters get the first slots, in order.
    pub fn assign(function: &Function, liveness: &Liveness) -> Slots {
        let none: Table<Var, Option<Slot>> = function.vars.ids().map(|_| None).collect();
        let passed_to = function.vars.ids().map(|_| None).collect();
        let mut slots = Slots { slots: none.clone(), passed_to, wishes: none, taken: Vec::new() };
        let order = function.blocks_in_order();
        for &id in &order {
            if let End::Jump(target, args) = &function.blocks[id].end {
                let bindings = args.iter().zip(&function.blocks[*target].params);
                for (arg, &param) in bindings.filter_map(|(arg, param)| Some((arg.var()?, param))) {
                    slots.passed_to[arg] = Some(param);
                }
            }
        }
        for (index, &param) in function.params().iter().enumerate() {
            slots.wishes[param] = Some(Slot::at(index));
        }
        for id in order {
            slots.occupy(liveness.on_entry(id));
            slots.assign_params(&function.blocks[id].params);
            slots.assign_results(&function.blocks[id], liveness);
        }
        slots
    }

    pub fn of(&self, var: Var) -> Slot {
        self.slots[var].expect("a variable is bound before it is used")
    }

    /// How many slots the variables take.
    pub fn count(&self) -> usize {
        self.taken.len()
    }

    fn assign_params(&mut self, params: &[Var]) {
        let unlucky: Vec<Var> = params.iter().copied().filter(|&p| !self.grant_wish(p)).collect();
        unlucky.into_iter().for_each(|param| self.take_lowest(param));
    }

    fn assign_results(&mut self, block: &Block, liveness: &Liveness) {
        let mut results = Vec::new();
        liveness.walk_back(block, |index, live| {
            if let Step::Let(var, _) = block.statements[index].step {
                results.push((var, live.clone()));
            }
        });
        for (var, live) in results.into_iter().rev() {
            self.occupy(&live);
            if !self.grant_wish(var) {
                self.take_lowest(var);
            }
        }
    }

    fn occupy(&mut self, live: &VarSet) {
        self.taken.fill(false);
        for var in live.iter() {
            let slot = self.of(var);
            self.taken[slot.index()] = true;
        }
    }

    fn grant_wish(&mut self, var: Var) -> bool {
        let of_param =
            self.passed_to[var].and_then(|param| self.slots[param].or(self.wishes[param]));
        let is_free = |slot: &Slot| self.taken.get(slot.index()) != Some(&true);
        let granted = self.wishes[var].into_iter().chain(of_param).find(is_free);
        granted.inspect(|&slot| self.take(var, slot)).is_some()
    }

    fn take_lowest(&mut self, var: Var) {
        let lowest = self.taken.iter().take_while(|&&taken| taken).count();
        self.take(var, Slot::at(lowest));
    }

    fn take(&mut self, var: Var, slot: Slot) {
        self.taken.resize(self.taken.len().max(slot.index() + 1), false);
        self.taken[slot.index()] = true;
        self.slots[var] = Some(slot);
        if let Some(param) = self.passed_to[var] {
            self.wishes[param].get_or_insert(slot);
        }
    }
}
