//! Turns a function's `Code` into a tape of steps.

mod arithmetic;
mod calls;
mod conditions;
mod jumps;
mod layout;
mod objects;

use aloe_runtime::Tags;
use aloe_syntax::Table;

use super::directory::Directory;
use super::operands::{Many, Operand, Place, Slot};
use super::parts::{AfterOne, Alone, Depth, Fuser};
use super::slots::Slots;
use super::stack::Roots;
use super::state::{Request, poke};
use super::tape::{Action, Kept, Label, Pc, action};
use crate::code::{
    Atom, BlockId, Conversion, End, Function, Liveness, Op, Rep, Step, Test, Var, VarSet,
};

/// Gives the function's first step.
pub fn build(function: &Function, directory: &mut Directory, count_tag_checks: bool) -> Pc {
    let liveness = Liveness::of(function);
    let slots = Slots::assign(function, &liveness);
    let mut fuser = Fuser::default();
    let mut builder = Builder {
        function,
        liveness: &liveness,
        labels: function.blocks.ids().map(|_| fuser.tape.label()).collect(),
        arrivals: function.blocks.ids().map(|_| Arrival::Transfer).collect(),
        last_float: None,
        frame_size: slots.count(),
        slots,
        fuser,
        directory,
        count_tag_checks,
    };
    let order = layout::layout(function);
    for (index, &block) in order.iter().enumerate() {
        builder.block(block, order.get(index + 1).copied());
    }
    let Builder { fuser, directory, frame_size, .. } = builder;
    directory.largest_frame = directory.largest_frame.max(frame_size);
    fuser.tape.finish(&mut directory.arena)
}

/// How a block is entered.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Arrival {
    /// By a call or a jump.
    Transfer,
    /// By a branch, with this variable in the float register.
    Branch(Option<Var>),
    /// It carries on from its parent, perhaps in the same step.
    FallThrough,
}

struct Builder<'a> {
    function: &'a Function,
    liveness: &'a Liveness,
    slots: Slots,
    labels: Table<BlockId, Label>,
    arrivals: Table<BlockId, Arrival>,
    /// The variable whose value is in the float register.
    last_float: Option<Var>,
    /// How many slots the steps so far use.
    frame_size: usize,
    fuser: Fuser,
    directory: &'a mut Directory,
    count_tag_checks: bool,
}

impl Builder<'_> {
    /// `next` is the block that will follow this one on the tape.
    fn block(&mut self, id: BlockId, next: Option<BlockId>) {
        let block = &self.function.blocks[id];
        self.arrive(id);
        let mut live_through = Vec::new();
        self.liveness.walk_back(block, |_, live| live_through.push(live.clone()));
        live_through.reverse();
        let mut indices = self.statements_to_build(id);
        while let Some(index) = indices.next() {
            let step = &block.statements[index].step;
            self.count(step);
            match (step, block.statements.get(index + 1).map(|statement| &statement.step)) {
                (
                    &Step::Check { test: Test::Tag(checked, Tags::FLOAT), expected: true, exit },
                    Some(&Step::Let(var, Op::Convert(Conversion::UntagFloat, value))),
                ) if checked == value => {
                    self.check_and_untag(self.slots.of(var), value, exit);
                    self.last_float = Some(var);
                    indices.next();
                }
                _ => self.statement(step, &live_through[index]),
            }
        }
        match &block.end {
            End::Return(value) => self.return_with(*value),
            End::TailCall(call, site) => self.tail_call(call, site),
            End::Deoptimise(function, args) => self.deoptimise(*function, args),
            End::Jump(target, args) => self.jump(id, *target, args, next),
            End::If(test, then, otherwise) => self.fork(*test, *then, *otherwise, next),
            End::Fail(failure, site) => self.fail(failure, site),
        }
    }

    fn count(&mut self, step: &Step) {
        if self.count_tag_checks && matches!(step, Step::Check { test: Test::Tag(..), .. }) {
            self.step::<Alone>(action!(|state| {
                state.context.tag_checks += 1;
                state.next()
            }));
        }
    }

    fn statement(&mut self, step: &Step, live: &VarSet) {
        match *step {
            Step::Let(var, ref op) => {
                self.operation(self.slots.of(var), op, live);
                if self.function.vars[var].rep == Rep::Float && !matches!(op, Op::Copy(_)) {
                    self.last_float = Some(var);
                }
            }
            Step::Check { test, expected, exit } => {
                let exit = self.branch_to(exit);
                self.require(test, expected, exit);
            }
            Step::Store { object, field, value, barrier } => {
                self.store(object, field, value, barrier)
            }
            Step::StoreStatic(slot, value) => {
                let (address, value) = (slot.address(), self.place(value));
                self.step::<AfterOne>(action!(|state| {
                    poke(address, value.word(&state));
                    state.next()
                }));
            }
            Step::StoreByte { bytes, index, value } => self.store_byte(bytes, index, value),
            Step::StoreChar { string, index, value } => self.store_char(string, index, value),
            Step::Poll => {
                let roots = self.keep(self.roots(live.iter()));
                self.step::<Alone>(action!(|state| {
                    let following = state.following;
                    state.poll_and_go(following, Request::Poll(roots))
                }));
            }
        }
    }

    fn operation(&mut self, result: Slot, op: &Op, live: &VarSet) {
        match *op {
            Op::Copy(atom) => {
                let from = self.place(atom);
                self.copy(result, from)
            }
            Op::Truth(test, expected) => self.truth(result, test, expected),
            Op::Fixnum(op, a, b) => self.fixnum(result, op, a, b, None),
            Op::Checked(op, a, b, exit) => self.fixnum(result, op, a, b, Some(exit)),
            Op::Float(op, a, b) => self.float(result, op, a, b),
            Op::Convert(conversion, a) => self.convert(result, conversion, a),
            Op::Load(object, field) => self.load(result, object, field),
            Op::LoadStatic(slot) => self.copy(result, Place::fixed(slot.address())),
            Op::Length(_, sequence) => self.length(result, sequence),
            Op::ByteAt(bytes, index) => self.byte_at(result, bytes, index),
            Op::CharAt(string, index) => self.char_at(result, string, index),
            Op::Allocate(object, ref fields) => self.allocate(result, object, fields),
            Op::Primitive(prim, ref args, ref site) => self.primitive(result, prim, args, site),
            Op::Call(ref call, ref site) => self.call(result, call, site, live),
            Op::Catch(thunk, ref site) => self.catch(result, thunk, site, live),
        }
    }

    fn copy(&mut self, result: Slot, from: Place) {
        self.step::<AfterOne>(action!(|state| {
            let word = from.word(&state);
            state.give(result, word)
        }))
    }

    /// Appends an action that does not branch.
    fn step<D: Depth>(&mut self, action: impl Action) {
        self.fuser.action::<D>(None, action)
    }
}

/// Operands.
impl Builder<'_> {
    fn place(&mut self, atom: Atom) -> Place {
        match atom {
            Atom::Var(var) => self.slots.of(var).into(),
            Atom::Immediate(value) => self.directory.constant(value.bits()),
            Atom::Object(slot) => Place::fixed(slot.address()),
            Atom::Float(bits) => self.directory.constant(bits),
        }
    }

    fn places(&mut self, atoms: &[Atom]) -> Vec<Place> {
        atoms.iter().map(|&atom| self.place(atom)).collect()
    }

    /// Where a float is, unless it is in the register.
    fn float_place(&mut self, atom: Atom) -> Option<Place> {
        (Some(atom) != self.last_float.map(Atom::Var)).then(|| self.place(atom))
    }

    /// The slot of operand number `position`. If it is no variable, a step puts it in a spare one.
    fn slot(&mut self, atom: Atom, position: usize) -> Slot {
        let Some(var) = atom.var() else {
            let (slot, from) = (self.spare(position, 1), self.place(atom));
            self.copy(slot, from);
            return slot;
        };
        self.slots.of(var)
    }

    /// The first of `count` slots that no variable has, after `skip` such slots.
    fn spare(&mut self, skip: usize, count: usize) -> Slot {
        self.frame_size = self.frame_size.max(self.slots.count() + skip + count);
        Slot::at(self.slots.count() + skip)
    }

    fn many(&mut self, places: Vec<Place>) -> Many {
        // They may be on their way to the first spare slots, after a return address.
        let spare = self.spare(1 + places.len(), places.len());
        Many { places: self.keep(places), spare }
    }

    fn roots(&self, vars: impl Iterator<Item = Var>) -> Roots {
        vars.filter(|&var| self.function.vars[var].is_root())
            .map(|var| self.slots.of(var))
            .collect()
    }

    fn keep<T: 'static>(&mut self, item: T) -> Kept<T> {
        self.directory.arena.keep(item)
    }
}
