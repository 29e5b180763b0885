//! `eval`: from a value to a datum, which the expander adds to the running program.

use aloe_syntax::core::ConstantId;
use aloe_syntax::namespace::{Head, ModuleId, Rejection, Vocabulary};
use aloe_syntax::{Datum, DatumKind, Id, NESTING_LIMIT, Name, Number, SourceId, Span};
use rustc_hash::FxHashSet;

use crate::heap::View;
use crate::value::Symbol;
use crate::{Builtin, Result, Runtime, Value};

/// About what the expander and Core keep for good: for each form, and for each piece of it.
/// The text of a string or a symbol is extra. Any other value that can be long is not copied.
const BYTES_PER_FORM: usize = 1 << 10;
const BYTES_PER_PIECE: usize = 128;
const BYTES_PER_NAMESPACE: usize = 512;

impl Runtime {
    pub(crate) fn namespace(&mut self, module: ModuleId) -> Result {
        Ok(self.heap.record(Builtin::Namespace.into(), &[Value::count(module.index())])?.into())
    }

    pub(crate) fn new_namespace(&mut self, vocabulary: Vocabulary) -> Result {
        self.charge_for_code(BYTES_PER_NAMESPACE)?;
        let module = self.expander.new_namespace(vocabulary);
        self.namespace(module)
    }

    /// Adds `form` to the program. Gives a list of what [`start`](Runtime::start) does, for each of
    /// the top-level forms that are still to run.
    pub(crate) fn add_form(&mut self, form: Value, namespace: Value, head: Head) -> Result {
        let record = self.as_builtin(namespace, Builtin::Namespace);
        let module = record.and_then(|record| self.heap.fields(record)[0].as_count());
        let module = module.ok_or_else(|| self.wrong_type("eval", "namespace?", namespace))?;
        self.charge_for_code(BYTES_PER_FORM)?;
        let forms = self.with_room_to_expand(|rt| {
            let source = rt.expander.eval_source();
            let mut reader =
                Unquoter { rt, source, pieces: Vec::new(), open: FxHashSet::default() };
            let datum = reader.datum(form, 0)?;
            let pieces = reader.pieces;
            let forms = rt.expander.evaluate(ModuleId::from_index(module), datum, head);
            forms.map_err(|rejection| match rejection {
                Rejection::Constant(message) => rt.fail(Builtin::Variable, message),
                Rejection::Syntax(fault) if fault.is_refusal() => {
                    rt.fail(Builtin::Unsupported, fault.message)
                }
                Rejection::Syntax(fault) => {
                    let place = match fault.span {
                        Some(span) if span.source == source => pieces.get(span.start as usize),
                        _ => None,
                    };
                    let place = place.map(|&piece| rt.abridge(piece, crate::Style::Write));
                    let place = place.map(|text| format!("\n  in: {text}")).unwrap_or_default();
                    let unwind = rt.fail(Builtin::Syntax, fault.message + &place);
                    fault.span.into_iter().for_each(|span| rt.note_call(span));
                    unwind
                }
            })
        })??;
        self.load()?;
        let mut waiting = &forms[..];
        while let [first, rest @ ..] = waiting
            && self.define_plainly(*first)?
        {
            waiting = rest;
        }
        let started: Vec<_> =
            waiting.iter().map(|&form| self.start(form)).collect::<Result<_>>()?;
        self.heap.list(&started)
    }

    fn persist(&mut self, value: Value) -> Result<ConstantId> {
        let constant = self.expander.new_persisted();
        self.load()?;
        self.heap.set_static(self.constant_slot(constant), value);
        Ok(constant)
    }

    /// An uninterned symbol has one name in all forms, and lives as long as that does.
    fn name_of_symbol(&mut self, symbol: Symbol) -> Result<Name> {
        if let Some(&name) = self.uninterned_names.get(&symbol.into()) {
            return Ok(name);
        }
        self.charge_for_code(self.symbol_text(symbol).len())?;
        let text = self.symbol_text(symbol).to_owned();
        if Value::from(self.intern(&text)?) == symbol.into() {
            return Ok(self.expander.name_for(&text, None));
        }
        let constant = self.persist(symbol.into())?;
        let name = self.expander.name_for(&text, Some(constant));
        self.uninterned_names.insert(symbol.into(), name);
        Ok(name)
    }
}

/// Makes a datum of a value. There is no text, so a span counts pieces and not bytes.
struct Unquoter<'r> {
    rt: &'r mut Runtime,
    source: SourceId,
    pieces: Vec<Value>,
    /// The pairs, vectors and boxes that the current piece is inside.
    open: FxHashSet<Value>,
}

impl Unquoter<'_> {
    fn datum(&mut self, value: Value, depth: usize) -> Result<Datum> {
        self.rt.check_stop()?;
        self.rt.charge_for_code(BYTES_PER_PIECE)?;
        if depth > NESTING_LIMIT {
            let message = format!("eval: the form nests past the limit of {NESTING_LIMIT} levels");
            return Err(self.rt.fail(Builtin::Syntax, message));
        }
        let start = self.pieces.len() as u32;
        self.pieces.push(value);
        let kind = match self.rt.heap.view(value) {
            View::Boolean(truth) => DatumKind::Boolean(truth),
            View::Fixnum(n) => DatumKind::Number(Number::Integer(n)),
            View::Float(x) => DatumKind::Number(Number::Float(x)),
            View::Char(c) => DatumKind::Char(c),
            View::String(text) => {
                self.rt.charge_for_code(size_of_val(self.rt.heap.chars(text)))?;
                DatumKind::String(self.rt.heap.text(text).into())
            }
            View::Symbol(symbol) => DatumKind::Symbol(self.rt.name_of_symbol(symbol)?),
            View::Keyword(symbol) => DatumKind::Keyword(self.rt.name_of_symbol(symbol)?),
            View::Null | View::Pair(_) => self.list(value, depth)?,
            View::Vector(vector) => {
                let items = self.rt.heap.items(vector).to_vec();
                DatumKind::Vector(self.parts(value, &items, depth)?)
            }
            View::Box(cell) => {
                let content = self.parts(value, &[self.rt.heap.unbox(cell)], depth)?.remove(0);
                DatumKind::Box(content.into())
            }
            _ => DatumKind::Held(self.rt.persist(value)?),
        };
        Ok(Datum { kind, span: Span { source: self.source, start, end: self.pieces.len() as u32 } })
    }

    fn parts(&mut self, whole: Value, parts: &[Value], depth: usize) -> Result<Vec<Datum>> {
        self.enter(whole)?;
        let parts = parts.iter().map(|&part| self.datum(part, depth + 1)).collect();
        self.open.remove(&whole);
        parts
    }

    fn list(&mut self, mut rest: Value, depth: usize) -> Result<DatumKind> {
        let (mut pairs, mut items) = (Vec::new(), Vec::new());
        while let Some(pair) = rest.as_pair() {
            self.enter(rest)?;
            pairs.push(rest);
            items.push(self.datum(self.rt.heap.car(pair), depth + 1)?);
            rest = self.rt.heap.cdr(pair);
        }
        let tail = (rest != Value::NULL).then(|| self.datum(rest, depth + 1)).transpose()?;
        pairs.iter().for_each(|pair| _ = self.open.remove(pair));
        Ok(DatumKind::List(items, tail.map(Box::new)))
    }

    fn enter(&mut self, value: Value) -> Result<()> {
        if self.open.insert(value) {
            return Ok(());
        }
        let problem = "cannot create syntax from cyclic datum";
        Err(self.rt.contract_error("datum->syntax", problem, &[("datum", self.pieces[0])]))
    }
}
