//! Work done before playing icetone: audio files, SFZ, banks, loops, slicing, analysis and plots.

pub mod audio;
pub mod bank;
mod phrase;
mod place;
mod sfz;
