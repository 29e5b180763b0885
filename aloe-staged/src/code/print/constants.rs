//! The text of the values that code holds.

use aloe_runtime::heap::StaticSlot;
use aloe_runtime::primitives::Primitive;
use aloe_runtime::value::ProcedureId;
use aloe_runtime::{Callee, Runtime, Value};
use aloe_syntax::core::{Mutability, Program};
use rustc_hash::FxHashMap;

use crate::code::{Atom, Function};

/// A constant that takes more characters than this is named, or cut short.
const LONGEST_CONSTANT: usize = 40;

/// How a function's constant objects looked when it was staged. A listing is printed after the
/// run, by when a box that held 0 may hold 2.
pub struct Constants(FxHashMap<StaticSlot, String>);

impl Constants {
    pub fn of(code: &Function, program: &Program, rt: &Runtime) -> Constants {
        let mut texts = FxHashMap::default();
        let mut note = |atom: &Atom| {
            if let Atom::Object(slot) = *atom {
                let text = || briefly(program, rt, rt.heap.get_static(slot));
                texts.entry(slot).or_insert_with(text);
            }
        };
        for block in code.blocks.values() {
            block.statements.iter().for_each(|statement| statement.step.operands(&mut note));
            block.end.operands(&mut note);
        }
        Constants(texts)
    }

    /// The object in `slot`, if the function uses it.
    pub fn get(&self, slot: StaticSlot) -> Option<&str> {
        self.0.get(&slot).map(String::as_str)
    }
}

fn briefly(program: &Program, rt: &Runtime, value: Value) -> String {
    let text = describe(program, rt, value);
    let Some((end, _)) = text.char_indices().nth(LONGEST_CONSTANT) else { return text };
    let holder = program.globals.iter().find(|&(id, global)| {
        global.mutability == Mutability::Fixed && rt.heap.get_static(rt.global_slot(id)) == value
    });
    holder.map_or_else(
        || format!("{}...", &text[..end]),
        |(_, global)| program[global.name].to_owned(),
    )
}

/// A value on one line. It may be one of the markers that programs never see.
pub fn describe(program: &Program, rt: &Runtime, value: Value) -> String {
    match (value, value.as_values(), value.as_procedure()) {
        (_, Some(count), _) => format!("#<{count} values>"),
        // Unlike its printed name, this does not depend on where the file is.
        (.., Some(it)) => {
            format!("#<procedure:{}>", procedure_name(program, rt.heap.procedure_id(it)))
        }
        (Value::ABSENT | Value::UNDEFINED | Value::THROWN, ..) => {
            format!("#<{}>", rt.heap.tag(value).name())
        }
        _ => rt.show(value).replace('\n', " "),
    }
}

pub fn procedure_name(program: &Program, id: ProcedureId) -> &str {
    match Callee::from(id) {
        Callee::Primitive(prim) => Primitive::of(prim).name,
        Callee::Lambda(lambda) => program[lambda].name.map_or("lambda", |name| &program[name]),
    }
}
