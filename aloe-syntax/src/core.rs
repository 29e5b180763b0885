//! Core: the small language that every engine runs.
//!
//! Scope, assignment and capture are settled here, once; engines read the answers. Each variable
//! is bound in one place and each expression has one parent. Operands are evaluated left to right.

use std::ops::Index;

use smallvec::{SmallVec, smallvec};

use crate::{Datum, IdRange, Name, Names, Origin, Source, SourceId, Span, Table, define_id};

define_id!(pub ExprId);
define_id!(pub LambdaId);
define_id! {
    /// Of two variables of one procedure that are in scope together, the inner has the greater id.
    pub VarId
}
define_id!(pub GlobalId);
define_id!(pub ConstantId);
define_id! {
    /// A row in the runtime's table of primitives.
    pub PrimId
}
define_id! {
    /// A place in a procedure's frame.
    pub Slot
}
define_id! {
    /// A place among the values that a closure holds.
    pub Capture
}

#[derive(Clone, Copy, Debug)]
pub enum Expr {
    /// A literal. It is the same object each time that it is evaluated.
    Constant(ConstantId),
    /// The value of a variable. Reading a global before its definition is an error.
    Get(Variable),
    /// Stores into a variable, and gives void.
    Set(Set),
    If(If),
    /// Evaluates `first` for its effects, then `then`.
    Seq(Seq),
    Let(Let),
    /// Binds procedures that call themselves or each other.
    Letrec(Letrec),
    /// Makes a closure.
    Lambda(LambdaId),
    /// Calls a procedure.
    Call(Call),
    /// Calls a primitive by name, with a number of arguments that it accepts.
    PrimCall(PrimCall),
    /// Calls a procedure with the items of a list, already known to be proper, as its arguments.
    Apply(Apply),
    /// Calls a value, already known to be a procedure, with no arguments. Gives its result or, if it throws, the `THROWN` marker.
    Catch(Catch),
}

impl Expr {
    /// The expressions directly inside this one, in order, leaving out the bodies of procedures.
    pub fn parts(self) -> SmallVec<[ExprId; 4]> {
        match self {
            Expr::Constant(_) | Expr::Get(_) | Expr::Lambda(_) => smallvec![],
            Expr::Set(e) => smallvec![e.value],
            Expr::If(e) => smallvec![e.test, e.then, e.otherwise],
            Expr::Seq(e) => smallvec![e.first, e.then],
            Expr::Let(e) => smallvec![e.value, e.body],
            Expr::Letrec(e) => smallvec![e.body],
            Expr::Call(e) => [e.callee].into_iter().chain(e.args.iter()).collect(),
            Expr::PrimCall(e) => e.args.iter().collect(),
            Expr::Apply(e) => smallvec![e.callee, e.list],
            Expr::Catch(e) => smallvec![e.thunk],
        }
    }

    /// The procedures that this expression itself makes.
    pub fn lambdas(self, program: &Program) -> SmallVec<[LambdaId; 1]> {
        match self {
            Expr::Lambda(lambda) => smallvec![lambda],
            Expr::Letrec(e) => e.vars.iter().filter_map(|var| program[var].lambda).collect(),
            _ => smallvec![],
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Variable {
    Local(Local),
    Global(GlobalId),
}

/// A use of a local variable.
#[derive(Clone, Copy, Debug)]
pub struct Local {
    pub var: VarId,
    pub place: Place,
}

/// Where the running procedure finds a local variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Frame(Slot),
    Closure(Capture),
}

#[derive(Clone, Copy, Debug)]
pub struct Set {
    pub target: Target,
    pub value: ExprId,
}

#[derive(Clone, Copy, Debug)]
pub enum Target {
    Local(Local),
    /// It is an error if the global is not yet defined.
    Global(GlobalId),
    /// The definition of a global. It belongs to a top-level form.
    Definition(GlobalId),
}

#[derive(Clone, Copy, Debug)]
pub struct If {
    pub test: ExprId,
    pub then: ExprId,
    pub otherwise: ExprId,
}

#[derive(Clone, Copy, Debug)]
pub struct Seq {
    pub first: ExprId,
    pub then: ExprId,
}

#[derive(Clone, Copy, Debug)]
pub struct Let {
    pub var: VarId,
    pub value: ExprId,
    pub body: ExprId,
}

/// The variables are never assigned, and each procedure reaches all the others. One that is alone
/// need not reach itself: it may be a join point.
#[derive(Clone, Copy, Debug)]
pub struct Letrec {
    /// Each has its procedure in [`Var::lambda`].
    pub vars: IdRange<VarId>,
    pub body: ExprId,
}

#[derive(Clone, Copy, Debug)]
pub struct Call {
    pub callee: ExprId,
    pub args: IdRange<ExprId>,
}

#[derive(Clone, Copy, Debug)]
pub struct PrimCall {
    pub prim: PrimId,
    pub args: IdRange<ExprId>,
}

#[derive(Clone, Copy, Debug)]
pub struct Apply {
    pub callee: ExprId,
    pub list: ExprId,
}

#[derive(Clone, Copy, Debug)]
pub struct Catch {
    pub thunk: ExprId,
}

#[derive(Clone, Debug)]
pub enum Constant {
    Quoted(Datum),
    /// A primitive used as a value.
    Primitive(PrimId),
    Void,
    /// What a `letrec` variable holds before it is initialised.
    Undefined,
    /// What an optional parameter holds when its argument was left out.
    Absent,
    /// A value that generated code took from an earlier stage. Only the runtime has it.
    Persisted,
}

/// Whether a variable changes after it is bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mutability {
    Fixed,
    /// A local one lives in a box, which closures share: Taha's `Ref`.
    Assigned,
}

#[derive(Clone, Debug)]
pub struct Var {
    pub name: Name,
    pub mutability: Mutability,
    /// Its place in the frame of the procedure that binds it.
    pub slot: Slot,
    /// Its procedure, if it is fixed and bound straight to a `lambda`, as in every `Letrec`.
    pub lambda: Option<LambdaId>,
}

#[derive(Clone, Debug)]
pub struct Global {
    pub name: Name,
    pub mutability: Mutability,
    pub origin: Origin,
}

#[derive(Clone, Debug)]
pub struct Lambda {
    /// The name that printing and errors show.
    pub name: Option<Name>,
    /// The required parameters, then the optional ones, then the rest list, in slots 0, 1, 2...
    pub params: IdRange<VarId>,
    pub signature: Signature,
    pub convention: Convention,
    /// The free variables in [`Capture`] order, each with its place where the closure is made.
    pub captures: Box<[Local]>,
    /// How many slots the parameters and all the local variables need.
    pub frame_size: usize,
    pub body: ExprId,
    pub span: Span,
}

/// What a procedure's body asks of its arguments beyond its [`Signature`]. Engines need not care.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Convention {
    Plain,
    /// It collects the keyword arguments that the prelude passes, and may insist on some.
    Keywords {
        some_required: bool,
    },
    /// It is a `case-lambda`: the count must suit one of these.
    Cases(Box<[Signature]>),
}

/// How many arguments a procedure takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signature {
    pub required: u32,
    pub optional: u32,
    /// Whether it takes any number more.
    pub rest: bool,
}

impl Signature {
    #[inline]
    pub fn accepts(self, count: usize) -> bool {
        count >= self.required as usize && (self.rest || count <= self.positional())
    }

    /// How many parameters stand before the rest list.
    #[inline]
    pub fn positional(self) -> usize {
        self.required as usize + self.optional as usize
    }
}

/// A program and the part of the library that it reaches. It grows between a REPL's entries, and
/// at each `run` of generated code.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The top-level forms in the order that they run, each as a procedure with no parameters and
    /// no captures. Printing a form's result is part of the form.
    pub forms: Vec<LambdaId>,
    pub exprs: Table<ExprId, Expr>,
    pub spans: Table<ExprId, Span>,
    pub lambdas: Table<LambdaId, Lambda>,
    pub vars: Table<VarId, Var>,
    pub globals: Table<GlobalId, Global>,
    pub constants: Table<ConstantId, Constant>,
    pub names: Names,
    pub sources: Table<SourceId, Source>,
    /// Where each bracket and each escape was written, in no order. Only views need this.
    pub stage_marks: Vec<(Span, StageMark)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StageMark {
    Bracket,
    Escape,
}

impl Program {
    pub fn origin(&self, span: Span) -> Origin {
        self.sources[span.source].origin
    }

    /// The bodies of the procedures that an expression makes, and then its [parts](Expr::parts).
    pub fn parts(&self, id: ExprId) -> Vec<ExprId> {
        let bodies = self[id].lambdas(self).into_iter().map(|lambda| self[lambda].body);
        bodies.chain(self[id].parts()).collect()
    }

    /// An expression and all that is inside it.
    pub fn all_within(&self, root: ExprId) -> impl Iterator<Item = ExprId> {
        let mut waiting = vec![root];
        std::iter::from_fn(move || waiting.pop().inspect(|&id| waiting.extend(self.parts(id))))
    }
}

macro_rules! index_program {
    ($($id:ty => $table:ident: $item:ty),*) => {$(
        impl Index<$id> for Program {
            type Output = $item;

            #[inline]
            fn index(&self, id: $id) -> &$item {
                &self.$table[id]
            }
        }
    )*};
}

index_program! {
    ExprId => exprs: Expr,
    LambdaId => lambdas: Lambda,
    VarId => vars: Var,
    GlobalId => globals: Global,
    ConstantId => constants: Constant,
    Name => names: str
}
