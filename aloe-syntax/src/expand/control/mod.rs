//! Continuations, without help from any engine. A program pays only for what it needs:
//!
//! 1. An escape that stays inside one procedure becomes a [jump](jumps).
//! 2. Any other escape is thrown and caught, so long as no continuation [leaks].
//! 3. Otherwise the program is [converted](convert), from Core to Core, so that a call that may be
//!    [suspended](suspending) can hand over the rest of its caller. `prelude/suspension.aloe` has the
//!    other half of that.

mod convert;
mod jumps;
mod leaks;
mod suspending;

use rustc_hash::{FxHashMap, FxHashSet};

use super::module::World;
use super::tree::{self, Kind, Node};
use super::{Expander, Result};
use crate::core::{Expr, ExprId, GlobalId, LambdaId, PrimId, Program, Set, Target, Variable};

const CALL_CC: &str = "call-with-current-continuation";
const CALL_EC: &str = "call-with-escape-continuation";

/// A program that names none of these has no prompts but those of its top-level forms.
const DELIMITERS: [&str; 5] = [
    "call-with-continuation-prompt",
    "call-with-composable-continuation",
    "abort-current-continuation",
    "racket/control",
    "racket/generator",
];
/// The other signs that `eval` may be given code that captures a continuation.
const HINTS_FOR_EVAL: [&str; 4] = [CALL_CC, "call/cc", "let/cc", "read"];
/// The library's procedures that work only in a converted program.
const NEED_CONVERSION: [&str; 2] = ["#%suspend", "#%prompt"];
/// What converted code and the host call.
const SUPPORT: [&str; 7] = [
    "#%push-frame!",
    "#%reentrant-catch",
    "#%define",
    "#%check-defined",
    "#%module-level",
    "#%entry-level",
    HOST_ENTRY,
];
const HOST_ENTRY: &str = "#%call-at-top-level";
/// In a converted program, the prelude's `name` gives way to its twin: this prefix and `name`.
const TWIN_PREFIX: &str = "#%reentrant/";

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Style {
    #[default]
    DirectSoFar,
    AlwaysDirect,
    Converted,
}

#[derive(Default)]
pub struct Control {
    style: Style,
    /// The top-level forms that have not been converted.
    direct: Vec<LambdaId>,
    /// The procedure that each global was defined as.
    procedures: FxHashMap<GlobalId, LambdaId>,
    /// The converted procedures that are never suspended.
    quiet: FxHashSet<LambdaId>,
    /// Whether a bracket names `call/cc`. What its code will do is not known.
    is_in_a_bracket: bool,
}

impl Expander {
    /// Leaves the program as it is written, for a view. Its continuations can then only escape.
    pub fn never_convert(&mut self) {
        self.control.style = Style::AlwaysDirect;
    }

    /// Whether the program has been converted, so that its continuations can be entered again.
    pub fn is_converted(&self) -> bool {
        self.control.style == Style::Converted
    }

    /// In a converted program, the host must call through this. It takes a procedure and arguments.
    pub fn host_entry(&mut self) -> Option<GlobalId> {
        self.is_converted().then(|| self.loaded_global(HOST_ENTRY)).flatten()
    }

    /// Does what must be done to `trees` before they are linked.
    pub(super) fn prepare_control(&mut self, trees: &mut [Node]) {
        self.make_jumps(trees);
        let Some(operator) = self.loaded_global(CALL_CC) else { return };
        let names_it =
            |kind: &Kind| matches!(*kind, Kind::Get(tree::Variable::Global(it)) if it == operator);
        let mut waiting: Vec<_> = trees.iter_mut().collect();
        while let Some(node) = waiting.pop() {
            match node.kind {
                Kind::Template(_) => self.control.is_in_a_bracket |= node.any_within(names_it),
                _ => node.kind.list_parts(&mut waiting),
            }
        }
    }

    /// Takes note of top-level forms that have just been lowered.
    pub(super) fn note_forms(&mut self, forms: &[LambdaId]) {
        for &form in forms {
            if let Some((global, Expr::Lambda(lambda))) = definition(&self.program, form) {
                self.control.procedures.insert(global, lambda);
            }
        }
        self.control.direct.extend(forms);
    }

    /// Takes in the user's new `forms`, and converts what needs it. Says whether that changed
    /// procedures which were there before.
    pub(super) fn settle_control(&mut self, forms: &[LambdaId]) -> Result<bool> {
        self.note_forms(forms);
        // Code that is running cannot be replaced.
        let starts = self.control.style == Style::DirectSoFar
            && !self.unit.is_running
            && self.needs_conversion(forms);
        if starts || self.is_converted() {
            let converted = self.link_twins().and_then(|twins| self.convert(&twins, forms));
            converted.inspect_err(|_| self.control.direct.retain(|it| !forms.contains(it)))?;
            self.control.style = Style::Converted;
        }
        Ok(starts)
    }

    /// The same for code that `run` was given, which needs nothing new from the library.
    pub(super) fn settle_control_of_code(&mut self, form: LambdaId) -> Result<()> {
        if !self.is_converted() {
            self.control.direct.push(form);
            return Ok(());
        }
        let others = std::mem::replace(&mut self.control.direct, vec![form]);
        let converted = self.convert(&FxHashMap::default(), &[]);
        self.control.direct = others;
        converted
    }

    fn needs_conversion(&mut self, forms: &[LambdaId]) -> bool {
        let is_hinted = self.names_any(&DELIMITERS) || self.names_any(&HINTS_FOR_EVAL);
        self.control.is_in_a_bracket
            || (is_hinted && self.has_eval())
            || NEED_CONVERSION.into_iter().any(|name| self.reached_procedure(name).is_some())
            || self.may_leak(forms)
    }

    /// Whether the program may have, or come to have, prompts of its own.
    fn may_delimit(&self) -> bool {
        self.unit.world == World::Open || self.has_eval() || self.names_any(&DELIMITERS)
    }

    fn names_any(&self, names: &[&str]) -> bool {
        names.iter().any(|name| self.program.names.find(name).is_some())
    }

    /// Links what converted code calls. Gives the twin of each procedure that has one.
    fn link_twins(&mut self) -> Result<FxHashMap<LambdaId, GlobalId>> {
        let support = SUPPORT.into_iter().map(|name| self.library_value(name));
        let mut wanted = support.collect::<Result<Vec<_>>>()?;
        let (mut twins, mut seen) = (FxHashMap::default(), 0);
        while !wanted.is_empty() {
            let mut library = self.link(&mut wanted)?;
            self.count_results(library.iter_mut());
            let forms = self.lower(library)?;
            self.note_forms(&forms);
            self.library_forms.extend(forms);

            let unseen = self.control.direct[seen..].to_vec();
            let found: Vec<_> = unseen.into_iter().filter_map(|it| self.twin_of(it)).collect();
            wanted = found.iter().map(|&(_, twin)| get_global(twin)).collect();
            twins.extend(found);
            seen = self.control.direct.len();
        }
        // The library's other definitions may call procedures that now need their twins.
        let program = &self.program;
        self.library_forms.sort_by_key(|&form| {
            !matches!(definition(program, form), Some((_, Expr::Lambda(_) | Expr::Constant(_))))
        });
        Ok(twins)
    }

    fn twin_of(&mut self, form: LambdaId) -> Option<(LambdaId, GlobalId)> {
        let (global, Expr::Lambda(lambda)) = definition(&self.program, form)? else { return None };
        let name = self.text(self.program[global].name).to_owned();
        let twin = format!("{TWIN_PREFIX}{name}");
        (self.prelude.defines(&twin) && self.loaded_global(&name) == Some(global)).then_some(())?;
        Some((lambda, self.library_global(&twin)?))
    }

    fn library_global(&mut self, name: &str) -> Option<GlobalId> {
        match self.library_value(name).ok()?.kind {
            Kind::Get(tree::Variable::Global(global)) => Some(global),
            _ => None,
        }
    }

    /// The prelude's variable of this name, if anything has looked it up.
    fn loaded_global(&mut self, name: &str) -> Option<GlobalId> {
        self.program.names.find(name).filter(|&name| self.prelude.has_loaded(name))?;
        self.library_global(name)
    }

    fn reached_procedure(&mut self, name: &str) -> Option<LambdaId> {
        let global = self.loaded_global(name)?;
        self.control.procedures.get(&global).copied()
    }

    fn primitive(&mut self, name: &str) -> Option<PrimId> {
        match self.library_value(name).ok()?.kind {
            Kind::Primitive(prim, _) => Some(prim),
            _ => None,
        }
    }

    /// The procedure that an expression is sure to give, if it gives anything.
    fn known_procedure(&self, id: ExprId) -> Option<LambdaId> {
        match self.program[id] {
            Expr::Lambda(lambda) => Some(lambda),
            Expr::Get(Variable::Local(local)) => self.program[local.var].lambda,
            Expr::Get(Variable::Global(it)) if self.is_fixed(tree::Variable::Global(it)) => {
                self.control.procedures.get(&it).copied()
            }
            _ => None,
        }
    }
}

/// The global that `form` defines, and the expression for its value.
fn definition(program: &Program, form: LambdaId) -> Option<(GlobalId, Expr)> {
    match program[program[form].body] {
        Expr::Set(Set { target: Target::Definition(global), value }) => {
            Some((global, program[value]))
        }
        _ => None,
    }
}

fn get_global(global: GlobalId) -> Node {
    Kind::Get(tree::Variable::Global(global)).into()
}
