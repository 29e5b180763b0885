//! Proves that a loop needs no poll, because it must soon end and allocates nothing meanwhile.
//!
//! ```text
//! (loop (i)  (check (below? i (length v)))  ...  (loop (+ i 1)))
//! ```
//!
//! Each round checks `i` against a length and then moves it the same way by a constant, so there
//! are no more rounds than a vector has items. The proof reads only the code, and trusts nothing
//! that the stager believed.

use std::cmp::Ordering;

use aloe_runtime::primitives::Arithmetic;
use aloe_syntax::Table;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Atom, Barrier, BlockId, End, Function, Op, Step, Test, Var};

/// What holds on every path to a point, if none has allocated or called since it entered a loop.
#[derive(Clone)]
struct Quiet {
    /// That loop. No other has been entered since.
    header: BlockId,
    /// The variables that have been checked against a length.
    indices: Vec<Var>,
}

/// A variable, and which way a constant moves it.
type Stride = (Var, Ordering);

/// The blocks that jump back to the start of a loop with no poll, and cannot be shown to need none.
pub fn unpolled_loops(function: &Function) -> Vec<BlockId> {
    let order = function.blocks_in_order();
    let jumps_back = jumps_back(function, &order);
    let headers: FxHashSet<BlockId> = jumps_back.values().copied().collect();
    if headers.is_empty() {
        return Vec::new();
    }
    // The outer `Option` says whether any path has arrived.
    let mut on_entry: Table<BlockId, Option<Option<Quiet>>> =
        function.blocks.ids().map(|_| None).collect();
    let mut steps = FxHashMap::<Var, Stride>::default();
    let mut strides = FxHashMap::<BlockId, Stride>::default();
    let mut unpolled = Vec::new();
    for id in order {
        let block = &function.blocks[id];
        let mut quiet = match headers.contains(&id) {
            true => Some(Quiet { header: id, indices: Vec::new() }),
            false => on_entry[id].take().flatten(),
        };
        for step in block.statements.iter().map(|statement| &statement.step) {
            step.exit().into_iter().for_each(|exit| on_entry[exit] = Some(quiet.clone()));
            match *step {
                _ if is_costly(step) => quiet = None,
                Step::Check { test, expected: true, .. } => note_passed(&mut quiet, test),
                Step::Let(var, ref op) => steps.extend(stride_of(op).map(|stride| (var, stride))),
                _ => {}
            }
        }
        match block.end {
            End::Jump(..) if jumps_back.contains_key(&id) && ends_in_poll(function, id) => {}
            End::Jump(header, ref args) if jumps_back.contains_key(&id) => {
                let indices = quiet.filter(|it| it.header == header).map(|it| it.indices);
                let stride =
                    function.blocks[header].params.iter().zip(args).find_map(|(i, arg)| {
                        let stride = *steps.get(&arg.var()?)?;
                        (stride.0 == *i && indices.as_ref()?.contains(i)).then_some(stride)
                    });
                // Two jumps back that moved different indices, or one both ways, could alternate.
                if stride.is_none_or(|stride| *strides.entry(header).or_insert(stride) != stride) {
                    unpolled.push(id);
                }
            }
            End::Jump(join, _) => {
                let earlier = on_entry[join].take().unwrap_or_else(|| quiet.clone());
                on_entry[join] = Some(meet(earlier, quiet));
            }
            End::If(test, then, otherwise) => {
                on_entry[otherwise] = Some(quiet.clone());
                note_passed(&mut quiet, test);
                on_entry[then] = Some(quiet);
            }
            End::Return(_) | End::TailCall(..) | End::Deoptimise(..) | End::Fail(..) => {}
        }
    }
    unpolled
}

/// Each block that jumps back, with the start of its loop.
fn jumps_back(function: &Function, order: &[BlockId]) -> FxHashMap<BlockId, BlockId> {
    let mut passed = FxHashSet::default();
    let jumps = order.iter().filter_map(|&id| {
        passed.insert(id);
        let End::Jump(target, _) = function.blocks[id].end else { return None };
        passed.contains(&target).then_some((id, target))
    });
    jumps.collect()
}

fn ends_in_poll(function: &Function, id: BlockId) -> bool {
    function.blocks[id].statements.last().is_some_and(|last| matches!(last.step, Step::Poll))
}

/// The write barrier counts, because its log grows until the next collection.
fn is_costly(step: &Step) -> bool {
    step.allocates()
        || step.is_call()
        || matches!(
            step,
            Step::Let(_, Op::Primitive(..)) | Step::Store { barrier: Barrier::Needed, .. }
        )
}

fn note_passed(quiet: &mut Option<Quiet>, test: Test) {
    if let (Some(quiet), Test::Below(Atom::Var(index), _)) = (quiet, test) {
        quiet.indices.push(index);
    }
}

fn stride_of(op: &Op) -> Option<Stride> {
    let (Op::Fixnum(op, a, b) | Op::Checked(op, a, b, _)) = *op else { return None };
    let (from, by) = match (op, a, b) {
        (Arithmetic::Add, Atom::Var(from), by) | (Arithmetic::Add, by, Atom::Var(from)) => {
            (from, by.fixnum()?)
        }
        (Arithmetic::Subtract, Atom::Var(from), by) => (from, -by.fixnum()?),
        _ => return None,
    };
    (by != 0).then_some((from, by.cmp(&0)))
}

fn meet(a: Option<Quiet>, b: Option<Quiet>) -> Option<Quiet> {
    let (mut a, b) = (a?, b?);
    a.indices.retain(|index| b.indices.contains(index));
    (a.header == b.header).then_some(a)
}
