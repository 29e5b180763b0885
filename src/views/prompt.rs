//! Views of what is typed at the REPL's prompt: an expression, a definition or a name.
//!
//! An expression is shown without being run, except by `steps`. A definition is carried out, as if
//! it had been typed alone, so that the program holds no name that was declared and never defined.

use std::io::Write;

use aloe_staged::inspect::Detail;
use aloe_syntax::Results;
use aloe_syntax::core::{Constant, Expr, GlobalId, LambdaId, Program, Set, Target, Variable};

use super::{Failure, Selection, Shown, core, cps, is_users, steps};
use crate::session::{Rules, Session};

const FOLDED: &str = ";; Some code is folded. ,code --all shows every line.";

#[derive(Clone, Copy)]
pub enum PromptView {
    Core,
    Cps,
    Steps,
    Code(Detail),
}

/// Errors say that `text` is from `source_name`.
pub fn show(
    view: PromptView,
    session: &mut Session,
    source_name: &str,
    text: &str,
    out: &mut dyn Write,
) -> Shown {
    session.add(source_name, text.to_owned(), Rules::Entry(Results::Return))?;
    let forms = session.take_user_forms()?;
    let write = match view {
        _ if forms.is_empty() => return Err(Failure::WrongCall(format!("{text} has no code"))),
        PromptView::Steps => {
            let selection = Selection::default();
            return steps::narrate(session, &forms, &selection, steps::USUAL_LIMIT, out);
        }
        PromptView::Code(detail) => return code(session, &forms, text, detail, out),
        PromptView::Core => core::show,
        PromptView::Cps => cps::show,
    };
    carry_out_definitions(session, &forms)?;
    let program = session.program();
    let forms = definition_named_by(program, &forms).map_or(forms, |form| vec![form]);
    let selection = Selection { library: !is_users(program, forms[0]), ..Selection::default() };
    Ok(session.execute(|_, rt| Ok(write(rt, &forms, &selection, out)))??)
}

fn code(
    session: &mut Session,
    forms: &[LambdaId],
    text: &str,
    detail: Detail,
    out: &mut dyn Write,
) -> Shown {
    carry_out_definitions(session, forms)?;
    for (index, &form) in forms.iter().enumerate() {
        let program = session.program();
        // To evaluate a name or a `lambda` does nothing, and gives the procedure that was meant.
        let is_value = match program[program[form].body] {
            Expr::Get(_) | Expr::Lambda(_) => true,
            Expr::Constant(constant) => matches!(program[constant], Constant::Primitive(_)),
            _ => false,
        };
        let code = match program[program[form].body] {
            Expr::Set(Set { target: Target::Definition(_), value })
                if let Expr::Lambda(lambda) = program[value] =>
            {
                session.code_of(lambda, None, detail)?
            }
            _ if is_value => {
                let value = session.execute(|engine, rt| engine.run(rt, form))?;
                let lambda = session.lambda_of(value, text)?;
                session.code_of(lambda, Some(value), detail)?
            }
            _ => session.code_of(form, None, detail)?,
        };
        write!(out, "{}{}", if index > 0 { "\n" } else { "" }, code.text)?;
        if code.is_folded {
            writeln!(out, "{FOLDED}")?;
        }
    }
    Ok(())
}

fn carry_out_definitions(session: &mut Session, forms: &[LambdaId]) -> Shown {
    let program = session.program();
    if forms.iter().any(|&form| defined_by(program, form).next().is_some()) {
        session
            .execute(|engine, rt| forms.iter().try_for_each(|&it| engine.run(rt, it).map(drop)))?;
    }
    Ok(())
}

fn defined_by(program: &Program, form: LambdaId) -> impl Iterator<Item = GlobalId> {
    program.all_within(program[form].body).filter_map(|expr| match program[expr] {
        Expr::Set(Set { target: Target::Definition(global), .. }) => Some(global),
        _ => None,
    })
}

/// If `forms` are just the name of a global, the form that last defined it.
fn definition_named_by(program: &Program, forms: &[LambdaId]) -> Option<LambdaId> {
    let &[only] = forms else { return None };
    let Expr::Get(Variable::Global(global)) = program[program[only].body] else { return None };
    program.forms.iter().copied().rfind(|&form| defined_by(program, form).any(|it| it == global))
}
