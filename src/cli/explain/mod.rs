//! `aloe explain`

mod data;
mod streams;

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use aloe_runtime::Grants;
use aloe_staged::inspect::Target;

use super::console::tell;
use super::show::staged::run_with_journal;
use super::show::{Failure, Selection, Shown, Subject};
use super::source::SourceFile;
use crate::session::{Session, Settings};
use crate::{ErrorKind, TagLevel};
use data::{Expressions, Level, Page};
use streams::{Replay, Transcript};

/// Write a page that shows what staging does to a program
#[derive(clap::Args)]
#[command(after_help = "The program is run twice at each level of tags: to count, and to time.

Example:
  aloe explain benchmarks/core/sieve.aloe -o sieve.html")]
pub struct Args {
    #[command(flatten)]
    subject: Subject,
    /// Where to write the page
    #[arg(short, long, value_name = "PAGE", value_hint = clap::ValueHint::FilePath)]
    output: PathBuf,
    #[command(flatten)]
    selection: Selection,
}

pub fn run(args: Args) -> ExitCode {
    explain(&args).map_or_else(Failure::report, |()| 0).into()
}

fn explain(args: &Args) -> Shown {
    let source = args.subject.read()?;
    let is_source = |page| fs::canonicalize(&source.name).is_ok_and(|source| source == page);
    if fs::canonicalize(&args.output).is_ok_and(is_source) {
        return Err(Failure::WrongCall("the page would overwrite the program".to_owned()));
    }
    let target = Target::new(None);
    let (mut expressions, mut levels, mut outcome) = (Expressions::default(), Vec::new(), Ok(()));
    let stdin = Replay::default();
    for tags in [TagLevel::None, TagLevel::Local, TagLevel::Full] {
        let (mut counted, output) = prepare(args, &source, tags, true, &stdin)?;
        outcome = run_with_journal(&mut counted);
        let (mut timed, _) = prepare(args, &source, tags, false, &stdin)?;
        // It fails as the first run did, and the time until then is still the time to show.
        let _ = timed.request(Session::run).and(timed.flush());
        let error = outcome.as_ref().err().filter(|it| !matches!(it.kind(), ErrorKind::Exit(_)));
        let runs = data::Runs { counted: &counted, timed: &timed, output: output.text(), error };
        levels.push(Level::new(tags, runs, &args.selection, &target, &mut expressions));
    }
    let page = Page::new(&source, expressions, levels, &target);
    fs::write(&args.output, html(&page)).map_err(|cause| {
        Failure::WrongCall(format!("cannot write {}: {cause}", args.output.display()))
    })?;
    tell(format_args!("Wrote {}. The program was run 6 times.", args.output.display()));
    Ok(outcome?)
}

/// A session whose program is ready to run, and what it will write.
fn prepare(
    args: &Args,
    source: &SourceFile,
    tags: TagLevel,
    count_tag_checks: bool,
    stdin: &Replay,
) -> Shown<(Session, Transcript)> {
    let settings = Settings { tags, count_tag_checks, ..Settings::default() };
    let (mut session, output) = (args.subject.expand(source, settings)?, Transcript::default());
    args.selection.check(session.program())?;
    session.rt.grant(Grants::ALL);
    session.rt.set_input(Box::new(stdin.again()));
    session.rt.set_output(Box::new(output.clone()));
    session.rt.set_error_output(Box::new(output.clone()));
    Ok((session, output))
}

/// The program's text reaches the page only as JSON with no `<` in it, so it cannot end its
/// element, and the script puts it only in text nodes.
fn html(page: &Page) -> String {
    let json = serde_json::to_string(page).expect("the page has no map and no fallible part");
    format!(
        include_str!("page.html"),
        style = include_str!("page.css"),
        script = include_str!("page.js"),
        data = json.replace('<', "\\u003c"),
    )
}
