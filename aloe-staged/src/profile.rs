//! What the first tier has seen the program do. The optimiser takes its guesses from this, and
//! checks each with a guard, so nothing here need stay true.

use aloe_runtime::Tags;
use aloe_runtime::value::ProcedureId;
use aloe_syntax::Table;
use aloe_syntax::core::{ExprId, LambdaId, Program};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// What one expression has done.
#[derive(Clone, Copy, Default)]
pub enum Seen {
    #[default]
    Nothing,
    /// How often a call was made, and to whom if that was always the same.
    Call { count: u32, callee: Option<ProcedureId> },
    /// The tags in a piece of arithmetic: of its first operand, of its others, and of its result.
    Numbers { first: Tags, others: Tags, result: Tags },
}

#[derive(Default)]
pub struct Profile {
    exprs: Table<ExprId, Seen>,
    /// How often each procedure has been interpreted.
    calls: Table<LambdaId, u32>,
    /// For each call that has reached several procedures, the first few and how often.
    mixed_callees: FxHashMap<ExprId, Callees>,
    /// How often something must have run, for what it did to be evidence.
    enough: u32,
}

type Callees = SmallVec<[(ProcedureId, u32); 4]>;

/// The most procedures that are counted for one call.
const MOST_CALLEES: usize = 12;

impl Profile {
    pub fn new(enough: u32) -> Profile {
        Profile { enough, ..Profile::default() }
    }

    pub fn is_enough(&self, count: u32) -> bool {
        count > self.enough
    }

    /// For a call that has reached several procedures, how often it has reached each.
    pub fn mixed_callees(&self, call: ExprId) -> &[(ProcedureId, u32)] {
        self.mixed_callees.get(&call).map_or(&[], |callees| callees)
    }

    pub fn of(&self, expr: ExprId) -> Seen {
        self.exprs.get(expr).copied().unwrap_or_default()
    }

    pub fn calls(&self, lambda: LambdaId) -> u32 {
        self.calls.get(lambda).copied().unwrap_or(0)
    }

    /// Counts a call that is about to be interpreted. The program may have grown since the last.
    #[inline]
    pub fn note_entry(&mut self, lambda: LambdaId, program: &Program) {
        if self.calls.get(lambda).is_none() || self.exprs.len() < program.exprs.len() {
            self.calls.grow_to(program.lambdas.len());
            self.exprs.grow_to(program.exprs.len());
        }
        self.calls[lambda] = self.calls[lambda].saturating_add(1);
    }

    #[inline]
    pub fn note_call(&mut self, call: ExprId, to: ProcedureId) {
        self.exprs[call] = match self.exprs[call] {
            Seen::Call { count, callee } => {
                if callee != Some(to) {
                    self.note_mixed_callee(call, callee.map(|first| (first, count)), to);
                }
                Seen::Call { count: count.saturating_add(1), callee: callee.filter(|&it| it == to) }
            }
            _ => Seen::Call { count: 1, callee: Some(to) },
        };
    }

    fn note_mixed_callee(
        &mut self,
        call: ExprId,
        first: Option<(ProcedureId, u32)>,
        to: ProcedureId,
    ) {
        let callees = self.mixed_callees.entry(call).or_insert_with(|| first.into_iter().collect());
        if let Some((_, count)) = callees.iter_mut().find(|callee| callee.0 == to) {
            *count = count.saturating_add(1);
        } else if callees.len() < MOST_CALLEES {
            callees.push((to, 1));
        }
    }

    #[inline]
    pub fn note_numbers(&mut self, call: ExprId, [a, b, c]: [Tags; 3]) {
        self.exprs[call] = match self.exprs[call] {
            Seen::Numbers { first, others, result } => {
                Seen::Numbers { first: first | a, others: others | b, result: result | c }
            }
            _ => Seen::Numbers { first: a, others: b, result: c },
        };
    }
}
