//! The limits that keep staging and compiling short. Sizes and work are counted in expressions.

/// What a primitive that walks a list counts for.
pub const WALK: usize = 16;
/// What a primitive that is never opened up counts for, in the size of a procedure.
pub const OPAQUE_CALL: usize = 12;

/// A procedure this small is inlined wherever it is called.
pub const TINY: usize = 16;
/// A procedure this small is inlined while the function may grow.
pub const SMALL: usize = 80;
/// The same, in code that is likely to be staged again: a top-level loop, or the rest after a guard.
pub const SMALL_IF_UNSETTLED: usize = 36;
/// The size that is worth inlining if a closure then need not be allocated.
pub const TO_SAVE_A_CLOSURE: usize = 200;
/// A call that reaches several procedures tests for at most this many, to inline them...
pub const DISPATCHED: usize = 4;
/// ...if each is no larger than this...
pub const SMALL_IF_DISPATCHED: usize = 32;
/// ...and has had at least one call in so many.
pub const DISPATCH_SHARE: u32 = 10;
/// How deep even tiny procedures are inlined in each other.
pub const NESTING: usize = 32;
/// A recursive procedure is inlined in itself to this depth at most...
pub const UNROLL_DEPTH: usize = 2;
/// ...and only while the copies at one depth come to no more than this.
pub const UNROLLED: usize = 130;

/// The most that is staged at a call on the way to one of the procedure's base cases.
pub const BASE_CASES: usize = 24;
/// The most procedures that are read to find whether a call leads back to its caller.
pub const CYCLE_SEARCH: usize = 32;
/// The most that is read to find the tags of a call's result.
pub const RESULT_INQUIRY: usize = 200;

/// A function that has taken this much work grows no more than it must.
pub const INLINING_WORK: usize = 350;
/// Past this, nothing more is inlined, and a procedure larger than this is divided into pieces:
/// Cranelift is slow on huge functions.
pub const UNDIVIDED: usize = 3000;
/// About how large the pieces are.
pub const PIECE: usize = 1000;
/// The most variables that are passed to a piece one by one.
pub const PIECE_VARIABLES: usize = 128;
/// After so many passes over one function, it is staged with no hopeful assumptions.
pub const PASSES: usize = 16;

/// The most versions of a procedure, besides its generic one.
pub const VERSIONS: usize = 6;
/// The most versions of a loop, one inside another.
pub const LOOP_VERSIONS: usize = 3;
/// The most continuations that one function stages twice, for different tags.
pub const JOIN_COPIES: usize = 3;

/// After so many failed guards in a procedure's version, it is staged without guesses.
pub const FAILED_GUARDS: usize = 12;
/// The same, once this much work has gone into it and its rests. A large one gets few tries.
pub const RESTAGING_WORK: usize = 6000;
/// After so many wrong guesses at a callee in the whole program, a sample is not enough for more.
pub const WRONG_CALLEES: usize = 4;

/// The most steps that a loop for `length` or its like takes before it calls the function.
pub const LONG_WALK: i32 = 1 << 20;
/// The same for `first` and its like, whose functions remember which lists are proper.
pub const SHORT_WALK: i32 = 8;
/// A constant index into a list, if less than this, needs no loop, and a list this short
/// is applied by an ordinary call.
pub const UNROLLED_WALK: usize = 5;

/// How many struct types a test for a parent type tries before it calls the function.
pub const SUBTYPES: usize = 8;
/// `make-vector` is inline for a constant length up to this.
pub const SMALL_VECTOR: usize = 12;

/// How many results of operations, and how many answers to tests, a path remembers.
pub const REMEMBERED: usize = 48;
/// A call with more operands than this gathers them in a list.
pub const MOST_OPERANDS: usize = 64;
