//! Writing to ports.

use std::io;

use super::{Field, Standard, system_error};
use crate::value::Record;
use crate::{Builtin, Result, Runtime, Unwind, Value};

#[derive(Clone, Copy)]
pub struct OutputPort(Record);

impl Runtime {
    /// `port`, or else the current output port.
    #[inline]
    pub(crate) fn output_arg(&mut self, who: &str, port: Option<&Value>) -> Result<OutputPort> {
        self.port_arg(who, Standard::Output, port).map(OutputPort)
    }

    /// Writes the text that `compose` makes.
    #[inline]
    pub(crate) fn write_with(
        &mut self,
        port: OutputPort,
        compose: impl FnOnce(&mut Runtime, &mut String) -> Result<()>,
    ) -> Result {
        self.with_scratch_text(|rt, text| {
            compose(rt, text)?;
            rt.write_text(port, text).map(|()| Value::VOID)
        })
    }

    fn write_text(&mut self, OutputPort(port): OutputPort, text: &str) -> Result<()> {
        self.check_open("write-string", "output", port)?;
        let Some(id) = self.port_device(port) else { return self.write_to_string(port, text) };
        let written =
            self.ports.devices.sink(id).map_or(Ok(()), |sink| sink.write_all(text.as_bytes()));
        written.map_err(|error| self.write_failed(&error))
    }

    fn write_to_string(&mut self, port: Record, text: &str) -> Result<()> {
        let (mut buffer, start) = self.port_buffer(port);
        let end = start + text.chars().count();
        if end > self.heap.chars(buffer).len() {
            let larger = self.heap.blank_string(end + start.max(32))?;
            self.heap.copy_chars(buffer, 0..start, larger, 0);
            buffer = larger;
        }
        for (place, c) in self.heap.chars_mut(buffer)[start..].iter_mut().zip(text.chars()) {
            *place = c.into();
        }
        self.set_port_buffer(port, buffer, end);
        Ok(())
    }

    /// All that has been written to `value`, if it is a string port.
    pub(crate) fn written_text(&mut self, value: Value) -> Option<Result> {
        let port = self.as_builtin(value, Builtin::OutputPort)?;
        self.port_field(port, Field::Name).as_symbol()?;
        let (buffer, end) = self.port_buffer(port);
        Some(self.substring(buffer, 0..end))
    }

    pub(crate) fn flush_port(&mut self, OutputPort(port): OutputPort) -> Result<()> {
        self.check_open("flush-output", "output", port)?;
        let flushed = self.port_device(port).map_or(Ok(()), |id| self.ports.devices.flush(id));
        flushed.map_err(|error| self.write_failed(&error))
    }

    pub(super) fn flush_standard_output(&mut self) -> Result<()> {
        self.ports.devices.flush(Standard::Output.into()).map_err(|error| self.write_failed(&error))
    }

    /// Writes out what is buffered, in files too. The host calls this when a program stops.
    pub fn flush_output(&mut self) -> Result<()> {
        self.ports.devices.flush_all().map_err(|error| self.write_failed(&error))
    }

    /// A writer that asks for a stop as it fails, as the command's stdout does, gets that stop.
    #[cold]
    pub(super) fn write_failed(&mut self, error: &io::Error) -> Unwind {
        if let Err(stop) = self.check_stop() {
            return stop;
        }
        self.fail(
            Builtin::Filesystem,
            format!("error writing to stream port\n{}", system_error(error)),
        )
    }
}
