//! Escapes that are only jumps.
//!
//! Where a continuation is only called, and only from its own body or the loops in it, that body can
//! be arranged so that each such call is the last thing that it does. The call is then just a result.
//! What the call would have skipped becomes a local procedure, which the other paths go on to:
//!
//! ```text
//! (let/ec k (when c (k 1)) (f))   =>   (letrec ([join (lambda () (f))]) (if c 1 (join)))
//! ```

use rustc_hash::FxHashMap;

use super::{CALL_CC, CALL_EC};
use crate::core::GlobalId;
use crate::expand::Expander;
use crate::expand::tree::{self, Kind, LocalId, Node, Step, Variable, get};

/// The most nodes in a body that is rearranged. The work can grow as the square of their number.
const LARGEST_BODY: usize = 2000;

/// What happens after an expression that does not escape.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    /// Its results are those of the whole body.
    Finish,
    /// A join point is called with nothing, with its value, or with its uncounted results.
    Effect(LocalId),
    Value(LocalId),
    Results(LocalId),
}

impl Next {
    fn after(self, node: Node) -> Node {
        match self {
            Next::Finish => node,
            Next::Effect(join) => tree::block(vec![Step::Effect(node)], tree::call(get(join), [])),
            Next::Value(join) => tree::call(get(join), [node]),
            Next::Results(join) => tree::call(get(join), [tree::results(node)]),
        }
    }
}

impl Expander {
    /// Replaces each escape in `trees` that can be a jump.
    pub(in crate::expand) fn make_jumps(&mut self, trees: &mut [Node]) {
        // The body of `call/ec` has a frame of marks to itself. And if part of a continuation can
        // be moved elsewhere, the one that `call/cc` took need not be the one that is left.
        let escape = self.loaded_global(CALL_EC).filter(|_| !self.uses_marks());
        let full = self.loaded_global(CALL_CC).filter(|_| !self.may_delimit());
        let operators: Vec<_> = escape.into_iter().chain(full).collect();
        if !operators.is_empty() {
            trees.iter_mut().for_each(|tree| self.make_jumps_in(tree, &operators));
        }
    }

    fn make_jumps_in(&mut self, tree: &mut Node, operators: &[GlobalId]) {
        let mut waiting = vec![tree];
        while let Some(node) = waiting.pop() {
            if let Some((escape, body)) = receiver(node, operators) {
                // Inner ones go first: until they have gone, they hide the calls inside them.
                self.make_jumps_in(body, operators);
                if let Some(jumping) = self.with_jumps(escape, body) {
                    *node = jumping.at(node.span);
                }
            } else if !matches!(node.kind, Kind::Template(_)) {
                node.kind.list_parts(&mut waiting);
            }
        }
    }

    fn with_jumps(&mut self, escape: LocalId, body: &mut Node) -> Option<Node> {
        (body.has_at_most(LARGEST_BODY) && !self.locals[escape].assigned).then_some(())?;
        let mut jumps = Jumps { expander: self, escape, loops: FxHashMap::default() };
        jumps.convert(body.clone(), Next::Finish)
    }
}

/// The variable and the body of `(operator (lambda (variable) body))`.
fn receiver<'a>(node: &'a mut Node, operators: &[GlobalId]) -> Option<(LocalId, &'a mut Node)> {
    let Kind::Call(callee, args) = &mut node.kind else { return None };
    let Kind::Get(Variable::Global(operator)) = callee.kind else { return None };
    let [Node { kind: Kind::Lambda(procedure), .. }] = &mut args[..] else { return None };
    let [escape] = procedure.params[..] else { return None };
    let is_plain = procedure.signature.required == 1;
    (is_plain && operators.contains(&operator)).then_some((escape, &mut procedure.body))
}

fn mentions(node: &mut Node, is_wanted: impl Fn(LocalId) -> bool) -> bool {
    node.any_within(|kind| match *kind {
        Kind::Get(variable) | Kind::Set(variable, _) | Kind::Initialise(variable, _) => {
            matches!(variable, Variable::Local(local) if is_wanted(local))
        }
        _ => false,
    })
}

fn values_of(step: &mut Step) -> Vec<&mut Node> {
    match step {
        Step::Effect(value) | Step::Bind(_, value) => vec![value],
        Step::Recursive(group) => group.iter_mut().map(|(_, value)| value).collect(),
        Step::Unordered(items) => items.iter_mut().map(|item| &mut item.value).collect(),
    }
}

fn binds_procedures(step: &Step) -> bool {
    matches!(step, Step::Recursive(_)) || matches!(step, Step::Bind(_, value) if value.is_lambda())
}

/// Moves procedures that only the next step uses into that step, so that they end as it does.
fn sink_procedures(steps: &mut Vec<Step>, result: &mut Node) {
    for index in (1..steps.len()).rev() {
        if !binds_procedures(&steps[index - 1]) || binds_procedures(&steps[index]) {
            continue;
        }
        let locals = steps[index - 1].locals();
        let uses_them = |node: &mut Node| mentions(node, |local| locals.contains(&local));
        if !uses_them(result) && !steps[index + 1..].iter_mut().flat_map(values_of).any(uses_them) {
            let procedures = steps.remove(index - 1);
            let value = values_of(&mut steps[index - 1]).remove(0);
            *value = tree::block(vec![procedures], std::mem::replace(value, tree::void()));
        }
    }
}

/// Each method gives nothing if the continuation is used in a way that is no jump.
struct Jumps<'a> {
    expander: &'a mut Expander,
    escape: LocalId,
    /// The local procedures that may escape. Each has one thing that happens after it.
    loops: FxHashMap<LocalId, Next>,
}

impl Jumps<'_> {
    fn may_escape(&self, node: &mut Node) -> bool {
        mentions(node, |local| local == self.escape || self.loops.contains_key(&local))
    }

    fn convert(&mut self, mut node: Node, next: Next) -> Option<Node> {
        if !self.may_escape(&mut node) {
            return Some(next.after(node));
        }
        let (span, mut steps) = (node.span, Vec::new());
        let converted = match node.into_kind() {
            Kind::If(parts) => {
                let [mut test, then, otherwise] = *parts;
                if self.may_escape(&mut test) {
                    let test = get(self.expander.hold("test", test, &mut steps));
                    self.block(steps, tree::branch(test, then, otherwise), next)?
                } else {
                    tree::branch(test, self.convert(then, next)?, self.convert(otherwise, next)?)
                }
            }
            Kind::Block(mut steps, mut result) => {
                sink_procedures(&mut steps, &mut result);
                self.block(steps, *result, next)?
            }
            Kind::Set(variable, value) => {
                let value = get(self.expander.hold("value", *value, &mut steps));
                self.block(steps, Kind::Set(variable, value.into()).into(), next)?
            }
            Kind::Results(inner) => match next {
                Next::Finish => return None,
                Next::Effect(_) => self.convert(*inner, next)?,
                Next::Value(join) | Next::Results(join) => {
                    self.convert(*inner, Next::Results(join))?
                }
            },
            Kind::Call(callee, args) => self.call(*callee, args, next)?,
            _ => return None,
        };
        Some(converted.at(span))
    }

    fn block(&mut self, steps: Vec<Step>, result: Node, next: Next) -> Option<Node> {
        let (mut done, mut steps) = (Vec::new(), steps.into_iter());
        while let Some(mut step) = steps.next() {
            if !values_of(&mut step).into_iter().any(|value| self.may_escape(value)) {
                done.push(step);
            } else if binds_procedures(&step) {
                self.procedures(&mut step, next)?;
                done.push(step);
            } else {
                let (join, params) = (self.expander.temporary("join"), step.locals());
                let first = match step {
                    Step::Effect(effect) => self.convert(effect, Next::Effect(join))?,
                    Step::Bind(_, value) => self.convert(value, Next::Value(join))?,
                    Step::Recursive(_) | Step::Unordered(_) => return None,
                };
                let rest = tree::lambda(params, self.block(steps.collect(), result, next)?);
                let name = self.expander.locals[join].name;
                done.push(Step::Recursive(vec![(join, rest.named(name))]));
                return Some(tree::block(done, first));
            }
        }
        Some(tree::block(done, self.convert(result, next)?))
    }

    fn procedures(&mut self, step: &mut Step, next: Next) -> Option<()> {
        for local in step.locals() {
            (!self.expander.locals[local].assigned).then_some(())?;
            self.loops.insert(local, next);
        }
        for value in values_of(step) {
            let Kind::Lambda(procedure) = &mut value.kind else { return None };
            let body = std::mem::replace(&mut procedure.body, tree::void());
            procedure.body = self.convert(body, next)?;
        }
        Some(())
    }

    fn call(&mut self, mut callee: Node, mut args: Vec<Node>, next: Next) -> Option<Node> {
        let mut steps = Vec::new();
        let last_escaping = args.iter_mut().rposition(|arg| self.may_escape(arg));
        let is_settled = match callee.kind {
            Kind::Primitive(..) | Kind::Library(_) => true,
            Kind::Get(variable) => self.expander.is_fixed(variable),
            _ => false,
        };
        if !is_settled {
            callee = get(self.expander.hold("procedure", callee, &mut steps));
        }
        let takes_many = self.takes_many(&callee);
        for arg in args.iter_mut().take(last_escaping.map_or(0, |last| last + 1)) {
            let value = std::mem::replace(arg, tree::void());
            let value = if takes_many { tree::results(value) } else { value };
            *arg = get(self.expander.hold("operand", value, &mut steps));
        }
        if !steps.is_empty() {
            return self.block(steps, tree::call(callee, args), next);
        }
        let Kind::Get(Variable::Local(called)) = callee.kind else { return None };
        if called != self.escape {
            return (self.loops.get(&called) == Some(&next)).then(|| tree::call(callee, args));
        }
        Some(match <[Node; 1]>::try_from(args) {
            // It is still an operand: it must give one value, and is no tail call.
            Ok([only]) => {
                let result = get(self.expander.hold("result", only, &mut steps));
                tree::block(steps, result)
            }
            Err(args) => tree::values(args),
        })
    }

    fn takes_many(&mut self, callee: &Node) -> bool {
        let linked = match callee.kind {
            Kind::Library(name) => self.expander.library_value(name).ok(),
            _ => None,
        };
        let kind = &linked.as_ref().unwrap_or(callee).kind;
        matches!(*kind, Kind::Primitive(prim, _) if self.expander.counts.takes_many(prim))
    }
}
