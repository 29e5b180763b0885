//! Which blocks are rare, and what each loop does.

use aloe_runtime::Tags;
use aloe_syntax::Table;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::code::{BlockId, End, Function, Test, VarSet};

#[derive(Default)]
pub struct Loop {
    pub uses: VarSet,
    pub calls: bool,
}

pub struct Flow {
    /// The usual blocks come first, so that it is they who choose where a join point keeps its roots.
    order: Vec<BlockId>,
    cold: Table<BlockId, bool>,
    loops: FxHashMap<BlockId, Loop>,
    /// How many jumps back each block can lead to, without leaving their loops.
    nesting: Table<BlockId, usize>,
}

impl Flow {
    pub fn of(code: &Function) -> Flow {
        let mut order = code.blocks_in_order();
        let mut cold: Table<BlockId, bool> =
            code.blocks.ids().map(|id| id != code.entry()).collect();
        let mut sources: Table<BlockId, Vec<BlockId>> =
            code.blocks.ids().map(|_| Vec::new()).collect();
        let (mut passed, mut back_edges) = (FxHashSet::default(), Vec::new());
        for &id in &order {
            let block = &code.blocks[id];
            passed.insert(id);
            block.successors().for_each(|next| sources[next].push(id));
            for target in block.end.targets() {
                if passed.contains(&target) {
                    back_edges.push((id, target));
                } else {
                    cold[target] &= cold[id] || matches!(code.blocks[target].end, End::Fail(..));
                }
            }
        }
        let mut loops = FxHashMap::<BlockId, Loop>::default();
        let mut nesting: Table<BlockId, usize> = code.blocks.ids().map(|_| 0).collect();
        for (last, header) in back_edges {
            let found = loops.entry(header).or_default();
            let (mut inside, mut waiting) = (FxHashSet::from_iter([header]), vec![last]);
            while let Some(id) = waiting.pop() {
                if inside.insert(id) {
                    waiting.extend(&sources[id]);
                }
            }
            inside.iter().for_each(|&id| nesting[id] += 1);
            for block in inside.into_iter().filter(|&id| !cold[id]).map(|id| &code.blocks[id]) {
                for statement in &block.statements {
                    statement.step.operands(&mut |atom| found.uses.insert_atom(atom));
                    found.calls |= statement.step.is_call();
                }
                block.end.operands(&mut |atom| found.uses.insert_atom(atom));
            }
        }
        order.sort_by_key(|&id| cold[id]);
        Flow { order, cold, loops, nesting }
    }

    pub fn order(&self) -> &[BlockId] {
        &self.order
    }

    pub fn is_cold(&self, block: BlockId) -> bool {
        self.cold[block]
    }

    /// A loop usually goes on, and a list usually does too.
    pub fn expects_yes(&self, test: Test, yes: BlockId, no: BlockId) -> bool {
        match (self.nesting[yes], self.nesting[no]) {
            (yes, no) if yes == no => matches!(test, Test::Tag(_, Tags::PAIR | Tags::RECORD)),
            (yes, no) => yes > no,
        }
    }

    pub fn loop_at(&self, header: BlockId) -> Option<&Loop> {
        self.loops.get(&header)
    }
}
