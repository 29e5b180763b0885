//! The programs that are compared or timed.

use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result, ensure};

/// A program on disk, with the text that Racket and the other peers are given.
pub struct Source {
    pub path: PathBuf,
    pub text: String,
}

impl Source {
    /// The files named, and the `.aloe` and `.rkt` files under the folders named, in order.
    pub fn find(paths: &[PathBuf]) -> Result<Vec<Source>> {
        let mut sources = Vec::new();
        for path in paths {
            let before = sources.len();
            Source::gather(path, &mut sources)?;
            ensure!(sources.len() > before, "{} holds no .aloe or .rkt file", path.display());
        }
        Ok(sources)
    }

    fn gather(path: &Path, sources: &mut Vec<Source>) -> Result<()> {
        let unreadable = || format!("cannot read {}", path.display());
        if !path.is_dir() {
            let bytes = fs::read(path).with_context(unreadable)?;
            // What cannot be decoded is for Aloe to refuse, and for Racket to make of it what it can.
            let text = aloe_syntax::decode(&bytes)
                .unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into_owned());
            sources.push(Source { path: path.to_owned(), text });
            return Ok(());
        }
        let entries = fs::read_dir(path).and_then(Iterator::collect::<io::Result<Vec<_>>>);
        let mut entries = entries.with_context(unreadable)?;
        entries.sort_by_key(fs::DirEntry::file_name);
        for entry in entries {
            let path = entry.path();
            let is_program = path.extension().is_some_and(|end| end == "aloe" || end == "rkt");
            // A link to a folder is not followed, since it may lead back here.
            if entry.file_type()?.is_dir() || is_program && path.is_file() {
                Source::gather(&path, sources)?;
            }
        }
        Ok(())
    }

    /// The text with its `#lang` line left empty, for a peer that is not Racket.
    pub fn body(&self) -> String {
        let mut lines: Vec<&str> = self.text.split('\n').collect();
        if let Some(line) = lines.iter_mut().find(|line| line.starts_with("#lang ")) {
            *line = "";
        }
        lines.join("\n")
    }
}
