//! Names and descriptions for generated functions. They depend on the program alone.

use aloe_runtime::primitives::Primitive;
use aloe_runtime::{Callee, Value};
use aloe_syntax::core::{LambdaId, Program, StageMark};
use aloe_syntax::{Origin, SourceId, Span, Table};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Inspection;
use crate::code::{Atom, Constants, FunctionId};
use crate::stage::Purpose;
use crate::stage::Shape;
use crate::stage::Stager;

pub struct Names {
    functions: Table<FunctionId, String>,
    forms: FxHashSet<LambdaId>,
    /// Where each line of each of the user's texts starts.
    lines: FxHashMap<SourceId, Vec<usize>>,
}

impl Names {
    /// A function is named after its procedure. Those that share a name are numbered.
    pub fn new(stager: &Stager, program: &Program) -> Names {
        let users = program.sources.iter().filter(|(_, source)| source.origin == Origin::User);
        let starts = |text: &str| text.match_indices('\n').map(|(at, _)| at + 1).collect();
        let mut names = Names {
            functions: Table::default(),
            forms: program.forms.iter().copied().collect(),
            lines: users.map(|(id, source)| (id, starts(&source.text))).collect(),
        };
        let mut namesakes: FxHashMap<String, usize> = FxHashMap::default();
        let stems: Vec<_> =
            stager.named().map(|id| (id, names.stem(program, stager.callee(id)))).collect();
        for (_, stem) in stems.iter().filter(|(id, _)| parent(stager, *id).is_none()) {
            *namesakes.entry(stem.clone()).or_default() += 1;
        }
        let mut counts: FxHashMap<String, usize> = FxHashMap::default();
        for (id, stem) in stems {
            let root = std::iter::successors(parent(stager, id), |&id| parent(stager, id)).last();
            let prefix = match root {
                Some(root) => format!("{}/rest", names.functions[root]),
                None => format!("{stem}/"),
            };
            let number = counts.entry(prefix.clone()).and_modify(|count| *count += 1).or_insert(1);
            let is_alone = root.is_none() && namesakes[&stem] == 1;
            names.functions.push(if is_alone { stem } else { format!("{prefix}{number}") });
        }
        names
    }

    pub fn function(&self, id: FunctionId) -> &str {
        &self.functions[id]
    }

    fn line(&self, span: Span) -> Option<usize> {
        let starts = self.lines.get(&span.source)?;
        Some(1 + starts.partition_point(|&start| start <= span.start as usize))
    }

    /// A line, with its file if that is not the program's first.
    fn place(&self, program: &Program, span: Span) -> Option<String> {
        let (line, path) = (self.line(span)?, &program.sources[span.source].path);
        let first = program.sources.values().iter().find(|it| it.origin == Origin::User)?;
        Some(if *path == first.path {
            format!("line {line}")
        } else {
            format!("line {line} of {path}")
        })
    }

    fn stem(&self, program: &Program, callee: Callee) -> String {
        let lambda = match callee {
            Callee::Primitive(prim) => return Primitive::of(prim).name.to_owned(),
            Callee::Lambda(lambda) => lambda,
        };
        let kind = if self.forms.contains(&lambda) { "form" } else { "lambda" };
        match (program[lambda].name, self.line(program[lambda].span)) {
            (Some(name), _) => program[name].replace(char::is_control, " "),
            (None, Some(line)) => format!("{kind}@{line}"),
            (None, None) => format!("{kind}@library"),
        }
    }
}

fn parent(stager: &Stager, id: FunctionId) -> Option<FunctionId> {
    match stager.purpose(id) {
        Purpose::AfterGuard(parent) => Some(parent),
        Purpose::Entry(_) | Purpose::Version { .. } | Purpose::Piece => None,
    }
}

/// Whether code that was written here exists only once `run` has been given it.
fn is_in_bracket(program: &Program, span: Span) -> bool {
    let holds = |outer: Span| {
        outer.source == span.source && outer.start <= span.start && span.end <= outer.end
    };
    let count = |wanted: StageMark| {
        let marks =
            program.stage_marks.iter().filter(|&&(outer, mark)| mark == wanted && holds(outer));
        marks.map(|&(outer, _)| outer).collect::<FxHashSet<_>>().len()
    };
    count(StageMark::Bracket) > count(StageMark::Escape)
}

pub fn describe(inspection: &Inspection, id: FunctionId, constants: &Constants) -> String {
    let Inspection { stager, program, names, .. } = inspection;
    let callee = stager.callee(id);
    let stem = names.stem(program, callee);
    let (what, params) = match callee {
        Callee::Primitive(_) => (format!("the primitive {stem}"), Vec::new()),
        Callee::Lambda(lambda) => {
            let is_form = names.forms.contains(&lambda);
            let params = program[lambda].params.iter().map(|var| &program[program[var].name]);
            let what = match (names.place(program, program[lambda].span), is_form) {
                (Some(place), true) => format!("the top-level form on {place}"),
                (None, true) => "a definition in the library".to_owned(),
                (Some(place), false) if is_in_bracket(program, program[lambda].span) => {
                    format!("{stem} (generated from {place})")
                }
                (Some(place), false) => format!("{stem} ({place})"),
                (None, false) if program.origin(program[lambda].span) == Origin::Generated => stem,
                (None, false) => format!("{stem} (in the library)"),
            };
            (what, params.collect())
        }
    };
    match stager.purpose(id) {
        Purpose::AfterGuard(parent) => {
            format!("the rest of {} after a guard failed", names.function(parent))
        }
        Purpose::Piece => format!("a piece of {what}, which is too large for one function"),
        Purpose::Entry(count) if !callee.signature(program).accepts(count) => {
            format!("{what}, called with the wrong number of arguments")
        }
        Purpose::Entry(0) => what,
        Purpose::Version { .. } if params.is_empty() => what,
        Purpose::Entry(_) => format!("{what}, for any arguments"),
        Purpose::Version { past_cap: true, .. } => {
            format!("{what}, for any arguments: the version cap was reached")
        }
        Purpose::Version { shapes, .. } if shapes[1..].iter().all(|shape| *shape == Shape::ANY) => {
            format!("{what}, for any arguments")
        }
        Purpose::Version { shapes, .. } => {
            let param =
                |(name, shape)| format!("{name} {}", knowledge(inspection, shape, constants));
            let params: Vec<_> = params.into_iter().zip(&shapes[1..]).map(param).collect();
            format!("{what}, for {}", params.join(", "))
        }
    }
    .replace(char::is_control, " ")
}

fn knowledge(inspection: &Inspection, shape: &Shape, constants: &Constants) -> String {
    let Inspection { program, rt, names, .. } = inspection;
    let value = match shape {
        Shape::Procedure(known) => return format!(": {}", names.stem(program, known.callee)),
        Shape::Word(_) if *shape == Shape::ANY => return ": any".to_owned(),
        Shape::Word(tags) => return format!(": {tags}"),
        Shape::Constant(Atom::Object(slot)) => match rt.heap.get_static(*slot) {
            value if value.as_procedure().is_some() => value,
            _ => {
                return constants.get(*slot).map_or("known".to_owned(), |text| format!("= {text}"));
            }
        },
        Shape::Constant(Atom::Immediate(value)) => *value,
        Shape::Constant(Atom::Float(_) | Atom::Var(_)) => return "known".to_owned(),
    };
    match value.as_procedure() {
        Some(known) => format!("= {}", names.stem(program, rt.heap.procedure_id(known).into())),
        None if value == Value::ABSENT => "left out".to_owned(),
        None => format!("= {}", rt.show(value)),
    }
}
