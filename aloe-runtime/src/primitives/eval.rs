//! What the prelude's `eval` is written with.

use aloe_syntax::namespace::{Head, Vocabulary};

use super::row::tags::*;
use super::row::{Primitive, writes};
use crate::Value;

pub const ROWS: &[Primitive] = &[
    // Its argument says whether the namespace has the names of `racket/base`.
    writes("#%new-namespace", &[ANY], RECORD, |rt, args| {
        rt.new_namespace(if args[0].is_true() { Vocabulary::Base } else { Vocabulary::Empty })
    }),
    writes("#%top-level-namespace", &[], RECORD.or(FALSE), |rt, _| {
        rt.expander.top_level_namespace().map_or(Ok(Value::FALSE), |module| rt.namespace(module))
    }),
    writes("#%add-form", &[ANY, RECORD, ANY], LIST, |rt, args| {
        let head = if args[2].is_true() { Head::Library } else { Head::Namespace };
        rt.add_form(args[0], args[1], head)
    }),
];
