//! Reading from ports.

use std::io;

use super::{Field, Standard, system_error};
use crate::value::Record;
use crate::{Builtin, Result, Runtime, Value, utf8};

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
    #[inline]
    pub(crate) fn unread(&self, InputPort(port): InputPort) -> &[u8] {
        let (buffer, position) = self.port_buffer(port);
        &self.heap.bytes(buffer)[position..]
    }

    /// How many bytes have been read.
    pub(crate) fn read_position(&self, InputPort(port): InputPort) -> usize {
        self.port_field(port, Field::Discarded).as_count().unwrap_or(0) + self.port_buffer(port).1
    }

    #[inline]
    pub(crate) fn skip(&mut self, InputPort(port): InputPort, count: usize) {
        let position = Value::count(self.port_buffer(port).1 + count);
        self.heap.set_field(port, Field::Position as usize, position);
    }

    /// Reads `count` bytes that have been fetched, as a string.
    pub(crate) fn take_text(&mut self, port: InputPort, count: usize) -> Result {
        let (buffer, position) = self.port_buffer(port.0);
        self.skip(port, count);
        Ok(self.decoded(buffer, position..position + count, char::REPLACEMENT_CHARACTER)?.into())
    }

    /// Reads `count` bytes that have been fetched, as a byte string.
    pub(crate) fn take_bytes(&mut self, port: InputPort, count: usize) -> Result {
        let (buffer, position) = self.port_buffer(port.0);
        self.skip(port, count);
        Ok(self.heap.subbytes(buffer, position..position + count)?.into())
    }

    /// Fetches until `count` bytes are unread or the input ends, and gives those.
    #[inline]
    pub(crate) fn look_ahead(&mut self, port: InputPort, count: usize) -> Result<&[u8]> {
        if self.unread(port).len() < count {
            self.fetch_until(port, |_, length| length >= count)?;
        }
        let unread = self.unread(port);
        Ok(&unread[..count.min(unread.len())])
    }

    /// The character `offset` bytes ahead, and how many bytes it takes. A stray byte is U+FFFD.
    #[inline]
    pub(crate) fn char_ahead(
        &mut self,
        port: InputPort,
        offset: usize,
    ) -> Result<Option<(char, usize)>> {
        loop {
            let rest = self.unread(port).get(offset..).unwrap_or_default();
            if let Some(c) = utf8::first_char(rest) {
                return Ok(Some((c, c.len_utf8())));
            }
            let (seen, undecided) = (rest.len(), rest.is_empty() || utf8::is_cut_short(rest));
            if !undecided || !self.fetch_until(port, |_, length| length > offset + seen)? {
                return Ok((seen > 0).then_some((char::REPLACEMENT_CHARACTER, 1)));
            }
        }
    }

    /// Reads from the device until the input ends or has `enough`, which is shown each new piece
    /// and the number of bytes then unread. Says whether anything was added.
    pub(crate) fn fetch_until(
        &mut self,
        port: InputPort,
        mut enough: impl FnMut(&[u8], usize) -> bool,
    ) -> Result<bool> {
        let Some(id) = self.port_device(port.0) else { return Ok(false) };
        let kept = self.unread(port).len();
        let (mut fetched, mut piece) = (Vec::new(), 0);
        while !enough(&fetched[piece..], kept + fetched.len()) {
            if id == Standard::Input.into() {
                // A prompt must be seen before its answer is waited for.
                self.flush_standard_output()?;
            }
            self.check_stop()?;
            self.heap.check_room(kept + fetched.len())?;
            piece = fetched.len();
            let source = self.ports.devices.source(id);
            match source.map_or(Ok(0), |source| source.read(kept, &mut fetched)) {
                Ok(0) => break,
                Err(error) if error.kind() != io::ErrorKind::Interrupted => {
                    let message =
                        format!("error reading from stream port\n{}", system_error(&error));
                    return Err(self.fail(Builtin::Filesystem, message));
                }
                _ => {}
            }
        }
        if !fetched.is_empty() {
            let (old, position) = self.port_buffer(port.0);
            let buffer = self.heap.blank_bytes(kept + fetched.len())?;
            self.heap.copy_bytes(old, position..position + kept, buffer, 0);
            self.heap.bytes_mut(buffer)[kept..].copy_from_slice(&fetched);
            let discarded = Value::count(self.read_position(port));
            self.heap.set_field(port.0, Field::Discarded as usize, discarded);
            self.set_port_buffer(port.0, buffer, 0);
        }
        Ok(!fetched.is_empty())
    }
}
