//! Fuses the closures of a combinator: a small procedure that only makes a closure.
//!
//! All the closures that one combinator makes share their code, so the stager cannot know what that
//! code calls. Where the combinator is given a `lambda`, its call becomes a copy of its own closure,
//! with the `lambda` at the place where it is called:
//!
//! ```text
//! (define (then f g) (lambda (x) (g (f x))))
//! (then parse (lambda (y) (* y 2)))   =>   (lambda (x) ((lambda (y) (* y 2)) (parse x)))
//! ```
//!
//! The stager cannot do this itself, since only the expander makes new procedures. Each call that
//! could fail is still made, so errors and their chains of calls stay as they are.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Expander;
use super::tree::{self, Assumption, Kind, Local, LocalId, Node, Procedure, Step, Variable};
use crate::core::{Constant, Convention, GlobalId};
use crate::{DatumKind, Number, Origin, Span};

/// The most nodes in a combinator, and in a call that is fused.
const LARGEST_COMBINATOR: usize = 40;
const LARGEST_CALL: usize = 200;
/// The most bytes in a string that is copied.
const LONGEST_STRING: usize = 200;

struct Combinator {
    /// Each with whether its only use is one call.
    params: Vec<(LocalId, bool)>,
    /// The `lambda` that is its body.
    closure: Node,
}

struct Fusion<'a> {
    expander: &'a mut Expander,
    /// The constant procedures whose definitions have been passed, and so will have run.
    procedures: FxHashSet<GlobalId>,
    /// The combinators among them.
    combinators: FxHashMap<GlobalId, Combinator>,
}

impl Expander {
    /// Has combinators fused in all that is added from now on.
    pub fn fuse_combinators(&mut self) {
        self.fuses_combinators = true;
    }

    pub(super) fn fuse(&mut self, forms: &mut [Node]) {
        let (procedures, combinators) = Default::default();
        let mut fusion = Fusion { expander: self, procedures, combinators };
        for form in forms {
            if !fusion.combinators.is_empty() {
                fusion.rewrite(form);
            }
            if let Kind::Initialise(variable, value) = &mut form.kind
                && let Kind::Lambda(procedure) = &mut value.kind
                && let Variable::Global(global) = *variable
                && fusion.expander.is_fixed(*variable)
                && fusion.expander.program[global].origin == Origin::User
            {
                fusion.procedures.insert(global);
                let combinator = fusion.as_combinator(procedure, value.span.or(form.span));
                fusion.combinators.extend(combinator.map(|combinator| (global, combinator)));
            }
        }
    }
}

impl Fusion<'_> {
    fn as_combinator(&self, procedure: &mut Procedure, span: Option<Span>) -> Option<Combinator> {
        let Procedure { params, signature, convention, body, .. } = procedure;
        let expander = &*self.expander;
        let is_simple = body.is_lambda()
            && signature.required as usize == params.len()
            && matches!(convention, Convention::Plain)
            && body.has_at_most(LARGEST_COMBINATOR)
            && !params.iter().any(|&param| expander.locals[param].assigned)
            // What forms know of a variable, they would not know of its copy.
            && !bound_in(body).iter().any(|&it| expander.known.contains_key(&Variable::Local(it)))
            && !body.any_within(|kind| !can_be_copied(kind));
        is_simple.then_some(())?;
        let params = params.iter().map(|&param| (param, is_called_once(param, body))).collect();
        Some(Combinator { params, closure: body.clone().at(span) })
    }

    /// A copy is not looked at again, so copies do not multiply.
    fn rewrite(&mut self, form: &mut Node) {
        let mut waiting = vec![form];
        while let Some(node) = waiting.pop() {
            if self.is_worth_fusing(node) && node.has_at_most(LARGEST_CALL) {
                let mut steps = Vec::new();
                let closure = self.opened(node, &mut steps);
                *node = tree::block(steps, closure).at(node.span);
            } else if !matches!(node.kind, Kind::Template(_)) {
                node.kind.list_parts(&mut waiting);
            }
        }
    }

    /// The combinator that `node` calls, and the operands.
    fn call<'n>(&self, node: &'n Node) -> Option<(&Combinator, &'n [Node])> {
        let Kind::Call(callee, args) = &node.kind else { return None };
        let Kind::Get(Variable::Global(global)) = callee.kind else { return None };
        let combinator = self.combinators.get(&global)?;
        (combinator.params.len() == args.len()).then_some((combinator, args))
    }

    fn is_worth_fusing(&self, node: &Node) -> bool {
        self.call(node).is_some_and(|(combinator, args)| {
            let called = combinator.params.iter().zip(args).filter(|(param, _)| param.1);
            called.into_iter().any(|(_, arg)| arg.is_lambda() || self.call(arg).is_some())
        })
    }

    /// Takes a combinator's call apart. Adds the steps that evaluate its operands, and gives its closure.
    fn opened(&mut self, call: &mut Node, steps: &mut Vec<Step>) -> Node {
        let (combinator, _) = self.call(call).expect("the caller has looked");
        let (params, mut closure) = (combinator.params.clone(), combinator.closure.clone());
        let span = call.span;
        let Kind::Call(_, args) = call.kind.take() else { unreachable!("it is a call") };
        let old = params.iter().map(|param| param.0).chain(bound_in(&mut closure));
        let renamed: FxHashMap<_, _> = old.map(|local| (local, self.copy_of(local))).collect();
        let mut moved = FxHashMap::default();
        for ((param, is_called_once), mut arg) in params.into_iter().zip(args) {
            if is_called_once && self.call(&arg).is_some() {
                arg = self.opened(&mut arg, steps);
            } else {
                self.rewrite(&mut arg);
            }
            let is_procedure = match arg.kind {
                Kind::Get(Variable::Global(global)) => self.procedures.contains(&global),
                _ => arg.is_lambda(),
            };
            if is_called_once && is_procedure {
                moved.insert(param, arg.at(span));
            } else {
                steps.push(Step::Bind(renamed[&param], arg.at(span)));
            }
        }
        substitute(&mut closure, &renamed, moved);
        closure
    }

    fn copy_of(&mut self, local: LocalId) -> LocalId {
        let locals = &mut self.expander.locals;
        locals.push(Local { ..locals[local] })
    }
}

/// A copy of a literal such as a list would be another object, which `eq?` could tell.
fn can_be_copied(kind: &Kind) -> bool {
    match kind {
        Kind::Constant(constant) if let Constant::Quoted(datum) = &**constant => {
            match &datum.kind {
                DatumKind::Boolean(_) | DatumKind::Char(_) => true,
                DatumKind::Symbol(_) | DatumKind::Keyword(_) => true,
                DatumKind::Number(Number::Integer(n)) => i32::try_from(*n).is_ok(),
                DatumKind::List(items, _) => items.is_empty(),
                // Equal strings become one object.
                DatumKind::String(text) => text.len() <= LONGEST_STRING,
                _ => false,
            }
        }
        Kind::Assuming(Assumption::Fixed(Variable::Local(_)), _) | Kind::Template(_) => false,
        _ => true,
    }
}

fn is_called_once(local: LocalId, body: &mut Node) -> bool {
    let reads_it = |kind: &Kind| matches!(*kind, Kind::Get(Variable::Local(it)) if it == local);
    let mut reads = 0;
    let is_read_again = body.any_within(|kind| {
        reads += usize::from(reads_it(kind));
        reads > 1
    });
    !is_read_again && body.any_within(|kind| matches!(kind, Kind::Call(f, _) if reads_it(&f.kind)))
}

fn bound_in(node: &mut Node) -> Vec<LocalId> {
    let mut bound = Vec::new();
    node.any_within(|kind| {
        match kind {
            Kind::Lambda(procedure) => bound.extend(&procedure.params),
            Kind::Block(steps, _) => bound.extend(steps.iter().flat_map(Step::locals)),
            _ => {}
        }
        false
    });
    bound
}

/// Puts each of `moved` in the place of its variable, and renames all the other locals.
fn substitute(
    closure: &mut Node,
    renamed: &FxHashMap<LocalId, LocalId>,
    mut moved: FxHashMap<LocalId, Node>,
) {
    let rename = |local: &mut LocalId| *local = renamed[local];
    let mut waiting = vec![closure];
    while let Some(node) = waiting.pop() {
        match &mut node.kind {
            Kind::Get(Variable::Local(local)) if let Some(operand) = moved.remove(local) => {
                *node = operand;
                continue;
            }
            Kind::Get(Variable::Local(local))
            | Kind::Set(Variable::Local(local), _)
            | Kind::Initialise(Variable::Local(local), _) => rename(local),
            Kind::Lambda(procedure) => procedure.params.iter_mut().for_each(rename),
            Kind::Block(steps, _) => steps.iter_mut().for_each(|step| match step {
                Step::Bind(local, _) => rename(local),
                Step::Recursive(group) => group.iter_mut().for_each(|it| rename(&mut it.0)),
                Step::Effect(_) | Step::Unordered(_) => {}
            }),
            _ => {}
        }
        node.kind.list_parts(&mut waiting);
    }
}
