//! The checks behind the prelude's higher-order procedures.
//!
//! The prelude tests for the common case itself. These work out which error Racket gives, and
//! turn several lists into rows: one list of arguments for each call.

use std::fmt::Write;

use super::Walk;
use super::arity::accepts;
use super::row::tags::*;
use super::row::{Primitive, reads};
use crate::{Builtin, Result, Runtime, Unwind, Value};
use aloe_syntax::core::Convention;

pub const ROWS: &[Primitive] = &[
    reads("#%curried-too-far", &[PROCEDURE, FIXNUM, LIST], NONE, curried_too_far),
    reads("#%argument-list", &[ANY, ANY, LIST], LIST, argument_list),
    reads("#%same-length?", &[ANY, ANY], BOOLEAN, |rt, args| {
        let length = rt.list_length(args[0]);
        Ok((length.is_some() && length == rt.list_length(args[1])).into())
    })
    .walks(Walk::SameLength),
    reads("#%map-rows", &[SYMBOL, PROCEDURE, LIST], LIST, map_rows),
    reads("#%fold-rows", &[SYMBOL, PROCEDURE, ANY, LIST], LIST, fold_rows),
    reads("#%refuse-map", &[ANY, ANY, ANY], NONE, |rt, args| refuse(rt, args, map_rows)),
    reads("#%refuse-fold", &[ANY, ANY, ANY, ANY], NONE, |rt, args| refuse(rt, args, fold_rows)),
    reads("#%count-rows", &[SYMBOL, PROCEDURE, LIST], LIST, count_rows),
    reads("#%check-vector-map", &[SYMBOL, PROCEDURE, VECTOR], VOID, check_vector_map).rest(),
];

const ARITY_MISMATCH: &str = "mismatch between procedure arity and argument count";

/// `(#%curried-too-far f room arguments)`
fn curried_too_far(rt: &mut Runtime, args: &[Value]) -> Result {
    let name = name_of(rt, args[0]).map_or("curried".into(), |name| format!("curried:{name}"));
    let given = rt.list_arg("curry", args[2])?;
    let problem = "the expected number of arguments does not match the given number";
    let expected = if args[1] == Value::ZERO { "\n  expected: 0" } else { "" };
    let message = format!("{name}: arity mismatch;\n {problem}{expected}\n  given: {given}");
    Err(rt.fail(Builtin::Arity, message))
}

fn name_of(rt: &Runtime, f: Value) -> Option<String> {
    rt.name_of(f.as_procedure()?).map(Into::into)
}

/// `(#%argument-list f first more)`: what `(apply f first more ...)` calls `f` with.
fn argument_list(rt: &mut Runtime, args: &[Value]) -> Result {
    let [f, first, more] = *args else { unreachable!("the signature has three parameters") };
    if first == Value::ABSENT {
        let message = format!(
            "apply: arity mismatch;\n the expected number of arguments does not match the given \
             number\n  expected: at least 2\n  given: 1\n  arguments...:\n   {}",
            rt.show(f)
        );
        return Err(rt.fail(Builtin::Arity, message));
    }
    let mut singles = vec![first];
    singles.extend(items(rt, more)?);
    let last = singles.pop().unwrap_or(first);
    rt.list_arg("apply", last)?;
    rt.heap.list_onto(&singles, last)
}

fn items(rt: &mut Runtime, list: Value) -> Result<Vec<Value>> {
    rt.list_arg("apply", list)?;
    Ok(rt.heap.cars(list).collect())
}

/// The first items of some lists of one length, then their second items, and so on.
fn rows(rt: &mut Runtime, mut lists: Vec<Value>) -> Result {
    let (mut rows, mut row) = (Vec::new(), Vec::new());
    loop {
        row.clear();
        for list in &mut lists {
            let Some(pair) = list.as_pair() else { return rt.heap.list(&rows) };
            row.push(rt.heap.car(pair));
            *list = rt.heap.cdr(pair);
        }
        if row.is_empty() {
            return Ok(Value::NULL);
        }
        rows.push(rt.heap.list(&row)?);
    }
}

/// The error that `check` finds. That this never returns lets the stager keep `f` unallocated.
fn refuse(rt: &mut Runtime, args: &[Value], check: super::Function) -> Result {
    check(rt, args)?;
    Err(rt.wrong_type("map", "a call that fails its checks", args[1]))
}

/// `(#%map-rows who f lists)`
fn map_rows(rt: &mut Runtime, args: &[Value]) -> Result {
    let (who, f, lists) = (&rt.caller_arg(args[0])?, args[1], items(rt, args[2])?);
    f.as_procedure().ok_or_else(|| rt.wrong_type(who, "procedure?", f))?;
    let mut first_length = None;
    for &list in &lists {
        let length = Value::count(rt.list_arg(who, list)?);
        let first = *first_length.get_or_insert(length);
        if length != first {
            let details =
                [("first list length", first), ("other list length", length), ("procedure", f)];
            return Err(rt.contract_error(who, "all lists must have same size", &details));
        }
    }
    if accepts(rt, f, lists.len()) {
        rows(rt, lists)
    } else {
        Err(map_mismatch(rt, who, f, &lists))
    }
}

fn map_mismatch(rt: &mut Runtime, who: &str, f: Value, lists: &[Value]) -> Unwind {
    let mut message = format!(
        "{who}: argument mismatch;\n the given procedure's expected number of arguments does not \
         match the given number of lists\n  given procedure: {}",
        name_of(rt, f).unwrap_or_else(|| rt.show(f))
    );
    let plain = f.as_procedure().filter(|&f| *rt.convention_of(f) == Convention::Plain);
    if let Some(signature) = plain.map(|f| rt.signature_of(f)) {
        let at_least = if signature.rest { "at least " } else { "" };
        if signature.rest || signature.optional == 0 {
            let _ = write!(message, "\n  expected: {at_least}{}", signature.required);
        }
    }
    let _ = write!(message, "\n  given: {}\n  argument lists...: ", lists.len());
    for &list in lists {
        let _ = write!(message, "\n   {}", rt.show(list));
    }
    rt.fail(Builtin::Contract, message)
}

/// `(#%fold-rows who f init lists)`
fn fold_rows(rt: &mut Runtime, args: &[Value]) -> Result {
    let (who, f, lists) = (&rt.caller_arg(args[0])?, args[1], items(rt, args[3])?);
    let given = [&args[1..3], &lists].concat();
    f.as_procedure().ok_or_else(|| rt.wrong_argument(who, "procedure?", 0, &given))?;
    for (index, &list) in lists.iter().enumerate() {
        let length = rt.list_length(list);
        length.ok_or_else(|| rt.wrong_argument(who, "list?", 2 + index, &given))?;
        if length != rt.list_length(lists[0]) {
            let problem = "given list does not have the same size as the first list";
            return Err(rt.mismatch(who, problem, list));
        }
    }
    let count = lists.len() + 1;
    if !accepts(rt, f, count) {
        let problem = format!("given procedure does not accept {count} arguments");
        return Err(rt.mismatch(who, &problem, f));
    }
    rows(rt, lists)
}

fn check_arity(rt: &mut Runtime, who: &str, f: Value, count: usize) -> Result<()> {
    let details = [("procedure", f), ("expected arity", Value::count(count))];
    accepts(rt, f, count)
        .then_some(())
        .ok_or_else(|| rt.contract_error(who, ARITY_MISMATCH, &details))
}

/// `(#%count-rows who f lists)`
fn count_rows(rt: &mut Runtime, args: &[Value]) -> Result {
    let (who, f, lists) = (&rt.caller_arg(args[0])?, args[1], items(rt, args[2])?);
    let given = [&[f], &lists[..]].concat();
    f.as_procedure().ok_or_else(|| rt.wrong_argument(who, "procedure?", 0, &given))?;
    check_arity(rt, who, f, lists.len())?;
    let lengths: Vec<_> = lists.iter().map(|&list| rt.list_length(list)).collect();
    if let Some(index) = lengths.iter().position(Option::is_none) {
        return Err(rt.wrong_argument(who, "list?", 1 + index, &given));
    }
    if lengths.iter().any(|&length| length != lengths[0]) {
        return Err(rt.contract_error(who, "all lists must have same size", &[]));
    }
    rows(rt, lists)
}

/// `(#%check-vector-map who f vector ...)`
fn check_vector_map(rt: &mut Runtime, args: &[Value]) -> Result {
    let (who, args) = (&rt.caller_arg(args[0])?, &args[1..]);
    args[0].as_procedure().ok_or_else(|| rt.wrong_argument(who, "procedure?", 0, args))?;
    let length = |rt: &Runtime, value: Value| value.as_vector().map(|v| rt.heap.items(v).len());
    for (index, &vector) in args.iter().enumerate().skip(1) {
        length(rt, vector).ok_or_else(|| rt.wrong_argument(who, "vector?", index, args))?;
        if length(rt, vector) != length(rt, args[1]) {
            let shown: Vec<_> = args.iter().map(|&arg| rt.show(arg)).collect();
            let problem = "all vectors must have same size; arguments were:";
            return Err(
                rt.fail(Builtin::Contract, format!("'{who}: {problem} {}", shown.join(" ")))
            );
        }
    }
    check_arity(rt, who, args[0], args.len() - 1).map(|()| Value::VOID)
}
