//! The common cases of the primitives on strings and characters. Beyond ASCII, the class and the
//! case of a character are left to the primitive's function.

use aloe_runtime::primitives::{Characters, Comparison};
use aloe_runtime::{Tags, Value};

use super::Staging;
use super::facts::Fact;
use super::fixnum::fixnum;
use super::primitive::Opening;
use super::sdom::{Sdom, Truth};
use crate::code::{Atom, Conversion, FixnumOp, Op, Sequence, Step, Test};

const END_OF_ASCII: Atom = fixnum(0x80);
/// Every code below this is a character's.
const FIRST_SURROGATE: Atom = fixnum(0xD800);

impl Staging<'_> {
    pub(super) fn string_ref(
        &mut self,
        call: &Opening,
        string: &Sdom,
        index: &Sdom,
    ) -> Option<Sdom> {
        let index = self.index(call, Sequence::String, string, index)?;
        let op = Op::CharAt(self.lift(string), index);
        Some(Sdom::Later(self.emit(op, Tags::CHAR.into())))
    }

    pub(super) fn string_set(
        &mut self,
        call: &Opening,
        string: &Sdom,
        index: &Sdom,
        c: &Sdom,
    ) -> Option<Sdom> {
        let index = self.index(call, Sequence::String, string, index)?;
        self.require_tag(call, c, Tags::CHAR)?;
        let (string, value) = (self.lift(string), self.lift(c));
        self.require(call, self.ask(Test::MutableString(string), true))?;
        self.step(Step::StoreChar { string, index, value });
        Some(Value::VOID.into())
    }

    pub(super) fn compare_chars(
        &mut self,
        call: &mut Opening,
        order: Comparison,
        chars: &[Sdom],
    ) -> Option<Sdom> {
        chars.iter().try_for_each(|c| self.require_tag(call, c, Tags::CHAR))?;
        let words = self.lift_all(chars);
        let tests: Vec<_> =
            words.windows(2).map(|pair| Test::Words(order, pair[0], pair[1])).collect();
        self.all_hold(call, &tests)
    }

    pub(super) fn code_of(&mut self, call: &Opening, c: &Sdom) -> Option<Atom> {
        self.require_tag(call, c, Tags::CHAR)?;
        let op = Op::Convert(Conversion::CharToFixnum, self.lift(c));
        Some(Atom::Var(self.emit_shared(op, Fact::fixnum(0, u32::from(char::MAX).into()))))
    }

    pub(super) fn integer_to_char(&mut self, call: &mut Opening, code: &Sdom) -> Option<Sdom> {
        self.require_tag(call, code, Tags::FIXNUM)?;
        let code = self.lift(code);
        self.ordinarily(call, self.ask(Test::Below(code, FIRST_SURROGATE), true))?;
        Some(self.char_of(code))
    }

    pub(super) fn classify(
        &mut self,
        call: &mut Opening,
        ranges: &[Characters],
        c: &Sdom,
    ) -> Option<Sdom> {
        let (code, (&last, others)) = (self.ascii_code_of(call, c)?, ranges.split_last()?);
        for &range in others {
            let is_outside = self.is_among(code, range).opposite();
            self.or_answer(call, is_outside, true)?;
        }
        Some(self.is_among(code, last).into())
    }

    pub(super) fn change_case(
        &mut self,
        call: &mut Opening,
        from: Characters,
        to: u8,
        c: &Sdom,
    ) -> Option<Sdom> {
        let code = self.ascii_code_of(call, c)?;
        let changes = self.is_among(code, from);
        self.unless(changes, |this| this.finish(call, c.clone()))?;
        let code = self.fixnum_op(FixnumOp::Add, code, fixnum(i32::from(to) - i32::from(from.0)));
        Some(self.char_of(code))
    }

    fn ascii_code_of(&mut self, call: &mut Opening, c: &Sdom) -> Option<Atom> {
        let code = self.code_of(call, c)?;
        let is_ascii = self.ask(Test::Words(Comparison::Less, code, END_OF_ASCII), true);
        self.ordinarily(call, is_ascii).map(|()| code)
    }

    fn is_among(&mut self, code: Atom, Characters(first, last): Characters) -> Truth {
        let offset = self.fixnum_op(FixnumOp::Subtract, code, fixnum(first.into()));
        self.ask(Test::Below(offset, fixnum(i32::from(last - first) + 1)), true)
    }

    fn char_of(&mut self, code: Atom) -> Sdom {
        Sdom::Later(
            self.emit_shared(Op::Convert(Conversion::FixnumToChar, code), Tags::CHAR.into()),
        )
    }
}
