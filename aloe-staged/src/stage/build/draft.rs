//! One function's blocks and variables, while it is being staged.

use aloe_runtime::Value;
use aloe_syntax::core::LambdaId;
use aloe_syntax::{Id, Name, Table};
use rustc_hash::FxHashMap;

use super::Fact;
use crate::code::{Atom, Block, BlockId, End, Function, Rep, Step, Var, VarInfo};

/// What holds of a variable wherever it is in scope, and so on every path.
#[derive(Clone, Copy, Debug)]
pub struct VarState {
    pub rep: Rep,
    pub fact: Fact,
    pub name: Option<Name>,
    /// What the variable is likely to hold when the function first runs. It guides guesses, and
    /// nothing relies on it.
    pub sample: Option<Value>,
}

/// The rest of a function, after a guard, has its variables as parameters, under the same names, so
/// that the continuations which were waiting can go on unchanged. Its own are numbered after them.
pub struct Draft {
    pub blocks: Table<BlockId, Block>,
    parents: Table<BlockId, BlockId>,
    states: Vec<VarState>,
    inherited: FxHashMap<Var, usize>,
    first_own: Var,
}

impl Draft {
    pub fn new(first_own: Var, inherited: impl Iterator<Item = (Var, VarState)>) -> Draft {
        let (params, states): (Vec<_>, _) = inherited.unzip();
        let inherited = params.iter().copied().zip(0..).collect();
        let (blocks, parents) = Default::default();
        let mut draft = Draft { blocks, parents, states, inherited, first_own };
        let entry = draft.new_block(Draft::entry());
        draft.blocks[entry].params = params;
        draft
    }

    pub fn entry() -> BlockId {
        BlockId::from_index(0)
    }

    pub fn new_block(&mut self, parent: BlockId) -> BlockId {
        self.parents.push(parent);
        let end = End::Return(Atom::Immediate(Value::VOID));
        let (params, statements, joins) = Default::default();
        self.blocks.push(Block { params, statements, joins, end, end_expr: None })
    }

    /// A join point, as deep in the tree as it can be for all of `sources` to see it.
    pub fn new_join(&mut self, sources: impl Iterator<Item = BlockId>) -> BlockId {
        let parent = sources.reduce(|a, b| self.common_ancestor(a, b)).unwrap_or(Draft::entry());
        let join = self.new_block(parent);
        self.blocks[parent].joins.push(join);
        join
    }

    /// A block is always younger than its parent.
    fn common_ancestor(&self, mut a: BlockId, mut b: BlockId) -> BlockId {
        while a != b {
            (a, b) = (a.min(b), self.parents[a.max(b)]);
        }
        a
    }

    pub fn next_var(&self) -> Var {
        Var::from_index(self.first_own.index() + self.states.len() - self.inherited.len())
    }

    pub fn new_var(&mut self, rep: Rep, fact: Fact) -> Var {
        let var = self.next_var();
        self.states.push(VarState { rep, fact, name: None, sample: None });
        var
    }

    fn index(&self, var: Var) -> usize {
        match var.index().checked_sub(self.first_own.index()) {
            Some(own) => self.inherited.len() + own,
            None => self.inherited[&var],
        }
    }

    pub fn var(&self, var: Var) -> &VarState {
        &self.states[self.index(var)]
    }

    pub fn var_mut(&mut self, var: Var) -> &mut VarState {
        let index = self.index(var);
        &mut self.states[index]
    }

    /// The finished function, with its variables numbered from zero.
    pub fn finish(mut self, lambda: Option<LambdaId>) -> Function {
        let mut blocks = std::mem::take(&mut self.blocks);
        let renumber = |var: &mut Var| *var = Var::from_index(self.index(*var));
        let mut renumber_operand = |atom: &mut Atom| {
            if let Atom::Var(var) = atom {
                renumber(var)
            }
        };
        for block in blocks.values_mut() {
            block.params.iter_mut().for_each(renumber);
            for statement in &mut block.statements {
                if let Step::Let(var, _) = &mut statement.step {
                    renumber(var);
                }
                statement.step.operands_mut(&mut renumber_operand);
            }
            block.end.operands_mut(&mut renumber_operand);
        }
        let info = |var: &VarState| VarInfo { rep: var.rep, tags: var.fact.tags, name: var.name };
        let vars = self.states.iter().map(info);
        Function { lambda, vars: vars.collect(), blocks }
    }
}
