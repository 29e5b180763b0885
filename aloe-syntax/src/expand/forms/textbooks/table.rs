//! The LL(1) table of a grammar.
//!
//! Which conflict is reported, and the names of the helper nonterminals in the parser's errors,
//! depend on the order of the work. So sets are lists, newest first, and the order is Racket's.

use rustc_hash::FxHashMap;

use super::grammar::{Item, Production, Symbol, last_of_each};
use crate::expand::{Expander, Result};
use crate::{Name, Span};

/// A production without repetition.
#[derive(Clone, PartialEq, Eq)]
pub struct Rule {
    pub left: Name,
    pub right: Vec<Symbol>,
    pub ending: Ending,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// Makes a tree with this constructor.
    Reduce(Name),
    /// Goes on with a repetition.
    Goto(Name),
    /// Ends a repetition.
    EmitList,
}

/// A token that can come next, or `None` if nothing need come at all.
type Lookahead = Option<Symbol>;

#[derive(Default)]
struct Sets(FxHashMap<Name, Vec<Lookahead>>);

/// A rule, and the tokens that choose it.
pub type Choice = (Vec<Symbol>, Rule);

#[derive(Default)]
pub struct Table {
    pub rows: Vec<(Name, Vec<Choice>)>,
    /// For each nonterminal that stands for a repetition, how many lists come of it.
    pub widths: FxHashMap<Name, usize>,
}

impl Sets {
    fn of(&self, nonterminal: Name) -> Vec<Lookahead> {
        self.0[&nonterminal].clone()
    }

    fn nonterminal(&self, symbol: &Symbol) -> Option<Name> {
        match *symbol {
            Symbol::Named(name) if self.0.contains_key(&name) => Some(name),
            _ => None,
        }
    }

    /// Says whether it is new.
    fn add(&mut self, nonterminal: Name, member: Lookahead) -> bool {
        let set = self.0.entry(nonterminal).or_default();
        let is_new = !set.contains(&member);
        set.splice(..0, is_new.then_some(member));
        is_new
    }

    /// Adds to the set of `left` what `right` can start with, and says whether any was new.
    fn add_starts(&mut self, left: Name, right: &[Symbol]) -> bool {
        let Some((symbol, rest)) = right.split_first() else { return self.add(left, None) };
        let Some(inner) = self.nonterminal(symbol) else {
            return self.add(left, Some(symbol.clone()));
        };
        self.of(inner).into_iter().fold(false, |grown, start| {
            grown
                | if start.is_some() { self.add(left, start) } else { self.add_starts(left, rest) }
        })
    }

    /// What `symbols` can start with, where these are the sets of first tokens.
    fn starts(&self, symbols: &[Symbol]) -> Vec<Lookahead> {
        let Some((symbol, rest)) = symbols.split_first() else { return vec![None] };
        let own =
            self.nonterminal(symbol).map_or_else(|| vec![Some(symbol.clone())], |it| self.of(it));
        if own.contains(&None) { union(own, self.starts(rest)) } else { own }
    }
}

/// The tokens of `some` that `others` lacks, then `others`.
fn union(mut some: Vec<Lookahead>, mut others: Vec<Lookahead>) -> Vec<Lookahead> {
    some.retain(|it| it.is_some() && !others.contains(it));
    some.append(&mut others);
    some
}

impl Table {
    /// The first token that chooses two rules of one nonterminal, and those.
    pub fn conflict(&self) -> Option<(&Symbol, [&Choice; 2])> {
        let mut suffixes =
            self.rows.iter().flat_map(|(_, row)| (0..row.len()).map(|it| &row[it..]));
        suffixes.find_map(|choices| {
            let (this, later) = choices.split_first()?;
            let rival = |token| later.iter().find(|other| other.0.contains(token));
            this.0.iter().find_map(|token| Some((token, [this, rival(token)?])))
        })
    }
}

impl Expander {
    pub(super) fn parse_table(&mut self, grammar: &[Production], span: Span) -> Result<Table> {
        let (mut table, mut rules) = (Table::default(), Vec::new());
        for production in grammar {
            let (right, helpers) = self.without_repetition(&production.right, &mut table);
            let ending = Ending::Reduce(production.constructor);
            rules.push(Rule { left: production.left, right, ending });
            rules.extend(helpers);
        }
        let nonterminals = last_of_each(rules.iter().map(|rule| rule.left));
        let empty = || Sets(nonterminals.iter().map(|&name| (name, Vec::new())).collect());
        let first = self.first_sets(&rules, empty(), span)?;
        let follow = self.follow_sets(&rules, &first, empty(), span)?;
        for &nonterminal in &nonterminals {
            self.spend(rules.len(), span)?;
            let mut row = Vec::<Choice>::new();
            for rule in rules.iter().filter(|rule| rule.left == nonterminal) {
                let mut tokens = first.starts(&rule.right);
                if tokens.contains(&None) {
                    tokens = union(follow.of(nonterminal), tokens);
                }
                if row.iter().all(|choice| choice.1 != *rule) {
                    row.insert(0, (tokens.into_iter().flatten().collect(), rule.clone()));
                }
            }
            table.rows.push((nonterminal, row));
        }
        Ok(table)
    }

    /// `items` with a new nonterminal for each repetition, and the rules for those.
    fn without_repetition(
        &mut self,
        items: &[Item],
        table: &mut Table,
    ) -> (Vec<Symbol>, Vec<Rule>) {
        let (mut right, mut repetitions) = (Vec::new(), Vec::new());
        for item in items {
            let (inner, separator) = match item {
                Item::One(symbol) => {
                    right.push(symbol.clone());
                    continue;
                }
                Item::Many(inner, separator) => (inner, separator),
            };
            let stem = match (&inner[0], separator) {
                (_, Some(_)) => "seplist".to_owned(),
                (&Item::One(Symbol::Named(name)), _) => self.text(name).to_owned(),
                _ => "arbno".to_owned(),
            };
            let start = self.made_up(&stem);
            let more = separator.clone().map(|it| (self.made_up(&stem), self.made_up(&stem), it));
            table.widths.insert(start, item.width());
            right.push(Symbol::Named(start));
            repetitions.push((start, inner, more));
        }
        let mut rules = Vec::new();
        for (start, inner, more) in repetitions.into_iter().rev() {
            let (body, helpers) = self.without_repetition(inner, table);
            let stop = |left| Rule { left, right: Vec::new(), ending: Ending::EmitList };
            let step = |left, right, next| Rule { left, right, ending: Ending::Goto(next) };
            let own = match more {
                None => vec![stop(start), step(start, body, start)],
                Some((again, after, separator)) => vec![
                    stop(start),
                    step(start, body.clone(), after),
                    step(again, body, after),
                    stop(after),
                    step(after, vec![separator], again),
                ],
            };
            rules.splice(..0, own.into_iter().chain(helpers));
        }
        (right, rules)
    }

    fn first_sets(&mut self, rules: &[Rule], mut sets: Sets, span: Span) -> Result<Sets> {
        for rule in rules {
            match rule.right.first() {
                Some(symbol) if sets.nonterminal(symbol).is_some() => {}
                None => _ = sets.add(rule.left, None),
                Some(token) => {
                    sets.add(rule.left, Some(token.clone()));
                    break;
                }
            }
        }
        while rules.iter().fold(false, |grown, it| grown | sets.add_starts(it.left, &it.right)) {
            self.spend(rules.len(), span)?;
        }
        Ok(sets)
    }

    fn follow_sets(
        &mut self,
        rules: &[Rule],
        first: &Sets,
        mut sets: Sets,
        span: Span,
    ) -> Result<Sets> {
        sets.add(rules[0].left, Some(Symbol::Named(self.intern("end-marker"))));
        // Whatever can follow the first of each pair can follow the second.
        let mut heirs = Vec::new();
        for rule in rules {
            let mut right = rule.right.clone();
            if let Ending::Goto(next) = rule.ending {
                right.push(Symbol::Named(next));
            }
            for (index, symbol) in right.iter().enumerate() {
                let Some(inner) = first.nonterminal(symbol) else { continue };
                for next in first.starts(&right[index + 1..]) {
                    match next {
                        Some(_) => _ = sets.add(inner, next),
                        None => heirs.push((rule.left, inner)),
                    }
                }
            }
        }
        let mut inherit = |grown, &(from, to): &(Name, Name)| {
            sets.of(from).into_iter().fold(grown, |grown, next| grown | sets.add(to, next))
        };
        while heirs.iter().rev().fold(false, &mut inherit) {
            self.spend(heirs.len(), span)?;
        }
        Ok(sets)
    }
}
