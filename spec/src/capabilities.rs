//! The size of an engine.

use std::fmt;
use std::str::FromStr;

use crate::clock::{CLOCK_HZ, PASS_CLOCKS};

/// Voices in every build.
pub const VOICES: usize = 64;
/// Sample channels in every build. Each has a slot of its own, after the partials' slots.
pub const SAMPLE_VOICES: usize = 16;
/// Slots in a group. A group holds one claim; see [`crate::command::Partial::claims`].
pub const GROUP_SLOTS: usize = 4;

/// How many partial slots a build has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SlotCount(u16);

/// A number of slots that no build can have.
#[derive(Debug, thiserror::Error)]
#[error(
    "an engine has a multiple of {GROUP_SLOTS} slots, from {} to {}",
    SlotCount::FEWEST,
    SlotCount::MOST
)]
pub struct SlotCountError;

impl SlotCount {
    const FEWEST: Self = Self(64);
    /// The patent's 8 voices of 20 partials.
    pub const CLASSIC: Self = Self(160);
    /// Every clock of a pass that the sample channels leave. This is the default.
    pub const MOST: Self = Self((PASS_CLOCKS as usize - GROUP_SLOTS * SAMPLE_VOICES) as u16);

    /// Checks that a build can have this many slots.
    pub fn new(slots: usize) -> Result<Self, SlotCountError> {
        let in_range = (Self::FEWEST.get()..=Self::MOST.get()).contains(&slots);
        let valid = in_range && slots.is_multiple_of(GROUP_SLOTS);
        valid.then_some(Self(slots as u16)).ok_or(SlotCountError)
    }

    /// The number of partial slots.
    pub const fn get(self) -> usize {
        self.0 as usize
    }

    /// The slot that plays a sample channel. It is alone in its group.
    pub const fn sample_slot(self, channel: u8) -> u16 {
        self.0 + GROUP_SLOTS as u16 * channel as u16
    }

    /// One more than the highest slot number, the sample channels' groups included.
    pub const fn span(self) -> usize {
        self.get() + GROUP_SLOTS * SAMPLE_VOICES
    }
}

impl Default for SlotCount {
    fn default() -> Self {
        Self::MOST
    }
}

impl FromStr for SlotCount {
    type Err = SlotCountError;

    fn from_str(text: &str) -> Result<Self, SlotCountError> {
        Self::new(text.parse().map_err(|_| SlotCountError)?)
    }
}

impl fmt::Display for SlotCount {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

/// What an engine reports about itself, and a driver adapts to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Capabilities {
    /// Partial slots.
    pub slots: SlotCount,
    /// Voices, shared by additive and sampled notes.
    pub voices: u8,
    /// Sample channels.
    pub sample_voices: u8,
    /// Passes a second.
    pub sample_rate: f64,
}

impl Capabilities {
    /// Those of a board with this many slots.
    pub fn of_board(slots: SlotCount) -> Self {
        Self {
            slots,
            voices: VOICES as u8,
            sample_voices: SAMPLE_VOICES as u8,
            sample_rate: f64::from(CLOCK_HZ) / PASS_CLOCKS as f64,
        }
    }

    /// The same engine as if clocked for another rate. Its UART scales with it.
    pub fn at_rate(self, sample_rate: f64) -> Self {
        Self {
            sample_rate,
            ..self
        }
    }
}
