//! Small pieces of Cranelift IR that both functions and trampolines use.

use std::mem::offset_of;
use std::ops::{Deref, DerefMut};

use aloe_runtime::heap::Registers;
use aloe_runtime::value::layout::WORD;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{
    self, Block, BlockArg, FuncRef, Inst, InstBuilder, MemFlagsData, SigRef, Signature, Type, Value,
};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use super::abi::{Scratch, Service, signature};

pub struct Emitter<'a> {
    builder: FunctionBuilder<'a>,
    pub isa: &'a dyn TargetIsa,
    signatures: Vec<SigRef>,
    /// A copy of the pinned register, good until the block ends or makes a call.
    pinned: Option<(Option<Block>, Value)>,
}

impl<'a> Deref for Emitter<'a> {
    type Target = FunctionBuilder<'a>;

    fn deref(&self) -> &FunctionBuilder<'a> {
        &self.builder
    }
}

impl<'a> DerefMut for Emitter<'a> {
    fn deref_mut(&mut self) -> &mut FunctionBuilder<'a> {
        &mut self.builder
    }
}

pub fn block_args(values: &[Value]) -> Vec<BlockArg> {
    values.iter().map(|&value| value.into()).collect()
}

impl<'a> Emitter<'a> {
    /// Starts a function's first block. Gives its parameters too.
    pub fn begin(
        function: &'a mut ir::Function,
        scratch: &'a mut FunctionBuilderContext,
        isa: &'a dyn TargetIsa,
    ) -> (Emitter<'a>, Vec<Value>) {
        let mut builder = FunctionBuilder::new(function, scratch);
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        let params = builder.block_params(entry).to_vec();
        (Emitter { builder, isa, signatures: Vec::new(), pinned: None }, params)
    }

    pub fn finish(mut self) {
        self.builder.seal_all_blocks();
        self.builder.finalize(self.isa.frontend_config());
    }

    pub fn word(&mut self, bits: u64) -> Value {
        self.ins().iconst(I64, bits as i64)
    }

    pub fn read(&mut self, ty: Type, base: Value, offset: i32) -> Value {
        self.ins().load(ty, MemFlagsData::trusted(), base, offset)
    }

    pub fn write(&mut self, value: Value, base: Value, offset: i32) {
        self.ins().store(MemFlagsData::trusted(), value, base, offset);
    }

    /// The address of the runtime's registers.
    fn registers(&mut self) -> Value {
        let here = self.current_block();
        let copy = self.pinned.filter(|copy| copy.0 == here).map(|copy| copy.1);
        let registers = copy.unwrap_or_else(|| self.ins().get_pinned_reg(I64));
        self.pinned = Some((here, registers));
        registers
    }

    /// Reads the word at `offset` in the runtime's registers.
    pub fn register(&mut self, offset: usize) -> Value {
        let registers = self.registers();
        self.read(I64, registers, offset as i32)
    }

    pub fn set_register(&mut self, offset: usize, value: Value) {
        let registers = self.registers();
        self.write(value, registers, offset as i32);
    }

    pub fn scratch(&mut self, word: Scratch) -> Value {
        self.register(word.offset())
    }

    /// Puts each value in the buffer, at its index.
    pub fn fill_buffer(&mut self, values: impl IntoIterator<Item = (usize, Value)>) {
        let mut buffer = None;
        for (index, value) in values {
            let buffer = *buffer.get_or_insert_with(|| self.scratch(Scratch::Buffer));
            self.write(value, buffer, (index * WORD) as i32);
        }
    }

    pub fn cold_block(&mut self) -> Block {
        let block = self.create_block();
        self.set_cold_block(block);
        block
    }

    /// Goes to `target` if `condition` is true, and otherwise on.
    pub fn leave_if(&mut self, condition: Value, target: Block) {
        let onward = self.block_like_current();
        self.ins().brif(condition, target, &[], onward, &[]);
        self.switch_to_block(onward);
    }

    /// Goes on if `condition` is true, and otherwise to `target`.
    pub fn leave_unless(&mut self, condition: Value, target: Block) {
        let onward = self.block_like_current();
        self.ins().brif(condition, onward, &[], target, &[]);
        self.switch_to_block(onward);
    }

    /// A new block that is cold if this one is.
    pub fn block_like_current(&mut self) -> Block {
        let is_cold = self.current_block().is_some_and(|block| self.func.layout.is_cold(block));
        if is_cold { self.cold_block() } else { self.create_block() }
    }

    /// Goes on with the values `usual` if `is_rare` is false, and otherwise with those that `rare` gives.
    pub fn rarely(
        &mut self,
        is_rare: Value,
        usual: &[Value],
        rare: impl FnOnce(&mut Self) -> Vec<Value>,
    ) -> Vec<Value> {
        let (aside, onward) = (self.cold_block(), self.block_like_current());
        let results = usual.iter().map(|&value| {
            let ty = self.func.dfg.value_type(value);
            self.append_block_param(onward, ty)
        });
        let results = results.collect();
        self.ins().brif(is_rare, aside, &[], onward, &block_args(usual));
        self.switch_to_block(aside);
        let values = rare(self);
        self.ins().jump(onward, &block_args(&values));
        self.switch_to_block(onward);
        results
    }

    pub fn import(&mut self, signature: Signature) -> SigRef {
        let known = self
            .signatures
            .iter()
            .copied()
            .find(|&known| self.func.dfg.signatures[known] == signature);
        known.unwrap_or_else(|| {
            let imported = self.import_signature(signature);
            self.signatures.push(imported);
            imported
        })
    }

    pub fn signature_for(&mut self, convention: CallConv, args: &[Value]) -> SigRef {
        let signature =
            signature(convention, args.iter().map(|&arg| self.func.dfg.value_type(arg)));
        self.import(signature)
    }

    pub fn call_code(&mut self, convention: CallConv, code: Value, args: &[Value]) -> Inst {
        let signature = self.signature_for(convention, args);
        self.pinned = None;
        self.ins().call_indirect(signature, code, args)
    }

    pub fn call_function(&mut self, function: FuncRef, args: &[Value]) -> Inst {
        self.pinned = None;
        self.ins().call(function, args)
    }

    pub fn tail_call_code(&mut self, code: Value, args: &[Value]) {
        let signature = self.signature_for(CallConv::Tail, args);
        self.ins().return_call_indirect(signature, code, args);
    }

    /// Calls a Rust helper with its context and this frame, and then `args`.
    pub fn call_helper(&mut self, helper: Scratch, args: &[Value]) -> Value {
        let (context, frame) = (self.scratch(Scratch::Context), self.ins().get_frame_pointer(I64));
        let code = self.scratch(helper);
        let call =
            self.call_code(self.isa.default_call_conv(), code, &[&[context, frame], args].concat());
        self.inst_results(call)[0]
    }

    pub fn call_on_float(&mut self, function: extern "C" fn(f64) -> f64, x: Value) -> Value {
        let signature = signature(self.isa.default_call_conv(), [F64]);
        let signature = self.import(Signature { returns: signature.params.clone(), ..signature });
        let code = self.word(function as usize as u64);
        self.pinned = None;
        let call = self.ins().call_indirect(signature, code, &[x]);
        self.inst_results(call)[0]
    }

    /// The address of `bytes` fresh bytes in the nursery.
    pub fn allocate(&mut self, bytes: usize) -> Value {
        let start = self.register(offset_of!(Registers, cursor));
        let end = self.ins().iadd_imm_s(start, bytes as i64);
        let limit = self.register(offset_of!(Registers, allocation_limit));
        let has_no_room = self.ins().icmp(IntCC::UnsignedGreaterThan, end, limit);
        self.rarely(has_no_room, &[], |e| {
            let bytes = e.word(bytes as u64);
            e.call_service(Service::MakeRoom, bytes);
            Vec::new()
        });
        self.set_register(offset_of!(Registers, cursor), end);
        start
    }

    pub fn call_service(&mut self, service: Service, argument: Value) -> Inst {
        let (code, service) = (self.scratch(Scratch::SlowPath), self.word(service as u64));
        self.call_code(CallConv::PreserveAll, code, &[service, argument])
    }
}
