//! Generates an expression of a given type, by filling in the templates of the grammar.

use std::collections::HashMap;

use fastrand::Rng;

use super::grammar::{GRAMMAR, Rule, Theme, number, weighted};
use super::program::Function;
use super::sexp::{Sexp, sexp};
use super::types::{Substitution, Type, Variable};

/// The steps that one call of a function, or of a lambda that escapes, may spend in any one place.
const FUNCTION_ALLOWANCE: u32 = 2000;
const ESCAPING_ALLOWANCE: u32 = 60;
/// The steps that a loop's body is taken to cost before it is known.
const TYPICAL_BODY: u32 = 10;
/// How often, in a hundred, a loop's counter may stand for any number. It is a dull one.
const COUNTER_CHANCE: u32 = 12;
const REUSE_CHANCE: u32 = 75;
/// Rules such as `(car (? (Pair T U)))` would nest types without end.
const DEEPEST_TYPE: usize = 2;
/// A theme may have no type that a variable admits. After so many tries it gets `Int`, which all do.
const TYPE_ATTEMPTS: u32 = 20;
/// Racket's time to expand brackets grows exponentially with their depth.
const LATEST_STAGE: u32 = 2;
/// A family's leaves may have holes of their own type, so only this many of them nest.
const DEEPEST_LEAF: u32 = 2;
/// A choice may have more holes than its rule was given sizes for, so sizes alone need not run out.
const DEEPEST_NESTING: u32 = 24;
/// How much less often a theme uses a family that is not its own.
const STRANGER_RARITY: u32 = 15;

/// What an expression can see, and how often it will run.
#[derive(Clone)]
pub struct Scope {
    pub variables: Vec<(Sexp, Type)>,
    /// How many of the variables are the module's. They come first.
    pub globals: usize,
    pub functions: Vec<Function>,
    /// How many stages later than the module it runs.
    pub stage: u32,
    /// How many leaves it is a part of.
    pub leaves: u32,
    /// How many holes it is inside.
    pub nesting: u32,
    /// How often, in a hundred, a leaf is a variable if it can be.
    pub reuse: u32,
    /// Whether the function that is called is kept from the stager.
    pub veils: bool,
    /// How many times it runs for each call of the function around it.
    pub repeats: u32,
    pub allowance: u32,
}

impl Default for Scope {
    fn default() -> Scope {
        Scope {
            variables: vec![],
            globals: 0,
            functions: vec![],
            stage: 0,
            leaves: 0,
            nesting: 0,
            veils: false,
            reuse: REUSE_CHANCE,
            repeats: 1,
            allowance: FUNCTION_ALLOWANCE,
        }
    }
}

impl Scope {
    /// The variables, with or without the `Small`s that loops count with.
    fn values(&self, counters: bool) -> impl Iterator<Item = &(Sexp, Type)> {
        self.variables.iter().filter(move |(_, held)| counters || !held.is("Small"))
    }

    fn enter_bracket(&mut self) {
        let locals = self.variables.split_off(self.globals);
        self.variables.extend(locals.into_iter().filter(|(_, held)| held.is("Small")));
        self.stage += 1;
    }

    pub fn affords(&self, steps: u32) -> bool {
        self.repeats.saturating_mul(steps) <= self.allowance
    }
}

/// One use of a template.
#[derive(Default)]
pub struct Instance {
    pub types: Substitution,
    names: HashMap<String, Sexp>,
    /// The average size of the expressions in its holes.
    pub share: usize,
}

pub struct Generator {
    pub rng: Rng,
    /// The rules that this program uses, and their weights in it.
    rules: Vec<(&'static Rule, u32)>,
    leaves: Vec<(&'static Rule, u32)>,
    /// The theme's choices, which come before the grammar's.
    choices: HashMap<&'static str, &'static [Sexp]>,
    /// How often, in a hundred, the rules for any type are tried first.
    general: u32,
    /// Whether the drivers catch errors and go on.
    catches: bool,
    names: usize,
    /// The steps that what has been generated of the current function may take.
    pub steps: u32,
}

impl Generator {
    /// Each program draws on a few families, some heavily, so that their rules meet each other.
    pub fn new(seed: u64) -> Generator {
        let mut rng = Rng::with_seed(seed);
        let theme = Theme::draw(&mut rng);
        let mut rules = Vec::new();
        let mut leaves = Vec::from_iter(GRAMMAR.leaves.iter().map(|rule| (rule, rule.weight)));
        let mut catches = false;
        let out_of = if theme.families.is_empty() { 100 } else { 100 * STRANGER_RARITY };
        for family in &GRAMMAR.families {
            if theme.families.contains(&family.name) || rng.u32(..out_of) < family.chance {
                let emphasis = if family.chance < 100 && rng.u32(..4) == 0 { 4 } else { 1 };
                rules.extend(family.rules.iter().map(|rule| (rule, rule.weight * emphasis)));
                leaves.extend(family.leaves.iter().map(|rule| (rule, rule.weight)));
                catches |= family.name == "handlers";
            }
        }
        let mut choices = HashMap::new();
        choices.extend(theme.choices.iter().map(|(name, options)| (&name[..], &options[..])));
        for (name, options) in &theme.fixed {
            choices.insert(name, &options[rng.usize(..options.len())..][..1]);
        }
        let mut generator =
            Generator { rng, rules, leaves, choices, general: 0, catches, names: 0, steps: 0 };
        generator.general = generator.count_from("@general") as u32;
        generator
    }

    fn choice(&self, name: &str) -> &'static [Sexp] {
        self.choices.get(name).copied().unwrap_or_else(|| &GRAMMAR.choices[name])
    }

    /// A number from one of the grammar's lists of them.
    pub fn count_from(&mut self, choice: &str) -> usize {
        number(&self.fill_closed(&choice.into())) as usize
    }

    /// Whether something happens, whose percentage is one of the grammar's choices.
    pub fn chance_from(&mut self, choice: &str) -> bool {
        self.rng.usize(..100) < self.count_from(choice)
    }

    pub fn percent(&mut self, chance: u32) -> bool {
        self.rng.u32(..100) < chance
    }

    pub fn fresh(&mut self, stem: &str) -> Sexp {
        self.names += 1;
        Sexp::Atom(format!("{stem}{}", self.names))
    }

    /// One of the items, the later ones more often.
    pub fn recent<T>(&mut self, items: impl Iterator<Item = T>) -> Option<T> {
        let mut items: Vec<T> = items.collect();
        let last = items.len().checked_sub(1)?;
        Some(items.swap_remove(self.rng.usize(..=last).max(self.rng.usize(..=last))))
    }

    /// A type from one of the grammar's lists of them.
    pub fn type_from(&mut self, choice: &str) -> Type {
        Type(self.fill_closed(&choice.into()))
    }

    /// A type that `variable` admits: often that of something in scope, so that it gets used.
    pub fn some_type(&mut self, variable: Variable, scope: &Scope) -> Type {
        for _ in 0..TYPE_ATTEMPTS {
            let at_hand = self.recent(scope.values(false).map(|(_, each)| each));
            let candidate = match at_hand {
                Some(candidate) if self.percent(40) => candidate.clone(),
                _ => self.type_from("@type"),
            };
            if variable.admits(&candidate) {
                return candidate;
            }
        }
        Type::named("Int")
    }

    /// An expression that is made with about `size` rules.
    pub fn expression(&mut self, wanted: &Type, scope: &Scope, size: usize) -> Sexp {
        self.steps = self.steps.saturating_add(scope.repeats);
        if size > 0 {
            // The rules for any type are so many that they would crowd out the others.
            let is_general = |rule: &Rule| rule.result.variable().is_some();
            let first = self.percent(self.general);
            for general in [first, !first] {
                let mut rules = self.rules.clone();
                rules.retain(|(rule, _)| is_general(rule) == general && rule.holes <= size + 2);
                if let Some(expression) = self.apply_one(rules, wanted, scope, size) {
                    return expression;
                }
            }
        }
        self.leaf(wanted, scope)
    }

    fn leaf(&mut self, wanted: &Type, scope: &Scope) -> Sexp {
        let counters = wanted.is("Small") || self.percent(COUNTER_CHANCE);
        let fitting = scope.values(counters).filter(|(_, each)| each.fits(wanted));
        if let Some((name, _)) = self.recent(fitting)
            && self.percent(scope.reuse)
        {
            return name.clone();
        }
        let inner = Scope { leaves: scope.leaves + 1, reuse: REUSE_CHANCE, ..scope.clone() };
        let leaves = if scope.leaves < DEEPEST_LEAF { self.leaves.clone() } else { Vec::new() };
        let leaf = self.apply_one(leaves, wanted, &inner, 0);
        leaf.unwrap_or_else(|| self.apply_any(&GRAMMAR.leaves, wanted, &inner, 0))
    }

    /// Applies one of `rules`, of which one is sure to apply.
    pub fn apply_any(&mut self, rules: &[Rule], wanted: &Type, scope: &Scope, size: usize) -> Sexp {
        let rules = rules.iter().map(|rule| (rule, rule.weight)).collect();
        let expression = self.apply_one(rules, wanted, scope, size);
        expression.unwrap_or_else(|| panic!("the grammar cannot make a {}", wanted.0))
    }

    fn apply_one(
        &mut self,
        mut rules: Vec<(&Rule, u32)>,
        wanted: &Type,
        scope: &Scope,
        size: usize,
    ) -> Option<Sexp> {
        let matching = |rule: &Rule| Substitution::default().matching(&rule.result, wanted);
        rules.retain(|(rule, _)| matching(rule).is_some());
        while !rules.is_empty() {
            let drawn = weighted(&mut self.rng, rules.iter().map(|&(_, weight)| weight));
            let (rule, _) = rules.swap_remove(drawn);
            let share = size.saturating_sub(1).div_ceil(rule.holes.max(1));
            let mut instance = Instance { types: matching(rule)?, share, ..Instance::default() };
            if let Some(expression) = self.fill(&rule.template, &mut instance, scope) {
                return Some(expression);
            }
        }
        None
    }

    /// Fills in a template that needs nothing in scope.
    pub fn fill_closed(&mut self, template: &Sexp) -> Sexp {
        self.fill_in(template, &Scope::default())
    }

    /// Fills in a template whose needs `scope` is sure to meet.
    pub fn fill_in(&mut self, template: &Sexp, scope: &Scope) -> Sexp {
        let filled = self.fill(template, &mut Instance::default(), scope);
        filled.unwrap_or_else(|| panic!("the grammar cannot fill in {template}"))
    }

    /// Gives `None` if the template needs what the scope does not have or cannot afford.
    fn fill(&mut self, template: &Sexp, this: &mut Instance, scope: &Scope) -> Option<Sexp> {
        if let Some(atom) = template.atom() {
            return match atom.split_at_checked(1) {
                Some(("\\", literal)) => Some(literal.into()),
                Some(("?", name)) => self.hole(&name.into(), &[], this, scope),
                Some(("$", stem)) => Some(self.name(stem, this)),
                Some(("@", name)) => self.one_of(self.choice(name), this, scope),
                _ => Some(template.clone()),
            };
        }
        match template.form() {
            Some(("?", [wanted, options @ ..])) => self.hole(wanted, options, this, scope),
            Some(("one-of", options)) => self.one_of(options, this, scope),
            Some(("one-in", [rarity, rare, usual])) => {
                let is_rare = self.rng.u32(..number(rarity)) == 0;
                self.fill(if is_rare { rare } else { usual }, this, scope)
            }
            Some(("var", [pattern])) => self.variable(pattern, this, scope),
            Some(("place", [pattern])) => self.place(pattern, this, scope.values(false)),
            Some(("local", [pattern])) => {
                let locals =
                    Scope { variables: scope.variables[scope.globals..].to_vec(), ..scope.clone() };
                self.variable(pattern, this, &locals)
            }
            Some(("global", [pattern])) => {
                self.place(pattern, this, scope.variables[..scope.globals].iter())
            }
            Some(("call", [pattern])) => self.call(&Type(pattern.clone()), this, scope),
            Some(("with-function", [body])) => {
                let mut inner = scope.clone();
                let definition = self.define_function(&mut inner, this.share);
                Some(sexp!["let", sexp![], definition, self.fill(body, this, &inner)?])
            }
            Some(("costs", [steps, body])) if scope.affords(number(steps)) => {
                self.steps = self.steps.saturating_add(scope.repeats * number(steps));
                self.fill(body, this, scope)
            }
            Some(("in-bracket", [body])) if scope.stage > 0 => self.fill(body, this, scope),
            Some(("costs" | "in-bracket", _)) => None,
            Some(("drive", options)) => {
                let result = &scope.functions.last()?.result;
                let inner = self.within(options, this, scope)?;
                let body = self.apply_any(&GRAMMAR.observers, result, &inner, 0);
                Some(if self.catches { sexp!["try", sexp!["lambda", sexp![], body]] } else { body })
            }
            _ => self.fill_list(template.items(), this, scope),
        }
    }

    fn fill_list(&mut self, items: &[Sexp], this: &mut Instance, scope: &Scope) -> Option<Sexp> {
        let mut filled = Vec::new();
        for item in items {
            let (count, item) = match item.form() {
                Some(("many", [least, most, item])) => {
                    (self.rng.u32(number(least)..=number(most)), item)
                }
                _ => (1, item),
            };
            for _ in 0..count {
                filled.push(self.fill(item, this, scope)?);
            }
        }
        Some(Sexp::List(filled))
    }

    /// An option that cannot be filled in gives way to the next.
    fn one_of(&mut self, options: &[Sexp], this: &mut Instance, scope: &Scope) -> Option<Sexp> {
        let (before, after) = options.split_at(self.rng.usize(..options.len()));
        let types = this.types.clone();
        after.iter().chain(before).find_map(|option| {
            this.types.clone_from(&types);
            self.fill(option, this, scope)
        })
    }

    fn name(&mut self, stem: &str, this: &mut Instance) -> Sexp {
        this.names.entry(stem.to_owned()).or_insert_with(|| self.fresh(stem)).clone()
    }

    fn hole(
        &mut self,
        pattern: &Sexp,
        options: &[Sexp],
        this: &mut Instance,
        scope: &Scope,
    ) -> Option<Sexp> {
        let wanted = self.settle(pattern, this, scope);
        if this.share > 0 && wanted.0.depth() > DEEPEST_TYPE {
            return None;
        }
        let inner = Scope { nesting: scope.nesting + 1, ..self.within(options, this, scope)? };
        let may_grow = inner.leaves < DEEPEST_LEAF && inner.nesting < DEEPEST_NESTING;
        let size = if may_grow { self.vary(this.share) } else { 0 };
        Some(self.expression(&wanted, &inner, size))
    }

    /// The scope inside a hole with these options.
    fn within(&mut self, options: &[Sexp], this: &mut Instance, scope: &Scope) -> Option<Scope> {
        let mut inner = scope.clone();
        for option in options {
            match option.form() {
                Some(("times", [count])) if inner.affords(number(count) * TYPICAL_BODY) => {
                    inner.repeats *= number(count);
                }
                Some(("later", [])) if inner.stage < LATEST_STAGE => inner.enter_bracket(),
                Some(("times" | "later", _)) => return None,
                Some(("escaping", [])) => {
                    (inner.repeats, inner.allowance) = (1, ESCAPING_ALLOWANCE)
                }
                Some(("veiled", [])) => inner.veils = true,
                Some(("plain", [])) => inner.leaves = DEEPEST_LEAF,
                Some((name, [pattern])) if name.starts_with('$') => {
                    let name = self.name(&name[1..], this);
                    inner.variables.push((name, self.settle(pattern, this, scope)));
                }
                _ => panic!("not an option of a hole: {option}"),
            }
        }
        Some(inner)
    }

    /// A size about `share`.
    pub fn vary(&mut self, share: usize) -> usize {
        self.rng.usize(share / 3..=share + share / 2)
    }

    /// The type that a pattern stands for, choosing for the variables that are still free.
    fn settle(&mut self, pattern: &Sexp, this: &mut Instance, scope: &Scope) -> Type {
        match (Variable::of(pattern), pattern) {
            (Some(variable), _) => this.types.get(variable).cloned().unwrap_or_else(|| {
                let chosen = self.some_type(variable, scope);
                this.types.bind(variable, chosen.clone());
                chosen
            }),
            (None, Sexp::Atom(_)) => Type(pattern.clone()),
            (None, Sexp::List(parts)) => {
                Type(sexp![; parts.iter().map(|part| self.settle(part, this, scope).0)])
            }
        }
    }

    fn variable(&mut self, pattern: &Sexp, this: &mut Instance, scope: &Scope) -> Option<Sexp> {
        let pattern = Type(pattern.clone());
        let candidates = (scope.values(pattern.is("Small") || self.percent(COUNTER_CHANCE)))
            .filter_map(|(name, actual)| Some((name, this.types.accepting(&pattern, actual)?)));
        let name;
        (name, this.types) = self.recent(candidates)?;
        Some(name.clone())
    }

    /// A variable to assign: never a counter, or its loop might not end.
    fn place<'s>(
        &mut self,
        pattern: &Sexp,
        this: &mut Instance,
        among: impl Iterator<Item = &'s (Sexp, Type)>,
    ) -> Option<Sexp> {
        let pattern = Type(pattern.clone());
        let candidates =
            among.filter_map(|(name, actual)| Some((name, this.types.matching(&pattern, actual)?)));
        let name;
        (name, this.types) = self.recent(candidates)?;
        Some(name.clone())
    }
}
