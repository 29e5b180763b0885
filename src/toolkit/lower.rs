//! From what was recorded to the trees that Core is made from.
//!
//! Each step is wrapped around all that follows it. A loop becomes a procedure that calls itself,
//! and what follows a branch becomes one that both arms call: the stager makes jumps of both.

use std::panic::Location;

use aloe_syntax::core::{Constant, GlobalId};
use aloe_syntax::tree::{self, Kind, LocalId, Node, Variable};
use aloe_syntax::{DatumKind, Generator, Number, Table};

use super::constant::Literal;
use super::record::{Block, Callee, Definition, If, Meaning, Step, Var, While};
use super::{FOREIGN_FUNCTION, Function, FunctionId, Module, Place, ill_formed};
use crate::Result;

impl Module {
    /// The forms that define the functions, and then one that gives `entry`.
    pub(crate) fn lower(
        &self,
        entry: Function,
        loaded_at: &'static Location,
        generator: &mut Generator,
    ) -> Result<Vec<Node>> {
        self.fault.clone().map_or(Ok(()), Err)?;
        if entry.module != self.identity {
            return Err(ill_formed(FOREIGN_FUNCTION, loaded_at));
        }
        let names = self.functions.values().iter().map(|function| &function.name);
        let globals: Table<_, _> = names.map(|name| generator.global(name)).collect();
        let mut forms = Vec::new();
        for (id, function) in self.functions.iter() {
            let name = &function.name;
            let Some(Definition { vars, params, body }) = &function.definition else {
                let problem = format!("{name}: the function is never defined");
                return Err(ill_formed(problem, function.place));
            };
            let locals = vars.ids().map(|_| None).collect();
            let mut lowering = Lowering { generator, globals: &globals, name, vars, locals };
            let (params, body) = (lowering.locals(params), lowering.block(body, first)?);
            forms.push(generator.define(globals[id], params, body));
        }
        forms.push(Kind::Get(Variable::Global(globals[entry.id])).into());
        Ok(forms)
    }
}

pub(super) fn wrong_count(callee: &str, count: usize) -> String {
    format!("`{callee}` does not take {count} argument{}", if count == 1 { "" } else { "s" })
}

struct Lowering<'a, 'e> {
    generator: &'a mut Generator<'e>,
    globals: &'a Table<FunctionId, GlobalId>,
    name: &'a str,
    vars: &'a Table<Var, Meaning>,
    locals: Table<Var, Option<LocalId>>,
}

impl Lowering<'_, '_> {
    /// `k` makes the code that takes the block's results.
    fn block(&mut self, block: &Block, k: impl FnOnce(Vec<Node>) -> Node) -> Result<Node> {
        let last = match block.returned {
            Some(result) => self.operand(result),
            None => k(self.operands(&block.results)),
        };
        block.steps.iter().try_rfold(last, |rest, step| match step {
            Step::Call(result, callee, args) => self.call(*result, callee, args, rest),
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
        let body = self.block(&step.body, again)?;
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
            Meaning::Constant(literal) => self.literal(literal),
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
        *self.locals[var].get_or_insert_with(|| self.generator.local(name))
    }

    fn locals(&mut self, vars: &[Var]) -> Vec<LocalId> {
        vars.iter().map(|&var| self.local(var)).collect()
    }

    fn literal(&mut self, literal: &Literal) -> Node {
        match *literal {
            Literal::Void => Constant::Void.into(),
            Literal::Boolean(truth) => tree::boolean(truth),
            Literal::Integer(n) => tree::quoted(DatumKind::Number(Number::Integer(n))),
            Literal::Float(x) => tree::quoted(DatumKind::Number(Number::Float(x))),
            Literal::Char(c) => tree::quoted(DatumKind::Char(c)),
            Literal::String(ref text) => tree::string(text),
            Literal::Symbol(ref name) => self.generator.symbol(name),
            Literal::Function(function) => {
                Kind::Get(Variable::Global(self.globals[function.id])).into()
            }
        }
    }
}

fn first(mut results: Vec<Node>) -> Node {
    results.swap_remove(0)
}
