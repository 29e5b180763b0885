//! Indexes the prelude, so that starting a program never scans its text.
//!
//! It writes the list of the files, and where each definition starts, in the order of the names.

use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=prelude");
    let mut paths = Vec::new();
    for entry in fs::read_dir("prelude")? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        paths.extend(name.ends_with(".aloe").then(|| format!("prelude/{name}")));
    }
    paths.sort();

    let (mut files, mut definitions) = (String::new(), Vec::new());
    for (file, path) in paths.iter().enumerate() {
        let text = format!("include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/{path}\"))");
        writeln!(files, "PreludeFile {{ path: {path:?}, text: {text} }},")?;
        let mut offset = 0;
        for line in fs::read_to_string(path)?.split_inclusive('\n') {
            definitions.extend(defined_name(line).map(|name| (name.to_owned(), file, offset)));
            offset += line.len();
        }
    }
    definitions.sort();

    let (mut names, mut rows) = (String::new(), String::new());
    for (name, file, offset) in definitions {
        let place = names.len()..names.len() + name.len();
        writeln!(rows, "Definition {{ name: {place:?}, file: {file}, offset: {offset} }},")?;
        names += &name;
    }
    let index = format!("Index {{ files: &[{files}], names: {names:?}, definitions: &[{rows}] }}");
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("prelude.rs"), index)?)
}

/// The name that a line defines, if a form starts in its first column.
fn defined_name(line: &str) -> Option<&str> {
    let (_, header) = line.strip_prefix('(')?.split_once(' ')?;
    header.trim_start_matches('(').split([' ', ')', '\r', '\n']).next()
}
