//! Closures. Most are only called, so at `full` one is just a note in stage one until it is lifted.
//!
//! ```text
//! (let ([add (lambda (y) (+ x y))]) (add 1))   =>   (+ x 1), and nothing is allocated
//! ```
//!
//! A closure must be one object however often it is lifted, so it can only be allocated where it
//! is made. If one turns out to escape, the function is staged again, and that pass allocates it.
//! Below `full`, every closure is taken to escape.

use std::rc::Rc;

use aloe_runtime::{Callee, Limit, Runtime, Unwind, Value};
use aloe_syntax::Id;
use aloe_syntax::core::{Capture, LambdaId, VarId};

use super::{Builder, Pool, Sdom, Serial, Shape};
use crate::code::{Atom, Barrier, Field, Object, Op, Step};

#[derive(Clone, Debug)]
pub struct Closure {
    pub group: Rc<Group>,
    member: usize,
}

/// Closures that are made together, and may hold each other.
#[derive(Debug)]
pub struct Group {
    pub serial: Serial,
    members: Vec<Member>,
    /// The continuation of the `let` or `letrec` that binds them.
    pub scope: Option<Serial>,
    /// The objects, if they hold nothing that varies and so were made in stage one.
    constants: Option<Vec<Atom>>,
}

#[derive(Debug)]
pub struct Member {
    pub lambda: LambdaId,
    pub captures: Vec<Held>,
}

#[derive(Debug)]
pub enum Held {
    Value(Sdom),
    /// Another of the group, by its index.
    Member(usize),
}

impl PartialEq for Closure {
    fn eq(&self, other: &Closure) -> bool {
        (self.group.serial, self.member) == (other.group.serial, other.member)
    }
}

impl Closure {
    pub fn lambda(&self) -> LambdaId {
        self.group.members[self.member].lambda
    }

    pub fn constant(&self) -> Option<Atom> {
        self.group.constants.as_ref().map(|objects| objects[self.member])
    }

    pub fn captured(&self, capture: Capture) -> Sdom {
        match self.group.members[self.member].captures[capture.index()] {
            Held::Value(ref value) => value.clone(),
            Held::Member(member) => Sdom::Closure(Closure { group: self.group.clone(), member }),
        }
    }

    /// Each captured value, unless it is one of the group.
    pub fn outside_captures(&self) -> impl Iterator<Item = Option<&Sdom>> {
        self.group.members[self.member].captures.iter().map(Held::value)
    }
}

impl Held {
    fn value(&self) -> Option<&Sdom> {
        match self {
            Held::Value(value) => Some(value),
            Held::Member(_) => None,
        }
    }
}

impl Group {
    pub(super) fn held_values(&self) -> impl Iterator<Item = &Sdom> {
        self.members.iter().flat_map(|member| &member.captures).filter_map(Held::value)
    }

    fn first_lambda(&self) -> LambdaId {
        self.members[0].lambda
    }
}

impl Pool {
    /// The object that generated code will use too, for a `lambda` with no free variables.
    pub fn closed_procedure(&mut self, rt: &mut Runtime, lambda: LambdaId) -> aloe_runtime::Result {
        let made = self.closed.get(&(lambda, Vec::new())).and_then(|it| it[0].constant(rt));
        made.map(Ok).unwrap_or_else(|| {
            let procedure = rt.closure(lambda, &[])?.into();
            let constant = self.constant(rt, procedure)?;
            self.closed.insert((lambda, Vec::new()), vec![constant]);
            Ok(procedure)
        })
    }
}

impl Builder<'_> {
    /// Makes closures together. `scope` is the continuation of the form that binds them, if any.
    pub fn closures(&mut self, members: Vec<Member>, scope: Option<Serial>) -> Vec<Sdom> {
        let constants = self.make_now(&members);
        let group = Rc::new(Group { serial: self.new_serial(), members, scope, constants });
        self.allocate_if_escaping(&group);
        let closure = |member| self.limit(Sdom::Closure(Closure { group: group.clone(), member }));
        (0..group.members.len()).map(closure).collect()
    }

    /// Stands for the running procedure in one of its pieces, which is passed what that holds.
    pub fn stand_in(&mut self, member: Member) -> Sdom {
        let (serial, members) = (self.new_serial(), vec![member]);
        let group = Rc::new(Group { serial, members, scope: None, constants: None });
        Sdom::Closure(Closure { group, member: 0 })
    }

    /// Makes the objects at once, if they hold only each other and others like them.
    fn make_now(&mut self, members: &[Member]) -> Option<Vec<Atom>> {
        let held = members.iter().flat_map(|member| &member.captures).filter_map(Held::value);
        let held = held.map(|value| match value {
            Sdom::Closure(closure) => closure.constant(),
            _ => None,
        });
        let key = (members[0].lambda, held.collect::<Option<Vec<_>>>()?);
        if let Some(objects) = self.pool.closed.get(&key) {
            return Some(objects.clone());
        }
        let blank = |member: &Member| {
            self.rt.closure(member.lambda, &vec![Value::VOID; member.captures.len()])
        };
        let procedures = members.iter().map(blank).collect::<Result<Vec<_>, _>>();
        let procedures = self.or_fail_later(procedures)?;
        let mut held = key.1.iter();
        for (member, &procedure) in members.iter().zip(&procedures) {
            for (index, capture) in member.captures.iter().enumerate() {
                let value = match *capture {
                    Held::Value(_) => self.constant(*held.next()?)?,
                    Held::Member(member) => procedures[member].into(),
                };
                self.rt.heap.set_capture(procedure, index, value);
            }
        }
        let objects = procedures.into_iter().map(|procedure| self.now(procedure.into()).atom());
        let objects = objects.collect::<Option<Vec<_>>>()?;
        self.pool.closed.insert(key, objects.clone());
        Some(objects)
    }

    pub(super) fn allocate_if_escaping(&mut self, group: &Group) {
        let escapes = !self.is_full()
            || self.is_out_of_passes()
            || self.assumptions.escaping.contains(&group.first_lambda());
        if escapes && group.constants.is_none() {
            self.allocate_group(group);
        }
    }

    /// Lifts the operands of a failure. Nothing on this path will use a closure again, so one that
    /// has not escaped can be allocated here, for the error alone.
    pub fn lift_for_failure(&mut self, values: &[Sdom]) -> Vec<Atom> {
        let has_closure = values.iter().any(|value| matches!(value, Sdom::Closure(_)));
        let groups = if has_closure { self.uses(values).groups } else { Vec::new() };
        let is_unmade = |group: &Rc<Group>| {
            group.constants.is_none() && !self.allocated.contains_key(&group.serial)
        };
        let unmade: Vec<_> = groups.into_iter().filter(is_unmade).collect();
        unmade.iter().for_each(|group| self.allocate_group(group));
        let words = self.lift_all(values);
        unmade.iter().for_each(|group| drop(self.allocated.remove(&group.serial)));
        words
    }

    fn allocate_group(&mut self, group: &Group) {
        if group.members.iter().any(|member| u16::try_from(member.captures.len()).is_err()) {
            return self.failure = Some(Unwind::Limit(Limit::Heap));
        }
        let allocate = |member: &Member| {
            let field = |held: &Held| held.value().cloned().unwrap_or(Value::VOID.into());
            let fields: Vec<_> = member.captures.iter().map(field).collect();
            let code = Callee::Lambda(member.lambda).into();
            self.allocate(Object::Procedure(code), &fields).atom()
        };
        let objects: Vec<_> = group.members.iter().filter_map(allocate).collect();
        for (member, &object) in group.members.iter().zip(&objects) {
            for (index, held) in (0..).zip(&member.captures) {
                if let Held::Member(other) = *held {
                    let (field, value) = (Field::Capture(index), objects[other]);
                    self.step(Step::Store { object, field, value, barrier: Barrier::Needless });
                }
            }
        }
        self.allocated.insert(group.serial, objects);
    }

    /// The object for a closure that is being lifted.
    pub(super) fn escape(&mut self, closure: &Closure) -> Atom {
        let allocated =
            self.allocated.get(&closure.group.serial).map(|objects| objects[closure.member]);
        closure.constant().or(allocated).unwrap_or_else(|| {
            if self.assumptions.escaping.insert(closure.group.first_lambda()) {
                for value in closure.group.held_values() {
                    if let Sdom::Closure(held) = value {
                        self.escape(held);
                    }
                }
            }
            self.start_again()
        })
    }

    /// What the running procedure holds for `var`.
    pub fn captured(&mut self, procedure: &Sdom, capture: Capture, var: VarId) -> Sdom {
        if let Sdom::Closure(closure) = procedure {
            return closure.captured(capture);
        }
        if let Some(constant) = self.known(procedure).and_then(Value::as_procedure) {
            return self.now(self.rt.heap.captures(constant)[capture.index()]);
        }
        let declared = self.program[var].lambda.filter(|_| self.is_full()).map(Callee::Lambda);
        if declared.is_some() && declared == self.callee(procedure) {
            return procedure.clone();
        }
        let shape = match procedure {
            Sdom::Procedure(_, known) => known.captures.get(capture.index()).cloned(),
            _ => None,
        };
        let shape = shape.filter(|shape| *shape != Shape::ANY).or(declared.map(Shape::procedure));
        let shape = match shape.unwrap_or(Shape::ANY) {
            Shape::Constant(constant) => return Sdom::Now(constant),
            shape => shape,
        };
        let (object, field) = (self.lift(procedure), Field::Capture(capture.index() as u16));
        let sample = self.sample_field(object, field);
        let value = self.read(Op::Load(object, field), shape.tags().into(), sample);
        self.name(&value, self.program[var].name);
        shape.applied_to(value)
    }
}
