//! How much each part of a pattern can match. A repeated part must match something, so that every
//! loop makes progress; and a lookbehind must match a bounded amount.

use super::{Alphabet, Anchor, Direction, Fault, Group, Node};

const MAY_BE_EMPTY: &str = "`*`, `+`, or `{...}` operand could be empty";
const UNBOUNDED: usize = usize::MAX;

/// Sizes in bytes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extent {
    pub least: usize,
    pub most: usize,
    /// How far back it may look.
    pub lookbehind: usize,
}

impl Extent {
    fn between(least: usize, most: usize) -> Extent {
        Extent { least, most, lookbehind: 0 }
    }

    fn then(self, next: Extent) -> Extent {
        Extent {
            least: self.least.saturating_add(next.least),
            most: self.most.saturating_add(next.most),
            lookbehind: self.lookbehind.max(next.lookbehind),
        }
    }

    fn or(self, other: Extent) -> Extent {
        Extent {
            least: self.least.min(other.least),
            most: self.most.max(other.most),
            lookbehind: self.lookbehind.max(other.lookbehind),
        }
    }
}

struct Checker {
    alphabet: Alphabet,
    /// The least that each group matches, once its end has been passed.
    least: Vec<Option<usize>>,
    /// How many repetitions the walk is inside.
    repetitions: usize,
    /// Groups that a repetition refers to, on trust that they are never empty.
    trusted: Vec<Group>,
}

pub fn check(root: &mut Node, groups: usize, alphabet: Alphabet) -> Result<Extent, Fault> {
    let least = vec![None; groups + 1];
    let mut checker = Checker { alphabet, least, repetitions: 0, trusted: Vec::new() };
    let extent = checker.extent(root)?;
    let is_empty = |group: &Group| checker.least[group.0].unwrap_or(0) == 0;
    if checker.trusted.iter().any(is_empty) { Err(MAY_BE_EMPTY.into()) } else { Ok(extent) }
}

impl Checker {
    fn extent(&mut self, node: &mut Node) -> Result<Extent, Fault> {
        Ok(match node {
            Node::Class(class) => {
                let (first, last) = (class.ranges().first(), class.ranges().last());
                Extent::between(self.width(first.map(|it| it.0)), self.width(last.map(|it| it.1)))
            }
            Node::Category { .. } => Extent::between(1, char::MAX_LEN_UTF8),
            Node::Anchor(Anchor::End | Anchor::LineEnd) => Extent::default(),
            Node::Anchor(_) => Extent { lookbehind: 1, ..Extent::default() },
            Node::Sequence(parts) => self.combine(parts, Extent::then)?,
            Node::Choice(parts) => self.combine(parts, Extent::or)?,
            Node::Capture(group, body) => {
                let extent = self.extent(body)?;
                self.least[group.0] = Some(extent.least);
                extent
            }
            Node::Repeat(body, count) => {
                self.repetitions += usize::from(!count.is_option);
                let once = self.extent(body)?;
                self.repetitions -= usize::from(!count.is_option);
                if once.least == 0 && !count.is_option {
                    return Err(MAY_BE_EMPTY.into());
                }
                let least = once.least.saturating_mul(count.least);
                Extent { least, most: once.most.saturating_mul(count.most), ..once }
            }
            Node::Atomic(body) => self.extent(body)?,
            Node::Look { body, direction, .. } => {
                let Extent { least, most, mut lookbehind } = self.extent(body)?;
                if let Direction::Behind(distances) = direction {
                    if most == UNBOUNDED {
                        return Err("lookbehind pattern does not match a bounded length".into());
                    }
                    (*distances, lookbehind) = (least..=most, lookbehind.max(most));
                }
                Extent { lookbehind, ..Extent::default() }
            }
            Node::Backreference { group, .. } => Extent::between(self.refer_to(*group)?, UNBOUNDED),
            Node::HasMatched(group) => self.refer_to(*group).map(|_| Extent::default())?,
            Node::Conditional(parts) => {
                self.extent(&mut parts[0])?.then(self.combine(&mut parts[1..], Extent::or)?)
            }
        })
    }

    fn combine(
        &mut self,
        parts: &mut [Node],
        join: fn(Extent, Extent) -> Extent,
    ) -> Result<Extent, Fault> {
        let extents: Result<Vec<_>, _> = parts.iter_mut().map(|part| self.extent(part)).collect();
        Ok(extents?.into_iter().reduce(join).unwrap_or_default())
    }

    /// The least that the group is taken to match. Racket 8.7 looks at the next group for this, and
    /// so accepts and refuses some odd patterns. One that then loops on nothing meets a limit.
    fn refer_to(&mut self, group: Group) -> Result<usize, Fault> {
        if group.0 >= self.least.len() {
            return Err("backreference number is larger than the highest-numbered cluster".into());
        }
        let least = self.least.get(group.0 + 1).copied().flatten();
        self.trusted.extend((least.is_none() && self.repetitions > 0).then_some(group));
        Ok(least.unwrap_or(1))
    }

    fn width(&self, code: Option<u32>) -> usize {
        match (self.alphabet, code) {
            (Alphabet::Bytes, _) | (_, None) => 1,
            // A surrogate is among the characters of three bytes.
            (Alphabet::Chars, Some(code)) => char::from_u32(code).map_or(3, char::len_utf8),
        }
    }
}
