//! Which calls may give other than one value. Only those need their results counted.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Expander;
use super::module::World;
use super::tree::{Kind, LocalId, Node, Step, Variable};
use crate::Library;
use crate::core::PrimId;

/// The primitives that all multiple values come from.
const GIVE_MANY: &[&str] = &[
    "values",
    "quotient/remainder",
    "regexp-match/end",
    "regexp-match-positions/end",
    "regexp-match-peek-positions/end",
];
/// The primitive that gives again what `#%values->list` was given.
const GIVES_AGAIN: &str = "#%list->values";
/// The primitives whose operand may give any number of values.
const TAKE_MANY: [&str; 2] = ["#%values->list", "#%print-results"];

pub struct ResultCounts {
    values: Option<PrimId>,
    gives_again: Option<PrimId>,
    give_many: Vec<PrimId>,
    take_many: Vec<PrimId>,
    /// Whether the program has, or may come to have, multiple values at all.
    needed: bool,
    /// The variables whose procedures always give one value.
    single: FxHashSet<Variable>,
}

impl ResultCounts {
    pub fn new(library: Library) -> ResultCounts {
        let find = |names: &[&str]| {
            names.iter().filter_map(|name| Some((library.primitive)(name)?.0)).collect()
        };
        let (give_many, take_many) = (find(GIVE_MANY), find(&TAKE_MANY));
        let [values, gives_again] =
            ["values", GIVES_AGAIN].map(|name| Some((library.primitive)(name)?.0));
        ResultCounts {
            values,
            gives_again,
            give_many,
            take_many,
            needed: false,
            single: FxHashSet::default(),
        }
    }

    pub fn reach(&mut self, prim: PrimId) {
        self.needed |= self.give_many.contains(&prim);
    }

    /// Whether the node is a call of `values` with `count` operands.
    pub fn spells_out(&self, node: &Node, count: usize) -> bool {
        let Kind::Call(callee, args) = &node.kind else { return false };
        args.len() == count
            && match callee.kind {
                Kind::Primitive(prim, _) => Some(prim) == self.values,
                _ => matches!(callee.kind, Kind::Library("values")),
            }
    }

    /// For a local whose number is about to be used again.
    pub fn forget(&mut self, local: LocalId) {
        self.single.remove(&Variable::Local(local));
    }

    pub fn takes_many(&self, prim: PrimId) -> bool {
        self.take_many.contains(&prim)
    }

    /// Whether the node is a call that may give other than one value.
    pub fn may_be_many(&self, node: &Node) -> bool {
        self.needed
            && match &node.kind {
                Kind::Apply(_) => true,
                Kind::Call(callee, args) => match callee.kind {
                    Kind::Primitive(prim, _) if Some(prim) == self.gives_again => true,
                    // `(values x)` is `x`.
                    Kind::Primitive(prim, _) => args.len() != 1 && self.give_many.contains(&prim),
                    Kind::Get(variable) => !self.single.contains(&variable),
                    _ => true,
                },
                _ => false,
            }
    }
}

/// How a procedure that is bound to a variable can end.
#[derive(Default)]
struct Endings {
    tail_calls: Vec<Variable>,
    may_be_many: bool,
}

impl Expander {
    /// Finds the procedures among `trees` that always give one value.
    pub(super) fn count_results<'a>(&mut self, trees: impl Iterator<Item = &'a mut Node>) {
        self.counts.needed |= self.unit.world == World::Open || self.has_eval();
        if !self.counts.needed {
            return;
        }
        let procedures = self.procedures(trees.collect());
        self.counts.single.extend(procedures.iter().map(|&(variable, _)| variable));
        let mut callers: FxHashMap<Variable, Vec<Variable>> = FxHashMap::default();
        let mut many = Vec::new();
        for (variable, endings) in procedures {
            let unknown = |callee| !self.counts.single.contains(callee);
            if endings.may_be_many || endings.tail_calls.iter().any(unknown) {
                many.push(variable);
            }
            for callee in endings.tail_calls {
                callers.entry(callee).or_default().push(variable);
            }
        }
        while let Some(variable) = many.pop() {
            self.counts.single.remove(&variable);
            many.extend(callers.remove(&variable).unwrap_or_default());
        }
    }

    /// Each fixed variable that is bound to a lambda.
    fn procedures(&self, mut waiting: Vec<&mut Node>) -> Vec<(Variable, Endings)> {
        let mut found = Vec::new();
        let mut consider = |variable, value: &Node| {
            if let Kind::Lambda(procedure) = &value.kind
                && self.is_fixed(variable)
            {
                found.push((variable, self.endings(&procedure.body)));
            }
        };
        while let Some(node) = waiting.pop() {
            match &node.kind {
                Kind::Initialise(variable, value) => consider(*variable, value),
                Kind::Block(steps, _) => steps.iter().for_each(|step| match step {
                    Step::Bind(local, value) => consider(Variable::Local(*local), value),
                    Step::Recursive(group) => {
                        group.iter().for_each(|(f, value)| consider(Variable::Local(*f), value));
                    }
                    Step::Effect(_) | Step::Unordered(_) => {}
                }),
                _ => {}
            }
            node.kind.list_parts(&mut waiting);
        }
        found
    }

    fn endings(&self, body: &Node) -> Endings {
        let is_raw = |node: &Node| matches!(node.kind, Kind::Catch(_) | Kind::Results(_));
        let mut endings = Endings::default();
        let mut waiting = vec![body];
        while let Some(node) = waiting.pop() {
            match &node.kind {
                Kind::If(parts) => waiting.extend(&parts[1..]),
                Kind::Block(steps, result) => {
                    // The library may hold results uncounted, and give them back later.
                    let holds = |step: &Step| matches!(step, Step::Bind(_, value) if is_raw(value));
                    endings.may_be_many |= steps.iter().any(holds);
                    waiting.push(result);
                }
                Kind::Call(callee, args) if let Kind::Get(variable) = callee.kind => {
                    endings.may_be_many |= args.iter().any(is_raw);
                    endings.tail_calls.push(variable);
                }
                _ => endings.may_be_many |= is_raw(node) || self.counts.may_be_many(node),
            }
        }
        endings
    }
}
