//! The primitives, the prelude and the libraries, as the expander sees them.

use std::ops::Range;

use aloe_syntax::{Library, PreludeFile};

use crate::primitives::Primitive;

/// The prelude, as `build.rs` finds it. Its names are one string, so that loading the executable
/// has no pointer to adjust for each of them.
struct Index {
    files: &'static [PreludeFile],
    names: &'static str,
    /// In the order of their names.
    definitions: &'static [Definition],
}

struct Definition {
    name: Range<u32>,
    file: u32,
    offset: u32,
}

static PRELUDE: Index = include!(concat!(env!("OUT_DIR"), "/prelude.rs"));

fn definition(wanted: &str) -> Option<(&'static PreludeFile, usize)> {
    let name = |it: &Definition| &PRELUDE.names[it.name.start as usize..it.name.end as usize];
    let found =
        &PRELUDE.definitions[PRELUDE.definitions.binary_search_by_key(&wanted, name).ok()?];
    Some((&PRELUDE.files[found.file as usize], found.offset as usize))
}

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
    "racket/fixnum",
    "racket/flonum",
    "racket/struct",
    "racket/control",
    "racket/generator",
    "racket/trace",
    "racket/unsafe/ops",
    "racket/mpair",
    "racket/runtime-path",
    "2htdp/batch-io",
    "compatibility/mlist",
    "data/heap",
    "data/queue",
    "file/md5",
    "math",
    "math/base",
    "math/number-theory",
    "math/private/typed",
    "mzlib/pretty",
    "mzlib/string",
    "mzlib/trace",
    "mzscheme",
    "openssl/md5",
    "rnrs/mutable-pairs-6",
    "scheme",
    "scheme/base",
    "scheme/mpair",
    "srfi/1",
    "srfi/13",
    "srfi/26",
    "srfi/private/check",
    "eopl",
    "eopl/datatype",
    "eopl/eopl",
    "eopl/private/scanner",
    "eopl/private/sllgen",
    "plai",
    "plai/datatype",
    "plai/test-harness",
    "rackunit",
    "rackunit/log",
    "rackunit/private/checks",
    "rackunit/private/info",
    "rackunit/private/report",
    "rackunit/private/suites",
    "rackunit/text-ui",
];

pub fn library() -> Library {
    let primitive = |name: &str| Primitive::find(name).map(|id| (id, Primitive::of(id).signature));
    Library { primitive, prelude: PRELUDE.files, definition, modules: LIBRARIES }
}
