//! Any bytes decode and read, or give an error at a place in the text.

#![no_main]

use aloe_syntax::{Names, decode, parse_number, read_datum};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = decode(bytes) else { return };
    for radix in [2, 10, 16] {
        let _ = parse_number(&text, radix);
    }
    let (mut rest, mut names) = (text.as_str(), Names::default());
    loop {
        match read_datum(rest, &mut names) {
            Ok(Some((_, used))) => rest = &rest[used..],
            Ok(None) => return,
            Err(error) => return assert!(rest.get(error.start..error.end).is_some()),
        }
    }
});
