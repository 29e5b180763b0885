//! What a value can be.

use aloe_runtime::Tags;
use aloe_runtime::value::layout::{FIXNUM_MAX, FIXNUM_MIN};

/// The tags that a value can have and, should it be a fixnum, its bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fact {
    pub tags: Tags,
    pub least: i64,
    pub most: i64,
}

impl From<Tags> for Fact {
    fn from(tags: Tags) -> Fact {
        match tags.overlaps(Tags::FIXNUM) {
            true => Fact { tags, least: FIXNUM_MIN, most: FIXNUM_MAX },
            false => Fact { tags, least: FIXNUM_MAX, most: FIXNUM_MIN },
        }
    }
}

impl Fact {
    pub fn fixnum(least: i64, most: i64) -> Fact {
        Fact { tags: Tags::FIXNUM, least: least.max(FIXNUM_MIN), most: most.min(FIXNUM_MAX) }
    }

    /// What a value can be if it has come by either of two ways.
    pub fn or(self, other: Fact) -> Fact {
        Fact {
            tags: self.tags | other.tags,
            least: self.least.min(other.least),
            most: self.most.max(other.most),
        }
    }

    /// What a value can be if both facts hold of it.
    pub fn and(self, other: Fact) -> Fact {
        Fact {
            tags: self.tags & other.tags,
            least: self.least.max(other.least),
            most: self.most.min(other.most),
        }
    }

    pub fn within(self, other: Fact) -> bool {
        self.or(other) == other
    }

    pub fn may_be(self, n: i64) -> bool {
        self.least <= n && n <= self.most
    }

    /// The tags, and of the bounds only the sign: few enough facts for a loop's to settle quickly.
    pub fn coarse(self) -> Fact {
        let all = Fact::from(self.tags);
        if self.least >= 0 { Fact { least: all.least.max(0), ..all } } else { all }
    }
}
