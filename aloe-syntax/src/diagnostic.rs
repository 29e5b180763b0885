//! Errors for people: Racket's message, the place in the source, and the calls that led there.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::core::Program;
use crate::{Origin, Span};

/// How many different calls of a chain are shown.
const CALLS_SHOWN: usize = 12;
/// How many characters of a call are shown.
const EXCERPT_WIDTH: usize = 60;

#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// Its first line is Racket's.
    pub message: String,
    pub span: Option<Span>,
    pub help: Option<String>,
    /// The calls that were waiting for a result, innermost first.
    pub calls: Vec<Span>,
    /// Whether there may have been more calls than were recorded.
    pub calls_cut_short: bool,
    /// Whether the text ended too soon, so that a REPL should read more.
    pub incomplete: bool,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>, span: impl Into<Option<Span>>) -> Diagnostic {
        let (message, span) = (message.into(), span.into());
        Diagnostic {
            message,
            span,
            help: None,
            calls: Vec::new(),
            calls_cut_short: false,
            incomplete: false,
        }
    }

    /// `trace` is the failing expression, then the waiting calls. The library's are left out.
    pub fn at_run_time(message: impl Into<String>, trace: &[Span], program: &Program) -> Self {
        let mut users = trace.iter().copied().filter(|&span| program.origin(span) == Origin::User);
        let failing = Diagnostic::new(message, users.next());
        Diagnostic { calls: users.collect(), ..failing }
    }

    pub fn is_refusal(&self) -> bool {
        crate::is_refusal(&self.message)
    }

    pub fn with_help(self, help: impl Into<Option<String>>) -> Diagnostic {
        Diagnostic { help: help.into(), ..self }
    }

    /// The whole report, ending in a newline.
    pub fn render(&self, program: &Program, colour: bool) -> String {
        let mut lines = vec![self.message.clone()];
        lines.extend(self.span.map(|span| Place::of(span, program).underlined(colour)));
        lines.extend(self.help.iter().map(|help| format!("  help: {help}")));
        let mut runs = self.calls.chunk_by(Span::eq);
        for run in runs.by_ref().take(CALLS_SHOWN) {
            let times = if run.len() > 1 { format!(" ({} times)", run.len()) } else { "".into() };
            lines.push(format!("  called from {}{times}", program.describe(run[0])));
        }
        match runs.map(<[Span]>::len).sum() {
            0usize => {}
            hidden => lines.push(format!("  and {hidden} more")),
        }
        lines.extend(
            self.calls_cut_short.then(|| "  (any calls beyond these were not recorded)".into()),
        );
        lines.join("\n") + "\n"
    }
}

impl Program {
    /// A place and the start of its text, on one line.
    pub fn describe(&self, span: Span) -> String {
        let place = Place::of(span, self);
        format!("{place}: {}", place.excerpt())
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Diagnostic {}

/// The line where a span starts, and the span's share of it.
struct Place<'a> {
    path: &'a str,
    line_number: usize,
    line: &'a str,
    marked: std::ops::Range<usize>,
}

impl<'a> Place<'a> {
    fn of(span: Span, program: &'a Program) -> Self {
        let source = &program.sources[span.source];
        let text = &*source.text;
        let start = text.floor_char_boundary(span.start as usize);
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |length| start + length);
        let end = text.floor_char_boundary(span.end as usize).clamp(start, line_end);
        Place {
            path: &source.path,
            line_number: 1 + text[..line_start].matches('\n').count(),
            line: &text[line_start..line_end],
            marked: start - line_start..end - line_start,
        }
    }

    fn underlined(&self, colour: bool) -> String {
        let snippet = Snippet::source(self.line)
            .path(self.path)
            .line_start(self.line_number)
            .annotation(AnnotationKind::Primary.span(self.marked.clone()));
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[Group::with_level(Level::ERROR).element(snippet)])
    }

    fn excerpt(&self) -> String {
        let marked = &self.line[self.marked.clone()];
        match marked.char_indices().nth(EXCERPT_WIDTH) {
            Some((cut, _)) => format!("{}...", &marked[..cut]),
            None => marked.into(),
        }
    }
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let column = 1 + self.line[..self.marked.start].chars().count();
        write!(f, "{}:{}:{column}", self.path, self.line_number)
    }
}
