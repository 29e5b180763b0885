//! The interpreter, staged: the same walk over the syntax, with `Code` in place of `Value`.
//!
//! `nil` is Aloe's `#f`, a number is a float, and a table is a hash table.

use aloe::toolkit::{self, Body, Code, Local, Module};

use crate::syntax::{Callee, Expr, Function, Operator, Statement};

pub fn stage(program: &[Function], entry: Callee) -> (Module, toolkit::Function) {
    let mut module = Module::new();
    let declare = |function: &Function| {
        let params = function.variables[..function.arity].iter().map(String::as_str);
        module.declare(&function.name, &params.collect::<Vec<_>>())
    };
    let functions: Vec<_> = program.iter().map(declare).collect();
    for (function, &staged) in program.iter().zip(&functions) {
        module.define(staged, |body, args| {
            let nil = body.lift(false);
            let values = args.iter().copied().chain(std::iter::repeat(nil));
            let variables = function.variables.iter().zip(values);
            let variables = variables.map(|(name, value)| body.local(name, value)).collect();
            Frame { functions: &functions, variables }.block(body, &function.body)
        });
    }
    (module, functions[entry.0])
}

/// It exists only while the code is built.
struct Frame<'a> {
    functions: &'a [toolkit::Function],
    variables: Vec<Local>,
}

impl Frame<'_> {
    /// Gives `nil`, for when no `return` is met.
    fn block(&self, body: &mut Body, statements: &[Statement]) -> Code {
        for statement in statements {
            match statement {
                Statement::Assign(slot, value) => {
                    let value = self.eval(body, value);
                    body.set(self.variables[slot.0], value);
                }
                Statement::Store(table, key, value) => {
                    let args = [table, key, value].map(|expr| self.eval(body, expr));
                    body.primitive("hash-set!", &args);
                }
                Statement::Evaluate(call) => _ = self.eval(body, call),
                Statement::Return(value) => {
                    let value = self.eval(body, value);
                    body.return_early(value);
                }
                Statement::If(test, then, otherwise) => {
                    let test = self.eval(body, test);
                    body.branch(
                        test,
                        |body| self.block(body, then),
                        |body| self.block(body, otherwise),
                    );
                }
                Statement::While(test, statements) => body.repeat_while(
                    |body| self.eval(body, test),
                    |body| _ = self.block(body, statements),
                ),
            }
        }
        body.lift(false)
    }

    fn eval(&self, body: &mut Body, expr: &Expr) -> Code {
        match expr {
            Expr::Nil => body.lift(false),
            Expr::True => body.lift(true),
            Expr::Number(x) => body.lift(*x),
            Expr::NewTable => body.primitive("make-hasheqv", &[]),
            Expr::Variable(slot) => body.get(self.variables[slot.0]),
            Expr::Index(both) => {
                let args = [&both[0], &both[1], &Expr::Nil].map(|expr| self.eval(body, expr));
                body.primitive("hash-ref", &args)
            }
            Expr::Call(callee, args) => {
                let values: Vec<_> = args.iter().map(|arg| self.eval(body, arg)).collect();
                body.call(self.functions[callee.0], &values)
            }
            Expr::And(both) => {
                let left = self.eval(body, &both[0]);
                body.branch(left, |body| self.eval(body, &both[1]), |_| left)
            }
            Expr::Or(both) => {
                let left = self.eval(body, &both[0]);
                body.branch(left, |_| left, |body| self.eval(body, &both[1]))
            }
            Expr::Equal(both) => {
                let (a, b) = (self.eval(body, &both[0]), self.eval(body, &both[1]));
                // Where the stager knows the tags, it makes these tests, and only one arm is left.
                let [first, second] = [a, b].map(|value| body.primitive("flonum?", &[value]));
                let numbers = body.branch(first, |_| second, |_| first);
                body.branch(
                    numbers,
                    |body| body.primitive("=", &[a, b]),
                    |body| body.primitive("eq?", &[a, b]),
                )
            }
            Expr::Numeric(operator, both) => {
                let (a, b) = (self.eval(body, &both[0]), self.eval(body, &both[1]));
                let name = match operator {
                    Operator::Add => "+",
                    Operator::Subtract => "-",
                    Operator::Multiply => "*",
                    Operator::Divide => "/",
                    Operator::Less => "<",
                    Operator::AtMost => "<=",
                };
                body.primitive(name, &[a, b])
            }
        }
    }
}
