//! Building the body of one function.

use std::mem;
use std::panic::Location;

use aloe_syntax::Table;

use super::constant::{Constant, Literal};
use super::record::{
    Block, Callee, Definition, If, Lambda, Meaning, Procedure, Slot, SlotUse, Step, Var, While,
};
use super::{FOREIGN_FUNCTION, Function, FunctionId, Identity, Module, Place};

/// A value that is computed later. Using it twice does not compute it twice.
///
/// It is in scope until the closure that made it returns, also in the functions nested there.
#[derive(Clone, Copy, Debug)]
pub struct Code {
    birthplace: Birthplace,
    var: Var,
}

/// A variable that can be assigned. It has the same scope as a [`Code`] would.
#[derive(Clone, Copy, Debug)]
pub struct Local {
    birthplace: Birthplace,
    slot: Slot,
}

/// Where a `Code` or a `Local` was made.
#[derive(Clone, Copy, Debug)]
struct Birthplace {
    scope: Identity,
    place: Place,
}

/// The body of a function that is being [defined](Module::define). Each method adds to its end,
/// so things happen later in the order that they are asked for now.
#[derive(Debug)]
pub struct Body<'module> {
    module: &'module mut Module,
    function: FunctionId,
    vars: Table<Var, Meaning>,
    slots: Table<Slot, SlotUse>,
    block: Block,
    /// The open scopes, outermost first, which is in ascending order.
    scopes: Vec<Identity>,
    /// How many nested functions are open.
    nesting: usize,
    /// How many early returns the innermost function has so far.
    returns: usize,
}

impl Body<'_> {
    /// Turns a value that is known now into code.
    #[track_caller]
    pub fn lift(&mut self, value: impl Into<Constant>) -> Code {
        let Constant(literal) = value.into();
        let own = self.module.identity;
        if literal.contains(&|part| matches!(part, Literal::Function(it) if it.module != own)) {
            self.module.refuse(FOREIGN_FUNCTION);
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
                let problem =
                    self.in_function(&super::lower::wrong_count(&callee.name, args.len()));
                self.module.refuse(problem);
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

    /// Makes a procedure, to [`apply`](Body::apply) or to pass around. `build` gets one argument
    /// for each parameter, and gives the result. It may use the `Code`s and `Local`s in scope.
    ///
    /// ```
    /// # let mut module = aloe::toolkit::Module::new();
    /// let adder = module.declare("adder", &["n"]);
    /// module.define(adder, |body, outer| {
    ///     body.lambda(&["x"], |body, inner| body.primitive("+", &[inner[0], outer[0]]))
    /// });
    /// # let mut aloe = aloe::Aloe::new()?;
    /// let adder = aloe.load(&module, adder)?;
    /// let add_two: aloe::Value = aloe.call(&adder, (2,))?;
    /// assert_eq!(aloe.call::<i64>(&add_two, (40,))?, 42);
    /// # Ok::<(), aloe::Error>(())
    /// ```
    #[track_caller]
    pub fn lambda(
        &mut self,
        params: &[&str],
        build: impl FnOnce(&mut Self, &[Code]) -> Code,
    ) -> Code {
        self.nest(None, params, |this, _, args| build(this, args))
    }

    /// As [`lambda`](Body::lambda), for a procedure that may call itself: `build` also gets the
    /// procedure. Printing and errors show its name.
    #[track_caller]
    pub fn named_lambda(
        &mut self,
        name: &str,
        params: &[&str],
        build: impl FnOnce(&mut Self, Code, &[Code]) -> Code,
    ) -> Code {
        self.nest(Some(name.into()), params, build)
    }

    /// Makes a variable. Its name serves only to be shown.
    #[track_caller]
    pub fn local(&mut self, name: &str, value: Code) -> Local {
        let (name, nesting, value) = (name.into(), self.nesting, self.var(value));
        let slot = self.slots.push(SlotUse { name, nesting, assigned: false, captured: false });
        self.emit(Step::Declare(slot, value));
        Local { birthplace: self.birthplace(), slot }
    }

    /// What a variable holds at this point.
    #[track_caller]
    pub fn get(&mut self, local: Local) -> Code {
        let Some(slot) = self.slot(local) else { return self.lift(()) };
        let var = self.vars.push(Meaning::Computed(None));
        self.emit(Step::Get(var, slot));
        self.code(var)
    }

    /// Assigns a variable.
    #[track_caller]
    pub fn set(&mut self, local: Local, value: Code) {
        let value = self.var(value);
        if let Some(slot) = self.slot(local) {
            self.slots[slot].assigned = true;
            self.emit(Step::Set(slot, value));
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
        let (test, returns) = (self.var(test), self.returns);
        let arms = [self.scoped(then), self.scoped(otherwise)];
        let (value, may_return) = (self.vars.push(Meaning::Computed(None)), self.returns > returns);
        self.emit(Step::If(Box::new(If { test, arms, merged: vec![value], may_return })));
        self.code(value)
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
        let test = self.scoped(test);
        let body = self.scoped(|this| {
            body(this);
            this.lift(())
        });
        let (params, initial) = Default::default();
        self.emit(Step::While(Box::new(While { test, body, params, initial })));
    }

    /// Leaves the innermost function with `value`. What is added after it in the same scope never runs.
    #[track_caller]
    pub fn return_early(&mut self, value: Code) {
        let value = self.var(value);
        self.block.returned.get_or_insert(value);
        self.returns += 1;
    }
}

impl Body<'_> {
    #[track_caller]
    pub(super) fn record(
        module: &mut Module,
        function: FunctionId,
        build: impl FnOnce(&mut Body, &[Code]) -> Code,
    ) -> Definition {
        let params = module.functions[function].params.clone();
        let (vars, slots, block, scopes) = Default::default();
        let mut this =
            Body { module, function, vars, slots, block, scopes, nesting: 0, returns: 0 };
        let procedure = this.procedure(params, |this, args| build(this, args));
        Definition { vars: this.vars, slots: this.slots, procedure }
    }

    #[track_caller]
    fn nest(
        &mut self,
        name: Option<String>,
        params: &[&str],
        build: impl FnOnce(&mut Self, Code, &[Code]) -> Code,
    ) -> Code {
        let var = self.vars.push(Meaning::Computed(name.clone()));
        let (itself, returns) = (self.code(var), self.returns);
        let params = params.iter().map(|&param| param.into()).collect();
        self.nesting += 1;
        let procedure = self.procedure(params, |this, args| build(this, itself, args));
        (self.nesting, self.returns) = (self.nesting - 1, returns);
        self.emit(Step::Lambda(var, Box::new(Lambda { name, procedure })));
        itself
    }

    #[track_caller]
    fn procedure(
        &mut self,
        params: Vec<String>,
        build: impl FnOnce(&mut Self, &[Code]) -> Code,
    ) -> Procedure {
        let place = Location::caller();
        let params = params.into_iter().map(|name| self.vars.push(Meaning::Computed(Some(name))));
        let params: Vec<_> = params.collect();
        let body = self.scoped(|this| {
            let birthplace = Birthplace { place, ..this.birthplace() };
            build(this, &params.iter().map(|&var| Code { birthplace, var }).collect::<Vec<_>>())
        });
        Procedure { params, body }
    }

    /// Builds a block in a scope of its own.
    #[track_caller]
    fn scoped(&mut self, build: impl FnOnce(&mut Self) -> Code) -> Block {
        self.scopes.push(Identity::new());
        let outer = mem::take(&mut self.block);
        let value = build(self);
        self.block.results = vec![self.var(value)];
        self.scopes.pop();
        mem::replace(&mut self.block, outer)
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

    #[track_caller]
    fn birthplace(&self) -> Birthplace {
        let scope = *self.scopes.last().expect("a body is only seen from inside a scope");
        Birthplace { scope, place: Location::caller() }
    }

    #[track_caller]
    fn code(&self, var: Var) -> Code {
        Code { birthplace: self.birthplace(), var }
    }

    /// The variable behind `code`. After a fault, void stands in so that building can go on.
    #[track_caller]
    fn var(&mut self, code: Code) -> Var {
        if self.is_open(code.birthplace, "a value") { code.var } else { self.lift(()).var }
    }

    #[track_caller]
    fn slot(&mut self, Local { birthplace, slot }: Local) -> Option<Slot> {
        self.is_open(birthplace, "a local").then(|| {
            self.slots[slot].captured |= self.slots[slot].nesting < self.nesting;
            slot
        })
    }

    #[track_caller]
    fn is_open(&mut self, Birthplace { scope, place }: Birthplace, what: &str) -> bool {
        let is_open = self.scopes.binary_search(&scope).is_ok();
        if !is_open {
            let problem = self.in_function(&format!("{what} is used outside its scope"));
            let fault = super::ill_formed(problem, Location::caller());
            let report =
                format!("{fault}\n  it was made at {place}, in a closure that has returned");
            self.module.fault.get_or_insert(fault.with_report(&report));
        }
        is_open
    }

    fn in_function(&self, problem: &str) -> String {
        format!("{}: {problem}", self.module.functions[self.function].name)
    }
}
