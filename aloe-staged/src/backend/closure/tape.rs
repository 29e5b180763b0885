//! Closures laid end to end in memory, so that the next step is found by adding a constant.
//!
//! An [`Arena`] owns the finished tapes and all that their steps refer to. It frees nothing until
//! the backend is dropped, so a [`Pc`] or a [`Kept`] is good for as long as anything can use it.

#![allow(unsafe_code)]

use std::any::Any;
use std::mem::MaybeUninit;
use std::ops::Deref;
use std::ptr::NonNull;
use std::rc::Rc;

use aloe_syntax::{Table, define_id};

use super::state::{Context, Registers, State};

type Word = MaybeUninit<u64>;

/// The parts of a [`State`], one by one, so that each is passed in a register.
type Run = unsafe fn(Pc, usize, &mut Context, u32, f64);

/// What a step does. It ends by handing its state to another step, or by pausing.
pub trait Action: Fn(State) + Copy + 'static {}

impl<F: Fn(State) + Copy + 'static> Action for F {}

/// Writes an [`Action`] as `action!(|state| ...)`. Many steps may share it, and it must be inlined
/// in each for the state to stay in registers.
macro_rules! action {
    (|$state:ident| $body:expr) => {
        std::convert::identity(
            #[inline(always)]
            #[allow(unused_mut)]
            move |mut $state: $crate::backend::closure::state::State| $body,
        )
    };
}
pub(super) use action;

/// A step may branch from its action, and from each of three parts.
const TARGETS: usize = 4;

#[repr(C)]
struct Step<F> {
    run: Run,
    /// How many bytes away the steps that this one may branch to are.
    targets: [i32; TARGETS],
    action: F,
}

/// The place of a step, or of data between steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pc(*const u8);

impl Pc {
    #[inline(always)]
    pub fn run(self, registers: Registers, context: &mut Context) {
        let Registers { frame, fuel, float } = registers;
        // SAFETY: a step starts with the `run_step` for its own type of closure.
        unsafe { self.read::<Run>()(self, frame, context, fuel, float) }
    }

    #[inline(always)]
    pub fn target(self, index: usize) -> Pc {
        Pc(self.0.wrapping_offset(self.after::<Run>().read::<[i32; TARGETS]>()[index] as isize))
    }

    /// What [`Tape::data`] put here.
    #[inline(always)]
    pub fn read<T: Copy>(self) -> T {
        // SAFETY: the arena keeps the tape, and each reader names the type that was written here.
        unsafe { self.0.cast::<T>().read() }
    }

    #[inline(always)]
    pub fn after<T>(self) -> Pc {
        Pc(self.0.wrapping_add(size_of::<T>().next_multiple_of(size_of::<Word>())))
    }

    #[inline(always)]
    pub fn to_bits(self) -> u64 {
        self.0.expose_provenance() as u64
    }

    #[inline(always)]
    pub fn from_bits(bits: u64) -> Pc {
        Pc(std::ptr::with_exposed_provenance(bits as usize))
    }
}

/// # Safety
///
/// `pc` must be the place of a `Step<F>`.
unsafe fn run_step<F: Action>(pc: Pc, frame: usize, context: &mut Context, fuel: u32, float: f64) {
    // SAFETY: the caller's promise.
    let step = unsafe { &*pc.0.cast::<Step<F>>() };
    let registers = Registers { frame, fuel, float };
    (step.action)(State { pc, following: pc.after::<Step<F>>(), registers, context })
}

define_id! {
    /// A place on a tape, which may not have been reached yet.
    pub Label
}

/// A tape being written. Its last step must not go on to a next one.
#[derive(Default)]
pub struct Tape {
    words: Vec<Word>,
    labels: Table<Label, Option<usize>>,
    /// Each branch's step, its index among that step's targets, and where it goes.
    branches: Vec<(usize, usize, Label)>,
}

impl Tape {
    #[inline]
    pub fn step<F: Action>(&mut self, action: F) {
        self.data(Step { run: run_step::<F>, targets: [0; TARGETS], action });
    }

    /// Sets a target of the next step.
    pub fn aim(&mut self, index: usize, target: Option<Label>) {
        assert!(index < TARGETS);
        self.branches.extend(target.map(|label| (self.words.len(), index, label)));
    }

    pub fn data<T>(&mut self, item: T) {
        const { assert!(align_of::<T>() <= align_of::<Word>()) };
        let start = self.extend(size_of::<T>());
        // SAFETY: there is room for a `T` here, and it is aligned.
        unsafe { start.cast::<T>().write(item) }
    }

    #[inline(never)]
    fn extend(&mut self, bytes: usize) -> *mut Word {
        let start = self.words.len();
        self.words.resize(start + bytes.div_ceil(size_of::<Word>()), Word::uninit());
        self.words[start..].as_mut_ptr()
    }

    pub fn label(&mut self) -> Label {
        self.labels.push(None)
    }

    /// Says that `label` is the next step.
    pub fn place(&mut self, label: Label) {
        self.labels[label] = Some(self.words.len());
    }

    pub fn is_placed(&self, label: Label) -> bool {
        self.labels[label].is_some()
    }

    /// Gives the first step.
    pub fn finish(mut self, arena: &mut Arena) -> Pc {
        for &(step, index, label) in &self.branches {
            let target = self.labels[label].expect("each label is placed");
            let bytes = (target as isize - step as isize) * size_of::<Word>() as isize;
            let bytes = i32::try_from(bytes).expect("a tape is shorter than 2 GiB");
            let targets =
                self.words[step..].as_mut_ptr().cast::<Run>().wrapping_add(1).cast::<i32>();
            // SAFETY: a step's targets come straight after its `run`, and `aim` checked the index.
            unsafe { targets.add(index).write(bytes) }
        }
        self.words.shrink_to_fit();
        Pc(arena.keep(self.words).as_ptr().cast())
    }
}

#[derive(Default)]
pub struct Arena(Vec<Rc<dyn Any>>);

impl Arena {
    pub fn keep<T: 'static>(&mut self, item: T) -> Kept<T> {
        let item = Rc::new(item);
        self.0.push(item.clone());
        Kept(NonNull::from(&*item))
    }
}

/// A reference into the arena, which a step can capture.
#[derive(Debug)]
pub struct Kept<T>(NonNull<T>);

impl<T> Clone for Kept<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Kept<T> {}

impl<T> Deref for Kept<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: no `Kept` leaves the backend that owns its arena, and the item is only shared.
        unsafe { self.0.as_ref() }
    }
}
