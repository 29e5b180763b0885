//! `display`, `write` and `print`. The printer keeps its own stack, so any depth is safe.
//!
//! Programs are printed by way of a [`term`], which [`layout`] indents.

mod atoms;
mod code;
pub mod core;
pub mod layout;
mod pretty;
mod records;
mod survey;
pub mod term;

use std::fmt::Write;

pub(crate) use atoms::is_graphic;
pub use records::{Form, Quoting};

use crate::heap::View;
use crate::value::{Pair, Record, Vector};
use crate::{Result, Runtime, Value};
use survey::{Label, Survey};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Display,
    Write,
    /// As an expression that would make the value.
    Print,
    /// As `Print` goes on inside a quotation.
    Quoted,
}

/// Racket's `error-print-width`.
const ERROR_WIDTH: usize = 256;

impl Runtime {
    /// Appends the text of `value` to `out`.
    #[inline]
    pub fn print_into(&self, out: &mut String, value: Value, style: Style) -> Result<()> {
        self.print_up_to(out, value, style, usize::MAX)
    }

    pub fn print_to_string(&self, value: Value, style: Style) -> Result<String> {
        let mut text = String::new();
        self.print_aside(&mut text, value, style, usize::MAX)?;
        Ok(text)
    }

    /// Prints into a text that is not on its way to a port, so that stray bytes stay `?`.
    fn print_aside(
        &self,
        out: &mut String,
        value: Value,
        style: Style,
        enough: usize,
    ) -> Result<()> {
        let stray_bytes = self.ports.stray_bytes.take();
        let finished = self.print_up_to(out, value, style, enough);
        self.ports.stray_bytes.replace(stray_bytes);
        finished
    }

    /// A value as error messages show it: printed, and cut short if it is long.
    pub fn show(&self, value: Value) -> String {
        self.abridge(value, Style::Print)
    }

    pub(crate) fn abridge(&self, value: Value, style: Style) -> String {
        let mut text = String::new();
        let finished = self.print_aside(&mut text, value, style, ERROR_WIDTH * char::MAX_LEN_UTF8);
        if finished.is_err() || text.chars().nth(ERROR_WIDTH).is_some() {
            return text.chars().take(ERROR_WIDTH - 3).chain("...".chars()).collect();
        }
        text
    }

    /// Stops soon after `out` is longer than `enough`.
    fn print_up_to(
        &self,
        out: &mut String,
        value: Value,
        style: Style,
        enough: usize,
    ) -> Result<()> {
        let style = self.in_force(style);
        if !self.has_parts(value) {
            return self.print_atom(out, value, style);
        }
        let printer = Printer::new(self, out, Survey::of(self, value)?);
        let (tasks, brief) = (vec![Task::Value(value, style)], enough < usize::MAX);
        Printer { tasks, brief, ..printer }.work_until(enough)
    }

    fn in_force(&self, style: Style) -> Style {
        if style == Style::Print && self.ports.prints_as_data { Style::Write } else { style }
    }

    fn has_parts(&self, value: Value) -> bool {
        match self.heap.view(value) {
            View::Record(_) => self.as_regexp(value).is_none(),
            view => matches!(view, View::Pair(_) | View::Vector(_) | View::Box(_)),
        }
    }
}

#[derive(Clone, Copy)]
enum Task {
    Text(&'static str),
    Value(Value, Style),
    /// What follows an item of a list.
    Rest(Value, Style),
    /// What follows an item of a chain of mutable pairs.
    MutableRest(Value, Style),
    /// A vector's items from this index on.
    Items(Vector, usize, Style),
}

struct Printer<'a> {
    rt: &'a Runtime,
    out: &'a mut String,
    survey: Survey,
    /// What is left to do, the next last.
    tasks: Vec<Task>,
    /// Whether the text is for an error message.
    brief: bool,
    /// Whether the text is for the pretty printer, which has its own rules for `'x` and its like.
    is_pretty: bool,
}

impl<'a> Printer<'a> {
    fn new(rt: &'a Runtime, out: &'a mut String, survey: Survey) -> Printer<'a> {
        Printer { rt, out, survey, tasks: Vec::new(), brief: false, is_pretty: false }
    }

    /// Does the tasks, but stops soon after the text is longer than `enough`.
    fn work_until(&mut self, enough: usize) -> Result<()> {
        while self.out.len() <= enough && self.step()? {}
        Ok(())
    }

    /// Does the next task, if there is one.
    #[inline]
    fn step(&mut self) -> Result<bool> {
        let Some(task) = self.tasks.pop() else { return Ok(false) };
        self.rt.check_stop()?;
        self.rt.heap.check_room(self.out.len())?;
        self.perform(task).map(|()| true)
    }

    /// Writes `text` now, and does `tasks`, in order, before all others.
    fn emit(&mut self, text: &str, tasks: impl IntoIterator<Item = Task>) {
        self.out.push_str(text);
        let first = self.tasks.len();
        self.tasks.extend(tasks);
        self.tasks[first..].reverse();
    }

    fn perform(&mut self, task: Task) -> Result<()> {
        match task {
            Task::Text(text) => self.out.push_str(text),
            Task::Value(value, style) => self.value(value, style)?,
            Task::Rest(rest, style) => self.rest(rest, style),
            Task::MutableRest(rest, style) => self.mutable_rest(rest, style),
            Task::Items(vector, index, style) => match self.rt.heap.items(vector).get(index) {
                None => self.out.push(')'),
                Some(&item) => {
                    let space = if index > 0 || style == Style::Print { " " } else { "" };
                    self.emit(
                        space,
                        [Task::Value(item, style), Task::Items(vector, index + 1, style)],
                    );
                }
            },
        }
        Ok(())
    }

    fn value(&mut self, value: Value, mut style: Style) -> Result<()> {
        if !self.rt.has_parts(value) {
            return self.rt.print_atom(self.out, value, style);
        }
        if self.rt.codes().extent(value).is_some() {
            return self.rt.print_code(self.out, value, self.brief);
        }
        if self.label(value) {
            return Ok(());
        }
        if let Some(record) = value.as_record() {
            self.record(record, style);
            return Ok(());
        }
        style = self.open_quotation(value, style);
        let built = style == Style::Print;
        match self.rt.heap.view(value) {
            View::Pair(pair) => self.pair(pair, style),
            View::Vector(vector) => {
                self.emit(if built { "(vector" } else { "#(" }, [Task::Items(vector, 0, style)]);
            }
            View::Box(cell) => {
                let (open, close) = if built { ("(box ", ")") } else { ("#&", "") };
                self.emit(open, [Task::Value(self.rt.heap.unbox(cell), style), Task::Text(close)]);
            }
            _ => {}
        }
        Ok(())
    }

    /// Writes the label of `value`, if it has one, and says whether that stands for all of it.
    fn label(&mut self, value: Value) -> bool {
        match self.survey.take_label(value) {
            None => false,
            Some(Label::First(label)) => write!(self.out, "#{label}=").is_err(),
            Some(Label::Again(label)) => write!(self.out, "#{label}#").is_ok(),
        }
    }

    /// Starts a quotation, if one can hold `value`. Otherwise it is printed as a call that builds it.
    fn open_quotation(&mut self, value: Value, style: Style) -> Style {
        if style != Style::Print || self.survey.needs_constructor(value) {
            return style;
        }
        self.out.push('\'');
        Style::Quoted
    }

    /// `value` as a pair that can be printed as more of a list.
    fn unlabelled(&self, value: Value) -> Option<Pair> {
        value.as_pair().filter(|_| !self.survey.has_label(value))
    }

    /// The parts of `value`, if it is a mutable pair that can be printed as more of a chain.
    fn unlabelled_mutable(&self, value: Value) -> Option<(Value, Value)> {
        match self.rt.form(value.as_record().filter(|_| !self.survey.has_label(value))?) {
            Form::MutablePair(car, cdr) => Some((car, cdr)),
            _ => None,
        }
    }

    /// The short form of `(quote x)` and its like, and the `x`.
    fn abbreviation(&self, pair: Pair, style: Style) -> Option<(&'static str, Value)> {
        let (rt, heap) = (self.rt, &self.rt.heap);
        let head = heap
            .car(pair)
            .as_symbol()
            .filter(|_| self.is_pretty || matches!(style, Style::Print | Style::Quoted))?;
        let last = self.unlabelled(heap.cdr(pair)).filter(|&last| heap.cdr(last) == Value::NULL)?;
        let operand = heap.car(last);
        let would_splice = operand.as_symbol().is_some_and(|s| rt.symbol_text(s).starts_with('@'));
        let prefix = match (rt.symbol_text(head), would_splice) {
            ("quote", _) => "'",
            ("quasiquote", _) => "`",
            ("unquote", false) => ",",
            ("unquote", true) => ", ",
            ("unquote-splicing", _) => ",@",
            ("syntax", _) => "#'",
            ("quasisyntax", _) => "#`",
            ("unsyntax", false) => "#,",
            ("unsyntax", true) => "#, ",
            ("unsyntax-splicing", _) => "#,@",
            _ => return None,
        };
        Some((prefix, operand))
    }

    /// The same for what follows a dot, where the pretty printer shortens only `unquote`.
    fn tail_abbreviation(&self, pair: Pair, style: Style) -> Option<(&'static str, Value)> {
        match self.abbreviation(pair, style)? {
            (", " | ",", operand) if self.is_pretty => {
                (style != Style::Quoted).then_some((",", operand))
            }
            found => (!self.is_pretty).then_some(found),
        }
    }

    fn pair(&mut self, pair: Pair, style: Style) {
        if !(self.is_pretty && style == Style::Print)
            && let Some((prefix, operand)) = self.abbreviation(pair, style)
        {
            return self.emit(prefix, [Task::Value(operand, style)]);
        }
        let heap = &self.rt.heap;
        let (car, cdr) = (heap.car(pair), heap.cdr(pair));
        let mut end = cdr;
        while let Some(next) = self.unlabelled(end).filter(|_| style == Style::Print) {
            end = heap.cdr(next);
        }
        let open = match style {
            Style::Print if end == Value::NULL => "(list ",
            Style::Print if end == cdr => "(cons ",
            Style::Print => "(list* ",
            _ => "(",
        };
        if self.is_pretty && style == Style::Print {
            // Here even the first item may start a tail.
            return self.emit(open.trim_end(), [Task::Rest(pair.into(), style)]);
        }
        self.emit(open, [Task::Value(car, style), Task::Rest(cdr, style)]);
    }

    fn rest(&mut self, rest: Value, style: Style) {
        let heap = &self.rt.heap;
        match self.unlabelled(rest) {
            Some(pair) => match self.tail_abbreviation(pair, style) {
                Some((prefix, operand)) => {
                    self.emit(
                        " . ",
                        [Task::Text(prefix), Task::Value(operand, style), Task::Text(")")],
                    );
                }
                None => {
                    self.emit(
                        " ",
                        [Task::Value(heap.car(pair), style), Task::Rest(heap.cdr(pair), style)],
                    );
                }
            },
            None if rest == Value::NULL => self.out.push(')'),
            None => {
                let dot = if style == Style::Print { " " } else { " . " };
                self.emit(dot, [Task::Value(rest, style), Task::Text(")")]);
            }
        }
    }

    fn mutable_rest(&mut self, rest: Value, style: Style) {
        match self.unlabelled_mutable(rest) {
            Some((car, cdr)) => {
                self.emit(" ", [Task::Value(car, style), Task::MutableRest(cdr, style)]);
            }
            _ if rest == Value::NULL => self.out.push('}'),
            _ => self.emit(" . ", [Task::Value(rest, style), Task::Text("}")]),
        }
    }

    fn custom(&mut self, method: Value, record: Record, style: Style) {
        let mode = match style {
            Style::Display => Value::FALSE,
            Style::Write => Value::TRUE,
            Style::Print => Value::ZERO,
            Style::Quoted => 1.into(),
        };
        let answer = self.rt.ask([method, record.into(), mode], Value::VOID);
        let text = answer.and_then(|answer| self.rt.heap.as_string(answer));
        self.out.extend(text.map(|text| self.rt.heap.text(text)));
    }

    fn record(&mut self, record: Record, style: Style) {
        let form = self.rt.printed_form(record);
        let style = match form {
            Form::Table { .. }
            | Form::Struct { is_prefab: true, .. }
            | Form::Custom { quoting: Quoting::Always, .. } => {
                self.open_quotation(record.into(), style)
            }
            _ => style,
        };
        let part = |value| Task::Value(value, style);
        let built = style == Style::Print;
        let (open, parts, close): (String, Vec<Task>, _) = match form {
            Form::Opaque(_)
                if style == Style::Display
                    && let Some(text) = self.rt.path_text(record.into()) =>
            {
                return self.out.push_str(&text);
            }
            Form::Opaque(name) => (format!("#<{name}"), Vec::new(), ">"),
            Form::Custom { method, .. } => return self.custom(method, record, style),
            Form::Numbers { name, mark, items } => {
                let open = if built { &format!("({name}") } else { mark };
                return self.emit(open, [Task::Items(items, 0, style)]);
            }
            Form::Promise(value) => {
                let style = if style == Style::Display { style } else { Style::Write };
                return self.emit("#<promise!", [Task::Value(value, style), Task::Text(">")]);
            }
            Form::Struct { name, fields, is_prefab } => {
                let open = match (built, is_prefab) {
                    (true, _) => format!("({name}"),
                    (false, true) => format!("#s({}", self.rt.prefab_key(record, style)),
                    (false, false) => format!("#(struct:{name}"),
                };
                (
                    open,
                    fields.into_iter().map(|field| field.map_or(Task::Text("..."), part)).collect(),
                    ")",
                )
            }
            Form::MutablePair(car, cdr) if built => {
                ("(mcons".into(), vec![part(car), part(cdr)], ")")
            }
            Form::MutablePair(car, cdr) => {
                return self.emit("{", [part(car), Task::MutableRest(cdr, style)]);
            }
            Form::Set { name, items } => {
                let (open, close) =
                    if built { (format!("({name}"), ")") } else { (format!("#<{name}:"), ">") };
                (open, items.into_iter().map(part).collect(), close)
            }
            Form::Table { name, table, .. } if built => {
                let entries = self.rt.entries_to_print(table, true);
                let parts = entries.into_iter().flat_map(|(key, value)| [part(key), part(value)]);
                (format!("({name}"), parts.collect(), ")")
            }
            Form::Table { name, entries, .. } => {
                let tasks = entries.into_iter().enumerate().flat_map(|(index, (key, value))| {
                    let open = Task::Text(if index == 0 { "(" } else { " (" });
                    [open, part(key), Task::Text(" . "), part(value), Task::Text(")")]
                });
                return self.emit(&format!("#{name}("), tasks.chain([Task::Text(")")]));
            }
        };
        let spaced = parts.into_iter().flat_map(|part| [Task::Text(" "), part]);
        self.emit(&open, spaced.chain([Task::Text(close)]));
    }
}
