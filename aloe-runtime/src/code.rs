//! Code values, and running them.
//!
//! A code value is a record on the heap, so it is freed like any other. It holds its extent, then
//! the number of a [template](Template), then what goes in each of the template's gaps. One that
//! `with-locus` made has `#f` for a template, then its body, then a vector of futures and their code.

use aloe_syntax::core::{Expr, LambdaId};
use aloe_syntax::staging::{CodeValue, Codes, Gap, Generated, Template, TemplateId, Unrunnable};
use aloe_syntax::{Expander, Id, SourceId, Span};

use crate::heap::{Heap, Stack};
use crate::{Builtin, Limit, Result, Runtime, Unwind, Value};

/// More than lowering or printing takes for a level of nesting. Only what they touch is paid for.
const STACK_PER_LEVEL: usize = if cfg!(debug_assertions) { 16 << 10 } else { 4 << 10 };
/// About what they do touch.
const TOUCHED_PER_LEVEL: usize = 512;
/// So much is always free on the runtime's own stack, even at its limit.
pub(crate) const SPARE_STACK: usize = 8 << 20;
/// About what Core and its compiled form keep for good: for each `run`, and for each node.
const BYTES_PER_RUN: usize = 1 << 10;
const BYTES_PER_NODE: usize = 64;
/// Code that is spliced twice counts twice, so a size can outgrow any integer.
const LARGEST: usize = 1 << 40;

/// How many nodes a piece of code has, and at most how deep they nest.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub size: usize,
    pub height: usize,
}

impl Extent {
    /// With `parts` somewhere inside.
    fn around(self, parts: impl Iterator<Item = Extent>) -> Extent {
        parts.fold(self, |all, part| Extent {
            size: (all.size + part.size).min(LARGEST),
            height: all.height.max(self.height + part.height),
        })
    }

    pub fn bytes(self) -> usize {
        self.size * BYTES_PER_NODE
    }
}

/// Reads code values.
#[derive(Clone, Copy)]
pub(crate) struct CodeReader<'a> {
    heap: &'a Heap,
}

impl<'a> CodeReader<'a> {
    fn fields(self, value: Value, builtin: Builtin) -> Option<&'a [Value]> {
        let record = value.as_record().filter(|&it| self.heap.record_type(it) == builtin.into())?;
        Some(self.heap.fields(record))
    }

    /// Nothing, unless `value` is code.
    pub fn extent(self, value: Value) -> Option<Extent> {
        let &[size, height, ..] = self.fields(value, Builtin::Code)? else { return None };
        Some(Extent { size: size.as_count()?, height: height.as_count()? })
    }

    /// The form that binds a future's variable.
    fn binder(self, future: Value) -> Option<Span> {
        let place = *self.fields(future, Builtin::Future)?.get(1)?;
        let mut numbers = self.heap.cars(place).map_while(Value::as_count);
        let source = SourceId::from_index(numbers.next()?);
        Some(Span { source, start: numbers.next()? as u32, end: numbers.next()? as u32 })
    }
}

impl Codes for CodeReader<'_> {
    type Value = Value;

    fn code(&self, code: Value) -> CodeValue<'_, Value> {
        let Some([_, _, template, contents @ ..]) = self.fields(code, Builtin::Code) else {
            unreachable!("code holds only code in its splices")
        };
        match template.as_count() {
            Some(id) => CodeValue::Bracket(TemplateId::from_index(id), contents),
            None => {
                let bindings = contents[1].as_vector().map_or(&[][..], |it| self.heap.items(it));
                CodeValue::Locus { body: contents[0], bindings: bindings.as_chunks().0 }
            }
        }
    }

    fn future(&self, value: Value) -> Option<&str> {
        let name = self.fields(value, Builtin::Future)?.first()?.as_symbol()?;
        Some(self.heap.symbol_text(name))
    }

    fn is_stopping(&self) -> bool {
        self.heap.registers().stop_requested().is_some()
    }
}

/// Does `work` where it has `bytes` of stack. `is_deep` says that the runtime's own is in use.
fn with_stack<T>(bytes: usize, is_deep: bool, work: impl FnOnce() -> T) -> Result<T> {
    if is_deep && bytes <= SPARE_STACK { Ok(work()) } else { on_new_stack(bytes, work) }
}

pub(crate) fn on_new_stack<T>(bytes: usize, work: impl FnOnce() -> T) -> Result<T> {
    let stack = Stack::new(bytes).map_err(|_| Unwind::Limit(Limit::Stack))?;
    Ok(stack.run(work))
}

impl Runtime {
    pub(crate) fn codes(&self) -> CodeReader<'_> {
        CodeReader { heap: &self.heap }
    }

    /// Does `work`, which may recurse as deep as code of this extent nests.
    pub(crate) fn with_room<T>(&self, extent: Extent, work: impl FnOnce() -> T) -> Result<T> {
        with_stack(self.stack_for(extent)?, self.is_on_own_stack(), work)
    }

    /// The stack to reserve for code of this extent. What it will touch must fit in the limits on
    /// the heap and the stack together.
    fn stack_for(&self, Extent { height, .. }: Extent) -> Result<usize> {
        let allowed = self.limits().max_heap.saturating_add(self.limits().max_stack);
        match height.saturating_mul(TOUCHED_PER_LEVEL) <= allowed {
            true => Ok(height.saturating_mul(STACK_PER_LEVEL)),
            false => Err(Unwind::Limit(Limit::Stack)),
        }
    }

    pub(crate) fn code_arg(&mut self, who: &str, value: Value) -> Result<Extent> {
        self.codes().extent(value).ok_or_else(|| self.wrong_type(who, "code?", value))
    }

    /// The template that `number` stands for.
    pub(crate) fn template(&self, number: Value) -> Option<&Template> {
        let index = u32::try_from(number.as_count()?).ok()?;
        self.expander.template(TemplateId::from_index(index as usize))
    }

    /// The code of a bracket, from the number of its template and then the contents of its gaps.
    pub(crate) fn bracket_code(&mut self, parts: &[Value]) -> Result {
        let template = self.template(parts[0]).filter(|it| it.gaps.len() == parts.len() - 1);
        let Some(template) = template else {
            return Err(self.wrong_type("bracket", "the number of a template", parts[0]));
        };
        let gaps = template.gaps.values().iter().zip(&parts[1..]);
        let splices = gaps.filter(|&(&gap, _)| gap == Gap::Splice);
        let extent = Extent { size: template.size, height: template.height }
            .around(splices.filter_map(|(_, &code)| self.codes().extent(code)));
        self.new_code(extent, parts)
    }

    /// The code of a locus, from a list of pairs of a future and its code.
    pub(crate) fn locus_code(&mut self, bindings: Value, body: Value) -> Result {
        self.list_arg("with-locus", bindings)?;
        self.code_arg("with-locus", body)?;
        if bindings == Value::NULL {
            return Ok(body);
        }
        let pairs = self.heap.cars(bindings).filter_map(Value::as_pair);
        let parts: Vec<_> = pairs.flat_map(|it| [self.heap.car(it), self.heap.cdr(it)]).collect();
        let extent = Extent { size: parts.len(), height: 3 }
            .around(parts.iter().chain([&body]).filter_map(|&part| self.codes().extent(part)));
        let bindings = self.heap.vector(&parts)?.into();
        self.new_code(extent, &[Value::FALSE, body, bindings])
    }

    fn new_code(&mut self, Extent { size, height }: Extent, parts: &[Value]) -> Result {
        let fields = [&[Value::count(size), Value::count(height)], parts].concat();
        Ok(self.heap.record(Builtin::Code.into(), &fields)?.into())
    }

    /// Adds closed code to the program, and gives what [`start`](Runtime::start) does.
    pub(crate) fn add_code(&mut self, code: Value) -> Result {
        let extent = self.code_arg("run", code)?;
        self.charge_for_code(BYTES_PER_RUN + extent.bytes())?;
        let (is_deep, first) = (self.is_on_own_stack(), self.program().lambdas.next_id());
        // Join points nest where the code did not: in a converted program, one for each call.
        let most = if self.expander.is_converted() { Expander::STACK_SIZE } else { SPARE_STACK };
        let for_joins = extent.size.saturating_mul(STACK_PER_LEVEL).clamp(SPARE_STACK / 8, most);
        let stack = self.stack_for(extent)?.max(for_joins);
        let codes = CodeReader { heap: &self.heap };
        let added = with_stack(stack, is_deep, || self.expander.add_code(&codes, code, stack))?;
        let Generated { form, persisted } = added.map_err(|fault| match fault {
            Unrunnable::Open { future, used } => self.open_code(future, used),
            Unrunnable::Stopped => self.check_stop().err().unwrap_or(Unwind::Interrupted),
            Unrunnable::TooDeep => Unwind::Limit(Limit::Stack),
        })?;
        self.load()?;
        self.procedures.hide_places_from(first);
        for (value, constant) in persisted {
            self.heap.set_static(self.constant_slot(constant), value);
        }
        self.start(form)
    }

    /// A thunk that runs `form`, or a box of its result if that takes no code to compute.
    pub(crate) fn start(&mut self, form: LambdaId) -> Result {
        let result = match self.program()[self.program()[form].body] {
            Expr::Lambda(lambda) => self.closure(lambda, &[])?.into(),
            Expr::Constant(constant) => self.constant(constant),
            _ => return Ok(self.closure(form, &[])?.into()),
        };
        Ok(self.heap.cell(result)?.into())
    }

    /// What joins the program is never freed, so it counts against the limit on the heap.
    pub(crate) fn charge_for_code(&mut self, bytes: usize) -> Result<()> {
        self.heap.charge(bytes).inspect(|()| self.code_bytes += bytes)
    }

    /// How much of the heap's limit the code that has been run takes.
    pub fn code_bytes(&self) -> usize {
        self.code_bytes
    }

    #[cold]
    fn open_code(&mut self, future: Value, used: Span) -> Unwind {
        let (codes, program) = (self.codes(), self.program());
        let name = codes.future(future).unwrap_or_default();
        let mut message = format!("run: the code has a free variable: {name}");
        for (label, place) in [("bound", codes.binder(future)), ("used", Some(used))] {
            message.extend(place.map(|it| format!("\n  {label} at: {}", program.describe(it))));
        }
        let unwind = self.fail(Builtin::Fail, message);
        self.note_call(used);
        unwind
    }
}
