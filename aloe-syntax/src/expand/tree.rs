//! What forms expand to: Core as a tree, before variables have places.
//!
//! Variables are already resolved, so trees can be put together with no fear of capture.

use super::forms::StructId;
use super::staging::{GapId, Stage, Template};
use crate::core::{Constant, ConstantId, Convention, GlobalId, LambdaId, PrimId, Signature};
use crate::{Datum, DatumKind, Id, Name, Number, SourceId, Span, define_id};

define_id!(pub LocalId);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Variable {
    Local(LocalId),
    Global(GlobalId),
}

pub struct Local {
    pub name: Name,
    pub assigned: bool,
    /// Whether it may be used before it is initialised, so that each use is checked.
    pub early: bool,
    /// For an internal definition, which of the open bodies it belongs to.
    pub body: Option<usize>,
    pub stage: Stage,
}

#[derive(Clone)]
pub struct Node {
    pub kind: Kind,
    /// A node without one stands where its parent does.
    pub span: Option<Span>,
}

#[derive(Clone)]
pub enum Kind {
    Constant(Box<Constant>),
    /// A constant that the program already has.
    Loaded(ConstantId),
    Primitive(PrimId, Signature),
    /// The name of the procedure that it stands in, as a symbol, or `#f`.
    OwnName,
    Get(Variable),
    Set(Variable, Box<Node>),
    /// Gives a variable its first value.
    Initialise(Variable, Box<Node>),
    If(Box<[Node; 3]>),
    Block(Vec<Step>, Box<Node>),
    Lambda(Box<Procedure>),
    Call(Box<Node>, Vec<Node>),
    Apply(Box<[Node; 2]>),
    Catch(Box<Node>),
    /// The results of an expression, however many, as one value.
    Results(Box<Node>),
    /// Something that the library defines. Linking replaces it.
    Library(&'static str),
    /// The first node if the whole program bears the assumption out, else the second. Linking
    /// replaces it.
    Assuming(Assumption, Box<[Node; 2]>),
    /// The number of a bracket's template.
    Template(Box<Template>),
    /// In a template, what its code value supplies. `run` replaces it.
    Gap(GapId),
}

#[derive(Clone, Copy)]
pub enum Assumption {
    /// The variable is never assigned or redefined.
    Fixed(Variable),
    /// The struct type has no subtypes.
    Childless(StructId),
}

#[derive(Clone)]
pub enum Step {
    Effect(Node),
    Bind(LocalId, Node),
    /// Lambdas that form one cycle.
    Recursive(Vec<(LocalId, Node)>),
    /// In a template, a body whose order depends on what is spliced into it. `run` replaces it.
    Unordered(Vec<Definition>),
}

#[derive(Clone)]
pub struct Definition {
    /// An expression among the definitions has none.
    pub targets: Option<Vec<LocalId>>,
    pub value: Node,
}

impl Step {
    /// The locals that it binds.
    pub fn locals(&self) -> Vec<LocalId> {
        match self {
            Step::Effect(_) => Vec::new(),
            Step::Bind(local, _) => vec![*local],
            Step::Recursive(group) => group.iter().map(|&(local, _)| local).collect(),
            Step::Unordered(items) => {
                items.iter().filter_map(|item| item.targets.as_ref()).flatten().copied().collect()
            }
        }
    }
}

#[derive(Clone)]
pub struct Procedure {
    pub name: Option<Name>,
    pub params: Vec<LocalId>,
    pub signature: Signature,
    pub convention: Convention,
    pub body: Node,
    pub original: Option<Original>,
}

/// The procedure in Core that a converted one replaces, and what its closures hold.
#[derive(Clone)]
pub struct Original {
    pub lambda: LambdaId,
    pub captures: Vec<LocalId>,
}

impl Procedure {
    pub fn new(params: Vec<LocalId>, signature: Signature, body: Node) -> Procedure {
        let convention = Convention::Plain;
        Procedure { name: None, params, signature, convention, body, original: None }
    }
}

impl From<Kind> for Node {
    fn from(kind: Kind) -> Node {
        Node { kind, span: None }
    }
}

impl From<Constant> for Node {
    fn from(constant: Constant) -> Node {
        Kind::Constant(Box::new(constant)).into()
    }
}

impl From<Procedure> for Node {
    fn from(procedure: Procedure) -> Node {
        Kind::Lambda(Box::new(procedure)).into()
    }
}

impl Node {
    /// Places the node, unless it has a place.
    pub fn at(mut self, span: impl Into<Option<Span>>) -> Node {
        self.span = self.span.or(span.into());
        self
    }

    /// Takes the node apart. Its `Drop` forbids moving out of the field.
    pub fn into_kind(mut self) -> Kind {
        self.kind.take()
    }

    pub fn is_lambda(&self) -> bool {
        matches!(self.kind, Kind::Lambda(_))
    }

    /// Whether `test` holds of the node or of any inside it.
    pub fn any_within(&mut self, mut test: impl FnMut(&Kind) -> bool) -> bool {
        let mut waiting = vec![self];
        while let Some(node) = waiting.pop() {
            if test(&node.kind) {
                return true;
            }
            node.kind.list_parts(&mut waiting);
        }
        false
    }

    /// Whether the tree has no more than so many nodes. It looks at no more than that.
    pub fn has_at_most(&mut self, nodes: usize) -> bool {
        let mut seen = 0;
        !self.any_within(|_| {
            seen += 1;
            seen > nodes
        })
    }

    pub fn datum(&self) -> Option<&DatumKind> {
        match &self.kind {
            Kind::Constant(constant) if let Constant::Quoted(datum) = &**constant => {
                Some(&datum.kind)
            }
            _ => None,
        }
    }

    /// Gives `name` to each nameless lambda that may be the node's result, as Racket does.
    pub fn named(mut self, name: Name) -> Node {
        let (mut next, mut waiting) = (Some(&mut self), Vec::new());
        while let Some(node) = next {
            match &mut node.kind {
                Kind::Lambda(procedure) => procedure.name = procedure.name.or(Some(name)),
                Kind::If(parts) => waiting.extend(&mut parts[1..]),
                Kind::Block(_, result) => waiting.push(result),
                _ => {}
            }
            next = waiting.pop();
        }
        self
    }
}

/// Keeps a stack of its own, since a long `cond` is a deep tree.
impl Drop for Node {
    fn drop(&mut self) {
        if matches!(self.kind, Kind::OwnName) {
            return;
        }
        let (mut next, mut waiting) = (Some(self.kind.take()), Vec::new());
        while let Some(mut kind) = next {
            let mut parts = Vec::new();
            kind.list_parts(&mut parts);
            waiting.extend(parts.into_iter().map(|part| part.kind.take()));
            next = waiting.pop();
        }
    }
}

impl Kind {
    /// Leaves a leaf in its place.
    pub fn take(&mut self) -> Kind {
        std::mem::replace(self, Kind::OwnName)
    }

    /// Adds the nodes directly inside this one to `parts`.
    pub fn list_parts<'a>(&'a mut self, parts: &mut Vec<&'a mut Node>) {
        match self {
            Kind::Constant(_) | Kind::Primitive(..) | Kind::OwnName => {}
            Kind::Get(_) | Kind::Library(_) | Kind::Loaded(_) | Kind::Gap(_) => {}
            Kind::Template(template) => parts.push(&mut template.body),
            Kind::Set(_, part) | Kind::Initialise(_, part) => parts.push(part),
            Kind::Catch(part) | Kind::Results(part) => parts.push(part),
            Kind::Apply(both) | Kind::Assuming(_, both) => parts.extend(both.iter_mut()),
            Kind::If(all) => parts.extend(all.iter_mut()),
            Kind::Lambda(procedure) => parts.push(&mut procedure.body),
            Kind::Call(callee, args) => parts.extend(args.iter_mut().chain([&mut **callee])),
            Kind::Block(steps, result) => {
                for step in steps {
                    match step {
                        Step::Effect(part) | Step::Bind(_, part) => parts.push(part),
                        Step::Recursive(group) => parts.extend(group.iter_mut().map(|(_, f)| f)),
                        Step::Unordered(all) => {
                            parts.extend(all.iter_mut().map(|it| &mut it.value))
                        }
                    }
                }
                parts.push(result);
            }
        }
    }
}

/// The span of a constant that nobody wrote.
pub fn nowhere() -> Span {
    Span { source: SourceId::from_index(0), start: 0, end: 0 }
}

pub fn quoted(kind: DatumKind) -> Node {
    Constant::Quoted(Datum { kind, span: nowhere() }).into()
}

pub fn quoted_list(items: Vec<DatumKind>) -> Node {
    let items = items.into_iter().map(|kind| Datum { kind, span: nowhere() });
    quoted(DatumKind::List(items.collect(), None))
}

pub fn void() -> Node {
    Constant::Void.into()
}

pub fn null() -> Node {
    quoted_list(Vec::new())
}

pub fn boolean(truth: bool) -> Node {
    quoted(DatumKind::Boolean(truth))
}

pub fn integer(count: usize) -> Node {
    quoted(DatumKind::Number(Number::Integer(count as i64)))
}

pub fn symbol(name: Name) -> Node {
    quoted(DatumKind::Symbol(name))
}

pub fn string(text: &str) -> Node {
    quoted(DatumKind::String(text.into()))
}

pub fn get(local: LocalId) -> Node {
    Kind::Get(Variable::Local(local)).into()
}

pub fn initialise(variable: Variable, value: Node) -> Node {
    Kind::Initialise(variable, Box::new(value)).into()
}

pub fn branch(test: Node, then: Node, otherwise: Node) -> Node {
    Kind::If(Box::new([test, then, otherwise])).into()
}

/// True if all the tests are, as `and` is.
pub fn all(tests: impl DoubleEndedIterator<Item = Node>) -> Node {
    let joined = tests.rev().reduce(|rest, test| branch(test, rest, boolean(false)));
    joined.unwrap_or_else(|| boolean(true))
}

/// `#t` if any of the tests is true.
pub fn any(tests: impl DoubleEndedIterator<Item = Node>) -> Node {
    let joined = tests.rev().reduce(|rest, test| branch(test, boolean(true), rest));
    joined.unwrap_or_else(|| boolean(false))
}

pub fn block(steps: Vec<Step>, result: Node) -> Node {
    if steps.is_empty() { result } else { Kind::Block(steps, Box::new(result)).into() }
}

pub fn bind(local: LocalId, value: Node, body: Node) -> Node {
    block(vec![Step::Bind(local, value)], body)
}

/// A procedure whose parameters are all required.
pub fn lambda(params: Vec<LocalId>, body: Node) -> Node {
    let signature = Signature { required: params.len() as u32, optional: 0, rest: false };
    Procedure::new(params, signature, body).into()
}

pub fn call(callee: Node, args: impl IntoIterator<Item = Node>) -> Node {
    Kind::Call(Box::new(callee), args.into_iter().collect()).into()
}

/// A call to the library's `name`, whatever the user has done with that name.
pub fn library(name: &'static str, args: impl IntoIterator<Item = Node>) -> Node {
    call(Kind::Library(name).into(), args)
}

pub fn values(nodes: Vec<Node>) -> Node {
    <[Node; 1]>::try_from(nodes).map_or_else(|nodes| library("values", nodes), |[only]| only)
}

pub fn results(node: Node) -> Node {
    Kind::Results(Box::new(node)).into()
}

pub fn assuming(assumption: Assumption, then: Node, otherwise: Node) -> Node {
    Kind::Assuming(assumption, Box::new([then, otherwise])).into()
}

/// Whether `value` is `eqv?` or `equal?` to a constant, by the cheapest test that tells.
pub fn equals(value: Node, constant: Node) -> Node {
    let test = match constant.datum() {
        Some(DatumKind::List(items, _)) if items.is_empty() => return library("null?", [value]),
        Some(DatumKind::Number(Number::Integer(n))) if i32::try_from(*n).is_ok() => "eq?",
        Some(DatumKind::Number(_)) => "eqv?",
        Some(DatumKind::Boolean(_) | DatumKind::Char(_)) => "eq?",
        Some(DatumKind::Symbol(_) | DatumKind::Keyword(_)) => "eq?",
        _ => "equal?",
    };
    library(test, [value, constant])
}
