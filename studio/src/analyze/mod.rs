//! Turns recorded notes and whole instruments into additive patches.
//!
//! Each partial's level is followed through the note, and given the simplest envelope that the
//! engine can play and that comes close to it. Where one slot cannot follow it, more are added.
//! What the partials leave becomes bands of noise, with envelopes that are found in the same way.

mod beat;
mod blow;
mod budget;
mod character;
mod compare;
mod ensemble;
mod fit;
mod guess;
mod instrument;
mod keys;
mod lines;
mod noise;
mod note;
mod partial;
mod pursuit;
mod quick;
mod residual;
mod rows;
mod search;
mod shape;
mod splash;
mod target;
#[cfg(test)]
mod tests;
mod text;
mod touch;
mod track;
mod zone;

pub use compare::Comparison;
pub(crate) use compare::Snapshot;
pub use instrument::{Imitation, Imitator};
pub use note::{Analysis, Options};
pub use text::patch_text;
