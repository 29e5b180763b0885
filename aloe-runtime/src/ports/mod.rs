//! Ports, and what the host lets a program reach.
//!
//! A port is a record, so a string port is collected like any other value. A port on a file or on
//! one of the host's streams also names a [device](devices) in the runtime's table.

mod devices;
mod input;
mod open_files;
mod output;

use std::cell::RefCell;
use std::io::{self, Read, Write};

use crate::heap::StaticSlot;
use crate::value::{Bytes, Record};
use crate::{Builtin, Result, Runtime, Style, Unwind, Value};
pub(crate) use devices::{Device, Source, system_error};
use devices::{DeviceId, Devices};
pub(crate) use input::InputPort;
pub use open_files::OpenFiles;
pub(crate) use output::OutputPort;

/// What a program may reach outside the runtime. By default it is nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Grants {
    /// Opening, testing for and deleting files.
    pub files: bool,
    /// `exit` and the command line.
    pub process: bool,
    /// The process's standard input. A reader given to [`Runtime::set_input`] needs no grant.
    pub stdin: bool,
}

impl Grants {
    pub const ALL: Grants = Grants { files: true, process: true, stdin: true };
}

/// The three ports that a program starts with, which are also the first three devices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standard {
    Input,
    Output,
    Error,
}

/// The fields of a port.
#[derive(Clone, Copy)]
enum Field {
    /// A symbol for a string port, and a string for any other.
    Name,
    /// The number of its device, `#t` if it is a string port, or `#f` once it is closed.
    Device,
    /// The bytes that have been written to a string port, or that have been fetched to be read.
    Buffer,
    /// How much of the buffer has been written or read.
    Position,
    /// How much had been read before the start of the buffer.
    Discarded,
}

pub(crate) struct Ports {
    current: [StaticSlot; 3],
    devices: Devices,
    open_files: OpenFiles,
    grants: Grants,
    /// Whether the first device is a reader of the host's.
    input_replaced: bool,
    pub(crate) arguments: Vec<String>,
    /// Whether `print` and error messages show a value as `write` does, as in `#lang eopl`.
    pub(crate) prints_as_data: bool,
    /// `current-directory`, once the program has set it. The process's own never changes.
    pub(crate) directory: Option<std::path::PathBuf>,
    /// The bytes of displayed byte strings that are no part of a character. In the printer's text
    /// each is a `?` at this offset, as in the result of `format`; a port gets the byte itself.
    pub(crate) stray_bytes: RefCell<Vec<(usize, u8)>>,
}

impl Ports {
    pub(crate) fn new(current: [StaticSlot; 3]) -> Ports {
        let (devices, open_files, grants, arguments, stray_bytes) = Default::default();
        Ports {
            current,
            devices,
            open_files,
            grants,
            input_replaced: false,
            arguments,
            prints_as_data: false,
            directory: None,
            stray_bytes,
        }
    }
}

/// What the host may set.
impl Runtime {
    pub fn grant(&mut self, grants: Grants) {
        self.ports.grants = grants;
        self.expander.allow_files(grants.files);
    }

    pub fn grants(&self) -> Grants {
        self.ports.grants
    }

    pub fn open_files(&self) -> &OpenFiles {
        &self.ports.open_files
    }

    pub fn set_arguments(&mut self, arguments: Vec<String>) {
        self.ports.arguments = arguments;
    }

    pub fn set_input(&mut self, reader: Box<dyn Read>) {
        self.ports.input_replaced = true;
        self.ports.devices.replace(Standard::Input.into(), Device::Source(Source::new(reader)));
    }

    /// Sends the program's output to `writer`, which gets each piece at once and should buffer.
    pub fn set_output(&mut self, writer: Box<dyn Write>) {
        self.ports.devices.replace(Standard::Output.into(), Device::Sink(writer));
    }

    pub fn set_error_output(&mut self, writer: Box<dyn Write>) {
        self.ports.devices.replace(Standard::Error.into(), Device::Sink(writer));
    }

    /// The error for a use of something that the host has not granted.
    #[cold]
    pub fn not_granted(&mut self, who: &str, what: &str) -> Unwind {
        self.fail(Builtin::Unsupported, format!("{who}: the host has not granted access to {what}"))
    }
}

impl Runtime {
    pub(crate) fn open_standard_ports(&mut self) -> Result<()> {
        let standard = [
            ("stdin", Device::Source(Source::new(Box::new(io::stdin())))),
            ("stdout", Device::Sink(Box::new(io::stdout()))),
            ("stderr", Device::Sink(Box::new(io::stderr()))),
        ];
        for ((name, device), slot) in standard.into_iter().zip(self.ports.current) {
            let port = self.open_device(name, device)?;
            self.heap.set_static(slot, port);
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn current_port(&self, which: Standard) -> Value {
        self.heap.get_static(self.ports.current[which as usize])
    }

    pub(crate) fn set_current_port(&mut self, which: Standard, port: Value) {
        self.heap.set_static(self.ports.current[which as usize], port);
    }

    pub(crate) fn open_device(&mut self, name: &str, device: Device) -> Result {
        let kind = match device {
            Device::Source(_) => Builtin::InputPort,
            Device::Sink(_) => Builtin::OutputPort,
        };
        let (name, buffer) = (self.heap.string(name)?, self.heap.blank_bytes(0)?);
        let id = self.ports.devices.add(device);
        let fields = [name.into(), id.into(), buffer.into(), Value::ZERO, Value::ZERO];
        Ok(self.heap.record(kind.into(), &fields)?.into())
    }

    /// A port that reads `buffer`, or that starts to write in it.
    pub(crate) fn open_string(
        &mut self,
        kind: Builtin,
        buffer: Bytes,
        name: Option<&Value>,
    ) -> Result {
        let name = match name {
            Some(&name) => self.intern(&self.print_to_string(name, Style::Display)?)?,
            None => self.intern("string")?,
        };
        let fields = [name.into(), Value::TRUE, buffer.into(), Value::ZERO, Value::ZERO];
        Ok(self.heap.record(kind.into(), &fields)?.into())
    }

    pub(crate) fn port_name(&self, port: Record) -> String {
        self.print_to_string(self.port_field(port, Field::Name), Style::Display).unwrap_or_default()
    }

    pub(crate) fn close_port(&mut self, port: Record) -> Result<()> {
        let device = self.port_device(port);
        self.heap.set_field(port, Field::Device as usize, Value::FALSE);
        device
            .map_or(Ok(()), |id| self.ports.devices.close(id))
            .map_err(|error| self.write_failed(&error))
    }

    #[inline]
    fn port_field(&self, port: Record, field: Field) -> Value {
        self.heap.fields(port)[field as usize]
    }

    #[inline]
    fn port_device(&self, port: Record) -> Option<DeviceId> {
        DeviceId::from_value(self.port_field(port, Field::Device))
    }

    /// The buffer, and the position in it.
    #[inline]
    pub(crate) fn port_buffer(&self, port: Record) -> (Bytes, usize) {
        let position = self.port_field(port, Field::Position).as_count().unwrap_or(0);
        (Bytes(self.port_field(port, Field::Buffer)), position)
    }

    pub(crate) fn set_port_buffer(&mut self, port: Record, buffer: Bytes, position: usize) {
        self.heap.set_field(port, Field::Buffer as usize, buffer.into());
        self.heap.set_field(port, Field::Position as usize, Value::count(position));
    }

    /// `port`, or else the current one, if it is of this kind.
    #[inline]
    pub(crate) fn port_arg(
        &mut self,
        who: &str,
        which: Standard,
        port: Option<&Value>,
    ) -> Result<Record> {
        let port = port.copied().unwrap_or_else(|| self.current_port(which));
        let (kind, expected) = match which {
            Standard::Input => (Builtin::InputPort, "input-port?"),
            Standard::Output | Standard::Error => (Builtin::OutputPort, "output-port?"),
        };
        self.as_builtin(port, kind).ok_or_else(|| self.wrong_type(who, expected, port))
    }

    #[inline]
    pub(crate) fn is_open(&self, port: Record) -> bool {
        self.port_field(port, Field::Device).is_true()
    }

    #[inline]
    fn check_open(&mut self, who: &str, direction: &str, port: Record) -> Result<()> {
        if self.is_open(port) {
            return Ok(());
        }
        let shown = self.show(port.into());
        let message = format!("{who}: {direction} port is closed\n  {direction} port: {shown}");
        Err(self.fail(Builtin::Fail, message))
    }
}
