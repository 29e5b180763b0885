//! Struct types and their instances: what `struct` expands into.

use super::Intrinsic;
use super::row::tags::*;
use super::row::{Primitive, has_tag, pure, reads, writes};
use crate::value::Record;
use crate::{Builtin, Result, Runtime, StructType, Value};

pub const ROWS: &[Primitive] = &[
    writes("#%make-struct-type", &[SYMBOL, STRUCT_TYPE.or(FALSE), FIXNUM, ANY], STRUCT_TYPE, make),
    writes("#%prefab-type", &[SYMBOL, STRUCT_TYPE.or(FALSE), FIXNUM, ANY], STRUCT_TYPE, prefab),
    pure("#%builtin-type", &[SYMBOL], STRUCT_TYPE, builtin),
    has_tag!("#%record?", RECORD),
    reads("#%record", &[STRUCT_TYPE, ANY], RECORD, record).rest().opens(Intrinsic::Record),
    pure("#%exactly?", &[ANY, STRUCT_TYPE], BOOLEAN, exactly).opens(Intrinsic::Exactly),
    pure("#%instance?", &[ANY, STRUCT_TYPE], BOOLEAN, instance).opens(Intrinsic::Instance),
    reads("#%field", &[RECORD, FIXNUM], ANY, field).opens(Intrinsic::Field),
    writes("#%set-field!", &[RECORD, FIXNUM, ANY], VOID, set_field).opens(Intrinsic::SetField),
];

/// `(#%make-struct-type name parent own-fields transparent?)`
fn make(rt: &mut Runtime, args: &[Value]) -> Result {
    let described = describe(rt, args)?;
    Ok(rt.add_struct_type(described)?.into())
}

/// `(#%prefab-type name parent own-fields mutable-indices)`
fn prefab(rt: &mut Runtime, args: &[Value]) -> Result {
    let described = describe(rt, args)?;
    if described.parent.is_some_and(|parent| rt.struct_type(parent).prefab.is_none()) {
        let problem = "generative supertype disallowed for non-generative structure type";
        let details = [("structure type name", args[0])];
        return Err(rt.contract_error("make-struct-type", problem, &details));
    }
    rt.list_arg("struct", args[3])?;
    let pairs = std::iter::successors(args[3].as_pair(), |&pair| rt.heap.cdr(pair).as_pair());
    let prefab = Some(pairs.filter_map(|pair| rt.heap.car(pair).as_count()).collect());
    Ok(rt.add_prefab_type(StructType { prefab, ..described })?.into())
}

fn describe(rt: &mut Runtime, args: &[Value]) -> Result<StructType> {
    let who = "struct";
    let name = rt.symbol_arg(who, args[0])?;
    let parent = args[1].is_true().then(|| rt.struct_type_arg(who, args[1])).transpose()?;
    let own_fields = args[2].as_count().ok_or_else(|| rt.wrong_type(who, "index?", args[2]))?;
    let fields = own_fields + parent.map_or(0, |parent| rt.struct_type(parent).fields);
    let name = rt.symbol_text(name).to_owned().into();
    Ok(StructType { name, parent, fields, transparent: args[3].is_true(), prefab: None })
}

/// `(#%builtin-type 'exn:fail)`
fn builtin(rt: &mut Runtime, args: &[Value]) -> Result {
    let name = rt.symbol_arg("#%builtin-type", args[0])?;
    match Builtin::find(rt.symbol_text(name)) {
        Some(builtin) => Ok(Value::from(crate::value::StructTypeId::from(builtin))),
        None => Err(rt.wrong_type("#%builtin-type", "the name of a built-in type", args[0])),
    }
}

fn record(rt: &mut Runtime, args: &[Value]) -> Result {
    let id = rt.struct_type_arg("#%record", args[0])?;
    Ok(rt.heap.record(id, &args[1..])?.into())
}

fn exactly(rt: &mut Runtime, args: &[Value]) -> Result {
    let id = rt.struct_type_arg("#%exactly?", args[1])?;
    Ok(args[0].as_record().is_some_and(|record| rt.heap.record_type(record) == id).into())
}

fn instance(rt: &mut Runtime, args: &[Value]) -> Result {
    let id = rt.struct_type_arg("#%instance?", args[1])?;
    let own_type = args[0].as_record().map(|record| rt.heap.record_type(record));
    Ok(own_type.is_some_and(|own_type| rt.is_subtype(own_type, id)).into())
}

#[inline]
fn place(rt: &mut Runtime, who: &str, args: &[Value]) -> Result<(Record, usize)> {
    let record = rt.record_arg(who, args[0])?;
    match args[1].as_count() {
        Some(index) if index < rt.heap.fields(record).len() => Ok((record, index)),
        _ => Err(rt.wrong_type(who, "the index of a field", args[1])),
    }
}

fn field(rt: &mut Runtime, args: &[Value]) -> Result {
    let (record, index) = place(rt, "#%field", args)?;
    Ok(rt.heap.fields(record)[index])
}

fn set_field(rt: &mut Runtime, args: &[Value]) -> Result {
    let (record, index) = place(rt, "#%set-field!", args)?;
    rt.heap.set_field(record, index, args[2]);
    Ok(Value::VOID)
}
