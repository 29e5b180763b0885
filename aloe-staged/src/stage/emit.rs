//! Building `Code`. Each result is bound once, in order, so no effect is repeated or moved.

use std::mem;

use aloe_runtime::{Tags, Value};
use aloe_syntax::Name;

use super::Staging;
use super::facts::{Fact, Facts};
use super::sdom::{Sdom, Truth};
use crate::code::{Atom, BlockId, End, Op, Rep, Statement, Step, Test, Var};

/// An open end of the code, with what is known there.
#[derive(Clone)]
pub struct Path {
    pub block: BlockId,
    pub facts: Facts,
}

impl Staging<'_> {
    pub(super) fn step(&mut self, step: Step) {
        self.unit.blocks[self.path.block].statements.push(Statement { step, expr: self.expr });
    }

    pub(super) fn end(&mut self, end: End) {
        let block = &mut self.unit.blocks[self.path.block];
        (block.end, block.end_expr) = (end, self.expr);
    }

    pub(super) fn emit(&mut self, op: Op, fact: Fact) -> Var {
        let rep = match op {
            Op::Float(..) | Op::Copy(Atom::Float(_)) => Rep::Float,
            Op::Convert(conversion, _) => conversion.result(),
            _ => Rep::Word,
        };
        let var = self.unit.new_var(rep, if self.is_full() { fact } else { fact.tags.into() });
        self.step(Step::Let(var, op));
        var
    }

    /// Emits an operation whose result never changes, unless it has been done already.
    pub(super) fn emit_shared(&mut self, op: Op, fact: Fact) -> Var {
        if let Some(Sdom::Later(var) | Sdom::Float(var)) = self.recall(&op) {
            return var;
        }
        let var = self.emit(op.clone(), fact);
        self.remember(op, self.variable(var));
        var
    }

    pub(super) fn variable(&self, var: Var) -> Sdom {
        match self.unit.var(var).rep {
            Rep::Word => Sdom::Later(var),
            Rep::Float => Sdom::Float(var),
        }
    }

    /// A parameter for `block`, unboxed if it is always a float.
    pub(super) fn parameter(&mut self, block: BlockId, fact: Fact) -> Var {
        let rep = if fact.tags == Tags::FLOAT { Rep::Float } else { Rep::Word };
        let var = self.unit.new_var(rep, fact);
        self.unit.blocks[block].params.push(var);
        var
    }

    /// Lets views of the code show a source name.
    pub(super) fn name(&mut self, value: &Sdom, name: Name) {
        if let Sdom::Later(var) | Sdom::Float(var) | Sdom::Procedure(var, _) = *value {
            self.unit.var_mut(var).name.get_or_insert(name);
        }
    }

    /// Ends the code with an `if`, and stages each arm with what the test has shown.
    pub(super) fn branch(
        &mut self,
        test: Test,
        expected: bool,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        if self.unless(Truth::Later(test, !expected), then).is_some() {
            otherwise(self)
        }
    }

    /// Goes on where `truth` holds, and stages `otherwise` where it does not. Gives nothing if
    /// there is nowhere to go on.
    pub(super) fn unless(&mut self, truth: Truth, otherwise: impl FnOnce(&mut Self)) -> Option<()> {
        self.divide(truth, otherwise, |this, test, expected, away| {
            let onward = this.unit.new_block(this.path.block);
            this.end(if expected {
                End::If(test, onward, away)
            } else {
                End::If(test, away, onward)
            });
            this.path.block = onward;
        })
    }

    /// As [`unless`](Self::unless), where `otherwise` is rare.
    pub(super) fn check(&mut self, truth: Truth, otherwise: impl FnOnce(&mut Self)) -> Option<()> {
        self.divide(truth, otherwise, |this, test, expected, exit| {
            this.step(Step::Check { test, expected, exit })
        })
    }

    fn divide(
        &mut self,
        truth: Truth,
        otherwise: impl FnOnce(&mut Self),
        link: impl FnOnce(&mut Self, Test, bool, BlockId),
    ) -> Option<()> {
        match truth {
            Truth::Now(true) => Some(()),
            Truth::Now(false) => {
                otherwise(self);
                None
            }
            Truth::Later(test, expected) => {
                let away = self.aside(|this| {
                    this.assume(test, !expected);
                    otherwise(this)
                });
                link(self, test, expected, away);
                self.assume(test, expected);
                Some(())
            }
        }
    }

    /// Stages a new block below this one, and comes back.
    pub(super) fn aside(&mut self, stage: impl FnOnce(&mut Self)) -> BlockId {
        let block = self.unit.new_block(self.path.block);
        let aside = Path { block, facts: self.path.facts.clone() };
        let (path, expr) = (mem::replace(&mut self.path, aside), self.expr);
        stage(self);
        (self.path, self.expr) = (path, expr);
        block
    }

    /// Leaves the code open here, to be continued later.
    pub(super) fn take_path(&mut self) -> Path {
        Path { block: self.path.block, facts: mem::take(&mut self.path.facts) }
    }

    /// Says that this pass has revised an assumption, so that its code will be thrown away.
    pub(super) fn start_again(&mut self) -> Atom {
        self.assumptions.revised = true;
        Atom::Immediate(Value::VOID)
    }
}
