//! Brackets and escapes: the forms of `aloe/stage`.
//!
//! A bracket's body is expanded once, into a [`Template`]: a tree with gaps in it. The bracket itself
//! becomes a call that makes a code value, which is a record of the template and of what goes in
//! each gap. So `(bracket (lambda (x) (+ n ,(f (bracket x)))))` is, in effect,
//!
//! ```racket
//! (let ([x (#%future 'x)])
//!   (#%code template-1 n (f (#%code template-2 x)) x))
//! ```
//!
//! A *future* stands for a variable of a later stage. Each evaluation makes a new one, which is all
//! that hygiene needs. A bracket inside another is converted first, so to the outer one it is
//! ordinary code. `run` fills the templates in, and lowers the result as any tree is lowered.

mod fill;
mod run;
mod sketch;
mod template;

use rustc_hash::FxHashSet;

use super::forms::Form;
use super::scope::{Binding, Context, Depth, Ident};
use super::syntax::Syntax;
use super::tree::{self, Kind, LocalId, Node, Variable};
use super::{Expander, Result, error};
use crate::core::StageMark;
use crate::{DatumKind, Diagnostic, Id, Number, Origin, Span, Table};
pub use run::{CodeValue, Codes, Generated, Unrunnable};
pub use sketch::{Binder, BinderId, Blank, Shape, Sketch};
use sketch::{Note, Notes};
pub use template::{Gap, GapId, Template, TemplateId};

/// How many brackets stand around a piece of code, less the escapes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stage(usize);

impl Stage {
    pub const FIRST: Stage = Stage(0);
}

/// A bracket's gaps so far, each with the expression that gives what goes in it.
type Gaps = Table<GapId, (Gap, Node)>;

#[derive(Default)]
pub struct Brackets {
    templates: Table<TemplateId, Template>,
    /// The brackets that the code being expanded will be part of, outermost first.
    open: Vec<Gaps>,
    /// A context made as the nearest bracket in the text was opened. Macros inside have newer ones.
    opened: Option<Context>,
    /// The locals that some bracket uses and does not bind.
    wanted: FxHashSet<LocalId>,
    /// A local that has just been used at an earlier stage than its own.
    too_early: Option<LocalId>,
    notes: Notes,
}

impl Expander {
    pub(super) fn stage(&self) -> Stage {
        Stage(self.staging.open.len())
    }

    pub(super) fn bracket(&mut self, form: Form) -> Result<Node> {
        let form = Form { name: "bracket", ..form };
        let [body] = form.args else { return Err(form.bad_syntax()) };
        self.mark_stage(form.syntax.span, StageMark::Bracket);
        let now = self.scopes.new_context(Context::Source(self.scopes.module), Depth::TOP);
        let around = self.staging.opened.replace(now);
        let notes = self.staging.notes.mark();

        self.staging.open.push(Gaps::default());
        let (stage, tree) = (self.stage(), self.expression(body));
        let gaps = self.staging.open.pop().unwrap_or_default();
        let generator = tree.map(|tree| self.generator_of(body, tree, gaps, stage, notes));

        self.staging.opened = around;
        if around.is_none() {
            self.staging.notes = Notes::default();
            self.staging.wanted = FxHashSet::default();
            self.staging.too_early = None;
        }
        generator
    }

    pub(super) fn escape(&mut self, form: Form) -> Result<Node> {
        let form = Form { name: "escape", ..form };
        let [operand] = form.args else { return Err(form.bad_syntax()) };
        let mut gaps = self.staging.open.pop().ok_or_else(|| form.error("not inside a bracket"))?;
        self.mark_stage(form.syntax.span, StageMark::Escape);
        let notes = self.staging.notes.mark();
        let code = self.escaped(operand).map(|code| {
            let checked = tree::library("#%expect-code", [self.symbol("escape"), code]);
            gaps.push((Gap::Splice, checked.at(form.syntax.span)))
        });
        if self.stage() == Stage::FIRST {
            self.staging.notes.forget_since(notes);
        }
        self.staging.open.push(gaps);
        let gap = code?;
        self.note_head(form.syntax, Note::Escape(self.stage(), gap));
        Ok(Kind::Gap(gap).into())
    }

    /// The operand of an escape. To escape the bracket's own variable, or a call of it, is a slip.
    fn escaped(&mut self, operand: &Syntax) -> Result<Node> {
        let first = operand.ident().or(operand.head());
        if let Some(Ok((_, Binding::Variable(Variable::Local(local))))) =
            first.map(|ident| self.scopes.find(ident, self.scopes.depth()))
            && self.locals[local].stage > self.stage()
        {
            let name = self.text(self.locals[local].name);
            let help = format!("drop the comma: `{name}` belongs to the code that is being built");
            return Err(used_too_early(name, operand.span, help));
        }
        self.expression(operand)
    }

    /// Whether `form` is a comma that was written inside a bracket, and not put there by a macro.
    pub(super) fn is_escaping_comma(&self, form: Form) -> bool {
        let writer = || form.syntax.head().map(|comma| comma.context);
        form.name == "unquote"
            && match (self.staging.opened, writer()) {
                (Some(Context::Macro(opened)), Some(Context::Macro(written))) => written < opened,
                (opened, _) => opened.is_some(),
            }
    }

    /// `(#%here)` gives its own place in the source.
    pub(super) fn here(&mut self, form: Form) -> Result<Node> {
        Ok(place(form.syntax.span))
    }

    /// A read of `variable`. A local of an earlier stage is read when its bracket is evaluated.
    pub(super) fn variable(&mut self, variable: Variable, ident: Ident, span: Span) -> Node {
        let (stage, read) = (self.stage(), self.reference(variable));
        match (variable, self.staging.open.last_mut()) {
            (Variable::Local(local), Some(gaps)) if self.locals[local].stage < stage => {
                let gap = gaps.push((Gap::Variable, read.at(span)));
                self.note(ident, span, Note::Persisted(local, stage, gap));
                Kind::Gap(gap).into()
            }
            _ => {
                self.note_variable(ident, span, variable);
                read
            }
        }
    }

    /// Fails if `variable`, which `ident` names, will be gone by the time that the code assigns it.
    pub(super) fn check_assignment(
        &mut self,
        variable: Variable,
        ident: Ident,
        span: Span,
    ) -> Result<()> {
        self.note_variable(ident, span, variable);
        match variable {
            Variable::Local(local) if self.locals[local].stage < self.stage() => {
                let problem = "cannot assign to a variable of an earlier stage";
                let fault = error(format!("set!: {problem}: {}", self.text(ident.name)), span);
                let help = "code holds only the variable's value; share a box instead";
                Err(Box::new(fault.with_help(help.to_owned())))
            }
            _ => Ok(()),
        }
    }

    /// Forms use variables in many ways that know no place in the text, so the error waits for
    /// [`check_stages`](Self::check_stages).
    pub(super) fn note_stage_of(&mut self, local: LocalId) {
        if self.locals[local].stage > self.stage() {
            self.staging.too_early.get_or_insert(local);
        }
    }

    /// Fails if the expression at `span` has used a variable that has no value until a later stage.
    pub(super) fn check_stages(&mut self, span: Span) -> Result<()> {
        let Some(local) = self.staging.too_early.take() else { return Ok(()) };
        let name = self.text(self.locals[local].name);
        let help =
            format!("`{name}` has no value until its code runs; `(bracket {name})` is code for it");
        Err(used_too_early(name, span, help))
    }

    fn mark_stage(&mut self, span: Span, mark: StageMark) {
        if self.program.origin(span) == Origin::User {
            self.program.stage_marks.push((span, mark));
        }
    }
}

fn used_too_early(name: &str, span: Span, help: String) -> Box<Diagnostic> {
    Box::new(Diagnostic::new(format!("{name}: used before its stage"), span).with_help(help))
}

/// What to say of an unbound name that `aloe/stage` would give.
pub(super) fn missing_require_help(name: &str) -> Option<String> {
    let names = ["bracket", "escape", "run", "lift", "code?", "with-locus", "genlet", "genletrec"];
    names.contains(&name).then(|| format!("`(require aloe/stage)` gives a `{name}`"))
}

/// A span as a constant: the list of its source, its start and its end.
fn place(span: Span) -> Node {
    let numbers = [span.source.index() as i64, span.start.into(), span.end.into()];
    tree::quoted_list(numbers.map(|n| DatumKind::Number(Number::Integer(n))).into())
}
