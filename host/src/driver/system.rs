//! The system exclusive messages that are not about tuning tables.

/// A family of synthesizers. They differ in which banks hold drums.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Dialect {
    #[default]
    General,
    Xg,
}

impl Dialect {
    /// Whether a bank makes its channel play drums; `None` if it leaves that as it is.
    pub(super) fn holds_drums(self, bank: u8) -> Option<bool> {
        match (self, bank) {
            (_, 120) | (Self::Xg, 126 | 127) => Some(true),
            (_, 121) => Some(false),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum System {
    Reset(Dialect),
    Volume(u16),
    FineTuning(u16),
    CoarseTuning(u16),
    Drums { channel: usize, on: bool },
}

impl System {
    /// Reads the bytes between F0 and F7, for any device number.
    pub(super) fn parse(body: &[u8]) -> Option<Self> {
        let value = |low: u8, high: u8| u16::from(high & 0x7f) << 7 | u16::from(low & 0x7f);
        Some(match *body {
            [0x7e, _, 0x09, 0x01 | 0x03] => Self::Reset(Dialect::General),
            [0x7f, _, 0x04, 0x01, low, high] => Self::Volume(value(low, high)),
            [0x7f, _, 0x04, 0x03, low, high] => Self::FineTuning(value(low, high)),
            [0x7f, _, 0x04, 0x04, low, high] => Self::CoarseTuning(value(low, high)),
            [0x41, _, 0x42, 0x12, 0x40, 0x00, 0x7f, 0x00, _] => Self::Reset(Dialect::General),
            [0x41, _, 0x42, 0x12, 0x40, block @ 0x10..=0x1f, 0x15, map, _] => Self::Drums {
                // Roland's first block is channel 10.
                channel: match usize::from(block & 0x0f) {
                    0 => 9,
                    part @ ..=9 => part - 1,
                    part => part,
                },
                on: map != 0,
            },
            [0x43, 0x10..=0x1f, 0x4c, 0x00, 0x00, 0x7e, 0x00] => Self::Reset(Dialect::Xg),
            _ => return None,
        })
    }
}
