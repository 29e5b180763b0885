//! `Code`: what stage one builds and a backend runs. It plays the part of MetaOCaml's brackets.
//!
//! A [`Function`] is a tree of [`Block`]s, kept in a table. Each variable is bound once and is in
//! scope for the rest of its block and in the blocks below. A block's parent is the block that
//! names it: as an arm of an `If`, as the exit of a check, or among its join points.
//!
//! Operations are unchecked: the stager has put the checks that they need before them. Garbage is
//! collected only at a `Poll`, a `Call` or a `Catch`.

mod bounded;
mod liveness;
mod operands;
mod polls;
mod print;
mod simplify;
mod site;
mod verify;

use aloe_runtime::heap::StaticSlot;
use aloe_runtime::primitives::{Arithmetic, Comparison, Rounding, Transcendental};
use aloe_runtime::value::{ProcedureId, StructTypeId};
use aloe_runtime::{Tags, Value};
use aloe_syntax::core::{ExprId, GlobalId, LambdaId, PrimId};
use aloe_syntax::{Name, Table, define_id};

pub use liveness::{Liveness, VarSet};
pub use polls::place_polls;
pub use print::{Constants, Line, LineKind, Listing, Printer, describe};
pub use simplify::simplify;
pub use site::{Position, Site};
pub use verify::{Fault, IllFormed, verify};

define_id!(pub Var);
define_id!(pub BlockId);
define_id! {
    /// A function that may not have been staged yet.
    pub FunctionId
}

#[derive(Clone, Debug)]
pub struct Function {
    /// The procedure that this is a version or a part of. A primitive's entry has none.
    pub lambda: Option<LambdaId>,
    pub vars: Table<Var, VarInfo>,
    /// The first block is the body, and its parameters are the function's.
    pub blocks: Table<BlockId, Block>,
}

#[derive(Clone, Copy, Debug)]
pub struct VarInfo {
    pub rep: Rep,
    /// What the variable can hold, as known where it is bound.
    pub tags: Tags,
    pub name: Option<Name>,
}

impl VarInfo {
    /// Whether the collector must see this variable.
    pub fn is_root(self) -> bool {
        self.rep == Rep::Word && self.tags.overlaps(Tags::TRACED)
    }
}

/// How a variable is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rep {
    /// A tagged [`Value`]. Fixnums keep their tag, which is zero.
    Word,
    /// A bare `f64`.
    Float,
}

#[derive(Clone, Debug)]
pub struct Block {
    pub params: Vec<Var>,
    pub statements: Vec<Statement>,
    /// Join points, entered by `Jump` from this block, from those below it, and from each other.
    /// Each jumps only to later ones, or to itself, which makes it a loop. One that an exit leads
    /// to sees only the variables bound before that exit.
    pub joins: Vec<BlockId>,
    pub end: End,
    /// The expression that `end` came from.
    pub end_expr: Option<ExprId>,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub step: Step,
    /// The expression that the step came from.
    pub expr: Option<ExprId>,
}

#[derive(Clone, Debug)]
pub enum Step {
    Let(Var, Op),
    /// Goes on if `test` gives `expected`, and otherwise leaves for `exit`, which is rare. With a
    /// [`Test::Tag`], this is a tag check, and `--stats` counts it.
    Check {
        test: Test,
        expected: bool,
        exit: BlockId,
    },
    Store {
        object: Atom,
        field: Field,
        value: Atom,
        barrier: Barrier,
    },
    StoreStatic(StaticSlot, Atom),
    StoreChar {
        string: Atom,
        index: Atom,
        value: Atom,
    },
    StoreByte {
        bytes: Atom,
        index: Atom,
        value: Atom,
    },
    /// Checks the stack's depth, and lets the collector and interrupts in.
    Poll,
}

/// Whether a store may put a young object in an old one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Barrier {
    Needed,
    Needless,
}

#[derive(Clone, Debug)]
pub enum End {
    Return(Atom),
    TailCall(Call, Site),
    /// Hands the rest of the computation to a function that is staged if it is ever reached: a
    /// rare tail call, after a failed guard.
    Deoptimise(FunctionId, Vec<Atom>),
    Jump(BlockId, Vec<Atom>),
    If(Test, BlockId, BlockId),
    Fail(Failure, Site),
}

/// An operand, which takes no work to evaluate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Atom {
    Var(Var),
    /// A value that is no pointer.
    Immediate(Value),
    /// A constant object, by way of a slot that follows it when it moves.
    Object(StaticSlot),
    /// The bits of a bare float.
    Float(u64),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Op {
    Copy(Atom),
    /// `#t` if the test gives this answer, else `#f`.
    Truth(Test, bool),
    /// Fixnum arithmetic whose result is known to be a fixnum. A divisor is neither 0 nor -1, and
    /// a shift is by 0 to 60.
    Fixnum(Arithmetic, Atom, Atom),
    /// Fixnum addition, subtraction or multiplication that leaves for the block if it overflows,
    /// as a check leaves for its exit.
    Checked(Arithmetic, Atom, Atom, BlockId),
    Float(FloatOp, Atom, Atom),
    Convert(Conversion, Atom),
    Load(Atom, Field),
    LoadStatic(StaticSlot),
    /// The length of a vector, a string or a byte string, as a fixnum.
    Length(Sequence, Atom),
    /// The character of a string at a fixnum index.
    CharAt(Atom, Atom),
    /// The byte of a byte string at a fixnum index, as a fixnum.
    ByteAt(Atom, Atom),
    Allocate(Object, Vec<Atom>),
    /// Calls a primitive's function, which may fail but never collects.
    Primitive(PrimId, Vec<Atom>, Site),
    Call(Call, Site),
    /// Calls a procedure with no arguments, and gives [`Value::THROWN`] if it throws.
    Catch(Atom, Site),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatOp {
    Add,
    Subtract,
    Multiply,
    Divide,
}

/// The operations of one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Conversion {
    /// From a bare float to a value, which allocates for the few floats that need a box.
    TagFloat,
    /// From a value that is a float, boxed or not, to a bare float.
    UntagFloat,
    FixnumToFloat,
    /// From a bare float that is an integer, and small enough to be a fixnum.
    FloatToFixnum,
    CharToFixnum,
    /// From a fixnum that is a character's code.
    FixnumToChar,
    Negate,
    Abs,
    Sqrt,
    Round(Rounding),
    Transcendental(Transcendental),
}

impl Conversion {
    pub fn operand(self) -> Rep {
        use Conversion::*;
        match self {
            UntagFloat | FixnumToFloat | CharToFixnum | FixnumToChar => Rep::Word,
            _ => Rep::Float,
        }
    }

    pub fn result(self) -> Rep {
        use Conversion::*;
        match self {
            TagFloat | FloatToFixnum | CharToFixnum | FixnumToChar => Rep::Word,
            _ => Rep::Float,
        }
    }
}

/// A word in an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Field {
    Car,
    Cdr,
    /// The contents of a box.
    Contents,
    Record(u16),
    Capture(u16),
    /// A vector's item, by a fixnum index.
    Item(Atom),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sequence {
    Vector,
    String,
    Bytes,
}

/// What to allocate. It has at most `u16::MAX` fields, and is mutable where it can be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Object {
    Pair,
    Box,
    Vector,
    Record(StructTypeId),
    Procedure(ProcedureId),
}

/// A question with no effect, whose answer never changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    /// Whether the value has one of the tags.
    Tag(Atom, Tags),
    /// Compares two words as signed integers: any values for `Equal`, else fixnums or characters.
    Words(Comparison, Atom, Atom),
    Floats(Comparison, Atom, Atom),
    /// Whether the first fixnum is at least zero and less than the second, which is not negative.
    Below(Atom, Atom),
    /// Whether a vector may be changed.
    MutableVector(Atom),
    /// Whether a box may be changed.
    MutableBox(Atom),
    /// Whether a string may be changed.
    MutableString(Atom),
    /// Whether a byte string may be changed.
    MutableBytes(Atom),
    /// Whether a record is of exactly this type.
    RecordIs(Atom, StructTypeId),
    /// Whether a procedure runs this code.
    ProcedureIs(Atom, ProcedureId),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Call {
    /// The arguments match the function's parameters.
    Direct(FunctionId, Vec<Atom>),
    /// Calls a procedure that may take any number of arguments.
    Unknown(Atom, Vec<Atom>),
    /// Calls a procedure with the items of a proper list.
    Apply(Atom, Atom),
}

#[derive(Clone, Debug)]
pub enum Failure {
    /// Calls a primitive that cannot accept these arguments, for its error.
    Primitive(PrimId, Vec<Atom>),
    /// [`Runtime::bad_call`](aloe_runtime::Runtime::bad_call).
    Call(Atom, Vec<Atom>),
    /// [`Runtime::undefined_global`](aloe_runtime::Runtime::undefined_global).
    Undefined(GlobalId),
    /// [`Runtime::assigned_too_early`](aloe_runtime::Runtime::assigned_too_early).
    AssignedTooEarly(GlobalId),
}

impl Function {
    pub fn entry(&self) -> BlockId {
        aloe_syntax::Id::from_index(0)
    }

    pub fn params(&self) -> &[Var] {
        &self.blocks[self.entry()].params
    }

    /// The functions that this one calls directly, or deoptimises to.
    pub fn callees(&self) -> impl Iterator<Item = FunctionId> {
        self.blocks.values().iter().flat_map(|block| {
            let inner = block.statements.iter().filter_map(|statement| match statement.step {
                Step::Let(_, Op::Call(Call::Direct(callee, _), _)) => Some(callee),
                _ => None,
            });
            inner.chain(match block.end {
                End::TailCall(Call::Direct(callee, _), _) | End::Deoptimise(callee, _) => {
                    Some(callee)
                }
                _ => None,
            })
        })
    }

    /// The blocks, each after all that lead to it except by a loop's back edge.
    pub fn blocks_in_order(&self) -> Vec<BlockId> {
        let mut order = Vec::with_capacity(self.blocks.len());
        let mut waiting = vec![self.entry()];
        while let Some(id) = waiting.pop() {
            order.push(id);
            let first_child = waiting.len();
            waiting.extend(self.blocks[id].children());
            waiting[first_child..].reverse();
        }
        order
    }
}

impl Block {
    pub fn children(&self) -> impl Iterator<Item = BlockId> {
        let arms = match self.end {
            End::If(_, then, otherwise) => Some([then, otherwise]),
            _ => None,
        };
        self.exits().chain(arms.into_iter().flatten()).chain(self.joins.iter().copied())
    }

    pub fn exits(&self) -> impl Iterator<Item = BlockId> {
        self.statements.iter().filter_map(|statement| statement.step.exit())
    }

    /// The blocks that may run straight after a part of this one.
    pub fn successors(&self) -> impl Iterator<Item = BlockId> {
        self.exits().chain(self.end.targets())
    }
}

impl Step {
    pub fn exit(&self) -> Option<BlockId> {
        match *self {
            Step::Check { exit, .. } | Step::Let(_, Op::Checked(.., exit)) => Some(exit),
            _ => None,
        }
    }

    pub fn may_collect(&self) -> bool {
        matches!(self, Step::Poll) || self.is_call()
    }

    /// Whether the step runs Aloe code.
    pub fn is_call(&self) -> bool {
        matches!(self, Step::Let(_, Op::Call(..) | Op::Catch(..)))
    }
}

impl End {
    pub fn targets(&self) -> impl Iterator<Item = BlockId> + use<> {
        let targets = match *self {
            End::Jump(target, _) => [Some(target), None],
            End::If(_, then, otherwise) => [Some(then), Some(otherwise)],
            End::Return(_) | End::TailCall(..) | End::Deoptimise(..) | End::Fail(..) => {
                [None, None]
            }
        };
        targets.into_iter().flatten()
    }
}
