//! The current ports, the command line, the clock and the collector.

use std::path::Path;
use std::sync::LazyLock;
use std::time::{Duration, Instant, SystemTime};

use aloe_syntax::Origin;

use super::row::tags::*;
use super::row::{Primitive, reads, writes};
use crate::ports::Standard;
use crate::{Builtin, Result, Runtime, Value};

// Reading the clock is said to write, so that no reading is moved or shared.
pub const ROWS: &[Primitive] = &[
    reads("#%current-port", &[FIXNUM], RECORD, |rt, args| {
        standard(rt, args[0]).map(|(which, _)| rt.current_port(which))
    }),
    writes("#%set-current-port!", &[FIXNUM, RECORD], VOID, set_current_port),
    reads("port-closed?", &[RECORD], BOOLEAN, |rt, args| {
        let kinds = [Builtin::InputPort, Builtin::OutputPort];
        let port = kinds.into_iter().find_map(|kind| rt.as_builtin(args[0], kind));
        let port = port.ok_or_else(|| rt.wrong_type("port-closed?", "port?", args[0]))?;
        Ok((!rt.is_open(port)).into())
    }),
    reads("#%arguments", &[], VECTOR, arguments),
    reads("#%program-name", &[], STRING, program_name),
    writes("current-seconds", &[], FIXNUM, |rt, _| rt.integer(now().as_secs())),
    writes("current-milliseconds", &[], FIXNUM, |rt, _| rt.integer(now().as_millis() as i64)),
    writes("current-inexact-milliseconds", &[], FLOAT, |rt, _| {
        rt.heap.float(now().as_micros() as f64 / 1e3)
    }),
    writes("current-inexact-monotonic-milliseconds", &[], FLOAT, |rt, _| {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        rt.heap.float(START.elapsed().as_micros() as f64 / 1e3)
    }),
    writes("#%nap", &[NUMBER], VOID, nap),
    writes("collect-garbage", &[SYMBOL], VOID, collect_garbage).optional(1),
];

pub(super) fn now() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

/// Waits for so many milliseconds, or less, so that the engine soon sees a request to stop.
fn nap(rt: &mut Runtime, args: &[Value]) -> Result {
    const LONGEST: Duration = Duration::from_millis(10);
    let milliseconds = rt.number_arg("sleep", "real?", args[0])?;
    let wanted = Duration::try_from_secs_f64(rt.to_float(milliseconds) / 1e3);
    std::thread::sleep(wanted.unwrap_or(LONGEST).min(LONGEST));
    Ok(Value::VOID)
}

/// The port with this file descriptor, and the name of its parameter.
fn standard(rt: &mut Runtime, descriptor: Value) -> Result<(Standard, &'static str)> {
    match descriptor.as_fixnum() {
        Some(0) => Ok((Standard::Input, "current-input-port")),
        Some(1) => Ok((Standard::Output, "current-output-port")),
        Some(2) => Ok((Standard::Error, "current-error-port")),
        _ => Err(rt.wrong_type("#%current-port", "(integer-in 0 2)", descriptor)),
    }
}

fn set_current_port(rt: &mut Runtime, args: &[Value]) -> Result {
    let (which, who) = standard(rt, args[0])?;
    rt.port_arg(who, which, args.get(1))?;
    rt.set_current_port(which, args[1]);
    Ok(Value::VOID)
}

/// Without a grant of the process, the command line is empty.
fn arguments(rt: &mut Runtime, _: &[Value]) -> Result {
    let mut strings = Vec::new();
    let granted = rt.grants().process;
    for argument in rt.ports.arguments.iter().filter(|_| granted) {
        let string = rt.heap.string(argument)?;
        rt.heap.freeze(string);
        strings.push(string.into());
    }
    let vector = rt.heap.vector(&strings)?;
    rt.heap.freeze(vector);
    Ok(vector.into())
}

/// The name of the first file, without its folder.
fn program_name(rt: &mut Runtime, _: &[Value]) -> Result {
    let first = rt.program().sources.values().iter().find(|source| source.origin == Origin::User);
    let name = first.and_then(|source| Path::new(&*source.path).file_name()?.to_str());
    let name = name.unwrap_or("aloe").to_owned();
    Ok(rt.heap.string(&name)?.into())
}

fn collect_garbage(rt: &mut Runtime, args: &[Value]) -> Result {
    if let Some(&kind) = args.first() {
        rt.choice_arg(
            "collect-garbage",
            &[("major", ()), ("minor", ()), ("incremental", ())],
            kind,
        )?;
    }
    rt.heap.request_collection();
    Ok(Value::VOID)
}
