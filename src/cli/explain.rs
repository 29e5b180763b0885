//! `aloe explain`

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use aloe_syntax::{Origin, Source};

use super::console::tell;
use super::show::{Part, Subject};
use super::source::SourceFile;
use crate::views::explain::explain;
use crate::views::{Failure, Shown};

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
    part: Part,
}

pub fn run(args: Args) -> ExitCode {
    args.subject.with_source(|source| write_page(&args, source))
}

fn write_page(args: &Args, source: &SourceFile) -> Shown {
    let page_path = fs::canonicalize(&args.output).ok();
    let is_page = |it: &Source| {
        it.origin == Origin::User
            && page_path.is_some()
            && fs::canonicalize(&*it.path).ok() == page_path
    };
    let expand = |settings| {
        let session = args.subject.expand(source, settings)?;
        match session.program().sources.values().iter().any(is_page) {
            true => Err(Failure::WrongCall("the page would overwrite the program".to_owned())),
            false => Ok(session),
        }
    };
    let page = explain(expand, &args.part.selection())?;
    fs::write(&args.output, page.html).map_err(|cause| {
        Failure::WrongCall(format!("cannot write {}: {cause}", args.output.display()))
    })?;
    tell(format_args!("Wrote {}. The program was run 6 times.", args.output.display()));
    Ok(page.outcome?)
}
