//! Continuations of stage one: what to stage next, given a value.
//!
//! They are closures, as in the CPS interpreter, but for two things. One may be resumed twice, once
//! for each arm of an `if`. And each comes with a [`Keep`], which only `--tags full` looks at.

use std::rc::Rc;

use aloe_runtime::Value;
use aloe_syntax::core::LambdaId;
use smallvec::{SmallVec, smallvec};

use super::Staging;
use super::suspend::Keep;
use crate::code::{End, Position, Site};
use crate::stage::build::{At, Context, Sdom};

#[derive(Clone)]
pub struct Cont {
    pub frame: Rc<Frame>,
    pub context: Context,
    /// Whether anything will look at the value.
    wants_value: bool,
}

pub struct Frame {
    action: Action,
    /// The continuations that this one goes on to.
    pub next: SmallVec<[Cont; 2]>,
    pub keep: Keep,
}

type Resume = dyn Fn(&mut Staging, Sdom, &[Cont]);

enum Action {
    Return,
    /// Stages more code, each time that it is resumed.
    Then(Box<Resume>),
    /// Picks between two join points, which takes so little code that it may be resumed often.
    Either(Box<Resume>),
    /// Gathers all the paths that arrive, and then resumes the next continuation once.
    Join,
}

impl Cont {
    pub fn is_return(&self) -> bool {
        matches!(self.frame.action, Action::Return)
    }

    pub fn ignoring_value(self) -> Cont {
        Cont { wants_value: false, ..self }
    }
}

impl Staging<'_> {
    pub(super) fn resume(&mut self, k: &Cont, value: Sdom) {
        match &k.frame.action {
            Action::Return => {
                let result = self.build.lift(&value);
                self.build.end(End::Return(result))
            }
            Action::Then(resume) | Action::Either(resume) => resume(self, value, &k.frame.next),
            Action::Join => {
                let value = if k.wants_value { value } else { Value::VOID.into() };
                self.arrive((k.context.continuation, None), &k.frame.next[0], value)
            }
        }
    }

    /// The continuation of a whole function.
    pub(super) fn returning(&mut self) -> Cont {
        self.continuation(Action::Return, Keep::nothing(), smallvec![], Position::Tail)
    }

    /// The continuation that does `resume`, which goes on to `k`.
    pub(super) fn then(
        &mut self,
        k: Cont,
        keep: Keep,
        resume: impl Fn(&mut Staging, Sdom, Cont) + 'static,
    ) -> Cont {
        let action =
            Action::Then(Box::new(move |this, value, k| resume(this, value, k[0].clone())));
        self.continuation(action, keep, smallvec![k], Position::Inner)
    }

    /// The continuation that does `pick`, which goes on to one of two join points.
    pub(super) fn either(
        &mut self,
        a: Cont,
        b: Cont,
        pick: impl Fn(&mut Staging, Sdom, &Cont, &Cont) + 'static,
    ) -> Cont {
        let action =
            Action::Either(Box::new(move |this, value, k| pick(this, value, &k[0], &k[1])));
        self.continuation(action, Keep::nothing(), smallvec![a, b], Position::Inner)
    }

    /// `k`, in a form that can be resumed many times without copying its code.
    pub(super) fn join(&mut self, k: Cont) -> Cont {
        let Action::Then(_) = k.frame.action else { return k };
        let (position, wants_value) = (k.context.position, k.wants_value);
        let join = self.continuation(Action::Join, Keep::nothing(), smallvec![k], position);
        Cont { wants_value, ..join }
    }

    /// The continuation for the body of `lambda`, called at `at`.
    pub(super) fn entering(&mut self, at: At, lambda: LambdaId, k: Cont) -> Cont {
        self.note_entry(at, lambda);
        let k = self.join(k);
        Cont { context: k.context.entering(at, lambda, self.program), ..k }
    }

    /// What an error at `at` reports, if `k` is waiting for its value.
    pub(super) fn site(&self, at: At, k: &Cont) -> Site {
        k.context.site(at, self.program)
    }

    fn continuation(
        &mut self,
        action: Action,
        keep: Keep,
        next: SmallVec<[Cont; 2]>,
        position: Position,
    ) -> Cont {
        let within = next.first().and_then(|k| k.context.within.clone());
        let context = Context { continuation: self.build.new_serial(), position, within };
        Cont { frame: Rc::new(Frame { action, next, keep }), context, wants_value: true }
    }
}
