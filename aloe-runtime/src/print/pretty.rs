//! `pretty-print`. What fits in the rest of its line is printed as usual. Anything else is broken
//! into its parts, one to a line, and a list that looks like code is indented as code.

use super::survey::Survey;
use super::{Form, Printer, Style, Task};
use crate::heap::View;
use crate::value::{Pair, Record};
use crate::{Result, Runtime, Value};

/// How a list that has to be broken is taken.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// Its head may choose its shape.
    Expression,
    /// A plain list of expressions, such as a clause or a list of bindings.
    Expressions,
}

/// Where the parts after a list's head go.
#[derive(Clone, Copy)]
enum Shape {
    /// Under the head.
    Column(Role),
    /// Beside the head, and under one another.
    Call,
    /// Perhaps a name, then a few that are beside the head, then a body that is indented by two.
    Block { named: bool, leading: &'static [Role], body: Role },
}

impl Shape {
    fn of(head: &str, has_name: bool) -> Shape {
        use Role::{Expression, Expressions};
        let block = |named, leading, body| Shape::Block { named, leading, body };
        match head {
            "lambda" | "λ" | "define" | "define-syntax" | "define-macro" | "syntax-rules"
            | "shared" | "when" | "unless" => block(false, &[Expressions], Expression),
            "if" | "set!" | "set!-values" => block(false, &[Expression], Expression),
            "let" | "let*" | "letrec" | "let-values" | "let*-values" | "letrec-values"
            | "let-syntax" | "letrec-syntax" | "let-syntaxes" | "letrec-syntaxes" => {
                block(has_name, &[Expressions], Expression)
            }
            "begin" | "begin0" => block(false, &[], Expression),
            "case" | "class" => block(false, &[Expression], Expressions),
            "do" | "letrec-syntaxes+values" => {
                block(false, &[Expressions, Expressions], Expression)
            }
            "module" | "send" => block(true, &[Expression], Expression),
            "syntax-case" | "instantiate" => block(true, &[Expressions], Expressions),
            "make-object" => block(false, &[Expressions], Expressions),
            "cond" | "case-lambda" => Shape::Column(Expressions),
            "and" | "or" | "require" | "provide" | "import" | "export" | "public" | "private"
            | "override" | "rename" | "inherit" | "field" | "init" => Shape::Call,
            _ => Shape::Column(Expression),
        }
    }
}

#[derive(Clone, Copy)]
enum Part {
    Value(Value, Style),
    /// A key and its value, in a table's literal.
    Entry(Value, Value, Style),
    Word(&'static str),
}

/// What stands between two brackets.
struct Parts {
    items: Vec<Part>,
    /// What follows a dot.
    tail: Option<Part>,
    close: &'static str,
}

impl Parts {
    fn of(items: impl IntoIterator<Item = Part>) -> Parts {
        Parts { items: items.into_iter().collect(), tail: None, close: ")" }
    }
}

struct Pretty<'a> {
    printer: Printer<'a>,
    width: usize,
}

impl Runtime {
    /// Appends the text of `value` in lines of `width` characters, as far as its atoms allow.
    pub(crate) fn pretty_into(
        &self,
        out: &mut String,
        value: Value,
        style: Style,
        width: usize,
    ) -> Result<()> {
        let printer =
            Printer { is_pretty: true, ..Printer::new(self, out, Survey::of(self, value)?) };
        Pretty { printer, width }.part(
            Part::Value(value, self.in_force(style)),
            Role::Expression,
            0,
        )
    }
}

impl Pretty<'_> {
    fn column(&self) -> usize {
        self.printer.out.chars().rev().take_while(|&c| c != '\n').count()
    }

    fn put(&mut self, text: &str) {
        self.printer.out.push_str(text);
    }

    /// Goes to `column`, on a new line unless it is ahead.
    fn move_to(&mut self, column: usize) {
        let spaces =
            column.checked_sub(self.column()).filter(|&spaces| spaces > 0).unwrap_or_else(|| {
                self.put("\n");
                column
            });
        self.printer.out.extend(std::iter::repeat_n(' ', spaces));
    }

    /// Prints `part` without breaks, if that goes no further than the column `limit`.
    fn unbroken(&mut self, part: Part, limit: usize) -> Result<bool> {
        let mut column = self.column();
        let printer = &mut self.printer;
        let (start, labels) = (printer.out.len(), printer.survey.labels_printed());
        match part {
            Part::Value(value, style) => printer.emit("", [Task::Value(value, style)]),
            Part::Word(word) => printer.emit(word, []),
            Part::Entry(key, value, style) => printer.emit(
                "(",
                [
                    Task::Value(key, style),
                    Task::Text(" . "),
                    Task::Value(value, style),
                    Task::Text(")"),
                ],
            ),
        }
        let mut measured = start;
        let fits = loop {
            // A displayed string may have lines of its own.
            let advance = |column, c| if c == '\n' { 0 } else { column + 1 };
            column = printer.out[measured..].chars().fold(column, advance);
            measured = printer.out.len();
            if column > limit || !printer.step()? {
                break column <= limit;
            }
        };
        if !fits {
            printer.tasks.clear();
            printer.out.truncate(start);
            printer.survey.unprint_labels(labels);
            printer.rt.ports.stray_bytes.borrow_mut().retain(|&(at, _)| at < start);
        }
        Ok(fits)
    }

    /// `closers` is how many brackets will follow on the same line.
    fn part(&mut self, part: Part, role: Role, closers: usize) -> Result<()> {
        let rt = self.printer.rt;
        rt.check_stack()?;
        // In Racket a set lays itself out, and allows for one bracket at most.
        let is_set =
            matches!(part, Part::Value(it, _) if rt.as_table(it).is_some_and(|it| it.kind.is_set));
        let closers = if is_set { closers.min(1) } else { closers };
        if self.unbroken(part, self.width.saturating_sub(closers))? {
            return Ok(());
        }
        match part {
            Part::Value(value, style) if self.can_break(value) => {
                self.broken(value, style, role, closers)
            }
            Part::Entry(key, value, style) => {
                let tail = Some(Part::Value(value, style));
                let parts = Parts { tail, ..Parts::of([Part::Value(key, style)]) };
                self.put("(");
                self.list(parts, Some(key).filter(|_| role == Role::Expression), closers)
            }
            _ => self.unbroken(part, usize::MAX).map(drop),
        }
    }

    fn can_break(&self, value: Value) -> bool {
        let rt = self.printer.rt;
        let is_whole = |record| {
            matches!(
                rt.printed_form(record),
                Form::Opaque(_) | Form::Custom { .. } | Form::Promise(_)
            )
        };
        rt.has_parts(value)
            && rt.codes().extent(value).is_none()
            && !value.as_record().is_some_and(is_whole)
    }

    fn broken(&mut self, value: Value, style: Style, role: Role, closers: usize) -> Result<()> {
        if self.printer.label(value) {
            return Ok(());
        }
        if let Some(record) = value.as_record() {
            return self.record(record, style, closers);
        }
        let (heap, style) = (&self.printer.rt.heap, self.printer.open_quotation(value, style));
        let item = |&item| Part::Value(item, style);
        match heap.view(value) {
            View::Pair(pair) => self.pair(pair, style, role, closers),
            View::Vector(vector) if style == Style::Print => {
                self.call("vector", heap.items(vector).iter().map(item), closers)
            }
            View::Vector(vector) => {
                self.put("#(");
                self.list(Parts::of(heap.items(vector).iter().map(item)), None, closers)
            }
            View::Box(cell) if style == Style::Print => {
                self.call("box", [item(&heap.unbox(cell))], closers)
            }
            View::Box(cell) => {
                self.put("#&");
                self.part(item(&heap.unbox(cell)), role, closers)
            }
            _ => Ok(()),
        }
    }

    fn pair(&mut self, pair: Pair, style: Style, role: Role, closers: usize) -> Result<()> {
        if role == Role::Expression
            && style != Style::Print
            && let Some((prefix, operand)) = self.printer.abbreviation(pair, style)
        {
            self.put(prefix);
            return self.part(Part::Value(operand, style), role, closers);
        }
        let heap = &self.printer.rt.heap;
        let (mut items, mut rest) = (vec![Part::Value(heap.car(pair), style)], heap.cdr(pair));
        while let Some(next) = self.printer.unlabelled(rest) {
            items.push(Part::Value(heap.car(next), style));
            rest = heap.cdr(next);
        }
        let tail = (rest != Value::NULL).then_some(Part::Value(rest, style));
        if style == Style::Print {
            let maker = match (tail, items.len()) {
                (None, _) => "list",
                (_, 1) => "cons",
                _ => "list*",
            };
            return self.call(maker, items.into_iter().chain(tail), closers);
        }
        self.put("(");
        let head = Some(heap.car(pair)).filter(|_| role == Role::Expression);
        self.list(Parts { tail, ..Parts::of(items) }, head, closers)
    }

    fn record(&mut self, record: Record, style: Style, closers: usize) -> Result<()> {
        let rt = self.printer.rt;
        let form = rt.printed_form(record);
        let style = match form {
            Form::Table { .. } | Form::Struct { is_prefab: true, .. } => {
                self.printer.open_quotation(record.into(), style)
            }
            _ => style,
        };
        let (item, built) = (|value| Part::Value(value, style), style == Style::Print);
        match form {
            Form::Struct { name, fields, is_prefab } => {
                let fields = fields.into_iter().map(|field| field.map_or(Part::Word("..."), item));
                if built {
                    return self.call(name, fields, closers);
                }
                if is_prefab {
                    self.put("#s");
                    return self.call(&rt.prefab_key(record, style), fields, closers);
                }
                self.put("#");
                self.call(&format!("struct:{name}"), fields, closers)
            }
            Form::MutablePair(car, cdr) if built => {
                self.call("mcons", [item(car), item(cdr)], closers)
            }
            Form::MutablePair(car, mut rest) => {
                let mut items = vec![item(car)];
                while let Some((car, cdr)) = self.printer.unlabelled_mutable(rest) {
                    items.push(item(car));
                    rest = cdr;
                }
                self.put("{");
                let tail = (rest != Value::NULL).then_some(item(rest));
                self.list(Parts { items, tail, close: "}" }, None, closers)
            }
            Form::Table { name, table, .. } if built => {
                let entries = rt.entries_to_print(table, true).into_iter();
                self.call(name, entries.flat_map(<[Value; 2]>::from).map(item), closers)
            }
            Form::Table { name, entries, .. } => {
                self.put(&format!("#{name}("));
                let entries =
                    entries.into_iter().map(|(key, value)| Part::Entry(key, value, style));
                self.list(Parts::of(entries), None, closers)
            }
            Form::Numbers { name, items, .. } if built => {
                self.call(name, rt.heap.items(items).iter().copied().map(item), closers)
            }
            Form::Numbers { mark, items, .. } => {
                self.put(mark);
                self.list(Parts::of(rt.heap.items(items).iter().copied().map(item)), None, closers)
            }
            Form::Set { name, items } => {
                let column = self.column() + 1;
                self.put(&if built { format!("({name}") } else { format!("#<{name}:") });
                for member in items {
                    self.move_to(column);
                    self.part(item(member), Role::Expression, 0)?;
                }
                self.put(if built { ")" } else { ">" });
                Ok(())
            }
            Form::Opaque(_) | Form::Custom { .. } | Form::Promise(_) => Ok(()),
        }
    }

    /// The call that would make a value.
    fn call(
        &mut self,
        maker: &str,
        operands: impl IntoIterator<Item = Part>,
        closers: usize,
    ) -> Result<()> {
        self.put("(");
        let column = self.column();
        self.put(maker);
        let parts = Parts::of([Part::Word("")].into_iter().chain(operands));
        self.rest(&parts, 1, column, Role::Expression, closers)
    }

    /// What follows an opening bracket. `head` is the first item, if it may choose the shape.
    fn list(&mut self, parts: Parts, head: Option<Value>, closers: usize) -> Result<()> {
        let (rt, inside) = (self.printer.rt, self.column());
        let has_name =
            matches!(parts.items.get(1), Some(Part::Value(name, _)) if name.as_symbol().is_some());
        let shape =
            head.and_then(Value::as_symbol).map(|head| Shape::of(rt.symbol_text(head), has_name));
        let (named, leading, body) = match shape.unwrap_or(Shape::Column(Role::Expression)) {
            Shape::Column(role) => return self.rest(&parts, 0, inside, role, closers),
            Shape::Call => {
                self.unbroken(parts.items[0], usize::MAX)?;
                return self.rest(&parts, 1, self.column() + 1, Role::Expression, closers);
            }
            Shape::Block { named, leading, .. }
                if parts.items.len() <= usize::from(named) + leading.len() =>
            {
                return self.rest(&parts, 0, inside, Role::Expression, closers);
            }
            Shape::Block { named, leading, body } => (named, leading, body),
        };
        self.unbroken(parts.items[0], usize::MAX)?;
        let mut next = 1;
        if named {
            self.put(" ");
            self.unbroken(parts.items[1], usize::MAX)?;
            next += 1;
        }
        let beside = self.column() + 1;
        for &role in leading {
            self.item(&parts, next, beside, role, closers)?;
            next += 1;
        }
        self.rest(&parts, next, inside + 1, body, closers)
    }

    fn item(
        &mut self,
        parts: &Parts,
        index: usize,
        column: usize,
        role: Role,
        closers: usize,
    ) -> Result<()> {
        let is_last = index + 1 == parts.items.len() && parts.tail.is_none();
        if index > 0 {
            self.move_to(column);
        }
        self.part(parts.items[index], role, if is_last { closers + 1 } else { 0 })
    }

    /// The items from `first` on, one under another, and the closing bracket.
    fn rest(
        &mut self,
        parts: &Parts,
        first: usize,
        column: usize,
        role: Role,
        closers: usize,
    ) -> Result<()> {
        (first..parts.items.len())
            .try_for_each(|index| self.item(parts, index, column, role, closers))?;
        if let Some(tail) = parts.tail {
            self.move_to(column);
            self.put(".");
            self.move_to(column);
            self.part(tail, role, closers + 1)?;
        }
        self.put(parts.close);
        Ok(())
    }
}
