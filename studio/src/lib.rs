//! Work done before playing icetone: audio files, SFZ, banks, loops, slicing, analysis and plots.

pub mod audio;
pub mod bank;
mod envelope;
pub mod looping;
mod phrase;
#[allow(dead_code)]
pub mod pitch;
mod place;
pub mod plot;
mod sfz;
#[allow(dead_code)]
mod signal;
#[cfg(test)]
#[allow(dead_code)]
mod test_notes;
