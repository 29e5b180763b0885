//! The state of one running program.

use std::cell::Cell;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use aloe_syntax::core::{ConstantId, GlobalId, PrimId, Program};
use aloe_syntax::{Dialect, Expander, Name, Span, Table};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::code::{SPARE_STACK, on_new_stack};
use crate::heap::{CollectionMode, Deep, Heap, Stack, StaticSlot, Stop, Tracer, stack_pointer};
use crate::methods::Methods;
use crate::ports::Ports;
use crate::primitives::{Generator, KnownLists};
use crate::procedure_names::Procedures;
use crate::regexp::Regexps;
use crate::tables::EmptyTables;
use crate::value::StructTypeId;
use crate::{Builtin, Limit, Limits, Result, StructType, Unwind, Value};

pub struct Runtime {
    pub heap: Heap,
    /// It holds the program, which a primitive may make grow while it runs.
    pub expander: Deep<Expander>,
    limits: Limits,
    stack: Stack,
    /// The real limit of the stack in use.
    stack_floor: usize,
    pub(crate) globals: Table<GlobalId, StaticSlot>,
    pub(crate) constants: Table<ConstantId, StaticSlot>,
    /// Constants that are not to be loaded, as the code that has them will never run.
    pub(crate) abandoned_constants: FxHashSet<ConstantId>,
    /// The first few of many results, where generated code can reach them.
    value_slots: [StaticSlot; Runtime::VALUE_SLOTS],
    /// Where an error happened, then the calls that were waiting for a result, innermost first.
    pub(crate) call_chain: Vec<Span>,
    exit_status: u8,
    /// What was last thrown.
    pub(crate) thrown: StaticSlot,
    /// The continuation marks in force, as the prelude keeps them.
    pub(crate) marks: StaticSlot,
    /// A vector of the results that the value slots have no room for.
    pub(crate) more_values: StaticSlot,
    pub(crate) procedures: Procedures,
    pub(crate) code_bytes: usize,
    /// The name that `eval` has given to each uninterned symbol.
    pub(crate) uninterned_names: FxHashMap<Value, Name>,
    /// How many code values the printer is inside.
    pub(crate) code_nesting: Cell<usize>,
    pub(crate) ports: Ports,
    pub(crate) host_functions: Vec<crate::primitives::HostFunction>,
    pub(crate) methods: Methods,
    pub(crate) regexps: Regexps,
    pub(crate) scratch: Scratch,
    pub(crate) known_lists: KnownLists,
    /// Seeded at its first use.
    pub(crate) random: Option<Generator>,
    /// How many symbols `gensym` has made.
    pub(crate) gensyms: usize,
    pub(crate) empty_tables: EmptyTables,
    pub(crate) struct_types: Table<StructTypeId, StructType>,
    /// The procedure object of each primitive that has been used as a value.
    pub(crate) primitive_slots: FxHashMap<PrimId, StaticSlot>,
}

/// Buffers that primitives borrow, so that the common cases allocate nothing in Rust.
#[derive(Default)]
pub(crate) struct Scratch {
    pub(crate) text: String,
    pub(crate) limbs: Vec<u64>,
    pub(crate) comparisons: Vec<(Value, Value)>,
}

impl Runtime {
    pub const VALUE_SLOTS: usize = 8;
    /// How many places of a chain of calls are kept.
    pub const LONGEST_CHAIN: usize = 64;

    pub fn new(limits: Limits, mode: CollectionMode, dialect: Dialect) -> io::Result<Runtime> {
        let limits = limits.within_address_space();
        let mut heap = Heap::new(limits.max_heap, mode)?;
        let mut slot = || heap.new_static(Value::VOID).expect("a new heap has room for statics");
        let (value_slots, thrown) = (std::array::from_fn(|_| slot()), slot());
        let (current_ports, more_values) = (std::array::from_fn(|_| slot()), slot());
        let marks = slot();
        heap.set_static(marks, Value::NULL);
        // The expander runs on this stack too, and its needs do not shrink with the limit.
        let stack = Stack::new(limits.max_stack.max(Expander::STACK_SIZE))?;
        let mut runtime = Runtime {
            heap,
            expander: stack.deep(Expander::new(crate::library(), dialect)),
            limits,
            stack,
            stack_floor: 0,
            exit_status: 0,
            globals: Table::default(),
            constants: Table::default(),
            abandoned_constants: FxHashSet::default(),
            value_slots,
            call_chain: Vec::new(),
            thrown,
            struct_types: Builtin::table(),
            primitive_slots: FxHashMap::default(),
            marks,
            more_values,
            procedures: Procedures::default(),
            code_bytes: 0,
            uninterned_names: FxHashMap::default(),
            code_nesting: Cell::new(0),
            ports: Ports::new(current_ports),
            host_functions: Vec::new(),
            methods: Methods::default(),
            regexps: Regexps::default(),
            scratch: Scratch::default(),
            known_lists: KnownLists::default(),
            random: None,
            gensyms: 0,
            empty_tables: EmptyTables::default(),
        };
        runtime.open_standard_ports().map_err(|_| io::ErrorKind::OutOfMemory)?;
        Ok(runtime)
    }

    #[inline]
    pub fn program(&self) -> &Program {
        self.expander.program()
    }

    /// Lets `work` read the program while it changes the rest of the runtime, as stage one does.
    /// Meanwhile the runtime has an empty program, so `work` must not run code or add any.
    pub fn lend_program<T>(&mut self, work: impl FnOnce(&mut Runtime, &Program) -> T) -> T {
        let mut program = Program::default();
        self.expander.swap_program(&mut program);
        let result = work(self, &program);
        self.expander.swap_program(&mut program);
        result
    }

    /// The limits in force, which `ulimit` may have lowered.
    pub fn limits(&self) -> Limits {
        self.limits
    }

    /// Does `work` on the runtime's own stack, under its limit.
    pub fn on_own_stack<T>(&mut self, work: impl FnOnce(&mut Runtime) -> T) -> T {
        if self.stack.is_in_use() {
            return work(self);
        }
        let stack = self.stack.clone();
        self.stack_floor = stack.limit().max(stack.top().saturating_sub(self.limits.max_stack));
        self.restore_stack_limit();
        let outcome = catch_unwind(AssertUnwindSafe(|| stack.run(|| work(self))));
        self.stack_floor = 0;
        outcome.unwrap_or_else(|panic| resume_unwind(panic))
    }

    pub(crate) fn is_on_own_stack(&self) -> bool {
        self.stack.is_in_use()
    }

    /// Does `work` with the stack that the expander needs, however deep the program is.
    pub(crate) fn with_room_to_expand<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> T,
    ) -> Result<T> {
        // The stack has room below its limit, so a shallow program never needs another.
        let left = stack_pointer().saturating_sub(self.stack.limit()) + SPARE_STACK;
        if self.is_on_own_stack() && left >= Expander::STACK_SIZE {
            return Ok(work(self));
        }
        on_new_stack(Expander::STACK_SIZE, || work(self))
    }

    /// Has `value` dropped on the runtime's own stack, wherever its owner is by then.
    pub fn deep<T>(&self, value: T) -> Deep<T> {
        self.stack.deep(value)
    }

    /// Hands back the stack that a deep recursion touched. It does nothing while a program runs.
    pub fn trim_stack(&mut self) {
        self.stack.trim();
    }

    /// Whether to [`poll`](Runtime::poll). An engine asks at least once in each call and loop.
    #[inline(always)]
    pub fn needs_poll(&self) -> bool {
        stack_pointer() < self.heap.registers().stack_limit.get()
    }

    /// Stops the program or collects garbage, as needed. `roots` traces the engine's values.
    #[cold]
    pub fn poll(&mut self, roots: &mut dyn FnMut(&mut Tracer)) -> Result<()> {
        self.check_stop()?;
        self.check_stack()?;
        let collected =
            if self.heap.wants_collection() { self.heap.collect(roots) } else { Ok(()) };
        self.restore_stack_limit();
        collected
    }

    /// Fails if the program has been asked to stop. A primitive that may run for long calls this.
    #[inline]
    pub fn check_stop(&self) -> Result<()> {
        match self.heap.registers().stop_requested() {
            None => Ok(()),
            Some(Stop::Interrupt) => Err(Unwind::Interrupted),
            Some(Stop::Timeout) => Err(Unwind::Limit(Limit::Time)),
        }
    }

    /// Whether more than a quarter of the stack that is allowed is in use.
    #[inline]
    pub fn stack_is_filling(&self) -> bool {
        stack_pointer() < self.stack_floor + self.limits.max_stack / 4 * 3
    }

    /// Fails if the stack has reached its limit.
    #[inline]
    pub(crate) fn check_stack(&self) -> Result<()> {
        if stack_pointer() < self.stack_floor { Err(Unwind::Limit(Limit::Stack)) } else { Ok(()) }
    }

    pub(crate) fn exit(&mut self, status: u8) -> Unwind {
        self.exit_status = status;
        Unwind::Exit
    }

    /// The status that came with the last [`Unwind::Exit`].
    pub fn exit_status(&self) -> u8 {
        self.exit_status
    }

    fn restore_stack_limit(&self) {
        self.heap.registers().restore_stack_limit(self.stack_floor);
        if self.heap.wants_collection() {
            self.heap.registers().request_poll();
        }
    }

    pub fn constant_slot(&self, constant: ConstantId) -> StaticSlot {
        self.constants[constant]
    }

    #[inline]
    pub fn constant(&self, constant: ConstantId) -> Value {
        self.heap.get_static(self.constants[constant])
    }

    /// Where a global lives. It holds [`Value::UNDEFINED`] until it is defined.
    pub fn global_slot(&self, global: GlobalId) -> StaticSlot {
        self.globals[global]
    }

    #[inline]
    pub fn global(&mut self, global: GlobalId) -> Result {
        match self.heap.get_static(self.globals[global]) {
            Value::UNDEFINED => Err(self.undefined_global(global)),
            value => Ok(value),
        }
    }

    pub fn set_global(&mut self, global: GlobalId, value: Value) -> Result<()> {
        if self.heap.get_static(self.globals[global]) == Value::UNDEFINED {
            return Err(self.assigned_too_early(global));
        }
        self.define_global(global, value);
        Ok(())
    }

    pub fn define_global(&mut self, global: GlobalId, value: Value) {
        self.heap.set_static(self.globals[global], value);
    }

    pub fn value_slots(&self) -> [StaticSlot; Runtime::VALUE_SLOTS] {
        self.value_slots
    }

    /// Adds a place to the chain of calls of the error that is unwinding.
    pub fn note_call(&mut self, site: Span) {
        if self.wants_calls() {
            self.call_chain.push(site);
        }
    }

    /// Whether [`note_call`](Runtime::note_call) would keep another place. An escape needs none.
    #[inline]
    pub fn wants_calls(&self) -> bool {
        let thrown_type = self.thrown().as_record().map(|thrown| self.heap.record_type(thrown));
        self.call_chain.len() < Runtime::LONGEST_CHAIN
            && thrown_type != Some(Builtin::Escape.into())
    }

    pub fn take_call_chain(&mut self) -> Vec<Span> {
        std::mem::take(&mut self.call_chain)
    }

    pub fn call_chain(&self) -> &[Span] {
        &self.call_chain
    }
}
