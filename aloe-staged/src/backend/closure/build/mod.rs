//! Turns a function's `Code` into a tape of steps.

mod arithmetic;
mod calls;
mod conditions;
mod jumps;
mod objects;

use aloe_runtime::Value;
use aloe_syntax::Table;

use super::directory::Directory;
use super::operands::{Constant, List, Many, Operand, Place, Slot, Source, Variable};
use super::slots::Slots;
use super::stack::Roots;
use super::state::{Request, State, peek, poke};
use super::tape::{Kept, Label, Pc, Tape};
use crate::code::{Atom, BlockId, End, Function, Liveness, Op, Rep, Step, Test, Var, VarSet};

/// Gives the function's first step.
pub fn build(function: &Function, directory: &mut Directory, count_tag_checks: bool) -> Pc {
    let liveness = Liveness::of(function);
    let slots = Slots::assign(function, &liveness);
    let mut tape = Tape::default();
    let mut builder = Builder {
        function,
        liveness: &liveness,
        labels: function.blocks.ids().map(|_| tape.label()).collect(),
        last_on_entry: function.blocks.ids().map(|_| LastComputed::default()).collect(),
        is_arm: function.blocks.ids().map(|_| false).collect(),
        last: LastComputed::default(),
        frame_size: slots.count(),
        slots,
        tape,
        directory,
        count_tag_checks,
    };
    let order = layout(function);
    for (index, &block) in order.iter().enumerate() {
        builder.block(block, order.get(index + 1).copied());
    }
    let Builder { tape, directory, frame_size, .. } = builder;
    directory.largest_frame = directory.largest_frame.max(frame_size);
    tape.finish(&mut directory.arena)
}

/// The blocks, each after its parent, with rare exits out of the way at the end.
fn layout(function: &Function) -> Vec<BlockId> {
    let (mut order, mut waiting, mut exits) = (Vec::new(), vec![function.entry()], Vec::new());
    while let Some(id) = waiting.pop().or_else(|| exits.pop()) {
        let block = &function.blocks[id];
        order.push(id);
        exits.extend(block.exits());
        waiting.extend(block.joins.iter().rev());
        if let End::If(_, then, otherwise) = block.end {
            waiting.extend([otherwise, then]);
        }
    }
    order
}

/// The variables whose values are in the registers.
#[derive(Clone, Copy, Default)]
struct LastComputed {
    word: Option<Var>,
    float: Option<Var>,
}

struct Builder<'a> {
    function: &'a Function,
    liveness: &'a Liveness,
    slots: Slots,
    labels: Table<BlockId, Label>,
    last_on_entry: Table<BlockId, LastComputed>,
    /// Whether a block is an arm or an exit, and so is entered by neither a call nor a jump.
    is_arm: Table<BlockId, bool>,
    last: LastComputed,
    /// How many slots the steps so far use.
    frame_size: usize,
    tape: Tape,
    directory: &'a mut Directory,
    count_tag_checks: bool,
}

impl Builder<'_> {
    /// `next` is the block that will follow this one on the tape.
    fn block(&mut self, id: BlockId, next: Option<BlockId>) {
        let block = &self.function.blocks[id];
        self.tape.place(self.labels[id]);
        self.last = self.last_on_entry[id];
        let mut live_through = Vec::new();
        self.liveness.walk_back(block, |_, live| live_through.push(live.clone()));
        live_through.reverse();
        for index in self.statements_to_build(id) {
            self.statement(&block.statements[index].step, &live_through[index]);
        }
        match &block.end {
            End::Return(value) => self.return_with(*value),
            End::TailCall(call, site) => self.tail_call(call, site),
            End::Resume(function, args) => self.tail_call_direct(*function, args),
            End::Jump(target, args) => self.jump(id, *target, args, next),
            End::If(test, then, otherwise) => self.fork(*test, *then, *otherwise, next),
            End::Fail(failure, site) => self.fail(failure, site),
        }
    }

    fn statement(&mut self, step: &Step, live: &VarSet) {
        match *step {
            Step::Let(var, ref op) => {
                self.operation(self.slots.of(var), op, live);
                self.computed(var);
            }
            Step::Check { test, expected, exit } => {
                if self.count_tag_checks && matches!(test, Test::Tag(..)) {
                    self.tape.step(|state: State| {
                        state.context.tag_checks += 1;
                        state.next()
                    });
                }
                self.leave_if(test, !expected, exit);
            }
            Step::Store { object, field, value, barrier } => {
                self.store(object, field, value, barrier)
            }
            Step::StoreStatic(slot, value) => {
                let (address, value) = (slot.address(), self.place(value));
                self.tape.step(move |state: State| {
                    poke(address, value.word(&state));
                    state.next()
                });
            }
            Step::Poll => {
                let roots = self.keep(self.roots(live.iter()));
                self.tape.step(move |mut state: State| {
                    let following = state.following;
                    if state.burn() {
                        state.pause(following, Request::Poll(roots))
                    } else {
                        state.next()
                    }
                });
                self.last.word = None;
            }
        }
    }

    fn operation(&mut self, result: Slot, op: &Op, live: &VarSet) {
        match *op {
            Op::Copy(atom) => self.copy(result, atom),
            Op::Truth(test, expected) => self.truth(result, test, expected),
            Op::Fixnum(op, a, b) => self.fixnum(result, op, a, b),
            Op::Checked(op, a, b, exit) => self.checked(result, op, a, b, exit),
            Op::Float(op, a, b) => self.float(result, op, a, b),
            Op::Convert(conversion, a) => self.convert(result, conversion, a),
            Op::Load(object, field) => self.load(result, object, field),
            Op::LoadStatic(slot) => {
                let address = slot.address();
                self.tape.step(move |state: State| state.give(result, peek(address)));
            }
            Op::Length(_, sequence) => self.length(result, sequence),
            Op::CharAt(string, index) => self.char_at(result, string, index),
            Op::Allocate(object, ref fields) => self.allocate(result, object, fields),
            Op::Primitive(prim, ref args, ref site) => self.primitive(result, prim, args, site),
            Op::Call(ref call, ref site) => self.call(result, call, site, live),
            Op::Catch(thunk, ref site) => self.catch(result, thunk, site, live),
        }
    }

    fn copy(&mut self, result: Slot, atom: Atom) {
        let from = self.place(atom);
        match self.rep(atom) {
            Rep::Word => self.tape.step(move |state: State| {
                let word = from.word(&state);
                state.give(result, word)
            }),
            Rep::Float => self.tape.step(move |state: State| {
                let float = from.float(&state);
                state.give_float(result, float)
            }),
        }
    }

    fn truth(&mut self, result: Slot, test: Test, expected: bool) {
        let [no, done] = [self.tape.label(), self.tape.label()];
        self.branch_if(test, !expected, no);
        self.tape.step_to(done, move |mut state: State| {
            state.following = state.pc.target();
            state.give(result, Value::TRUE.bits())
        });
        self.tape.place(no);
        self.copy(result, Atom::Immediate(Value::FALSE));
        self.tape.place(done);
    }
}

/// Operands.
impl Builder<'_> {
    fn rep(&self, atom: Atom) -> Rep {
        match atom {
            Atom::Var(var) => self.function.vars[var].rep,
            Atom::Immediate(_) | Atom::Object(_) => Rep::Word,
            Atom::Float(_) => Rep::Float,
        }
    }

    fn register(&mut self, atom: Atom) -> &mut Option<Var> {
        match self.rep(atom) {
            Rep::Word => &mut self.last.word,
            Rep::Float => &mut self.last.float,
        }
    }

    fn computed(&mut self, var: Var) {
        *self.register(Atom::Var(var)) = Some(var);
    }

    fn place(&mut self, atom: Atom) -> Place {
        match atom {
            Atom::Var(var) => self.slots.of(var).into(),
            Atom::Immediate(value) => self.directory.constant(value.bits()),
            Atom::Object(slot) => Place::fixed(slot.address()),
            Atom::Float(bits) => self.directory.constant(bits),
        }
    }

    /// The first of `count` slots that no variable has, counting from the `skip`th such.
    fn spare(&mut self, skip: usize, count: usize) -> Slot {
        self.frame_size = self.frame_size.max(self.slots.count() + skip + count);
        Slot::at(self.slots.count() + skip)
    }

    /// The operand at `position` in its step. If it is no variable, a step before puts it in a slot.
    fn variable(&mut self, atom: Atom, position: usize) -> Variable {
        match atom {
            Atom::Var(var) if *self.register(atom) == Some(var) => Variable::Last,
            Atom::Var(var) => Variable::Slot(self.slots.of(var)),
            Atom::Immediate(_) | Atom::Object(_) | Atom::Float(_) => {
                let (from, slot) = (self.place(atom), self.spare(position, 1));
                self.tape.step(move |state: State| {
                    state.set(slot, from.word(&state));
                    state.next()
                });
                Variable::Slot(slot)
            }
        }
    }

    fn source(&mut self, atom: Atom, position: usize) -> Source {
        match atom {
            Atom::Immediate(value) => Source::Constant(Constant(value.bits())),
            Atom::Float(bits) => Source::Constant(Constant(bits)),
            Atom::Var(_) | Atom::Object(_) => Source::Variable(self.variable(atom, position)),
        }
    }

    fn operands(&mut self, a: Atom, b: Atom) -> (Variable, Source) {
        (self.variable(a, 0), self.source(b, 1))
    }

    fn list(&mut self, atoms: &[Atom]) -> List {
        let slots = atoms.iter().map(|atom| Some(self.slots.of(atom.var()?))).collect();
        match slots {
            Some(slots) if atoms.len() <= List::LONGEST => List::Slots(slots),
            _ => {
                let places = atoms.iter().map(|&atom| self.place(atom)).collect();
                if atoms.len() <= List::LONGEST {
                    return List::Places(places);
                }
                // They may be on their way to the first spare slots, or to just after them.
                let spare = self.spare(1 + atoms.len(), atoms.len());
                List::Many(Many { places: self.keep(places), spare })
            }
        }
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
