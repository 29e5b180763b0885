//! The text of each part of `Code` that fits on a line.

use aloe_runtime::Tags;
use aloe_runtime::heap::StaticSlot;
use aloe_runtime::primitives::{Arithmetic, Comparison, Primitive, Rounding, Transcendental};
use aloe_runtime::value::{ProcedureId, StructTypeId};
use aloe_syntax::core::GlobalId;
use aloe_syntax::{Id, Table};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Printer;
use super::constants::{Constants, describe, procedure_name};
use crate::code::{
    Atom, Barrier, BlockId, Call, Conversion, Failure, Field, FloatOp, Function, FunctionId,
    Object, Op, Rep, Sequence, Step, Test, Var,
};

pub fn form(head: &str, parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().fold(format!("({head}"), |text, part| text + " " + &part) + ")"
}

pub struct Terms<'a> {
    printer: &'a Printer<'a>,
    function: &'a Function,
    constants: &'a Constants,
    names: Table<Var, String>,
    labels: FxHashMap<BlockId, String>,
}

impl<'a> Terms<'a> {
    /// Names variables and join points in reading order, so that a small change to a program makes
    /// a small change to its listing.
    pub fn new(
        printer: &'a Printer,
        function: &'a Function,
        constants: &'a Constants,
        loops: &FxHashSet<BlockId>,
    ) -> Self {
        let mut names: Table<Var, _> =
            function.vars.ids().map(|var| format!("unbound.{}", var.index())).collect();
        let mut labels = FxHashMap::default();
        let mut uses: FxHashMap<&str, usize> = FxHashMap::default();
        let mut unique = |stem, bare_at_first: bool| {
            let count = uses.entry(stem).and_modify(|count| *count += 1).or_insert(1);
            if *count == 1 && bare_at_first { stem.to_owned() } else { format!("{stem}.{count}") }
        };
        for id in function.blocks_in_order() {
            let block = &function.blocks[id];
            let results = block.statements.iter().filter_map(|statement| match statement.step {
                Step::Let(var, _) => Some(var),
                _ => None,
            });
            for var in block.params.iter().copied().chain(results) {
                let name = function.vars[var].name.map(|name| &printer.program[name]);
                names[var] = unique(name.unwrap_or("t"), name.is_some());
            }
            for &join in &block.joins {
                labels
                    .insert(join, unique(if loops.contains(&join) { "loop" } else { "k" }, false));
            }
        }
        Terms { printer, function, constants, names, labels }
    }

    pub fn label(&self, join: BlockId) -> &str {
        self.labels.get(&join).map_or("unbound", String::as_str)
    }

    pub fn signature(&self, name: &str, block: BlockId) -> String {
        form(name, self.function.blocks[block].params.iter().map(|&param| self.binding(param)))
    }

    fn binding(&self, var: Var) -> String {
        let (name, info) = (&self.names[var], self.function.vars[var]);
        match (info.rep, info.tags) {
            (Rep::Float, _) => format!("[{name} : f64]"),
            (Rep::Word, Tags::ANY) => name.clone(),
            (Rep::Word, tags) => format!("[{name} : {tags}]"),
        }
    }

    pub fn step(&self, step: &Step) -> String {
        match step {
            Step::Let(var, op) => form("define", [self.binding(*var), self.op(op)]),
            Step::Check { test, expected, .. } => form("check", [self.test(*test, *expected)]),
            Step::Store { object, field, value, barrier } => {
                let barrier = (*barrier == Barrier::Needed).then(|| "#:barrier".to_owned());
                let parts = [self.field(*object, *field), self.lifted(*value)];
                form("set!", parts.into_iter().chain(barrier))
            }
            Step::StoreStatic(slot, value) => {
                form("set!", [self.place(*slot), self.lifted(*value)])
            }
            Step::StoreChar { string, index, value } => {
                self.apply("string-set!", &[*string, *index, *value])
            }
            Step::StoreByte { bytes, index, value } => {
                self.apply("bytes-set!", &[*bytes, *index, *value])
            }
            Step::Poll => form("poll", []),
        }
    }

    fn op(&self, op: &Op) -> String {
        match *op {
            Op::Copy(a) => self.atom(a),
            Op::Truth(test, expected) => self.test(test, expected),
            Op::Fixnum(op, a, b) | Op::Checked(op, a, b, _) => self.apply(fixnum_name(op), &[a, b]),
            Op::Float(op, a, b) => self.apply(float_name(op), &[a, b]),
            Op::Convert(conversion, a) => self.apply(conversion_name(conversion), &[a]),
            Op::Load(object, field) => self.field(object, field),
            Op::LoadStatic(slot) => self.place(slot),
            Op::Length(Sequence::Vector, a) => self.apply("vector-length", &[a]),
            Op::Length(Sequence::String, a) => self.apply("string-length", &[a]),
            Op::Length(Sequence::Bytes, a) => self.apply("bytes-length", &[a]),
            Op::ByteAt(bytes, index) => self.apply("bytes-ref", &[bytes, index]),
            Op::CharAt(string, index) => self.apply("string-ref", &[string, index]),
            Op::Allocate(object, ref fields) => {
                form(&self.constructor(object), fields.iter().map(|&field| self.lifted(field)))
            }
            Op::Primitive(prim, ref args, _) => {
                self.apply(&format!("primitive {}", Primitive::of(prim).name), args)
            }
            Op::Call(ref call, _) => self.call("", call),
            Op::Catch(thunk, _) => self.apply("catch", &[thunk]),
        }
    }

    fn constructor(&self, object: Object) -> String {
        match object {
            Object::Pair => "cons".to_owned(),
            Object::Box => "box".to_owned(),
            Object::Vector => "vector".to_owned(),
            Object::Record(id) => format!("record {}", self.struct_type(id)),
            Object::Procedure(id) => format!("closure {}", self.procedure(id)),
        }
    }

    fn field(&self, object: Atom, field: Field) -> String {
        match field {
            Field::Car => self.apply("car", &[object]),
            Field::Cdr => self.apply("cdr", &[object]),
            Field::Contents => self.apply("unbox", &[object]),
            Field::Record(index) => form("field", [self.atom(object), index.to_string()]),
            Field::Capture(index) => form("capture", [self.atom(object), index.to_string()]),
            Field::Item(index) => self.apply("vector-ref", &[object, index]),
        }
    }

    /// The question whether `test` gives `expected`.
    pub fn test(&self, test: Test, expected: bool) -> String {
        let text = match test {
            Test::Tag(a, tags) => self.apply(&format!("{tags}?"), &[a]),
            Test::Words(Comparison::Equal, a, b) => self.apply("eq?", &[a, b]),
            Test::Words(order, a, b) => self.apply(&format!("fx{}", sign(order)), &[a, b]),
            Test::Floats(order, a, b) => self.apply(&format!("fl{}", sign(order)), &[a, b]),
            Test::Below(index, length) => self.apply("below?", &[index, length]),
            Test::MutableVector(a)
            | Test::MutableBox(a)
            | Test::MutableString(a)
            | Test::MutableBytes(a) => self.apply("mutable?", &[a]),
            Test::RecordIs(a, id) => form("instance?", [self.atom(a), self.struct_type(id)]),
            Test::ProcedureIs(a, id) => form("runs?", [self.atom(a), self.procedure(id)]),
        };
        if expected { text } else { form("not", [text]) }
    }

    pub fn call(&self, prefix: &str, call: &Call) -> String {
        match call {
            Call::Direct(function, args) => self.direct(&format!("{prefix}call"), *function, args),
            Call::Unknown(callee, args) => form(
                &format!("{prefix}call-unknown {}", self.atom(*callee)),
                args.iter().map(|&arg| self.lifted(arg)),
            ),
            Call::Apply(callee, list) => self.apply(&format!("{prefix}apply"), &[*callee, *list]),
        }
    }

    pub fn direct(&self, verb: &str, function: FunctionId, args: &[Atom]) -> String {
        self.apply(&format!("{verb} {}", self.function(function)), args)
    }

    pub fn function(&self, id: FunctionId) -> String {
        (self.printer.function_name)(id)
    }

    pub fn jump(&self, target: BlockId, args: &[Atom]) -> String {
        let params = &self.function.blocks[target].params;
        let passed = args.iter().enumerate().map(|(index, &arg)| {
            match params.get(index).map(|&param| self.function.vars[param].tags) {
                Some(Tags::ANY) => self.lifted(arg),
                _ => self.atom(arg),
            }
        });
        form(&format!("jump {}", self.label(target)), passed)
    }

    pub fn failure(&self, failure: &Failure) -> String {
        match failure {
            Failure::Primitive(prim, args) => self.apply(Primitive::of(*prim).name, args),
            Failure::Call(callee, args) => self.apply(&self.atom(*callee), args),
            Failure::Undefined(global) => form("undefined", [self.global(*global)]),
            Failure::AssignedTooEarly(global) => form("set-too-early", [self.global(*global)]),
        }
    }

    fn apply(&self, head: &str, args: &[Atom]) -> String {
        form(head, args.iter().map(|&arg| self.atom(arg)))
    }

    /// An operand that goes where its tag is forgotten. For a word, that takes no work.
    fn lifted(&self, atom: Atom) -> String {
        match atom.var().map(|var| self.function.vars[var]) {
            Some(info) if info.rep == Rep::Word && info.tags.single().is_some() => {
                self.apply("lift", &[atom])
            }
            _ => self.atom(atom),
        }
    }

    pub fn atom(&self, atom: Atom) -> String {
        match atom {
            Atom::Var(var) => self.names[var].clone(),
            Atom::Immediate(value) => describe(self.printer.program, self.printer.rt, value),
            Atom::Object(slot) => match self.printer.globals.get(&slot) {
                Some(&global) => self.global(global),
                None => self.constants.get(slot).unwrap_or_default().to_owned(),
            },
            Atom::Float(bits) => format!("{:?}", f64::from_bits(bits)),
        }
    }

    fn place(&self, slot: StaticSlot) -> String {
        let result = self.printer.rt.value_slots().iter().position(|&other| other == slot);
        match (self.printer.globals.get(&slot), result) {
            (Some(&global), _) => form("global", [self.global(global)]),
            (None, Some(index)) => form("result", [index.to_string()]),
            (None, None) => form("static", []),
        }
    }

    fn global(&self, global: GlobalId) -> String {
        let program = self.printer.program;
        program[program[global].name].to_owned()
    }

    fn struct_type(&self, id: StructTypeId) -> String {
        self.printer.rt.struct_type(id).name.to_string()
    }

    fn procedure(&self, id: ProcedureId) -> String {
        procedure_name(self.printer.program, id).to_owned()
    }
}

fn sign(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "=",
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
    }
}

fn fixnum_name(op: Arithmetic) -> &'static str {
    match op {
        Arithmetic::Add => "fx+",
        Arithmetic::Subtract => "fx-",
        Arithmetic::Multiply => "fx*",
        Arithmetic::Divide | Arithmetic::Quotient => "fxquotient",
        Arithmetic::Remainder => "fxremainder",
        Arithmetic::Modulo => "fxmodulo",
        Arithmetic::Min => "fxmin",
        Arithmetic::Max => "fxmax",
        Arithmetic::And => "fxand",
        Arithmetic::Or => "fxior",
        Arithmetic::Xor => "fxxor",
        Arithmetic::ShiftRight => "fxrshift",
        Arithmetic::ShiftLeft => "fxlshift",
    }
}

fn float_name(op: FloatOp) -> &'static str {
    match op {
        FloatOp::Add => "fl+",
        FloatOp::Subtract => "fl-",
        FloatOp::Multiply => "fl*",
        FloatOp::Divide => "fl/",
    }
}

fn conversion_name(conversion: Conversion) -> &'static str {
    match conversion {
        Conversion::TagFloat => "lift",
        Conversion::UntagFloat => "untag",
        Conversion::FixnumToFloat => "fx->fl",
        Conversion::FloatToFixnum => "fl->fx",
        Conversion::CharToFixnum => "char->integer",
        Conversion::FixnumToChar => "integer->char",
        Conversion::Negate => "flnegate",
        Conversion::Abs => "flabs",
        Conversion::Sqrt => "flsqrt",
        Conversion::Round(Rounding::Floor) => "flfloor",
        Conversion::Round(Rounding::Ceiling) => "flceiling",
        Conversion::Round(Rounding::Truncate) => "fltruncate",
        Conversion::Round(Rounding::Nearest) => "flround",
        Conversion::Transcendental(Transcendental::Exp) => "flexp",
        Conversion::Transcendental(Transcendental::Log) => "fllog",
        Conversion::Transcendental(Transcendental::Sin) => "flsin",
        Conversion::Transcendental(Transcendental::Cos) => "flcos",
        Conversion::Transcendental(Transcendental::Tan) => "fltan",
        Conversion::Transcendental(Transcendental::Atan) => "flatan",
    }
}
