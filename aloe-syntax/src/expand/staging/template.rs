//! What all the code values of one bracket have in common.

use rustc_hash::FxHashMap;

use super::sketch::{Binder, BinderId, Mark, Sketch};
use super::{Gaps, Stage, place};
use crate::core::Constant;
use crate::expand::Expander;
use crate::expand::syntax::Syntax;
use crate::expand::tree::{self, Kind, LocalId, Node, Step, Variable};
use crate::{Id, Span, Table, define_id};

define_id!(pub TemplateId);
define_id!(pub GapId);

/// What a code value holds for its template.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Gap {
    /// The code that an escape gave.
    Splice,
    /// For a local from outside: its value if it is of an earlier stage, or else its future.
    Variable,
    /// The future of a local that the template binds, and that the code in its splices may use.
    /// A local that no text names has no binder.
    Future(Option<BinderId>),
}

#[derive(Clone)]
pub struct Template {
    pub gaps: Table<GapId, Gap>,
    /// How it is printed.
    pub sketch: Sketch,
    pub binders: Table<BinderId, Binder>,
    /// How many nodes it has, and how deep they nest: in the tree or the sketch, whichever is more.
    pub size: usize,
    pub height: usize,
    pub(super) span: Span,
    pub(in crate::expand) body: Node,
    /// The locals that it binds.
    pub(super) own: Vec<Own>,
    pub(super) homes: FxHashMap<LocalId, Home>,
}

#[derive(Clone, Copy)]
pub(super) struct Own {
    pub local: LocalId,
    pub future: Option<GapId>,
    /// Whether the text names it, so that a procedure which is bound to it takes its name.
    pub is_named: bool,
}

/// Where a template's local comes from.
#[derive(Clone, Copy)]
pub(super) enum Home {
    /// An index into [`Template::own`].
    Own(usize),
    Outside(GapId),
}

/// What a look over a bracket's tree finds.
#[derive(Default)]
struct Census {
    /// Each with the place of the form that binds it.
    bound: Vec<(LocalId, Span)>,
    used: Vec<LocalId>,
    size: usize,
    height: usize,
}

impl Census {
    fn of(tree: &mut Node, span: Span) -> Census {
        let mut census = Census::default();
        let (mut waiting, mut parts) = (vec![(tree, 1, span)], Vec::new());
        while let Some((node, depth, around)) = waiting.pop() {
            let span = node.span.unwrap_or(around);
            census.size += 1;
            census.height = census.height.max(depth);
            let bound = |&local: &LocalId| (local, span);
            match &node.kind {
                // An inner bracket has its own locals, and has already asked for any others.
                Kind::Template(_) => continue,
                Kind::Get(Variable::Local(local)) | Kind::Set(Variable::Local(local), _) => {
                    census.used.push(*local)
                }
                Kind::Lambda(procedure) => census.bound.extend(procedure.params.iter().map(bound)),
                Kind::Block(steps, _) => {
                    steps.iter().for_each(|it| census.bound.extend(it.locals().iter().map(bound)))
                }
                _ => {}
            }
            node.kind.list_parts(&mut parts);
            waiting.extend(parts.drain(..).map(|part| (part, depth + 1, span)));
        }
        census
    }
}

impl Expander {
    /// The expression that makes a code value of `body`, whose text is `syntax`.
    pub(super) fn generator_of(
        &mut self,
        syntax: &Syntax,
        mut body: Node,
        mut gaps: Gaps,
        stage: Stage,
        notes: Mark,
    ) -> Node {
        let census = Census::of(&mut body, syntax.span);
        let (mut homes, mut bound) = (FxHashMap::default(), Vec::new());
        for (local, span) in census.bound {
            homes.entry(local).or_insert_with(|| {
                bound.push((local, span));
                Home::Own(bound.len() - 1)
            });
        }
        for local in census.used {
            homes.entry(local).or_insert_with(|| {
                self.note_dependence(local);
                self.staging.wanted.insert(local);
                Home::Outside(gaps.push((Gap::Variable, tree::get(local))))
            });
        }
        let mut sketcher = self.sketcher(stage, notes, &homes);
        let sketch = sketcher.sketch(syntax, syntax.span, 1);
        let named: Vec<_> = bound.iter().map(|&(local, _)| sketcher.binder_of(local)).collect();
        let (binders, sketch_size, sketch_height) = sketcher.finish();

        // While the bracket is evaluated, each of its locals holds its own future.
        let (mut own, mut steps) = (Vec::new(), Vec::new());
        for ((local, span), binder) in bound.into_iter().zip(named) {
            let future = self.staging.wanted.contains(&local).then(|| {
                let parts = [tree::symbol(self.locals[local].name), place(span)];
                steps.push(Step::Bind(local, tree::library("#%future", parts)));
                gaps.push((Gap::Future(binder), tree::get(local)))
            });
            own.push(Own { local, future, is_named: binder.is_some() });
        }
        let (gaps, contents): (Vec<_>, Vec<_>) = gaps.drain_from(GapId::from_index(0)).unzip();
        let template = Template {
            gaps: gaps.into_iter().collect(),
            sketch,
            binders,
            size: census.size.max(sketch_size),
            height: census.height.max(sketch_height),
            span: syntax.span,
            body,
            own,
            homes,
        };
        let template = Kind::Template(Box::new(template)).into();
        tree::block(steps, tree::library("#%code", [template].into_iter().chain(contents)))
    }

    /// Keeps a template that has been linked, and gives the constant by which code names it.
    ///
    /// Its atoms and the templates inside it join the program now, and not at each `run`.
    pub(in crate::expand) fn adopt(&mut self, mut template: Box<Template>) -> Node {
        let mut waiting = vec![&mut template.body];
        while let Some(node) = waiting.pop() {
            node.kind = match node.kind.take() {
                Kind::Template(inner) => self.adopt(inner).into_kind(),
                kind => kind,
            };
            node.kind = match node.kind.take() {
                Kind::Constant(constant) if is_atom(&constant) => {
                    Kind::Loaded(self.program.constants.push(*constant))
                }
                kind => kind,
            };
            node.kind.list_parts(&mut waiting);
        }
        tree::integer(self.staging.templates.push(*template).index())
    }

    pub fn template(&self, id: TemplateId) -> Option<&Template> {
        self.staging.templates.get(id)
    }
}

/// As in Racket, any other literal is a new object in each piece of code that is run.
fn is_atom(constant: &Constant) -> bool {
    !matches!(constant, Constant::Quoted(datum) if datum.has_parts())
}
