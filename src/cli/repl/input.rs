//! Where entries come from: a line editor on a terminal, or else plain lines.

use std::borrow::Cow;
use std::io::{self, BufRead, IsTerminal, Read};
use std::path::PathBuf;
use std::sync::Arc;

use aloe_runtime::heap::Registers;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{
    Cmd, ColorMode, CompletionType, ConditionalEventHandler, Config, Context, Editor, Event,
    EventContext, EventHandler, Helper, KeyCode, KeyEvent, Modifiers, RepeatCount,
};

use super::entry::{COMMANDS, Entry};
use super::indent::{PROMPT, new_line, with_prompts};
use crate::cli::console::{Console, tell};
use crate::session::Session;

const HISTORY_FILE: &str = ".aloe_history";
const HISTORY_LENGTH: usize = 1000;
/// Up to this size, a piped entry is read again after each line to see if it is finished.
const SHORT_ENTRY: usize = 4 << 10;

pub enum Input {
    Terminal { editor: Box<Editor<Assistant, FileHistory>>, history: Option<PathBuf> },
    Piped,
}

impl Input {
    pub fn open() -> rustyline::Result<Input> {
        if !io::stdin().is_terminal() {
            return Ok(Input::Piped);
        }
        let config = Config::builder()
            .auto_add_history(true)
            .max_history_size(HISTORY_LENGTH)?
            // No colour is used, but the further prompts are drawn as colours would be.
            .color_mode(ColorMode::Forced)
            .completion_type(CompletionType::List);
        let mut editor = Box::new(Editor::with_config(config.build())?);
        editor.bind_sequence(
            KeyEvent(KeyCode::Enter, Modifiers::NONE),
            EventHandler::Conditional(Box::new(Enter)),
        );
        let history = std::env::home_dir().map(|home| home.join(HISTORY_FILE));
        // There is no history the first time, and the prompt is still of use without one.
        let _ = history.as_ref().map(|path| editor.load_history(path));
        Ok(Input::Terminal { editor, history })
    }

    /// The text of the next entry, unless the input is at its end.
    pub fn next(&mut self, session: &Session) -> rustyline::Result<Option<String>> {
        let Input::Terminal { editor, history } = self else { return Ok(next_piped()?) };
        editor.set_helper(Some(Assistant { names: session.rt.expander.visible_names() }));
        match editor.readline(PROMPT) {
            Ok(text) => {
                let _ = history.as_ref().map(|path| editor.append_history(path));
                Ok(Some(text))
            }
            Err(ReadlineError::Interrupted) => Ok(Some(String::new())),
            Err(ReadlineError::Eof) => Ok(None),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                tell("aloe: the terminal sent text that is not UTF-8");
                Ok(Some(String::new()))
            }
            Err(error) => Err(error),
        }
    }
}

fn next_piped() -> io::Result<Option<String>> {
    let (mut text, mut line) = (String::new(), Vec::new());
    let (mut open_brackets, mut read_again_at) = (0isize, 0);
    while io::stdin().lock().read_until(b'\n', &mut line)? > 0 {
        match aloe_syntax::decode(&line) {
            Ok(line) => text += &line,
            Err(cause) => {
                tell(format_args!("aloe: cannot read stdin: {cause}"));
                return Ok(Some(String::new()));
            }
        }
        for byte in line.drain(..) {
            open_brackets += isize::from(b"([{".contains(&byte));
            open_brackets -= isize::from(b")]}".contains(&byte));
        }
        // Reading a long entry after each line would take quadratic time.
        if text.len() < SHORT_ENTRY || open_brackets == 0 || text.len() > read_again_at {
            if !Entry::parse(&text).is_unfinished() {
                break;
            }
            read_again_at = 2 * text.len();
        }
    }
    Ok(Some(text).filter(|text| !text.is_empty()))
}

/// The key that starts an indented line, unless the entry is finished.
struct Enter;

impl ConditionalEventHandler for Enter {
    fn handle(&self, _: &Event, _: RepeatCount, _: bool, context: &EventContext) -> Option<Cmd> {
        let (entry, cursor) = (context.line(), context.pos());
        Entry::parse(entry).is_unfinished().then(|| Cmd::Insert(1, new_line(&entry[..cursor])))
    }
}

/// Completes names and paths, and keeps an unfinished form open.
pub struct Assistant {
    names: Vec<String>,
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        end: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        if line.starts_with(",load ") {
            return FilenameCompleter::new().complete_path(line, end);
        }
        let is_delimiter = |c: char| c.is_whitespace() || "()[]{}'`,\";".contains(c);
        let mut start = line[..end].trim_end_matches(|c| !is_delimiter(c)).len();
        let mut words: Vec<&str> = self.names.iter().map(String::as_str).collect();
        if &line[..start] == "," {
            (start, words) = (0, COMMANDS.iter().map(|&(command, ..)| command).collect());
        }
        words.retain(|word| word.starts_with(&line[start..end]));
        words.sort_unstable();
        words.dedup();
        let pair = |word: &str| Pair { display: word.to_owned(), replacement: word.to_owned() };
        Ok((start, words.into_iter().map(pair).collect()))
    }
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        Ok(match Entry::parse(context.input()).is_unfinished() {
            true => ValidationResult::Incomplete,
            false => ValidationResult::Valid(None),
        })
    }
}

impl rustyline::hint::Hinter for Assistant {
    type Hint = String;
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, entry: &'l str, _: usize) -> Cow<'l, str> {
        with_prompts(entry).into()
    }
}

impl Helper for Assistant {}

/// Stdin for a program that shares it with the prompt: it takes no more than a line at a time.
pub struct SharedStdin {
    pub console: Console,
    pub program: Arc<Registers>,
}

impl Read for SharedStdin {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.console.drain();
        let mut stdin = io::stdin().lock();
        if stdin.is_terminal() {
            wait_for_line(&self.program)?;
        }
        let available = stdin.fill_buf()?;
        let mut line = available.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
        let length = line.read(buffer)?;
        stdin.consume(length);
        Ok(length)
    }
}

/// Waits until a line is typed, or the program is asked to stop: a plain read would outlast Ctrl-C.
#[cfg(unix)]
fn wait_for_line(program: &Registers) -> io::Result<()> {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    const PATIENCE: Timespec = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };

    while program.stop_requested().is_none() {
        match poll(&mut [PollFd::new(&io::stdin(), PollFlags::IN)], Some(&PATIENCE)) {
            Ok(0) | Err(rustix::io::Errno::INTR) => {}
            _ => return Ok(()),
        }
    }
    Err(io::Error::other("the program was asked to stop"))
}

#[cfg(not(unix))]
fn wait_for_line(_: &Registers) -> io::Result<()> {
    Ok(())
}
