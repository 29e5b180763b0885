//! `Code` laid out as a program for people to read.
//!
//! Every block ends by leaving, so a branch needs no `else`: it is a `when` with the first arm
//! inside it and the second after it. A block's join points follow its last line.

mod constants;
mod folding;
mod terms;

use std::fmt;

use aloe_runtime::Runtime;
use aloe_runtime::heap::StaticSlot;
use aloe_syntax::Id;
use aloe_syntax::core::{ExprId, GlobalId, Program};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Atom, BlockId, Conversion, End, Function, FunctionId, Op, Statement, Step, Test, Var};
pub use constants::{Constants, describe};
use folding::{Fold, Outline, Reached};
use terms::{Terms, form};

/// An exit stays on the line of its check if that is then no longer than this.
const WIDTH: usize = 100;
const ELLIPSIS: &str = "...";

/// A function, line by line. Its `Display` is the plain text.
#[derive(Clone, Debug, Default)]
pub struct Listing {
    pub lines: Vec<Line>,
    /// Whether any code is left out.
    pub is_folded: bool,
}

#[derive(Clone, Debug)]
pub struct Line {
    /// How many forms the line is inside.
    pub depth: usize,
    pub text: String,
    pub kind: LineKind,
    /// The expression that the line came from.
    pub expr: Option<ExprId>,
    /// Whether the line is inside a rare exit.
    pub rare: bool,
    /// The variable that a tag check is of.
    pub checked: Option<Var>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineKind {
    Header,
    Operation,
    TagCheck,
    /// A check of anything but a tag: bounds, overflow, a guess.
    Check,
    /// A bare float becomes a value.
    Lift,
    Call,
    Poll,
    Branch,
    Join,
    Loop,
    Jump,
    Return,
    Deoptimise,
    Fail,
    /// Inlined code of the library's, folded.
    Library,
}

/// Prints the functions of one program, which `rt` has loaded.
pub struct Printer<'a> {
    program: &'a Program,
    rt: &'a Runtime,
    function_name: Box<dyn Fn(FunctionId) -> String + 'a>,
    globals: FxHashMap<StaticSlot, GlobalId>,
    folds_rare_paths: bool,
    folds_library: bool,
}

impl<'a> Printer<'a> {
    pub fn new(program: &'a Program, rt: &'a Runtime) -> Printer<'a> {
        let globals = program.globals.ids().map(|id| (rt.global_slot(id), id)).collect();
        Printer {
            program,
            rt,
            function_name: Box::new(|id| format!("f{}", id.index())),
            globals,
            folds_rare_paths: false,
            folds_library: false,
        }
    }

    /// Names functions with `name`, in place of their numbers.
    pub fn naming(self, name: impl Fn(FunctionId) -> String + 'a) -> Printer<'a> {
        Printer { function_name: Box::new(name), ..self }
    }

    /// Leaves out what follows a check that fails.
    pub fn folding_rare_paths(self) -> Printer<'a> {
        Printer { folds_rare_paths: true, ..self }
    }

    /// Does that, and puts one line for each long stretch of inlined library code.
    pub fn folding_library(self) -> Printer<'a> {
        Printer { folds_library: true, ..self.folding_rare_paths() }
    }

    pub fn print(&self, id: FunctionId, function: &Function, constants: &Constants) -> Listing {
        let loops = loops(function);
        let terms = Terms::new(self, function, constants, &loops);
        let header = terms.signature(&(self.function_name)(id), function.entry());
        let mut layout = Layout {
            function,
            terms,
            loops,
            outline: Outline::of(function, self),
            folds_rare_paths: self.folds_rare_paths,
            is_folded: false,
            lines: Vec::new(),
            depth: 0,
            rare: false,
        };
        layout.nest(format!("(define {header}"), LineKind::Header, None, function.entry());
        Listing { lines: layout.lines, is_folded: layout.is_folded }
    }
}

impl fmt::Display for Listing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.lines
            .iter()
            .try_for_each(|line| writeln!(f, "{}{}", "  ".repeat(line.depth), line.text))
    }
}

/// The join points that are jumped to from themselves or from below.
fn loops(function: &Function) -> FxHashSet<BlockId> {
    let mut seen = FxHashSet::default();
    let back_edge = |id| {
        seen.insert(id);
        function.blocks[id].end.targets().find(|target| seen.contains(target))
    };
    function.blocks_in_order().into_iter().filter_map(back_edge).collect()
}

struct Layout<'a> {
    function: &'a Function,
    terms: Terms<'a>,
    loops: FxHashSet<BlockId>,
    outline: Outline<'a>,
    folds_rare_paths: bool,
    is_folded: bool,
    lines: Vec<Line>,
    depth: usize,
    rare: bool,
}

impl Layout<'_> {
    fn line(&mut self, text: String, kind: LineKind, expr: Option<ExprId>) {
        self.lines.push(Line {
            depth: self.depth,
            text,
            kind,
            expr,
            rare: self.rare,
            checked: None,
        });
    }

    /// Prints an unclosed `opening`, and then `body` inside it.
    fn nest(&mut self, opening: String, kind: LineKind, expr: Option<ExprId>, body: BlockId) {
        self.line(opening, kind, expr);
        self.inside(body);
    }

    fn inside(&mut self, body: BlockId) {
        self.depth += 1;
        self.block(body);
        self.depth -= 1;
        if let Some(last) = self.lines.last_mut() {
            last.text.push(')');
        }
    }

    fn block(&mut self, first: BlockId) {
        // For each block in turn, the blocks that are not printed as part of it.
        let mut below: Vec<Vec<BlockId>> = Vec::new();
        let mut next = Some(first);
        while let Some(id) = next {
            let block = &self.function.blocks[id];
            let folded_from = (0..=block.statements.len())
                .find(|&index| self.outline.folds.contains_key(&(id, index)));
            let (shown, folded) =
                block.statements.split_at(folded_from.unwrap_or(block.statements.len()));
            shown.iter().for_each(|statement| self.statement(statement));
            if let Some(index) = folded_from {
                let call = folded.first().map_or(block.end_expr, |statement| statement.expr);
                self.line(self.fold(&self.outline.folds[&(id, index)]), LineKind::Library, call);
                self.is_folded = true;
                let exits_shown = shown.iter().filter_map(|it| it.step.exit()).count();
                below.push(block.children().skip(exits_shown).collect());
                break;
            }
            below.push(block.joins.clone());
            next = self.end(&block.end, block.end_expr);
        }
        let mut waiting: Vec<_> = below.into_iter().flat_map(|it| it.into_iter().rev()).collect();
        while let Some(join) = waiting.pop() {
            if !self.outline.joins.contains_key(&join) {
                // It is left out, but folded code may lead to a join point inside it.
                let inside: Vec<_> = self.function.blocks[join].children().collect();
                waiting.extend(inside.into_iter().rev());
                continue;
            }
            if self.stands_at_its_jump(join) {
                continue;
            }
            let is_loop = self.loops.contains(&join);
            let (word, kind) =
                if is_loop { ("loop", LineKind::Loop) } else { ("join", LineKind::Join) };
            let header = self.terms.signature(self.terms.label(join), join);
            self.nest(format!("({word} {header}"), kind, None, join);
        }
    }

    /// Once its rare ways in are left out, a join point may join nothing.
    fn stands_at_its_jump(&self, join: BlockId) -> bool {
        self.folds_rare_paths
            && self.outline.joins[&join] == Reached::ByOneJump
            && self.function.blocks[join].params.is_empty()
            && !self.loops.contains(&join)
    }

    fn statement(&mut self, statement: &Statement) {
        let (mut text, kind) = (self.terms.step(&statement.step), kind_of(&statement.step));
        let Some(exit) = statement.step.exit() else {
            return self.line(text, kind, statement.expr);
        };
        text.pop();
        text += if matches!(statement.step, Step::Let(..)) { " #:overflow" } else { " #:else" };
        self.line(text, kind, statement.expr);
        let first = self.lines.len();
        if let Step::Check { test: Test::Tag(atom, _), .. } = statement.step {
            self.lines[first - 1].checked = atom.var();
        }
        if let Some(short) = self.folded_exit(exit) {
            self.is_folded = true;
            return self.lines[first - 1].text += &format!(" {short})");
        }
        let was_rare = std::mem::replace(&mut self.rare, true);
        self.inside(exit);
        self.rare = was_rare;
        if let [check, only] = &mut self.lines[first - 1..]
            && 2 * check.depth + check.text.len() + only.text.len() < WIDTH
        {
            check.text = format!("{} {}", check.text, only.text);
            self.lines.pop();
        }
    }

    /// What stands for a rare exit, unless it is shown. A bare failure is short, and says much.
    fn folded_exit(&self, exit: BlockId) -> Option<String> {
        let block = self.folds_rare_paths.then(|| &self.function.blocks[exit])?;
        match (&block.statements[..], &block.end) {
            ([], End::Fail(..)) => None,
            ([], End::Deoptimise(rest, _)) => {
                Some(form("deoptimise", [self.terms.function(*rest), ELLIPSIS.to_owned()]))
            }
            _ => Some(ELLIPSIS.to_owned()),
        }
    }

    fn fold(&self, fold: &Fold) -> String {
        let inputs = fold.inputs.iter().map(|&var| self.terms.atom(Atom::Var(var)));
        let targets = fold.targets.iter().map(|&join| self.terms.label(join));
        let targets = targets.chain(fold.returns.then_some("return")).map(str::to_owned);
        let mut parts = vec![fold.procedure.to_owned()];
        for (keyword, words) in
            [("#:on", inputs.collect::<Vec<_>>()), ("#:then", targets.collect())]
        {
            parts.extend((!words.is_empty()).then(|| keyword.to_owned()).into_iter().chain(words));
        }
        form("library", parts)
    }

    /// Prints the end of a block, and gives the block that carries on from it, if one does.
    fn end(&mut self, end: &End, expr: Option<ExprId>) -> Option<BlockId> {
        let terms = &self.terms;
        let (text, kind) = match end {
            End::If(test, then, otherwise) => {
                self.nest(
                    format!("(when {}", terms.test(*test, true)),
                    LineKind::Branch,
                    expr,
                    *then,
                );
                return Some(*otherwise);
            }
            End::Return(value) => (form("return", [terms.atom(*value)]), LineKind::Return),
            End::TailCall(call, _) => (terms.call("tail-", call), LineKind::Call),
            End::Deoptimise(function, args) => {
                (terms.direct("deoptimise", *function, args), LineKind::Deoptimise)
            }
            End::Jump(target, _) if self.stands_at_its_jump(*target) => return Some(*target),
            End::Jump(target, args) => (terms.jump(*target, args), LineKind::Jump),
            End::Fail(failure, _) => (form("fail", [terms.failure(failure)]), LineKind::Fail),
        };
        self.line(text, kind, expr);
        None
    }
}

fn kind_of(step: &Step) -> LineKind {
    match step {
        Step::Check { test: Test::Tag(..), .. } => LineKind::TagCheck,
        Step::Check { .. } | Step::Let(_, Op::Checked(..)) => LineKind::Check,
        Step::Let(_, Op::Convert(Conversion::TagFloat, _)) => LineKind::Lift,
        Step::Let(_, Op::Call(..) | Op::Catch(..)) => LineKind::Call,
        Step::Let(..)
        | Step::Store { .. }
        | Step::StoreStatic(..)
        | Step::StoreChar { .. }
        | Step::StoreByte { .. } => LineKind::Operation,
        Step::Poll => LineKind::Poll,
    }
}
