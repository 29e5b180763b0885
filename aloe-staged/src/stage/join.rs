//! Join points: where several paths go on to the same code.
//!
//! A path that reaches one waits there. When no more can come, the code that follows is staged
//! with what all the paths know. If only one came, it simply carries on, and nothing is lost.

use aloe_runtime::Tags;
use aloe_syntax::Span;
use aloe_syntax::core::LambdaId;

use super::cont::{Cont, Serial};
use super::emit::Path;
use super::facts::Fact;
use super::sdom::Sdom;
use super::{Staging, budget};
use crate::code::{Atom, BlockId, End, Site};

/// Join points are taken greatest first. That is innermost first, so each has all its paths by then.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct JoinKey {
    serial: Serial,
    /// For a local procedure, which one, and the calls that wait for it. An error in its body
    /// reports those, so paths that differ in them cannot share it.
    procedure: Option<(LambdaId, Vec<Span>)>,
}

impl JoinKey {
    pub fn procedure(group: Serial, lambda: LambdaId, call: &Site) -> JoinKey {
        JoinKey { serial: group, procedure: Some((lambda, call.waiting().collect())) }
    }
}

pub struct Waiting {
    next: Cont,
    arrivals: Vec<Arrival>,
}

pub struct Arrival {
    pub path: Path,
    pub value: Sdom,
}

/// How a value is best held. Paths that differ in this may each get their own copy of what follows.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Float,
    Word,
}

impl Staging<'_> {
    pub(super) fn arrive_at_join(&mut self, join: Serial, next: &Cont, value: Sdom) {
        self.arrive(JoinKey { serial: join, procedure: None }, next, value)
    }

    pub(super) fn arrive(&mut self, key: JoinKey, next: &Cont, value: Sdom) {
        let arrival = Arrival { path: self.take_path(), value };
        let waiting = self
            .joins
            .entry(key)
            .or_insert_with(|| Waiting { next: next.clone(), arrivals: Vec::new() });
        waiting.arrivals.push(arrival);
    }

    pub(super) fn stage_joins(&mut self) {
        while let Some((key, Waiting { next, arrivals })) = self.joins.pop_last() {
            if key.procedure.is_some() {
                self.entered.insert(key);
            }
            for arrivals in self.versions_of_join(arrivals) {
                let value = self.merge(arrivals);
                self.resume(&next, value);
            }
        }
    }

    /// Keeps floats apart from other values while the budget lasts, so that they stay unboxed.
    fn versions_of_join(&mut self, mut arrivals: Vec<Arrival>) -> Vec<Vec<Arrival>> {
        if arrivals.len() == 1
            || !self.is_full()
            || self.copies >= budget::JOIN_COPIES
            || !self.may_grow()
        {
            return vec![arrivals];
        }
        let mut form = |arrival: &mut Arrival| match self
            .on(&mut arrival.path, |this| this.tags(&arrival.value))
        {
            Tags::FLOAT => Form::Float,
            _ => Form::Word,
        };
        let floats: Vec<_> =
            arrivals.extract_if(.., |arrival| form(arrival) == Form::Float).collect();
        let versions: Vec<_> =
            [floats, arrivals].into_iter().filter(|version| !version.is_empty()).collect();
        self.copies += versions.len() - 1;
        versions
    }

    /// Brings paths together and goes on from there. Gives the value that they have become.
    pub(super) fn merge(&mut self, mut arrivals: Vec<Arrival>) -> Sdom {
        if let [only] = &mut arrivals[..] {
            std::mem::swap(&mut self.path, &mut only.path);
            return only.value.clone();
        }
        let (mut paths, values): (Vec<_>, Vec<_>) =
            arrivals.into_iter().map(|arrival| (arrival.path, arrival.value)).unzip();
        let join = self.unit.new_join(paths.iter().map(|path| path.block));
        let mut args = vec![Vec::new(); paths.len()];
        let value = self.merge_values(join, &mut paths, &values, &mut args);
        for (path, args) in paths.iter().zip(args) {
            self.unit.blocks[path.block].end = End::Jump(join, args);
        }
        let mut facts = paths.pop().expect("a join point has arrivals").facts;
        paths.iter().for_each(|path| facts.meet(&path.facts));
        self.path = Path { block: join, facts };
        value
    }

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
            return Sdom::Values(
                columns.iter().map(|column| self.merge_values(join, paths, column, args)).collect(),
            );
        }
        let (mut fact, mut sample) = (Fact::from(Tags::NONE), None);
        for (path, value) in paths.iter_mut().zip(values) {
            self.on(path, |this| {
                (fact, sample) = (fact.or(this.fact(value)), sample.or(this.sample(value)))
            });
        }
        let param = self.parameter(join, fact);
        self.unit.var_mut(param).sample = sample;
        let rep = self.unit.var(param).rep;
        for ((path, value), args) in paths.iter_mut().zip(values).zip(args) {
            args.push(self.on(path, |this| this.pass(value, rep)));
        }
        self.variable(param)
    }

    /// Works on a waiting path, and comes back.
    fn on<T>(&mut self, path: &mut Path, work: impl FnOnce(&mut Self) -> T) -> T {
        std::mem::swap(&mut self.path, path);
        let result = work(self);
        std::mem::swap(&mut self.path, path);
        result
    }
}

/// If every path brings the same number of results: the first of each, the second of each...
fn columns(values: &[Sdom]) -> Option<Vec<Vec<Sdom>>> {
    let Sdom::Values(first) = &values[0] else { return None };
    let mut columns = vec![Vec::new(); first.len()];
    for value in values {
        match value {
            Sdom::Values(row) if row.len() == first.len() => columns
                .iter_mut()
                .zip(row.iter())
                .for_each(|(column, value)| column.push(value.clone())),
            _ => return None,
        }
    }
    Some(columns)
}
