//! The flags that choose what makes the samples.

use std::sync::Arc;

use clap::{Args, ValueEnum};
use icetone_model::Model;
use icetone_spec::{Engine, SlotCount};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum EngineKind {
    /// The bit-exact model; far faster than real time
    Model,
}

/// When the caller needs its samples.
#[derive(Clone, Copy)]
pub enum Pace {
    /// After each `advance`.
    Live,
    /// After `flush`.
    Offline,
}

#[derive(Args)]
pub struct EngineArguments {
    /// What makes the samples; all give the same
    #[arg(long, value_enum, default_value_t = EngineKind::Model)]
    pub engine: EngineKind,
    /// Partial slots; 160 is the classic 8 x 20 build
    #[arg(long, value_name = "N", default_value_t)]
    pub slots: SlotCount,
}

impl EngineArguments {
    /// An engine just out of reset, with `bank` in its flash.
    pub fn open(&self, bank: Arc<[u8]>, pace: Pace) -> anyhow::Result<Box<dyn Engine>> {
        Ok(match (self.engine, pace) {
            (EngineKind::Model, Pace::Live) => Box::new(Model::new(self.slots, bank)),
            (EngineKind::Model, Pace::Offline) => Box::new(Model::offline(self.slots, bank)),
        })
    }
}
