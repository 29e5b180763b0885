//! Raising, the prelude's means of catching and rethrowing, and `exit`.

use aloe_syntax::{Diagnostic, Id, SourceId, Span};

use super::row::tags::*;
use super::row::{Primitive, has_tag, pure, reads, writes};
use crate::value::Record;
use crate::{Builtin, Callee, Result, Runtime, Tags, Unwind, Value};

pub const ROWS: &[Primitive] = &[
    writes("raise", &[ANY, ANY], NONE, raise).optional(1),
    writes("raise-user-error", &[ANY, ANY], NONE, |rt, args| {
        let message = rt.error_message("raise-user-error", args)?;
        Err(rt.fail(Builtin::User, message))
    })
    .rest(),
    writes("raise-argument-error", &[ANY, ANY, ANY, ANY], NONE, raise_argument_error).rest(),
    writes("#%contract-error", &[ANY, ANY, ANY], NONE, contract_error).rest(),
    writes("exit", &[ANY], NONE, |rt, args| {
        if !rt.grants().process {
            return Err(rt.not_granted("exit", "the process"));
        }
        let status = args.first().and_then(|status| u8::try_from(status.as_fixnum()?).ok());
        Err(rt.exit(status.unwrap_or(0)))
    })
    .optional(1),
    reads("#%marks", &[], ANY, |rt, _| Ok(rt.heap.get_static(rt.marks))),
    writes("#%set-marks!", &[ANY], VOID, |rt, args| {
        rt.heap.set_static(rt.marks, args[0]);
        Ok(Value::VOID)
    }),
    reads("#%guard-exn", &[SYMBOL, STRING, RECORD], STRING, guard_exn),
    has_tag!("#%thrown?", Tags::THROWN),
    writes("#%calls", &[], VECTOR, calls),
    writes("#%take-thrown", &[], ANY, |rt, _| Ok(rt.take_thrown())),
    writes("#%rethrow", &[ANY, ANY], NONE, |rt, args| Err(rethrow(rt, args[0], args[1]))),
    writes("#%throw", &[ANY], NONE, |rt, args| Err(rt.throw(args[0]))),
    writes("#%report", &[ANY, ANY], STRING, report),
    writes("#%keep-unwinding", &[], NONE, |_, _| Err(Unwind::Thrown)),
    writes("#%note-frame!", &[ANY], VOID, note_frame),
    // No call gives this marker otherwise. See prelude/suspension.aloe.
    pure("#%suspension", &[], Tags::UNDEFINED, |_, _| Ok(Value::UNDEFINED)),
    has_tag!("#%suspending?", Tags::UNDEFINED),
    writes("#%stop-only", &[ANY], VOID, |rt, args| {
        if rt.thrown() != args[0] {
            return Err(Unwind::Thrown);
        }
        rt.take_thrown();
        Ok(Value::VOID)
    }),
    writes("#%list->values", &[LIST], ANY, |rt, args| {
        rt.list_arg("values", args[0])?;
        let results: Vec<Value> = rt.heap.cars(args[0]).collect();
        rt.values(&results)
    }),
    writes("#%clocks", &[], PAIR, clocks),
];

/// The first field of an exception's marks: the chain of calls when it was first caught, or `#f`.
const FIRST_CALLS: usize = 0;

fn marks_of(rt: &Runtime, value: Value) -> Option<Record> {
    let exception = rt.as_builtin(value, Builtin::Exn)?;
    rt.as_builtin(rt.heap.fields(exception)[1], Builtin::Marks)
}

/// An exception that is raised again still points at the place where it began.
fn raise(rt: &mut Runtime, args: &[Value]) -> Result {
    let calls = marks_of(rt, args[0]).map(|marks| rt.heap.fields(marks)[FIRST_CALLS]);
    Err(rethrow(rt, args[0], calls.unwrap_or(Value::FALSE)))
}

/// The chain of calls of what is unwinding, as a vector. Any later throw replaces the runtime's.
fn calls(rt: &mut Runtime, _: &[Value]) -> Result {
    let numbers = |span: &Span| [span.source.index(), span.start as usize, span.end as usize];
    let numbers: Vec<Value> = rt.call_chain().iter().flat_map(numbers).map(Value::count).collect();
    let calls = rt.heap.vector(&numbers)?.into();
    if let Some(marks) = marks_of(rt, rt.thrown())
        && rt.heap.fields(marks)[FIRST_CALLS] == Value::FALSE
    {
        rt.heap.set_field(marks, FIRST_CALLS, calls);
    }
    Ok(calls)
}

fn rethrow(rt: &mut Runtime, value: Value, calls: Value) -> Unwind {
    let unwind = rt.throw(value);
    let numbers = calls.as_vector().map_or(&[][..], |calls| rt.heap.items(calls)).to_vec();
    for place in numbers.as_chunks::<3>().0 {
        let [source, start, end] = place.map(|number| number.as_count().unwrap_or(0));
        let source = SourceId::from_index(source);
        rt.note_call(Span { source, start: start as u32, end: end as u32 });
    }
    unwind
}

/// `(#%report thrown calls)` gives the text with which an uncaught error would end the program.
fn report(rt: &mut Runtime, args: &[Value]) -> Result {
    rethrow(rt, args[0], args[1]);
    let diagnostic = Diagnostic::at_run_time(rt.describe_thrown(), rt.call_chain(), rt.program());
    let text = diagnostic.render(rt.program(), false);
    rt.take_thrown();
    Ok(rt.heap.string(&format!("{}\n", text.trim_end()))?.into())
}

/// Adds a frame of a continuation, which is a closure, to the chain of calls.
fn note_frame(rt: &mut Runtime, args: &[Value]) -> Result {
    if let Some(frame) = args[0].as_procedure()
        && let Callee::Lambda(lambda) = rt.heap.procedure_id(frame).into()
    {
        rt.note_call(rt.program()[lambda].span);
    }
    Ok(Value::VOID)
}

/// `(raise-argument-error who expected given)`, or with a position and then all the arguments.
fn raise_argument_error(rt: &mut Runtime, args: &[Value]) -> Result {
    let me = "raise-argument-error";
    rt.symbol_arg(me, args[0])?;
    let who = rt.caller_arg(args[0])?;
    let expected = rt.text_arg(me, args[1])?.replace('\n', "\n            ");
    let given = &args[3..];
    if given.is_empty() {
        return Err(rt.wrong_type(&who, &expected, args[2]));
    }
    let position = rt.count_arg(me, args[2])?;
    if position >= given.len() {
        let details = [("index", args[2]), ("in", rt.heap.list(given)?)];
        return Err(rt.contract_error("list-ref", "index too large for list", &details));
    }
    Err(rt.wrong_argument(&who, &expected, position, given))
}

/// `(#%contract-error who problem label value ...)`
fn contract_error(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = rt.caller_arg(args[0])?;
    let mut problem = rt.text_arg(&who, args[1])?;
    for &[label, value] in args[2..].as_chunks::<2>().0 {
        problem += &format!("\n  {}: {}", rt.text_arg(&who, label)?, rt.show(value));
    }
    Err(rt.contract_error(&who, &problem, &[]))
}

/// `(#%guard-exn who message marks)` checks the fields of a new exception, and gives its message.
fn guard_exn(rt: &mut Runtime, args: &[Value]) -> Result {
    let who = rt.caller_arg(args[0])?;
    let text = rt.text_arg(&who, args[1])?;
    let marks = rt.as_builtin(args[2], Builtin::Marks);
    marks.ok_or_else(|| rt.wrong_type(&who, "continuation-mark-set?", args[2]))?;
    let message = rt.heap.string(&text)?;
    rt.heap.freeze(message);
    Ok(message.into())
}

/// Milliseconds so far of processor time, of real time and of collection.
fn clocks(rt: &mut Runtime, _: &[Value]) -> Result {
    let real = std::time::UNIX_EPOCH.elapsed().unwrap_or_default();
    let times = [processor_time().unwrap_or(real), real, rt.heap.stats().collection_time];
    rt.heap.list(&times.map(|time| Value::count(time.as_millis() as usize)))
}

#[cfg(unix)]
fn processor_time() -> Option<std::time::Duration> {
    use rustix::time::{ClockId, clock_gettime};
    clock_gettime(ClockId::ThreadCPUTime).try_into().ok()
}

#[cfg(not(unix))]
fn processor_time() -> Option<std::time::Duration> {
    None
}
