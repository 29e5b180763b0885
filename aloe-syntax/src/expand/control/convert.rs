//! The conversion that lets a continuation be captured. It stays in direct style.
//!
//! A call that is being suspended gives a marker. Its caller then pushes a *frame*, which is a closure
//! for the rest of its own work, and gives the marker in turn. So `(+ a (f x))` becomes
//!
//! ```racket
//! (let ([r (f x)])
//!   (letrec ([rest (lambda (r a) (+ a r))])
//!     (if (#%suspending? r)
//!         (#%push-frame! (lambda (r) (rest r a)))
//!         (rest r a))))
//! ```
//!
//! `rest` is passed its variables and holds none, so nothing is allocated unless a frame is pushed, and
//! the stager makes a jump of the usual call.
//!
//! Each procedure keeps its number and the order of its captures. So a REPL can be converted when it
//! already has closures.

use std::mem;

use rustc_hash::{FxHashMap, FxHashSet};

use super::get_global;
use super::suspending::Marker;
use crate::core::{self, Expr, ExprId, GlobalId, LambdaId, Mutability, PrimId};
use crate::core::{Signature, Target, VarId};
use crate::expand::tree::{self, Kind, LocalId, Node, Original, Procedure, Step, Variable, get};
use crate::expand::{Expander, Result};
use crate::{Id, Name, Origin, Span};

/// One of the things that a body does in turn. `result` is absent if the value is not used.
enum Item {
    Step(Step),
    /// A call that may be suspended.
    Call {
        result: Option<LocalId>,
        call: Node,
        span: Span,
    },
    /// An `if` with such a call in an arm.
    Fork {
        result: Option<LocalId>,
        test: Node,
        arms: [ExprId; 2],
        span: Span,
    },
}

/// The procedure that has the rest of a body.
struct Rest {
    procedure: LocalId,
    takes_result: bool,
    /// The variables that it is passed after that.
    live: Vec<LocalId>,
    span: Span,
}

impl Rest {
    fn call(&self, result: Node) -> Node {
        let result = self.takes_result.then_some(result);
        let args = result.into_iter().chain(self.live.iter().copied().map(get));
        tree::call(get(self.procedure), args).at(self.span)
    }
}

struct Conversion<'a> {
    expander: &'a mut Expander,
    twins: &'a FxHashMap<LambdaId, GlobalId>,
    marker: Marker,
    print_results: Option<PrimId>,
    /// The place of what is added, which errors pass over.
    span: Span,
    locals: FxHashMap<VarId, LocalId>,
    /// The expressions that may be suspended.
    marked: FxHashSet<ExprId>,
    /// The variables of each [`Rest`].
    rests: FxHashSet<LocalId>,
    /// In a form that may be left or entered again, a flag for each variable that it defines.
    flags: Option<Vec<(LocalId, Name)>>,
}

impl Expander {
    /// Converts all the forms that are still direct. Those in `new` are yet to run.
    pub(super) fn convert(
        &mut self,
        twins: &FxHashMap<LambdaId, GlobalId>,
        new: &[LambdaId],
    ) -> Result<()> {
        let (marker, span) = (self.marker(), self.library_span());
        let forms = self.find_quiet_procedures(&self.control.direct.clone(), twins, marker);
        let (first_local, new) = (self.locals.next_id(), FxHashSet::from_iter(new));
        let (locals, marked, rests, flags) = Default::default();
        let print_results = self.primitive("#%print-results");
        let mut conversion = Conversion {
            expander: self,
            twins,
            marker,
            print_results,
            span,
            locals,
            marked,
            rests,
            flags,
        };
        let trees = forms.iter().map(|form| conversion.form(*form, new.contains(form)));
        let lowered = trees.collect::<Result<_>>().and_then(|trees| self.lower_again(trees));
        self.locals.drain_from(first_local).for_each(drop);
        lowered.inspect(|()| self.control.direct.clear())
    }
}

impl Conversion<'_> {
    /// Each top-level form has a prompt of its own, except under `eval`.
    fn form(&mut self, form: LambdaId, is_new: bool) -> Result<Node> {
        let can_be_captured = is_new && !self.expander.control.quiet.contains(&form);
        self.flags = can_be_captured.then(Vec::new);
        let mut node = self.lambda(form)?;
        if let (Some(flags), Kind::Lambda(procedure)) = (self.flags.take(), &mut node.kind) {
            let body = mem::replace(&mut procedure.body, tree::void());
            let under =
                |prompt, body| tree::library(prompt, [tree::lambda(vec![], body).at(node.span)]);
            let body = if self.expander.unit.is_running {
                body
            } else if self.expander.is_entry() {
                under("#%entry-level", body)
            } else {
                flags.iter().fold(under("#%module-level", body), |body, &(flag, name)| {
                    let check = tree::library("#%check-defined", [get(flag), tree::symbol(name)]);
                    tree::block(vec![Step::Effect(body)], check.at(node.span))
                })
            };
            let lowered =
                |&(flag, _): &_| Step::Bind(flag, tree::library("box", [tree::boolean(false)]));
            procedure.body = tree::block(flags.iter().map(lowered).collect(), body).at(self.span);
        }
        Ok(node)
    }

    fn lambda(&mut self, id: LambdaId) -> Result<Node> {
        let core::Lambda { name, params, signature, convention, captures, body, span, .. } =
            self.expander.program[id].clone();
        let params: Vec<_> = params.iter().map(|param| self.local(param)).collect();
        let captures = captures.iter().map(|captured| self.local(captured.var)).collect();
        let body = match self.twins.get(&id) {
            Some(&twin) => tree::call(get_global(twin), params.iter().copied().map(get)),
            None => {
                self.expander.mark_suspending(body, self.marker, &mut self.marked);
                self.last(body, None)?
            }
        };
        let original = Some(Original { lambda: id, captures });
        Ok(Node::from(Procedure { name, params, signature, convention, body, original }).at(span))
    }

    fn local(&mut self, var: VarId) -> LocalId {
        *self.locals.entry(var).or_insert_with(|| {
            let core::Var { name, mutability, .. } = self.expander.program[var];
            let local = self.expander.new_local(name);
            self.expander.locals[local].assigned = mutability == Mutability::Assigned;
            local
        })
    }

    /// Code that evaluates `id` and goes on to `rest`, or without one gives its results.
    fn last(&mut self, whole: ExprId, rest: Option<&Rest>) -> Result<Node> {
        let (span, mut items) = (self.expander.program.spans[whole], Vec::new());
        self.expander.check_stack(span)?;
        let id = self.leading_steps(whole, &mut items)?;
        let last = match (self.expander.program[id], rest) {
            (Expr::If(e), _) if rest.is_none() || self.marked.contains(&id) => {
                let test = self.inner(e.test, true, &mut items)?;
                tree::branch(test, self.last(e.then, rest)?, self.last(e.otherwise, rest)?)
            }
            (_, None) => self.operation(id, &mut items)?,
            (_, Some(rest)) if rest.takes_result => rest.call(self.inner(id, true, &mut items)?),
            (_, Some(rest)) => {
                self.effect(id, &mut items)?;
                rest.call(tree::void())
            }
        };
        Ok(self.chain(items, last.at(self.expander.program.spans[id]))?.at(span))
    }

    /// Adds the items that `id` starts with, and gives the expression that follows them.
    fn leading_steps(&mut self, mut id: ExprId, items: &mut Vec<Item>) -> Result<ExprId> {
        loop {
            id = match self.expander.program[id] {
                Expr::Seq(e) => self.effect(e.first, items).map(|()| e.then)?,
                Expr::Let(e) => {
                    let value = self.inner(e.value, true, items)?;
                    items.push(Item::Step(Step::Bind(self.local(e.var), value)));
                    e.body
                }
                expr @ Expr::Letrec(e) => {
                    let group = e.vars.iter().zip(expr.lambdas(&self.expander.program));
                    let group = group.map(|(var, it)| Ok((self.local(var), self.lambda(it)?)));
                    items.push(Item::Step(Step::Recursive(group.collect::<Result<_>>()?)));
                    e.body
                }
                _ => return Ok(id),
            };
        }
    }

    fn effect(&mut self, id: ExprId, items: &mut Vec<Item>) -> Result<()> {
        let left = self.inner(id, false, items)?;
        if !matches!(left.kind, Kind::Constant(_)) {
            items.push(Item::Step(Step::Effect(left)));
        }
        Ok(())
    }

    /// Adds the parts of an awaited expression that may be suspended, and gives what is left of it.
    fn inner(&mut self, id: ExprId, is_used: bool, items: &mut Vec<Item>) -> Result<Node> {
        let id = if self.marked.contains(&id) { self.leading_steps(id, items)? } else { id };
        if !self.marked.contains(&id) {
            return self.last(id, None);
        }
        let span = self.expander.program.spans[id];
        self.expander.check_stack(span)?;
        let result = is_used.then(|| self.expander.temporary("result"));
        let item = match self.expander.program[id] {
            Expr::If(e) => {
                let (test, arms) = (self.inner(e.test, true, items)?, [e.then, e.otherwise]);
                if !arms.iter().any(|arm| self.marked.contains(arm)) {
                    let then = self.last(e.then, None)?;
                    return Ok(tree::branch(test, then, self.last(e.otherwise, None)?).at(span));
                }
                Item::Fork { result, test, arms, span }
            }
            _ => {
                let call = self.operation(id, items)?.at(span);
                if !self.expander.is_suspendable(id, self.marker) {
                    return Ok(call);
                }
                Item::Call { result, call, span }
            }
        };
        items.push(item);
        Ok(result.map_or_else(tree::void, get))
    }

    /// An expression that evaluates its operands, if it has any, and then does one thing.
    fn operation(&mut self, id: ExprId, items: &mut Vec<Item>) -> Result<Node> {
        let expr = self.expander.program[id];
        let mut operands = self.operands(&expr.parts(), items)?;
        Ok(match expr {
            Expr::Constant(constant) => Kind::Loaded(constant).into(),
            Expr::Get(core::Variable::Local(local)) => get(self.local(local.var)),
            Expr::Get(core::Variable::Global(global)) => get_global(global),
            Expr::Set(e) => self.store(e.target, operands.remove(0)),
            Expr::Lambda(lambda) => self.lambda(lambda)?,
            Expr::Call(_) => tree::call(operands.remove(0), operands),
            Expr::PrimCall(e) => {
                let signature =
                    Signature { required: operands.len() as u32, optional: 0, rest: false };
                let primitive = Kind::Primitive(e.prim, signature).into();
                if Some(e.prim) != self.print_results {
                    return Ok(tree::call(primitive, operands));
                }
                // As in Racket, a form's continuation prints its results and then gives them.
                let mut steps = Vec::new();
                let results = self.expander.hold("results", operands.remove(0), &mut steps);
                steps.push(Step::Effect(tree::call(primitive, [get(results)])));
                tree::block(steps, get(results))
            }
            Expr::Apply(_) => {
                Kind::Apply(Box::new([operands.remove(0), operands.remove(0)])).into()
            }
            Expr::Catch(_) if self.marked.contains(&id) => {
                tree::library("#%reentrant-catch", operands)
            }
            Expr::Catch(_) => Kind::Catch(operands.remove(0).into()).into(),
            Expr::If(_) | Expr::Seq(_) | Expr::Let(_) | Expr::Letrec(_) => {
                unreachable!("the callers take these")
            }
        })
    }

    /// Those before one that may be suspended are evaluated in items of their own, to keep the order.
    fn operands(&mut self, ids: &[ExprId], items: &mut Vec<Item>) -> Result<Vec<Node>> {
        let last_marked = ids.iter().rposition(|id| self.marked.contains(id)).unwrap_or(0);
        let mut operands = Vec::with_capacity(ids.len());
        for (index, &id) in ids.iter().enumerate() {
            let operand = self.inner(id, true, items)?;
            let can_wait = match operand.kind {
                Kind::Loaded(_) | Kind::Lambda(_) => true,
                Kind::Get(variable @ Variable::Local(_)) => self.expander.is_fixed(variable),
                _ => self.expander.known_procedure(id).is_some(),
            };
            operands.push(if index >= last_marked || can_wait {
                operand
            } else {
                let held = self.expander.temporary("operand");
                items.push(Item::Step(Step::Bind(held, operand)));
                get(held)
            });
        }
        Ok(operands)
    }

    fn store(&mut self, target: Target, value: Node) -> Node {
        let variable = match target {
            Target::Local(local) => Variable::Local(self.local(local.var)),
            Target::Global(global) => Variable::Global(global),
            Target::Definition(global) => {
                return tree::initialise(Variable::Global(global), self.defining(global, value));
            }
        };
        Kind::Set(variable, value.into()).into()
    }

    /// A definition may be carried out again. A REPL allows that, and a module's constant does not.
    fn defining(&mut self, global: GlobalId, value: Node) -> Node {
        let (Some(flags), expander) = (&mut self.flags, &mut *self.expander) else { return value };
        let core::Global { name, mutability, origin } = expander.program[global];
        if origin == Origin::User && expander.is_entry() && !expander.unit.is_running {
            expander.unit.assigned.insert(global);
            return value;
        }
        let is_constant =
            mutability == Mutability::Fixed && !expander.unit.assigned.contains(&global);
        let flag = expander.temporary("defined");
        flags.push((flag, name));
        tree::library(
            "#%define",
            [get(flag), tree::boolean(is_constant), tree::symbol(name), value],
        )
    }

    /// Puts `items` in front of `last`.
    fn chain(&mut self, items: Vec<Item>, mut last: Node) -> Result<Node> {
        let mut steps = Vec::new();
        let in_order = |steps: &mut Vec<Step>| mem::take(steps).into_iter().rev().collect();
        for item in items.into_iter().rev() {
            match item {
                Item::Step(step) => steps.push(step),
                Item::Call { result, call, span } => {
                    let (rest, binding) =
                        self.rest(result, tree::block(in_order(&mut steps), last));
                    let [given, resumed] = ["result"; 2].map(|it| self.expander.temporary(it));
                    // An error finds the place of the call in the frame's own.
                    let frame = tree::lambda(vec![resumed], rest.call(get(resumed))).at(span);
                    let choice = tree::branch(
                        tree::library("#%suspending?", [get(given)]),
                        tree::library("#%push-frame!", [frame]),
                        rest.call(get(given)),
                    );
                    last =
                        tree::block(vec![Step::Bind(given, call), binding], choice.at(self.span));
                }
                Item::Fork { result, test, arms: [then, otherwise], span } => {
                    let (rest, binding) =
                        self.rest(result, tree::block(in_order(&mut steps), last));
                    let then = self.last(then, Some(&rest))?;
                    let choice = tree::branch(test, then, self.last(otherwise, Some(&rest))?);
                    last = tree::block(vec![binding], choice.at(span));
                }
            }
        }
        Ok(tree::block(in_order(&mut steps), last))
    }

    /// Makes a procedure of `body`, and gives the step that binds it. Its parameters hide the
    /// variables that they stand for.
    fn rest(&mut self, result: Option<LocalId>, mut body: Node) -> (Rest, Step) {
        let procedure = self.expander.temporary("rest");
        self.rests.insert(procedure);
        let mut live = free_locals(&mut body);
        // An assigned variable is shared, so it must be captured.
        live.retain(|&local| {
            Some(local) != result
                && !self.rests.contains(&local)
                && !self.expander.locals[local].assigned
        });
        let lambda = tree::lambda(result.into_iter().chain(live.iter().copied()).collect(), body);
        let lambda = lambda.named(self.expander.locals[procedure].name).at(self.span);
        let rest = Rest { procedure, takes_result: result.is_some(), live, span: self.span };
        (rest, Step::Recursive(vec![(procedure, lambda)]))
    }
}

/// It need not look inside a rest or a frame: the call beside those has the same variables.
fn free_locals(body: &mut Node) -> Vec<LocalId> {
    let (mut used, mut bound, mut waiting) = (Vec::new(), FxHashSet::default(), vec![body]);
    while let Some(node) = waiting.pop() {
        match &node.kind {
            Kind::Get(Variable::Local(local)) => used.push(*local),
            Kind::Block(steps, _) => bound.extend(steps.iter().flat_map(Step::locals)),
            Kind::Lambda(procedure) => {
                used.extend(procedure.original.iter().flat_map(|it| &it.captures));
                continue;
            }
            _ => {}
        }
        node.kind.list_parts(&mut waiting);
    }
    used.retain(|local| !bound.contains(local));
    used.sort_by_key(|local| local.index());
    used.dedup();
    used
}
