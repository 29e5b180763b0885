//! Decides where generated code polls: where it lets the collector and interrupts in.
//!
//! Allocation never collects. It only asks for a poll, so code that goes on for long without one
//! fills the heap with garbage and ignores the time limit. The stager emits no polls, and they are
//! all placed here, from the finished code alone.

use aloe_runtime::Tags;
use aloe_runtime::primitives::{Effect, Primitive};
use aloe_syntax::Table;

use super::bounded::unpolled_loops;
use super::{Block, BlockId, Call, Conversion, End, Function, Op, Statement, Step};
use crate::backend::{MOST_ENTRY_ARGUMENTS, Route};

/// After so many calls to primitives that may each build something large, straight code polls.
const BULK_BETWEEN_POLLS: usize = 4;

pub fn place_polls(function: &mut Function, route: Route) {
    // The rest of a function polls in any case, on behalf of the part that came before it.
    if route == Route::Transfer || function.blocks.values().iter().any(calls_or_allocates) {
        let entry = function.entry();
        function.blocks[entry].statements.insert(0, Statement { step: Step::Poll, expr: None });
    }
    for id in unpolled_loops(function) {
        poll_last(&mut function.blocks[id]);
    }
    let mut on_entry: Table<BlockId, Debt> = function.blocks.ids().map(|_| Debt::NONE).collect();
    for id in function.blocks_in_order() {
        let (block, mut debt) = (&mut function.blocks[id], on_entry[id]);
        for Statement { step, expr } in std::mem::take(&mut block.statements) {
            step.exit().into_iter().for_each(|exit| on_entry[exit] = debt);
            debt = debt.after(&step);
            // An error that passes from handler to handler neither enters nor returns from anything.
            let is_catch = matches!(step, Step::Let(_, Op::Catch(..)));
            block.statements.push(Statement { step, expr });
            if is_catch || debt.bulk == BULK_BETWEEN_POLLS {
                block.statements.push(Statement { step: Step::Poll, expr });
                debt = Debt::NONE;
            }
        }
        let owes_poll = match &block.end {
            End::Return(_) => debt.returning == Returning::Allocated,
            End::TailCall(call, _) if skips_entry(call) => debt.returning != Returning::No,
            End::TailCall(..) => debt.returning == Returning::Allocated,
            End::Jump(..) | End::If(..) | End::Deoptimise(..) | End::Fail(..) => false,
        };
        if owes_poll {
            poll_last(block);
        }
        block.end.targets().for_each(|next| on_entry[next] = on_entry[next].or(debt));
    }
}

fn poll_last(block: &mut Block) {
    block.statements.push(Statement { step: Step::Poll, expr: block.end_expr });
}

/// The most that any path to here has done since it last polled.
#[derive(Clone, Copy)]
struct Debt {
    returning: Returning,
    /// How many primitives have been called that may build something large.
    bulk: usize,
}

/// A deep recursion enters no function while it returns. So a function that allocates after a call
/// has come back must poll before it returns in its turn:
///
/// ```text
/// (cons n (count (- n 1)))   =>   call count; allocate; poll; return
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Returning {
    No,
    /// A call has come back.
    Called,
    /// A call has come back, and then something was allocated.
    Allocated,
}

impl Debt {
    const NONE: Debt = Debt { returning: Returning::No, bulk: 0 };

    fn or(self, other: Debt) -> Debt {
        Debt { returning: self.returning.max(other.returning), bulk: self.bulk.max(other.bulk) }
    }

    fn after(self, step: &Step) -> Debt {
        let returning = match (step, self.returning) {
            (Step::Poll, _) => return Debt::NONE,
            (_, Returning::Called) if step.allocates() => Returning::Allocated,
            (_, Returning::No) if step.is_call() => Returning::Called,
            (_, returning) => returning,
        };
        Debt { returning, bulk: self.bulk + usize::from(is_bulk(step)) }
    }
}

impl Step {
    /// Whether the step may take heap space, leaving aside what a function that it enters takes.
    pub(super) fn allocates(&self) -> bool {
        match self {
            Step::Let(_, Op::Allocate(..) | Op::Convert(Conversion::TagFloat, _)) => true,
            Step::Let(_, Op::Primitive(prim, ..)) => {
                let row = Primitive::of(*prim);
                row.result.overlaps(Tags::MOVABLE) || row.effect == Effect::Writes
            }
            Step::Let(_, Op::Call(call, _)) => skips_entry(call),
            _ => false,
        }
    }
}

/// Whether a backend may make this call to a primitive itself, with no function that could poll.
fn skips_entry(call: &Call) -> bool {
    match call {
        Call::Direct(..) => false,
        Call::Unknown(_, args) => args.len() > MOST_ENTRY_ARGUMENTS,
        Call::Apply(..) => true,
    }
}

fn is_bulk(step: &Step) -> bool {
    matches!(*step, Step::Let(_, Op::Primitive(prim, ..)) if Primitive::of(prim).builds_in_bulk())
}

fn calls_or_allocates(block: &Block) -> bool {
    matches!(block.end, End::TailCall(..))
        || block.statements.iter().any(|it| it.step.is_call() || it.step.allocates())
}
