//! Any text expands to Core whose variables are in their places, or gives an error that renders.

#![no_main]

#[path = "../../aloe-runtime/tests/expander/outline.rs"]
mod outline;

use aloe_syntax::{Added, Diagnostic, Dialect, Expander, Module, Results};

type Add = fn(&mut Expander, Module, Results) -> Result<Added, Diagnostic>;

fn expand<'a>(dialect: Dialect, texts: impl IntoIterator<Item = &'a str>, add: Add) {
    let mut expander = Expander::new(aloe_runtime::library(), dialect);
    for text in texts {
        let module = expander.read("fuzz.aloe", text.into());
        match module.and_then(|module| add(&mut expander, module, Results::Print)) {
            Ok(Added { forms, .. }) => {
                forms.into_iter().for_each(|form| drop(outline::outline(expander.program(), form)));
            }
            Err(error) => assert!(error.render(expander.program(), false).contains("fuzz.aloe")),
        }
    }
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let every_way = || {
        expand(Dialect::Racket, [text], Expander::add_module);
        expand(Dialect::Paper, [text], Expander::add_module);
        expand(Dialect::Racket, text.lines(), Expander::add_entry);
    };
    let large_stack = std::thread::Builder::new().stack_size(Expander::STACK_SIZE);
    std::thread::scope(|scope| drop(large_stack.spawn_scoped(scope, every_way).unwrap()));
});
