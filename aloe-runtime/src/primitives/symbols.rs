//! Symbols and keywords.

use super::characters::all_neighbours;
use super::row::tags::*;
use super::row::{Primitive, has_tag, pure, reads, writes};
use crate::heap::View;
use crate::value::Symbol;
use crate::{Result, Runtime, Value};

pub const ROWS: &[Primitive] = &[
    has_tag!("symbol?", SYMBOL),
    has_tag!("keyword?", KEYWORD),
    reads("symbol->string", &[SYMBOL], STRING, |rt, args| {
        let symbol = rt.symbol_arg("symbol->string", args[0])?;
        to_string(rt, symbol)
    }),
    reads("keyword->string", &[KEYWORD], STRING, |rt, args| {
        let name = keyword_arg(rt, "keyword->string", args[0])?;
        to_string(rt, name)
    }),
    reads("string->symbol", &[STRING], SYMBOL, |rt, args| {
        intern(rt, "string->symbol", args[0], Value::from)
    }),
    reads("string->keyword", &[STRING], KEYWORD, |rt, args| {
        intern(rt, "string->keyword", args[0], Value::keyword)
    }),
    writes("string->uninterned-symbol", &[STRING], SYMBOL, |rt, args| {
        let text = rt.text_arg("string->uninterned-symbol", args[0])?;
        Ok(rt.uninterned(&text)?.into())
    }),
    pure("symbol-interned?", &[SYMBOL], BOOLEAN, |rt, args| {
        let symbol = rt.symbol_arg("symbol-interned?", args[0])?;
        Ok(rt.heap.is_interned(symbol).into())
    }),
    pure("keyword<?", &[KEYWORD, KEYWORD], BOOLEAN, |rt, args| {
        all_neighbours(rt, args, |rt, value| keyword_arg(rt, "keyword<?", value), precedes)
    })
    .rest(),
    pure("symbol=?", &[SYMBOL, SYMBOL], BOOLEAN, |rt, args| {
        all_neighbours(rt, args, |rt, value| rt.symbol_arg("symbol=?", value), |_, a, b| a == b)
    }),
    pure("symbol<?", &[SYMBOL, SYMBOL], BOOLEAN, is_ascending).rest(),
    writes("gensym", &[SYMBOL.or(STRING)], SYMBOL, gensym).optional(1),
];

fn keyword_arg(rt: &mut Runtime, who: &str, value: Value) -> Result<Symbol> {
    value.as_keyword().ok_or_else(|| rt.wrong_type(who, "keyword?", value))
}

fn to_string(rt: &mut Runtime, name: Symbol) -> Result {
    rt.string_with(|rt, out| {
        out.push_str(rt.symbol_text(name));
        Ok(())
    })
}

fn intern(rt: &mut Runtime, who: &str, string: Value, as_value: fn(Symbol) -> Value) -> Result {
    let string = rt.string_arg(who, string)?;
    rt.with_scratch_text(|rt, text| {
        rt.push_text(text, rt.heap.chars(string));
        rt.intern(text).map(as_value)
    })
}

fn precedes(rt: &Runtime, a: Symbol, b: Symbol) -> bool {
    rt.symbol_text(a) < rt.symbol_text(b)
}

fn is_ascending(rt: &mut Runtime, args: &[Value]) -> Result {
    all_neighbours(rt, args, |rt, value| rt.symbol_arg("symbol<?", value), precedes)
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
