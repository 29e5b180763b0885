//! The one table of primitives, which feeds every engine, the stager and the reference page.
//!
//! No primitive calls back into Aloe, and none collects garbage. Each file declares a group of
//! rows (see `row.rs`), and the table and its index by name are put together at compile time.

mod arguments;
mod arithmetic;
mod arity;
mod basics;
mod bits;
mod byte_ports;
mod bytes;
mod characters;
mod control;
mod encodings;
mod eval;
mod files;
mod format;
mod host;
mod immutables;
mod input;
mod intrinsic;
mod list_slices;
mod machine_numbers;
mod math;
mod methods;
mod number_text;
mod number_vectors;
mod ordinals;
mod output;
mod pairs;
mod process;
mod random;
mod records;
mod reflection;
mod regexps;
pub(crate) mod row;
mod sorting;
mod staging;
mod string_search;
mod strings;
mod symbols;
mod tables;
#[cfg(test)]
mod tests;
mod traversals;
mod unicode;
mod values;
mod vector_copies;
mod vectors;

use aloe_syntax::Id;
use aloe_syntax::core::PrimId;

pub use host::HostFunction;
pub use intrinsic::{
    Arithmetic, Characters, Comparison, Intrinsic, Path, Rounding, Side, Transcendental, Walk,
};
pub(crate) use ordinals::KnownLists;
pub(crate) use random::Generator;
pub use row::{Effect, Function, Primitive};

#[rustfmt::skip]
const GROUPS: &[&[Primitive]] = &[
    records::ROWS,
    pairs::ACCESSORS,
    arithmetic::ROWS,
    arity::ROWS,
    basics::ROWS,
    bits::ROWS,
    byte_ports::ROWS,
    bytes::ROWS,
    characters::ROWS,
    control::ROWS,
    eval::ROWS,
    encodings::ROWS,
    files::ROWS,
    format::ROWS,
    host::ROWS,
    input::ROWS,
    list_slices::ROWS,
    machine_numbers::ROWS,
    math::ROWS,
    methods::ROWS,
    number_text::ROWS,
    number_vectors::FLVECTORS,
    number_vectors::FXVECTORS,
    ordinals::ROWS,
    output::ROWS,
    pairs::ROWS,
    process::ROWS,
    random::ROWS,
    regexps::ROWS,
    regexps::MATCHING,
    regexps::REPLACING,
    staging::ROWS,
    string_search::ROWS,
    strings::ROWS,
    symbols::ROWS,
    sorting::ROWS,
    tables::ROWS,
    traversals::ROWS,
    immutables::ROWS,
    reflection::ROWS,
    unicode::ROWS,
    values::ROWS,
    vector_copies::ROWS,
    vectors::ROWS,
];

pub const COUNT: usize = {
    let (mut count, mut group) = (0, 0);
    while group < GROUPS.len() {
        count += GROUPS[group].len();
        group += 1;
    }
    count
};

static TABLE: [Primitive; COUNT] = {
    let mut table = [GROUPS[0][0]; COUNT];
    let (mut rest, mut group): (&mut [Primitive], _) = (&mut table, 0);
    while group < GROUPS.len() {
        let (rows, after) = rest.split_at_mut(GROUPS[group].len());
        rows.copy_from_slice(GROUPS[group]);
        (rest, group) = (after, group + 1);
    }
    table
};

const BUCKETS: usize = (2 * COUNT).next_power_of_two();

/// A hash table of row numbers, with linear probing.
static BY_NAME: [Option<u16>; BUCKETS] = {
    let mut buckets = [None::<u16>; BUCKETS];
    let mut row = 0;
    while row < COUNT {
        let name = TABLE[row].name;
        let mut bucket = first_bucket(name);
        while let Some(other) = buckets[bucket] {
            if name.eq_ignore_ascii_case(TABLE[other as usize].name) {
                // Two rows have this name.
                panic!("{}", name);
            }
            bucket = (bucket + 1) % BUCKETS;
        }
        buckets[bucket] = Some(row as u16);
        row += 1;
    }
    buckets
};

const fn first_bucket(name: &str) -> usize {
    let (mut hash, mut bytes) = (0usize, name.as_bytes());
    while let [byte, rest @ ..] = bytes {
        (hash, bytes) = (hash.wrapping_mul(31).wrapping_add(*byte as usize), rest);
    }
    hash % BUCKETS
}

impl Primitive {
    #[inline]
    pub fn of(id: PrimId) -> &'static Primitive {
        &TABLE[id.index()]
    }

    pub fn find(name: &str) -> Option<PrimId> {
        (first_bucket(name)..)
            .map_while(|bucket| BY_NAME[bucket % BUCKETS])
            .map(|row| PrimId::from_index(row.into()))
            .find(|&id| Primitive::of(id).name == name)
    }

    pub fn all() -> impl Iterator<Item = (PrimId, &'static Primitive)> {
        TABLE.iter().enumerate().map(|(index, row)| (PrimId::from_index(index), row))
    }
}
