//! Which of a frame's variables will be read again.
//!
//! Generated code keeps nothing that it will not use, and a program may rely on that: to walk an
//! endless stream, say, from a procedure that was passed its head. An interpreter keeps whole
//! frames, and the outermost ones never get hot. So the first tier clears what is dead in them.

use std::ops::Range;

use aloe_syntax::core::{Expr, ExprId, LambdaId, Local, Place, Program, Set, Target, Variable};
use aloe_syntax::{Table, define_id};
use rustc_hash::FxHashMap;

define_id! {
    /// The second arm of an `if`.
    ArmId
}

/// A point in a procedure's body, in the order of evaluation and with both arms of each `if`.
type Moment = usize;

#[derive(Clone, Copy, PartialEq)]
enum Access {
    Read,
    /// The slot is given to a new variable.
    Bind,
}

#[derive(Default)]
pub struct Liveness {
    /// What is done to each place, in order.
    accesses: FxHashMap<Place, Vec<(Moment, Access)>>,
    /// When each expression ends, and the nearest arm that is then sure to be skipped.
    ends: FxHashMap<ExprId, (Moment, Option<ArmId>)>,
    /// Each with the next arm further out that is skipped along with it.
    arms: Table<ArmId, (Range<Moment>, Option<ArmId>)>,
}

enum Task {
    Visit(ExprId, Option<ArmId>),
    End(ExprId, Option<ArmId>),
    Access(Place, Access),
    StartArm(ArmId),
    EndArm(ArmId),
}

fn read(local: &Local) -> Task {
    Task::Access(local.place, Access::Read)
}

impl Liveness {
    pub fn of(program: &Program, lambda: LambdaId) -> Liveness {
        let mut liveness = Liveness::default();
        let (mut tasks, mut now) = (vec![Task::Visit(program[lambda].body, None)], 0);
        while let Some(task) = tasks.pop() {
            now += 1;
            match task {
                Task::Visit(id, skipped) => {
                    tasks.push(Task::End(id, skipped));
                    tasks.extend(liveness.steps(program, id, skipped).into_iter().rev());
                }
                Task::End(id, skipped) => _ = liveness.ends.insert(id, (now, skipped)),
                Task::Access(place, it) => {
                    liveness.accesses.entry(place).or_default().push((now, it))
                }
                Task::StartArm(arm) => liveness.arms[arm].0.start = now,
                Task::EndArm(arm) => liveness.arms[arm].0.end = now,
            }
        }
        liveness
    }

    fn steps(&mut self, program: &Program, id: ExprId, skipped: Option<ArmId>) -> Vec<Task> {
        let visit = |id| Task::Visit(id, skipped);
        let bind = |var| Task::Access(Place::Frame(program.vars[var].slot), Access::Bind);
        let made = program[id].lambdas(program);
        let captures = made.into_iter().flat_map(|lambda| &program[lambda].captures).map(read);
        match program[id] {
            Expr::Get(Variable::Local(local)) => vec![read(&local)],
            Expr::Set(Set { target: Target::Local(local), value }) => {
                vec![visit(value), read(&local)]
            }
            Expr::If(e) => {
                let arm = self.arms.push((0..0, skipped));
                let (then, otherwise) = (Task::Visit(e.then, Some(arm)), visit(e.otherwise));
                vec![visit(e.test), then, Task::StartArm(arm), otherwise, Task::EndArm(arm)]
            }
            Expr::Let(e) => vec![visit(e.value), bind(e.var), visit(e.body)],
            Expr::Letrec(e) => {
                e.vars.iter().map(bind).chain(captures).chain([visit(e.body)]).collect()
            }
            expr => captures.chain(expr.parts().into_iter().map(visit)).collect(),
        }
    }

    /// Whether what is in a place may be read once `expr` has its value.
    pub fn is_live_after(&self, expr: ExprId, place: Place) -> bool {
        let (mut now, mut skipped) = self.ends[&expr];
        let accesses = self.accesses.get(&place).map_or(&[][..], Vec::as_slice);
        while let Some(&(next, access)) = accesses.get(accesses.partition_point(|it| it.0 < now)) {
            match skipped.map(|arm| &self.arms[arm]) {
                Some((arm, outer)) if next >= arm.start => {
                    (now, skipped) = (now.max(arm.end), *outer)
                }
                _ => return access == Access::Read,
            }
        }
        false
    }
}
