//! The icetone driver: MIDI, patches, tuning, voices and the serial link.

pub mod bank;
pub mod devices;
pub mod driver;
pub mod factory;
pub mod files;
mod link;
pub mod live;
mod loudness;
pub mod midi;
pub mod patch;
pub mod render;
mod source;
pub mod tuning;
pub mod units;

pub use source::LoadError;
pub mod sampled;
