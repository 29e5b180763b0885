//! What a piece of text at the prompt asks for.

use aloe_staged::inspect::Detail;
use aloe_syntax::{Names, read_datum};

use crate::views::prompt::PromptView;

/// Each command, with what it takes and what it does.
pub const COMMANDS: [(&str, &str, &str); 9] = [
    (",load", "FILE", "evaluate the forms of a file"),
    (",time", "EXPR", "evaluate an expression, and say how long that took"),
    (",core", "EXPR", "show an expression, or a name's definition, with its macros expanded"),
    (",cps", "EXPR", "show it in continuation-passing style"),
    (",code", "[--all] EXPR", "show its staged code; with --all, nothing is folded"),
    (",steps", "EXPR", "evaluate an expression on the abstract machine, and show the steps"),
    (",tags", "[none|local|full]", "say, or set, how much stage one knows of tags"),
    (",help", "", "list these commands"),
    (",quit", "", "leave, as Ctrl-D does"),
];

pub enum Entry<'t> {
    Forms(&'t str),
    Load(&'t str),
    Time(&'t str),
    Show(PromptView, &'t str),
    /// With the level to change to, or else nothing.
    Tags(&'t str),
    Help,
    Quit,
    /// An unknown command, or one without its argument.
    Malformed(&'t str),
}

impl<'t> Entry<'t> {
    pub fn parse(text: &'t str) -> Entry<'t> {
        let trimmed = text.trim();
        if !trimmed.starts_with(',') {
            return Entry::Forms(text);
        }
        let (command, argument) = trimmed.split_once(char::is_whitespace).unwrap_or((trimmed, ""));
        match (command, argument.trim_start()) {
            (",help", "") => Entry::Help,
            (",quit", "") => Entry::Quit,
            (",tags", level) => Entry::Tags(level),
            (_, "") | (",code", "--all") => Entry::Malformed(command),
            (",load", path) => Entry::Load(path.trim_matches('"')),
            (",time", forms) => Entry::Time(forms),
            (",core", forms) => Entry::Show(PromptView::Core, forms),
            (",cps", forms) => Entry::Show(PromptView::Cps, forms),
            (",steps", forms) => Entry::Show(PromptView::Steps, forms),
            (",code", forms) => match forms.split_once(char::is_whitespace) {
                Some(("--all", forms)) => {
                    Entry::Show(PromptView::Code(Detail::Whole), forms.trim_start())
                }
                _ => Entry::Show(PromptView::Code(Detail::Folded), forms),
            },
            _ => Entry::Malformed(command),
        }
    }

    /// Whether it stops in the middle of a form, so that another line should be read.
    pub fn is_unfinished(&self) -> bool {
        match self {
            Entry::Forms(text) | Entry::Time(text) | Entry::Show(_, text) => split(text).1,
            Entry::Load(_) | Entry::Tags(_) | Entry::Help | Entry::Quit | Entry::Malformed(_) => {
                false
            }
        }
    }
}

/// The text of each form, and whether the last is unfinished. Text that cannot be read is one piece.
pub fn split(mut text: &str) -> (Vec<&str>, bool) {
    let (mut forms, mut names) = (Vec::new(), Names::default());
    loop {
        match read_datum(text, &mut names) {
            Ok(None) => return (forms, false),
            Ok(Some((_, length))) => {
                let (form, rest) = text.split_at(length);
                forms.push(form.trim_start());
                text = rest;
            }
            Err(error) => {
                forms.push(text.trim_start());
                return (forms, error.incomplete);
            }
        }
    }
}
