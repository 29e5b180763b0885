//! The rules of `grammar.rktd` and `themes.rktd`, which explain their notation.

use std::collections::HashMap;
use std::sync::LazyLock;

use fastrand::Rng;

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
    pub leaves: Vec<Rule>,
}

/// A kind of program.
#[derive(Default)]
pub struct Theme {
    pub name: String,
    weight: u32,
    /// The families that it always uses.
    pub families: Vec<String>,
    /// These replace the grammar's choices of the same names.
    pub choices: Vec<(String, Vec<Sexp>)>,
    /// So do these, but a program keeps to one item of each.
    pub fixed: Vec<(String, Vec<Sexp>)>,
}

impl Theme {
    pub fn draw(rng: &mut Rng) -> &'static Theme {
        &GRAMMAR.themes[weighted(rng, GRAMMAR.themes.iter().map(|theme| theme.weight))]
    }

    fn read(name: &Sexp, weight: &Sexp, items: &[Sexp]) -> Theme {
        let mut theme =
            Theme { name: name.to_string(), weight: number(weight), ..Theme::default() };
        for item in items {
            match item.form() {
                Some(("families", names)) => {
                    theme.families.extend(names.iter().map(Sexp::to_string))
                }
                Some(("choice", [name, options @ ..])) => {
                    theme.choices.push((name.to_string(), options.to_vec()))
                }
                Some(("fixed", [name, options @ ..])) => {
                    theme.fixed.push((name.to_string(), options.to_vec()))
                }
                _ => panic!("not an item of a theme: {item}"),
            }
        }
        theme
    }
}

/// The index of one of the weights, each as likely as it is heavy.
pub fn weighted(rng: &mut Rng, mut weights: impl Iterator<Item = u32> + Clone) -> usize {
    let mut ticket = rng.u32(..weights.clone().sum::<u32>());
    let drawn = weights
        .position(|weight| ticket.checked_sub(weight).inspect(|&rest| ticket = rest).is_none());
    drawn.expect("the ticket is less than the sum")
}

#[derive(Default)]
pub struct Grammar {
    pub choices: HashMap<String, Vec<Sexp>>,
    /// Definitions, each after those that it needs.
    pub helpers: Vec<Sexp>,
    pub leaves: Vec<Rule>,
    pub observers: Vec<Rule>,
    pub families: Vec<Family>,
    pub themes: Vec<Theme>,
}

impl Grammar {
    fn read() -> Grammar {
        let mut grammar = Grammar::default();
        let texts = [include_str!("grammar.rktd"), include_str!("themes.rktd")];
        for section in texts.into_iter().flat_map(Sexp::read_all) {
            match section.form() {
                Some(("choice", [name, options @ ..])) => {
                    grammar.choices.insert(name.to_string(), options.to_vec());
                }
                Some(("helpers", forms)) => grammar.helpers = forms.to_vec(),
                Some(("leaves", items)) => grammar.leaves = rules(items),
                Some(("observers", items)) => grammar.observers = rules(items),
                Some(("family", [name, chance, items @ ..])) => {
                    let (leaves, items): (Vec<_>, Vec<_>) =
                        items.iter().cloned().partition(|item| item.leftmost() == "leaves");
                    grammar.families.push(Family {
                        name: name.to_string(),
                        chance: number(chance),
                        rules: rules(&items),
                        leaves: leaves.iter().flat_map(|list| rules(&list.items()[1..])).collect(),
                    })
                }
                Some(("theme", [name, weight, items @ ..])) => {
                    grammar.themes.push(Theme::read(name, weight, items))
                }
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
