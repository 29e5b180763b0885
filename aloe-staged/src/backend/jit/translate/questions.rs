//! Tests: of tags, of numbers and of headers.

use aloe_runtime::primitives::Comparison;
use aloe_runtime::value::layout::{self, Header, Kind, LOW_MASK};
use aloe_runtime::{Tag, Tags, Value};
use aloe_syntax::Id;
use cranelift_codegen::ir::condcodes::{CondCode, FloatCC, IntCC};
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{self, InstBuilder, InstructionData};

use super::Translator;
use crate::backend::jit::emitter::Emitter;
use crate::code::{Atom, Test};

/// A test whose operands have been fetched.
pub enum Question {
    Condition(ir::Value),
    /// Whether any condition holds, or else the word is an object of one of the kinds.
    Tags {
        word: ir::Value,
        conditions: Vec<ir::Value>,
        kinds: Vec<Kind>,
    },
}

/// The tags of the objects that are told apart by their headers.
const OBJECTS: Tags =
    Tags::BIGNUM.or(Tags::FRACTION).or(Tags::FLOAT).or(Tags::STRING).or(Tags::BYTES).or(Tags::BOX);

/// How to recognise a set of tags.
#[derive(Default)]
struct Marks {
    low_bits: Vec<u64>,
    words: Vec<Value>,
    low_bytes: Vec<u8>,
    kinds: Vec<Kind>,
}

impl Marks {
    fn of(tags: Tags) -> Marks {
        let mut marks = Marks::default();
        for tag in tags.iter() {
            match tag {
                Tag::Fixnum => marks.low_bits.push(layout::FIXNUM),
                Tag::Pair => marks.low_bits.push(layout::PAIR),
                Tag::Vector => marks.low_bits.push(layout::VECTOR),
                Tag::Procedure => marks.low_bits.push(layout::PROCEDURE),
                Tag::Record => marks.low_bits.push(layout::RECORD),
                Tag::Float => {
                    marks.low_bits.push(layout::FLOAT);
                    marks.kinds.push(Kind::Float);
                }
                Tag::Bignum => marks.kinds.push(Kind::Bignum),
                Tag::Fraction => marks.kinds.push(Kind::Fraction),
                Tag::String => marks.kinds.extend([Kind::String, Kind::ImmutableString]),
                Tag::Bytes => marks.kinds.extend([Kind::Bytes, Kind::ImmutableBytes]),
                Tag::Box => marks.kinds.extend([Kind::Box, Kind::ImmutableBox]),
                Tag::False => marks.words.push(Value::FALSE),
                Tag::True => marks.words.push(Value::TRUE),
                Tag::Null => marks.words.push(Value::NULL),
                Tag::Void => marks.words.push(Value::VOID),
                Tag::Eof => marks.words.push(Value::EOF),
                Tag::Absent => marks.words.push(Value::ABSENT),
                Tag::Undefined => marks.words.push(Value::UNDEFINED),
                Tag::Thrown => marks.words.push(Value::THROWN),
                Tag::Char => marks.low_bytes.push(layout::CHAR),
                Tag::Symbol => marks.low_bytes.push(layout::SYMBOL),
                Tag::Keyword => marks.low_bytes.push(layout::KEYWORD),
                Tag::StructType => marks.low_bytes.push(layout::STRUCT_TYPE),
                Tag::Values => marks.low_bytes.push(layout::VALUES),
            }
        }
        if OBJECTS.within(tags) {
            marks.kinds.clear();
            marks.low_bits.push(layout::OBJECT);
        }
        marks
    }
}

pub fn lacks_low_bits(e: &mut Emitter, word: ir::Value, low_bits: u64) -> ir::Value {
    compare_low_bits(e, IntCC::NotEqual, word, low_bits)
}

pub fn has_low_bits(e: &mut Emitter, word: ir::Value, low_bits: u64) -> ir::Value {
    compare_low_bits(e, IntCC::Equal, word, low_bits)
}

fn compare_low_bits(
    e: &mut Emitter,
    condition: IntCC,
    word: ir::Value,
    low_bits: u64,
) -> ir::Value {
    let cleared = if low_bits == 0 { word } else { e.ins().iadd_imm_s(word, -(low_bits as i64)) };
    let left = e.ins().band_imm_s(cleared, LOW_MASK as i64);
    e.ins().icmp_imm_s(condition, left, 0)
}

/// Whether a number below 64 is one of `members`.
fn is_among(e: &mut Emitter, n: ir::Value, members: impl Iterator<Item = u64>) -> ir::Value {
    let set = e.word(members.fold(0, |set, member| set | 1 << member));
    let shifted = e.ins().ushr(set, n);
    let bit = e.ins().band_imm_s(shifted, 1);
    e.ins().icmp_imm_s(IntCC::NotEqual, bit, 0)
}

impl Translator<'_, '_> {
    pub(super) fn question(&mut self, test: Test) -> Question {
        Question::Condition(match test {
            Test::Tag(value, tags) => return self.tag_question(value, tags),
            Test::Words(comparison, a, b) => self.compare_words(signed(comparison), a, b),
            Test::Below(index, length) => {
                self.compare_words(IntCC::UnsignedLessThan, index, length)
            }
            Test::Floats(comparison, a, b) => {
                let (a, b) = (self.atom(a), self.atom(b));
                self.e.ins().fcmp(ordered(comparison), a, b)
            }
            Test::MutableVector(vector) => self.kind_is(vector, layout::VECTOR, Kind::Vector),
            Test::MutableBox(cell) => self.kind_is(cell, layout::OBJECT, Kind::Box),
            Test::MutableString(string) => self.kind_is(string, layout::OBJECT, Kind::String),
            Test::MutableBytes(bytes) => self.kind_is(bytes, layout::OBJECT, Kind::Bytes),
            Test::RecordIs(record, id) => {
                self.header_is(record, layout::RECORD, Header::LARGE_OFFSET, I32, id.index())
            }
            Test::ProcedureIs(procedure, id) => {
                self.header_is(procedure, layout::PROCEDURE, Header::LARGE_OFFSET, I32, id.index())
            }
        })
    }

    fn compare_words(&mut self, condition: IntCC, a: Atom, b: Atom) -> ir::Value {
        let (a, b) = (self.atom(a), self.atom(b));
        self.e.ins().icmp(condition, a, b)
    }

    fn kind_is(&mut self, object: Atom, low_bits: u64, kind: Kind) -> ir::Value {
        self.header_is(object, low_bits, Header::KIND_OFFSET, I8, kind as usize)
    }

    fn header_is(
        &mut self,
        object: Atom,
        low_bits: u64,
        field: usize,
        ty: ir::Type,
        expected: usize,
    ) -> ir::Value {
        let object = self.atom(object);
        let found = self.header_field(object, low_bits, field, ty);
        self.e.ins().icmp_imm_u(IntCC::Equal, found, expected as i64)
    }

    fn tag_question(&mut self, value: Atom, tags: Tags) -> Question {
        let (word, marks, e) = (self.atom(value), Marks::of(tags), &mut *self.e);
        let mut conditions: Vec<_> = if marks.low_bits.len() > 2 {
            let low_bits = e.ins().band_imm_s(word, LOW_MASK as i64);
            vec![is_among(e, low_bits, marks.low_bits.into_iter())]
        } else {
            marks.low_bits.iter().map(|&low_bits| has_low_bits(e, word, low_bits)).collect()
        };
        conditions.extend(
            marks
                .words
                .iter()
                .map(|value| e.ins().icmp_imm_s(IntCC::Equal, word, value.bits() as i64)),
        );
        conditions.extend(marks.low_bytes.iter().map(|&kind| {
            let byte = e.ins().ireduce(I8, word);
            e.ins().icmp_imm_u(IntCC::Equal, byte, i64::from(kind))
        }));
        match (&conditions[..], &marks.kinds[..]) {
            (&[only], []) => Question::Condition(only),
            _ => Question::Tags { word, conditions, kinds: marks.kinds },
        }
    }

    /// Cranelift lays out the arm for "no" first. So, to have the other first, ask the opposite.
    pub(super) fn branch_expecting_yes(
        &mut self,
        question: Question,
        yes: ir::Block,
        no: ir::Block,
    ) {
        let dfg = &self.e.func.dfg;
        if let Question::Condition(condition) = question
            && let InstructionData::IntCompare { args: [a, b], cond, .. } =
                dfg.insts[dfg.value_def(condition).unwrap_inst()]
        {
            let opposite = self.e.ins().icmp(cond.complement(), a, b);
            self.branch(Question::Condition(opposite), no, yes)
        } else {
            self.branch(question, yes, no)
        }
    }

    pub(super) fn branch(&mut self, question: Question, yes: ir::Block, no: ir::Block) {
        let last = match question {
            Question::Condition(condition) => condition,
            Question::Tags { word, mut conditions, kinds } => {
                let last = conditions.pop_if(|_| kinds.is_empty());
                conditions.into_iter().for_each(|condition| self.e.leave_if(condition, yes));
                last.unwrap_or_else(|| {
                    let is_object = has_low_bits(self.e, word, layout::OBJECT);
                    self.e.leave_unless(is_object, no);
                    let kind = self.header_field(word, layout::OBJECT, Header::KIND_OFFSET, I8);
                    is_among(self.e, kind, kinds.into_iter().map(|kind| kind as u64))
                })
            }
        };
        self.e.ins().brif(last, yes, &[], no, &[]);
    }

    pub(super) fn truth(&mut self, test: Test, expected: bool) -> ir::Value {
        let question = self.question(test);
        let answers = [expected, !expected].map(|answer| self.e.word(Value::from(answer).bits()));
        if let Question::Condition(condition) = question {
            return self.e.ins().select(condition, answers[0], answers[1]);
        }
        let [yes, no, done] = [(); 3].map(|()| self.e.block_like_current());
        let result = self.e.append_block_param(done, I64);
        self.branch(question, yes, no);
        for (arm, answer) in [yes, no].into_iter().zip(answers) {
            self.e.switch_to_block(arm);
            self.e.ins().jump(done, &[answer.into()]);
        }
        self.e.switch_to_block(done);
        result
    }
}

fn signed(comparison: Comparison) -> IntCC {
    match comparison {
        Comparison::Equal => IntCC::Equal,
        Comparison::Less => IntCC::SignedLessThan,
        Comparison::LessOrEqual => IntCC::SignedLessThanOrEqual,
        Comparison::Greater => IntCC::SignedGreaterThan,
        Comparison::GreaterOrEqual => IntCC::SignedGreaterThanOrEqual,
    }
}

fn ordered(comparison: Comparison) -> FloatCC {
    match comparison {
        Comparison::Equal => FloatCC::Equal,
        Comparison::Less => FloatCC::LessThan,
        Comparison::LessOrEqual => FloatCC::LessThanOrEqual,
        Comparison::Greater => FloatCC::GreaterThan,
        Comparison::GreaterOrEqual => FloatCC::GreaterThanOrEqual,
    }
}
