//! Which variables are still to be used at each point, and so which are roots.

use aloe_syntax::{Id, Table};
use smallvec::SmallVec;

use super::{Atom, Block, BlockId, Function, Step, Var};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct VarSet(SmallVec<[u64; 4]>);

impl VarSet {
    pub fn insert(&mut self, var: Var) {
        self.grow(var.index() / 64 + 1);
        self.0[var.index() / 64] |= 1 << (var.index() % 64);
    }

    pub fn remove(&mut self, var: Var) {
        if let Some(word) = self.0.get_mut(var.index() / 64) {
            *word &= !(1 << (var.index() % 64));
        }
    }

    pub fn contains(&self, var: Var) -> bool {
        self.0.get(var.index() / 64).is_some_and(|word| word >> (var.index() % 64) & 1 == 1)
    }

    /// Adds all of `other`, and says whether any was new.
    pub fn absorb(&mut self, other: &VarSet) -> bool {
        self.grow(other.0.len());
        let pairs = self.0.iter_mut().zip(&other.0);
        pairs.fold(false, |grew, (ours, theirs)| {
            (std::mem::replace(ours, *ours | theirs) != *ours) | grew
        })
    }

    pub fn iter(&self) -> impl Iterator<Item = Var> {
        self.0.iter().enumerate().flat_map(|(index, &word)| {
            let remaining =
                std::iter::successors(Some(word), |bits| Some(bits & bits.wrapping_sub(1)));
            let bits = remaining.take_while(|&bits| bits != 0).map(u64::trailing_zeros);
            bits.map(move |bit| Var::from_index(index * 64 + bit as usize))
        })
    }

    pub fn insert_atom(&mut self, atom: &Atom) {
        atom.var().into_iter().for_each(|var| self.insert(var));
    }

    fn grow(&mut self, words: usize) {
        if self.0.len() < words {
            self.0.resize(words, 0);
        }
    }
}

#[derive(Debug)]
pub struct Liveness {
    on_entry: Table<BlockId, VarSet>,
}

impl Liveness {
    pub fn of(function: &Function) -> Liveness {
        let order = function.blocks_in_order();
        let on_entry = function.blocks.ids().map(|_| VarSet::default()).collect();
        let mut liveness = Liveness { on_entry };
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for &id in order.iter().rev() {
                let live = liveness.walk_back(&function.blocks[id], |_, _| {});
                grew |= liveness.on_entry[id].absorb(&live);
            }
        }
        liveness
    }

    /// The variables from outside a block that are live when it starts.
    pub fn on_entry(&self, block: BlockId) -> &VarSet {
        &self.on_entry[block]
    }

    /// Shows `visit` each statement's index, last first, with the variables that live through it.
    /// Gives the variables that are live on entry.
    pub fn walk_back(&self, block: &Block, mut visit: impl FnMut(usize, &VarSet)) -> VarSet {
        let mut live = VarSet::default();
        for target in block.end.targets() {
            live.absorb(&self.on_entry[target]);
        }
        block.end.operands(&mut |atom| live.insert_atom(atom));
        for (index, statement) in block.statements.iter().enumerate().rev() {
            if let Step::Let(var, _) = statement.step {
                live.remove(var);
            }
            visit(index, &live);
            if let Some(exit) = statement.step.exit() {
                live.absorb(&self.on_entry[exit]);
            }
            statement.step.operands(&mut |atom| live.insert_atom(atom));
        }
        block.params.iter().for_each(|&param| live.remove(param));
        live
    }
}
