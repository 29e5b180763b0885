//! The conversion, in one pass. It is staged itself: a continuation is either code or a Rust
//! closure that builds code, and applying the second kind now leaves no administrative redex.

mod calls;

use std::collections::HashMap;

use aloe_runtime::Runtime;
use aloe_runtime::plain_definition;
use aloe_runtime::print::core::store;
use aloe_runtime::print::term::{Binder, Formals, Term};
use aloe_syntax::Table;
use aloe_syntax::core::{
    Constant, Expr, ExprId, GlobalId, LambdaId, Let, Program, Set, Target, Variable,
};

use super::boundary::Boundary;
use super::structs::Structs;

type Later<'p, T> = Box<dyn FnOnce(&mut Converter<'p>, T) -> Term + 'p>;

enum Cont<'p> {
    /// The value is the result, as at the top level.
    Halt,
    /// A variable holds the continuation.
    Named(Binder),
    /// Builds the code that uses the value, once and before any call.
    Hole(Later<'p, Term>),
    /// Builds the code that follows once these variables have the values.
    Bind(Formals, Later<'p, ()>),
    /// Builds the code that follows, which uses no value.
    Ignore(Later<'p, ()>),
}

pub struct Converter<'p> {
    program: &'p Program,
    rt: &'p Runtime,
    pub boundary: Boundary<'p>,
    pub structs: Structs<'p>,
    converts_library: bool,
    /// Whether each expression needs a continuation, once that is known.
    serious: Table<ExprId, Option<bool>>,
    /// The first form whose code is sure to find each global defined.
    defined_from: HashMap<GlobalId, usize>,
    positions: HashMap<LambdaId, usize>,
    position: usize,
    fresh: usize,
}

impl<'p> Converter<'p> {
    pub fn new(program: &'p Program, rt: &'p Runtime, converts_library: bool) -> Self {
        // Procedures that are defined in a row cannot be called until all are.
        let (mut defined_from, mut row_start) = (HashMap::new(), 0);
        for (position, &form) in program.forms.iter().enumerate() {
            if plain_definition(program, form).is_none() {
                row_start = position + 1;
            }
            defined_from.extend(definitions(program, form).map(|global| (global, row_start)));
        }
        Converter {
            program,
            rt,
            boundary: Boundary::new(program),
            structs: Structs::new(program),
            converts_library,
            serious: program.exprs.ids().map(|_| None).collect(),
            defined_from,
            positions: program.forms.iter().copied().zip(0..).collect(),
            position: 0,
            fresh: 0,
        }
    }

    pub fn form(&mut self, form: LambdaId) -> Vec<Term> {
        self.position = self.positions[&form];
        if let Some(declaration) = self.structs.declaration(form) {
            return declaration.map(|text| Term::Literal(text.to_owned())).into_iter().collect();
        }
        let body = self.program[form].body;
        if let Expr::Set(Set { target: target @ Target::Definition(_), value }) = self.program[body]
        {
            return vec![store(target, self.convert(value, Cont::Halt))];
        }
        let body = self.primitive_call(body, "#%print-results").map_or(body, |args| args[0]);
        // A form that defines several variables assigns them, from inside a continuation.
        let placeholder =
            |global| store(Target::Definition(global), Term::Literal("#f".to_owned()));
        let placeholders = definitions(self.program, form).map(placeholder);
        let mut code = self.convert(body, Cont::Halt);
        // At the top level, a `begin` would print the result of each of its parts.
        if code.sequence().is_some() {
            code = Term::form("let", [Term::Literal("()".to_owned()), code]);
        }
        placeholders.chain([code]).collect()
    }

    fn convert(&mut self, id: ExprId, k: Cont<'p>) -> Term {
        if !matches!(k, Cont::Halt | Cont::Named(_)) && !self.is_serious(id) {
            let value = self.convert(id, Cont::Halt);
            return self.resume(k, value);
        }
        let program = self.program;
        match program[id] {
            Expr::Constant(_) | Expr::Get(_) => {
                let value = self.leaf(id);
                self.resume(k, value)
            }
            Expr::Set(e) => self.then(e.value, move |this, value| {
                let target = match e.target {
                    Target::Definition(global) => Target::Global(global),
                    target => target,
                };
                this.resume(k, store(target, value))
            }),
            Expr::If(e) => self.then(e.test, move |this, test| {
                if !matches!(k, Cont::Named(_))
                    && !this.is_serious(e.then)
                    && !this.is_serious(e.otherwise)
                {
                    let arms = [e.then, e.otherwise].map(|arm| this.convert(arm, Cont::Halt));
                    return this.resume(k, Term::form("if", [test].into_iter().chain(arms)));
                }
                this.join(k, |this, k| {
                    let arms = [e.then, e.otherwise]
                        .map(|arm| this.convert(arm, k.map_or(Cont::Halt, Cont::Named)));
                    Term::form("if", [test].into_iter().chain(arms))
                })
            }),
            Expr::Seq(e) => self
                .convert(e.first, Cont::Ignore(Box::new(move |this, ()| this.convert(e.then, k)))),
            Expr::Let(e) => self.convert_let(e, k),
            Expr::Letrec(e) => {
                let procedures = e.vars.iter().filter_map(|var| Some((var, program[var].lambda?)));
                let bindings = procedures.map(|(var, it)| (Binder::Local(var), self.lambda(it)));
                Term::Letrec(bindings.collect(), self.convert(e.body, k).into())
            }
            Expr::Lambda(lambda) => {
                let procedure = self.lambda(lambda);
                self.resume(k, procedure)
            }
            Expr::Call(_) | Expr::PrimCall(_) | Expr::Apply(_) | Expr::Catch(_) => self.call(id, k),
        }
    }

    fn convert_let(&mut self, e: Let, k: Cont<'p>) -> Term {
        let program = self.program;
        let is_result =
            matches!(program[e.body], Expr::Get(Variable::Local(it)) if it.var == e.var);
        // A procedure takes its name from its variable.
        if is_result && !matches!(program[e.value], Expr::Lambda(_)) {
            return self.convert(e.value, k);
        }
        // `begin0` saves its results in a list if they are many. Here they always are in one.
        if let Expr::Let(saved) = program[e.body]
            && let Expr::If(choice) = program[saved.value]
            && self.primitive_call(choice.test, "#%many?").is_some()
        {
            let rest = move |this: &mut Self, ()| {
                Term::bind(
                    Binder::Local(saved.var),
                    Term::Var(Binder::Local(e.var)),
                    this.convert(saved.body, k),
                )
            };
            return self
                .convert(e.value, Cont::Bind(Formals::all(Binder::Local(e.var)), Box::new(rest)));
        }
        // Many values become the parameters of the continuation.
        let (mut vars, mut value, mut body) = (vec![Binder::Local(e.var)], e.value, e.body);
        if let Some(args) = self.primitive_call(e.value, "#%expect-values")
            && let Expr::Constant(count) = program[args[1]]
            && let Some(count) = self.rt.constant(count).as_count().filter(|&count| count != 1)
        {
            (vars, value) = (Vec::new(), args[0]);
            while vars.len() < count
                && let Expr::Let(part) = program[body]
            {
                vars.push(Binder::Local(part.var));
                body = part.body;
            }
        }
        self.convert(
            value,
            Cont::Bind(Formals::of(vars), Box::new(move |this, ()| this.convert(body, k))),
        )
    }

    /// The continuation comes last, so a procedure with a varying number of arguments must find it.
    fn lambda(&mut self, id: LambdaId) -> Term {
        let (lambda, k) = (&self.program[id], self.fresh("k"));
        let body = self.convert(lambda.body, Cont::Named(k));
        let params: Vec<_> = lambda.params.iter().map(Binder::Local).collect();
        let (required, varying) = params.split_at(lambda.signature.required as usize);
        if varying.is_empty() {
            return Term::lambda(Formals::of(params.into_iter().chain([k])), body);
        }
        let count = lambda.signature.optional as usize;
        let (first, given) = (self.fresh("next"), self.fresh("given"));
        let optional: Vec<_> = (0..count).map(|_| self.fresh("next")).collect();
        let rest = lambda.signature.rest.then(|| self.fresh("more"));
        let passed = [first].into_iter().chain(optional.iter().copied()).map(Term::Var);
        let rest_list = rest.map_or(Term::Literal("'()".to_owned()), Term::Var);
        let gather = self.boundary.support(if count == 0 { "cons" } else { "arguments-given" });
        let gathered = Term::List([gather].into_iter().chain(passed).chain([rest_list]).collect());
        let body = varying.iter().enumerate().rfold(body, |body, (index, &param)| {
            let pick =
                self.boundary.support(if index < count { "argument" } else { "arguments-from" });
            let value = Term::List(vec![pick, Term::Var(given), Term::Literal(index.to_string())]);
            Term::bind(param, value, body)
        });
        let body = Term::bind(k, Term::form("last", [Term::Var(given)]), body);
        let optional =
            optional.into_iter().map(|it| (it, self.boundary.support("absent"))).collect();
        let formals = Formals { required: [required, &[first]].concat(), optional, rest };
        Term::lambda(formals, Term::bind(given, gathered, body))
    }

    fn leaf(&mut self, id: ExprId) -> Term {
        match (self.callable(id), self.program[id]) {
            (Some(callable), _) => self.boundary.value(&callable),
            (_, Expr::Get(Variable::Local(local))) => Term::Var(Binder::Local(local.var)),
            (_, Expr::Get(Variable::Global(global))) => Term::Var(Binder::Global(global)),
            (_, Expr::Constant(constant)) => match self.program[constant] {
                Constant::Absent => self.boundary.support("absent"),
                Constant::Undefined => self.boundary.support("undefined"),
                _ => Term::constant(self.program, self.rt, constant),
            },
            _ => unreachable!("only a constant or a variable is a leaf"),
        }
    }
}

/// Continuations.
impl<'p> Converter<'p> {
    fn then(&mut self, id: ExprId, rest: impl FnOnce(&mut Self, Term) -> Term + 'p) -> Term {
        self.convert(id, Cont::Hole(Box::new(rest)))
    }

    fn resume(&mut self, k: Cont<'p>, value: Term) -> Term {
        match k {
            Cont::Halt => value,
            Cont::Hole(rest) => rest(self, value),
            Cont::Ignore(rest) if self.is_inert(&value) => rest(self, ()),
            Cont::Ignore(rest) => Term::form("begin", [value, rest(self, ())]),
            Cont::Named(_) | Cont::Bind(..) => self.resume_with_many(k, vec![value]),
        }
    }

    fn resume_with_many(&mut self, k: Cont<'p>, mut values: Vec<Term>) -> Term {
        match k {
            Cont::Bind(Formals { rest: Some(all), .. }, rest) => {
                Term::bind(all, Term::form("list", values), rest(self, ()))
            }
            Cont::Bind(formals, rest) if formals.required.len() == values.len() => {
                let bindings = formals.required.into_iter().zip(values);
                bindings.rfold(rest(self, ()), |body, (var, value)| Term::bind(var, value, body))
            }
            Cont::Hole(rest) if values.len() == 1 => rest(self, values.remove(0)),
            Cont::Ignore(rest) => Term::form("begin", values.into_iter().chain([rest(self, ())])),
            _ => Term::List([self.reify(k)].into_iter().chain(values).collect()),
        }
    }

    /// The continuation as code.
    fn reify(&mut self, k: Cont<'p>) -> Term {
        match k {
            Cont::Halt => Term::library("values"),
            Cont::Named(k) => Term::Var(k),
            Cont::Hole(rest) => {
                let value = self.fresh("v");
                Term::lambda(Formals::of([value]), rest(self, Term::Var(value)))
            }
            Cont::Bind(formals, rest) => Term::lambda(formals, rest(self, ())),
            Cont::Ignore(rest) => {
                let formals = Formals::all(self.fresh("_"));
                Term::lambda(formals, rest(self, ()))
            }
        }
    }

    /// Names `k` so that `body` can use it twice without copying it. [`Cont::Halt`] needs no name.
    fn join(&mut self, k: Cont<'p>, body: impl FnOnce(&mut Self, Option<Binder>) -> Term) -> Term {
        match k {
            Cont::Halt => body(self, None),
            Cont::Named(k) => body(self, Some(k)),
            _ => {
                let name = self.fresh("join");
                Term::bind(name, self.reify(k), body(self, Some(name)))
            }
        }
    }

    fn fresh(&mut self, stem: &'static str) -> Binder {
        self.fresh += 1;
        Binder::Fresh(stem, self.fresh)
    }
}

/// The globals that a form defines.
pub fn definitions(program: &Program, form: LambdaId) -> impl Iterator<Item = GlobalId> {
    program.all_within(program[form].body).filter_map(move |id| match program[id] {
        Expr::Set(Set { target: Target::Definition(global), .. }) => Some(global),
        _ => None,
    })
}
