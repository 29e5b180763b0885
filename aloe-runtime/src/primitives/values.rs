//! Results other than one. They wait in the runtime, and a marker with their number is passed on.

use super::Intrinsic;
use super::row::tags::*;
use super::row::{Primitive, has_tag, pure, reads, writes};
use crate::{Builtin, Result, Runtime, Tags, Value};

pub const ROWS: &[Primitive] = &[
    writes("values", &[ANY], ANY, |rt, args| rt.values(args)).rest().opens(Intrinsic::Values),
    pure("#%expect-values", &[ANY, FIXNUM], ANY, expect).opens(Intrinsic::ExpectValues),
    reads("#%value-ref", &[Tags::VALUES, FIXNUM], ANY, value_ref).opens(Intrinsic::ValueRef),
    has_tag!("#%many?", Tags::VALUES),
    reads("#%values->list", &[ANY], LIST, |rt, args| rt.heap.list(&rt.results(args[0])))
        .opens(Intrinsic::ValuesToList),
];

impl Runtime {
    /// Gives `results` as the results of a call.
    pub fn values(&mut self, results: &[Value]) -> Result {
        if let [result] = *results {
            return Ok(result);
        }
        for (slot, &result) in self.value_slots().into_iter().zip(results) {
            self.heap.set_static(slot, result);
        }
        if results.len() > Runtime::VALUE_SLOTS {
            let more = self.heap.vector(&results[Runtime::VALUE_SLOTS..])?;
            self.heap.set_static(self.more_values, more.into());
        }
        Ok(Value::values(results.len()))
    }

    /// What the latest call gave: `result` itself, or the values that it stands for.
    pub fn results(&self, result: Value) -> Vec<Value> {
        match result.as_values() {
            None => vec![result],
            Some(count) => (0..count).map_while(|index| self.waiting_value(index)).collect(),
        }
    }

    fn waiting_value(&self, index: usize) -> Option<Value> {
        match index.checked_sub(Runtime::VALUE_SLOTS) {
            None => Some(self.heap.get_static(self.value_slots()[index])),
            Some(index) => {
                let more = self.heap.get_static(self.more_values).as_vector()?;
                self.heap.items(more).get(index).copied()
            }
        }
    }
}

fn expect(rt: &mut Runtime, args: &[Value]) -> Result {
    let received = args[0].as_values().unwrap_or(1);
    if Value::count(received) == args[1] {
        return Ok(args[0]);
    }
    let problem = "result arity mismatch;\n expected number of values not received";
    let message = format!("{problem}\n  expected: {}\n  received: {received}", rt.show(args[1]));
    Err(rt.fail(Builtin::Arity, message))
}

fn value_ref(rt: &mut Runtime, args: &[Value]) -> Result {
    let index = args[1].as_count().filter(|&index| index < args[0].as_values().unwrap_or(0));
    let value = index.and_then(|index| rt.waiting_value(index));
    value.ok_or_else(|| rt.wrong_type("#%value-ref", "the index of a result", args[1]))
}
