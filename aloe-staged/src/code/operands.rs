//! The operands of each part of `Code`, to read or to rewrite.

use aloe_runtime::{Runtime, Value};

use super::{Atom, Call, End, Failure, Field, Op, Step, Test, Var};

/// Writes the same walk twice: over shared references and over exclusive ones.
macro_rules! walks {
    ($walk:ident $(, $mutable:tt)?) => {
        impl Test {
            pub fn $walk(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Atom)) {
                match self {
                    Test::Tag(a, _)
                    | Test::MutableVector(a)
                    | Test::MutableBox(a)
                    | Test::MutableString(a)
                    | Test::MutableBytes(a)
                    | Test::RecordIs(a, _)
                    | Test::ProcedureIs(a, _) => visit(a),
                    Test::Words(_, a, b) | Test::Floats(_, a, b) | Test::Below(a, b) => {
                        [a, b].into_iter().for_each(visit)
                    }
                }
            }
        }

        impl Call {
            pub fn $walk(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Atom)) {
                match self {
                    Call::Direct(_, args) => IntoIterator::into_iter(args).for_each(visit),
                    Call::Unknown(callee, args) => [callee].into_iter().chain(args).for_each(visit),
                    Call::Apply(callee, list) => [callee, list].into_iter().for_each(visit),
                }
            }
        }

        impl Op {
            pub fn $walk(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Atom)) {
                match self {
                    Op::LoadStatic(_) => {}
                    Op::Fixnum(_, a, b)
                    | Op::Checked(_, a, b, _)
                    | Op::Float(_, a, b)
                    | Op::Load(a, Field::Item(b))
                    | Op::ByteAt(a, b)
                    | Op::CharAt(a, b) => [a, b].into_iter().for_each(visit),
                    Op::Copy(a) | Op::Convert(_, a) | Op::Load(a, _) | Op::Length(_, a) | Op::Catch(a, _) => visit(a),
                    Op::Truth(test, _) => test.$walk(visit),
                    Op::Allocate(_, args) | Op::Primitive(_, args, _) => IntoIterator::into_iter(args).for_each(visit),
                    Op::Call(call, _) => call.$walk(visit),
                }
            }
        }

        impl Step {
            pub fn $walk(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Atom)) {
                match self {
                    Step::Let(_, op) => op.$walk(visit),
                    Step::Check { test, .. } => test.$walk(visit),
                    Step::Store { object, field: Field::Item(index), value, .. }
                    | Step::StoreByte { bytes: object, index, value }
                    | Step::StoreChar { string: object, index, value } => {
                        [object, index, value].into_iter().for_each(visit)
                    }
                    Step::Store { object, value, .. } => [object, value].into_iter().for_each(visit),
                    Step::StoreStatic(_, value) => visit(value),
                    Step::Poll => {}
                }
            }
        }

        impl End {
            pub fn $walk(&$($mutable)? self, visit: &mut impl FnMut(&$($mutable)? Atom)) {
                match self {
                    End::Return(a) => visit(a),
                    End::TailCall(call, _) => call.$walk(visit),
                    End::Deoptimise(_, args) | End::Jump(_, args) | End::Fail(Failure::Primitive(_, args), _) => {
                        IntoIterator::into_iter(args).for_each(visit)
                    }
                    End::If(test, ..) => test.$walk(visit),
                    End::Fail(Failure::Call(callee, args), _) => [callee].into_iter().chain(args).for_each(visit),
                    End::Fail(Failure::Undefined(_) | Failure::AssignedTooEarly(_), _) => {}
                }
            }
        }
    };
}

walks!(operands);
walks!(operands_mut, mut);

impl Atom {
    pub fn var(self) -> Option<Var> {
        match self {
            Atom::Var(var) => Some(var),
            Atom::Immediate(_) | Atom::Object(_) | Atom::Float(_) => None,
        }
    }

    /// The value that a constant word stands for.
    pub fn constant(self, rt: &Runtime) -> Option<Value> {
        match self {
            Atom::Immediate(value) => Some(value),
            Atom::Object(slot) => Some(rt.heap.get_static(slot)),
            Atom::Var(_) | Atom::Float(_) => None,
        }
    }

    pub fn fixnum(self) -> Option<i64> {
        match self {
            Atom::Immediate(value) => value.as_fixnum(),
            Atom::Var(_) | Atom::Object(_) | Atom::Float(_) => None,
        }
    }
}
