//! Sets of units, in forms that are quick to ask.

use aloe_syntax::regexp::Class;
use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};

/// A set that is exact below 256, and has either all of the larger units or none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Filter {
    low: [u64; 4],
    high: bool,
}

impl Filter {
    pub const ALL: Filter = Filter { low: [u64::MAX; 4], high: true };

    /// The least filter that admits all of `class`.
    pub fn of(class: &Class) -> Filter {
        let mut filter = Filter::default();
        for &(first, last) in class.ranges() {
            (first..=last.min(0xFF))
                .for_each(|unit| filter.low[unit as usize / 64] |= 1 << (unit % 64));
            filter.high |= last > 0xFF;
        }
        filter
    }

    pub fn or(self, other: Filter) -> Filter {
        let low = std::array::from_fn(|index| self.low[index] | other.low[index]);
        Filter { low, high: self.high || other.high }
    }

    #[inline(always)]
    pub fn admits(&self, unit: u32) -> bool {
        self.low.get(unit as usize / 64).map_or(self.high, |word| word >> (unit % 64) & 1 == 1)
    }
}

#[derive(Debug)]
pub struct Set {
    filter: Filter,
    class: Class,
}

impl Set {
    pub fn of(class: &Class) -> Set {
        Set { filter: Filter::of(class), class: class.clone() }
    }

    #[inline(always)]
    pub fn contains(&self, unit: u32) -> bool {
        self.filter.admits(unit) && (unit <= 0xFF || self.has_high(unit))
    }

    fn has_high(&self, unit: u32) -> bool {
        let ranges = self.class.ranges();
        ranges
            .get(ranges.partition_point(|range| range.1 < unit))
            .is_some_and(|range| range.0 <= unit)
    }
}

/// Whether `c` is in the categories that `\p{name}` stands for.
pub fn is_in_category(c: char, name: &str) -> bool {
    use GeneralCategory::*;
    let own = match c.general_category() {
        UppercaseLetter => "Lu",
        LowercaseLetter => "Ll",
        TitlecaseLetter => "Lt",
        ModifierLetter => "Lm",
        OtherLetter => "Lo",
        NonspacingMark => "Mn",
        SpacingMark => "Mc",
        EnclosingMark => "Me",
        DecimalNumber => "Nd",
        LetterNumber => "Nl",
        OtherNumber => "No",
        ConnectorPunctuation => "Pc",
        DashPunctuation => "Pd",
        OpenPunctuation => "Ps",
        ClosePunctuation => "Pe",
        InitialPunctuation => "Pi",
        FinalPunctuation => "Pf",
        OtherPunctuation => "Po",
        MathSymbol => "Sm",
        CurrencySymbol => "Sc",
        ModifierSymbol => "Sk",
        OtherSymbol => "So",
        SpaceSeparator => "Zs",
        LineSeparator => "Zl",
        ParagraphSeparator => "Zp",
        Control => "Cc",
        Format => "Cf",
        Surrogate => "Cs",
        PrivateUse => "Co",
        Unassigned => "Cn",
    };
    match name {
        "." => true,
        "L&" => own.starts_with('L') && own != "Lo",
        _ => own.starts_with(name),
    }
}
