//! The primitives, the prelude and the libraries, as the expander sees them.

use aloe_syntax::{Library, PreludeFile};

use crate::primitives::Primitive;

macro_rules! prelude {
    ($($name:literal,)*) => {
        &[$(PreludeFile {
            path: concat!("prelude/", $name, ".aloe"),
            text: include_str!(concat!("../prelude/", $name, ".aloe")),
        },)*]
    };
}

#[rustfmt::skip]
const PRELUDE: &[PreludeFile] = prelude![
    "traversals",
    "searches",
    "lists",
    "sorting",
    "vectors",
    "procedures",
    "control",
    "exceptions",
    "laziness",
    "hashes",
    "sets",
    "ports",
    "strings",
    "format",
    "forms",
    "eval",
    "sequences",
];

macro_rules! libraries {
    ($($name:literal,)*) => {
        &[$(($name, PreludeFile {
            path: concat!("libraries/", $name, ".aloe"),
            text: include_str!(concat!("../libraries/", $name, ".aloe")),
        }),)*]
    };
}

/// Each is named as `require` names it.
#[rustfmt::skip]
const LIBRARIES: &[(&str, PreludeFile)] = libraries![
    "aloe/stage",
];

pub fn library() -> Library {
    let primitive = |name: &str| Primitive::find(name).map(|id| (id, Primitive::of(id).signature));
    Library { primitive, prelude: PRELUDE, modules: LIBRARIES }
}
