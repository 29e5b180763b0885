//! The engine that a session's settings ask for.

use aloe_cps::machine::Unobserved;
use aloe_cps::{Cps, Machine};
use aloe_interp::Interp;

use super::Settings;
use crate::{Engine, Result};

pub enum Runner {
    Unstaged(Box<dyn aloe_runtime::Engine>),
}

impl Runner {
    pub(super) fn new(settings: &Settings) -> Result<Runner> {
        Ok(match settings.engine {
            Engine::Interp | Engine::Staged => Runner::Unstaged(Box::new(Interp)),
            Engine::Cps => Runner::Unstaged(Box::new(Cps)),
            Engine::Machine => Runner::Unstaged(Box::new(Machine { observer: Unobserved })),
        })
    }

    pub(super) fn engine(&mut self) -> &mut dyn aloe_runtime::Engine {
        match self {
            Runner::Unstaged(engine) => engine.as_mut(),
        }
    }
}
