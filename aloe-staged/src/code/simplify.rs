//! Tidies what the stager emitted, with what only hindsight shows.

use aloe_runtime::Tags;
use aloe_syntax::Table;
use rustc_hash::FxHashSet;

use super::{Atom, BlockId, End, Function, Op, Statement, Step, Test, Var, VarSet};

pub fn simplify(function: &mut Function) {
    propagate_copies(function);
    remove_dead_code(function);
    function.blocks_in_order().into_iter().for_each(|block| test_for_pair_first(function, block));
}

/// The lower levels of tags copy a value in order to forget what it is.
fn propagate_copies(function: &mut Function) {
    let mut originals: Table<Var, Atom> = function.vars.ids().map(Atom::Var).collect();
    for id in function.blocks_in_order() {
        let replace = |originals: &Table<Var, Atom>, atom: &mut Atom| {
            *atom = atom.var().map_or(*atom, |var| originals[var]);
        };
        let block = &mut function.blocks[id];
        for Statement { step, .. } in &mut block.statements {
            step.operands_mut(&mut |atom| replace(&originals, atom));
            if let Step::Let(var, Op::Copy(original)) = *step {
                originals[var] = original;
            }
        }
        block.end.operands_mut(&mut |atom| replace(&originals, atom));
    }
}

impl Op {
    /// Whether the operation can be left out if nothing uses its result.
    fn is_removable(&self) -> bool {
        !matches!(self, Op::Checked(..) | Op::Primitive(..) | Op::Call(..) | Op::Catch(..))
    }
}

/// Removes the operations and the join points' parameters that no effect depends on.
fn remove_dead_code(function: &mut Function) {
    let used = used_vars(function);
    let kept: Table<BlockId, Vec<bool>> = (function.blocks.values().iter())
        .map(|block| block.params.iter().map(|&param| used.contains(param)).collect())
        .collect();
    for id in function.blocks.ids() {
        let is_entry = id == function.entry();
        let block = &mut function.blocks[id];
        block.params.retain(|&param| is_entry || used.contains(param));
        block.statements.retain(|statement| match &statement.step {
            Step::Let(var, op) => used.contains(*var) || !op.is_removable(),
            _ => true,
        });
        if let End::Jump(target, args) = &mut block.end {
            let mut kept = kept[*target].iter();
            args.retain(|_| kept.next() == Some(&true));
        }
    }
}

fn used_vars(function: &Function) -> VarSet {
    let mut wanted: Vec<Var> = Vec::new();
    // Each pair is a variable, and another that is used if it is.
    let mut feeds: Vec<(Var, Var)> = Vec::new();
    let mut passed = FxHashSet::default();
    for id in function.blocks_in_order() {
        let block = &function.blocks[id];
        passed.insert(id);
        for statement in &block.statements {
            match &statement.step {
                Step::Let(var, op) if op.is_removable() => {
                    op.operands(&mut |atom| feeds.extend(atom.var().map(|operand| (*var, operand))))
                }
                step => step.operands(&mut |atom| wanted.extend(atom.var())),
            }
        }
        match &block.end {
            End::Jump(target, args) => {
                let bindings = function.blocks[*target].params.iter().zip(args);
                for (param, arg) in bindings.filter_map(|(&param, arg)| Some((param, arg.var()?))) {
                    feeds.push((param, arg));
                    // A loop that piles up data for ever must run out of memory, as on any engine.
                    if passed.contains(target) && arg != param && function.vars[param].is_root() {
                        wanted.push(param);
                    }
                }
            }
            end => end.operands(&mut |atom| wanted.extend(atom.var())),
        }
    }
    feeds.sort_unstable();
    let mut used = VarSet::default();
    while let Some(var) = wanted.pop() {
        if !used.contains(var) {
            used.insert(var);
            let sources = feeds[feeds.partition_point(|feed| feed.0 < var)..].iter();
            wanted.extend(sources.take_while(|feed| feed.0 == var).map(|feed| feed.1));
        }
    }
    used
}

/// Where `(null? x)` is followed by a check that `x` is a pair, asks about the pair first. Each
/// step down a list then takes one test, and the check is made only at its end.
fn test_for_pair_first(function: &mut Function, id: BlockId) {
    let End::If(Test::Tag(list, Tags::NULL), empty, other) = function.blocks[id].end else {
        return;
    };
    let first = function.blocks[other].statements.first().map(|statement| &statement.step);
    let Some(&Step::Check { test, expected: true, exit }) = first else { return };
    // An exit that fails at once needs nothing from the arm that it leaves.
    if test != Test::Tag(list, Tags::PAIR) || !matches!(function.blocks[exit].end, End::Fail(..)) {
        return;
    }
    let mut check = function.blocks[other].statements.remove(0);
    check.step = Step::Check { test: Test::Tag(list, Tags::NULL), expected: true, exit };
    function.blocks[empty].statements.insert(0, check);
    function.blocks[id].end = End::If(test, other, empty);
}
