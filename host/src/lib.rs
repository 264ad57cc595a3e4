//! The icetone driver: MIDI, patches, tuning, voices and the serial link.

pub mod files;
pub mod midi;
