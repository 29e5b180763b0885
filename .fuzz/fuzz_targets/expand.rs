//! Any text expands to Core whose variables are in their places, or gives an error that renders.

#![no_main]

#[path = "../../aloe-runtime/tests/expander/outline.rs"]
mod outline;
mod splice;

use std::cell::RefCell;

use aloe_runtime::{Limits, Runtime};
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

thread_local! {
    /// It lends its large stack, which is too slow to make for each input.
    static RUNTIME: RefCell<Runtime> =
        RefCell::new(Runtime::new(Limits::default(), Default::default()).unwrap());
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    RUNTIME.with_borrow_mut(|rt| {
        rt.on_own_stack(|_| {
            expand(Dialect::Racket, [text], Expander::add_module);
            expand(Dialect::Paper, [text], Expander::add_module);
            expand(Dialect::Racket, text.lines(), Expander::add_entry);
        })
    })
});

/// Gives the length that fitted.
fn fill(buffer: &mut [u8], text: &[u8]) -> usize {
    let length = text.len().min(buffer.len());
    buffer[..length].copy_from_slice(&text[..length]);
    length
}

libfuzzer_sys::fuzz_mutator!(|buffer: &mut [u8], length: usize, most: usize, seed: u32| {
    if seed % 3 == 0 {
        return libfuzzer_sys::fuzzer_mutate(buffer, length, most);
    }
    let spliced = splice::splice(&buffer[..length], &buffer[..length], seed);
    fill(&mut buffer[..most], &spliced)
});

libfuzzer_sys::fuzz_crossover!(|text: &[u8], donor: &[u8], buffer: &mut [u8], seed: u32| {
    fill(buffer, &splice::splice(text, donor, seed))
});
