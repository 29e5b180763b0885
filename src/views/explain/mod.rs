//! A page that sets a program's source beside the code that staging makes of it.

mod data;
mod source;
mod streams;

use aloe_runtime::Grants;
use aloe_staged::inspect::Target;

use super::staged::run_with_journal;
use super::{Selection, Shown};
use crate::session::{Session, Settings};
use crate::{ErrorKind, Result, TagLevel};
use data::{Level, Page};
use source::Sources;
use streams::{Replay, Transcript};

pub struct Explanation {
    pub html: String,
    /// How the program ended at the highest level of tags.
    pub outcome: Result<()>,
}

/// Runs a program twice at each level of tags. `expand` makes a session in which it is ready to run.
pub fn explain(
    expand: impl Fn(Settings) -> Shown<Session>,
    selection: &Selection,
) -> Shown<Explanation> {
    let (target, stdin) = (Target::new(None), Replay::default());
    let prepare = |tags, count_tag_checks| -> Shown<(Session, Transcript)> {
        let mut session = expand(Settings { tags, count_tag_checks, ..Settings::default() })?;
        selection.check_before_run(session.program())?;
        let output = Transcript::default();
        session.rt.grant(Grants::ALL);
        session.rt.set_input(Box::new(stdin.again()));
        session.rt.set_output(Box::new(output.clone()));
        session.rt.set_error_output(Box::new(output.clone()));
        Ok((session, output))
    };
    let (mut sources, mut levels, mut outcome) = (Sources::default(), Vec::new(), Ok(()));
    for tags in [TagLevel::None, TagLevel::Local, TagLevel::Full] {
        let (mut counted, output) = prepare(tags, true)?;
        outcome = run_with_journal(&mut counted);
        let (mut timed, _) = prepare(tags, false)?;
        // It fails as the first run did, and the time until then is still the time to show.
        let _ = timed.request(Session::run).and(timed.flush());
        let error = outcome.as_ref().err().filter(|it| !matches!(it.kind(), ErrorKind::Exit(_)));
        let runs = data::Runs { counted: &counted, timed: &timed, output: output.text(), error };
        levels.push(Level::new(tags, runs, selection, &target, &mut sources));
    }
    Ok(Explanation { html: html(&Page::new(sources, levels, selection, &target)), outcome })
}

/// The program's text reaches the page only as JSON with no `<` in it, so it cannot end its
/// element, and the script puts it only in text nodes.
fn html(page: &Page) -> String {
    let json = serde_json::to_string(page).expect("the page has no map and no fallible part");
    format!(
        include_str!("page.html"),
        style = include_str!("page.css"),
        script = concat!(include_str!("source.js"), "\n", include_str!("page.js")),
        data = json.replace('<', "\\u003c"),
    )
}
