//! Which keys of a channel are down, and whose notes the pedals hold.

/// A key that is down.
#[derive(Clone, Copy, Debug)]
pub(super) struct Press {
    pub(super) key: u8,
    pub(super) velocity: u8,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Keyboard {
    /// In the order pressed.
    down: Vec<Press>,
    /// A bit for each key whose note has not been released.
    ringing: u128,
    /// The keys that were down when the sostenuto pedal went down.
    latched: Option<u128>,
}

impl Keyboard {
    pub(super) fn down(&self) -> &[Press] {
        &self.down
    }

    pub(super) fn press(&mut self, press: Press) {
        self.lift(press.key);
        self.down.push(press);
    }

    pub(super) fn lift(&mut self, key: u8) {
        self.down.retain(|press| press.key != key);
    }

    /// Notes that a key's note sounds, and must be released.
    pub(super) fn ring(&mut self, key: u8) {
        self.ringing |= 1 << key;
    }

    /// Takes the keys that ring, though neither a finger nor a pedal holds them.
    pub(super) fn let_go(
        &mut self,
        sustain: bool,
        sostenuto: bool,
    ) -> impl Iterator<Item = u8> + use<> {
        let down = self
            .down
            .iter()
            .fold(0, |keys, press| keys | 1 << press.key);
        self.latched = sostenuto.then(|| self.latched.unwrap_or(down));
        let held = if sustain {
            u128::MAX
        } else {
            down | self.latched.unwrap_or(0)
        };
        self.take_ringing(!held)
    }

    /// Takes the ringing keys among `keys`, a bit for each.
    pub(super) fn take_ringing(&mut self, keys: u128) -> impl Iterator<Item = u8> + use<> {
        let taken = self.ringing & keys;
        self.ringing &= !keys;
        (0..128).filter(move |key| taken >> key & 1 == 1)
    }
}
