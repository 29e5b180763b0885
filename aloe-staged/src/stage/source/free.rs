//! Free variables: those that some source uses and does not itself bind.

use std::rc::Rc;

use aloe_syntax::core::{Expr, Local, Set, Target, Variable};
use rustc_hash::FxHashSet;

use super::{Exprs, Survey};

impl Survey<'_> {
    /// In order of variable. The walk stops where the answer is known, as it is for every piece.
    pub fn free_variables(&mut self, exprs: Exprs) -> Rc<[Local]> {
        let (program, known) = (self.program, &mut self.notes.free);
        if let Some(free) = known.get(&exprs) {
            return free.clone();
        }
        let (mut used, mut bound) = (Vec::new(), FxHashSet::default());
        let mut waiting = match exprs {
            Exprs::One(expr) => vec![expr],
            Exprs::Many(exprs) => exprs.iter().collect(),
        };
        while let Some(id) = waiting.pop() {
            if let Some(free) = known.get(&Exprs::One(id)) {
                used.extend(free.iter());
                continue;
            }
            match program[id] {
                Expr::Get(Variable::Local(local))
                | Expr::Set(Set { target: Target::Local(local), .. }) => used.push(local),
                Expr::Let(e) => bound.extend([e.var]),
                Expr::Letrec(e) => bound.extend(e.vars.iter()),
                _ => {}
            }
            let made = program[id].lambdas(program);
            used.extend(made.into_iter().flat_map(|lambda| &program[lambda].captures));
            waiting.extend(program[id].parts());
        }
        used.retain(|local| !bound.contains(&local.var));
        used.sort_unstable_by_key(|local| local.var);
        used.dedup_by_key(|local| local.var);
        known.entry(exprs).or_insert(used.into()).clone()
    }
}
