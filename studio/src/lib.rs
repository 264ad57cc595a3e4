//! Work done before playing icetone: audio files, SFZ, banks, loops, slicing, analysis and plots.

pub mod audio;
