//! The common cases of the primitives on strings, byte strings and characters. Beyond ASCII, the
//! class and the case of a character are left to the primitive's function.

use aloe_runtime::primitives::{Arithmetic, Characters, Comparison};
use aloe_runtime::{Tags, Value};

use super::Opening;
use super::fixnum::fixnum;
use crate::code::{Atom, Conversion, Op, Sequence, Step, Test};
use crate::stage::build::{Branching, Fact, Sdom, Truth};

const END_OF_ASCII: Atom = fixnum(0x80);
const END_OF_BYTES: Atom = fixnum(0x100);
/// Every code below this is a character's.
const FIRST_SURROGATE: Atom = fixnum(0xD800);

impl Opening<'_, '_> {
    pub(super) fn string_ref(&mut self, string: &Sdom, index: &Sdom) -> Option<Sdom> {
        let index = self.index(Sequence::String, string, index)?;
        let op = Op::CharAt(self.build.lift(string), index);
        Some(Sdom::Later(self.build.emit(op, Tags::CHAR.into())))
    }

    pub(super) fn string_set(&mut self, string: &Sdom, index: &Sdom, c: &Sdom) -> Option<Sdom> {
        let index = self.index(Sequence::String, string, index)?;
        self.require_tag(c, Tags::CHAR)?;
        let (string, value) = (self.build.lift(string), self.build.lift(c));
        self.require(self.build.ask(Test::MutableString(string), true))?;
        self.build.step(Step::StoreChar { string, index, value });
        Some(Value::VOID.into())
    }

    pub(super) fn bytes_ref(&mut self, bytes: &Sdom, index: &Sdom) -> Option<Sdom> {
        let index = self.index(Sequence::Bytes, bytes, index)?;
        let op = Op::ByteAt(self.build.lift(bytes), index);
        Some(Sdom::Later(self.build.emit(op, Fact::fixnum(0, u8::MAX.into()))))
    }

    pub(super) fn bytes_set(&mut self, bytes: &Sdom, index: &Sdom, byte: &Sdom) -> Option<Sdom> {
        let index = self.index(Sequence::Bytes, bytes, index)?;
        self.require_tag(byte, Tags::FIXNUM)?;
        let (bytes, value) = (self.build.lift(bytes), self.build.lift(byte));
        self.require(self.build.ask(Test::Below(value, END_OF_BYTES), true))?;
        self.require(self.build.ask(Test::MutableBytes(bytes), true))?;
        self.build.step(Step::StoreByte { bytes, index, value });
        Some(Value::VOID.into())
    }

    pub(super) fn compare_chars(&mut self, order: Comparison, chars: &[Sdom]) -> Option<Sdom> {
        chars.iter().try_for_each(|c| self.require_tag(c, Tags::CHAR))?;
        let words = self.build.lift_all(chars);
        let tests: Vec<_> =
            words.windows(2).map(|pair| Test::Words(order, pair[0], pair[1])).collect();
        self.all_hold(&tests)
    }

    pub(super) fn code_of(&mut self, c: &Sdom) -> Option<Atom> {
        self.require_tag(c, Tags::CHAR)?;
        let op = Op::Convert(Conversion::CharToFixnum, self.build.lift(c));
        Some(Atom::Var(self.build.emit_shared(op, Fact::fixnum(0, u32::from(char::MAX).into()))))
    }

    pub(super) fn integer_to_char(&mut self, code: &Sdom) -> Option<Sdom> {
        self.require_tag(code, Tags::FIXNUM)?;
        let code = self.build.lift(code);
        self.ordinarily(self.build.ask(Test::Below(code, FIRST_SURROGATE), true))?;
        Some(self.char_of(code))
    }

    pub(super) fn classify(&mut self, ranges: &[Characters], c: &Sdom) -> Option<Sdom> {
        let (code, (&last, others)) = (self.ascii_code_of(c)?, ranges.split_last()?);
        for &range in others {
            let is_outside = self.is_among(code, range).opposite();
            self.or_answer(is_outside, true)?;
        }
        Some(self.is_among(code, last).into())
    }

    pub(super) fn change_case(&mut self, from: Characters, to: u8, c: &Sdom) -> Option<Sdom> {
        let code = self.ascii_code_of(c)?;
        let changes = self.is_among(code, from);
        self.unless(changes, |this| this.finish(c.clone()))?;
        let code = self.fixnum_op(Arithmetic::Add, code, fixnum(i32::from(to) - i32::from(from.0)));
        Some(self.char_of(code))
    }

    fn ascii_code_of(&mut self, c: &Sdom) -> Option<Atom> {
        let code = self.code_of(c)?;
        let is_ascii = self.build.ask(Test::Words(Comparison::Less, code, END_OF_ASCII), true);
        self.ordinarily(is_ascii).map(|()| code)
    }

    fn is_among(&mut self, code: Atom, Characters(first, last): Characters) -> Truth {
        let offset = self.fixnum_op(Arithmetic::Subtract, code, fixnum(first.into()));
        self.build.ask(Test::Below(offset, fixnum(i32::from(last - first) + 1)), true)
    }

    fn char_of(&mut self, code: Atom) -> Sdom {
        Sdom::Later(
            self.build.emit_shared(Op::Convert(Conversion::FixnumToChar, code), Tags::CHAR.into()),
        )
    }
}
