//! Keeps true what the manual says of the stager's layers.

use std::fs;
use std::path::{Path, PathBuf};

/// Each layer with its type, from the top down.
const LAYERS: [(&str, &str); 5] = [
    ("eval", "Staging"),
    ("primitives", "Opening"),
    ("optimise", "Optimiser"),
    ("build", "Builder"),
    ("source", "Survey"),
];

fn stage() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("aloe-staged/src/stage")
}

/// A layer can reach another only by a path through `stage`, or by a method that the other has
/// added to its type.
#[test]
fn no_layer_calls_upward() {
    for (depth, (layer, _)) in LAYERS.iter().enumerate() {
        let below: Vec<&str> = LAYERS[depth..].iter().map(|it| it.0).chain(["budget"]).collect();
        for file in stage().join(layer).read_dir().unwrap().map(|it| it.unwrap().path()) {
            let text = fs::read_to_string(&file).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            for line in code {
                let leaves = if file.ends_with("mod.rs") { "super::" } else { "super::super" };
                let goes_down = |rest: &str| below.iter().any(|name| rest.starts_with(name));
                let extends =
                    |(_, lower): &(&str, &str)| line.starts_with(&format!("impl {lower}"));
                assert!(
                    !line.contains(leaves)
                        && line.split("stage::").skip(1).all(goes_down)
                        && !LAYERS[depth + 1..].iter().any(extends),
                    "{}: {line}",
                    file.display()
                );
            }
        }
    }
}

#[test]
fn the_reading_order_for_local_tags_is_short_and_leaves_the_optimiser_out() {
    let manual = fs::read_to_string(stage().join("../../../docs/architecture.md")).unwrap();
    let section = manual.split("### Reading order").nth(1).unwrap().split("\n#").next().unwrap();
    let links = section.split("](../aloe-staged/src/stage/").skip(1);
    let files: Vec<&str> = links.map(|rest| rest.split(')').next().unwrap()).collect();
    let lines = |file: &&str| fs::read_to_string(stage().join(file)).unwrap().lines().count();
    let total: usize = files.iter().map(lines).sum();
    assert!(files.contains(&"eval/interpreter.rs") && total <= 2300, "{total} lines in {files:?}");
    assert!(!files.iter().any(|file| file.starts_with("optimise")));
}
