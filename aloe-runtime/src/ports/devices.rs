//! The files and streams behind ports.

use std::io::{self, Read, Write};

use super::Standard;
use crate::Value;

/// The least that a read asks for.
const BLOCK: usize = 32 << 10;

pub struct Source(Box<dyn Read>);

impl Source {
    pub fn new(reader: Box<dyn Read>) -> Source {
        Source(reader)
    }

    /// Adds one read of about `wanted` bytes to `fetched`, and gives its size, which is 0 at the end.
    pub fn read(&mut self, wanted: usize, fetched: &mut Vec<u8>) -> io::Result<usize> {
        let start = fetched.len();
        fetched.resize(start + wanted.max(BLOCK), 0);
        let count = self.0.read(&mut fetched[start..]);
        fetched.truncate(start + count.as_ref().map_or(0, |&count| count));
        count
    }
}

pub enum Device {
    Source(Source),
    /// It does its own buffering, if any.
    Sink(Box<dyn Write>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct DeviceId(usize);

impl DeviceId {
    #[inline]
    pub fn from_value(value: Value) -> Option<DeviceId> {
        value.as_count().map(DeviceId)
    }
}

impl From<DeviceId> for Value {
    fn from(id: DeviceId) -> Value {
        Value::count(id.0)
    }
}

impl From<Standard> for DeviceId {
    fn from(standard: Standard) -> DeviceId {
        DeviceId(standard as usize)
    }
}

#[derive(Default)]
pub struct Devices(Vec<Option<Device>>);

impl Devices {
    pub fn add(&mut self, device: Device) -> DeviceId {
        let after_standard = Standard::Error as usize + 1;
        let free = (after_standard..self.0.len()).find(|&index| self.0[index].is_none());
        let id = DeviceId(free.unwrap_or_else(|| {
            self.0.push(None);
            self.0.len() - 1
        }));
        self.replace(id, device);
        id
    }

    pub fn replace(&mut self, id: DeviceId, device: Device) {
        self.0[id.0] = Some(device);
    }

    #[inline]
    pub fn sink(&mut self, id: DeviceId) -> Option<&mut Box<dyn Write>> {
        if let Some(Device::Sink(sink)) = &mut self.0[id.0] { Some(sink) } else { None }
    }

    pub fn source(&mut self, id: DeviceId) -> Option<&mut Source> {
        if let Some(Device::Source(source)) = &mut self.0[id.0] { Some(source) } else { None }
    }

    pub fn flush(&mut self, id: DeviceId) -> io::Result<()> {
        self.sink(id).map_or(Ok(()), Write::flush)
    }

    /// Flushes every device, and gives the first failure.
    pub fn flush_all(&mut self) -> io::Result<()> {
        let results: Vec<_> = (0..self.0.len()).map(|index| self.flush(DeviceId(index))).collect();
        results.into_iter().collect()
    }

    pub fn close(&mut self, id: DeviceId) -> io::Result<()> {
        let flushed = self.flush(id);
        self.0[id.0] = None;
        flushed
    }
}

/// The last line of Racket's message for a failure of the system.
pub fn system_error(error: &io::Error) -> String {
    let text = error.to_string();
    match (error.raw_os_error(), text.split_once(" (os error")) {
        (Some(number), Some((reason, _))) => format!("  system error: {reason}; errno={number}"),
        _ => format!("  system error: {text}"),
    }
}
