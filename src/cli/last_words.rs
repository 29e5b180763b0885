//! Ending the process with an error when its program cannot be stopped in the ordinary way: it is
//! blocked, or in the expander, or the system has refused Rust memory.

use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use aloe_runtime::heap::Allocator;
use aloe_runtime::{OpenFiles, Runtime};

use super::FAILURE;
use super::console::{Console, tell};
use super::signals::{self, Signal};
use crate::session::INTERRUPTED;

/// How long the last output may take to be written.
const PATIENCE: Duration = Duration::from_millis(500);
/// Address space that is set aside for saving the output.
const SPARE_BYTES: usize = 8 << 20;
const REFUSED: &str = "out of memory: the system will give no more";

/// What a program has written, and that may still be in a buffer.
#[derive(Clone)]
pub struct Unsaved {
    console: Console,
    files: OpenFiles,
}

impl Unsaved {
    /// From now on it is also saved if memory is refused.
    pub fn watch(rt: &Runtime, console: &Console) -> Unsaved {
        let unsaved = Unsaved { console: console.clone(), files: rt.open_files().clone() };
        prepare_for_refusal(Some(unsaved.clone()));
        unsaved
    }

    /// For a REPL, where only Ctrl-C returns to the prompt: the other signals end the process.
    pub fn abandon_on_signals(self) {
        let signals = [Signal::Terminate, Signal::HangUp];
        // Where signals cannot be caught, they end the process as they do any other.
        let _ = signals::watch(&signals, move || self.abandon(INTERRUPTED));
    }

    pub fn abandon(&self, why: &str) -> ! {
        self.save();
        fail(why)
    }

    fn save(&self) {
        let (saving, saved) = mpsc::channel::<()>();
        // Either may be a full pipe, which must hold up neither the other nor this thread.
        for save in [|it: Unsaved| it.console.finish_line(), |it: Unsaved| it.files.save()] {
            let (unsaved, saving) = (self.clone(), saving.clone());
            let _ = thread::Builder::new().spawn(move || {
                save(unsaved);
                drop(saving);
            });
        }
        drop(saving);
        let _ = saved.recv_timeout(PATIENCE);
    }
}

pub fn prepare_for_refusal(unsaved: Option<Unsaved>) {
    let spare = Vec::<u8>::with_capacity(SPARE_BYTES);
    Allocator::on_refusal(move || {
        drop(spare);
        unsaved.iter().for_each(Unsaved::save);
        fail(REFUSED)
    })
}

fn fail(why: &str) -> ! {
    tell(why);
    std::process::exit(FAILURE.into())
}
