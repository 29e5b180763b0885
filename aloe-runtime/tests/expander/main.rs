//! The expander with the real library. What programs print is left to the conformance cases.

mod entries;
mod limits;
mod outline;
mod paper;
mod properties;
mod shapes;

use aloe_syntax::{Added, Diagnostic, Dialect, Expander, Results};

fn expander(dialect: Dialect) -> Expander {
    Expander::new(aloe_runtime::library(), dialect)
}

fn add_module(expander: &mut Expander, text: &str) -> Result<Added, Diagnostic> {
    let module = expander.read("test.aloe", text.into())?;
    expander.add_module(module, Results::Return)
}

/// Each top-level form of a module, the library's first.
fn expand_as(dialect: Dialect, text: &str) -> Result<Vec<String>, Diagnostic> {
    let mut expander = expander(dialect);
    let forms = add_module(&mut expander, text)?.forms;
    Ok(forms.into_iter().map(|form| outline::outline(expander.program(), form)).collect())
}

fn expand(text: &str) -> Result<Vec<String>, Diagnostic> {
    expand_as(Dialect::Racket, text)
}

fn last_form(text: &str) -> String {
    expand(text).unwrap().pop().unwrap()
}

fn on_large_stack(test: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(Expander::STACK_SIZE);
    thread.spawn(test).unwrap().join().unwrap();
}
