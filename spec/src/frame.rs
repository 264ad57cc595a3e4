//! Frames from the driver: a header, commands and a CRC, in COBS, then a zero.
//!
//! The engine accepts frames in order, each once, so any frame is safe to send again.

use crate::command::Packed;

/// The check on frames and statuses, sent with its lowest byte first.
pub const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
/// The most commands in a frame. A frame with none only feeds the watchdog.
pub const MOST_COMMANDS: usize = 20;
/// Bytes on the wire in a frame with no commands.
pub const OVERHEAD_BYTES: usize = 8;
/// The byte that ends a frame, and stands nowhere else. More of them are ignored.
pub const DELIMITER: u8 = 0;

/// Where a frame stands in the driver's stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// 1 to 127. The engine's is 0 after a reset or the watchdog.
    pub session: u8,
    /// An opening frame is accepted if its session is not the engine's, and makes it so.
    /// Any other is accepted if its session is the engine's and its sequence the next.
    pub opens: bool,
    /// One more than the frame before, wrapping.
    pub sequence: u8,
}

/// The bytes on the wire for a frame.
///
/// # Panics
/// With more than [`MOST_COMMANDS`].
pub fn encode(header: Header, commands: &[Packed]) -> Vec<u8> {
    assert!(
        commands.len() <= MOST_COMMANDS,
        "too many commands for a frame"
    );
    let mut body = vec![
        header.session & 0x7f | u8::from(header.opens) << 7,
        header.sequence,
    ];
    body.extend(commands.iter().flat_map(|command| command.to_bytes()));
    body.extend(CRC.checksum(&body).to_le_bytes());
    let mut wire = cobs::encode_vec(&body);
    wire.push(DELIMITER);
    wire
}

/// Reads the bytes between two delimiters; `None` if they are damaged.
pub fn decode(wire: &[u8]) -> Option<(Header, Vec<Packed>)> {
    let body = cobs::decode_vec(wire).ok()?;
    let (checked, crc) = body.split_last_chunk()?;
    let (&[first, sequence], commands) = checked.split_first_chunk()?;
    let (commands, rest) = commands.as_chunks();
    let whole = rest.is_empty() && commands.len() <= MOST_COMMANDS;
    (whole && CRC.checksum(checked) == u32::from_le_bytes(*crc)).then(|| {
        let header = Header {
            session: first & 0x7f,
            opens: first >= 0x80,
            sequence,
        };
        (
            header,
            commands.iter().copied().map(Packed::from_bytes).collect(),
        )
    })
}

#[test]
fn a_frame_decodes_to_itself_and_any_changed_or_dropped_byte_is_noticed() {
    let mut random = fastrand::Rng::with_seed(2);
    for count in 0..=MOST_COMMANDS {
        let header = Header {
            session: random.u8(1..128),
            opens: random.bool(),
            sequence: random.u8(..),
        };
        let mut command = |_| Packed::from_bytes(std::array::from_fn(|_| random.u8(..4)));
        let commands: Vec<_> = (0..count).map(&mut command).collect();
        let mut wire = encode(header, &commands);
        assert_eq!(wire.len(), OVERHEAD_BYTES + count * Packed::BYTES);
        assert_eq!(wire.pop(), Some(DELIMITER));
        assert_eq!(decode(&wire), Some((header, commands)));
        for place in 0..wire.len() {
            let mut damaged = wire.clone();
            damaged[place] = damaged[place] % 255 + 1;
            assert_eq!(decode(&damaged), None);
            damaged.remove(place);
            assert_eq!(decode(&damaged), None);
        }
    }
}
