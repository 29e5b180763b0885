//! Which programs are tried, and what each is called.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::sexp::Sexp;
use super::{primitives, program};

#[derive(Clone, Copy)]
pub enum Cases {
    /// The grammar's programs for consecutive seeds.
    Programs { first_seed: u64, count: usize },
    /// A program for each primitive, with so many call sites or else with all.
    Primitives { seed: u64, sites: Option<usize> },
}

impl Cases {
    pub fn count(self) -> usize {
        match self {
            Cases::Programs { count, .. } => count,
            Cases::Primitives { .. } => primitives::testable().len(),
        }
    }

    pub fn get(self, index: usize) -> Case {
        match self {
            Cases::Programs { first_seed, .. } => {
                let seed = first_seed.wrapping_add(index as u64);
                let origin = format!("--seed {seed} --count 1");
                Case { name: format!("seed-{seed}"), origin, program: program::generate(seed) }
            }
            Cases::Primitives { seed, sites } => {
                let primitive = primitives::testable()[index];
                let count = sites.map(|count| format!(" --count {count}")).unwrap_or_default();
                let letters = primitive.name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
                Case {
                    name: format!("primitive-{index}-{letters}"),
                    origin: format!("--primitives --seed {seed}{count}"),
                    program: primitives::program(primitive, seed, sites.unwrap_or(usize::MAX)),
                }
            }
        }
    }
}

/// A generated program.
pub struct Case {
    /// `seed-7`, or `primitive-12-car`.
    pub name: String,
    /// The options of `aloe fuzz` that generate it again.
    origin: String,
    pub(super) program: Sexp,
}

impl Case {
    pub fn text(&self) -> String {
        self.program.to_program()
    }

    /// Writes it to a file in `folder`, under a line that says where it came from.
    pub fn save_shrunk(&self, folder: &Path) -> Result<PathBuf> {
        let path = folder.join(format!("{}.aloe", self.name));
        let text = format!("; Shrunk from `aloe fuzz {}`.\n{}", self.origin, self.text());
        fs::create_dir_all(folder)
            .and_then(|()| fs::write(&path, text))
            .with_context(|| format!("cannot write {}", path.display()))?;
        Ok(path)
    }
}
