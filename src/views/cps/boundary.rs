//! Where converted code meets the library, which stays in direct style.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use aloe_runtime::print::term::{Term, identifier};
use aloe_syntax::core::{Convention, Expr, GlobalId, LambdaId, Program, Set, Target};
use aloe_syntax::{DatumKind, Names, Origin, read_datum};

use super::support;

/// The library's procedures that call their arguments, by the positions of those arguments.
const HIGHER_ORDER: [(&[usize], &str); 5] = [
    (
        &[0],
        "map for-each andmap ormap foldl foldr filter filter-not count filter-map append-map \
         partition vector-map memf findf assf argmin argmax stream-map stream-filter \
         with-output-to-string #%catch",
    ),
    (
        &[1],
        "build-list build-vector build-string takef dropf sort vector-sort! hash-for-each hash-map \
         remove-duplicates check-duplicates call-with-input-file call-with-output-file \
         with-input-from-file with-output-to-file",
    ),
    (&[2], "member assoc index-of remove remove* list-update hash-ref hash-ref!"),
    (&[0, 2], "group-by"),
    (&[2, 3], "hash-update hash-update!"),
];
/// These give a procedure in direct style, or depend on how many arguments one takes.
const UNCONVERTIBLE: [&str; 4] = ["curry", "curryr", "parameter?", "procedure-arity"];
/// The keywords whose arguments the library calls.
const CALLED_KEYWORDS: [&str; 2] = ["key", "default"];
const GIVE_MANY: [&str; 4] = ["values", "partition", "split-at", "quotient/remainder"];
const NOT_PROCEDURES: [&str; 2] = ["eof", "empty-stream"];

/// Something of the library's, or an operation on a struct.
pub struct Callable {
    pub name: String,
    /// For the inner half of a procedure with keywords, the keyword of each parameter.
    keywords: Vec<Option<String>>,
}

impl Callable {
    pub fn plain(name: &str) -> Callable {
        Callable { name: name.to_owned(), keywords: Vec::new() }
    }

    fn called_positions(&self) -> Option<&'static [usize]> {
        let lists = |names: &str| names.split_whitespace().any(|name| name == self.name);
        HIGHER_ORDER.iter().find(|(_, names)| lists(names)).map(|(positions, _)| *positions)
    }

    /// Whether it may call its argument at `index`.
    pub fn calls(&self, index: usize) -> bool {
        match self.keywords.get(index) {
            Some(Some(keyword)) => CALLED_KEYWORDS.contains(&keyword.as_str()),
            _ => self.called_positions().is_some_and(|positions| positions.contains(&index)),
        }
    }

    pub fn is_first_order(&self) -> bool {
        let is_special = self.takes_continuation()
            || self.is_private()
            || UNCONVERTIBLE.contains(&self.name.as_str());
        self.called_positions().is_none() && !is_special
    }

    fn is_private(&self) -> bool {
        self.name.starts_with("#%")
    }

    /// `#%` names cannot be written in a program, so `support.aloe` has them without the `#`.
    fn public_name(&self) -> &str {
        self.name.strip_prefix('#').filter(|_| self.is_private()).unwrap_or(&self.name)
    }

    /// Whether `support.aloe` has it in continuation-passing style.
    pub fn takes_continuation(&self) -> bool {
        support::defines(&format!("{}/k", self.public_name()))
    }

    pub fn gives_many(&self) -> bool {
        GIVE_MANY.contains(&self.name.as_str())
    }

    pub fn needs_continuation(&self) -> bool {
        self.takes_continuation() || self.gives_many() || self.name == "#%values->list"
    }
}

pub struct Boundary<'p> {
    program: &'p Program,
    /// The keywords of the library's inner halves. See [`Callable::keywords`].
    keywords: HashMap<GlobalId, Vec<Option<String>>>,
    /// The names of `support.aloe` that are used.
    used: BTreeSet<String>,
    /// The procedures that are used as values, with the positions of the arguments that they call.
    as_values: BTreeMap<String, &'static [usize]>,
    /// What the program uses that cannot be written in Aloe, or would not work once converted.
    pub lacking: BTreeSet<String>,
}

impl<'p> Boundary<'p> {
    pub fn new(program: &'p Program) -> Self {
        let inner_half = |&form: &LambdaId| {
            let form = &program[form];
            let Expr::Set(Set { target: Target::Definition(global), value }) = program[form.body]
            else {
                return None;
            };
            let Expr::Lambda(lambda) = program[value] else { return None };
            let is_library = program[global].origin == Origin::Library;
            let source = &program.sources[form.span.source].text;
            let text = source.get(form.span.start as usize..).filter(|_| is_library)?;
            (program[lambda].convention == Convention::Plain).then_some((global, keywords(text)?))
        };
        Boundary {
            program,
            keywords: program.forms.iter().filter_map(inner_half).collect(),
            used: BTreeSet::new(),
            as_values: BTreeMap::new(),
            lacking: BTreeSet::new(),
        }
    }

    pub fn global(&self, global: GlobalId) -> Callable {
        let name = self.program[self.program[global].name].to_owned();
        Callable { name, keywords: self.keywords.get(&global).cloned().unwrap_or_default() }
    }

    /// A name that the language or `support.aloe` defines.
    pub fn support(&mut self, name: &str) -> Term {
        self.used.insert(name.to_owned());
        Term::library(name)
    }

    /// The name to call it by, in direct style.
    fn direct_name(&mut self, callable: &Callable) -> String {
        let name = callable.public_name();
        if callable.is_private() && support::defines(name) {
            self.used.insert(name.to_owned());
            return name.to_owned();
        }
        if callable.is_private() || UNCONVERTIBLE.contains(&name) {
            self.lacking.insert(callable.name.clone());
        }
        identifier(&callable.name)
    }

    /// The procedure as converted code holds it: with a continuation as its last parameter.
    pub fn value(&mut self, callable: &Callable) -> Term {
        if callable.takes_continuation() {
            return self.support(&format!("{}/k", callable.public_name()));
        }
        let name = self.direct_name(callable);
        if NOT_PROCEDURES.contains(&name.as_str()) || name.starts_with("#%") {
            return Term::Library(name);
        }
        self.used.insert("converted".to_owned());
        self.as_values.insert(name.clone(), callable.called_positions().unwrap_or_default());
        Term::Library(format!("{name}/k"))
    }

    /// A call in direct style.
    pub fn call(&mut self, callable: &Callable, values: Vec<Term>) -> Term {
        let mut call = vec![Term::Library(self.direct_name(callable))];
        for (index, value) in values.into_iter().enumerate() {
            let is_converted = match &value {
                Term::Library(name) if name == "absent" && !callable.keywords.is_empty() => {
                    continue;
                }
                Term::Library(name) => name.ends_with("/k"),
                value => !matches!(value, Term::Literal(_)),
            };
            let keyword = callable.keywords.get(index).into_iter().flatten();
            call.extend(keyword.map(|keyword| Term::Literal(format!("#:{keyword}"))));
            call.push(match is_converted && callable.calls(index) {
                true => Term::List(vec![self.support("direct"), value]),
                false => value,
            });
        }
        Term::List(call)
    }

    /// The definitions that must come before the program.
    pub fn preamble(&self) -> String {
        let as_values = self.as_values.iter().map(|(name, positions)| {
            let positions: String = positions.iter().map(|index| format!(" {index}")).collect();
            format!("(define {name}/k (converted {name}{positions}))\n")
        });
        let mut paragraphs = support::definitions_for(&self.used);
        paragraphs.extend(Some(as_values.collect::<String>()).filter(|text| !text.is_empty()));
        paragraphs.join("\n")
    }
}

/// The keyword of each parameter in the header of the definition that `text` starts with, if any
/// has one.
fn keywords(text: &str) -> Option<Vec<Option<String>>> {
    let mut names = Names::default();
    let (header, _) = read_datum(text.strip_prefix("(define ")?, &mut names).ok()??;
    let DatumKind::List(header, _) = &header.kind else { return None };
    let (mut keywords, mut pending) = (Vec::new(), None);
    for item in header.iter().skip(1) {
        match item.kind {
            DatumKind::Keyword(name) => pending = Some(names[name].to_owned()),
            _ => keywords.push(pending.take()),
        }
    }
    keywords.iter().any(Option::is_some).then_some(keywords)
}
