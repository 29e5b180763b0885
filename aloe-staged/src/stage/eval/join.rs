//! Join points: where several paths go on to the same code.
//!
//! Both arms of an `if` go on to one continuation. To resume it in each would copy the rest of the
//! function, and ten `if`s in a row would make a thousand copies. So the rest is staged once:
//!
//! ```text
//! (f (if c 1 2))   =>   (if c (jump k 1) (jump k 2)), where k takes x and calls (f x)
//! ```
//!
//! A path that reaches a join point waits there. When no more can come, the code that follows is
//! staged with what all the paths know. If only one came, it carries on, and nothing is lost.

use super::Staging;
use super::cont::Cont;
use crate::stage::build::{Arrival, Sdom, Serial};
use crate::stage::optimise::LocalJoin;

/// A continuation, or a group of local procedures and one of them. Join points are staged greatest
/// first. That is innermost first, so each has all its paths by then.
pub type JoinKey = (Serial, Option<LocalJoin>);

pub struct JoinPoint {
    next: Cont,
    arrivals: Vec<Arrival>,
}

impl Staging<'_> {
    pub(super) fn arrive(&mut self, key: JoinKey, next: &Cont, value: Sdom) {
        let first = || JoinPoint { next: next.clone(), arrivals: Vec::new() };
        let arrival = Arrival { path: self.build.leave_open(), value };
        self.joins.entry(key).or_insert_with(first).arrivals.push(arrival);
    }

    pub(super) fn stage_joins(&mut self) {
        while let Some((_, JoinPoint { next, arrivals })) = self.joins.pop_last() {
            for arrivals in self.optimiser.split_join(&mut self.build, arrivals) {
                let value = self.build.merge(arrivals);
                self.resume(&next, value);
            }
        }
    }
}
