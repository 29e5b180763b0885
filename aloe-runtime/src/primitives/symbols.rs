//! Symbols and keywords.

use super::characters::all_neighbours;
use super::row::tags::*;
use super::row::{Primitive, has_tag, pure, reads, writes};
use crate::heap::View;
use crate::{Result, Runtime, Value};

pub const ROWS: &[Primitive] = &[
    has_tag!("symbol?", SYMBOL),
    has_tag!("keyword?", KEYWORD),
    reads("symbol->string", &[SYMBOL], STRING, to_string),
    reads("string->symbol", &[STRING], SYMBOL, from_string),
    pure("symbol=?", &[SYMBOL, SYMBOL], BOOLEAN, |rt, args| {
        all_neighbours(rt, args, |rt, value| rt.symbol_arg("symbol=?", value), |_, a, b| a == b)
    }),
    pure("symbol<?", &[SYMBOL, SYMBOL], BOOLEAN, is_ascending).rest(),
    writes("gensym", &[SYMBOL.or(STRING)], SYMBOL, gensym).optional(1),
];

fn to_string(rt: &mut Runtime, args: &[Value]) -> Result {
    let symbol = rt.symbol_arg("symbol->string", args[0])?;
    rt.string_with(|rt, out| {
        out.push_str(rt.symbol_text(symbol));
        Ok(())
    })
}

fn from_string(rt: &mut Runtime, args: &[Value]) -> Result {
    let string = rt.string_arg("string->symbol", args[0])?;
    rt.with_scratch_text(|rt, text| {
        rt.push_text(text, rt.heap.chars(string));
        Ok(rt.intern(text)?.into())
    })
}

fn is_ascending(rt: &mut Runtime, args: &[Value]) -> Result {
    let check = |rt: &mut Runtime, value| rt.symbol_arg("symbol<?", value);
    all_neighbours(rt, args, check, |rt, a, b| rt.symbol_text(a) < rt.symbol_text(b))
}

fn gensym(rt: &mut Runtime, args: &[Value]) -> Result {
    let base = match args.first().map(|&base| rt.heap.view(base)) {
        None => "g".to_owned(),
        Some(View::Symbol(symbol)) => rt.symbol_text(symbol).to_owned(),
        Some(View::String(string)) => rt.heap.text(string),
        Some(_) => return Err(rt.wrong_type("gensym", "(or/c symbol? string?)", args[0])),
    };
    rt.gensyms += 1;
    Ok(rt.uninterned(&format!("{base}{}", rt.gensyms))?.into())
}
