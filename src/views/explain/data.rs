//! What the page's script is given.

use std::collections::BTreeSet;
use std::time::Duration;

use aloe_runtime::plain_definition;
use aloe_staged::Staged;
use aloe_staged::code::{self, LineKind, Listing, Printer};
use aloe_staged::inspect::{Detail, Inspection, Notation, Target, Version};
use aloe_syntax::Span;
use aloe_syntax::core::{Expr, LambdaId, Program};
use serde::Serialize;

use super::source::{ExpressionIndex, Sources};
use crate::session::Session;
use crate::views::Selection;
use crate::{Error, TagLevel};

#[derive(Serialize)]
pub struct Page<'a> {
    #[serde(flatten)]
    sources: Sources,
    /// Whether the page opens with every line of code shown.
    all: bool,
    levels: Vec<Level>,
    /// What the IR and the assembly are for, or why there are none.
    target: Result<String, &'a str>,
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
    folded: Vec<Line>,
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
        sources: Sources,
        levels: Vec<Level>,
        selection: &Selection,
        target: &'a Result<Target, String>,
    ) -> Page<'a> {
        let target = target.as_ref().map(Target::triple).map_err(String::as_str);
        Page { sources, all: selection.all, levels, target }
    }
}

impl Function {
    fn new(
        version: Version,
        printers: &[Printer; 2],
        target: &Result<Target, String>,
        program: &Program,
        sources: &mut Sources,
    ) -> Function {
        let reason = version.reasons();
        let mut line = |line: code::Line| {
            let span = match line.kind {
                LineKind::Header => version.lambda().map(|lambda| program[lambda].span),
                _ => line.expr.map(|expr| program.spans[expr]),
            };
            let why = (line.kind == LineKind::TagCheck).then(|| reason(line.checked));
            Line {
                depth: line.depth,
                kind: class(line.kind),
                from: span.and_then(|span| sources.index(span)),
                rare: line.rare,
                why: why.map(|why| [why.label(), why.explanation()]),
                text: line.text,
            }
        };
        let mut lines = |listing: Listing| listing.lines.into_iter().map(&mut line).collect();
        let [folded, code] = printers.each_ref().map(|printer| lines(version.code(printer)));
        let [clif, asm] = [Notation::Clif, Notation::Assembly].map(|notation| {
            let listing = target.as_ref().ok().map(|target| version.compiled(target, notation));
            lines(listing.and_then(Result::ok).unwrap_or_default())
        });
        let (name, description) = (version.name().to_owned(), version.description());
        Function { name, description, folded, code, clif, asm }
    }
}

impl Level {
    pub fn new(
        tags: TagLevel,
        runs: Runs,
        selection: &Selection,
        target: &Result<Target, String>,
        sources: &mut Sources,
    ) -> Level {
        let [counted, timed]: [&Staged; 2] =
            [runs.counted, runs.timed].map(|it| it.runner.staged().expect("the engine is staged"));
        let program = runs.counted.program();
        sources.turn_to(program);
        let inspection = Inspection::new(counted.stager(), program, &runs.counted.rt);
        let folded = if selection.library { Detail::WithLibrary } else { Detail::Folded };
        let printers = [folded, Detail::Whole].map(|detail| inspection.printer(detail));
        let (versions, remark) = selection.versions(&inspection, &runs.counted.rt);
        let function = |version| Function::new(version, &printers, target, program, sources);
        let functions = versions.into_iter().map(function).collect();
        let definitions =
            program.forms.iter().filter(|&&it| plain_definition(program, it).is_some());
        let met = (inspection.versions().flat_map(|version| version.visited()))
            .chain(definitions.flat_map(|&form| plain_parts(program, form)));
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
            met: met.filter_map(|span| sources.index(span)).collect(),
            later: later.filter_map(|span| sources.index(span)).collect(),
            functions,
        }
    }
}

/// The places of a definition that takes no code, and of its constant if it has one.
fn plain_parts(program: &Program, form: LambdaId) -> impl Iterator<Item = Span> {
    let parts = program.parts(program[form].body).into_iter();
    let constants = parts.filter(|&part| matches!(program[part], Expr::Constant(_)));
    constants.map(|part| program.spans[part]).chain([program[form].span])
}

/// The class that the style sheet knows a kind of line by.
fn class(kind: LineKind) -> &'static str {
    match kind {
        LineKind::Header => "header",
        LineKind::TagCheck => "tag-check",
        LineKind::Lift => "lift",
        LineKind::Join | LineKind::Loop | LineKind::Jump => "join",
        LineKind::Library | LineKind::Poll | LineKind::Deoptimise | LineKind::Fail => "aside",
        LineKind::Operation
        | LineKind::Check
        | LineKind::Call
        | LineKind::Branch
        | LineKind::Return => "plain",
    }
}
