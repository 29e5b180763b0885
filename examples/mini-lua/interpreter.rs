//! The interpreter, which defines the language. Read it beside `staged.rs`.

use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::ops::ControlFlow::{self, Break, Continue};
use std::rc::Rc;

use crate::syntax::{Callee, Expr, Function, Operator, Result, Statement};

/// Only `nil` is false.
#[derive(Clone)]
pub enum Value {
    Nil,
    True,
    Number(f64),
    Table(Table),
}

type Table = Rc<RefCell<HashMap<Key, Value>>>;

pub fn call(program: &[Function], callee: Callee, mut variables: Vec<Value>) -> Result<Value> {
    let function = &program[callee.0];
    variables.resize(function.variables.len(), Value::Nil);
    let outcome = Frame { program, variables }.block(&function.body)?;
    Ok(outcome.break_value().unwrap_or(Value::Nil))
}

struct Frame<'a> {
    program: &'a [Function],
    variables: Vec<Value>,
}

impl Frame<'_> {
    /// Breaks with the function's result, at a `return`.
    fn block(&mut self, statements: &[Statement]) -> Result<ControlFlow<Value>> {
        for statement in statements {
            match statement {
                Statement::Assign(slot, value) => {
                    self.variables[slot.0] = self.eval(value)?;
                }
                Statement::Store(table, key, value) => {
                    let (table, key, value) =
                        (self.eval(table)?, self.eval(key)?, self.eval(value)?);
                    table.table()?.borrow_mut().insert(Key(key), value);
                }
                Statement::Evaluate(call) => drop(self.eval(call)?),
                Statement::Return(value) => return Ok(Break(self.eval(value)?)),
                Statement::If(test, then, otherwise) => {
                    let arm = if self.eval(test)?.is_true() { then } else { otherwise };
                    if let Break(result) = self.block(arm)? {
                        return Ok(Break(result));
                    }
                }
                Statement::While(test, statements) => {
                    while self.eval(test)?.is_true() {
                        if let Break(result) = self.block(statements)? {
                            return Ok(Break(result));
                        }
                    }
                }
            }
        }
        Ok(Continue(()))
    }

    fn eval(&self, expr: &Expr) -> Result<Value> {
        Ok(match expr {
            Expr::Nil => Value::Nil,
            Expr::True => Value::True,
            Expr::Number(x) => Value::Number(*x),
            Expr::NewTable => Value::Table(Table::default()),
            Expr::Variable(slot) => self.variables[slot.0].clone(),
            Expr::Index(both) => {
                let (table, key) = (self.eval(&both[0])?, self.eval(&both[1])?);
                table.table()?.borrow().get(&Key(key)).cloned().unwrap_or(Value::Nil)
            }
            Expr::Call(callee, args) => {
                let mut values = Vec::with_capacity(self.program[callee.0].variables.len());
                for arg in args {
                    values.push(self.eval(arg)?);
                }
                call(self.program, *callee, values)?
            }
            Expr::And(both) => match self.eval(&both[0])? {
                Value::Nil => Value::Nil,
                _ => self.eval(&both[1])?,
            },
            Expr::Or(both) => match self.eval(&both[0])? {
                Value::Nil => self.eval(&both[1])?,
                left => left,
            },
            Expr::Equal(both) => match (self.eval(&both[0])?, self.eval(&both[1])?) {
                (Value::Number(a), Value::Number(b)) => Value::truth(a == b),
                (a, b) => Value::truth(Key(a) == Key(b)),
            },
            Expr::Numeric(operator, both) => {
                let (a, b) = (self.eval(&both[0])?, self.eval(&both[1])?);
                let (a, b) = (a.number()?, b.number()?);
                match operator {
                    Operator::Add => Value::Number(a + b),
                    Operator::Subtract => Value::Number(a - b),
                    Operator::Multiply => Value::Number(a * b),
                    Operator::Divide => Value::Number(a / b),
                    Operator::Less => Value::truth(a < b),
                    Operator::AtMost => Value::truth(a <= b),
                }
            }
        })
    }
}

impl Value {
    fn truth(holds: bool) -> Value {
        if holds { Value::True } else { Value::Nil }
    }

    fn is_true(&self) -> bool {
        !matches!(self, Value::Nil)
    }

    pub fn number(&self) -> Result<f64> {
        if let Value::Number(x) = self { Ok(*x) } else { Err("expected a number".into()) }
    }

    fn table(&self) -> Result<&Table> {
        if let Value::Table(table) = self { Ok(table) } else { Err("expected a table".into()) }
    }
}

/// A value that is compared by identity.
pub struct Key(Value);

#[derive(PartialEq, Hash)]
enum Identity {
    Truth(bool),
    Bits(u64),
    Address(usize),
}

impl Key {
    fn identity(&self) -> Identity {
        match &self.0 {
            Value::Nil | Value::True => Identity::Truth(self.0.is_true()),
            Value::Number(x) => Identity::Bits(if x.is_nan() { f64::NAN } else { *x }.to_bits()),
            Value::Table(table) => Identity::Address(Rc::as_ptr(table).addr()),
        }
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Key) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Key {}

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state)
    }
}
