//! What the page's script is given.

use std::collections::{BTreeSet, HashMap};
use std::time::Duration;

use aloe_staged::code::{LineKind, Listing, Var};
use aloe_staged::inspect::{Detail, Inspection, Notation, Reason, Target};
use aloe_staged::{Staged, plain_definition};
use aloe_syntax::core::Program;
use aloe_syntax::{Origin, Span};
use serde::Serialize;

use crate::session::Session;
use crate::views::Selection;
use crate::{Error, TagLevel};

#[derive(Serialize)]
pub struct Page<'a> {
    file: String,
    source: String,
    /// Where each expression starts and ends, in UTF-16 units, as JavaScript counts.
    expressions: Vec<[usize; 2]>,
    levels: Vec<Level>,
    /// What the IR and the assembly are for, or why there are none.
    target: Result<String, &'a str>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
struct ExpressionIndex(usize);

/// The places in the user's file that the page refers to.
#[derive(Default)]
pub struct Expressions {
    file: String,
    text: String,
    ranges: Vec<[u32; 2]>,
    indices: HashMap<[u32; 2], ExpressionIndex>,
}

pub struct Runs<'a> {
    /// It counted tag checks, and kept a journal.
    pub counted: &'a Session,
    pub timed: &'a Session,
    pub output: String,
    pub error: Option<&'a Error>,
}

#[derive(Serialize)]
pub struct Level {
    name: String,
    backend: String,
    checks: u64,
    /// In milliseconds: staging with compiling, and running.
    preparing: f64,
    running: f64,
    output: String,
    error: Option<String>,
    remark: Option<String>,
    /// The expressions that stage one met, and those of them that left code, shown or not.
    met: BTreeSet<ExpressionIndex>,
    later: BTreeSet<ExpressionIndex>,
    functions: Vec<Function>,
}

#[derive(Serialize)]
struct Function {
    name: String,
    description: String,
    code: Vec<Line>,
    clif: Vec<Line>,
    asm: Vec<Line>,
}

#[derive(Serialize)]
struct Line {
    depth: usize,
    text: String,
    kind: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    from: Option<ExpressionIndex>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    rare: bool,
    /// For a tag check, why it stayed: in a few words, and in a sentence.
    #[serde(skip_serializing_if = "Option::is_none")]
    why: Option<[&'static str; 2]>,
}

impl<'a> Page<'a> {
    pub fn new(
        expressions: Expressions,
        levels: Vec<Level>,
        target: &'a Result<Target, String>,
    ) -> Page<'a> {
        let mut units_before = vec![0];
        for c in expressions.text.chars() {
            let units = units_before[units_before.len() - 1] + c.len_utf16();
            units_before.extend(std::iter::repeat_n(units, c.len_utf8()));
        }
        let in_units = |range: [u32; 2]| range.map(|byte| units_before[byte as usize]);
        Page {
            file: expressions.file,
            source: expressions.text,
            expressions: expressions.ranges.into_iter().map(in_units).collect(),
            levels,
            target: target.as_ref().map(Target::triple).map_err(String::as_str),
        }
    }
}

impl Expressions {
    fn note_source(&mut self, program: &Program) {
        if let Some(source) = program.sources.values().iter().find(|it| it.origin == Origin::User) {
            (self.file, self.text) = (source.path.to_string(), source.text.to_string());
        }
    }

    fn index(&mut self, program: &Program, span: Span) -> Option<ExpressionIndex> {
        (program.origin(span) == Origin::User).then(|| {
            *self.indices.entry([span.start, span.end]).or_insert_with_key(|&range| {
                self.ranges.push(range);
                ExpressionIndex(self.ranges.len() - 1)
            })
        })
    }

    fn lines(
        &mut self,
        program: &Program,
        listing: Listing,
        whole: Option<Span>,
        reason: impl Fn(Option<Var>) -> Reason,
    ) -> Vec<Line> {
        let lines = listing.lines.into_iter().map(|line| Line {
            depth: line.depth,
            kind: class(line.kind),
            from: line
                .expr
                .map(|expr| program.spans[expr])
                .or(whole.filter(|_| line.kind == LineKind::Header))
                .and_then(|span| self.index(program, span)),
            rare: line.rare,
            why: (line.kind == LineKind::TagCheck)
                .then(|| reason(line.checked))
                .map(|why| [why.label(), why.explanation()]),
            text: line.text,
        });
        lines.collect()
    }
}

impl Level {
    pub fn new(
        tags: TagLevel,
        runs: Runs,
        selection: &Selection,
        target: &Result<Target, String>,
        expressions: &mut Expressions,
    ) -> Level {
        let [counted, timed]: [&Staged; 2] =
            [runs.counted, runs.timed].map(|it| it.runner.staged().expect("the engine is staged"));
        let program = runs.counted.program();
        expressions.note_source(program);
        program.spans.values().iter().for_each(|&span| _ = expressions.index(program, span));
        let inspection = Inspection::new(counted.stager(), program, &runs.counted.rt);
        let printer = inspection.printer(Detail::Whole);
        let (versions, remark) = selection.versions(&inspection, program);
        let functions = versions.into_iter().map(|version| {
            let reason = version.reasons();
            let whole = version.lambda().map(|lambda| program[lambda].span);
            let compiled = |notation| {
                let listing = target.as_ref().ok().map(|target| version.compiled(target, notation));
                listing.and_then(Result::ok).unwrap_or_default()
            };
            let listings =
                [version.code(&printer), compiled(Notation::Clif), compiled(Notation::Assembly)];
            let [code, clif, asm] =
                listings.map(|it| expressions.lines(program, it, whole, &reason));
            let (name, description) = (version.name().to_owned(), version.description());
            Function { name, description, code, clif, asm }
        });
        let functions = functions.collect();
        let definitions =
            program.forms.iter().filter(|&&it| plain_definition(program, it).is_some());
        let met = (inspection.versions().flat_map(|version| version.visited()))
            .chain(definitions.map(|&form| program[form].span));
        let later = inspection.versions().flat_map(|version| version.left_for_later());
        let stats = timed.stats();
        let preparing = stats.stage_time + stats.compile_time;
        let milliseconds = |time: Duration| time.as_secs_f64() * 1e3;
        Level {
            name: tags.to_string(),
            backend: runs.timed.runner.backend().map(|it| it.to_string()).unwrap_or_default(),
            checks: counted.stats().tag_checks,
            preparing: milliseconds(preparing),
            running: milliseconds(runs.timed.times.run),
            output: runs.output,
            error: runs.error.map(|error| error.message().to_owned()),
            remark,
            met: met.filter_map(|span| expressions.index(program, span)).collect(),
            later: later.filter_map(|span| expressions.index(program, span)).collect(),
            functions,
        }
    }
}

/// The class that the style sheet knows a kind of line by.
fn class(kind: LineKind) -> &'static str {
    match kind {
        LineKind::Header => "header",
        LineKind::TagCheck => "tag-check",
        LineKind::Lift => "lift",
        LineKind::Join | LineKind::Loop | LineKind::Jump => "join",
        LineKind::Library | LineKind::Poll | LineKind::Resume | LineKind::Fail => "aside",
        LineKind::Operation
        | LineKind::Check
        | LineKind::Call
        | LineKind::Branch
        | LineKind::Return => "plain",
    }
}
