//! Brings a program's globals, constants and the names of its procedures into the runtime.

use aloe_syntax::core::{Constant, ConstantId, Expr, Program};
use aloe_syntax::regexp::Regexp;
use aloe_syntax::{Datum, DatumKind, Id, KeyComparison, Names, Origin, Span};
use rustc_hash::FxHashMap;

use crate::tables::{Sameness, TableKind};
use crate::{Result, Runtime, Value};

/// Fewer bytes of literals than this are let in unchecked: the code that has them may be just what
/// empties a full heap.
const LARGE_LITERALS: u64 = 16 << 10;

/// The literals of a program that are shared when they are equal.
pub(crate) type Literals<'text> = FxHashMap<Literal<'text>, Value>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Literal<'text> {
    String(&'text str),
    Bytes(&'text [u8]),
    Regexp(&'text Regexp),
}

enum Step<'text> {
    Convert(&'text Datum),
    /// Gathers the values of a datum's parts, which are the last on the stack.
    Gather(&'text Datum),
}

impl Runtime {
    /// Takes in whatever the program has gained since it was last loaded.
    ///
    /// If that fails, the new code must never run, except for the library's: its literals are
    /// given up, since they would fill the heap for good.
    pub fn load(&mut self) -> Result<()> {
        self.load_then(|_, _| Ok(()))
    }

    /// As [`load`](Runtime::load), and also fails if large literals leave the heap over its limit.
    /// It may collect garbage, so the caller must hold no value.
    pub fn load_within_limit(&mut self) -> Result<()> {
        self.load_then(|rt, literal_bytes| {
            if literal_bytes < LARGE_LITERALS {
                return Ok(());
            }
            rt.heap.request_collection();
            rt.poll(&mut |_| ())
        })
    }

    fn load_then(&mut self, check: impl FnOnce(&mut Runtime, u64) -> Result<()>) -> Result<()> {
        let (first, before) = (self.constants.next_id(), self.heap.stats().bytes_allocated);
        self.lend_program(Runtime::load_from)
            .and_then(|()| check(self, self.heap.stats().bytes_allocated - before))
            .inspect_err(|_| self.lend_program(|rt, program| rt.abandon_literals(program, first)))
    }

    /// Gives up the user's literals from `first` on, and puts the blame on the longest.
    #[cold]
    fn abandon_literals(&mut self, program: &Program, first: ConstantId) {
        let mut literals: FxHashMap<ConstantId, Span> = (program.constants.iter())
            .skip(first.index())
            .filter_map(|(id, constant)| match constant {
                Constant::Quoted(datum) => Some((id, datum.span)),
                _ => None,
            })
            .collect();
        for (id, expr) in program.exprs.iter() {
            if let (Expr::Constant(constant), Origin::Library) =
                (expr, program.origin(program.spans[id]))
            {
                literals.remove(constant);
            }
        }
        let longest = literals.values().max_by_key(|span| span.end - span.start);
        longest.into_iter().for_each(|&span| self.note_call(span));
        for id in literals.into_keys() {
            match self.constants.get(id) {
                Some(&slot) => self.heap.set_static(slot, Value::VOID),
                None => _ = self.abandoned_constants.insert(id),
            }
        }
        self.heap.request_major_collection();
    }

    fn load_from(&mut self, program: &Program) -> Result<()> {
        self.procedures.load(program);
        while self.globals.len() < program.globals.len() {
            self.globals.push(self.heap.new_static(Value::UNDEFINED)?);
        }
        let mut literals = Literals::default();
        while let Some(constant) = program.constants.get(self.constants.next_id()) {
            let value = match constant {
                _ if self.abandoned_constants.contains(&self.constants.next_id()) => Value::VOID,
                Constant::Quoted(datum) => {
                    self.quote(datum, &program.names, Some(&mut literals))?
                }
                Constant::Primitive(prim) => {
                    self.primitive_slot(*prim).map(|slot| self.heap.get_static(slot))?
                }
                Constant::Void => Value::VOID,
                Constant::Undefined => Value::UNDEFINED,
                Constant::Absent => Value::ABSENT,
                // `run` or `eval` is about to store it.
                Constant::Persisted => Value::VOID,
            };
            self.constants.push(self.heap.new_static(value)?);
        }
        Ok(())
    }

    /// The value that a datum stands for. With `literals`, its strings, vectors and boxes are immutable.
    pub(crate) fn quote<'text>(
        &mut self,
        datum: &'text Datum,
        names: &Names,
        mut literals: Option<&mut Literals<'text>>,
    ) -> Result {
        let (mut steps, mut values) = (vec![Step::Convert(datum)], Vec::new());
        while let Some(step) = steps.pop() {
            let value = match step {
                Step::Convert(datum) => match &datum.kind {
                    DatumKind::Boolean(truth) => (*truth).into(),
                    DatumKind::Number(number) => self.number(number)?,
                    DatumKind::Char(c) => (*c).into(),
                    DatumKind::Held(constant) => self.constant(*constant),
                    DatumKind::Symbol(name) => self.intern(&names[*name])?.into(),
                    DatumKind::Keyword(name) => Value::keyword(self.intern(&names[*name])?),
                    DatumKind::String(text) => {
                        self.literal(Literal::String(text), &mut literals)?
                    }
                    DatumKind::Bytes(bytes) => {
                        self.literal(Literal::Bytes(bytes), &mut literals)?
                    }
                    DatumKind::Regexp(it) => self.literal(Literal::Regexp(it), &mut literals)?,
                    DatumKind::List(..)
                    | DatumKind::Vector(_)
                    | DatumKind::Box(_)
                    | DatumKind::Hash(..) => {
                        steps.push(Step::Gather(datum));
                        steps.extend(parts(datum).rev().map(Step::Convert));
                        continue;
                    }
                },
                Step::Gather(datum) => {
                    let first = values.len() - parts(datum).count();
                    let value = self.gather(datum, &values[first..], literals.is_some())?;
                    values.truncate(first);
                    value
                }
            };
            values.push(value);
        }
        Ok(values[0])
    }

    fn literal<'text>(
        &mut self,
        literal: Literal<'text>,
        literals: &mut Option<&mut Literals<'text>>,
    ) -> Result {
        if let Some(&shared) = literals.as_ref().and_then(|literals| literals.get(&literal)) {
            return Ok(shared);
        }
        let value = match literal {
            Literal::String(text) => self.heap.string(text)?.into(),
            Literal::Bytes(bytes) => self.heap.byte_string(bytes)?.into(),
            Literal::Regexp(regexp) => self.regexp_value(regexp)?,
        };
        if let Some(literals) = literals {
            if !matches!(literal, Literal::Regexp(_)) {
                self.heap.freeze(value);
            }
            literals.insert(literal, value);
        }
        Ok(value)
    }

    fn gather(&mut self, datum: &Datum, parts: &[Value], immutable: bool) -> Result {
        let object: Value = match (&datum.kind, parts) {
            (DatumKind::List(_, Some(_)), [items @ .., tail]) => {
                return self.heap.list_onto(items, *tail);
            }
            (DatumKind::List(..), items) => return self.heap.list(items),
            (DatumKind::Hash(keys, _), entries) => {
                let sameness = match keys {
                    KeyComparison::Equal => Sameness::Equal,
                    KeyComparison::Eqv => Sameness::Eqv,
                    KeyComparison::Eq => Sameness::Eq,
                };
                let entries = entries.as_chunks().0.iter().map(|&[key, value]| (key, value));
                return self.table(TableKind::immutable(sameness), entries).map(Value::from);
            }
            (DatumKind::Box(_), &[content]) => self.heap.cell(content)?.into(),
            (_, items) => self.heap.vector(items)?.into(),
        };
        if immutable {
            self.heap.freeze(object);
        }
        Ok(object)
    }
}

fn parts(datum: &Datum) -> impl DoubleEndedIterator<Item = &Datum> {
    let (items, tail): (&[Datum], _) = match &datum.kind {
        DatumKind::List(items, tail) => (items, tail.as_deref()),
        DatumKind::Vector(items) | DatumKind::Hash(_, items) => (items, None),
        DatumKind::Box(content) => (&[], Some(&**content)),
        _ => (&[], None),
    };
    items.iter().chain(tail)
}
