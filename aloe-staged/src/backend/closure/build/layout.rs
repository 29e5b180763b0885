//! The order of blocks on a tape.
//!
//! One arm of each `If` comes straight after it, and can share a step with its test. That should be
//! the likelier arm. Rare exits go at the end.

use aloe_syntax::Table;
use smallvec::SmallVec;

use crate::code::{BlockId, End, Function};

/// The blocks, each after its parent.
pub fn layout(function: &Function) -> Vec<BlockId> {
    let loops = loops_ahead(function);
    // Best is an arm that stays in the innermost loop. Worst is one that only jumps away.
    let likelihood = |arm: BlockId| {
        let block = &function.blocks[arm];
        let leaves = matches!(block.end, End::Jump(..) | End::Return(_) | End::Fail(..));
        (loops[arm].last().copied(), !(leaves && block.statements.is_empty()))
    };
    let (mut order, mut waiting, mut exits) = (Vec::new(), vec![function.entry()], Vec::new());
    while let Some(id) = waiting.pop().or_else(|| exits.pop()) {
        let block = &function.blocks[id];
        order.push(id);
        exits.extend(block.exits());
        waiting.extend(block.joins.iter().rev());
        if let End::If(_, then, otherwise) = block.end {
            let mut arms = [otherwise, then];
            arms.sort_by_key(|&arm| likelihood(arm));
            waiting.extend(arms);
        }
    }
    order
}

/// For each block, the loops around it that it may go on to repeat, by position, innermost last.
fn loops_ahead(function: &Function) -> Table<BlockId, SmallVec<[usize; 2]>> {
    let order = function.blocks_in_order();
    let mut positions: Table<BlockId, usize> = function.blocks.ids().map(|_| 0).collect();
    order.iter().enumerate().for_each(|(position, &id)| positions[id] = position);
    let mut loops: Table<BlockId, SmallVec<_>> = positions.ids().map(|_| SmallVec::new()).collect();
    for (position, &id) in order.iter().enumerate().rev() {
        let mut ahead = SmallVec::<[usize; 2]>::new();
        for target in function.blocks[id].end.targets() {
            ahead.push(positions[target]);
            ahead.extend_from_slice(&loops[target]);
        }
        ahead.retain(|start| *start < position);
        ahead.sort_unstable();
        ahead.dedup();
        loops[id] = ahead;
    }
    loops
}
