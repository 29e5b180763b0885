//! Generates functions, calls to them, and whole programs.
//!
//! A function calls only itself, with a smaller count, and those defined before it, so every
//! program ends.

use super::erase::is_staged;
use super::generate::{Generator, Instance, Scope};
use super::grammar::GRAMMAR;
use super::sexp::{Sexp, sexp};
use super::types::{Type, Variable};

const MOST_PARAMETERS: usize = 10;
/// One more than the largest `Small`, and so the most calls in a recursion.
const DEEPEST_RECURSION: u32 = 8;
/// The libraries that a program must require, each with names that show that it does.
const LIBRARIES: [(&str, &[&str]); 2] = [
    ("racket/control", &["shift", "control", "reset", "prompt0", "new-prompt"]),
    ("racket/generator", &["generator", "in-generator"]),
];

#[derive(Clone)]
pub struct Function {
    name: Sexp,
    required: Vec<Type>,
    optional: Vec<Type>,
    /// The type of each item of the rest argument.
    rest: Option<Type>,
    pub result: Type,
    /// The most steps that a call takes.
    steps: u32,
}

/// The program that `seed` stands for, as a list of forms.
pub fn generate(seed: u64) -> Sexp {
    let mut generator = Generator::new(seed);
    let forms = generator.forms();
    generator.with_helpers(forms)
}

/// Prints every variable that can be printed.
fn notes(scope: &Scope) -> Sexp {
    let printable = scope.variables.iter().filter(|(_, held)| Variable::DATA.admits(held));
    sexp!["note", sexp!["list"; printable.map(|(name, _)| name.clone())]]
}

impl Generator {
    fn forms(&mut self) -> Vec<Sexp> {
        let mut scope = Scope::default();
        let mut forms = Vec::new();
        for _ in 0..self.count_from("@globals") {
            let (name, held) = (self.fresh("global"), self.type_from("@global"));
            forms.push(sexp!["define", &name, self.expression(&held, &scope, 0)]);
            scope.variables.push((name, held));
            scope.globals += 1;
        }
        let (count, size) = (self.count_from("@functions"), self.count_from("@size"));
        forms.extend((0..count).map(|_| self.define_in_module(&mut scope, size / count)));

        for function in scope.functions.iter().rev() {
            let functions = vec![function.clone()];
            let reuse = self.count_from("@global-argument") as u32;
            let alone = Scope { functions, reuse, allowance: u32::MAX, ..scope.clone() };
            forms.push(self.fill_in(&"@driver".into(), &alone));
        }
        forms.extend((!scope.variables.is_empty()).then(|| notes(&scope)));
        forms
    }

    /// Puts before `forms` the helpers that they need.
    fn with_helpers(&mut self, mut forms: Vec<Sexp>) -> Sexp {
        for helper in GRAMMAR.helpers.iter().rev() {
            let name = helper.items()[1].leftmost();
            let is_struct = helper.leftmost() == "struct";
            let needs = |atom: &str| atom == name || is_struct && atom.contains(name);
            if forms.iter().any(|form| form.has_atom(&needs)) {
                forms.insert(0, self.fill_closed(helper));
            }
        }
        if forms.iter().any(is_staged) {
            forms.insert(0, sexp!["require", "aloe/stage"]);
        }
        for (library, names) in LIBRARIES {
            if forms.iter().any(|form| form.has_atom(&|atom| names.contains(&atom))) {
                forms.insert(0, sexp!["require", library]);
            }
        }
        Sexp::List(forms)
    }

    /// Only a function of the module's may be long, or be made by running a bracket.
    fn define_in_module(&mut self, scope: &mut Scope, size: usize) -> Sexp {
        let is_staged = self.chance_from("@staged");
        let bindings = self.count_from("@bindings");
        scope.stage = is_staged.into();
        let (mut header, body) = self.function(scope, size, bindings);
        scope.stage = 0;
        if !is_staged {
            return sexp!["define", Sexp::List(header), body];
        }
        let name = header.remove(0);
        sexp![
            "define",
            name,
            sexp!["run", sexp!["bracket", sexp!["lambda", Sexp::List(header), body]]]
        ]
    }

    /// A definition, whose function is added to `scope`.
    pub fn define_function(&mut self, scope: &mut Scope, size: usize) -> Sexp {
        let (header, body) = self.function(scope, size, 0);
        sexp!["define", Sexp::List(header), body]
    }

    /// A header and a body. Given any `bindings`, the body is a long row of them.
    fn function(&mut self, scope: &mut Scope, size: usize, bindings: usize) -> (Vec<Sexp>, Sexp) {
        let outer_steps = std::mem::take(&mut self.steps);
        let recursive = bindings == 0 && self.chance_from("@recursive");
        let mut function = self.signature(recursive, scope);
        let mut inner = Scope { repeats: 1, ..scope.clone() };
        let mut header = vec![function.name.clone()];
        for (index, held) in function.required.iter().chain(&function.optional).enumerate() {
            let name = self.fresh("a");
            header.push(match index < function.required.len() {
                true => name.clone(),
                false => sexp![&name, self.expression(held, &inner, 0)],
            });
            inner.variables.push((name, held.clone()));
        }
        if let Some(item) = &function.rest {
            let name = self.fresh("rest");
            header.extend([".".into(), name.clone()]);
            inner.variables.push((name, Type(sexp!["List", &item.0])));
        }
        let body = match recursive {
            true => self.recursion(&function, &header[1], inner, size),
            false if bindings > 0 => self.long_body(&function, inner, bindings),
            false => self.expression(&function.result, &inner, size),
        };
        function.steps = std::mem::replace(&mut self.steps, outer_steps);
        scope.functions.push(function);
        (header, body)
    }

    /// The first parameter of a recursive function counts its calls down.
    fn signature(&mut self, recursive: bool, scope: &Scope) -> Function {
        let count = match self.chance_from("@wide-header") {
            true => self.rng.usize(5..MOST_PARAMETERS),
            false => self.count_from("@parameters"),
        };
        let mut pool = Scope::default();
        pool.variables.clone_from(&scope.variables);
        let mut parameter = |this: &mut Generator| {
            let held = this.some_type(Variable::VALUE, &pool);
            pool.variables.push(("_".into(), held.clone()));
            held
        };
        let mut required = vec![if recursive { Type::named("Small") } else { parameter(self) }];
        required.extend((usize::from(!recursive)..count).map(|_| parameter(self)));
        let optionals = if self.percent(15) { self.rng.usize(1..=2) } else { 0 };
        let optional = (0..optionals).map(|_| parameter(self)).collect();
        let rest = self.percent(15).then(|| self.type_from("@scalar"));
        let result = match self.percent(50) {
            true => self.some_type(Variable::DATA, &pool),
            false => self.type_from("@result"),
        };
        Function { name: self.fresh("f"), required, optional, rest, result, steps: 0 }
    }

    fn long_body(&mut self, function: &Function, mut scope: Scope, length: usize) -> Sexp {
        let (mut bindings, size) = (Vec::new(), self.count_from("@binding-size"));
        for _ in 0..length {
            let (name, held) = (self.fresh("x"), self.some_type(Variable::VALUE, &scope));
            bindings.push(sexp![&name, self.expression(&held, &scope, size)]);
            scope.variables.push((name, held));
        }
        let result = self.expression(&function.result, &scope, 4);
        sexp!["let*", Sexp::List(bindings), notes(&scope), result]
    }

    fn recursion(&mut self, function: &Function, count: &Sexp, outer: Scope, size: usize) -> Sexp {
        let base = self.expression(&function.result, &outer, size / 4);
        let mut scope = Scope { repeats: DEEPEST_RECURSION, ..outer };
        let call = |this: &mut Generator, size| {
            this.application(function, Some(sexp!["-", count, "1"]), &scope, size)
        };
        let step = match self.rng.u32(..4) {
            0 if Variable::VALUE.admits(&function.result) => {
                let (result, inner) = (self.fresh("r"), call(self, size / 3));
                scope.variables.push((result.clone(), function.result.clone()));
                let body = self.expression(&function.result, &scope, size / 2);
                sexp!["let", sexp![sexp![result, inner]], body]
            }
            1 => {
                let (then, otherwise) = (call(self, size / 3), call(self, size / 3));
                sexp!["if", self.expression(&Type::named("Bool"), &scope, 2), then, otherwise]
            }
            _ => call(self, size * 3 / 4),
        };
        sexp!["if", sexp!["<=", count, "0"], base, step]
    }

    /// A call of a function in scope whose result fits `pattern`.
    pub fn call(&mut self, pattern: &Type, this: &mut Instance, scope: &Scope) -> Option<Sexp> {
        let candidates = (scope.functions.iter().filter(|function| scope.affords(function.steps)))
            .filter_map(|each| Some((each, this.types.accepting(pattern, &each.result)?)));
        let function;
        (function, this.types) = self.recent(candidates)?;
        self.steps = self.steps.saturating_add(scope.repeats * function.steps);
        Some(self.application(function, None, scope, this.share))
    }

    fn application(
        &mut self,
        function: &Function,
        first: Option<Sexp>,
        scope: &Scope,
        size: usize,
    ) -> Sexp {
        let optionals = self.rng.usize(..=function.optional.len());
        let mut wanted: Vec<_> =
            function.required.iter().chain(&function.optional[..optionals]).collect();
        let rest = function.rest.as_ref().filter(|_| optionals == function.optional.len());
        wanted.extend((0..self.rng.usize(..=3)).filter_map(|_| rest));

        let share = size.div_ceil(wanted.len());
        let mut arguments = Vec::from_iter(first);
        for held in &wanted[arguments.len()..] {
            let size = self.vary(share);
            arguments.push(self.expression(held, scope, size));
        }
        let callee = match self.percent(15) {
            _ if scope.veils => sexp!["veil", &function.name],
            true => sexp!["hide", &function.name],
            false => function.name.clone(),
        };
        if !self.percent(12) {
            return sexp![callee; arguments];
        }
        let spread = arguments.split_off(self.rng.usize(..=arguments.len()));
        arguments.push(sexp!["list"; spread]);
        sexp!["apply", callee; arguments]
    }
}
