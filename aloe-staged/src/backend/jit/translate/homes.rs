//! Where the roots are: in registers, in frame slots, or both.
//!
//! Cranelift could spill them for us, but it would keep in memory, for all its life, any value that
//! lives across any safepoint, even a poll that is almost never taken. Here a root is saved at the
//! first call that it lives across, and loaded when it is next used. A poll saves and restores the
//! roots in its own rare block. Cranelift's stack maps describe the slots.

use std::mem::offset_of;

use aloe_runtime::heap::Registers;
use aloe_runtime::value::layout::WORD;
use aloe_syntax::{Id, define_id};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    self, Inst, InstBuilder, StackSlotData, StackSlotKind, UserStackMapEntry,
};

use super::Translator;
use crate::backend::jit::abi::{Scratch, Service, machine_type};
use crate::backend::jit::emitter::block_args;
use crate::code::{Atom, BlockId, Var, VarSet};

define_id!(pub FrameSlot);

#[derive(Clone, Copy)]
struct Home {
    var: Var,
    register: Option<ir::Value>,
    slot: Option<FrameSlot>,
}

#[derive(Clone, Default)]
pub struct Homes(Vec<Home>);

impl Homes {
    fn of(&mut self, var: Var) -> &mut Home {
        self.0.iter_mut().rev().find(|home| home.var == var).expect("a live root has a home")
    }

    fn keep_only(&mut self, live: &VarSet) {
        self.0.retain(|home| live.contains(home.var));
    }

    fn vars(&self) -> Vec<Var> {
        self.0.iter().map(|home| home.var).collect()
    }

    fn free_slot(&self) -> FrameSlot {
        let mut taken: Vec<_> = self.0.iter().filter_map(|home| home.slot).map(Id::index).collect();
        taken.sort_unstable();
        FrameSlot::from_index(
            taken.iter().enumerate().take_while(|(index, slot)| index == *slot).count(),
        )
    }
}

impl Translator<'_, '_> {
    pub(super) fn define(&mut self, var: Var, value: ir::Value) {
        if self.job.code.vars[var].is_root() {
            self.homes.0.push(Home { var, register: Some(value), slot: None });
        } else {
            self.plain[var] = Some(value);
        }
    }

    /// A root's value, loaded if need be.
    pub(super) fn fetch(&mut self, var: Var) -> ir::Value {
        let value = match *self.homes.of(var) {
            Home { register: Some(value), .. } => value,
            Home { slot, .. } => {
                self.e.ins().stack_load(I64, I64, self.slots[slot.expect("a root is somewhere")], 0)
            }
        };
        self.homes.of(var).register = Some(value);
        value
    }

    fn save_in(&mut self, var: Var, slot: FrameSlot) {
        while self.slots.len() <= slot.index() {
            let data =
                StackSlotData::new(StackSlotKind::ExplicitSlot, WORD as u32, WORD.ilog2() as u8);
            self.slots.push(self.e.create_sized_stack_slot(data));
        }
        let value = self.fetch(var);
        self.e.ins().stack_store(I64, value, self.slots[slot], 0);
        self.homes.of(var).slot = Some(slot);
    }

    /// Leaves a root in the frame alone.
    fn evict(&mut self, var: Var) {
        if self.homes.of(var).slot.is_none() {
            self.save_in(var, self.homes.free_slot());
        }
        self.homes.of(var).register = None;
    }

    /// Readies the frame for a call, once its arguments have been fetched.
    pub(super) fn save_roots(&mut self, live: &VarSet) {
        self.homes.keep_only(live);
        self.homes.vars().into_iter().for_each(|var| self.evict(var));
    }

    pub(super) fn map_roots(&mut self, call: Inst) {
        for slot in self.homes.0.iter().filter_map(|home| home.slot) {
            let entry = UserStackMapEntry { ty: I64, slot: self.slots[slot], offset: 0 };
            self.e.func.dfg.append_user_stack_map_entry(call, entry);
        }
    }

    pub(super) fn poll(&mut self, live: &VarSet) {
        self.homes.keep_only(live);
        let held: Vec<_> = self.homes.0.iter().filter_map(|home| home.register).collect();
        self.links.reserve_buffer(held.len());
        let limit = self.e.register(offset_of!(Registers, stack_limit));
        let is_wanted = if std::mem::replace(&mut self.has_checked_depth, true) {
            // Only a request for a poll puts the limit in the top half of memory.
            self.e.ins().icmp_imm_s(IntCC::SignedLessThan, limit, 0)
        } else {
            let depth = self.e.ins().get_stack_pointer(I64);
            self.e.ins().icmp(IntCC::UnsignedLessThan, depth, limit)
        };
        let mut call = None;
        let moved = self.e.rarely(is_wanted, &held, |e| {
            e.fill_buffer(held.iter().copied().enumerate());
            let count = e.word(held.len() as u64);
            call = Some(e.call_service(Service::Poll, count));
            let buffer = e.scratch(Scratch::Buffer);
            (0..held.len()).map(|index| e.read(I64, buffer, (index * WORD) as i32)).collect()
        });
        call.into_iter().for_each(|call| self.map_roots(call));
        let registers = self.homes.0.iter_mut().filter_map(|home| home.register.as_mut());
        registers.zip(moved).for_each(|(register, moved)| *register = moved);
    }

    fn new_block(&mut self, id: BlockId) -> ir::Block {
        if self.flow.is_cold(id) { self.e.cold_block() } else { self.e.create_block() }
    }

    /// The block for an arm or an exit, which finds the roots where they are now.
    pub(super) fn edge_to(&mut self, id: BlockId) -> ir::Block {
        let (block, mut homes) = (self.new_block(id), self.homes.clone());
        homes.keep_only(self.liveness.on_entry(id));
        self.targets[id] = Some((block, homes));
        block
    }

    /// The first jump to a join point settles where its roots are, and the others conform.
    pub(super) fn jump(&mut self, id: BlockId, args: &[Atom]) {
        let mut values = self.atoms(args);
        self.homes.keep_only(self.liveness.on_entry(id));
        let (block, expected) = self.targets[id].clone().unwrap_or_else(|| self.open_join(id));
        let expected =
            expected.0.iter().filter(|home| self.liveness.on_entry(id).contains(home.var));
        let mut misplaced = Vec::new();
        for home in expected {
            if home.register.is_some() {
                values.push(self.fetch(home.var));
            }
            if let Some(slot) = home.slot.filter(|&slot| self.homes.of(home.var).slot != Some(slot))
            {
                self.fetch(home.var);
                misplaced.push((home.var, slot));
            }
        }
        misplaced.into_iter().for_each(|(var, slot)| self.save_in(var, slot));
        self.e.ins().jump(block, &block_args(&values));
    }

    fn open_join(&mut self, id: BlockId) -> (ir::Block, Homes) {
        if let Some(body) = self.flow.loop_at(id) {
            for var in self.homes.vars() {
                if body.calls || (!body.uses.contains(var) && self.homes.of(var).slot.is_some()) {
                    self.evict(var);
                } else {
                    self.fetch(var);
                }
            }
        }
        let (block, here) = (self.new_block(id), self.homes.clone());
        let inherited = here.0.len();
        for &param in &self.job.code.blocks[id].params {
            let value =
                self.e.append_block_param(block, machine_type(self.job.code.vars[param].rep));
            self.define(param, value);
        }
        let mut there = std::mem::replace(&mut self.homes, here);
        for register in there.0[..inherited].iter_mut().filter_map(|home| home.register.as_mut()) {
            *register = self.e.append_block_param(block, I64);
        }
        self.targets[id].insert((block, there)).clone()
    }
}
