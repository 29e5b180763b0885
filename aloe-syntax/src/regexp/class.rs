//! Sets of characters or of bytes.

use super::Alphabet;

/// No character after this one has a case.
const LAST_CASED: u32 = 0x1E943;

/// Ranges of codes, each from its first to its last.
#[derive(Clone, Debug, Default)]
pub struct Class(Vec<(u32, u32)>);

impl Class {
    pub(super) fn single(c: char) -> Class {
        Class(vec![(c.into(), c.into())])
    }

    /// The class of `\d` and its kin, by the letter.
    pub(super) fn of_escape(letter: char, alphabet: Alphabet) -> Option<Class> {
        let class = Class::named(match letter.to_ascii_lowercase() {
            'd' => "digit",
            'w' => "word",
            's' => "space",
            _ => return None,
        })?;
        Some(if letter.is_uppercase() { class.complement(alphabet) } else { class })
    }

    /// The class of `[:name:]`.
    pub(super) fn named(name: &str) -> Option<Class> {
        let bounds: &[u8] = match name {
            "alpha" => b"AZaz",
            "upper" => b"AZ",
            "lower" => b"az",
            "digit" => b"09",
            "xdigit" => b"09AFaf",
            "alnum" => b"09AZaz",
            "word" => b"09AZ__az",
            "blank" => b"\t\t  ",
            "space" => b"\t\n\x0C\r  ",
            "graph" => b"!~",
            "print" => b"\t\t ~",
            "cntrl" => b"\0\x1F",
            "ascii" => b"\0\x7F",
            _ => return None,
        };
        Some(Class(bounds.chunks(2).map(|pair| (pair[0].into(), pair[1].into())).collect()))
    }

    /// In order and apart, once the class is in a pattern.
    pub fn ranges(&self) -> &[(u32, u32)] {
        &self.0
    }

    pub(super) fn add(&mut self, first: char, last: char) {
        self.0.push((first.into(), last.into()));
    }

    pub(super) fn add_all(&mut self, other: Class) {
        self.0.extend(other.0);
    }

    /// Adds the other cases of the units from `first` to `last`.
    pub(super) fn add_cases(&mut self, first: char, last: char) {
        for c in (first..=last).take_while(|&c| u32::from(c) <= LAST_CASED) {
            let upper = only(c.to_uppercase()).unwrap_or(c);
            let lower = |c: char| only(c.to_lowercase()).unwrap_or(c);
            // The dotless `ı` does not fold to `i`.
            let folded = if c == 'ı' { c } else { lower(upper) };
            for other in [upper, lower(c), folded] {
                if !(first..=last).contains(&other) {
                    self.add(other, other);
                }
            }
        }
    }

    /// The same set, with its ranges in order and apart.
    pub(super) fn merged(mut self) -> Class {
        self.0.sort_unstable();
        self.0.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1 + 1;
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
        self
    }

    pub(super) fn complement(self, alphabet: Alphabet) -> Class {
        let end = if alphabet == Alphabet::Bytes { 0x100 } else { u32::from(char::MAX) + 1 };
        let (mut gaps, mut next) = (Vec::new(), 0);
        for (first, last) in self.merged().0.into_iter().chain([(end, end)]) {
            if next < first {
                gaps.push((next, first - 1));
            }
            next = last + 1;
        }
        Class(gaps)
    }
}

fn only(mut chars: impl ExactSizeIterator<Item = char>) -> Option<char> {
    if chars.len() == 1 { chars.next() } else { None }
}
