//! Paths: how the code divides at a test, and comes together again.

use std::mem;

use aloe_runtime::Tags;

use super::draft::Draft;
use super::knowledge::Knowledge;
use super::{Builder, Change, Fact, Sdom, Truth};
use crate::code::{Atom, BlockId, End, Step, Test};

/// An open end of the code, with what is known there.
pub struct Path {
    pub(super) block: BlockId,
    pub(super) knowledge: Knowledge,
}

impl Path {
    pub(super) fn entry() -> Path {
        Path { block: Draft::entry(), knowledge: Knowledge::default() }
    }
}

/// A path that has worked out a value, and waits to go on.
pub struct Arrival {
    pub path: Path,
    pub value: Sdom,
}

/// The ways to divide the path. Whatever holds a builder has them, so that the closure which stages
/// an arm gets all of its own layer.
pub trait Branching<'a>: Sized {
    fn builder(&mut self) -> &mut Builder<'a>;

    /// Ends the code with an `if`, and stages each arm with what the test has shown.
    fn branch(
        &mut self,
        test: Test,
        expected: bool,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        if self.unless(Truth::Later(test, !expected), then).is_some() {
            otherwise(self)
        }
    }

    /// Goes on where `truth` holds, and stages `otherwise` where it does not. Gives nothing if
    /// there is nowhere to go on.
    fn unless(&mut self, truth: Truth, otherwise: impl FnOnce(&mut Self)) -> Option<()> {
        divide(self, truth, otherwise, |build, test, expected, away| {
            let onward = build.draft.new_block(build.path.block);
            let (yes, no) = if expected { (onward, away) } else { (away, onward) };
            build.end(End::If(test, yes, no));
            build.path.block = onward;
        })
    }

    /// As [`unless`](Self::unless), where `otherwise` is rare.
    fn check(&mut self, truth: Truth, otherwise: impl FnOnce(&mut Self)) -> Option<()> {
        divide(self, truth, otherwise, |build, test, expected, exit| {
            build.step(Step::Check { test, expected, exit })
        })
    }

    /// Stages a new block below this one, and comes back.
    fn aside(&mut self, stage: impl FnOnce(&mut Self)) -> BlockId {
        let build = self.builder();
        let block = build.draft.new_block(build.path.block);
        let aside = Path { block, knowledge: build.path.knowledge.clone() };
        let here = (mem::replace(&mut build.path, aside), build.source);
        stage(self);
        let build = self.builder();
        (build.path, build.source) = here;
        block
    }
}

fn divide<'a, Layer: Branching<'a>>(
    layer: &mut Layer,
    truth: Truth,
    otherwise: impl FnOnce(&mut Layer),
    link: impl FnOnce(&mut Builder, Test, bool, BlockId),
) -> Option<()> {
    match truth {
        Truth::Now(true) => Some(()),
        Truth::Now(false) => {
            otherwise(layer);
            None
        }
        Truth::Later(test, expected) => {
            let away = layer.aside(|layer| {
                layer.builder().assume(test, !expected);
                otherwise(layer)
            });
            link(layer.builder(), test, expected, away);
            layer.builder().assume(test, expected);
            Some(())
        }
    }
}

impl<'a> Branching<'a> for Builder<'a> {
    fn builder(&mut self) -> &mut Builder<'a> {
        self
    }
}

impl Builder<'_> {
    /// Leaves the code open here, to be [taken up](Self::take_up) later.
    pub fn leave_open(&mut self) -> Path {
        Path { block: self.path.block, knowledge: mem::take(&mut self.path.knowledge) }
    }

    pub fn take_up(&mut self, path: Path) {
        self.path = path;
    }

    /// Works on a waiting path, and comes back.
    pub fn on<T>(&mut self, path: &mut Path, work: impl FnOnce(&mut Self) -> T) -> T {
        mem::swap(&mut self.path, path);
        let result = work(self);
        mem::swap(&mut self.path, path);
        result
    }

    /// A block to jump back to. It needs its parameters, and then to be entered.
    pub fn new_loop(&mut self) -> BlockId {
        self.draft.new_join([self.path.block].into_iter())
    }

    /// Goes on inside a loop, whose body may make `change` before it jumps back.
    pub fn enter_loop(&mut self, start: BlockId, args: Vec<Atom>, change: Change) {
        self.end(End::Jump(start, args));
        self.path.block = start;
        self.forget(change);
    }

    /// Brings paths together and goes on from there. Gives the value that theirs have become.
    pub fn merge(&mut self, mut arrivals: Vec<Arrival>) -> Sdom {
        if let [only] = &mut arrivals[..] {
            mem::swap(&mut self.path, &mut only.path);
            return only.value.clone();
        }
        let (mut paths, values): (Vec<_>, Vec<_>) =
            arrivals.into_iter().map(|arrival| (arrival.path, arrival.value)).unzip();
        let join = self.draft.new_join(paths.iter().map(|path| path.block));
        let mut args = vec![Vec::new(); paths.len()];
        let value = self.merge_values(join, &mut paths, &values, &mut args);
        for (path, args) in paths.iter().zip(args) {
            self.draft.blocks[path.block].end = End::Jump(join, args);
        }
        let mut knowledge = paths.pop().expect("a join point has arrivals").knowledge;
        paths.iter().for_each(|path| knowledge.meet(&path.knowledge));
        self.path = Path { block: join, knowledge };
        value
    }

    /// A value that differs from path to path becomes a parameter of `join`, and one of `args`.
    fn merge_values(
        &mut self,
        join: BlockId,
        paths: &mut [Path],
        values: &[Sdom],
        args: &mut [Vec<Atom>],
    ) -> Sdom {
        if let Some(same) = values.iter().try_fold(values[0].clone(), |all, one| all.meet(one)) {
            return same;
        }
        if let Some(columns) = columns(values) {
            let merged = columns.iter().map(|column| self.merge_values(join, paths, column, args));
            return Sdom::Values(merged.collect());
        }
        let (mut fact, mut sample) = (Fact::from(Tags::NONE), None);
        for (path, value) in paths.iter_mut().zip(values) {
            let (theirs, seen) = self.on(path, |this| (this.fact(value), this.sample(value)));
            (fact, sample) = (fact.or(theirs), sample.or(seen));
        }
        let param = self.parameter(join, fact);
        self.set_sample(param, sample);
        for ((path, value), args) in paths.iter_mut().zip(values).zip(args) {
            args.push(self.on(path, |this| this.argument_for(param, value)));
        }
        self.variable(param)
    }
}

/// If every path brings the same number of results: the first of each, the second of each...
fn columns(values: &[Sdom]) -> Option<Vec<Vec<Sdom>>> {
    let row = |value: &Sdom| if let Sdom::Values(row) = value { Some(row.clone()) } else { None };
    let rows: Vec<_> = values.iter().map(row).collect::<Option<_>>()?;
    let column = |index: usize| rows.iter().map(|row| row[index].clone()).collect();
    let count = rows[0].len();
    rows.iter().all(|row| row.len() == count).then(|| (0..count).map(column).collect())
}
