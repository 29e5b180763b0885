//! Hashing keys.
//!
//! Fixnums, characters, symbols, short strings, and pairs, vectors and structs of them hash to
//! the numbers that they do in Racket, because a program sees those in the order of its tables.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::{Key, Sameness, Table, TableKind};
use crate::heap::View;
use crate::methods::Property;
use crate::value::layout::{FIXNUM_MAX, LOW_BITS, LOW_MASK};
use crate::value::{CodePoint, Pair, Record};
use crate::{Builtin, Runtime, Value};

/// A hash of 61 bits, shifted as a fixnum is, so that its arithmetic wraps at the right width.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct KeyHash(u64);

impl KeyHash {
    pub(super) const BITS: u32 = u64::BITS - LOW_BITS;
    pub(super) const ZERO: KeyHash = KeyHash(0);
    const TRUE: KeyHash = KeyHash::new(0x0ace_0120);
    const FALSE: KeyHash = KeyHash::new(0x0caf_e121);
    const NULL: KeyHash = KeyHash::new(0x0cab_d122);

    const fn new(bits: u64) -> KeyHash {
        KeyHash(bits << LOW_BITS)
    }

    pub(super) fn stored(field: Value) -> KeyHash {
        KeyHash(field.bits())
    }

    pub(super) fn bits(self) -> u64 {
        self.0 >> LOW_BITS
    }

    fn plus(self, other: KeyHash) -> KeyHash {
        KeyHash(self.0.wrapping_add(other.0))
    }

    /// One round of a hash in the manner of Jenkins's one-at-a-time.
    fn stir(self, input: u64) -> KeyHash {
        let sum = self.0.wrapping_add(self.plus(KeyHash::new(input)).0 << 10);
        KeyHash(sum ^ (sum >> 6 & !LOW_MASK))
    }

    /// Folds the high bits into the low ones, which choose a bucket.
    fn folded(self) -> KeyHash {
        let fold = |bits: i64, shift: u32| bits ^ (bits >> shift);
        KeyHash([32, 16, 8].into_iter().fold(self.0 as i64, fold) as u64 & !LOW_MASK)
    }

    /// A hash in which every bit of the input counts, for what need not match Racket.
    fn scrambled(bits: u64) -> KeyHash {
        let product = u128::from(bits ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
        KeyHash::new(product as u64 ^ (product >> 64) as u64)
    }

    /// The digest of a set of hashes, with one more.
    pub(super) fn with(self, member: KeyHash) -> KeyHash {
        self.plus(KeyHash::scrambled(member.0))
    }

    pub(super) fn without(self, member: KeyHash) -> KeyHash {
        KeyHash(self.0.wrapping_sub(KeyHash::scrambled(member.0).0))
    }
}

impl From<KeyHash> for Value {
    fn from(hash: KeyHash) -> Value {
        Value::from_bits(hash.0)
    }
}

/// Racket only samples a longer string. Here all of it counts, a word at a time.
const SHORT_STRING: usize = 16;

fn hash_string(chars: &[CodePoint]) -> KeyHash {
    if chars.len() > SHORT_STRING {
        return KeyHash::scrambled(FxBuildHasher.hash_one(bytemuck::cast_slice::<_, u8>(chars)));
    }
    let points: &[u32] = bytemuck::cast_slice(chars);
    let hash = points.iter().fold(KeyHash::new(523_658_599), |hash, &c| hash.stir(c.into()));
    if (hash.0 as i64) < 0 { KeyHash(hash.0 ^ !LOW_MASK) } else { hash }
}

#[cold]
fn hash_name(name: &str) -> KeyHash {
    let hash = name.chars().fold(401_887_359 + name.chars().count() as u64, |hash, c| {
        let hash = hash.wrapping_add(c.into());
        let hash = hash.wrapping_add(hash << 10);
        hash ^ (hash >> 6)
    });
    KeyHash::new(hash & FIXNUM_MAX as u64)
}

/// How much of a key has been looked into.
#[derive(Clone, Copy)]
struct Effort {
    /// Going inside an object spends some, which ends cycles and bounds the recursion. Going along
    /// a list is free, up to [`LONGEST_LIST`].
    spent: u32,
    /// How many more entries of tables may be looked at.
    entries_left: usize,
}

impl Effort {
    const fn fresh() -> Effort {
        Effort { spent: 0, entries_left: MOST_ENTRIES }
    }
}

const MOST_EFFORT: u32 = 128;
const STEP: u32 = 2;
const LONGEST_LIST: usize = 1 << 12;
const MOST_ENTRIES: usize = 1 << 14;

impl Runtime {
    #[inline(always)]
    pub(super) fn hash_key(&mut self, kind: TableKind, value: Value) -> Key {
        let hash = match self.hash_simple(value) {
            Some(hash) => hash,
            None if kind.sameness == Sameness::Equal => {
                self.hash_content(value, &mut Effort::fresh())
            }
            // Racket's mutable tables by identity see a character's tag bits too.
            None if let (true, Some(c)) = (kind.mutable, value.as_char()) => {
                KeyHash::new(u64::from(c) << 5 | 2)
            }
            None => self.hash_atom(value),
        };
        Key { value, hash: if kind.mutable { hash.folded() } else { hash } }
    }

    /// The hash by which an immutable table would place `value`, as a fixnum.
    pub(crate) fn hash_code(&mut self, sameness: Sameness, value: Value) -> Value {
        self.hash_key(TableKind::immutable(sameness), value).hash.into()
    }

    /// The commonest keys, which hash alike in every table.
    #[inline(always)]
    fn hash_simple(&mut self, value: Value) -> Option<KeyHash> {
        if let Some(n) = value.as_fixnum() {
            return Some(KeyHash::new((n & FIXNUM_MAX) as u64));
        }
        Some(self.heap.symbol_hash(value.as_symbol()?, hash_name))
    }

    /// A hash that agrees with `eqv?`.
    #[inline(never)]
    fn hash_atom(&mut self, value: Value) -> KeyHash {
        match self.heap.view(value) {
            View::Char(c) => KeyHash::new(c.into()),
            View::Boolean(true) => KeyHash::TRUE,
            View::Boolean(false) => KeyHash::FALSE,
            View::Null => KeyHash::NULL,
            // Its index depends on when garbage was collected, and the order of a table must not.
            View::Symbol(name) | View::Keyword(name) => self.heap.symbol_hash(name, hash_name),
            View::Float(x) => KeyHash::scrambled(if x.is_nan() { 0 } else { x.to_bits() }),
            View::Bignum(n) => KeyHash::scrambled(FxBuildHasher.hash_one(self.heap.limbs(n))),
            View::Fraction(fraction) => {
                let (numerator, denominator) = self.heap.terms(fraction);
                self.hash_atom(numerator).stir(1).plus(self.hash_atom(denominator))
            }
            _ if value.is_pointer() => KeyHash::new(self.heap.identity_hash(value)),
            _ => KeyHash::scrambled(value.bits()),
        }
    }

    /// A hash that agrees with `equal?`.
    #[inline(never)]
    fn hash_content(&mut self, value: Value, effort: &mut Effort) -> KeyHash {
        self.hash_onto(KeyHash::ZERO, value, effort)
    }

    #[inline(always)]
    fn hash_part(&mut self, part: Value, effort: &mut Effort) -> KeyHash {
        effort.spent += STEP;
        match self.hash_simple(part) {
            Some(hash) if effort.spent <= MOST_EFFORT => hash,
            _ => self.hash_content(part, effort),
        }
    }

    fn hash_onto(&mut self, hash: KeyHash, value: Value, effort: &mut Effort) -> KeyHash {
        if effort.spent > MOST_EFFORT {
            return hash;
        }
        if let Some(simple) = self.hash_simple(value) {
            return hash.plus(simple);
        }
        match self.heap.view(value) {
            View::String(string) => hash.plus(hash_string(self.heap.chars(string))),
            View::Bytes(bytes) => {
                hash.plus(KeyHash::scrambled(FxBuildHasher.hash_one(self.heap.bytes(bytes))))
            }
            View::Pair(pair) => self.hash_list(hash, pair, effort),
            View::Vector(vector) => {
                let length = self.heap.items(vector).len();
                self.hash_parts(hash, length, effort, |rt, index| rt.heap.items(vector)[index])
            }
            View::Box(cell) => {
                effort.spent += 1;
                self.hash_onto(hash.plus(KeyHash::new(1)).stir(1), self.heap.unbox(cell), effort)
            }
            View::Record(record) => hash.plus(self.hash_record(record, effort)),
            _ => hash.plus(self.hash_atom(value)),
        }
    }

    fn hash_list(&mut self, mut hash: KeyHash, mut pair: Pair, effort: &mut Effort) -> KeyHash {
        for _ in 0..LONGEST_LIST {
            hash = hash.plus(self.hash_part(self.heap.car(pair), effort)).stir(1);
            let rest = self.heap.cdr(pair);
            let Some(next) = rest.as_pair() else { return self.hash_onto(hash, rest, effort) };
            if effort.spent > MOST_EFFORT + STEP {
                break;
            }
            effort.spent -= STEP;
            pair = next;
        }
        effort.spent = MOST_EFFORT + 2 * STEP;
        hash
    }

    fn hash_parts(
        &mut self,
        mut hash: KeyHash,
        count: usize,
        effort: &mut Effort,
        part: impl Fn(&Runtime, usize) -> Value,
    ) -> KeyHash {
        // Boards and grids differ anywhere, so what is simple counts even after the effort is spent.
        for index in 0..count.min(LONGEST_LIST) {
            let part = part(self, index);
            let own = self.hash_part(part, effort);
            let spent = effort.spent > MOST_EFFORT && !part.is_pointer();
            hash = hash.stir(1).plus(if spent { self.hash_atom(part) } else { own });
        }
        hash
    }

    fn hash_record(&mut self, record: Record, effort: &mut Effort) -> KeyHash {
        if let Some(table) = self.as_table(record.into()) {
            return self.hash_table(table, effort);
        }
        if let Some(regexp) = self.as_regexp(record.into()) {
            return self.hash_content(self.regexp_source(regexp), effort);
        }
        if let Some(numbers) = self.numbers_of(record) {
            return self.hash_content(numbers.into(), effort);
        }
        if let Some(method) = self.property(record, Property::Hash) {
            // Distinct guesses lead to no needless questions about equality.
            let guess = self.hash_atom(record.into()).into();
            return self
                .ask([method, record.into(), Value::VOID], guess)
                .map_or(KeyHash::ZERO, KeyHash::stored);
        }
        let id = self.heap.record_type(record);
        let transparent = self.ancestry(id).all(|id| self.struct_type(id).transparent);
        if !transparent && !matches!(Builtin::of(id), Some(Builtin::MutablePair | Builtin::Path)) {
            return self.hash_atom(record.into());
        }
        let count = self.heap.fields(record).len();
        self.hash_parts(KeyHash::ZERO, count, effort, |rt, index| rt.heap.fields(record)[index])
    }

    /// The order of the entries must not matter, so each value gets an equal share of the effort.
    fn hash_table(&mut self, table: Table, effort: &mut Effort) -> KeyHash {
        let (mut digest, size) = (table.digest(&self.heap), table.size(&self.heap));
        if table.kind.is_set || size == 0 || effort.entries_left == 0 {
            return digest;
        }
        effort.entries_left = effort.entries_left.saturating_sub(size);
        let share = Effort { spent: effort.spent + STEP, entries_left: effort.entries_left / size };
        for entry in table.entries(&self.heap) {
            let (key, mut own) = (KeyHash::scrambled(entry.hashed_key(&self.heap).hash.0), share);
            digest = digest.with(self.hash_onto(key, entry.value(&self.heap), &mut own));
            effort.entries_left -= share.entries_left - own.entries_left;
        }
        digest
    }
}
