//! The rules of `grammar.rktd`, which explains their notation.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::sexp::Sexp;
use super::types::Type;

pub static GRAMMAR: LazyLock<Grammar> = LazyLock::new(Grammar::read);

pub struct Rule {
    pub weight: u32,
    pub result: Type,
    pub template: Sexp,
    /// About how many expressions the template asks for.
    pub holes: usize,
}

/// Rules that a program uses, or does without, together.
pub struct Family {
    pub name: String,
    /// The percentage of programs that use it.
    pub chance: u32,
    pub rules: Vec<Rule>,
}

#[derive(Default)]
pub struct Grammar {
    pub choices: HashMap<String, Vec<Sexp>>,
    /// Definitions, each after those that it needs.
    pub helpers: Vec<Sexp>,
    pub leaves: Vec<Rule>,
    pub drivers: Vec<Rule>,
    pub observers: Vec<Rule>,
    pub families: Vec<Family>,
}

impl Grammar {
    fn read() -> Grammar {
        let mut grammar = Grammar::default();
        for section in Sexp::read_all(include_str!("grammar.rktd")) {
            match section.form() {
                Some(("choice", [name, options @ ..])) => {
                    grammar.choices.insert(name.to_string(), options.to_vec());
                }
                Some(("helpers", forms)) => grammar.helpers = forms.to_vec(),
                Some(("leaves", items)) => grammar.leaves = rules(items),
                Some(("drivers", items)) => grammar.drivers = rules(items),
                Some(("observers", items)) => grammar.observers = rules(items),
                Some(("family", [name, chance, items @ ..])) => grammar.families.push(Family {
                    name: name.to_string(),
                    chance: number(chance),
                    rules: rules(items),
                }),
                _ => panic!("not a section of the grammar: {section}"),
            }
        }
        grammar
    }
}

fn rules(items: &[Sexp]) -> Vec<Rule> {
    let rule = |item: &Sexp| match item.items() {
        [weight, result, template] => Rule {
            weight: number(weight),
            result: Type(result.clone()),
            template: template.clone(),
            holes: holes(template),
        },
        _ => panic!("not a rule of the grammar: {item}"),
    };
    items.iter().map(rule).collect()
}

fn holes(template: &Sexp) -> usize {
    match template.form() {
        Some(("?" | "call", _)) => 1,
        Some(("with-function", _)) => 2,
        Some(("one-of", options)) => options.iter().map(holes).max().unwrap_or(0),
        _ if template.atom().is_some_and(|atom| atom.starts_with('?')) => 1,
        _ => template.items().iter().map(holes).sum(),
    }
}

pub fn number(atom: &Sexp) -> u32 {
    atom.atom().and_then(|text| text.parse().ok()).unwrap_or_else(|| panic!("not a count: {atom}"))
}
