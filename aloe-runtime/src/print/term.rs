//! Programs as trees to be printed, whose variables get their names last.

use std::collections::{HashMap, HashSet};

use aloe_syntax::core::{Constant, ConstantId, GlobalId, Program, VarId};
use aloe_syntax::staging::Shape;
use aloe_syntax::{DatumKind, Names, read_datum};

use crate::primitives::Primitive;
use crate::{Runtime, Style};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Binder {
    Local(VarId),
    Global(GlobalId),
    /// A variable that the source does not have.
    Fresh(&'static str, usize),
}

pub enum Term {
    /// Text that no variable can change the meaning of.
    Literal(String),
    /// A name of the language's, which no variable may hide.
    Library(String),
    Var(Binder),
    Lambda(Formals, Box<Term>),
    Let(Binder, Box<Term>, Box<Term>),
    Letrec(Vec<(Binder, Term)>, Box<Term>),
    Define(Binder, Box<Term>),
    /// A call, or a form that binds nothing.
    List(Vec<Term>),
    /// A list as the user wrote it, which is laid out by its first word.
    Written(Shape, Vec<Term>),
    /// A quotation mark, or the like, and what follows it.
    Prefixed(&'static str, Box<Term>),
}

#[derive(Default)]
pub struct Formals {
    pub required: Vec<Binder>,
    /// Each with its default.
    pub optional: Vec<(Binder, Term)>,
    pub rest: Option<Binder>,
}

impl Formals {
    pub fn of(required: impl IntoIterator<Item = Binder>) -> Formals {
        Formals { required: required.into_iter().collect(), ..Formals::default() }
    }

    /// One variable for a list of all the arguments.
    pub fn all(rest: Binder) -> Formals {
        Formals { rest: Some(rest), ..Formals::default() }
    }

    fn binders(&self) -> Vec<Binder> {
        let optional = self.optional.iter().map(|param| param.0);
        self.required.iter().copied().chain(optional).chain(self.rest).collect()
    }
}

impl Term {
    pub fn library(name: &str) -> Term {
        Term::Library(name.to_owned())
    }

    pub fn form(head: &str, parts: impl IntoIterator<Item = Term>) -> Term {
        Term::List([Term::library(head)].into_iter().chain(parts).collect())
    }

    pub fn lambda(formals: Formals, body: Term) -> Term {
        Term::Lambda(formals, body.into())
    }

    pub fn bind(var: Binder, value: Term, body: Term) -> Term {
        Term::Let(var, value.into(), body.into())
    }

    /// The parts of a `begin`.
    pub fn sequence(&self) -> Option<&[Term]> {
        let Term::List(items) = self else { return None };
        matches!(items.first()?, Term::Library(head) if head == "begin").then(|| &items[1..])
    }

    pub fn constant(program: &Program, rt: &Runtime, id: ConstantId) -> Term {
        let datum = match &program[id] {
            Constant::Quoted(datum) => datum,
            Constant::Primitive(prim) => return Term::library(Primitive::of(*prim).name),
            Constant::Void => return Term::form("void", []),
            Constant::Undefined => return Term::library("#%undefined"),
            Constant::Absent => return Term::library("#%absent"),
            Constant::Persisted => return Term::Literal(rt.show(rt.constant(id))),
        };
        let text = rt.print_to_string(rt.constant(id), Style::Write);
        let text = text.unwrap_or_else(|_| rt.show(rt.constant(id)));
        use DatumKind::{Boolean, Char, Number, String};
        match datum.kind {
            Boolean(_) | Number(_) | Char(_) | String(_) => Term::Literal(text),
            _ => Term::Literal(format!("'{text}")),
        }
    }
}

/// Gives each variable its source name, unless it would then capture another's use.
pub struct Naming<'p> {
    program: &'p Program,
    renamed: HashMap<Binder, String>,
    /// For each name, the variables in scope that still have it, outermost first.
    scopes: HashMap<&'p str, Vec<Binder>>,
    /// The last number given to each name, among globals and in the current form.
    global_numbers: HashMap<&'p str, usize>,
    local_numbers: HashMap<&'p str, usize>,
}

impl<'p> Naming<'p> {
    /// `reserved` are the names that text outside the forms defines or uses.
    pub fn new(program: &'p Program, forms: &[Term], reserved: &HashSet<&str>) -> Self {
        let mut naming = Naming {
            program,
            renamed: HashMap::new(),
            scopes: HashMap::new(),
            global_numbers: HashMap::new(),
            local_numbers: HashMap::new(),
        };
        let defined = forms.iter().filter_map(|form| match form {
            Term::Define(global, _) => Some(*global),
            _ => None,
        });
        naming.within(&defined.collect::<Vec<_>>(), |naming| {
            reserved.iter().for_each(|name| naming.mention(name, None));
            for form in forms {
                naming.local_numbers.clear();
                naming.walk(form);
            }
        });
        naming
    }

    pub fn name(&self, binder: Binder) -> String {
        identifier(self.renamed.get(&binder).map_or(self.stem(binder), String::as_str))
    }

    fn stem(&self, binder: Binder) -> &'p str {
        let program = self.program;
        match binder {
            Binder::Local(var) => &program[program[var].name],
            Binder::Global(global) => &program[program[global].name],
            Binder::Fresh(stem, _) => stem,
        }
    }

    fn walk(&mut self, term: &Term) {
        match term {
            Term::Literal(text) if text.starts_with('\'') => self.mention("quote", None),
            Term::Literal(_) => {}
            Term::Library(name) => self.mention(name, None),
            Term::Var(var) if self.renamed.contains_key(var) => {}
            Term::Var(var) => self.mention(self.stem(*var), Some(*var)),
            Term::Lambda(formals, body) => {
                self.mention("lambda", None);
                self.within(&formals.binders(), |this| {
                    formals.optional.iter().for_each(|(_, default)| this.walk(default));
                    this.walk(body)
                })
            }
            Term::Let(var, value, body) => {
                ["let", "let*"].into_iter().for_each(|keyword| self.mention(keyword, None));
                self.walk(value);
                self.within(&[*var], |this| this.walk(body))
            }
            Term::Letrec(bindings, body) => {
                self.mention("letrec", None);
                let vars: Vec<_> = bindings.iter().map(|binding| binding.0).collect();
                self.within(&vars, |this| {
                    bindings.iter().for_each(|(_, value)| this.walk(value));
                    this.walk(body)
                })
            }
            Term::Define(_, value) => {
                self.mention("define", None);
                self.walk(value)
            }
            Term::List(items) | Term::Written(_, items) => {
                items.iter().for_each(|item| self.walk(item))
            }
            Term::Prefixed(_, inner) => self.walk(inner),
        }
    }

    fn within(&mut self, binders: &[Binder], inside: impl FnOnce(&mut Self)) {
        let mut siblings = HashSet::new();
        for &binder in binders {
            match siblings.insert(self.stem(binder)) {
                true => self.scopes.entry(self.stem(binder)).or_default().push(binder),
                false => self.rename(binder),
            }
        }
        inside(self);
        for &binder in binders {
            self.scopes.entry(self.stem(binder)).or_default().pop_if(|last| *last == binder);
        }
    }

    /// Renames the variables that would hide `meant`, which is the language's name if it is none.
    fn mention(&mut self, name: &str, meant: Option<Binder>) {
        let Some(scope) = self.scopes.get_mut(name) else { return };
        let kept = scope.iter().rposition(|&var| Some(var) == meant).map_or(0, |at| at + 1);
        scope.split_off(kept).into_iter().for_each(|hider| self.rename(hider));
    }

    fn rename(&mut self, binder: Binder) {
        let stem = self.stem(binder);
        let (numbers, separator) = match binder {
            Binder::Global(_) => (&mut self.global_numbers, '_'),
            Binder::Local(_) | Binder::Fresh(..) => (&mut self.local_numbers, '.'),
        };
        let number = numbers.entry(stem).or_default();
        let name = loop {
            *number += 1;
            let name = format!("{stem}{separator}{number}");
            if self.program.names.find(&name).is_none() {
                break name;
            }
        };
        self.renamed.insert(binder, name);
    }
}

/// The text that reads as this name.
pub fn identifier(name: &str) -> String {
    let mut names = Names::default();
    let read = read_datum(name, &mut names).ok().flatten().map(|(datum, _)| datum.into_kind());
    match read {
        Some(DatumKind::Symbol(read)) if names[read] == *name => name.to_owned(),
        _ => format!("|{}|", name.replace('|', r"|\||")),
    }
}
