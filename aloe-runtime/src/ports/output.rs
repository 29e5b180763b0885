//! Writing to ports.

use std::io;
use std::ops::Range;

use super::{Field, Standard, system_error};
use crate::value::{Bytes, Record};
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
            rt.ports.stray_bytes.get_mut().clear();
            compose(rt, text)?;
            rt.stop_if_guessing()?;
            if rt.ports.stray_bytes.get_mut().is_empty() {
                rt.write_slice("write-string", port, text.as_bytes())?;
            } else {
                let mut bytes = text.clone().into_bytes();
                rt.ports.stray_bytes.take().into_iter().for_each(|(at, byte)| bytes[at] = byte);
                rt.write_slice("write-bytes", port, &bytes)?;
            }
            Ok(Value::VOID)
        })
    }

    #[inline]
    pub(crate) fn write_slice(&mut self, who: &str, port: OutputPort, bytes: &[u8]) -> Result<()> {
        self.check_open(who, "output", port.0)?;
        let Some(id) = self.port_device(port.0) else {
            let (buffer, start) = self.extend_buffer(port, bytes.len())?;
            self.heap.bytes_mut(buffer)[start..][..bytes.len()].copy_from_slice(bytes);
            return Ok(());
        };
        let written = self.ports.devices.sink(id).map_or(Ok(()), |sink| sink.write_all(bytes));
        written.map_err(|error| self.write_failed(&error))
    }

    pub(crate) fn write_bytes(
        &mut self,
        who: &str,
        port: OutputPort,
        bytes: Bytes,
        range: Range<usize>,
    ) -> Result<()> {
        self.check_open(who, "output", port.0)?;
        let Some(id) = self.port_device(port.0) else {
            let (buffer, start) = self.extend_buffer(port, range.len())?;
            self.heap.copy_bytes(bytes, range, buffer, start);
            return Ok(());
        };
        let bytes = &self.heap.bytes(bytes)[range];
        let written = self.ports.devices.sink(id).map_or(Ok(()), |sink| sink.write_all(bytes));
        written.map_err(|error| self.write_failed(&error))
    }

    /// Counts so many more bytes as written to a string port, and gives where they are to go.
    #[inline]
    fn extend_buffer(&mut self, OutputPort(port): OutputPort, by: usize) -> Result<(Bytes, usize)> {
        let (mut buffer, start) = self.port_buffer(port);
        let end = start + by;
        if end > self.heap.bytes(buffer).len() {
            let larger = self.heap.blank_bytes(end + start.max(32))?;
            self.heap.copy_bytes(buffer, 0..start, larger, 0);
            self.heap.set_field(port, Field::Buffer as usize, larger.into());
            buffer = larger;
        }
        self.heap.set_field(port, Field::Position as usize, Value::count(end));
        Ok((buffer, start))
    }

    /// An output port whose buffer holds all that has been written to it.
    pub(crate) fn string_port_arg(&mut self, who: &str, value: Value) -> Result<Record> {
        let port = self.as_builtin(value, Builtin::OutputPort);
        let port = port.filter(|&port| self.port_field(port, Field::Name).as_symbol().is_some());
        port.ok_or_else(|| self.wrong_type(who, "(and/c output-port? string-port?)", value))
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
