//! Continuations of stage one: what to stage next, given a value.
//!
//! They are closures, as in the CPS interpreter, with one addition. Staging may be put off at any
//! guard, to go on if the guard ever fails, so each says which values it [`Keep`]s.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use aloe_runtime::Value;
use aloe_syntax::IdRange;
use aloe_syntax::core::{ExprId, LambdaId, Target};
use rustc_hash::FxHasher;
use smallvec::{SmallVec, smallvec};

use super::Staging;
use super::env::Env;
use super::guess::Origin;
use super::sdom::Sdom;
use crate::code::{End, Position, Site};

/// Tells apart continuations and closures. Of two, the one that was made later has the greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Serial(u64);

impl Serial {
    pub fn advance(&mut self) -> Serial {
        self.0 += 1;
        *self
    }
}

#[derive(Clone)]
pub struct Cont {
    pub frame: Rc<Frame>,
    /// The innermost procedure whose body is being staged.
    pub unfolding: Option<Rc<Unfolding>>,
    /// Whether the value is that procedure's result.
    position: Position,
    /// Whether anything will look at the value.
    wants_value: bool,
}

pub struct Frame {
    pub serial: Serial,
    pub keep: Keep,
    pub next: SmallVec<[Cont; 2]>,
    action: Action,
}

type Resume = dyn Fn(&mut Staging, Sdom, &[Cont]);

enum Action {
    Return,
    /// Stages more code, each time that it is resumed.
    Then(Box<Resume>),
    /// Picks between two join points, which takes so little code that it may be resumed often.
    Either(Box<Resume>),
    /// Gathers all the code that arrives, and then stages the next continuation once.
    Join,
}

/// A procedure whose body has been opened up, at the top of a function or by inlining.
pub struct Unfolding {
    pub lambda: LambdaId,
    pub outer: Option<Rc<Unfolding>>,
    /// The inlined call that waits for the result.
    caller: Option<Rc<Site>>,
    /// Stands for the calls that led here, and is the same when the function is staged again.
    pub path: CallPath,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct CallPath(u64);

/// What a continuation will use: some values, and the free variables of some code.
#[derive(Clone, Default)]
pub struct Keep {
    pub values: Vec<Sdom>,
    pub code: Option<(Code, Env)>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Code {
    One(ExprId),
    Many(IdRange<ExprId>),
}

impl Keep {
    pub fn nothing() -> Keep {
        Keep::default()
    }

    pub fn values(values: impl IntoIterator<Item = Sdom>) -> Keep {
        Keep::nothing().and(values)
    }

    pub fn expr(expr: ExprId, env: &Env) -> Keep {
        Keep { values: Vec::new(), code: Some((Code::One(expr), env.clone())) }
    }

    pub fn exprs(exprs: IdRange<ExprId>, env: &Env) -> Keep {
        Keep { values: Vec::new(), code: Some((Code::Many(exprs), env.clone())) }
    }

    pub fn target(target: Target, env: &Env) -> Keep {
        match target {
            Target::Local(local) => Keep::values(env.holder(local)),
            Target::Global(_) | Target::Definition(_) => Keep::nothing(),
        }
    }

    pub fn and(mut self, values: impl IntoIterator<Item = Sdom>) -> Keep {
        self.values.extend(values);
        self
    }
}

impl Cont {
    pub fn is_return(&self) -> bool {
        matches!(self.frame.action, Action::Return)
    }

    pub fn position(&self) -> Position {
        self.position
    }

    pub fn ignoring_value(self) -> Cont {
        Cont { wants_value: false, ..self }
    }

    pub fn unfoldings(&self) -> impl Iterator<Item = &Unfolding> {
        std::iter::successors(self.unfolding.as_deref(), |unfolding| unfolding.outer.as_deref())
    }

    pub fn path(&self) -> CallPath {
        self.unfolding.as_ref().map(|unfolding| unfolding.path).unwrap_or_default()
    }
}

impl Staging<'_> {
    pub(super) fn resume(&mut self, k: &Cont, value: Sdom) {
        match &k.frame.action {
            Action::Return => {
                let result = self.lift(&value);
                self.end(End::Return(result))
            }
            Action::Then(resume) | Action::Either(resume) => resume(self, value, &k.frame.next),
            Action::Join => {
                let value = if k.wants_value { value } else { Value::VOID.into() };
                self.arrive_at_join(k.frame.serial, &k.frame.next[0], value)
            }
        }
    }

    /// The continuation of a whole function.
    pub(super) fn returning(&mut self) -> Cont {
        let frame = self.frame(Action::Return, Keep::nothing(), SmallVec::new());
        Cont { frame, unfolding: None, position: Position::Tail, wants_value: true }
    }

    /// The continuation that does `resume`, which goes on to `k`.
    pub(super) fn then(
        &mut self,
        k: Cont,
        keep: Keep,
        resume: impl Fn(&mut Staging, Sdom, Cont) + 'static,
    ) -> Cont {
        let unfolding = k.unfolding.clone();
        let action =
            Action::Then(Box::new(move |this, value, next| resume(this, value, next[0].clone())));
        let frame = self.frame(action, keep, smallvec![k]);
        Cont { frame, unfolding, position: Position::Inner, wants_value: true }
    }

    /// The continuation that does `pick`, which goes on to one of two join points.
    pub(super) fn either(
        &mut self,
        a: Cont,
        b: Cont,
        pick: impl Fn(&mut Staging, Sdom, &Cont, &Cont) + 'static,
    ) -> Cont {
        let unfolding = a.unfolding.clone();
        let action = Action::Either(Box::new(move |this, value, next| {
            pick(this, value, &next[0], &next[1])
        }));
        let frame = self.frame(action, Keep::nothing(), smallvec![a, b]);
        Cont { frame, unfolding, position: Position::Inner, wants_value: true }
    }

    /// `k`, in a form that can be resumed many times without copying its code.
    pub(super) fn join(&mut self, k: Cont) -> Cont {
        match k.frame.action {
            Action::Return | Action::Either(_) | Action::Join => k,
            Action::Then(_) => {
                Cont { frame: self.frame(Action::Join, Keep::nothing(), smallvec![k.clone()]), ..k }
            }
        }
    }

    pub(super) fn join_without_value(&mut self, k: Cont) -> Cont {
        self.join(k.ignoring_value())
    }

    /// The continuation for the body of `lambda`, called at `at`.
    pub(super) fn unfold(&mut self, at: Origin, lambda: LambdaId, k: Cont) -> Cont {
        self.note_unfolding(at, lambda);
        let site = self.site(at, &k);
        let caller = match site.position {
            Position::Inner => Some(Rc::new(site)),
            Position::Tail => site.caller,
        };
        let mut path = FxHasher::default();
        (k.path(), at, lambda).hash(&mut path);
        let unfolding =
            Unfolding { lambda, outer: k.unfolding.clone(), caller, path: CallPath(path.finish()) };
        Cont { unfolding: Some(Rc::new(unfolding)), position: Position::Tail, ..self.join(k) }
    }

    pub(super) fn site(&self, at: Origin, k: &Cont) -> Site {
        let caller = k.unfolding.as_ref().and_then(|unfolding| unfolding.caller.clone());
        Site { span: at.span(self.program), position: k.position, caller }
    }

    fn frame(&mut self, action: Action, keep: Keep, next: SmallVec<[Cont; 2]>) -> Rc<Frame> {
        Rc::new(Frame { serial: self.stager.serial.advance(), keep, next, action })
    }
}
