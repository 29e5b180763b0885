//! Cranelift's IR and machine code as text, for any processor that it knows. Nothing is run.

#![forbid(unsafe_code)]

use std::sync::Arc;

use aloe_syntax::Id;
use aloe_syntax::core::ExprId;
use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{self, SourceLoc, UserFuncName};
use cranelift_codegen::isa::{self, TargetIsa};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_module::FuncId;
use target_lexicon::Triple;

use super::compiler::{build, build_trampoline, configure};
use super::links::Links;
use super::trampolines::Trampoline;
use super::translate::Job;
use crate::code::{Line, LineKind, Listing};
use crate::inspect::Notation;
use crate::stage::Snapshot;
use crate::stage::Stager;

/// A processor and a system to compile for.
pub struct Target(Arc<dyn TargetIsa>);

/// Says that the instructions from this index on came from this expression.
pub type Mark = (usize, Option<ExprId>);

impl Target {
    /// With no triple, it is this host, with all that its processor can do.
    pub fn new(triple: Option<&str>) -> Result<Target, String> {
        let builder = match triple {
            None => cranelift_native::builder()?,
            Some(text) => {
                let refusal = |cause: &str| {
                    format!("{text} {cause}; try x86_64-unknown-linux-gnu or aarch64-apple-darwin")
                };
                let triple: Triple = text.parse().map_err(|_| refusal("is not a target triple"))?;
                let is_64_bit = triple.pointer_width().is_ok_and(|width| width.bits() == 64)
                    && triple.endianness() == Ok(target_lexicon::Endianness::Little);
                let builder = isa::lookup(triple).ok().filter(|_| is_64_bit);
                builder.ok_or_else(|| refusal("is not a target that Aloe compiles for"))?
            }
        };
        configure(builder).map(Target)
    }

    pub fn triple(&self) -> String {
        self.0.triple().to_string()
    }

    /// The routines between generated code and Rust, with their names.
    pub fn trampolines(&self, notation: Notation) -> Result<Vec<(String, Listing)>, String> {
        let list = |trampoline| {
            let mut function = ir::Function::new();
            build_trampoline(
                &mut function,
                &mut FunctionBuilderContext::new(),
                &*self.0,
                trampoline,
            );
            Ok((format!("{trampoline:?}"), self.list(function, &[], notation)?))
        };
        Trampoline::ALL.into_iter().map(list).collect()
    }

    pub(crate) fn function(
        &self,
        stager: &Stager,
        snapshot: &Snapshot,
        notation: Notation,
    ) -> Result<Listing, String> {
        let job = Job {
            id: snapshot.id,
            code: &snapshot.code,
            functions: stager,
            count_tag_checks: false,
        };
        let (mut function, number) = (ir::Function::new(), snapshot.id.index() as u32);
        let mut links = Links { marks: Some(Vec::new()), ..Links::default() };
        function.name = UserFuncName::user(0, number);
        let scratch = &mut FunctionBuilderContext::new();
        build(&mut function, scratch, &*self.0, &job, FuncId::from_u32(number), &mut links);
        self.list(function, &links.marks.unwrap_or_default(), notation)
    }

    fn list(
        &self,
        code: ir::Function,
        marks: &[Mark],
        notation: Notation,
    ) -> Result<Listing, String> {
        let lines = match notation {
            Notation::Clif => clif(code, marks),
            Notation::Assembly => {
                let mut context = Context::for_function(code);
                context.set_disasm(true);
                let compiled = (context.compile(&*self.0, &mut ControlPlane::default()))
                    .map_err(|error| format!("Cranelift failed: {}", error.inner))?;
                compiled
                    .vcode
                    .iter()
                    .flat_map(|text| text.lines())
                    .map(|it| line(it, None))
                    .collect()
            }
        };
        Ok(Listing { lines, is_folded: false })
    }
}

/// Each instruction is given its mark as its source location, which Cranelift prints as `@001f`.
fn clif(mut function: ir::Function, marks: &[Mark]) -> Vec<Line> {
    let layout = &function.layout;
    let instructions: Vec<_> =
        layout.blocks().flat_map(|block| layout.block_insts(block)).collect();
    function.srclocs.clear();
    function.params.ensure_base_srcloc(SourceLoc::new(0));
    for instruction in instructions {
        let passed = marks.partition_point(|mark| mark.0 <= instruction.as_u32() as usize);
        function.set_srcloc(instruction, SourceLoc::new(passed as u32));
    }
    let marked = |text: &str| {
        let (location, rest) = text.strip_prefix('@')?.split_once(' ')?;
        let mark = usize::from_str_radix(location, 16).ok()?.checked_sub(1);
        Some(line(rest, mark.and_then(|mark| marks[mark].1)))
    };
    let text = function.display().to_string();
    let lines = text.lines().filter(|text| !text.is_empty());
    lines.map(|text| marked(text).unwrap_or_else(|| line(text, None))).collect()
}

fn line(text: &str, expr: Option<ExprId>) -> Line {
    let text = text.trim();
    let (depth, kind) = match text {
        _ if text.starts_with("block") && text.ends_with(':') => (0, LineKind::Join),
        _ if text.starts_with("function ") || text == "}" => (0, LineKind::Header),
        _ => (1, LineKind::Operation),
    };
    Line { depth, text: text.to_owned(), kind, expr, rare: false, checked: None }
}
