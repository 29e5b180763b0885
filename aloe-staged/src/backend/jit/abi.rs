//! What generated code and its Rust helpers agree on.
//!
//! The pinned register points at the runtime's [`Registers`]. A function takes its first few words
//! and floats in machine registers, and the rest in the buffer, so no call has stack arguments.

use std::mem::offset_of;

use aloe_runtime::heap::Registers;
use aloe_runtime::value::layout::WORD;
use aloe_syntax::define_id;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{AbiParam, Signature, Type};
use cranelift_codegen::isa::CallConv;

use crate::backend::Route;
use crate::code::Rep;

define_id! {
    /// A place where generated code asks something of Rust. See [`Request`](super::links::Request).
    pub RequestId
}

pub const WORD_REGISTERS: usize = 6;
pub const FLOAT_REGISTERS: usize = 8;

/// A call to an unknown procedure with more arguments than this goes by way of Rust.
pub const MOST_DIRECT_ARGUMENTS: usize = 16;

/// The backend's words among the [`Registers`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scratch {
    /// The helpers' [`Context`](super::helpers::Context).
    Context,
    /// Whom the latest call wants, should it reach the stub. A call to an unknown procedure stores
    /// its [`RequestId`] in the whole word. Any other stores one more than its function's id in the
    /// high half, which leaves the request there for an error to point at.
    Wanted,
    /// The code of each function, or the stub.
    Functions,
    /// Arguments for primitives and for functions, and roots during a poll.
    Buffer,
    /// The innermost [`Handler`].
    Handler,
    TagChecks,
    /// The result of a call that cannot return one in a register.
    Answer,
    /// The addresses of helpers.
    Primitive,
    Resolve,
    Spread,
    Serve,
    /// The addresses of trampolines.
    SlowPath,
    Log,
    BoxFloat,
    CallSpread,
    Catch,
    /// The code that [`Launch`](super::trampolines::Trampoline::Launch) goes to.
    Target,
    /// The code of each procedure when it is given no arguments, or the stub. The words that follow
    /// do the same for one argument, for two, and so on.
    Entries,
    /// What `Launch` puts in the argument registers: the words, and then the floats.
    Arguments = 64,
}

impl Scratch {
    pub const fn offset(self) -> usize {
        offset_of!(Registers, scratch) + self as usize * WORD
    }
}

/// What a slow path wants. These calls preserve every register, so they cost the fast path nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u64)]
pub enum Service {
    /// The argument is the number of roots in the buffer.
    Poll,
    /// The argument is a number of bytes.
    MakeRoom,
    DrainLog,
    /// The argument is a request that is certain to fail.
    Fail,
}

/// Where to go on when something is thrown. It lives in the frame of the trampoline that set it.
#[derive(Debug)]
#[repr(C)]
pub struct Handler {
    pub outer: *const Handler,
    pub stack_pointer: usize,
    pub frame_pointer: usize,
    pub catch_at: usize,
    pub registers: usize,
    pub callers_pinned_register: usize,
}

/// Where an argument travels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passing {
    /// In the so-manieth register of its kind.
    Register(usize),
    /// In the buffer, at the parameter's own index.
    Buffer,
}

pub fn passing(route: Route, params: &[Rep]) -> impl Iterator<Item = (Rep, Passing)> {
    let (mut words, mut floats) = (0..WORD_REGISTERS, 0..FLOAT_REGISTERS);
    params.iter().map(move |&rep| {
        let register = match (route, rep) {
            (Route::Transfer, _) => None,
            (Route::Call, Rep::Word) => words.next(),
            (Route::Call, Rep::Float) => floats.next(),
        };
        (rep, register.map_or(Passing::Buffer, Passing::Register))
    })
}

pub fn machine_type(rep: Rep) -> Type {
    match rep {
        Rep::Word => I64,
        Rep::Float => F64,
    }
}

pub fn signature(convention: CallConv, params: impl IntoIterator<Item = Type>) -> Signature {
    let returns =
        if convention == CallConv::PreserveAll { Vec::new() } else { vec![AbiParam::new(I64)] };
    Signature {
        params: params.into_iter().map(AbiParam::new).collect(),
        returns,
        call_conv: convention,
    }
}

pub fn function_signature(route: Route, params: &[Rep]) -> Signature {
    let in_registers = passing(route, params).filter(|param| param.1 != Passing::Buffer);
    signature(CallConv::Tail, in_registers.map(|(rep, _)| machine_type(rep)))
}
