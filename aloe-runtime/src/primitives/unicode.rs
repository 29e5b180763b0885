//! Unicode's general categories, and the cases other than upper and lower.

use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};

use super::characters::{fold_case, upcase};
use super::row::tags::*;
use super::row::{Primitive, pure, reads};
use super::strings::folded;
use crate::print::is_graphic;
use crate::{Result, Runtime, Value};

macro_rules! class {
    ($name:literal, |$c:ident| $test:expr) => {
        pure($name, &[CHAR], BOOLEAN, |rt, args| {
            let $c = rt.char_arg($name, args[0])?;
            Ok($test.into())
        })
    };
}

#[rustfmt::skip]
pub const ROWS: &[Primitive] = &[
    class!("char-graphic?", |c| is_graphic(c)),
    class!("char-iso-control?", |c| c.is_control()),
    class!("char-blank?", |c| c == '\t' || c.general_category() == GeneralCategory::SpaceSeparator),
    class!("char-punctuation?", |c| c.general_category_group() == GeneralCategoryGroup::Punctuation),
    class!("char-symbolic?", |c| c.general_category_group() == GeneralCategoryGroup::Symbol),
    class!("char-title-case?", |c| c.general_category() == GeneralCategory::TitlecaseLetter),
    reads("char-general-category", &[CHAR], SYMBOL, |rt, args| {
        let c = rt.char_arg("char-general-category", args[0])?;
        Ok(rt.intern(abbreviation(c.general_category()))?.into())
    }),
    pure("char-foldcase", &[CHAR], CHAR, |rt, args| {
        Ok(fold_case(rt.char_arg("char-foldcase", args[0])?).into())
    }),
    pure("char-titlecase", &[CHAR], CHAR, |rt, args| {
        Ok(titlecase(rt.char_arg("char-titlecase", args[0])?).into())
    }),
    reads("string-foldcase", &[STRING], STRING, |rt, args| {
        let string = rt.string_arg("string-foldcase", args[0])?;
        rt.string_with(|rt, out| {
            out.extend(folded(rt.heap.chars(string)));
            Ok(())
        })
    }),
    reads("string-titlecase", &[STRING], STRING, title),
];

fn abbreviation(category: GeneralCategory) -> &'static str {
    use GeneralCategory::*;
    match category {
        UppercaseLetter => "lu",
        LowercaseLetter => "ll",
        TitlecaseLetter => "lt",
        ModifierLetter => "lm",
        OtherLetter => "lo",
        NonspacingMark => "mn",
        SpacingMark => "mc",
        EnclosingMark => "me",
        DecimalNumber => "nd",
        LetterNumber => "nl",
        OtherNumber => "no",
        ConnectorPunctuation => "pc",
        DashPunctuation => "pd",
        OpenPunctuation => "ps",
        ClosePunctuation => "pe",
        InitialPunctuation => "pi",
        FinalPunctuation => "pf",
        OtherPunctuation => "po",
        MathSymbol => "sm",
        CurrencySymbol => "sc",
        ModifierSymbol => "sk",
        OtherSymbol => "so",
        SpaceSeparator => "zs",
        LineSeparator => "zl",
        ParagraphSeparator => "zp",
        Control => "cc",
        Format => "cf",
        Surrogate => "cs",
        PrivateUse => "co",
        Unassigned => "cn",
    }
}

/// A capital, but for the letters that are two in one, and for Georgian, which has no titles.
fn titlecase(c: char) -> char {
    match c {
        'Ǆ'..='ǆ' => 'ǅ',
        'Ǉ'..='ǉ' => 'ǈ',
        'Ǌ'..='ǌ' => 'ǋ',
        'Ǳ'..='ǳ' => 'ǲ',
        '\u{10D0}'..='\u{10FF}' => c,
        _ => upcase(c),
    }
}

fn is_cased(c: char) -> bool {
    c.is_lowercase() || c.is_uppercase() || c.general_category() == GeneralCategory::TitlecaseLetter
}

/// Whether a word goes on past this character, which has no case.
fn is_case_ignorable(c: char) -> bool {
    use GeneralCategory::{EnclosingMark, Format, ModifierLetter, ModifierSymbol, NonspacingMark};
    matches!(c, '\'' | '.' | ':' | '·' | '‘' | '’')
        || matches!(
            c.general_category(),
            NonspacingMark | EnclosingMark | Format | ModifierLetter | ModifierSymbol
        )
}

fn title(rt: &mut Runtime, args: &[Value]) -> Result {
    let text = rt.text_arg("string-titlecase", args[0])?;
    rt.string_with(|_, out| {
        for word in text.split_inclusive(|c| !is_cased(c) && !is_case_ignorable(c)) {
            let (before, word) = word.split_at(word.find(is_cased).unwrap_or(word.len()));
            out.push_str(before);
            let Some(initial) = word.chars().next() else { continue };
            // A letter such as `ß` has several capitals, of which only the first stays one.
            let mut capitals = initial.to_uppercase();
            if capitals.len() > 1 && titlecase(initial) == initial {
                out.extend(
                    capitals.next().into_iter().chain(capitals.flat_map(char::to_lowercase)),
                );
            } else {
                out.push(titlecase(initial));
            }
            out.extend(word.to_lowercase().chars().skip(initial.to_lowercase().len()));
        }
        Ok(())
    })
}
