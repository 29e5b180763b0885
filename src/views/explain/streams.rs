//! Standard streams for a program that is run several times.

use std::cell::RefCell;
use std::io::{self, Read, Write};
use std::rc::Rc;

/// How much of a program's output the page holds.
const KEPT_BYTES: usize = 64 << 10;

/// Stdin, with all that has been read from it so far.
#[derive(Default)]
pub struct Replay {
    seen: Rc<RefCell<Vec<u8>>>,
    position: usize,
}

impl Replay {
    pub fn again(&self) -> Replay {
        Replay { seen: Rc::clone(&self.seen), position: 0 }
    }
}

impl Read for Replay {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut seen = self.seen.borrow_mut();
        if self.position == seen.len() {
            let count = io::stdin().read(buffer)?;
            seen.extend(&buffer[..count]);
        }
        let count = (&seen[self.position..]).read(buffer)?;
        self.position += count;
        Ok(count)
    }
}

/// The start of what a program writes.
#[derive(Clone, Default)]
pub struct Transcript(Rc<RefCell<Vec<u8>>>);

impl Transcript {
    pub fn text(&self) -> String {
        let bytes = self.0.borrow();
        let ending = if bytes.len() == KEPT_BYTES { "\n[the rest is left out]" } else { "" };
        String::from_utf8_lossy(&bytes).into_owned() + ending
    }
}

impl Write for Transcript {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut kept = self.0.borrow_mut();
        let room = KEPT_BYTES - kept.len();
        kept.extend(&bytes[..bytes.len().min(room)]);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
