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
    /// The keys whose notes have not been released.
    ringing: Vec<u8>,
    /// The keys that were down when the sostenuto pedal went down.
    latched: Option<Vec<u8>>,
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
        self.ringing.retain(|other| *other != key);
        self.ringing.push(key);
    }

    /// Takes the keys that ring, though neither a finger nor a pedal holds them.
    pub(super) fn let_go(&mut self, sustain: bool, sostenuto: bool) -> Vec<u8> {
        let mut held: Vec<u8> = self.down.iter().map(|press| press.key).collect();
        let latched = self.latched.take();
        self.latched = sostenuto.then(|| latched.unwrap_or_else(|| held.clone()));
        held.extend(self.latched.iter().flatten());
        self.take_ringing(|key| !sustain && !held.contains(&key))
    }

    pub(super) fn take_ringing(&mut self, is_taken: impl Fn(u8) -> bool) -> Vec<u8> {
        self.ringing.extract_if(.., |key| is_taken(*key)).collect()
    }
}
