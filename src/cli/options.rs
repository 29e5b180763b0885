//! The options that say how a program is run.

use std::time::Duration;

use aloe_runtime::Limits;
use aloe_runtime::heap::CollectionMode;
use clap::ValueEnum;

use super::console;
use super::harness::seconds;
use crate::session::Settings;
use crate::{Backend, Dialect, Engine, TagLevel};

#[derive(clap::Args, Default)]
pub struct Options {
    /// What runs the program
    #[arg(long, value_enum, default_value_t)]
    engine: Engine,
    /// What runs the staged engine's code. To name one is to stage every procedure at its first call
    /// [default: jit where the host allows it, for what is hot]
    #[arg(long, value_enum)]
    backend: Option<Backend>,
    /// Interpret a procedure until it has been called about so many times, at --tags full
    /// [default: 500 without --backend]
    #[arg(long, value_name = "CALLS")]
    compile_after: Option<u32>,
    /// How much the staged engine knows of tags
    #[arg(long, value_enum, default_value_t)]
    tags: TagLevel,
    /// The language of the program
    #[arg(long, value_enum, default_value_t)]
    dialect: Dialect,
    /// When to collect garbage
    #[arg(long, value_enum, default_value_t, value_name = "WHEN")]
    collect: Collect,
    /// The most live data, such as 500M [default: 2G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = "Limits")]
    max_heap: Option<usize>,
    /// The most memory for calls that wait for a result [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size, help_heading = "Limits")]
    max_stack: Option<usize>,
    /// The most time on the clock [default: none]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = "Limits")]
    timeout: Option<Duration>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Collect {
    /// When the nursery is full.
    #[default]
    WhenFull,
    /// At every chance. It is very slow, and shows at once if an engine loses a value.
    Always,
}

impl From<Collect> for CollectionMode {
    fn from(collect: Collect) -> CollectionMode {
        match collect {
            Collect::WhenFull => CollectionMode::WhenFull,
            Collect::Always => CollectionMode::Always,
        }
    }
}

impl Options {
    pub fn settings(&self) -> Settings {
        let defaults = Limits::default();
        Settings {
            engine: self.engine,
            backend: self.backend,
            hot_calls: self.compile_after,
            tags: self.tags,
            dialect: self.dialect,
            collect: self.collect.into(),
            limits: Limits {
                max_heap: self.max_heap.unwrap_or(defaults.max_heap),
                max_stack: self.max_stack.unwrap_or(defaults.max_stack),
                ..defaults
            },
            timeout: self.timeout,
            count_tag_checks: false,
            colour: console::wants_colour(),
        }
    }
}

fn parse_size(text: &str) -> Result<usize, &'static str> {
    let bytes = parse_size::Config::new().with_binary().parse_size(text).ok();
    bytes
        .and_then(|bytes| usize::try_from(bytes).ok())
        .filter(|&bytes| bytes > 0)
        .ok_or("expected a size above zero, such as 512K, 64M or 1.5G")
}
