//! Why a tag check stayed. The answer lies in what bound the variable that it checks.

use aloe_runtime::Tags;
use aloe_syntax::Table;

use crate::TagLevel;
use crate::code::{End, Field, Function, Op, Step, Var};
use crate::stage::Purpose;

/// Why stage one did not know a tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    LevelNone,
    /// Only `full` knows what stands behind the value, or remembers an earlier check of it.
    LevelLocal,
    Location,
    Global,
    Parameter,
    Captured,
    CallResult,
    VersionCap,
    AfterGuard,
    Join,
    PrimitiveResult,
}

impl Reason {
    /// A few words.
    pub fn label(self) -> &'static str {
        match self {
            Reason::LevelNone | Reason::LevelLocal => "tag level",
            Reason::Location | Reason::Global => "mutable location",
            Reason::Parameter | Reason::Captured | Reason::CallResult | Reason::AfterGuard => {
                "function boundary"
            }
            Reason::VersionCap => "version cap",
            Reason::Join => "join point",
            Reason::PrimitiveResult => "primitive's result",
        }
    }

    /// A sentence.
    pub fn explanation(self) -> &'static str {
        match self {
            Reason::LevelNone => "At level none, stage one knows no tags at all.",
            Reason::LevelLocal => {
                "At level local, stage one knows too little of how this value was made."
            }
            Reason::Location => {
                "The value was read from a pair, vector, box or field, which can hold anything."
            }
            Reason::Global => {
                "The value was read from a global variable, whose value stage one does not know."
            }
            Reason::Parameter => {
                "The value is an argument, and this version was staged without knowing its tag."
            }
            Reason::Captured => {
                "The value comes from the closure, which was made outside this function."
            }
            Reason::CallResult => "The value is the result of a call that was not inlined.",
            Reason::VersionCap => {
                "The procedure has as many versions as are allowed, so this one takes anything."
            }
            Reason::AfterGuard => {
                "The value was handed over by the function that this one is the rest of."
            }
            Reason::Join => "Several paths meet here, and they do not all bring the same tag.",
            Reason::PrimitiveResult => {
                "The value comes from a primitive whose result can have more than one tag."
            }
        }
    }
}

/// A check of no variable is a check of a constant, which only the level keeps from folding.
pub fn of_variables(
    code: &Function,
    level: TagLevel,
    purpose: Purpose,
) -> impl Fn(Option<Var>) -> Reason + use<> {
    let mut reasons: Table<Var, _> = code.vars.ids().map(|_| Reason::Join).collect();
    for &param in code.params() {
        reasons[param] = match purpose {
            Purpose::Version { past_cap: true, .. } => Reason::VersionCap,
            Purpose::Entry(_) | Purpose::Version { .. } | Purpose::Piece => Reason::Parameter,
            Purpose::AfterGuard(_) => Reason::AfterGuard,
        };
    }
    for statement in code.blocks.values().iter().flat_map(|block| &block.statements) {
        if let Step::Let(var, op) = &statement.step {
            reasons[*var] = match op {
                Op::Load(_, Field::Capture(_)) => Reason::Captured,
                Op::Load(..) => Reason::Location,
                Op::LoadStatic(_) => Reason::Global,
                Op::Call(..) | Op::Catch(..) => Reason::CallResult,
                _ => Reason::PrimitiveResult,
            };
        }
    }
    // If one path brings a value of which nothing is known, that is the reason, and not the join.
    for id in code.blocks_in_order() {
        let End::Jump(target, args) = &code.blocks[id].end else { continue };
        for (&param, arg) in code.blocks[*target].params.iter().zip(args) {
            let unknown = arg.var().filter(|&var| code.vars[var].tags == Tags::ANY);
            if let Some(var) = unknown.filter(|&var| reasons[var] != Reason::Join) {
                reasons[param] = reasons[var];
            }
        }
    }
    move |var| match (level, var) {
        (TagLevel::None, _) => Reason::LevelNone,
        (_, None) => Reason::LevelLocal,
        (_, Some(var)) => reasons[var],
    }
}
