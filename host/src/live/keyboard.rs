//! What one input holds down, so that it can all be let go when the input is lost.

use std::collections::BTreeSet;
use std::time::Duration;

use crate::midi::{Message, StreamParser};

/// The 300 ms of active sensing, and a little for a sender that only just keeps to them.
const SENSING_TIMEOUT: Duration = Duration::from_millis(330);
const SUSTAIN: u8 = 64;
const SOSTENUTO: u8 = 66;
const SOFT: u8 = 67;
const PEDAL_DOWN: u8 = 64;

/// Something that stays as it is until its input says otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Hold {
    Key { channel: u8, key: u8 },
    Pedal { channel: u8, controller: u8 },
    Bend { channel: u8 },
}

impl Hold {
    /// What a message moves, and whether it leaves it held.
    fn moved_by(message: &Message) -> Option<(Self, bool)> {
        Some(match *message {
            Message::NoteOn { channel, key, .. } => (Self::Key { channel, key }, true),
            Message::NoteOff { channel, key } => (Self::Key { channel, key }, false),
            Message::Control {
                channel,
                controller: controller @ (SUSTAIN | SOSTENUTO | SOFT),
                value,
            } => (
                Self::Pedal {
                    channel,
                    controller,
                },
                value >= PEDAL_DOWN,
            ),
            Message::PitchBend { channel, bend } => (Self::Bend { channel }, bend != 0),
            _ => return None,
        })
    }

    pub fn release(self) -> Message {
        match self {
            Self::Key { channel, key } => Message::NoteOff { channel, key },
            Self::Pedal {
                channel,
                controller,
            } => Message::Control {
                channel,
                controller,
                value: 0,
            },
            Self::Bend { channel } => Message::PitchBend { channel, bend: 0 },
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Keyboard {
    parser: StreamParser,
    pub held: BTreeSet<Hold>,
    /// When it was last heard, once it has sent active sensing.
    sensed: Option<Duration>,
}

impl Keyboard {
    /// Takes a byte. Any byte shows that the sender is there.
    pub fn hear(&mut self, byte: u8, now: Duration) -> Option<Message> {
        self.sensed = self.sensed.map(|_| now);
        let message = self.parser.push(byte)?;
        if message == Message::ActiveSensing {
            self.sensed = Some(now);
            return None;
        }
        match Hold::moved_by(&message) {
            Some((hold, true)) => _ = self.held.insert(hold),
            Some((hold, false)) => _ = self.held.remove(&hold),
            None => {}
        }
        Some(message)
    }

    /// Whether it promised to keep sending, and has not.
    pub fn has_fallen_silent(&self, now: Duration) -> bool {
        self.sensed
            .is_some_and(|heard| now > heard + SENSING_TIMEOUT)
    }

    /// Forgets what it holds, which it returns, and expects no more active sensing.
    pub fn let_go(&mut self) -> BTreeSet<Hold> {
        self.sensed = None;
        std::mem::take(&mut self.held)
    }
}
