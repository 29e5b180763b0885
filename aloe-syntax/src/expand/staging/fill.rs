//! From a code value to a tree: copies each template, with fresh locals and with its gaps filled.

use std::{mem, slice};

use rustc_hash::FxHashMap;

use super::run::{CodeValue, Codes, Filled, Persisted, Unrunnable};
use super::template::{Gap, GapId, Home, Template, TemplateId};
use crate::core::Constant;
use crate::expand::Expander;
use crate::expand::body::Role;
use crate::expand::letrec::Expanded;
use crate::expand::tree::{self, Definition, Kind, LocalId, Node, Procedure, Step, Variable};
use crate::{Id, Origin, Span, Table};

/// An engine checks its stack only at calls, so deep code has a check every so many levels.
const UNCHECKED_LEVELS: usize = 2000;

pub(super) fn fill<C: Codes>(
    expander: &mut Expander,
    templates: &Table<TemplateId, Template>,
    codes: &C,
    code: C::Value,
) -> Filled<(Node, Persisted<C::Value>), C> {
    let (futures, in_scope, persisted, unchecked) = Default::default();
    let mut filling =
        Filling { expander, templates, codes, futures, in_scope, persisted, unchecked };
    Ok((filling.code(code, None)?, filling.persisted))
}

struct Filling<'a, C: Codes> {
    expander: &'a mut Expander,
    templates: &'a Table<TemplateId, Template>,
    codes: &'a C,
    /// The local that each future in scope has become, and those futures, innermost last.
    futures: FxHashMap<C::Value, LocalId>,
    in_scope: Vec<C::Value>,
    persisted: Persisted<C::Value>,
    /// How many levels there have been since the last check of the stack.
    unchecked: usize,
}

/// One use of a template.
struct Instance<'a, V> {
    template: &'a Template,
    contents: &'a [V],
    /// The copies of the template's own locals stand in a row from here.
    first_local: LocalId,
    /// The nearest place in the user's text, for a template of the library's.
    stand_in: Option<Span>,
}

impl<V> Instance<'_, V> {
    fn place(&self, span: Option<Span>) -> Span {
        self.stand_in.or(span).unwrap_or(self.template.span)
    }

    fn own(&self, index: usize) -> LocalId {
        LocalId::from_index(self.first_local.index() + index)
    }
}

impl<C: Codes> Filling<'_, C> {
    /// `spliced` is the place of the escape that gave `code`.
    fn code(&mut self, code: C::Value, spliced: Option<Span>) -> Filled<Node, C> {
        match self.codes.code(code) {
            _ if self.codes.is_stopping() => Err(Unrunnable::Stopped),
            CodeValue::Bracket(id, contents) => {
                let template = &self.templates[id];
                let is_users = self.expander.program.origin(template.span) == Origin::User;
                let first_local = self.expander.locals.next_id();
                for own in &template.own {
                    let copy = self.expander.new_local(self.expander.locals[own.local].name);
                    self.expander.locals[copy].assigned = self.expander.locals[own.local].assigned;
                }
                let stand_in = spliced.filter(|_| !is_users);
                self.node(&template.body, &Instance { template, contents, first_local, stand_in })
            }
            CodeValue::Locus { bindings, body } => self.locus(bindings, body, spliced),
        }
    }

    fn locus(
        &mut self,
        bindings: &[[C::Value; 2]],
        body: C::Value,
        spliced: Option<Span>,
    ) -> Filled<Node, C> {
        let outside = self.in_scope.len();
        let mut locals = Vec::new();
        for &[future, _] in bindings {
            let local = self.expander.temporary(self.codes.future(future).unwrap_or_default());
            self.enter(future, local);
            locals.push(local);
        }
        self.unchecked += 1;
        let steps = self.recursive(&locals, bindings.len(), |this, index| {
            let (local, value) = (locals[index], this.splice(bindings[index][1], spliced)?);
            let role = Role::Definition(vec![Variable::Local(local)]);
            Ok((role, value.named(this.expander.locals[local].name)))
        })?;
        let body = self.splice(body, spliced)?;
        self.unchecked -= 1;
        self.leave(outside);
        let span = body.span;
        Ok(tree::block(steps, body).at(span))
    }

    /// Puts in order the `count` items of a body that defines `locals`.
    fn recursive(
        &mut self,
        locals: &[LocalId],
        count: usize,
        mut item: impl FnMut(&mut Self, usize) -> Filled<(Role, Node), C>,
    ) -> Filled<Vec<Step>, C> {
        let body = self.expander.unit.uses.len();
        self.expander.unit.uses.push(Vec::new());
        locals.iter().for_each(|&local| self.expander.locals[local].body = Some(body));
        let mut items = Vec::with_capacity(count);
        for index in 0..count {
            let (role, value) = item(self, index)?;
            items.push(Expanded {
                role,
                value,
                uses: mem::take(&mut self.expander.unit.uses[body]),
            });
        }
        locals.iter().for_each(|&local| self.expander.locals[local].body = None);
        self.expander.unit.uses.pop();
        Ok(self.expander.order(items))
    }

    fn splice(&mut self, code: C::Value, spliced: Option<Span>) -> Filled<Node, C> {
        if self.unchecked < UNCHECKED_LEVELS {
            return self.code(code, spliced);
        }
        let outside = mem::take(&mut self.unchecked);
        let mut node = self.code(code, spliced)?;
        self.unchecked = outside;
        let inside = match &mut node.kind {
            Kind::Lambda(_) | Kind::Get(_) | Kind::Loaded(_) | Kind::Primitive(..) => {
                return Ok(node);
            }
            kind => Node { kind: kind.take(), span: node.span },
        };
        let check = Step::Effect(tree::library("#%check-stack", []));
        Ok(tree::block(vec![check], inside).at(node.span))
    }

    fn enter(&mut self, future: C::Value, local: LocalId) {
        self.futures.insert(future, local);
        self.in_scope.push(future);
    }

    fn leave(&mut self, outside: usize) {
        self.in_scope.drain(outside..).for_each(|future| _ = self.futures.remove(&future));
    }

    /// Brings one of the template's own locals into scope, and gives its copy.
    fn bind(&mut self, local: LocalId, it: &Instance<C::Value>) -> LocalId {
        let Home::Own(index) = it.template.homes[&local] else {
            unreachable!("a template owns the locals that it binds")
        };
        if let Some(gap) = it.template.own[index].future {
            self.enter(it.contents[gap.index()], it.own(index));
        }
        it.own(index)
    }

    /// What one of the template's locals has become, unless it is a value of an earlier stage.
    fn local(
        &mut self,
        home: Home,
        at: Span,
        it: &Instance<C::Value>,
    ) -> Filled<Option<LocalId>, C> {
        let local = match home {
            Home::Own(index) => it.own(index),
            Home::Outside(gap) => match it.contents[gap.index()] {
                value if self.codes.future(value).is_none() => return Ok(None),
                future => {
                    *self.futures.get(&future).ok_or(Unrunnable::Open { future, used: at })?
                }
            },
        };
        self.expander.note_dependence(local);
        Ok(Some(local))
    }

    fn read(&mut self, home: Home, at: Span, it: &Instance<C::Value>) -> Filled<Kind, C> {
        Ok(match (self.local(home, at, it)?, home) {
            (Some(local), _) => Kind::Get(Variable::Local(local)),
            (None, Home::Outside(gap)) => self.persist(gap, it),
            (None, Home::Own(_)) => unreachable!("a template's own local is no value"),
        })
    }

    fn persist(&mut self, gap: GapId, it: &Instance<C::Value>) -> Kind {
        let new = || self.expander.program.constants.push(Constant::Persisted);
        Kind::Loaded(*self.persisted.entry(it.contents[gap.index()]).or_insert_with(new))
    }

    fn node(&mut self, node: &Node, it: &Instance<C::Value>) -> Filled<Node, C> {
        self.unchecked += 1;
        let at = it.place(node.span);
        let filled = match &node.kind {
            &Kind::Gap(gap) if it.template.gaps[gap] == Gap::Splice => {
                self.splice(it.contents[gap.index()], Some(at))?
            }
            Kind::Block(steps, result) => self.block(steps, result, it)?,
            Kind::Lambda(procedure) => self.lambda(procedure, it)?,
            Kind::Call(callee, args) => self.call(callee, args, it)?,
            Kind::If(parts) => Kind::If(self.all(parts, it)?).into(),
            kind => self.other(kind, at, it)?.into(),
        };
        self.unchecked -= 1;
        Ok(filled.at(it.stand_in.or(node.span)))
    }

    /// The kinds that seldom nest. They are apart to keep the frames of the others small.
    #[inline(never)]
    fn other(&mut self, kind: &Kind, at: Span, it: &Instance<C::Value>) -> Filled<Kind, C> {
        Ok(match kind {
            &Kind::Gap(gap) => self.read(Home::Outside(gap), at, it)?,
            Kind::Get(Variable::Local(local)) => self.read(it.template.homes[local], at, it)?,
            Kind::Set(Variable::Local(local), value) => {
                let local = self.local(it.template.homes[local], at, it)?;
                let local = local.expect("only a variable of the same stage can be assigned");
                Kind::Set(Variable::Local(local), self.node(value, it)?.into())
            }
            Kind::Set(global, value) => Kind::Set(*global, self.node(value, it)?.into()),
            Kind::Apply(parts) => Kind::Apply(self.all(parts, it)?),
            Kind::Catch(thunk) => Kind::Catch(self.node(thunk, it)?.into()),
            Kind::Results(inner) => Kind::Results(self.node(inner, it)?.into()),
            Kind::Constant(_) | Kind::Loaded(_) | Kind::Primitive(..) | Kind::OwnName => {
                kind.clone()
            }
            Kind::Get(Variable::Global(_)) => kind.clone(),
            Kind::Initialise(..) => unreachable!("a template's definitions are not yet in order"),
            Kind::Library(_) | Kind::Assuming(..) | Kind::Template(_) => {
                unreachable!("a template has been linked and adopted")
            }
            Kind::Block(..) | Kind::Lambda(_) | Kind::Call(..) | Kind::If(_) => {
                unreachable!("`node` takes these")
            }
        })
    }

    fn nodes(&mut self, nodes: &[Node], it: &Instance<C::Value>) -> Filled<Vec<Node>, C> {
        let mut filled = Vec::with_capacity(nodes.len());
        for node in nodes {
            filled.push(self.node(node, it)?);
        }
        Ok(filled)
    }

    fn all<const N: usize>(
        &mut self,
        nodes: &[Node; N],
        it: &Instance<C::Value>,
    ) -> Filled<Box<[Node; N]>, C> {
        Ok(self.nodes(nodes, it)?.try_into().unwrap_or_else(|_| unreachable!("each gives one")))
    }

    fn call(&mut self, callee: &Node, args: &[Node], it: &Instance<C::Value>) -> Filled<Node, C> {
        Ok(Kind::Call(self.node(callee, it)?.into(), self.nodes(args, it)?).into())
    }

    #[inline(never)]
    fn lambda(&mut self, procedure: &Procedure, it: &Instance<C::Value>) -> Filled<Node, C> {
        let outside = self.in_scope.len();
        let params = procedure.params.iter().map(|&param| self.bind(param, it)).collect();
        let body = self.node(&procedure.body, it)?;
        self.leave(outside);
        let (name, convention) = (procedure.name, procedure.convention.clone());
        Ok(Procedure { name, convention, ..Procedure::new(params, procedure.signature, body) }
            .into())
    }

    #[inline(never)]
    fn block(&mut self, steps: &[Step], result: &Node, it: &Instance<C::Value>) -> Filled<Node, C> {
        let (outside, mut filled) = (self.in_scope.len(), Vec::with_capacity(steps.len()));
        for step in steps {
            self.step(step, &mut filled, it)?;
        }
        let result = self.node(result, it)?;
        self.leave(outside);
        Ok(tree::block(filled, result))
    }

    #[inline(never)]
    fn step(&mut self, step: &Step, out: &mut Vec<Step>, it: &Instance<C::Value>) -> Filled<(), C> {
        match step {
            Step::Effect(effect) => out.push(Step::Effect(self.node(effect, it)?)),
            Step::Bind(local, value) => {
                let value = self.value_for(slice::from_ref(local), value, it)?;
                out.push(Step::Bind(self.bind(*local, it), value));
            }
            Step::Recursive(group) => {
                let locals: Vec<_> = group.iter().map(|&(local, _)| self.bind(local, it)).collect();
                let lambdas = locals.into_iter().zip(group);
                let group = lambdas.map(|(local, (_, lambda))| Ok((local, self.node(lambda, it)?)));
                out.push(Step::Recursive(group.collect::<Filled<_, C>>()?));
            }
            Step::Unordered(items) => {
                let locals: Vec<_> = step.locals().iter().map(|&own| self.bind(own, it)).collect();
                let mut copies = locals.iter().copied().map(Variable::Local);
                out.extend(self.recursive(&locals, items.len(), |this, index| {
                    let Definition { targets, value } = &items[index];
                    let role = targets.as_ref().map_or(Role::Expression, |targets| {
                        Role::Definition(copies.by_ref().take(targets.len()).collect())
                    });
                    Ok((role, this.value_for(targets.as_deref().unwrap_or_default(), value, it)?))
                })?);
            }
        }
        Ok(())
    }

    /// A procedure that an escape gives takes its variable's name, as one that is written out does.
    fn value_for(
        &mut self,
        locals: &[LocalId],
        value: &Node,
        it: &Instance<C::Value>,
    ) -> Filled<Node, C> {
        let value = self.node(value, it)?;
        Ok(match locals {
            [local]
                if let Home::Own(index) = it.template.homes[local]
                    && it.template.own[index].is_named =>
            {
                value.named(self.expander.locals[*local].name)
            }
            _ => value,
        })
    }
}
