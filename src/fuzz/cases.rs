//! Which programs are tried, and what each is called.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use fastrand::Rng;

use super::grammar::{GRAMMAR, Theme};
use super::sexp::Sexp;
use super::{primitives, program};

pub enum Cases {
    /// The grammar's programs for so many seeds.
    Consecutive { first: u64, count: usize },
    /// The grammar's programs for these seeds.
    Chosen(Vec<u64>),
    /// A program for each primitive, with so many call sites or else with all.
    Primitives { seed: u64, sites: Option<usize> },
}

impl Cases {
    /// The programs of `first` and the seeds after it. If themes are named, the others are skipped.
    pub fn programs(first: u64, count: usize, themes: &[String]) -> Result<Cases> {
        let known: Vec<&str> = GRAMMAR.themes.iter().map(|theme| &theme.name[..]).collect();
        for name in themes {
            ensure!(
                known.contains(&&name[..]),
                "there is no theme {name}: choose among {}",
                known.join(", ")
            );
        }
        let is_wanted = |&seed: &u64| themes.contains(&Theme::draw(&mut Rng::with_seed(seed)).name);
        let seeds = (0..).map(|index| first.wrapping_add(index));
        Ok(match themes {
            [] => Cases::Consecutive { first, count },
            _ => Cases::Chosen(seeds.filter(is_wanted).take(count).collect()),
        })
    }

    pub fn count(&self) -> usize {
        match self {
            Cases::Consecutive { count, .. } => *count,
            Cases::Chosen(seeds) => seeds.len(),
            Cases::Primitives { .. } => primitives::testable().len(),
        }
    }

    pub fn get(&self, index: usize) -> Case {
        match *self {
            Cases::Consecutive { first, .. } => Case::of_seed(first.wrapping_add(index as u64)),
            Cases::Chosen(ref seeds) => Case::of_seed(seeds[index]),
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
    fn of_seed(seed: u64) -> Case {
        let origin = format!("--seed {seed} --count 1");
        Case { name: format!("seed-{seed}"), origin, program: program::generate(seed) }
    }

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
