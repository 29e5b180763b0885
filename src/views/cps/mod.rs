//! `aloe show cps`
//!
//! The user's procedures take a continuation as their last argument. Primitives and the library
//! stay in direct style, and [`boundary`] says how the two call each other.

mod boundary;
mod convert;
mod structs;
mod support;

use std::io::{self, Write};

use aloe_runtime::Runtime;
use aloe_runtime::print::layout::Layout;
use aloe_runtime::print::term::Naming;
use aloe_syntax::core::LambdaId;

use super::Selection;
use super::core::write_forms;
use convert::Converter;

pub fn show(
    rt: &Runtime,
    shown: &[LambdaId],
    selection: &Selection,
    out: &mut dyn Write,
) -> io::Result<()> {
    let program = rt.program();
    let mut converter = Converter::new(program, rt, selection.library);
    let forms: Vec<_> = shown.iter().flat_map(|&form| converter.form(form)).collect();
    let boundary = converter.boundary;
    if !boundary.lacking.is_empty() {
        writeln!(
            out,
            ";; This is for reading, and will not run. It uses what has no form in CPS:"
        )?;
        boundary.lacking.iter().try_for_each(|name| writeln!(out, ";;   {name}"))?;
        writeln!(out)?;
    }
    let preamble = boundary.preamble();
    let mut reserved = support::words(&preamble);
    reserved.extend(converter.structs.names());
    if selection.function.is_none() && !preamble.is_empty() {
        writeln!(out, ";;; What converted code needs to work with the library.\n\n{preamble}")?;
        writeln!(out, ";;; The program.\n")?;
    }
    let naming = Naming::new(program, &forms, &reserved);
    write_forms(&forms, &Layout { naming: &naming, is_cps: true }, out)
}
