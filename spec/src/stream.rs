//! How a wave lies in the flash: a *stream* of 16-bit words, each with its high byte first.
//!
//! Words are samples, but for [`MARK`], which begins a [`Record`] that the flash reader obeys. The
//! reader scales samples by a gain that starts at 1, and fills the channel's ring with them, so the
//! interpolator never sees a seam.
//!
//! Four-point interpolation begins on the stream's *second* word. Sound begins 5 to 8 passes after
//! the stream command, when the ring is half full. Every stream ends in an endless loop or a fade.

/// Bytes in the flash.
pub const FLASH_BYTES: usize = 4 << 20;
/// Where a bank begins in the flash, after the bitstream.
pub const BANK_OFFSET: usize = 0x4_0000;
/// Where in the flash the four bytes lie that identify a bank.
pub const BANK_ID_OFFSET: usize = BANK_OFFSET + 12;
/// The word that no sample may be.
pub const MARK: i16 = i16::MIN;
/// Words in a channel's ring; one turn of its slot's phase.
pub const RING_WORDS: usize = 32;
/// Words that the reader can take from the flash in a channel's turn.
pub const BURST_WORDS: usize = 10;
/// Passes from one turn of a channel to its next.
pub const TURN_PASSES: u64 = 4;
/// Samples a pass that every channel can play at once without a late fetch, provided that
/// [`SHORTEST_STRETCH`] samples lie before each loop's record, and in each loop.
pub const TOP_SPEED: f64 = 2.25;
/// See [`TOP_SPEED`].
pub const SHORTEST_STRETCH: usize = 160;
/// The octave that begins at four samples a pass. Channels there and above are silent.
pub const SILENT_OCTAVE: u32 = 13;
/// The reader's gain at the start of a stream.
pub const UNITY_GAIN: u16 = 1 << 15;
/// The highest [`Record::Loop::times`] and [`Record::Fade::step`].
pub const MOST_COUNT: u16 = 1023;

/// The frequency at which a slot's phase must turn to play this many of a wave's samples a second.
pub fn hertz_of_speed(samples_a_second: f64) -> f64 {
    samples_a_second / RING_WORDS as f64
}

/// An order to the flash reader, among the samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Record {
    /// Stands after a loop's last sample. Loops follow each other and do not nest.
    Loop {
        /// The word address in the flash, its byte address halved, of the loop's first sample.
        start: u32,
        /// How often the loop plays in all; 0 is until [`crate::command::Command::Leave`].
        times: u16,
        /// What the gain loses at each jump back, out of 2^15, rounded up.
        loss: u16,
    },
    /// From here the gain falls by `step` after each sample, and stays at zero. All later words
    /// are samples, so `UNITY_GAIN / step` of them, rounded up, must belong to the stream.
    Fade {
        /// At least 1.
        step: u16,
    },
}

impl Record {
    /// Words in a loop's record. The reader begins no record with fewer left in its burst.
    pub const LOOP_WORDS: usize = 4;

    /// Its words in the stream.
    pub fn words(self) -> Vec<i16> {
        match self {
            Self::Loop { start, times, loss } => {
                let head = times | ((start >> 16) as u16) << 10;
                vec![
                    MARK,
                    head as i16,
                    (loss as i16).wrapping_neg(),
                    start as i16,
                ]
            }
            Self::Fade { step } => vec![MARK, (0x8000 | step) as i16],
        }
    }
}

/// The flash's word at a word address, given the bank that it holds. Erased flash reads as ones.
pub fn flash_word(bank: &[u8], address: u32) -> i16 {
    let place = 2 * address as usize;
    i16::from_be_bytes([flash_byte(bank, place), flash_byte(bank, place + 1)])
}

/// The flash's byte at an address, given the bank that it holds.
pub fn flash_byte(bank: &[u8], address: usize) -> u8 {
    let place = (address % FLASH_BYTES).checked_sub(BANK_OFFSET);
    place
        .and_then(|place| bank.get(place))
        .map_or(0xff, |byte| *byte)
}

/// What [`crate::status::Status::bank`] reads when the flash holds this bank.
pub fn bank_id(bank: &[u8]) -> u32 {
    u32::from_le_bytes(std::array::from_fn(|byte| {
        flash_byte(bank, BANK_ID_OFFSET + byte)
    }))
}
