//! Which parts of a function a listing leaves out, so that what the user wrote stands out.
//!
//! Most of a function is seldom run, or is the library's. `(* n 2)` has a path for floats and one
//! for big numbers, behind its checks, and an inlined `(reverse items)` is a loop of a dozen lines.
//! A folded listing has `...` for the first kind and one line for the second:
//!
//! ```text
//! (check (fixnum? n) #:else ...)
//! (library reverse #:on items #:then return)
//! ```
//!
//! A join point is then shown only if a line that is shown leads to it.

use aloe_runtime::primitives::{Intrinsic, Primitive};
use aloe_syntax::Origin;
use aloe_syntax::core::{Expr, ExprId, Program, Variable};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Printer;
use crate::code::{Atom, BlockId, End, Function, Statement, Step, Var};

/// A statement of a block, by its index. One past the last is the block's end.
type Point = (BlockId, usize);

#[derive(Default)]
pub struct Outline<'a> {
    /// The library code that starts at each of these points, and takes the rest of its block.
    pub folds: FxHashMap<Point, Fold<'a>>,
    /// The join points that are shown, and how each is reached.
    pub joins: FxHashMap<BlockId, Reached>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reached {
    /// By just one of the jumps that are shown, so that its code could stand in that jump's place.
    ByOneJump,
    Otherwise,
}

/// Inlined code of the library's.
pub struct Fold<'a> {
    pub procedure: &'a str,
    /// The variables from outside that it uses.
    pub inputs: Vec<Var>,
    /// Where it can go on to.
    pub targets: Vec<BlockId>,
    pub returns: bool,
}

impl<'a> Outline<'a> {
    pub fn of(function: &Function, printer: &Printer<'a>) -> Outline<'a> {
        let (mut outline, uses) = (Outline::default(), count_uses(function));
        let mut waiting = vec![function.entry()];
        'blocks: while let Some(id) = waiting.pop() {
            let block = &function.blocks[id];
            for index in 0..=block.statements.len() {
                let fold = (printer.folds_library)
                    .then(|| outline.fold_at((id, index), function, printer.program, &uses));
                if let Some(fold) = fold.flatten() {
                    for &target in &fold.targets {
                        outline.reach(target, Reached::Otherwise, &mut waiting);
                    }
                    outline.folds.insert((id, index), fold);
                    continue 'blocks;
                }
                let exit = block.statements.get(index).and_then(|statement| statement.step.exit());
                waiting.extend(exit.filter(|_| !printer.folds_rare_paths));
            }
            match block.end {
                End::Jump(target, _) => outline.reach(target, Reached::ByOneJump, &mut waiting),
                _ => waiting.extend(block.end.targets()),
            }
        }
        outline
    }

    fn reach(&mut self, join: BlockId, how: Reached, waiting: &mut Vec<BlockId>) {
        let how = if self.joins.contains_key(&join) { Reached::Otherwise } else { how };
        if self.joins.insert(join, how).is_none() {
            waiting.push(join);
        }
    }

    /// The library's code that starts at a point, if it is worth folding and can stand alone.
    fn fold_at(
        &self,
        start: Point,
        function: &Function,
        program: &'a Program,
        uses: &FxHashMap<Var, usize>,
    ) -> Option<Fold<'a>> {
        let block = &function.blocks[start.0];
        let call = block.statements.get(start.1).map_or(block.end_expr, |first| first.expr)?;
        let procedure = library_procedure(program, call)?;
        let mut points = all_from(call, start, function)?;
        let (mut targets, mut taken_in, mut next) = (Vec::new(), FxHashSet::default(), 0);
        let mut has_loop = false;
        while let Some(&(id, _)) = points.get(next) {
            next += 1;
            let End::Jump(target, _) = function.blocks[id].end else { continue };
            has_loop |= taken_in.contains(&target) && function.blocks[id].end_expr.is_some();
            if taken_in.contains(&target) || targets.contains(&target) {
                continue;
            }
            let is_shown = self.joins.contains_key(&target);
            match all_from(call, (target, 0), function).filter(|_| !is_shown) {
                Some(more) => {
                    taken_in.insert(target);
                    points.extend(more);
                }
                None => targets.push(target),
            }
        }
        let ends = || points.iter().map(|&(id, _)| &function.blocks[id].end);
        let branches = ends().filter(|end| matches!(end, End::If(..))).count();
        if branches < 2 && !has_loop {
            return None;
        }
        let params = taken_in.iter().flat_map(|&join| &function.blocks[join].params).copied();
        let inputs = inputs(&points, params.collect(), function, uses)?;
        let returns = ends().any(|end| matches!(end, End::Return(_) | End::TailCall(..)));
        Some(Fold { procedure, inputs, targets, returns })
    }
}

/// The name of what `call` calls, if that is the library's and can become much code.
fn library_procedure(program: &Program, call: ExprId) -> Option<&str> {
    match program[call] {
        Expr::Call(call) => match program[call.callee] {
            Expr::Get(Variable::Global(global)) if program[global].origin == Origin::Library => {
                Some(&program[program[global].name])
            }
            _ => None,
        },
        Expr::PrimCall(call) => {
            let row = Primitive::of(call.prim);
            matches!(row.intrinsic, Some(Intrinsic::Walk(_))).then_some(row.name)
        }
        _ => None,
    }
}

/// `start`, and the start of each arm below it, provided that all their code is `call`'s.
fn all_from(call: ExprId, start: Point, function: &Function) -> Option<Vec<Point>> {
    let (mut points, mut next) = (vec![start], 0);
    while let Some(&(id, index)) = points.get(next) {
        next += 1;
        let block = &function.blocks[id];
        let is_foreign = |it: &Statement| it.expr != Some(call) && !matches!(it.step, Step::Poll);
        if block.statements[index..].iter().any(is_foreign) {
            return None;
        }
        match block.end {
            // A jump that only brings paths together comes from no expression.
            End::Jump(..) if block.end_expr.is_none() => {}
            _ if block.end_expr != Some(call) => return None,
            End::If(_, then, otherwise) => points.extend([(then, 0), (otherwise, 0)]),
            _ => {}
        }
    }
    Some(points)
}

/// The variables that the code from `points` uses and does not bind. There is no answer if it binds
/// one that other code uses, since a listing must show where each variable comes from.
fn inputs(
    points: &[Point],
    mut bound: FxHashSet<Var>,
    function: &Function,
    uses: &FxHashMap<Var, usize>,
) -> Option<Vec<Var>> {
    let mut used = Vec::new();
    for &(id, index) in points {
        for statement in &function.blocks[id].statements[index..] {
            if let Step::Let(var, _) = statement.step {
                bound.insert(var);
            }
        }
        each_use((id, index), function, |var| used.push(var));
    }
    used.sort_unstable();
    let mut inputs = Vec::new();
    let mut own_uses = 0;
    for run in used.chunk_by(Var::eq) {
        if bound.contains(&run[0]) { own_uses += run.len() } else { inputs.push(run[0]) }
    }
    (own_uses == bound.iter().filter_map(|var| uses.get(var)).sum()).then_some(inputs)
}

/// How often each variable is used, rare paths apart.
fn count_uses(function: &Function) -> FxHashMap<Var, usize> {
    let (mut uses, mut usual) = (FxHashMap::default(), FxHashSet::from_iter([function.entry()]));
    for id in function.blocks_in_order() {
        if usual.contains(&id) {
            usual.extend(function.blocks[id].end.targets());
            each_use((id, 0), function, |var| *uses.entry(var).or_default() += 1);
        }
    }
    uses
}

fn each_use((id, index): Point, function: &Function, mut visit: impl FnMut(Var)) {
    let block = &function.blocks[id];
    let mut visit = |atom: &Atom| atom.var().into_iter().for_each(&mut visit);
    block.statements[index..].iter().for_each(|statement| statement.step.operands(&mut visit));
    block.end.operands(&mut visit);
}
