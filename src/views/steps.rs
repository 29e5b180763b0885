//! `aloe show steps`: the states of the abstract machine, as it runs the program.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};
use std::rc::Rc;

use aloe_cps::Machine;
use aloe_cps::machine::{Cont, Frame, Observer, Operator, Step};
use aloe_interp::store::{Env, Store, Waiter};
use aloe_runtime::primitives::Primitive;
use aloe_runtime::print::core::{Core, store};
use aloe_runtime::print::layout::Layout;
use aloe_runtime::print::term::{Binder, Naming, Term};
use aloe_runtime::{Engine, Unwind, Value};
use aloe_staged::code::describe;
use aloe_syntax::core::{Expr, ExprId, LambdaId, Local, Place, Program, VarId};
use aloe_syntax::{Id, Origin, Span};

use super::{Selection, Shown, attach_apart};
use crate::session::Session;

/// How many characters of an expression, an environment or a frame are shown.
const WIDTH: usize = 70;
const VALUE_WIDTH: usize = 30;
const FRAMES_SHOWN: usize = 4;
/// How many steps are shown, unless more are asked for.
pub const USUAL_LIMIT: u64 = 100;

pub fn show(
    session: &mut Session,
    selection: &Selection,
    limit: u64,
    out: &mut dyn Write,
) -> Shown {
    attach_apart(session);
    writeln!(out, ";; The program is run on the abstract machine, with its output on stderr.")?;
    let forms = session.program().forms.clone();
    let outcome = session.request(|session| Ok(narrate(session, &forms, selection, limit, out)))?;
    outcome.and(session.flush().map_err(Into::into))
}

/// Runs `forms` on the machine, and stops them once `limit` steps have been shown.
pub fn narrate(
    session: &mut Session,
    forms: &[LambdaId],
    selection: &Selection,
    limit: u64,
    out: &mut dyn Write,
) -> Shown {
    let scopes = HashMap::new();
    let observer = Narrator {
        out,
        selection,
        wanted: Vec::new(),
        scopes,
        limit,
        taken: 0,
        shown: 0,
        last_shown: 0,
        failure: None,
    };
    let mut machine = Machine { observer };
    let outcome =
        session.execute(|_, rt| forms.iter().try_for_each(|&form| machine.run(rt, form).map(drop)));
    machine.observer.failure.map_or(Ok(()), Err)?;
    if machine.observer.shown > limit {
        session.recover();
        return Ok(());
    }
    Ok(outcome?)
}

/// The variables that an expression can see, innermost first.
struct Scope {
    local: Local,
    outer: Option<Rc<Scope>>,
}

fn scopes(program: &Program) -> HashMap<ExprId, Option<Rc<Scope>>> {
    let extend = |outer, local| Some(Rc::new(Scope { local, outer }));
    let in_frame = |var: VarId| Local { var, place: Place::Frame(program[var].slot) };
    let mut scopes = HashMap::new();
    for lambda in program.lambdas.values() {
        let captures = lambda.captures.iter().enumerate();
        let captures =
            captures.map(|(at, it)| Local { place: Place::Closure(Id::from_index(at)), ..*it });
        let outermost = captures.chain(lambda.params.iter().map(in_frame)).fold(None, extend);
        let mut waiting = vec![(lambda.body, outermost)];
        while let Some((id, scope)) = waiting.pop() {
            match program[id] {
                Expr::Lambda(_) => {}
                Expr::Let(e) => waiting.extend([
                    (e.value, scope.clone()),
                    (e.body, extend(scope.clone(), in_frame(e.var))),
                ]),
                Expr::Letrec(e) => {
                    waiting.push((e.body, e.vars.iter().map(in_frame).fold(scope.clone(), extend)))
                }
                _ => waiting.extend(program.parts(id).into_iter().map(|it| (it, scope.clone()))),
            }
            scopes.insert(id, scope);
        }
    }
    scopes
}

struct Narrator<'o> {
    out: &'o mut dyn Write,
    selection: &'o Selection,
    /// For each expression so far, whether its steps are shown. `run` and `eval` add more.
    wanted: Vec<bool>,
    scopes: HashMap<ExprId, Option<Rc<Scope>>>,
    limit: u64,
    taken: u64,
    shown: u64,
    /// The number of the last step that was shown.
    last_shown: u64,
    failure: Option<io::Error>,
}

impl Observer for Narrator<'_> {
    fn observe(&mut self, step: Step, k: &Cont, store: &Store) -> aloe_runtime::Result<()> {
        self.taken += 1;
        let subject = match step {
            Step::Eval(expr, _) => Some(expr),
            Step::Resume(_) => k.frames().next().and_then(|(frame, _)| owner(frame)),
        };
        let follows_last = self.shown > 0 && self.last_shown + 1 == self.taken;
        if !subject.map_or(follows_last, |expr| self.wants(expr, store.program())) {
            return Ok(());
        }
        let is_over = self.shown == self.limit;
        let written = match is_over {
            true => writeln!(self.out, "\n;; Stopped at the limit of {} steps.", self.limit),
            false => self.tell(step, k, store),
        };
        self.failure = written.and_then(|()| self.out.flush()).err();
        (self.shown, self.last_shown) = (self.shown + 1, self.taken);
        if is_over || self.failure.is_some() { Err(Unwind::Interrupted) } else { Ok(()) }
    }
}

/// The expression that a frame is part of, or one beside the hole.
fn owner(frame: Frame) -> Option<ExprId> {
    Some(match frame {
        Frame::Set(e, _) => e.id,
        Frame::If(e, _) => e.test,
        Frame::Seq(e, _) => e.first,
        Frame::Let(e, _) => e.value,
        Frame::Operand(Operator::Call(e), ..) => e.id,
        Frame::Operand(Operator::PrimCall(e), ..) => e.id,
        Frame::ApplyCallee(e, _) | Frame::ApplyList(e) => e.id,
        Frame::CatchThunk(e) => e.id,
        Frame::Catch | Frame::Halt => return None,
    })
}

impl Narrator<'_> {
    fn wants(&mut self, expr: ExprId, program: &Program) -> bool {
        if self.wanted.len() < program.exprs.len() {
            let (first_new, Selection { function, library, .. }) =
                (self.wanted.len(), self.selection);
            let is_wanted = |&span: &Span| {
                function.is_none() && (*library || program.origin(span) == Origin::User)
            };
            self.wanted.extend(program.spans.values()[first_new..].iter().map(is_wanted));
            for lambda in self.selection.named(program) {
                program
                    .all_within(program[lambda].body)
                    .for_each(|it| self.wanted[it.index()] = true);
            }
        }
        self.wanted[expr.index()]
    }

    fn tell(&mut self, step: Step, k: &Cont, store: &Store) -> io::Result<()> {
        let core = Core { program: store.program(), rt: store.runtime() };
        if matches!(step, Step::Eval(expr, _) if !self.scopes.contains_key(&expr)) {
            self.scopes = scopes(core.program);
        }
        let mut rows = match step {
            Step::Eval(expr, env) => {
                vec![("eval", line(core, core.expr(expr))), ("env", self.env(expr, env, store))]
            }
            Step::Resume(result) => vec![("return", value(store, result))],
        };
        for (index, (frame, waiter)) in k.frames().take(FRAMES_SHOWN).enumerate() {
            rows.push((
                if index == 0 { "k" } else { "" },
                line(core, context(frame, waiter, store)),
            ));
        }
        if k.frames().len() > FRAMES_SHOWN {
            rows.push(("", format!("and {} more", k.frames().len() - FRAMES_SHOWN)));
        }
        writeln!(self.out)?;
        let mut number = self.taken.to_string();
        rows.iter().try_for_each(|(label, text)| {
            writeln!(self.out, "{:>5}  {label:<7}{text}", std::mem::take(&mut number))
        })
    }

    fn env(&self, expr: ExprId, env: Env, store: &Store) -> String {
        let program = store.program();
        let scopes = std::iter::successors(self.scopes[&expr].as_deref(), |it| it.outer.as_deref());
        let bindings = scopes.take(WIDTH).map(|&Scope { local, .. }| {
            format!(
                "{} = {}",
                &program[program[local.var].name],
                value(store, store.local(local, env))
            )
        });
        format!("{{{}}}", shorten(bindings.collect::<Vec<_>>().join(", "), WIDTH))
    }
}

/// A frame, as its form with `[]` for the hole and with values for the operands that are done.
fn context(frame: Frame, waiter: Waiter, state: &Store) -> Term {
    let core = Core { program: state.program(), rt: state.runtime() };
    let hole = || Term::Literal("[]".to_owned());
    let done =
        |count| state.operands(waiter, count).iter().map(|&it| Term::Literal(value(state, it)));
    match frame {
        Frame::Set(e, _) => store(e.target, hole()),
        Frame::If(e, _) => Term::form("if", [hole(), core.expr(e.then), core.expr(e.otherwise)]),
        Frame::Seq(e, _) => Term::form("begin", [hole(), core.expr(e.then)]),
        Frame::Let(e, _) => Term::bind(Binder::Local(e.var), hole(), core.expr(e.body)),
        Frame::Operand(operator, rest, _) => {
            let (head, count) = match operator {
                Operator::Call(e) => (None, e.args.len() + 1),
                Operator::PrimCall(e) => (Some(Primitive::of(e.prim).name), e.args.len()),
            };
            let before = head.map(Term::library).into_iter().chain(done(count - rest.len() - 1));
            Term::List(before.chain([hole()]).chain(core.exprs(rest)).collect())
        }
        Frame::ApplyCallee(e, _) => Term::form("#%apply", [hole(), core.expr(e.list)]),
        Frame::ApplyList(_) => Term::form("#%apply", done(1).chain([hole()])),
        Frame::CatchThunk(_) => Term::form("#%catch", [hole()]),
        Frame::Catch => Term::Literal("catch".to_owned()),
        Frame::Halt => Term::Literal("halt".to_owned()),
    }
}

fn line(core: Core, term: Term) -> String {
    let naming = Naming::new(core.program, &[], &HashSet::new());
    shorten(Layout { naming: &naming, is_cps: false }.doc(&term).flat(), WIDTH)
}

fn value(store: &Store, value: Value) -> String {
    shorten(describe(store.program(), store.runtime(), value), VALUE_WIDTH)
}

fn shorten(text: String, width: usize) -> String {
    let text = text.replace('\n', " ");
    match text.char_indices().nth(width) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}
