//! The messages that a synthesizer acts on.

/// One MIDI message. Channels count from 0 to 15, and data bytes from 0 to 127.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Message {
    /// A key goes down. The velocity is never 0.
    NoteOn { channel: u8, key: u8, velocity: u8 },
    /// A key comes up.
    NoteOff { channel: u8, key: u8 },
    /// Pressure on one key.
    KeyPressure { channel: u8, key: u8, pressure: u8 },
    /// A controller or a channel mode.
    Control {
        channel: u8,
        controller: u8,
        value: u8,
    },
    /// A choice of sound.
    Program { channel: u8, program: u8 },
    /// Pressure on the whole channel.
    ChannelPressure { channel: u8, pressure: u8 },
    /// The pitch wheel, from -8192 to 8191.
    PitchBend { channel: u8, bend: i16 },
    /// System exclusive: the bytes between F0 and F7.
    SysEx(Box<[u8]>),
    /// The sender is still there, and will say so again within 300 ms.
    ActiveSensing,
    /// Back to the state at power-on.
    Reset,
}

impl Message {
    /// The channel, unless this is a system message.
    pub fn channel(&self) -> Option<u8> {
        match *self {
            Self::NoteOn { channel, .. }
            | Self::NoteOff { channel, .. }
            | Self::KeyPressure { channel, .. }
            | Self::Control { channel, .. }
            | Self::Program { channel, .. }
            | Self::ChannelPressure { channel, .. }
            | Self::PitchBend { channel, .. } => Some(channel),
            Self::SysEx(_) | Self::ActiveSensing | Self::Reset => None,
        }
    }

    /// Builds a channel message, or nothing from a system status.
    pub(super) fn of_channel(status: u8, [first, second]: [u8; 2]) -> Option<Self> {
        let channel = status & 0x0f;
        Some(match status & 0xf0 {
            0x90 if second > 0 => Self::NoteOn {
                channel,
                key: first,
                velocity: second,
            },
            0x80 | 0x90 => Self::NoteOff {
                channel,
                key: first,
            },
            0xa0 => Self::KeyPressure {
                channel,
                key: first,
                pressure: second,
            },
            0xb0 => Self::Control {
                channel,
                controller: first,
                value: second,
            },
            0xc0 => Self::Program {
                channel,
                program: first,
            },
            0xd0 => Self::ChannelPressure {
                channel,
                pressure: first,
            },
            0xe0 => {
                let bend = (i16::from(second) << 7 | i16::from(first)) - 8192;
                Self::PitchBend { channel, bend }
            }
            _ => return None,
        })
    }
}

pub(super) const SYSEX_START: u8 = 0xf0;
pub(super) const SYSEX_END: u8 = 0xf7;

/// How many data bytes follow a status byte.
pub(super) fn data_bytes(status: u8) -> usize {
    match status {
        0xc0..=0xdf | 0xf1 | 0xf3 => 1,
        0x80..=0xef | 0xf2 => 2,
        _ => 0,
    }
}
