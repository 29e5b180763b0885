//! Puts a body's definitions in an order that needs as little recursion as possible.
//!
//! Making a procedure has no effect, so each is bound as late as it can be, along with just those
//! that it forms a cycle with. All other items keep their order. A variable that something could
//! use before its turn is *early*: it starts undefined, is assigned, and each use is checked.

use rustc_hash::FxHashMap;

use super::Expander;
use super::body::Role;
use super::forms::Known;
use super::tree::{self, Definition, LocalId, Node, Step, Variable};
use crate::core::Constant;

pub struct Expanded {
    pub role: Role,
    pub value: Node,
    /// The body's variables that it mentions.
    pub uses: Vec<LocalId>,
}

impl From<Expanded> for Definition {
    fn from(item: Expanded) -> Definition {
        let targets = item.is_definition().then(|| item.locals().collect());
        Definition { targets, value: item.value }
    }
}

impl Expanded {
    fn is_definition(&self) -> bool {
        matches!(self.role, Role::Definition(_))
    }

    fn locals(&self) -> impl Iterator<Item = LocalId> {
        let targets = match &self.role {
            Role::Definition(targets) => targets.as_slice(),
            Role::Expression => &[],
        };
        targets.iter().filter_map(|&target| match target {
            Variable::Local(local) => Some(local),
            Variable::Global(_) => None,
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// It is evaluated in its turn.
    InTurn,
    /// A procedure that nothing has needed yet.
    Waiting(LocalId),
    /// A procedure at this place on the search's stack.
    Open(usize),
    Bound,
}

struct Ordering<'a> {
    expander: &'a mut Expander,
    items: Vec<Expanded>,
    states: Vec<State>,
    item_of: FxHashMap<LocalId, usize>,
    early: Vec<LocalId>,
    steps: Vec<Step>,
}

impl Expander {
    pub(super) fn order(&mut self, mut items: Vec<Expanded>) -> Vec<Step> {
        if self.is_in_bracket() && items.iter().any(Expanded::is_definition) {
            return vec![Step::Unordered(items.into_iter().map(Definition::from).collect())];
        }
        let mut item_of = FxHashMap::default();
        for (index, item) in items.iter().enumerate() {
            item_of.extend(item.locals().map(|local| (local, index)));
        }
        // A call that names keywords goes through the variable after all, if that is assigned.
        for (&local, _) in item_of.iter().filter(|&(&local, _)| self.locals[local].assigned) {
            if let Some(Known::Keywords(direct)) = self.known.get(&Variable::Local(local))
                && let Variable::Local(core) = direct.core
            {
                items[item_of[&core]].uses.push(local);
            }
        }
        let state = |item: &Expanded| match &item.role {
            Role::Definition(targets) if let [only @ Variable::Local(local)] = targets[..] => {
                let movable = item.value.is_lambda() && self.is_fixed(only);
                if movable { State::Waiting(local) } else { State::InTurn }
            }
            _ => State::InTurn,
        };
        let states = items.iter().map(state).collect();
        Ordering { expander: self, items, states, item_of, early: vec![], steps: vec![] }.run()
    }
}

impl Ordering<'_> {
    fn run(mut self) -> Vec<Step> {
        let end = self.items.len();
        for turn in 0..end {
            if self.states[turn] == State::InTurn {
                for local in std::mem::take(&mut self.items[turn].uses) {
                    if let Some(procedure) = self.need(local, turn) {
                        self.bind_procedures(procedure, turn);
                    }
                }
                self.evaluate(turn);
            }
        }
        for item in 0..end {
            self.bind_procedures(item, end);
        }
        let undefined = |local| Step::Bind(local, Constant::Undefined.into());
        self.early.into_iter().map(undefined).chain(self.steps).collect()
    }

    /// Notes that `local` may be used in `turn`. Gives its item, unless that comes too late.
    fn need(&mut self, local: LocalId, turn: usize) -> Option<usize> {
        let item = self.item_of[&local];
        if item < turn {
            return Some(item);
        }
        self.states[item] = State::InTurn;
        let variable = &mut self.expander.locals[local];
        if !variable.early {
            variable.early = true;
            self.early.push(local);
        }
        None
    }

    fn take_value(&mut self, item: usize) -> Node {
        std::mem::replace(&mut self.items[item].value, tree::void())
    }

    fn evaluate(&mut self, item: usize) {
        let value = self.take_value(item);
        let Role::Definition(targets) = &self.items[item].role else {
            return self.steps.push(Step::Effect(value));
        };
        let locals: Vec<_> = self.items[item].locals().collect();
        if !locals.iter().any(|&local| self.expander.locals[local].early) {
            return self.expander.receive(&locals, value, &mut self.steps);
        }
        let unmarked = locals.into_iter().filter(|&local| !self.expander.locals[local].early);
        for local in unmarked.collect::<Vec<_>>() {
            self.expander.locals[local].early = true;
            self.early.push(local);
        }
        self.steps.push(Step::Effect(self.expander.store(targets, value, tree::initialise)));
    }

    /// Binds the waiting procedures that `root` reaches, cycle by cycle, callees first. This is
    /// the path-based search for strongly connected components, on a stack of its own.
    fn bind_procedures(&mut self, root: usize, turn: usize) {
        let mut open: Vec<(usize, LocalId)> = Vec::new();
        // Where in `open` each component starts, and whether it is known to be a cycle.
        let mut components: Vec<(usize, bool)> = Vec::new();
        let (mut path, mut arrived) = (Vec::new(), Some(root));
        loop {
            match arrived.take().map(|item| (item, self.states[item])) {
                Some((item, State::Waiting(local))) => {
                    self.states[item] = State::Open(open.len());
                    components.push((open.len(), false));
                    open.push((item, local));
                    path.push(item);
                }
                Some((_, State::Open(place))) => {
                    while let Some((start, _)) = components.pop() {
                        if start <= place {
                            components.push((start, true));
                            break;
                        }
                    }
                }
                _ => {}
            }
            let Some(&item) = path.last() else { return };
            if let Some(local) = self.items[item].uses.pop() {
                arrived = self.need(local, turn);
                continue;
            }
            path.pop();
            let state = self.states[item];
            if let Some((start, cyclic)) = components.pop_if(|(at, _)| state == State::Open(*at)) {
                self.bind_component(open.split_off(start), cyclic);
            }
        }
    }

    fn bind_component(&mut self, mut members: Vec<(usize, LocalId)>, cyclic: bool) {
        members.sort_unstable();
        let mut group = Vec::new();
        for (item, local) in members {
            self.states[item] = State::Bound;
            group.push((local, self.take_value(item)));
        }
        if cyclic {
            self.steps.push(Step::Recursive(group));
        } else {
            self.steps.extend(group.into_iter().map(|(local, value)| Step::Bind(local, value)));
        }
    }
}
