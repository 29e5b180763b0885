//! Code values as text: the sketches of their brackets, put together, with distinct names.

use std::collections::HashSet;

use aloe_syntax::core::Mutability;
use aloe_syntax::staging::{Binder, BinderId, Blank, CodeValue, Codes, Gap, Shape, Sketch};
use aloe_syntax::staging::{Template, TemplateId};
use aloe_syntax::{Id, Table};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Style;
use super::layout::Layout;
use super::term::{Naming, Term, identifier};
use crate::{Callee, Result, Runtime, Value};

/// An error message leaves out code with more nodes than this.
const MOST_IN_MESSAGE: usize = 1000;
/// How deep code is printed inside the values that other code holds, which may form a cycle.
const MOST_NESTED: usize = 3;

impl Runtime {
    /// Appends the text of `code`. A `brief` one is for an error message.
    pub(super) fn print_code(&self, out: &mut String, code: Value, brief: bool) -> Result<()> {
        let nesting = self.code_nesting.get();
        let extent = self.codes().extent(code);
        let is_shown = |size| nesting < MOST_NESTED && (!brief || size <= MOST_IN_MESSAGE);
        let Some(extent) = extent.filter(|extent| is_shown(extent.size)) else {
            out.push_str("#<code>");
            return Ok(());
        };
        self.heap.check_room(extent.bytes())?;
        self.code_nesting.set(nesting + 1);
        let text = self.with_room(extent, || {
            let term = Writer::new(self, code, brief)?.code(code)?;
            let term = Term::Written(Shape::Round, vec![Term::library("bracket"), term]);
            let naming = Naming::new(self.program(), &[], &HashSet::new());
            let doc = Layout { naming: &naming, is_cps: false }.doc(&term);
            Ok(if brief || nesting > 0 { doc.flat() } else { doc.to_string() })
        });
        self.code_nesting.set(nesting);
        out.push_str(&text??);
        Ok(())
    }

    /// A sketch as a term, with what `fill` gives in its blanks.
    pub(super) fn sketched(
        &self,
        sketch: &Sketch,
        fill: &mut dyn FnMut(Blank) -> Result<Term>,
    ) -> Result<Term> {
        Ok(match sketch {
            Sketch::Blank(blank) => fill(*blank)?,
            Sketch::List(shape, items) => {
                let mut terms = Vec::with_capacity(items.len());
                for item in items {
                    terms.push(self.sketched(item, fill)?);
                }
                Term::Written(*shape, terms)
            }
            Sketch::Prefixed(prefix, inner) => {
                Term::Prefixed(prefix, self.sketched(inner, fill)?.into())
            }
            atom => self.sketched_atom(atom)?,
        })
    }

    #[inline(never)]
    fn sketched_atom(&self, atom: &Sketch) -> Result<Term> {
        Ok(Term::Literal(match atom {
            Sketch::Word(name) => return Ok(Term::Library(identifier(name))),
            Sketch::Symbol(name) => identifier(name),
            Sketch::Keyword(name) => format!("#:{}", identifier(name)),
            Sketch::Literal(id) => self.print_to_string(self.constant(*id), Style::Write)?,
            _ => ".".to_owned(),
        }))
    }
}

struct Writer<'r> {
    rt: &'r Runtime,
    /// The names that are in use, and the last number that each has been given.
    taken: FxHashMap<String, usize>,
    futures: FxHashMap<Value, String>,
    /// The text of each value of an earlier stage, and how much of that has been written.
    persisted: FxHashMap<Value, String>,
    persisted_bytes: usize,
    /// The value and the name of each fixed global, once they are wanted.
    globals: Option<FxHashSet<(Value, &'r str)>>,
}

impl<'r> Writer<'r> {
    /// Finds first all the names that the code needs to keep their meanings.
    fn new(rt: &'r Runtime, code: Value, brief: bool) -> Result<Writer<'r>> {
        let (taken, futures, persisted, persisted_bytes) = Default::default();
        let mut writer = Writer { rt, taken, futures, persisted, persisted_bytes, globals: None };
        ["bracket", "quote", "let", "let*", "letrec"].into_iter().for_each(|it| writer.reserve(it));
        let (codes, mut waiting, mut seen) = (rt.codes(), vec![code], FxHashSet::default());
        while let Some(code) = waiting.pop() {
            rt.check_stop()?;
            match codes.code(code) {
                CodeValue::Locus { bindings, body } => {
                    waiting.extend(bindings.iter().map(|&[_, code]| code).chain([body]))
                }
                CodeValue::Bracket(id, contents) => {
                    let template = writer.template(id);
                    if seen.insert(id) {
                        writer.reserve_words(template);
                    }
                    for (gap, &value) in template.gaps.values().iter().zip(contents) {
                        match gap {
                            Gap::Splice => waiting.push(value),
                            _ if codes.future(value).is_some() => {}
                            _ => writer.persist(value, brief)?,
                        }
                    }
                }
            }
        }
        Ok(writer)
    }

    fn template(&self, id: TemplateId) -> &'r Template {
        self.rt.expander.template(id).expect("code has a template")
    }

    fn reserve(&mut self, name: &str) {
        self.taken.entry(name.to_owned()).or_default();
    }

    fn reserve_words(&mut self, template: &Template) {
        let mut waiting = vec![&template.sketch];
        while let Some(sketch) = waiting.pop() {
            match sketch {
                Sketch::Word(name) => self.reserve(name),
                Sketch::List(_, items) => waiting.extend(items),
                Sketch::Prefixed(_, inner) => waiting.push(inner),
                _ => {}
            }
        }
        let kept = template.binders.values().iter().filter(|binder| !binder.may_be_renamed);
        kept.for_each(|binder| self.reserve(&binder.name));
    }

    /// Works out an expression for a value, if there is one.
    fn persist(&mut self, value: Value, brief: bool) -> Result<()> {
        if self.persisted.contains_key(&value) {
            return Ok(());
        }
        let rt = self.rt;
        let name = self.name_of(value);
        let text = match &name {
            Some(name) => identifier(name),
            None if value == Value::VOID => "(void)".to_owned(),
            None if brief => rt.show(value),
            None => rt.print_to_string(value, Style::Print)?,
        };
        if text.starts_with('(') {
            let calls = text.split('(').filter_map(|call| call.split([' ', ')']).next());
            calls.for_each(|constructor| self.reserve(constructor));
        } else if let Some(name) = name {
            self.reserve(&name);
        }
        self.persisted.insert(value, text);
        Ok(())
    }

    /// The name that stands for `value` in any program: a primitive's, or a fixed global's.
    fn name_of(&mut self, value: Value) -> Option<String> {
        let (rt, program) = (self.rt, self.rt.program());
        let Some(procedure) = value.as_procedure() else {
            return (value == Value::EOF).then(|| "eof".to_owned());
        };
        let name = rt.name_of(procedure)?.into_owned();
        if let Callee::Primitive(_) = rt.heap.procedure_id(procedure).into() {
            return Some(name);
        }
        let globals = self.globals.get_or_insert_with(|| {
            let fixed = rt.globals.iter().filter_map(|(id, &slot)| {
                let global =
                    program.globals.get(id).filter(|it| it.mutability == Mutability::Fixed)?;
                Some((rt.heap.get_static(slot), &program[global.name]))
            });
            fixed.collect()
        });
        let is_global = globals.contains(&(value, name.as_str()));
        is_global.then_some(name)
    }

    /// `stem` itself the first time, and then with a number.
    fn fresh(&mut self, stem: &str) -> String {
        let mut name = stem.to_owned();
        while self.taken.contains_key(&name) {
            let number = self.taken.entry(stem.to_owned()).or_default();
            *number += 1;
            name = format!("{stem}.{number}");
        }
        self.reserve(&name);
        identifier(&name)
    }

    fn code(&mut self, code: Value) -> Result<Term> {
        self.rt.check_stop()?;
        let (rt, codes) = (self.rt, self.rt.codes());
        let (template, contents) = match codes.code(code) {
            CodeValue::Bracket(id, contents) => (self.template(id), contents),
            CodeValue::Locus { bindings, body } => return self.locus(bindings, body),
        };
        let names = self.name_binders(template, contents);
        rt.sketched(&template.sketch, &mut |blank| match blank {
            Blank::Binder(binder) => Ok(Term::Literal(names[binder].clone())),
            Blank::Gap(gap) if template.gaps[gap] == Gap::Splice => {
                self.code(contents[gap.index()])
            }
            Blank::Gap(gap) => self.variable(contents[gap.index()]),
        })
    }

    #[inline(never)]
    fn name_binders(&mut self, template: &Template, contents: &[Value]) -> Table<BinderId, String> {
        let name = |binder: &Binder| match binder.may_be_renamed {
            true => self.fresh(&binder.name),
            false => identifier(&binder.name),
        };
        let names: Table<_, String> = template.binders.values().iter().map(name).collect();
        for (gap, &future) in template.gaps.values().iter().zip(contents) {
            if let &Gap::Future(Some(binder)) = gap {
                self.futures.insert(future, names[binder].clone());
            }
        }
        names
    }

    #[inline(never)]
    fn variable(&mut self, value: Value) -> Result<Term> {
        if let Some(text) = self.persisted.get(&value) {
            self.persisted_bytes += text.len();
            self.rt.heap.check_room(self.persisted_bytes)?;
            return Ok(Term::Literal(text.clone()));
        }
        if !self.futures.contains_key(&value) {
            self.name_future(value);
        }
        Ok(Term::Literal(self.futures[&value].clone()))
    }

    fn name_future(&mut self, future: Value) {
        let name = self.fresh(self.rt.codes().future(future).unwrap_or_default());
        self.futures.insert(future, name);
    }

    /// What `genlet` binds can use only earlier bindings, so a locus of those alone is a `let*`.
    /// They are the futures named `t`.
    #[inline(never)]
    fn locus(&mut self, bindings: &[[Value; 2]], body: Value) -> Result<Term> {
        let codes = self.rt.codes();
        let keyword = match bindings.len() {
            _ if bindings.iter().any(|&[future, _]| codes.future(future) != Some("t")) => "letrec",
            1 => "let",
            _ => "let*",
        };
        bindings.iter().for_each(|&[future, _]| self.name_future(future));
        let mut clauses = Vec::with_capacity(bindings.len());
        for &[future, code] in bindings {
            let parts = vec![self.variable(future)?, self.code(code)?];
            clauses.push(Term::Written(Shape::Square, parts));
        }
        let parts =
            [Term::library(keyword), Term::Written(Shape::Round, clauses), self.code(body)?];
        Ok(Term::Written(Shape::Round, parts.into()))
    }
}
