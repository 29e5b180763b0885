//! Reading from ports.

use std::io;

use super::{Field, Standard, system_error};
use crate::value::{CodePoint, Record};
use crate::{Builtin, Result, Runtime, Value};

/// An input port that is open.
#[derive(Clone, Copy)]
pub struct InputPort(pub Record);

impl Runtime {
    /// `port`, or else the current input port.
    pub(crate) fn input_arg(&mut self, who: &str, port: Option<&Value>) -> Result<InputPort> {
        let port = self.port_arg(who, Standard::Input, port)?;
        self.check_open(who, "input", port)?;
        let is_stdin = self.port_device(port) == Some(Standard::Input.into());
        if is_stdin && !self.ports.input_replaced && !self.ports.grants.stdin {
            return Err(self.not_granted(who, "standard input"));
        }
        Ok(InputPort(port))
    }

    /// What has been fetched and not yet read.
    pub(crate) fn unread(&self, InputPort(port): InputPort) -> &[CodePoint] {
        let (buffer, position) = self.port_buffer(port);
        &self.heap.chars(buffer)[position..]
    }

    /// How many characters have been read.
    pub(crate) fn read_position(&self, InputPort(port): InputPort) -> usize {
        self.port_field(port, Field::Discarded).as_count().unwrap_or(0) + self.port_buffer(port).1
    }

    pub(crate) fn skip(&mut self, InputPort(port): InputPort, count: usize) {
        let (buffer, position) = self.port_buffer(port);
        self.set_port_buffer(port, buffer, position + count);
    }

    /// Reads `count` characters that have been fetched, as a string.
    pub(crate) fn take(&mut self, port: InputPort, count: usize) -> Result {
        let (buffer, position) = self.port_buffer(port.0);
        self.skip(port, count);
        self.substring(buffer, position..position + count)
    }

    /// Fetches until `count` characters are unread or the input ends, and gives those.
    pub(crate) fn look_ahead(&mut self, port: InputPort, count: usize) -> Result<&[CodePoint]> {
        self.fetch_until(port, |_, length| length >= count)?;
        let unread = self.unread(port);
        Ok(&unread[..count.min(unread.len())])
    }

    /// Reads from the device until the input ends or has `enough`, which is shown each new piece
    /// and the number of characters then unread. Says whether anything was added.
    pub(crate) fn fetch_until(
        &mut self,
        port: InputPort,
        mut enough: impl FnMut(&str, usize) -> bool,
    ) -> Result<bool> {
        let Some(id) = self.port_device(port.0) else { return Ok(false) };
        let kept = self.unread(port).len();
        let (mut fetched, mut length, mut piece) = (String::new(), kept, String::new());
        while !enough(&piece, length) {
            if id == Standard::Input.into() {
                // A prompt must be seen before its answer is waited for.
                self.flush_standard_output()?;
            }
            self.check_stop()?;
            self.heap.check_room(length * size_of::<CodePoint>())?;
            piece = match self.ports.devices.source(id).map_or(Ok(None), |source| source.read(kept))
            {
                Ok(Some(piece)) => piece,
                Ok(None) => break,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => String::new(),
                Err(error) => {
                    let message =
                        format!("error reading from stream port\n{}", system_error(&error));
                    return Err(self.fail(Builtin::Filesystem, message));
                }
            };
            length += piece.chars().count();
            fetched.push_str(&piece);
        }
        if length > kept {
            let (old, position) = self.port_buffer(port.0);
            let buffer = self.heap.blank_string(length)?;
            self.heap.copy_chars(old, position..position + kept, buffer, 0);
            for (place, c) in self.heap.chars_mut(buffer)[kept..].iter_mut().zip(fetched.chars()) {
                *place = c.into();
            }
            let discarded = Value::count(self.read_position(port));
            self.heap.set_field(port.0, Field::Discarded as usize, discarded);
            self.set_port_buffer(port.0, buffer, 0);
        }
        Ok(length > kept)
    }
}
