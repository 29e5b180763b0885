//! `aloe show core`

use std::collections::HashSet;
use std::io::{self, Write};

use aloe_runtime::Runtime;
use aloe_runtime::print::core::Core;
use aloe_runtime::print::layout::Layout;
use aloe_runtime::print::term::{Naming, Term};
use aloe_syntax::core::LambdaId;

use super::Selection;

pub fn show(
    rt: &Runtime,
    forms: &[LambdaId],
    _: &Selection,
    out: &mut dyn Write,
) -> io::Result<()> {
    let program = rt.program();
    let core = Core { program, rt };
    let forms: Vec<_> = forms.iter().map(|&form| core.expr(program[form].body)).collect();
    let naming = Naming::new(program, &forms, &HashSet::new());
    write_forms(&forms, &Layout { naming: &naming, is_cps: false }, out)
}

/// Writes each form, with a blank line around those that take several.
pub fn write_forms(forms: &[Term], layout: &Layout, out: &mut dyn Write) -> io::Result<()> {
    let mut previous_was_long = None;
    forms.iter().try_for_each(|form| {
        let text = layout.doc(form).to_string();
        let is_long = text.contains('\n');
        let gap = previous_was_long.replace(is_long).is_some_and(|was_long| was_long || is_long);
        writeln!(out, "{}{text}", if gap { "\n" } else { "" })
    })
}
