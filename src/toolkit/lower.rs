//! From what was recorded to the trees that Core is made from.
//!
//! Each step is wrapped around all that follows it. A loop becomes a procedure that calls itself,
//! and what follows a branch becomes one that both arms call: the stager makes jumps of both.

use std::collections::HashMap;
use std::panic::Location;

use aloe_syntax::core::{Constant, GlobalId};
use aloe_syntax::tree::{self, Kind, LocalId, Node, Variable};
use aloe_syntax::{DatumKind, Generator, Number, Table};

use super::constant::Literal;
use super::record::{
    Block, Callee, Definition, If, Lambda, Meaning, Procedure, Slot, SlotUse, Step, Var, While,
};
use super::{FOREIGN_FUNCTION, Function, FunctionId, Module, Place, ill_formed};
use crate::Result;
use crate::embed::{Context, Given};

/// The constants that have no literal in Core. Each has a global, which is yet to be defined.
#[derive(Default)]
pub(crate) struct Objects<'m> {
    functions: Table<FunctionId, GlobalId>,
    constants: Vec<(GlobalId, &'m Literal)>,
}

impl Objects<'_> {
    /// They may hold the module's functions, so those must be defined first.
    pub(crate) fn define(&self, context: &mut Context) -> Given<()> {
        let values = self.constants.iter().map(|(_, it)| it.to_value(context, &self.functions));
        let values = values.collect::<Given<Vec<_>>>()?;
        let globals = self.constants.iter().map(|&(global, _)| global);
        globals.zip(values).for_each(|(global, value)| context.rt.define_global(global, value));
        Ok(())
    }
}

impl Module {
    /// The forms that define the functions, and then one that gives `entry`.
    pub(crate) fn lower<'m>(
        &'m self,
        entry: Function,
        loaded_at: &'static Location,
        generator: &mut Generator,
        objects: &mut Objects<'m>,
    ) -> Result<Vec<Node>> {
        self.fault.clone().map_or(Ok(()), Err)?;
        if entry.module != self.identity {
            return Err(ill_formed(FOREIGN_FUNCTION, loaded_at));
        }
        let names = self.functions.values().iter().map(|function| &function.name);
        objects.functions = names.map(|name| generator.global(name)).collect();
        let mut forms = Vec::new();
        for (id, function) in self.functions.iter() {
            let name = &function.name;
            let Some(Definition { vars, slots, procedure }) = &function.definition else {
                let problem = format!("{name}: the function is never defined");
                return Err(ill_formed(problem, function.place));
            };
            let (locals, boxes, globals) = Default::default();
            let mut lowering =
                Lowering { generator, objects, name, vars, slots, locals, boxes, globals };
            let (params, body) = lowering.procedure(procedure)?;
            forms.push(generator.define(objects.functions[id], params, body));
        }
        forms.push(global(objects.functions[entry.id]));
        Ok(forms)
    }
}

pub(super) fn wrong_count(callee: &str, count: usize) -> String {
    format!("`{callee}` does not take {count} argument{}", if count == 1 { "" } else { "s" })
}

struct Lowering<'a, 'e, 'm> {
    generator: &'a mut Generator<'e>,
    objects: &'a mut Objects<'m>,
    name: &'m str,
    vars: &'m Table<Var, Meaning>,
    slots: &'m Table<Slot, SlotUse>,
    /// What each of these has become in Core, once it has been met.
    locals: HashMap<Var, LocalId>,
    boxes: HashMap<Slot, LocalId>,
    globals: HashMap<Var, GlobalId>,
}

impl<'m> Lowering<'_, '_, 'm> {
    fn procedure(
        &mut self,
        Procedure { params, body }: &Procedure,
    ) -> Result<(Vec<LocalId>, Node)> {
        Ok((self.locals(params), self.block(body, first)?))
    }

    /// `k` makes the code that takes the block's results.
    fn block(&mut self, block: &Block, k: impl FnOnce(Vec<Node>) -> Node) -> Result<Node> {
        let last = match block.returned {
            Some(result) => self.operand(result),
            None => k(self.operands(&block.results)),
        };
        block.steps.iter().try_rfold(last, |rest, step| match step {
            Step::Call(result, callee, args) => self.call(*result, callee, args, rest),
            Step::Lambda(var, lambda) => self.lambda(*var, lambda, rest),
            Step::Declare(slot, _) | Step::Get(_, slot) | Step::Set(slot, _)
                if !self.slots[*slot].is_shared() =>
            {
                Ok(rest)
            }
            Step::Declare(slot, value) => {
                Ok(tree::bind(self.shared(*slot), self.operand(*value), rest))
            }
            Step::Get(var, slot) => {
                Ok(tree::bind(self.local(*var), tree::get(self.shared(*slot)), rest))
            }
            Step::Set(slot, value) => {
                let set =
                    Kind::Set(Variable::Local(self.shared(*slot)), self.operand(*value).into());
                Ok(tree::block(vec![tree::Step::Effect(set.into())], rest))
            }
            Step::If(step) => self.branch(step, rest),
            Step::While(step) => self.repeat(step, rest),
        })
    }

    fn call(&mut self, result: Var, callee: &Callee, args: &[Var], rest: Node) -> Result<Node> {
        let callee = match callee {
            Callee::Named(name, place) => self.named(name, args.len(), place)?,
            Callee::Value(procedure) => self.operand(*procedure),
        };
        let call = tree::call(callee, self.operands(args));
        Ok(if self.only_gives(&rest, result) {
            call
        } else {
            tree::bind(self.local(result), call, rest)
        })
    }

    fn named(&mut self, callee: &str, count: usize, place: Place) -> Result<Node> {
        let problem = match self.generator.lookup(callee) {
            Some((_, Some(signature))) if !signature.accepts(count) => wrong_count(callee, count),
            Some((procedure, _)) => return Ok(procedure),
            None => format!("there is no procedure named `{callee}`"),
        };
        Err(ill_formed(format!("{}: {problem}", self.name), place))
    }

    fn lambda(&mut self, var: Var, lambda: &Lambda, rest: Node) -> Result<Node> {
        let (params, body) = self.procedure(&lambda.procedure)?;
        let (local, procedure) = (self.local(var), tree::lambda(params, body));
        let Some(name) = &lambda.name else { return Ok(tree::bind(local, procedure, rest)) };
        let procedure = procedure.named(self.generator.name(name));
        Ok(tree::block(vec![tree::Step::Recursive(vec![(local, procedure)])], rest))
    }

    fn branch(&mut self, step: &If, rest: Node) -> Result<Node> {
        let value = step.merged[0];
        if self.only_gives(&rest, value) {
            return self.arms(step, &first);
        }
        if step.merged.len() == 1 && !step.may_return {
            return Ok(tree::bind(self.local(value), self.arms(step, &first)?, rest));
        }
        let join = self.generator.local("join");
        let arms = self.arms(step, &|results| tree::call(tree::get(join), results))?;
        Ok(tree::bind(join, tree::lambda(self.locals(&step.merged), rest), arms))
    }

    fn arms(&mut self, step: &If, k: &dyn Fn(Vec<Node>) -> Node) -> Result<Node> {
        let [then, otherwise] = &step.arms;
        Ok(tree::branch(self.operand(step.test), self.block(then, k)?, self.block(otherwise, k)?))
    }

    fn repeat(&mut self, step: &While, rest: Node) -> Result<Node> {
        let name = self.generator.local("while");
        let again = |args| tree::call(tree::get(name), args);
        let body = self.block(&step.body, |mut results| again(results.split_off(1)))?;
        let turn = self.block(&step.test, |test| tree::branch(first(test), body, rest))?;
        let procedure = tree::lambda(self.locals(&step.params), turn);
        let steps = vec![tree::Step::Recursive(vec![(name, procedure)])];
        Ok(tree::block(steps, again(self.operands(&step.initial))))
    }

    /// Whether `rest` does nothing but give `var`, so that what computes it stands in tail position.
    fn only_gives(&mut self, rest: &Node, var: Var) -> bool {
        matches!(rest.kind, Kind::Get(Variable::Local(local)) if local == self.local(var))
    }

    fn operand(&mut self, var: Var) -> Node {
        match &self.vars[var] {
            Meaning::Computed(_) => tree::get(self.local(var)),
            Meaning::Constant(literal) => self.literal(var, literal),
            Meaning::SameAs(other) => self.operand(*other),
        }
    }

    fn operands(&mut self, vars: &[Var]) -> Vec<Node> {
        vars.iter().map(|&var| self.operand(var)).collect()
    }

    fn local(&mut self, var: Var) -> LocalId {
        let name = match &self.vars[var] {
            Meaning::Computed(Some(name)) => name,
            _ => "t",
        };
        *self.locals.entry(var).or_insert_with(|| self.generator.local(name))
    }

    fn shared(&mut self, slot: Slot) -> LocalId {
        *self.boxes.entry(slot).or_insert_with(|| self.generator.assignable(&self.slots[slot].name))
    }

    fn locals(&mut self, vars: &[Var]) -> Vec<LocalId> {
        vars.iter().map(|&var| self.local(var)).collect()
    }

    fn literal(&mut self, var: Var, literal: &'m Literal) -> Node {
        match *literal {
            Literal::Void => Constant::Void.into(),
            Literal::Boolean(truth) => tree::boolean(truth),
            Literal::Integer(n) => tree::quoted(DatumKind::Number(Number::Integer(n))),
            Literal::Float(x) => tree::quoted(DatumKind::Number(Number::Float(x))),
            Literal::Char(c) => tree::quoted(DatumKind::Char(c)),
            Literal::String(ref text) => tree::string(text),
            Literal::Symbol(ref name) => self.generator.symbol(name),
            Literal::Function(function) => global(self.objects.functions[function.id]),
            Literal::List(ref items) if items.is_empty() => tree::null(),
            Literal::List(_) | Literal::Pair(_) | Literal::Value(_) => {
                global(*self.globals.entry(var).or_insert_with(|| {
                    let global = self.generator.global("constant");
                    self.objects.constants.push((global, literal));
                    global
                }))
            }
        }
    }
}

fn global(global: GlobalId) -> Node {
    Kind::Get(Variable::Global(global)).into()
}

fn first(mut results: Vec<Node>) -> Node {
    results.swap_remove(0)
}
