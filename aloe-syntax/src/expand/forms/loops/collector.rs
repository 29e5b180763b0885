//! What each member of the `for` family does with the values of its body.

use crate::expand::Expander;
use crate::expand::tree::{self, LocalId, Node, Step, get, integer, library};

#[derive(Clone, Copy)]
pub enum Collector {
    Nothing,
    List,
    Vector,
    /// Fills this vector from the start.
    Into(LocalId),
    Sum,
    Product,
    And,
    Or,
    First,
    Last,
    Hash,
    Set,
    /// The body gives the next accumulators, and this procedure, if any, has the last ones.
    Fold(Option<LocalId>),
    /// `combine` is given the body and the other rounds, as procedures. `finish` ends the loop.
    Right {
        combine: LocalId,
        finish: LocalId,
    },
}

impl Collector {
    /// Where its own accumulator starts, if it has one.
    pub fn initial(self) -> Option<Node> {
        match self {
            Collector::Nothing | Collector::Fold(_) | Collector::Right { .. } => None,
            Collector::List | Collector::Vector => Some(tree::null()),
            Collector::Into(_) | Collector::Sum => Some(integer(0)),
            Collector::Product => Some(integer(1)),
            Collector::And => Some(tree::boolean(true)),
            Collector::Or | Collector::First | Collector::Last => Some(tree::boolean(false)),
            Collector::Hash => Some(library("hash", [])),
            Collector::Set => Some(library("set", [])),
        }
    }

    /// Adds steps that evaluate `body`, and gives the accumulators that follow `old`.
    pub fn update(
        self,
        expander: &mut Expander,
        old: &[LocalId],
        body: Node,
        steps: &mut Vec<Step>,
    ) -> Vec<LocalId> {
        let old_value = || get(old[0]);
        let new = match self {
            Collector::Nothing | Collector::Right { .. } => {
                steps.push(Step::Effect(body));
                return Vec::new();
            }
            Collector::Fold(_) => return expander.hold_many(old.len(), body, steps),
            Collector::List | Collector::Vector => library("cons", [body, old_value()]),
            Collector::Into(vector) => {
                steps.push(Step::Effect(library("vector-set!", [get(vector), old_value(), body])));
                library("add1", [old_value()])
            }
            Collector::Sum => library("+", [old_value(), body]),
            Collector::Product => library("*", [old_value(), body]),
            Collector::And | Collector::Or | Collector::First | Collector::Last => body,
            Collector::Hash => {
                let entry = expander.hold_many(2, body, steps).into_iter().map(get);
                library("hash-set", [old_value()].into_iter().chain(entry))
            }
            Collector::Set => library("set-add", [old_value(), body]),
        };
        vec![expander.hold("result", new, steps)]
    }

    /// A test of whether the result is settled, if that can happen before the sequences end.
    pub fn is_settled(self, accumulators: &[LocalId]) -> Option<Node> {
        let value = get(*accumulators.first()?);
        match self {
            Collector::Into(vector) => {
                Some(library("=", [value, library("vector-length", [get(vector)])]))
            }
            Collector::And => Some(library("not", [value])),
            Collector::Or => Some(value),
            Collector::First => Some(tree::boolean(true)),
            _ => None,
        }
    }

    pub fn result(self, accumulators: &[LocalId]) -> Node {
        let values = accumulators.iter().copied().map(get);
        match self {
            Collector::Nothing => tree::void(),
            Collector::List => library("reverse", values),
            Collector::Vector => library("list->vector", [library("reverse", values)]),
            Collector::Into(vector) => get(vector),
            Collector::Fold(Some(finish)) | Collector::Right { finish, .. } => {
                tree::call(get(finish), values)
            }
            _ => tree::values(values.collect()),
        }
    }
}
