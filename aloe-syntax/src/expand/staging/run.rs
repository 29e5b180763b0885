//! What `run` asks of the expander: from a code value to Core, with nothing expanded.

use std::hash::Hash;
use std::{mem, slice};

use rustc_hash::FxHashMap;

use super::fill::fill;
use super::template::TemplateId;
use crate::core::{ConstantId, LambdaId};
use crate::expand::Expander;
use crate::expand::limits::Allowance;
use crate::expand::tree::{LocalId, Node};
use crate::{Id, Span};

/// A code value, which is made of values of type `V`.
#[derive(Clone, Copy)]
pub enum CodeValue<'a, V> {
    /// With what goes in each gap.
    Bracket(TemplateId, &'a [V]),
    /// What `with-locus` gives: a `letrec` of futures and their code, around the code of its body.
    Locus { bindings: &'a [[V; 2]], body: V },
}

/// The heap that code values live in.
pub trait Codes {
    type Value: Copy + Eq + Hash;

    /// Takes apart a value that is known to be code.
    fn code(&self, code: Self::Value) -> CodeValue<'_, Self::Value>;

    /// The name of the variable that `value` stands for, if it is a future.
    fn future(&self, value: Self::Value) -> Option<&str>;

    /// Whether the program has been asked to stop.
    fn is_stopping(&self) -> bool;
}

/// Code that has joined the program.
pub struct Generated<V> {
    /// A procedure with no parameters that runs it.
    pub form: LambdaId,
    /// What its new [`Constant::Persisted`]s are.
    pub persisted: Persisted<V>,
}

pub type Persisted<V> = FxHashMap<V, ConstantId>;

pub enum Unrunnable<V> {
    /// It uses a variable that it does not bind.
    Open {
        future: V,
        used: Span,
    },
    TooDeep,
    Stopped,
}

pub(super) type Filled<T, C> = Result<T, Unrunnable<<C as Codes>::Value>>;

impl Expander {
    /// Adds closed code to the program. This recurses on nesting, and may use `stack` bytes for it.
    pub fn add_code<C: Codes>(
        &mut self,
        codes: &C,
        code: C::Value,
        stack: usize,
    ) -> Filled<Generated<C::Value>, C> {
        self.unit.allowance = Allowance::for_stack(stack);
        let (first_local, bodies) = (self.locals.next_id(), self.unit.uses.len());
        let templates = mem::take(&mut self.staging.templates);
        let filled = fill(self, &templates, codes, code);
        self.staging.templates = templates;

        let generated = filled.and_then(|(tree, persisted)| {
            Ok(Generated { form: self.lower_code(tree).ok_or(Unrunnable::TooDeep)?, persisted })
        });
        self.unit.uses.truncate(bodies);
        (first_local.index()..self.locals.len())
            .for_each(|local| self.counts.forget(LocalId::from_index(local)));
        self.locals.drain_from(first_local).for_each(drop);
        generated
    }

    fn lower_code(&mut self, mut tree: Node) -> Option<LambdaId> {
        self.make_jumps(slice::from_mut(&mut tree));
        // The templates are linked, so this finds only the primitives that filling has added.
        self.link(slice::from_mut(&mut tree)).ok()?;
        self.count_results([&mut tree].into_iter());
        let form = self.lower(vec![tree]).ok()?.pop()?;
        self.settle_control_of_code(form).ok().map(|()| form)
    }
}
