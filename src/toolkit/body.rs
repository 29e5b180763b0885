//! Building the body of one function.

use std::mem;
use std::panic::Location;

use aloe_syntax::Table;

use super::constant::{Constant, Literal};
use super::record::{Block, Callee, Definition, If, Meaning, Step, Var, While};
use super::{Function, FunctionId, Identity, Module};

/// A value that is computed later. Using it twice does not compute it twice.
///
/// It is in scope until the closure that made it returns, and only in its own function.
#[derive(Clone, Copy, Debug)]
pub struct Code {
    scope: Identity,
    var: Var,
}

/// A variable that can be assigned. It has the same scope as a [`Code`] would.
#[derive(Clone, Copy, Debug)]
pub struct Local {
    scope: Identity,
    index: usize,
}

/// The body of a function that is being [defined](Module::define). Each method adds to its end,
/// so things happen later in the order that they are asked for now.
#[derive(Debug)]
pub struct Body<'module> {
    module: &'module mut Module,
    function: FunctionId,
    vars: Table<Var, Meaning>,
    block: Block,
    /// The open scopes, outermost first, which is in ascending order.
    scopes: Vec<Identity>,
    /// The locals in scope: their names, and what each holds here.
    names: Vec<String>,
    locals: Vec<Var>,
    returns: usize,
}

impl Body<'_> {
    /// Turns a value that is known now into code.
    #[track_caller]
    pub fn lift(&mut self, value: impl Into<Constant>) -> Code {
        let Constant(literal) = value.into();
        if let Literal::Function(function) = literal {
            self.module.own(function);
        }
        let var = self.vars.push(Meaning::Constant(literal));
        self.code(var)
    }

    /// Calls a procedure by its name in Aloe: a primitive such as `+` or `vector-ref`, one of the
    /// library's such as `hash-ref`, or one that the instance has defined or
    /// [registered](crate::Aloe::register) before the module is loaded.
    #[track_caller]
    pub fn primitive(&mut self, name: &str, args: &[Code]) -> Code {
        self.emit_call(Callee::Named(name.into(), Location::caller()), args)
    }

    /// Calls a function of this module. A call whose result is returned takes no stack.
    #[track_caller]
    pub fn call(&mut self, function: Function, args: &[Code]) -> Code {
        if let Some(id) = self.module.own(function) {
            let callee = &self.module.functions[id];
            if callee.params.len() != args.len() {
                self.refuse(&super::lower::wrong_count(&callee.name, args.len()));
            }
        }
        let procedure = self.lift(function);
        self.apply(procedure, args)
    }

    /// Calls a procedure that is computed later.
    #[track_caller]
    pub fn apply(&mut self, procedure: Code, args: &[Code]) -> Code {
        let procedure = self.var(procedure);
        self.emit_call(Callee::Value(procedure), args)
    }

    /// Makes a variable. Its name serves only to be shown.
    #[track_caller]
    pub fn local(&mut self, name: &str, value: Code) -> Local {
        let local = Local { scope: self.scope(), index: self.locals.len() };
        self.names.push(name.into());
        self.locals.push(value.var);
        self.set(local, value);
        local
    }

    /// What a variable holds at this point.
    #[track_caller]
    pub fn get(&mut self, local: Local) -> Code {
        match self.is_open(local.scope, "a local") {
            true => self.code(self.locals[local.index]),
            false => self.lift(()),
        }
    }

    /// Assigns a variable.
    #[track_caller]
    pub fn set(&mut self, local: Local, value: Code) {
        let value = self.var(value);
        if self.is_open(local.scope, "a local") {
            self.locals[local.index] = value;
            if let Meaning::Computed(name @ None) = &mut self.vars[value] {
                *name = Some(self.names[local.index].clone());
            }
        }
    }

    /// Runs `then` unless `test` is `#f`, and `otherwise` if it is. Gives that arm's value.
    ///
    /// ```
    /// # let mut module = aloe::toolkit::Module::new();
    /// let size = module.declare("size", &["x"]);
    /// module.define(size, |body, args| {
    ///     let is_string = body.primitive("string?", args);
    ///     body.branch(is_string, |body| body.primitive("string-length", args), |body| body.lift(1))
    /// });
    /// # let mut aloe = aloe::Aloe::new()?;
    /// let size = aloe.load(&module, size)?;
    /// assert_eq!(aloe.call::<i64>(&size, ("aloe",))?, 4);
    /// # Ok::<(), aloe::Error>(())
    /// ```
    #[track_caller]
    pub fn branch(
        &mut self,
        test: Code,
        then: impl FnOnce(&mut Self) -> Code,
        otherwise: impl FnOnce(&mut Self) -> Code,
    ) -> Code {
        let (test, before, returns) = (self.var(test), self.locals.clone(), self.returns);
        let then = (self.valued(then), mem::replace(&mut self.locals, before.clone()));
        let otherwise = (self.valued(otherwise), mem::replace(&mut self.locals, before));
        let mut arms = [then, otherwise];
        let mut merged = vec![self.vars.push(Meaning::Computed(None))];
        for index in 0..self.locals.len() {
            let mut arriving = arms.iter().filter(|(arm, _)| arm.returned.is_none());
            if arriving.any(|(_, after)| after[index] != self.locals[index]) {
                arms.iter_mut().for_each(|(arm, after)| arm.results.push(after[index]));
                merged.push(self.renew(index));
            }
        }
        let (value, arms) = (self.code(merged[0]), arms.map(|(arm, _)| arm));
        let may_return = self.returns > returns;
        self.emit(Step::If(Box::new(If { test, arms, merged, may_return })));
        value
    }

    /// Runs `test` and then `body`, over and over, until `test` gives `#f`.
    ///
    /// ```
    /// # let mut module = aloe::toolkit::Module::new();
    /// let last = module.declare("last", &["items"]);
    /// module.define(last, |body, args| {
    ///     let rest = body.local("rest", args[0]);
    ///     let next = |body: &mut aloe::toolkit::Body| {
    ///         let pair = body.get(rest);
    ///         body.primitive("cdr", &[pair])
    ///     };
    ///     body.repeat_while(
    ///         |body| {
    ///             let next = next(body);
    ///             body.primitive("pair?", &[next])
    ///         },
    ///         |body| {
    ///             let next = next(body);
    ///             body.set(rest, next)
    ///         },
    ///     );
    ///     let pair = body.get(rest);
    ///     body.primitive("car", &[pair])
    /// });
    /// # let mut aloe = aloe::Aloe::new()?;
    /// let last = aloe.load(&module, last)?;
    /// assert_eq!(aloe.call::<i64>(&last, (vec![1, 2, 3],))?, 3);
    /// # Ok::<(), aloe::Error>(())
    /// ```
    #[track_caller]
    pub fn repeat_while(
        &mut self,
        test: impl FnOnce(&mut Self) -> Code,
        body: impl FnOnce(&mut Self),
    ) {
        // Which locals the loop assigns is known only once it is built, so all start as parameters.
        let before = self.locals.clone();
        let candidates: Vec<_> = (0..before.len()).map(|index| self.renew(index)).collect();
        let test = self.valued(test);
        let on_exit = self.locals.clone();
        let outer = self.enter();
        body(self);
        let mut body = self.leave(outer);
        let passed_back = mem::replace(&mut self.locals, on_exit);
        let (mut params, mut initial) = (Vec::new(), Vec::new());
        for (index, param) in candidates.into_iter().enumerate() {
            if passed_back[index] != param {
                params.push(param);
                initial.push(before[index]);
                body.results.push(passed_back[index]);
                continue;
            }
            self.vars[param] = Meaning::SameAs(before[index]);
            if self.locals[index] == param {
                self.locals[index] = before[index];
            }
        }
        self.emit(Step::While(Box::new(While { params, initial, test, body })));
    }

    /// Leaves the function with `value`. What is added after it in the same scope never runs.
    #[track_caller]
    pub fn return_early(&mut self, value: Code) {
        let value = self.var(value);
        self.block.returned.get_or_insert(value);
        self.returns += 1;
    }
}

/// A block that waits while one inside it is built, and how many locals it has.
struct Outer(Block, usize);

impl Body<'_> {
    #[track_caller]
    pub(super) fn record(
        module: &mut Module,
        function: FunctionId,
        build: impl FnOnce(&mut Body, &[Code]) -> Code,
    ) -> Definition {
        let names = module.functions[function].params.iter();
        let vars: Table<_, _> = names.map(|name| Meaning::Computed(Some(name.clone()))).collect();
        let params: Vec<_> = vars.ids().collect();
        let (block, scopes, names, locals) = Default::default();
        let mut this = Body { module, function, vars, block, scopes, names, locals, returns: 0 };
        let body = this.valued(|this| {
            let args: Vec<_> = params.iter().map(|&param| this.code(param)).collect();
            build(this, &args)
        });
        Definition { vars: this.vars, params, body }
    }

    /// Builds a block that gives a value, in a scope of its own.
    #[track_caller]
    fn valued(&mut self, build: impl FnOnce(&mut Self) -> Code) -> Block {
        let outer = self.enter();
        let value = build(self);
        self.block.results = vec![self.var(value)];
        self.leave(outer)
    }

    fn enter(&mut self) -> Outer {
        self.scopes.push(Identity::new());
        Outer(mem::take(&mut self.block), self.locals.len())
    }

    fn leave(&mut self, Outer(block, locals): Outer) -> Block {
        self.scopes.pop();
        self.names.truncate(locals);
        self.locals.truncate(locals);
        mem::replace(&mut self.block, block)
    }

    /// Gives a local a new variable, for a place where several of its values meet.
    fn renew(&mut self, local: usize) -> Var {
        self.locals[local] = self.vars.push(Meaning::Computed(Some(self.names[local].clone())));
        self.locals[local]
    }

    #[track_caller]
    fn emit_call(&mut self, callee: Callee, args: &[Code]) -> Code {
        let mut operands = Vec::with_capacity(args.len());
        for &arg in args {
            operands.push(self.var(arg));
        }
        let result = self.vars.push(Meaning::Computed(None));
        self.emit(Step::Call(result, callee, operands));
        self.code(result)
    }

    fn emit(&mut self, step: Step) {
        if self.block.returned.is_none() {
            self.block.steps.push(step);
        }
    }

    fn scope(&self) -> Identity {
        *self.scopes.last().expect("a body is only seen from inside a scope")
    }

    fn code(&self, var: Var) -> Code {
        Code { scope: self.scope(), var }
    }

    /// The variable behind `code`. After a fault, void stands in so that building can go on.
    #[track_caller]
    fn var(&mut self, code: Code) -> Var {
        if self.is_open(code.scope, "a value") { code.var } else { self.lift(()).var }
    }

    #[track_caller]
    fn is_open(&mut self, scope: Identity, what: &str) -> bool {
        let is_open = self.scopes.binary_search(&scope).is_ok();
        if !is_open {
            self.refuse(&format!("{what} is used outside its scope"));
        }
        is_open
    }

    #[track_caller]
    fn refuse(&mut self, problem: &str) {
        self.module.refuse(format!("{}: {problem}", self.module.functions[self.function].name));
    }
}
