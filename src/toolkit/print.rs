//! A module as it was built, in Aloe's syntax.
//!
//! The record binds every value to a variable. To read as people write, a value that is used once
//! is put where it is used, if that keeps the order in which things happen.

use std::collections::{HashMap, HashSet};
use std::fmt;

use aloe_runtime::heap::CollectionMode;
use aloe_runtime::print::layout::Layout;
use aloe_runtime::print::term::{Binder, Formals, Naming, Term, identifier};
use aloe_runtime::{Limits, Runtime, Style};
use aloe_syntax::core::{self, Global, Mutability, Program};
use aloe_syntax::{Dialect, Id, Origin, Table};

use super::constant::Literal;
use super::record::{Block, Callee, Definition, Meaning, Procedure, Slot, Step, Var, While};
use super::{FunctionId, Module};
use crate::embed::Context;

/// Shows the functions as they were built, before the stager has changed anything, as a program in
/// Aloe. The text is for people, and may change between releases.
///
/// ```
/// let mut module = aloe::toolkit::Module::new();
/// let fourth = module.declare("fourth", &["x"]);
/// module.define(fourth, |body, args| {
///     let square = body.primitive("*", &[args[0], args[0]]);
///     body.primitive("*", &[square, square])
/// });
/// assert_eq!(module.to_string(), "(define (fourth x)\n  (let ([t (* x x)])\n    (* t t)))\n");
/// ```
impl fmt::Display for Module {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A runtime prints the constants, and has a stack that is deep enough for a long function.
        match Runtime::new(Limits::default(), CollectionMode::WhenFull, Dialect::Racket) {
            Ok(mut rt) => f.write_str(&rt.on_own_stack(|rt| self.text(rt))),
            Err(cause) => {
                writeln!(f, ";; There is no memory in which to print the module: {cause}")
            }
        }
    }
}

impl Module {
    fn text(&self, rt: &mut Runtime) -> String {
        // The printer finds the names of variables in a program.
        let mut names = Program::default();
        let global = |function: &super::Declaration| {
            let (name, origin) = (names.names.intern(&function.name), Origin::Generated);
            let global = Global { name, mutability: Mutability::Fixed, origin };
            Binder::Global(names.globals.push(global))
        };
        let functions: Table<_, _> = self.functions.values().iter().map(global).collect();
        let mut forms = Vec::new();
        for (id, function) in self.functions.iter() {
            let value = function.definition.as_ref().map(|definition| {
                let (binders, uses, escape) = Default::default();
                let (names, functions, module) = (&mut names, &functions, self);
                let mut printer =
                    Printer { rt, names, module, functions, definition, binders, uses, escape };
                printer.count_uses(&definition.procedure.body);
                printer.procedure(&definition.procedure)
            });
            let value = value.unwrap_or_else(|| Term::Literal("#<undefined>".into()));
            forms.push(Term::Define(functions[id], value.into()));
        }
        let naming = Naming::new(&names, &forms, &HashSet::new());
        let layout = Layout { naming: &naming, is_cps: false };
        forms.iter().map(|form| format!("{}\n", layout.doc(form))).collect::<Vec<_>>().join("\n")
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Variable {
    Var(Var),
    Slot(Slot),
}

/// A step of a block that is being printed.
enum Line {
    Effect(Term),
    /// It may yet be moved to its use.
    Value(Var, Term),
    Let(Binder, Term),
    Letrec(Binder, Term),
}

struct Printer<'a> {
    rt: &'a mut Runtime,
    names: &'a mut Program,
    module: &'a Module,
    functions: &'a Table<FunctionId, Binder>,
    definition: &'a Definition,
    binders: HashMap<Variable, Binder>,
    uses: HashMap<Var, usize>,
    /// The continuation that leaves the current function, if anything has needed it.
    escape: Option<Binder>,
}

impl Printer<'_> {
    fn count_uses(&mut self, block: &Block) {
        let mut used = vec![block.outcome()];
        for step in &block.steps {
            match step {
                Step::Call(_, Callee::Named(..), args) => used.extend(args),
                Step::Call(_, Callee::Value(callee), args) => {
                    used.extend(args.iter().chain([callee]))
                }
                Step::Lambda(_, lambda) => self.count_uses(&lambda.procedure.body),
                Step::Declare(_, value) | Step::Set(_, value) => used.push(*value),
                Step::Get(..) => {}
                Step::If(step) => {
                    used.push(step.test);
                    step.arms.iter().for_each(|arm| self.count_uses(arm));
                }
                Step::While(step) => {
                    [&step.test, &step.body].into_iter().for_each(|it| self.count_uses(it))
                }
            }
        }
        used.into_iter().for_each(|var| *self.uses.entry(var).or_default() += 1);
    }

    fn procedure(&mut self, Procedure { params, body }: &Procedure) -> Term {
        let params = Formals::of(params.iter().map(|&param| self.named(param)));
        let outer = self.escape.take();
        let mut body = self.block(body, Position::Tail);
        if let Some(escape) = std::mem::replace(&mut self.escape, outer) {
            body = Term::form("call/ec", [Term::lambda(Formals::of([escape]), body)]);
        }
        Term::lambda(params, body)
    }

    fn block(&mut self, block: &Block, position: Position) -> Term {
        let escapes = block.returned.is_some() && position != Position::Tail;
        let (result, position) =
            (block.outcome(), if escapes { Position::Inner } else { position });
        let mut lines = Vec::new();
        for (index, step) in block.steps.iter().enumerate() {
            let gives_result = matches!(step, Step::If(step) if step.merged[0] == result);
            let is_last = gives_result && index + 1 == block.steps.len();
            let line =
                self.step(step, if is_last { position } else { Position::Inner }, &mut lines);
            lines.extend(line);
        }
        let mut last = self.operand(result, &mut lines);
        if escapes {
            let escape = self.escape.unwrap_or_else(|| self.fresh("return"));
            self.escape = Some(escape);
            last = Term::List(vec![Term::Var(escape), last]);
        }
        let is_idle = position == Position::Ignored && self.is_constant(result);
        self.join(lines, (!is_idle).then_some(last))
    }

    /// Puts each line around those that follow it.
    fn join(&mut self, lines: Vec<Line>, last: Option<Term>) -> Term {
        let mut reversed = Vec::from_iter(last);
        for line in lines.into_iter().rev() {
            let term = match line {
                Line::Effect(term) => term,
                Line::Value(var, value) => {
                    Term::bind(self.binder(var), value, sequence(&mut reversed))
                }
                Line::Let(binder, value) => Term::bind(binder, value, sequence(&mut reversed)),
                Line::Letrec(binder, value) => {
                    Term::Letrec(vec![(binder, value)], sequence(&mut reversed).into())
                }
            };
            reversed.push(term);
        }
        sequence(&mut reversed)
    }

    fn step(&mut self, step: &Step, position: Position, lines: &mut Vec<Line>) -> Option<Line> {
        let (var, term) = match *step {
            Step::Call(var, ref callee, ref args) => {
                let mut items: Vec<_> =
                    args.iter().rev().map(|&it| self.operand(it, lines)).collect();
                items.push(match *callee {
                    Callee::Named(ref name, _) => Term::Library(identifier(name)),
                    Callee::Value(procedure) => self.operand(procedure, lines),
                });
                items.reverse();
                (var, Term::List(items))
            }
            Step::Lambda(var, ref lambda) if lambda.name.is_some() => {
                return Some(Line::Letrec(self.named(var), self.procedure(&lambda.procedure)));
            }
            Step::Lambda(var, ref lambda) => (var, self.procedure(&lambda.procedure)),
            Step::Declare(slot, value) => {
                return Some(Line::Let(self.local(slot), self.operand(value, lines)));
            }
            Step::Get(var, slot) if !self.definition.slots[slot].assigned => {
                let local = self.local(slot);
                self.binders.insert(Variable::Var(var), local);
                return None;
            }
            Step::Get(var, slot) => (var, Term::Var(self.local(slot))),
            Step::Set(slot, value) => {
                let parts = [Term::Var(self.local(slot)), self.operand(value, lines)];
                return Some(Line::Effect(Term::form("set!", parts)));
            }
            Step::If(ref step) => {
                let var = step.merged[0];
                let position = if self.is_used(var) { position } else { Position::Ignored };
                let [then, otherwise] = step.arms.each_ref().map(|arm| self.block(arm, position));
                (var, Term::form("if", [self.operand(step.test, lines), then, otherwise]))
            }
            Step::While(ref step) => return Some(Line::Effect(self.repeat(step))),
        };
        Some(if self.is_used(var) { Line::Value(var, term) } else { Line::Effect(term) })
    }

    fn repeat(&mut self, step: &While) -> Term {
        let name = self.fresh("loop");
        let again = || Term::List(vec![Term::Var(name)]);
        let test = self.block(&step.test, Position::Inner);
        let body = Term::form("begin", [self.block(&step.body, Position::Ignored), again()]);
        let turn = Term::form("if", [test, body, Term::form("void", [])]);
        Term::Letrec(vec![(name, Term::lambda(Formals::default(), turn))], again().into())
    }

    /// A step takes its operands from the last to the first, so those that it moves stay in order.
    fn operand(&mut self, var: Var, lines: &mut Vec<Line>) -> Term {
        let is_its_line = |line: &mut Line| matches!(line, Line::Value(bound, _) if *bound == var);
        if self.uses.get(&var) == Some(&1)
            && let Some(Line::Value(_, term)) = lines.pop_if(is_its_line)
        {
            return term;
        }
        match &self.definition.vars[var] {
            Meaning::Constant(literal) => self.literal(literal),
            Meaning::Computed(_) | Meaning::SameAs(_) => Term::Var(self.binder(var)),
        }
    }

    fn literal(&mut self, literal: &Literal) -> Term {
        let mut form =
            |head, parts: &[Literal]| Term::form(head, parts.iter().map(|part| self.literal(part)));
        match literal {
            Literal::Void => form("void", &[]),
            Literal::List(items) if !literal.is_datum() => form("list", items),
            Literal::Pair(both) if !literal.is_datum() => form("cons", &**both),
            Literal::Function(function) if function.module == self.module.identity => {
                Term::Var(self.functions[function.id])
            }
            _ => {
                let value = literal.to_value(&mut Context::new(self.rt), &Table::default()).ok();
                let text = value.and_then(|it| self.rt.print_to_string(it, Style::Print).ok());
                Term::Literal(text.unwrap_or_else(|| "#<value>".into()))
            }
        }
    }

    fn is_used(&self, var: Var) -> bool {
        self.uses.contains_key(&var)
    }

    fn is_constant(&self, var: Var) -> bool {
        matches!(self.definition.vars[var], Meaning::Constant(_))
    }

    fn binder(&mut self, var: Var) -> Binder {
        self.binder_of(Variable::Var(var), "t")
    }

    /// Binds a parameter or a named function. Any other variable's name is only borrowed from a local.
    fn named(&mut self, var: Var) -> Binder {
        match &self.definition.vars[var] {
            Meaning::Computed(Some(name)) => self.binder_of(Variable::Var(var), name),
            _ => self.binder(var),
        }
    }

    fn local(&mut self, slot: Slot) -> Binder {
        self.binder_of(Variable::Slot(slot), &self.definition.slots[slot].name)
    }

    fn binder_of(&mut self, variable: Variable, name: &str) -> Binder {
        let binder = self.binders.get(&variable).copied().unwrap_or_else(|| self.fresh(name));
        self.binders.insert(variable, binder);
        binder
    }

    fn fresh(&mut self, name: &str) -> Binder {
        let (name, slot) = (self.names.names.intern(name), core::Slot::from_index(0));
        let var = core::Var { name, mutability: Mutability::Fixed, slot, lambda: None };
        Binder::Local(self.names.vars.push(var))
    }
}

/// What becomes of a block's value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    /// It is the function's result.
    Tail,
    Inner,
    Ignored,
}

/// Takes all the terms, which are the last first, and gives one that evaluates them in turn.
fn sequence(reversed: &mut Vec<Term>) -> Term {
    match reversed.len() {
        0 => Term::form("void", []),
        1 => reversed.remove(0),
        _ => Term::form("begin", reversed.drain(..).rev()),
    }
}
