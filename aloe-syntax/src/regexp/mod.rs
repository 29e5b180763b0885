//! The syntax of regular expressions. The reader checks a literal with it, and the runtime compiles
//! the [`Pattern`] that it gives.

mod class;
mod extent;
mod parse;

pub use class::Class;
pub use extent::Extent;

/// A regular expression as it is written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Regexp {
    /// Over [`Alphabet::Bytes`], each character stands for the byte with its code.
    pub source: String,
    pub notation: Notation,
    pub alphabet: Alphabet,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Notation {
    /// `#rx`
    Plain,
    /// `#px`, which adds counts, classes and backreferences.
    Perl,
}

/// What a pattern matches one at a time: its units.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Alphabet {
    Chars,
    Bytes,
}

/// Why a pattern is refused, in Racket's words.
pub type Fault = std::borrow::Cow<'static, str>;

pub struct Pattern {
    pub root: Node,
    /// How many groups there are, the whole match apart.
    pub groups: usize,
    pub extent: Extent,
}

/// A group by its number, from 1. The whole match is group 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Group(pub usize);

pub enum Node {
    /// One unit.
    Class(Class),
    /// A character in, or else not in, the Unicode categories with this name.
    Category {
        name: &'static str,
        negated: bool,
    },
    Anchor(Anchor),
    Sequence(Vec<Node>),
    /// The first that leads to a match.
    Choice(Vec<Node>),
    Capture(Group, Box<Node>),
    Repeat(Box<Node>, Count),
    /// A part that is never backtracked into.
    Atomic(Box<Node>),
    Look {
        body: Box<Node>,
        direction: Direction,
        negated: bool,
    },
    /// What the group matched, again.
    Backreference {
        group: Group,
        ignores_case: bool,
    },
    /// Nothing, if the group has matched. It is only ever a conditional's test.
    HasMatched(Group),
    /// A test and two branches.
    Conditional(Box<[Node; 3]>),
}

#[derive(Clone, Copy, Debug)]
pub struct Count {
    pub least: usize,
    /// `usize::MAX` is no limit.
    pub most: usize,
    pub greedy: bool,
    /// Whether it is written `?`, the one count that allows an operand that may be empty.
    pub is_option: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Anchor {
    Start,
    End,
    LineStart,
    LineEnd,
    WordBoundary,
    NoWordBoundary,
}

#[derive(Clone, Debug)]
pub enum Direction {
    Ahead,
    /// The body starts this many bytes back. Checking the pattern fills that in.
    Behind(std::ops::RangeInclusive<usize>),
}

impl Regexp {
    pub fn parse(&self) -> Result<Pattern, Fault> {
        let (mut root, groups) = parse::parse(self)?;
        let extent = extent::check(&mut root, groups, self.alphabet)?;
        Ok(Pattern { root, groups, extent })
    }
}
