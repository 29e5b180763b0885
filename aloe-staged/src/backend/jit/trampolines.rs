//! The few routines that stand between generated code and Rust. They too are generated, so they
//! exist for every processor that Cranelift knows.

use std::mem::offset_of;

use aloe_runtime::Value;
use aloe_runtime::heap::Registers;
use aloe_runtime::value::layout::{self, Header, Kind, WORD};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{
    self, BlockArg, ExceptionTableData, ExceptionTableItem, InstBuilder, Signature, StackSlotData,
    StackSlotKind,
};
use cranelift_codegen::isa::{CallConv, TargetIsa};

use super::abi::{FLOAT_REGISTERS, Handler, Scratch, Service, WORD_REGISTERS, signature};
use super::emitter::Emitter;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Trampoline {
    /// From Rust: calls code that takes no arguments, under a handler.
    Enter,
    /// The same, from generated code and for a closure.
    Catch,
    /// Stands in for every function that has not been compiled yet.
    Stub,
    /// Makes the call that is in the buffer, whatever the number of arguments.
    CallSpread,
    /// Fills the argument registers, which Rust cannot do, and goes to a function.
    Launch,
    /// Asks for a [`Service`], and preserves every register.
    SlowPath,
    /// Logs a slot for the write barrier, and preserves every register.
    Log,
    /// Makes the answer a box for the float that has these bits, and preserves every register.
    BoxFloat,
}

impl Trampoline {
    pub const ALL: [Trampoline; 8] = [
        Self::Enter,
        Self::Catch,
        Self::Stub,
        Self::CallSpread,
        Self::Launch,
        Self::SlowPath,
        Self::Log,
        Self::BoxFloat,
    ];

    /// Where generated code finds it.
    pub fn home(self) -> Option<Scratch> {
        match self {
            Trampoline::Enter | Trampoline::Stub | Trampoline::Launch => None,
            Trampoline::Catch => Some(Scratch::Catch),
            Trampoline::CallSpread => Some(Scratch::CallSpread),
            Trampoline::SlowPath => Some(Scratch::SlowPath),
            Trampoline::Log => Some(Scratch::Log),
            Trampoline::BoxFloat => Some(Scratch::BoxFloat),
        }
    }

    pub fn signature(self, isa: &dyn TargetIsa) -> Signature {
        match self {
            Trampoline::Enter => signature(isa.default_call_conv(), [I64, I64]),
            Trampoline::Catch => signature(CallConv::Tail, [I64, I64, I64]),
            Trampoline::Stub => signature(
                CallConv::Tail,
                [I64; WORD_REGISTERS].into_iter().chain([F64; FLOAT_REGISTERS]),
            ),
            Trampoline::CallSpread | Trampoline::Launch => signature(CallConv::Tail, []),
            Trampoline::SlowPath => signature(CallConv::PreserveAll, [I64, I64]),
            Trampoline::Log | Trampoline::BoxFloat => signature(CallConv::PreserveAll, [I64]),
        }
    }

    pub fn emit(self, e: &mut Emitter, params: &[ir::Value]) {
        match self {
            Trampoline::Enter | Trampoline::Catch => {
                call_under_handler(e, params[0], params[1], &params[2..])
            }
            Trampoline::Stub => stub(e, params),
            Trampoline::CallSpread => call_spread(e),
            Trampoline::Launch => launch(e),
            Trampoline::SlowPath => {
                e.call_helper(Scratch::Serve, params);
                e.ins().return_(&[]);
            }
            Trampoline::Log => log(e, params[0]),
            Trampoline::BoxFloat => box_float(e, params[0]),
        }
    }
}

fn stack_space(e: &mut Emitter, bytes: usize) -> ir::Value {
    let slot =
        e.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, bytes as u32, 3));
    e.ins().stack_addr(I64, slot, 0)
}

/// Cranelift keeps nothing in a register across a `try_call`, so a throw need only restore the
/// stack and frame pointers and jump.
fn call_under_handler(e: &mut Emitter, registers: ir::Value, code: ir::Value, args: &[ir::Value]) {
    let (calling, returned, thrown, done) =
        (e.create_block(), e.create_block(), e.create_block(), e.create_block());
    let handler = stack_space(e, size_of::<Handler>());
    let callers = e.ins().get_pinned_reg(I64);
    e.ins().set_pinned_reg(registers);
    let fields = [
        (offset_of!(Handler, outer), e.scratch(Scratch::Handler)),
        (offset_of!(Handler, stack_pointer), e.ins().get_stack_pointer(I64)),
        (offset_of!(Handler, frame_pointer), e.ins().get_frame_pointer(I64)),
        (offset_of!(Handler, catch_at), e.ins().get_exception_handler_address(I64, calling, 0)),
        (offset_of!(Handler, registers), registers),
        (offset_of!(Handler, callers_pinned_register), callers),
    ];
    fields.into_iter().for_each(|(offset, value)| e.write(value, handler, offset as i32));
    e.set_register(Scratch::Handler.offset(), handler);
    e.ins().jump(calling, &[]);

    e.switch_to_block(calling);
    let signature = e.signature_for(CallConv::Tail, args);
    let result = e.append_block_param(returned, I64);
    let on_return = e.func.dfg.block_call(returned, &[BlockArg::TryCallRet(0)]);
    let on_throw = ExceptionTableItem::Default(e.func.dfg.block_call(thrown, &[]));
    let table =
        e.func.dfg.exception_tables.push(ExceptionTableData::new(signature, on_return, [on_throw]));
    e.ins().try_call_indirect(code, args, table);

    e.switch_to_block(returned);
    e.ins().jump(done, &[result.into()]);
    e.switch_to_block(thrown);
    let marker = e.word(Value::THROWN.bits());
    e.ins().jump(done, &[marker.into()]);

    let result = e.append_block_param(done, I64);
    e.switch_to_block(done);
    let [outer, registers, callers] = [
        offset_of!(Handler, outer),
        offset_of!(Handler, registers),
        offset_of!(Handler, callers_pinned_register),
    ]
    .map(|offset| e.read(I64, handler, offset as i32));
    e.write(outer, registers, Scratch::Handler.offset() as i32);
    e.ins().set_pinned_reg(callers);
    e.ins().return_(&[result]);
}

/// Shows Rust the argument registers, and then goes to the code that it gives.
fn stub(e: &mut Emitter, args: &[ir::Value]) {
    let saved = stack_space(e, args.len() * WORD);
    args.iter().enumerate().for_each(|(index, &arg)| e.write(arg, saved, (index * WORD) as i32));
    let code = e.call_helper(Scratch::Resolve, &[saved]);
    go_unless_answered(e, code, args);
}

fn call_spread(e: &mut Emitter) {
    let code = e.call_helper(Scratch::Spread, &[]);
    go_unless_answered(e, code, &[]);
}

/// Rust gives the code to go to, or else has made the call itself.
fn go_unless_answered(e: &mut Emitter, code: ir::Value, args: &[ir::Value]) {
    let answered = e.create_block();
    e.leave_unless(code, answered);
    e.tail_call_code(code, args);
    e.switch_to_block(answered);
    let result = e.scratch(Scratch::Answer);
    e.ins().return_(&[result]);
}

fn launch(e: &mut Emitter) {
    let registers = e.ins().get_pinned_reg(I64);
    let types = [I64; WORD_REGISTERS].into_iter().chain([F64; FLOAT_REGISTERS]);
    let offsets = (Scratch::Arguments.offset()..).step_by(WORD);
    let args: Vec<_> =
        types.zip(offsets).map(|(ty, at)| e.read(ty, registers, at as i32)).collect();
    let code = e.scratch(Scratch::Target);
    e.tail_call_code(code, &args);
}

fn log(e: &mut Emitter, slot: ir::Value) {
    let cursor = e.register(offset_of!(Registers, log_cursor));
    e.write(slot, cursor, 0);
    let next = e.ins().iadd_imm_s(cursor, WORD as i64);
    e.set_register(offset_of!(Registers, log_cursor), next);
    let end = e.register(offset_of!(Registers, log_end));
    let has_no_room = e.ins().icmp(IntCC::Equal, next, end);
    e.rarely(has_no_room, &[], |e| {
        e.call_service(Service::DrainLog, slot);
        Vec::new()
    });
    e.ins().return_(&[]);
}

fn box_float(e: &mut Emitter, bits: ir::Value) {
    let header = Header::new(Kind::Float, 0, 1);
    let (start, header) = (e.allocate(header.words() * WORD), e.word(header.bits()));
    e.write(header, start, 0);
    e.write(bits, start, WORD as i32);
    let boxed = e.ins().iadd_imm_s(start, layout::OBJECT as i64);
    e.set_register(Scratch::Answer.offset(), boxed);
    e.ins().return_(&[]);
}
