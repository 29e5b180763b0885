//! `aloe explain`

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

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
    let is_source = |page| fs::canonicalize(&source.name).is_ok_and(|source| source == page);
    if fs::canonicalize(&args.output).is_ok_and(is_source) {
        return Err(Failure::WrongCall("the page would overwrite the program".to_owned()));
    }
    let page = explain(|settings| args.subject.expand(source, settings), &args.part.selection())?;
    fs::write(&args.output, page.html).map_err(|cause| {
        Failure::WrongCall(format!("cannot write {}: {cause}", args.output.display()))
    })?;
    tell(format_args!("Wrote {}. The program was run 6 times.", args.output.display()));
    Ok(page.outcome?)
}
