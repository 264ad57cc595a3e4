//! The status that an engine sends, unasked, every 128 passes.

use crate::clock::PASS_CLOCKS;
use crate::frame::CRC;
use crate::{Baud, Capabilities, SlotCount};

/// The protocol that this crate describes.
pub const PROTOCOL_VERSION: u8 = 1;
/// Bytes in a status. Its magic, version, length and CRC stay put in every version.
pub const BYTES: usize = 24;
/// At 4 Mbaud, one byte starts every so many clocks.
pub const BYTE_SPACING: u64 = Baud::Four.reply_spacing();

pub(crate) const MAGIC: &[u8; 3] = b"ice";

/// Where the bytes that change stand in a status.
#[allow(missing_docs)]
pub mod place {
    pub const SESSION: usize = 10;
    pub const NEXT_SEQUENCE: usize = 11;
    pub const DAMAGED: usize = 12;
    pub const LATE: usize = 13;
    pub const CLIPPED: usize = 14;
    pub const PEAK: usize = 15;
    pub const BANK: usize = 16;
    pub const CRC: usize = 20;
}

/// An engine's report. The counters wrap.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Status {
    /// Its size and rate. A simulated engine reports the board's rate.
    pub capabilities: Capabilities,
    /// The open session, or 0.
    pub session: u8,
    /// The frame that it waits for; all before it were accepted.
    pub next_sequence: u8,
    /// Frames that arrived damaged.
    pub damaged: u8,
    /// Passes in which a sample channel had to wait for the flash.
    pub late: u8,
    /// Passes in which the output saturated.
    pub clipped: u8,
    /// The highest sample since the last status, in 256ths of full scale.
    pub peak: u8,
    /// The flash's four bytes at [`crate::stream::BANK_ID_OFFSET`], lowest first, read at reset.
    pub bank: u32,
}

/// A sound status from gateware that this driver cannot play.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the gateware speaks protocol {0}, but this driver speaks {PROTOCOL_VERSION}")]
pub struct OtherProtocol(pub u8);

impl Status {
    /// That of a board just reset, with zeros in its flash.
    pub fn at_reset(slots: SlotCount) -> Self {
        Self {
            capabilities: Capabilities::of_board(slots),
            session: 0,
            next_sequence: 0,
            damaged: 0,
            late: 0,
            clipped: 0,
            peak: 0,
            bank: 0,
        }
    }

    /// The bytes on the wire.
    pub fn to_bytes(&self) -> [u8; BYTES] {
        let size = self.capabilities;
        let kilohertz = (size.sample_rate * PASS_CLOCKS as f64 / 1000.0).round() as u16;
        let mut bytes = Vec::with_capacity(BYTES);
        bytes.extend(MAGIC);
        bytes.push(PROTOCOL_VERSION);
        bytes.extend((size.slots.get() as u16).to_le_bytes());
        bytes.extend([size.voices, size.sample_voices]);
        bytes.extend(kilohertz.to_le_bytes());
        bytes.extend([self.session, self.next_sequence, self.damaged]);
        bytes.extend([self.late, self.clipped, self.peak]);
        bytes.extend(self.bank.to_le_bytes());
        bytes.extend(CRC.checksum(&bytes).to_le_bytes());
        std::array::from_fn(|place| bytes[place])
    }

    /// The status that `bytes` end in, if they end in a sound one.
    pub(crate) fn ending(bytes: &[u8]) -> Option<Result<Self, OtherProtocol>> {
        let bytes = bytes.last_chunk::<BYTES>()?;
        (bytes.starts_with(MAGIC) && ends_in_its_crc(bytes)).then(|| Self::from_checked(bytes))
    }

    pub(crate) fn from_checked(bytes: &[u8]) -> Result<Self, OtherProtocol> {
        let short = |place: usize| u16::from_le_bytes([bytes[place], bytes[place + 1]]);
        let other = OtherProtocol(bytes[MAGIC.len()]);
        if other.0 != PROTOCOL_VERSION {
            return Err(other);
        }
        Ok(Self {
            capabilities: Capabilities {
                slots: SlotCount::new(short(4).into()).map_err(|_| other)?,
                voices: bytes[6],
                sample_voices: bytes[7],
                sample_rate: f64::from(short(8)) * 1000.0 / PASS_CLOCKS as f64,
            },
            session: bytes[place::SESSION],
            next_sequence: bytes[place::NEXT_SEQUENCE],
            damaged: bytes[place::DAMAGED],
            late: bytes[place::LATE],
            clipped: bytes[place::CLIPPED],
            peak: bytes[place::PEAK],
            bank: u32::from(short(place::BANK)) | u32::from(short(place::BANK + 2)) << 16,
        })
    }
}

pub(crate) fn ends_in_its_crc(bytes: &[u8]) -> bool {
    let split = bytes.split_last_chunk();
    split.is_some_and(|(checked, crc)| CRC.checksum(checked).to_le_bytes() == *crc)
}

/// Finds plain statuses in a stream of bytes, whatever was lost between them. A driver that asks
/// for blocks needs a [`crate::reply::ReplyReader`].
#[derive(Debug, Default)]
pub struct StatusReader {
    latest: [u8; BYTES],
    since_status: Option<usize>,
    damaged: u64,
}

impl StatusReader {
    /// Takes the next byte, which may complete a status.
    pub fn push(&mut self, byte: u8) -> Option<Result<Status, OtherProtocol>> {
        self.latest.rotate_left(1);
        self.latest[BYTES - 1] = byte;
        self.since_status = self.since_status.map(|count| count + 1);
        let status = Status::ending(&self.latest)?;
        let stray = self
            .since_status
            .replace(0)
            .map_or(0, |count| count.saturating_sub(BYTES));
        self.damaged += stray.div_ceil(BYTES) as u64;
        Some(status)
    }

    /// Statuses that arrived damaged, after the first sound one.
    pub fn damaged(&self) -> u64 {
        self.damaged
    }
}

#[test]
fn the_reader_skips_and_counts_a_damaged_status() {
    let status = Status {
        session: 5,
        next_sequence: 6,
        damaged: 7,
        late: 8,
        clipped: 9,
        peak: 10,
        bank: 0x0102_0304,
        ..Status::at_reset(SlotCount::CLASSIC)
    };
    let mut wire = status.to_bytes().repeat(4)[5..].to_vec();
    wire.remove(2 * BYTES);
    let mut reader = StatusReader::default();
    let found: Vec<_> = wire.iter().filter_map(|byte| reader.push(*byte)).collect();
    assert_eq!(found, [Ok(status); 2]);
    assert_eq!(reader.damaged(), 1);
}
