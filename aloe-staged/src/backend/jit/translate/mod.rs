//! From `Code` to Cranelift IR, block for block.

#![forbid(unsafe_code)]

mod calls;
mod division;
mod flow;
mod heap;
mod homes;
mod numbers;
mod questions;

use aloe_runtime::Tags;
use aloe_runtime::value::layout::WORD;
use aloe_syntax::Table;
use aloe_syntax::core::ExprId;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, FuncRef, InstBuilder, StackSlot};

use super::abi::{Passing, Scratch, machine_type, passing};
use super::emitter::Emitter;
use super::links::Links;
use crate::backend::Functions;
use crate::code::{
    Atom, BlockId, Conversion, End, Function, FunctionId, Liveness, Op, Statement, Step, Test, Var,
    VarSet,
};
use flow::Flow;
use homes::{FrameSlot, Homes};

/// A function to translate, and its surroundings.
pub struct Job<'a> {
    pub id: FunctionId,
    pub code: &'a Function,
    pub functions: &'a dyn Functions,
    pub count_tag_checks: bool,
}

struct Translator<'a, 'e> {
    e: &'a mut Emitter<'e>,
    job: &'a Job<'a>,
    links: &'a mut Links,
    /// This function, for calls to itself.
    own: FuncRef,
    liveness: &'a Liveness,
    flow: &'a Flow,
    /// The variables that the collector need not see.
    plain: Table<Var, Option<ir::Value>>,
    /// The others, here.
    homes: Homes,
    slots: Table<FrameSlot, StackSlot>,
    /// The blocks that something leads to, and where they expect the roots.
    targets: Table<BlockId, Option<(ir::Block, Homes)>>,
    /// Heap space that has been taken and not yet filled: its address, and the bytes used and in all.
    reserved: Option<(ir::Value, usize, usize)>,
    /// Only the poll on entry need look at the stack.
    has_checked_depth: bool,
    /// The block that all of this function's `Deoptimise`s end in.
    deoptimising: Option<ir::Block>,
}

pub fn translate(
    e: &mut Emitter,
    params: &[ir::Value],
    job: &Job,
    own: FuncRef,
    links: &mut Links,
) {
    let (liveness, flow) = (&Liveness::of(job.code), &Flow::of(job.code));
    let mut translator = Translator {
        e,
        job,
        links,
        own,
        liveness,
        flow,
        plain: job.code.vars.ids().map(|_| None).collect(),
        homes: Homes::default(),
        slots: Table::default(),
        targets: job.code.blocks.ids().map(|_| None).collect(),
        reserved: None,
        has_checked_depth: false,
        deoptimising: None,
    };
    translator.receive(params);
    for &block in flow.order() {
        if block != job.code.entry() {
            let Some((target, homes)) = translator.targets[block].clone() else { continue };
            translator.e.switch_to_block(target);
            (translator.homes, translator.has_checked_depth) = (homes, true);
        }
        translator.block(block);
    }
    translator.finish_deoptimising();
}

impl Translator<'_, '_> {
    fn receive(&mut self, registers: &[ir::Value]) {
        let (functions, id) = (self.job.functions, self.job.id);
        let mut registers = registers.iter().copied();
        let arrivals =
            passing(functions.route(id), functions.params(id)).zip(self.job.code.params());
        let mut buffer = None;
        for (index, ((rep, passing), &param)) in arrivals.enumerate() {
            let value = match passing {
                Passing::Register(_) => {
                    registers.next().expect("the signature has a register for it")
                }
                Passing::Buffer => {
                    let buffer = *buffer.get_or_insert_with(|| self.e.scratch(Scratch::Buffer));
                    self.e.read(machine_type(rep), buffer, (index * WORD) as i32)
                }
            };
            self.define(param, value);
        }
    }

    fn block(&mut self, id: BlockId) {
        let block = &self.job.code.blocks[id];
        let mut live_through = Vec::new();
        self.liveness.walk_back(block, |index, live| {
            if block.statements[index].step.may_collect() {
                live_through.push(live.clone());
            }
        });
        let mut statements = &block.statements[..];
        while let [first, rest @ ..] = statements {
            self.mark(first.expr);
            let live =
                first.step.may_collect().then(|| live_through.pop()).flatten().unwrap_or_default();
            statements = if self.check_and_untag(statements) {
                &rest[1..]
            } else {
                self.step(statements, &live);
                rest
            };
        }
        self.mark(block.end_expr);
        self.end(&block.end);
    }

    fn mark(&mut self, expr: Option<ExprId>) {
        if let Some(marks) = &mut self.links.marks {
            marks.push((self.e.func.dfg.num_insts(), expr));
        }
    }

    /// Translates the first of `statements`. `live` is what lives through it, if it may collect.
    fn step(&mut self, statements: &[Statement], live: &VarSet) {
        match statements[0].step {
            Step::Let(var, ref op) => {
                let value = self.op(op, statements, live);
                self.define(var, value);
            }
            Step::Check { test, expected, exit } => {
                self.count(test);
                let test = self.question(test);
                let (onward, exit) = (self.e.block_like_current(), self.edge_to(exit));
                if expected {
                    self.branch(test, onward, exit)
                } else {
                    self.branch(test, exit, onward)
                }
                self.e.switch_to_block(onward);
            }
            Step::Store { object, field, value, barrier } => {
                self.store(object, field, value, barrier)
            }
            Step::StoreStatic(slot, value) => {
                let (value, address) = (self.atom(value), self.e.word(slot.address() as u64));
                self.e.write(value, address, 0);
            }
            Step::StoreByte { bytes, index, value } => self.store_byte(bytes, index, value),
            Step::StoreChar { string, index, value } => self.store_char(string, index, value),
            Step::Poll => self.poll(live),
        }
    }

    /// A check for a float and the untagging that follows it ask the same question: ask it once.
    fn check_and_untag(&mut self, statements: &[Statement]) -> bool {
        let [first, second, ..] = statements else { return false };
        let Step::Check { test: test @ Test::Tag(checked, Tags::FLOAT), expected: true, exit } =
            first.step
        else {
            return false;
        };
        let Step::Let(var, Op::Convert(Conversion::UntagFloat, untagged)) = second.step else {
            return false;
        };
        checked == untagged && {
            self.count(test);
            let (word, exit) = (self.atom(checked), self.edge_to(exit));
            let float = self.untag_float(word, Some(exit));
            self.define(var, float);
            true
        }
    }

    fn count(&mut self, test: Test) {
        if self.job.count_tag_checks && matches!(test, Test::Tag(..)) {
            let count = self.e.scratch(Scratch::TagChecks);
            let count = self.e.ins().iadd_imm_s(count, 1);
            self.e.set_register(Scratch::TagChecks.offset(), count);
        }
    }

    fn op(&mut self, op: &Op, statements: &[Statement], live: &VarSet) -> ir::Value {
        match *op {
            Op::Copy(atom) => self.atom(atom),
            Op::Truth(test, expected) => self.truth(test, expected),
            Op::Fixnum(op, a, b) => self.fixnum(op, a, b),
            Op::Checked(op, a, b, overflow) => self.checked(op, a, b, overflow),
            Op::Float(op, a, b) => self.float(op, a, b),
            Op::Convert(conversion, operand) => self.convert(conversion, operand),
            Op::Load(object, field) => self.load(object, field),
            Op::LoadStatic(slot) => self.atom(Atom::Object(slot)),
            Op::Length(sequence, object) => self.length(sequence, object),
            Op::ByteAt(bytes, index) => self.byte_at(bytes, index),
            Op::CharAt(string, index) => self.char_at(string, index),
            Op::Allocate(object, ref fields) => self.allocate(object, fields, statements),
            Op::Primitive(prim, ref args, ref site) => self.call_primitive(prim, args, site),
            Op::Call(ref call, ref site) => self.call(call, site, live),
            Op::Catch(thunk, ref site) => self.catch(thunk, site, live),
        }
    }

    fn end(&mut self, end: &End) {
        match end {
            End::Return(result) => {
                let result = self.atom(*result);
                self.e.ins().return_(&[result]);
            }
            End::TailCall(call, site) => self.tail_call(call, site),
            End::Deoptimise(function, args) => self.deoptimise(*function, args),
            End::Jump(target, args) => self.jump(*target, args),
            End::If(test, then, otherwise) => {
                let expects_yes = self.flow.expects_yes(*test, *then, *otherwise);
                let test = self.question(*test);
                let (then, otherwise) = (self.edge_to(*then), self.edge_to(*otherwise));
                if expects_yes {
                    self.branch_expecting_yes(test, then, otherwise)
                } else {
                    self.branch(test, then, otherwise)
                }
            }
            End::Fail(failure, site) => self.fail(failure, site),
        }
    }

    fn atom(&mut self, atom: Atom) -> ir::Value {
        match atom {
            Atom::Var(var) => self.plain[var].unwrap_or_else(|| self.fetch(var)),
            Atom::Immediate(value) => self.e.word(value.bits()),
            Atom::Object(slot) => {
                let address = self.e.word(slot.address() as u64);
                self.e.read(I64, address, 0)
            }
            Atom::Float(bits) => self.e.ins().f64const(f64::from_bits(bits)),
        }
    }

    fn atoms(&mut self, atoms: &[Atom]) -> Vec<ir::Value> {
        atoms.iter().map(|&atom| self.atom(atom)).collect()
    }
}
