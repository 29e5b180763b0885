//! From a pattern's tree to the instructions of the matcher.

use aloe_syntax::regexp::{Alphabet, Anchor, Count, Direction, Fault, Group, Node, Regexp};
use aloe_syntax::{Id, Table, define_id};

use super::sets::{Filter, Set};

define_id!(pub Label);
define_id! {
    /// A number that the matcher keeps, and restores when it backtracks.
    pub Register
}

/// An instruction either fails, which takes the matcher back to its last choice, or goes on.
#[derive(Debug)]
pub enum Instruction {
    Unit(u32),
    Set(Box<Set>),
    Category {
        name: &'static str,
        negated: bool,
    },
    /// A repetition of one unit, which needs just one choice however long it is.
    Run(Box<Set>, Count),
    Anchor(Anchor),
    /// Goes on, and leaves the label as a choice. If the next unit is not in the filter, going on
    /// would fail, so it goes straight there.
    Fork(Label, Option<Box<Filter>>),
    Jump(Label),
    /// Puts the position in the register.
    Save(Register),
    /// Fails unless the position is that in the register.
    IsAt(Register),
    /// Fails if the position is past that in the register.
    IsNotPast(Register),
    /// Goes back to the position in the register.
    Return(Register),
    /// The group has matched, from the position in the register.
    Capture(Group, Register),
    Backreference {
        group: Group,
        ignores_case: bool,
    },
    HasMatched(Group),
    Clear(Register),
    /// Counts another turn of a loop in the register and goes on, or leaves for the label.
    Turn(Register, Count, Label),
    /// Puts the number of choices in the register.
    Mark(Register),
    /// Drops the choices made since the mark.
    Cut(Register),
    /// Steps back by each of these distances in turn.
    Behind {
        least: usize,
        most: usize,
    },
    /// Steps back by so many bytes of UTF-8.
    Back(usize),
    Fail,
    Match,
}

#[derive(Debug)]
pub struct Program {
    pub(super) code: Table<Label, Instruction>,
    /// The first hold the start and the end of each group.
    pub(super) registers: usize,
    /// What a match must start with, unless it may be empty.
    pub(super) first: Option<Filter>,
    /// While a lookbehind is compiled, where it must end. Not even a lookahead in it sees further.
    limit: Option<Register>,
    /// How many groups there are, the whole match included.
    pub groups: usize,
    /// How many bytes before a match it may look at.
    pub lookbehind: usize,
    pub alphabet: Alphabet,
}

impl Program {
    /// A bound on the memory that a unit of source takes, as a tree and as instructions.
    pub const MOST_BYTES_PER_UNIT: usize = 512;

    pub fn of(regexp: &Regexp) -> Result<Program, Fault> {
        let pattern = regexp.parse()?;
        let groups = pattern.groups + 1;
        let mut program = Program {
            code: Table::default(),
            registers: 2 * groups,
            first: Opening::of(&pattern.root).required(),
            limit: None,
            groups,
            lookbehind: pattern.extent.lookbehind,
            alphabet: regexp.alphabet,
        };
        program.node(&pattern.root);
        program.emit(Instruction::Match);
        Ok(program)
    }

    /// Whether a match can start only where the subject does.
    pub(super) fn is_anchored(&self) -> bool {
        let mut code = self.code.values().iter().filter(|it| !matches!(it, Instruction::Save(_)));
        matches!(code.next(), Some(Instruction::Anchor(Anchor::Start)))
    }

    fn emit(&mut self, instruction: Instruction) -> Label {
        self.code.push(instruction)
    }

    fn register(&mut self, first_use: fn(Register) -> Instruction) -> Register {
        let register = Register::from_index(self.registers);
        self.registers += 1;
        self.emit(first_use(register));
        register
    }

    /// A fork before `node`, whose label [`land`](Self::land) supplies.
    fn fork(&mut self, node: &Node) -> Label {
        let filter = Opening::of(node).required().map(Box::new);
        self.emit(Instruction::Fork(self.code.next_id(), filter))
    }

    fn jump(&mut self) -> Label {
        self.emit(Instruction::Jump(self.code.next_id()))
    }

    /// Makes the instruction at `from` lead to the next one that is emitted.
    fn land(&mut self, from: Label) {
        let here = self.code.next_id();
        if let Instruction::Fork(to, _) | Instruction::Jump(to) | Instruction::Turn(.., to) =
            &mut self.code[from]
        {
            *to = here;
        }
    }

    fn node(&mut self, node: &Node) {
        let last = match node {
            Node::Class(class) => match *class.ranges() {
                [(first, last)] if first == last => Instruction::Unit(first),
                _ => Instruction::Set(Box::new(Set::of(class))),
            },
            &Node::Category { name, negated } => Instruction::Category { name, negated },
            &Node::Anchor(anchor) => Instruction::Anchor(anchor),
            Node::Sequence(parts) => return parts.iter().for_each(|part| self.node(part)),
            Node::Choice(branches) => return self.choice(branches),
            Node::Capture(group, body) => {
                let start = self.register(Instruction::Save);
                self.node(body);
                Instruction::Capture(*group, start)
            }
            Node::Repeat(body, count) => match &**body {
                Node::Class(class) => Instruction::Run(Box::new(Set::of(class)), *count),
                _ => return self.repeat(body, *count),
            },
            Node::Atomic(body) => {
                let mark = self.register(Instruction::Mark);
                self.node(body);
                Instruction::Cut(mark)
            }
            Node::Look { body, direction, negated } => return self.look(body, direction, *negated),
            &Node::Backreference { group, ignores_case } => {
                Instruction::Backreference { group, ignores_case }
            }
            &Node::HasMatched(group) => Instruction::HasMatched(group),
            Node::Conditional(parts) => return self.conditional(parts),
        };
        self.emit(last);
        if let Some(limit) = self.limit {
            self.emit(Instruction::IsNotPast(limit));
        }
    }

    fn choice(&mut self, branches: &[Node]) {
        let Some((last, others)) = branches.split_last() else { return };
        let mut exits = Vec::new();
        for branch in others {
            let fork = self.fork(branch);
            self.node(branch);
            exits.push(self.jump());
            self.land(fork);
        }
        self.node(last);
        exits.into_iter().for_each(|exit| self.land(exit));
    }

    fn repeat(&mut self, body: &Node, count: Count) {
        let is_plain =
            count.greedy && (count.is_option || count.least == 0 && count.most == usize::MAX);
        let head = if is_plain {
            self.fork(body)
        } else {
            let turns = self.register(Instruction::Clear);
            self.emit(Instruction::Turn(turns, count, self.code.next_id()))
        };
        self.node(body);
        if !(is_plain && count.is_option) {
            self.emit(Instruction::Jump(head));
        }
        self.land(head);
    }

    fn look(&mut self, body: &Node, direction: &Direction, negated: bool) {
        let (start, mark) = (self.register(Instruction::Save), self.register(Instruction::Mark));
        let fork = negated.then(|| self.emit(Instruction::Fork(self.code.next_id(), None)));
        if let Direction::Behind(bytes) = direction {
            // In a string, a unit is up to four of these bytes.
            let least = match self.alphabet {
                Alphabet::Chars => bytes.start().div_ceil(char::MAX_LEN_UTF8),
                Alphabet::Bytes => *bytes.start(),
            };
            // Racket 8.7 tries a negated lookbehind only at its least length.
            self.emit(match negated {
                true => Instruction::Back(*bytes.start()),
                false => Instruction::Behind { least, most: *bytes.end() },
            });
            let outer = self.limit.replace(start);
            self.node(body);
            self.limit = outer;
            self.emit(Instruction::IsAt(start));
        } else {
            self.node(body);
        }
        self.emit(Instruction::Cut(mark));
        self.emit(if negated { Instruction::Fail } else { Instruction::Return(start) });
        fork.into_iter().for_each(|fork| self.land(fork));
    }

    fn conditional(&mut self, [test, then, otherwise]: &[Node; 3]) {
        let (mark, fork) = (self.register(Instruction::Mark), self.fork(test));
        self.node(test);
        self.emit(Instruction::Cut(mark));
        self.node(then);
        let exit = self.jump();
        self.land(fork);
        self.node(otherwise);
        self.land(exit);
    }
}

/// What a part of a pattern can start with.
#[derive(Clone, Copy)]
struct Opening {
    units: Filter,
    may_be_empty: bool,
}

impl Opening {
    fn of(node: &Node) -> Opening {
        let empty = Opening { units: Filter::default(), may_be_empty: true };
        let either = |branches: &[Node]| {
            let join = |a: Opening, b: Opening| Opening {
                units: a.units.or(b.units),
                may_be_empty: a.may_be_empty || b.may_be_empty,
            };
            branches.iter().map(Opening::of).reduce(join).unwrap_or(empty)
        };
        match node {
            Node::Class(class) => Opening { units: Filter::of(class), may_be_empty: false },
            Node::Category { .. } => Opening { units: Filter::ALL, may_be_empty: false },
            Node::Backreference { .. } => Opening { units: Filter::ALL, may_be_empty: true },
            Node::Anchor(_) | Node::Look { .. } | Node::HasMatched(_) => empty,
            Node::Capture(_, body) | Node::Atomic(body) => Opening::of(body),
            Node::Choice(branches) => either(branches),
            Node::Conditional(parts) => either(&parts[1..]),
            Node::Repeat(body, count) => {
                let once = Opening::of(body);
                Opening { may_be_empty: once.may_be_empty || count.least == 0, ..once }
            }
            Node::Sequence(parts) => parts.iter().fold(empty, |so_far, part| {
                if !so_far.may_be_empty {
                    return so_far;
                }
                let next = Opening::of(part);
                Opening { units: so_far.units.or(next.units), ..next }
            }),
        }
    }

    /// The units of which one must come next.
    fn required(self) -> Option<Filter> {
        let is_telling = !self.may_be_empty && self.units != Filter::ALL;
        is_telling.then_some(self.units)
    }
}
