//! How each kind of record shows itself.

use super::Style;
use super::atoms::write_symbol;
use crate::methods::Property;
use crate::tables::{Sameness, Table};
use crate::value::{Record, Vector};
use crate::{Builtin, Runtime, Value};

pub enum Form<'rt> {
    /// The text between `#<` and `>`.
    Opaque(String),
    /// `None` stands for a run of fields that are hidden.
    Struct {
        name: &'rt str,
        fields: Vec<Option<Value>>,
        is_prefab: bool,
    },
    MutablePair(Value, Value),
    /// `name` is `hash`, `hasheq` or `hasheqv`.
    Table {
        name: &'static str,
        table: Table,
        entries: Vec<(Value, Value)>,
    },
    /// `name` is that of the constructor.
    Set {
        name: &'static str,
        items: Vec<Value>,
    },
    /// An flvector or an fxvector. `name` is that of the constructor, and `mark` opens the literal.
    Numbers {
        name: &'static str,
        mark: &'static str,
        items: Vector,
    },
    /// A struct whose own method gives its text.
    Custom {
        method: Value,
        quoting: Quoting,
    },
    /// A promise that has been forced, with its result.
    Promise(Value),
}

/// How `print` treats a struct that prints itself.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quoting {
    /// It needs no quotation, and can be in one.
    Optional,
    Never,
    Always,
}

impl Form<'_> {
    /// Whether no quotation can hold it.
    pub(super) fn needs_constructor(&self) -> bool {
        matches!(
            self,
            Form::Struct { is_prefab: false, .. }
                | Form::MutablePair(..)
                | Form::Set { .. }
                | Form::Custom { quoting: Quoting::Never, .. }
        )
    }

    /// The values that are printed inside it, in order.
    pub(super) fn parts(self) -> Vec<Value> {
        match self {
            Form::Opaque(_) | Form::Numbers { .. } | Form::Custom { .. } => Vec::new(),
            Form::Struct { fields, .. } => fields.into_iter().flatten().collect(),
            Form::MutablePair(car, cdr) => vec![car, cdr],
            Form::Table { entries, .. } => {
                entries.into_iter().flat_map(<[Value; 2]>::from).collect()
            }
            Form::Set { items, .. } => items,
            Form::Promise(value) => vec![value],
        }
    }
}

impl Runtime {
    /// As [`form`](Runtime::form), unless the record has a method that can be asked for its text.
    pub(super) fn printed_form(&self, record: Record) -> Form<'_> {
        let Some(method) = self.property(record, Property::Text).filter(|_| self.is_consulting())
        else {
            return self.form(record);
        };
        let quoting = match self.property(record, Property::Quotability) {
            Some(how) if self.is_symbol(how, "never") => Quoting::Never,
            Some(how) if self.is_symbol(how, "always") => Quoting::Always,
            _ => Quoting::Optional,
        };
        Form::Custom { method, quoting }
    }

    pub fn form(&self, record: Record) -> Form<'_> {
        if let Some(table) = self.as_table(record.into()) {
            return self.table_form(table);
        }
        let (id, fields) = (self.heap.record_type(record), self.heap.fields(record));
        let name = &self.struct_type(id).name;
        match (Builtin::of(id), fields) {
            (Some(Builtin::MutablePair), &[car, cdr]) => Form::MutablePair(car, cdr),
            (Some(Builtin::Promise), &[state, result]) if self.is_symbol(state, "value") => {
                Form::Promise(result)
            }
            (Some(Builtin::Flvector), &[items]) => {
                Form::Numbers { name: "flvector", mark: "#fl(", items: Vector(items) }
            }
            (Some(Builtin::Fxvector), &[items]) => {
                Form::Numbers { name: "fxvector", mark: "#fx(", items: Vector(items) }
            }
            (Some(Builtin::PromptTag), &[own]) if let Some(own) = own.as_symbol() => {
                Form::Opaque(format!("{name}:{}", self.symbol_text(own)))
            }
            (Some(Builtin::Path), _) if let Some(text) = self.path_text(record.into()) => {
                Form::Opaque(format!("{name}:{text}"))
            }
            (Some(Builtin::InputPort | Builtin::OutputPort), _) => {
                Form::Opaque(format!("{name}:{}", self.port_name(record)))
            }
            _ if self.ancestry(id).any(|id| self.struct_type(id).transparent) => {
                let is_prefab = self.struct_type(id).prefab.is_some();
                Form::Struct { name, fields: self.visible_fields(record), is_prefab }
            }
            _ => Form::Opaque(match self.property(record, Property::Procedure) {
                None => name.to_string(),
                // The procedure in a field lends its name.
                Some(how) => {
                    match how.as_count().and_then(|index| fields.get(index)?.as_procedure()) {
                        Some(held) => self
                            .name_of(held)
                            .map_or("procedure".into(), |it| format!("procedure:{it}")),
                        None => format!("procedure:{name}"),
                    }
                }
            }),
        }
    }

    /// What follows `#s(`: the name alone, or a list that describes the type and its ancestors.
    pub(super) fn prefab_key(&self, record: Record, style: Style) -> String {
        let mut parts = Vec::new();
        for level in self.ancestry(self.heap.record_type(record)).map(|id| self.struct_type(id)) {
            let inherited = level.parent.map_or(0, |parent| self.struct_type(parent).fields);
            let count = (!parts.is_empty()).then(|| (level.fields - inherited).to_string());
            let mut name = String::new();
            write_symbol(&mut name, &level.name, style);
            parts.extend([name].into_iter().chain(count));
            let mutable: Vec<_> = level.prefab.iter().flatten().map(usize::to_string).collect();
            parts.extend((!mutable.is_empty()).then(|| format!("#({})", mutable.join(" "))));
        }
        if parts.len() == 1 { parts.concat() } else { format!("({})", parts.join(" ")) }
    }

    fn is_symbol(&self, value: Value, name: &str) -> bool {
        value.as_symbol().is_some_and(|symbol| self.symbol_text(symbol) == name)
    }

    fn table_form(&self, table: Table) -> Form<'_> {
        let heap = &self.heap;
        if table.kind.is_set {
            let names = match table.kind.sameness {
                Sameness::Equal => ["set", "mutable-set"],
                Sameness::Eqv => ["seteqv", "mutable-seteqv"],
                Sameness::Eq => ["seteq", "mutable-seteq"],
            };
            let name = names[usize::from(table.kind.mutable)];
            let items = table.entries(heap).iter().map(|entry| entry.key(heap)).collect();
            return Form::Set { name, items };
        }
        let name = match table.kind.sameness {
            Sameness::Equal => "hash",
            Sameness::Eqv => "hasheqv",
            Sameness::Eq => "hasheq",
        };
        Form::Table { name, table, entries: self.entries_to_print(table, false) }
    }

    fn visible_fields(&self, record: Record) -> Vec<Option<Value>> {
        let (mut fields, mut visible) = (self.heap.fields(record), Vec::new());
        for id in self.ancestry(self.heap.record_type(record)) {
            let level = self.struct_type(id);
            let inherited = level.parent.map_or(0, |parent| self.struct_type(parent).fields);
            let own;
            (fields, own) = fields.split_at(inherited.min(fields.len()));
            if level.transparent {
                visible.extend(own.iter().rev().map(|&field| Some(field)));
            } else if visible.last() != Some(&None) {
                visible.push(None);
            }
        }
        visible.reverse();
        visible
    }
}
