//! The definitions that converted programs may need, of which each gets only those that it does.

use std::collections::{BTreeSet, HashSet};
use std::sync::LazyLock;

use aloe_syntax::{Dialect, Expander};

/// Each paragraph of the file after the first, with the name that it defines.
static DEFINITIONS: LazyLock<Vec<(&str, &str)>> = LazyLock::new(|| {
    let paragraphs = include_str!("support.aloe").split("\n\n").skip(1);
    paragraphs.filter_map(|text| Some((each_word(text).nth(1)?, text.trim_end()))).collect()
});

pub fn defines(name: &str) -> bool {
    DEFINITIONS.iter().any(|definition| definition.0 == name)
}

/// The definitions of `names`, and of all that those use.
pub fn definitions_for(names: &BTreeSet<String>) -> Vec<String> {
    let mut needed = HashSet::new();
    let mut waiting: Vec<_> = names.iter().map(String::as_str).collect();
    while let Some(name) = waiting.pop() {
        let definition = DEFINITIONS.iter().find(|it| it.0 == name && needed.insert(it.0));
        waiting.extend(definition.into_iter().flat_map(|it| each_word(it.1)));
    }
    let kept = DEFINITIONS.iter().filter(|definition| needed.contains(definition.0));
    kept.map(|definition| format!("{}\n", definition.1)).collect()
}

/// The names that `code` defines, and those of the language's that it may use.
pub fn words(code: &str) -> HashSet<&str> {
    let language = Expander::new(aloe_runtime::library(), Dialect::Racket).visible_names();
    // Any other name is a local variable, which is nothing to the program.
    let is_global = |word: &&str| {
        defines(word) || word.ends_with("/k") || language.iter().any(|name| name == word)
    };
    each_word(code).filter(is_global).collect()
}

fn each_word(code: &str) -> impl Iterator<Item = &str> {
    let lines = code.lines().filter(|line| !line.starts_with(';'));
    let is_gap = |c: char| c.is_whitespace() || "()[]'".contains(c);
    lines.flat_map(move |line| line.split(is_gap)).filter(|word| !word.is_empty())
}
