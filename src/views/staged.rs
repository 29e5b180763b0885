//! `aloe show code`, `clif` and `asm`

use std::collections::HashSet;
use std::io::Write;

use aloe_runtime::Runtime;
use aloe_runtime::plain_definition;
use aloe_staged::Staged;
use aloe_staged::code::Listing;
use aloe_staged::inspect::{Detail, Inspection, Notation, Target, Version};
use aloe_staged::stage::Stager;
use aloe_syntax::core::{LambdaId, Program};

use super::{Failure, Selection, Shown, attach_apart, generates_code, is_users};
use crate::session::Session;
use crate::{Result, TagLevel};

const NEVER_CALLED: &str = "None of the program's procedures was called, so none was staged.
Add a call, or use show code --tags local, which stages them all without a run.";
const FOLDED: &str = ";; Some code is folded. --all shows every line.";

pub fn show(
    session: &mut Session,
    tags: TagLevel,
    selection: &Selection,
    compile: Option<(Target, Notation)>,
    out: &mut dyn Write,
) -> Shown {
    let comment = if compile.is_some() { ";" } else { ";;" };
    let mut ahead = session.new_stager();
    // Some code exists only in a run: versions for the tags that it sees, and what brackets build.
    let must_run = tags == TagLevel::Full || generates_code(session.program());
    let outcome = if must_run {
        attach_apart(session);
        let outcome = run_with_journal(session);
        writeln!(out, "{comment} Tags: {tags}. The program was run, with its output on stderr.")?;
        outcome
    } else {
        writeln!(out, "{comment} Tags: {tags}. The program was not run.")?;
        stage_everything(session, &mut ahead)
    };
    let ran = session.runner.staged().map(Staged::stager).filter(|_| must_run);
    let inspection = Inspection::new(ran.unwrap_or(&ahead), session.program(), &session.rt);
    if let Some((target, _)) = &compile {
        writeln!(out, "{comment} Target: {}.", target.triple())?;
    }
    let (versions, remark) = selection.versions(&inspection, &session.rt);
    remark
        .iter()
        .flat_map(|it| it.lines())
        .try_for_each(|line| writeln!(out, "{comment} {line}"))?;
    let printer = inspection.printer(selection.detail());
    let mut is_folded = false;
    let mut section = |title: String, code: Listing| {
        is_folded |= code.is_folded;
        write!(out, "\n{comment} {title}\n{code}")
    };
    for version in versions {
        let Some((target, notation)) = &compile else {
            section(version.description(), version.code(&printer))?;
            continue;
        };
        let listing = version.compiled(target, *notation).map_err(Failure::WrongCall)?;
        section(format!("{}: {}", version.name(), version.description()), listing)?;
    }
    if let Some((target, notation)) = compile.filter(|_| selection.is_everything()) {
        for (name, listing) in target.trampolines(notation).map_err(Failure::WrongCall)? {
            section(format!("the trampoline {name}"), listing)?;
        }
    }
    if is_folded {
        writeln!(out, "\n{FOLDED}")?;
    }
    Ok(outcome?)
}

/// Runs the program, and has its stager record each function.
pub fn run_with_journal(session: &mut Session) -> Result<()> {
    session.runner.keep_journal();
    session.request(|session| session.run().map(drop)).and(session.flush())
}

/// Below `full`, a procedure's code is the same whatever it is called with.
fn stage_everything(session: &mut Session, stager: &mut Stager) -> Result<()> {
    session.execute(|engine, rt| {
        let mut done = HashSet::new();
        for form in rt.program().forms.clone() {
            stager.note_form(form);
            // Such a form has no code, and once it is done no code need check that it has been.
            if plain_definition(rt.program(), form).is_some() {
                engine.run(rt, form)?;
                done.insert(form);
            }
        }
        rt.lend_program(|rt, program| {
            let mut to_stage: Vec<_> =
                program.lambdas.ids().filter(|id| !done.contains(id)).collect();
            to_stage.sort_by_key(|&lambda| {
                let span = program[lambda].span;
                (span.source, span.start, std::cmp::Reverse(span.end))
            });
            to_stage
                .into_iter()
                .try_for_each(|lambda| stager.stage_ahead(rt, program, lambda, None))
        })
    })
}

impl Selection {
    fn is_everything(&self) -> bool {
        self.library && self.function.is_none()
    }

    pub fn detail(&self) -> Detail {
        match (self.all, self.library) {
            (true, _) => Detail::Whole,
            (false, true) => Detail::WithLibrary,
            (false, false) => Detail::Folded,
        }
    }

    /// The versions to show, and what the reader should be told of the choice.
    pub fn versions<'a>(
        &self,
        inspection: &'a Inspection,
        rt: &Runtime,
    ) -> (Vec<Version<'a>>, Option<String>) {
        let matching = |test: &dyn Fn(Version) -> bool| -> Vec<_> {
            inspection.versions().filter(|&version| test(version)).collect()
        };
        let Some(name) = &self.function else {
            let shown = matching(&|version| self.library || !version.is_library());
            let remark = why_no_procedure(&shown, rt.program());
            return (shown, remark);
        };
        let named = self.named_or_held(rt);
        let own = matching(&|version| version.lambda().is_some_and(|of| named.contains(&of)));
        if !own.is_empty() {
            return (own, None);
        }
        let hosts = matching(&|version| named.iter().any(|&lambda| version.includes(lambda)));
        let remark = match hosts.is_empty() {
            true if named.is_empty() => format!("No procedure named {name} was made."),
            true => format!("{name} was never called, so it was never staged."),
            false => format!("{name} has no function of its own: it was inlined in what follows."),
        };
        (hosts, Some(remark))
    }
}

/// Why `shown` has no procedure of the user's in it, if it has none, and how to get one.
fn why_no_procedure(shown: &[Version], program: &Program) -> Option<String> {
    let is_procedure = |&id: &LambdaId| is_users(program, id) && program[id].name.is_some();
    let mut procedures = program.lambdas.ids().filter(is_procedure).peekable();
    let why = if procedures.peek().is_none() {
        shown.is_empty().then_some("The program has no procedure, and nothing to compute.")
    } else {
        let is_staged = |procedure| shown.iter().any(|version| version.includes(procedure));
        (!procedures.any(is_staged)).then_some(NEVER_CALLED)
    };
    why.map(str::to_owned)
}
