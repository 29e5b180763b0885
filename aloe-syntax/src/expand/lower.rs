//! From linked trees to Core: gives each variable its place, and each closure its captures.

use rustc_hash::FxHashMap;

use super::forms::Known;
use super::tree::{self, Kind, LocalId, Node, Procedure, Step, Variable};
use super::{Expander, Result};
use crate::core::{
    self, Apply, Call, Capture, Catch, Constant, ConstantId, Expr, ExprId, If, Lambda, LambdaId,
    Let, Letrec, Mutability, Place, PrimCall, Seq, Set, Slot, Target, Var, VarId,
};
use crate::{DatumKind, Id, IdRange, Name, Origin, Span};

/// The library's procedures that a loop may run through. The user's calls to all others keep
/// their frames, so that an error inside one can point at the call.
const TAIL_CALLERS: &[&str] = &[
    "apply",
    "call-with-values",
    "andmap",
    "ormap",
    "force",
    "run",
    "call/cc",
    "call-with-current-continuation",
    "call-with-composable-continuation",
    "call-in-continuation",
    "keyword-apply",
    "#%with-mark",
    "#%match-or-else",
    "#%match-unordered",
    "#%keyword-call",
    "#%keyword-apply",
];

/// What becomes of an expression's results.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    /// Just one is needed.
    Operand,
    /// They are dropped, or kept uncounted.
    Uncounted,
    /// They are the results of the procedure.
    Tail,
}

/// A procedure that is being lowered.
#[derive(Default)]
struct Frame {
    name: Option<Name>,
    slots_in_use: usize,
    size: usize,
    captures: Vec<core::Local>,
    captured: FxHashMap<VarId, Capture>,
}

struct Lowering<'a> {
    expander: &'a mut Expander,
    /// The enclosing procedures, outermost first.
    frames: Vec<Frame>,
    /// Each local's variable, and which of the frames binds it.
    vars: FxHashMap<LocalId, (VarId, usize)>,
    /// Equal string literals are one object, as in Racket.
    strings: FxHashMap<Box<str>, ConstantId>,
    /// For trees that were made from Core, the procedures that are to take their originals' places.
    replacements: Option<Vec<(LambdaId, Lambda)>>,
}

impl Expander {
    pub(super) fn lower(&mut self, forms: Vec<Node>) -> Result<Vec<LambdaId>> {
        let (frames, vars, strings, replacements) = Default::default();
        let mut lowering = Lowering { expander: self, frames, vars, strings, replacements };
        let lower = |form: Node| {
            let span = form.span.unwrap_or_else(tree::nowhere);
            lowering.lambda(tree::lambda(Vec::new(), form), span)
        };
        forms.into_iter().map(lower).collect()
    }

    /// Puts converted procedures in the places of their originals: all of them, or none.
    pub(super) fn lower_again(&mut self, procedures: Vec<Node>) -> Result<()> {
        let ((frames, vars, strings), replacements) = (Default::default(), Some(Vec::new()));
        let mut lowering = Lowering { expander: self, frames, vars, strings, replacements };
        for procedure in procedures {
            lowering.lambda(procedure, tree::nowhere())?;
        }
        for (id, lambda) in lowering.replacements.unwrap_or_default() {
            self.program.lambdas[id] = lambda;
        }
        Ok(())
    }
}

impl Lowering<'_> {
    fn frame(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("all code is inside a top-level form")
    }

    /// Makes room for expressions, side by side, which are filled in later.
    fn reserve(&mut self, count: usize, span: Span) -> IdRange<ExprId> {
        let program = &mut self.expander.program;
        let blank = Expr::Constant(ConstantId::from_index(0));
        program.spans.push_all(std::iter::repeat_n(span, count));
        program.exprs.push_all(std::iter::repeat_n(blank, count))
    }

    fn reserve_one(&mut self, span: Span) -> ExprId {
        let id = self.expander.program.exprs.next_id();
        self.reserve(1, span);
        id
    }

    fn lower(&mut self, node: Node, position: Position, span: Span) -> Result<ExprId> {
        let id = self.reserve_one(span);
        self.fill(id, node, position).map(|()| id)
    }

    /// Lowers `node` into `id`. The last part of a block or a branch takes no recursion, so
    /// length is not depth.
    fn fill(&mut self, mut id: ExprId, mut node: Node, mut position: Position) -> Result<()> {
        let slots_in_use = self.frame().slots_in_use;

        loop {
            let span = node.span.unwrap_or(self.expander.program.spans[id]);
            self.expander.program.spans[id] = span;
            self.expander.check_stack(span)?;
            node = self.guarded(node, position, span);
            match node.into_kind() {
                Kind::Results(inner) => (node, position) = (*inner, Position::Uncounted),
                Kind::Block(steps, result) => {
                    for step in steps {
                        id = self.step(id, step, span)?;
                    }
                    node = *result;
                }
                Kind::If(parts) => {
                    let [test, then, last] = *parts;
                    let test = self.lower(test, Position::Operand, span)?;
                    let then = self.lower(then, position, span)?;
                    let otherwise = self.reserve_one(span);
                    self.expander.program.exprs[id] = Expr::If(If { test, then, otherwise });
                    (id, node) = (otherwise, last);
                }
                kind => {
                    self.expander.program.exprs[id] = self.leaf(kind, span)?;
                    break;
                }
            }
        }

        self.frame().slots_in_use = slots_in_use;
        Ok(())
    }

    /// Adds what a call needs in its position: a count of its results, or a frame to wait in.
    fn guarded(&mut self, node: Node, position: Position, span: Span) -> Node {
        match position {
            // It had these when it was first lowered.
            _ if self.replacements.is_some() => node,
            Position::Operand if self.expander.counts.may_be_many(&node) => {
                tree::library("#%expect-values", [tree::results(node), tree::integer(1)])
            }
            Position::Tail if self.enters_library(&node, span) => {
                let result = self.expander.temporary("result");
                tree::bind(result, tree::results(node), tree::get(result))
            }
            _ => node,
        }
    }

    fn enters_library(&self, node: &Node, span: Span) -> bool {
        let program = &self.expander.program;
        let Kind::Call(callee, _) = &node.kind else { return false };
        let Kind::Get(variable) = callee.kind else { return false };
        program.origin(span) == Origin::User
            && match variable {
                Variable::Global(global) if program[global].origin == Origin::Library => {
                    !TAIL_CALLERS.contains(&&program[program[global].name])
                }
                _ => matches!(self.expander.known.get(&variable), Some(Known::Accessor)),
            }
    }

    /// Lowers a step into `id`, and gives the place for what follows it.
    fn step(&mut self, id: ExprId, step: Step, span: Span) -> Result<ExprId> {
        let body = self.reserve_one(span);
        self.expander.program.exprs[id] = match step {
            Step::Effect(effect) => {
                Expr::Seq(Seq { first: self.lower(effect, Position::Uncounted, span)?, then: body })
            }
            Step::Bind(local, value) => {
                let value = self.lower(value, Position::Operand, span)?;
                let var = self.expander.program.vars.next_id();
                self.allocate([local]);
                let program = &mut self.expander.program;
                if let (Expr::Lambda(lambda), Mutability::Fixed) =
                    (program[value], program[var].mutability)
                {
                    program.vars[var].lambda = Some(lambda);
                }
                Expr::Let(Let { var, value, body })
            }
            Step::Recursive(group) => {
                let vars = self.allocate(group.iter().map(|&(local, _)| local));
                for (var, (_, lambda)) in vars.iter().zip(group) {
                    self.expander.program.vars[var].lambda = Some(self.lambda(lambda, span)?);
                }
                Expr::Letrec(Letrec { vars, body })
            }
            Step::Unordered(_) => unreachable!("`run` puts these in order"),
        };
        Ok(body)
    }

    /// An expression that has no part in its own position.
    fn leaf(&mut self, kind: Kind, span: Span) -> Result<Expr> {
        Ok(match kind {
            Kind::Constant(constant) => self.constant(*constant),
            Kind::Loaded(constant) => Expr::Constant(constant),
            Kind::Template(template) => {
                let number = self.expander.adopt(template);
                self.leaf(number.into_kind(), span)?
            }
            Kind::Primitive(prim, _) => self.constant(Constant::Primitive(prim)),
            Kind::OwnName => {
                let name = self.frame().name.map_or(tree::boolean(false), tree::symbol);
                self.leaf(name.into_kind(), span)?
            }
            Kind::Get(Variable::Global(global)) => Expr::Get(core::Variable::Global(global)),
            Kind::Get(Variable::Local(local)) if self.expander.locals[local].early => {
                self.checked(local, false, span)?
            }
            Kind::Get(Variable::Local(local)) => {
                Expr::Get(core::Variable::Local(self.place(local)))
            }
            Kind::Set(Variable::Local(local), value) if self.expander.locals[local].early => {
                self.checked_assignment(local, *value, span)?
            }
            Kind::Set(Variable::Global(global), value) => {
                self.set(Target::Global(global), *value, span)?
            }
            Kind::Initialise(Variable::Global(global), value) => {
                self.set(Target::Definition(global), *value, span)?
            }
            Kind::Set(Variable::Local(local), value)
            | Kind::Initialise(Variable::Local(local), value) => {
                let target = Target::Local(self.place(local));
                self.set(target, *value, span)?
            }
            Kind::Lambda(_) => Expr::Lambda(self.lambda(kind.into(), span)?),
            Kind::Call(callee, args) => self.call(*callee, args, span)?,
            Kind::Apply(parts) => {
                let [callee, list] = *parts;
                let callee = self.lower(callee, Position::Operand, span)?;
                Expr::Apply(Apply { callee, list: self.lower(list, Position::Operand, span)? })
            }
            Kind::Catch(thunk) => {
                Expr::Catch(Catch { thunk: self.lower(*thunk, Position::Operand, span)? })
            }
            Kind::If(_) | Kind::Block(..) | Kind::Results(_) => unreachable!("`fill` takes these"),
            Kind::Library(_) | Kind::Assuming(..) => unreachable!("linking replaces these"),
            Kind::Gap(_) => unreachable!("`run` fills these in"),
        })
    }

    fn constant(&mut self, constant: Constant) -> Expr {
        let constants = &mut self.expander.program.constants;
        Expr::Constant(match &constant {
            Constant::Quoted(datum) if let DatumKind::String(text) = &datum.kind => {
                *self.strings.entry(text.clone()).or_insert_with(|| constants.push(constant))
            }
            _ => constants.push(constant),
        })
    }

    fn set(&mut self, target: Target, value: Node, span: Span) -> Result<Expr> {
        Ok(Expr::Set(Set { target, value: self.lower(value, Position::Operand, span)? }))
    }

    /// The value of an early variable, or an error if it is read or assigned too soon.
    fn checked(&mut self, local: LocalId, assigning: bool, span: Span) -> Result<Expr> {
        let mut operands = vec![tree::get(local), tree::symbol(self.expander.locals[local].name)];
        operands.extend(assigning.then(|| tree::boolean(true)));
        self.expander.locals[local].early = false;
        let call = self.call(Kind::Library("#%defined").into(), operands, span);
        self.expander.locals[local].early = true;
        call
    }

    fn checked_assignment(&mut self, local: LocalId, value: Node, span: Span) -> Result<Expr> {
        let held = self.expander.temporary("value");
        let id = self.reserve_one(span);
        let rest = self.step(id, Step::Bind(held, value), span)?;
        let first = self.reserve_one(span);

        self.expander.program.exprs[first] = self.checked(local, true, span)?;
        let store = tree::initialise(Variable::Local(local), tree::get(held));
        let then = self.lower(store, Position::Uncounted, span)?;
        self.expander.program.exprs[rest] = Expr::Seq(Seq { first, then });
        Ok(self.expander.program.exprs[id])
    }

    fn call(&mut self, callee: Node, args: Vec<Node>, span: Span) -> Result<Expr> {
        // The checks that lowering itself adds have not been linked.
        let callee = match callee.kind {
            Kind::Library(check) => self.expander.library_value(check)?,
            _ => callee,
        };
        match callee.kind {
            Kind::Primitive(prim, signature) if signature.accepts(args.len()) => {
                let uncounted = self.expander.counts.takes_many(prim);
                let position = if uncounted { Position::Uncounted } else { Position::Operand };
                Ok(Expr::PrimCall(PrimCall { prim, args: self.operands(args, position, span)? }))
            }
            _ => {
                let callee = self.lower(callee, Position::Operand, span)?;
                Ok(Expr::Call(Call { callee, args: self.operands(args, Position::Operand, span)? }))
            }
        }
    }

    fn operands(&mut self, args: Vec<Node>, at: Position, span: Span) -> Result<IdRange<ExprId>> {
        let ids = self.reserve(args.len(), span);
        for (id, arg) in ids.iter().zip(args) {
            self.fill(id, arg, at)?;
        }
        Ok(ids)
    }

    fn lambda(&mut self, node: Node, span: Span) -> Result<LambdaId> {
        let span = node.span.unwrap_or(span);
        let Kind::Lambda(procedure) = node.into_kind() else {
            unreachable!("only lambdas are recursive")
        };
        let Procedure { name, params, signature, convention, body, original } = *procedure;
        self.expander.check_nesting(self.frames.len(), span)?;
        self.frames.push(Frame { name, ..Frame::default() });
        original.iter().flat_map(|it| &it.captures).for_each(|&local| _ = self.place(local));
        // In converted code, a parameter may be the same local as a variable outside.
        let hidden = params.iter().filter(|_| self.replacements.is_some());
        let hidden: Vec<_> = hidden.filter_map(|it| Some((*it, *self.vars.get(it)?))).collect();
        let params = self.allocate(params);
        let body = self.lower(body, Position::Tail, span)?;
        self.vars.extend(hidden);
        let Frame { size: frame_size, captures, .. } = self.frames.pop().unwrap_or_default();
        let captures = captures.into();
        let lambda =
            Lambda { name, params, signature, convention, captures, frame_size, body, span };
        Ok(match (original, &mut self.replacements) {
            (Some(original), Some(replacements)) => {
                replacements.push((original.lambda, lambda));
                original.lambda
            }
            _ => self.expander.program.lambdas.push(lambda),
        })
    }

    /// Gives each of `locals` the next free slot.
    fn allocate(&mut self, locals: impl IntoIterator<Item = LocalId>) -> IdRange<VarId> {
        let (first, owner) = (self.expander.program.vars.len(), self.frames.len() - 1);
        let frame = &mut self.frames[owner];
        let vars = locals.into_iter().enumerate().map(|(index, id)| {
            self.vars.insert(id, (VarId::from_index(first + index), owner));
            let slot = Slot::from_index(frame.slots_in_use);
            frame.slots_in_use += 1;
            frame.size = frame.size.max(frame.slots_in_use);
            let local = &self.expander.locals[id];
            let changes = local.assigned || local.early;
            let mutability = if changes { Mutability::Assigned } else { Mutability::Fixed };
            Var { name: local.name, mutability, slot, lambda: None }
        });
        self.expander.program.vars.push_all(vars)
    }

    /// Where the innermost procedure finds `local`. Each one on the way there captures it.
    fn place(&mut self, local: LocalId) -> core::Local {
        let (var, owner) = self.vars[&local];
        let inner = &mut self.frames[owner + 1..];
        let holder = inner.iter().rposition(|frame| frame.captured.contains_key(&var));
        let mut place = match holder {
            Some(holder) => Place::Closure(inner[holder].captured[&var]),
            None => Place::Frame(self.expander.program[var].slot),
        };
        for frame in &mut inner[holder.map_or(0, |holder| holder + 1)..] {
            let capture = Capture::from_index(frame.captures.len());
            frame.captures.push(core::Local { var, place });
            frame.captured.insert(var, capture);
            place = Place::Closure(capture);
        }
        core::Local { var, place }
    }
}
