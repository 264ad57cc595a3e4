//! What a note's slots share: its pitch before them, and its gains after.

mod claims;
mod gains;
mod mixer;
mod modulator;
mod pitch;
#[cfg(test)]
mod tests;

use icetone_spec::SlotCount;
use rust_hdl::prelude::*;

use crate::parts::CommandWord;
use crate::slots::{Contribution, Load};
use claims::Claims;
use gains::VoiceGains;
use mixer::Mixer;
use pitch::VoicePitch;

#[derive(LogicBlock, Default)]
pub(crate) struct Voices {
    pub clock: Signal<In, Clock>,
    pub now: Signal<In, Bits<10>>,
    pub pass: Signal<In, Bits<16>>,
    pub command: Signal<In, CommandWord>,
    /// To and from [`crate::slots::Slots`].
    pub load: Signal<In, Load>,
    pub pitch: Signal<Out, Bits<18>>,
    pub skew: Signal<Out, Bits<8>>,
    pub contribution: Signal<In, Contribution>,
    /// From the [`Mixer`].
    pub left: Signal<Out, Bits<32>>,
    pub right: Signal<Out, Bits<32>>,
    claims: Claims,
    pitches: VoicePitch,
    gains: VoiceGains,
    mixer: Mixer,
}

impl Voices {
    pub fn new(slots: SlotCount) -> Self {
        Self {
            claims: Claims::new(slots),
            pitches: VoicePitch::new(),
            gains: VoiceGains::new(),
            mixer: Mixer::new(),
            ..Self::default()
        }
    }
}

impl Logic for Voices {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, claims, pitches, gains, mixer);
        self.claims.now.next = self.now.val();
        self.claims.command.next = self.command.val();
        self.claims.load.next = self.load.val();
        self.skew.next = self.claims.skew.val();

        self.pitches.now.next = self.now.val();
        self.pitches.pass.next = self.pass.val();
        self.pitches.command.next = self.command.val();
        self.pitches.voice.next = self.claims.voice.val();
        self.pitches.begins.next = self.claims.begins.val();
        self.pitch.next = self.pitches.pitch.val();

        self.gains.now.next = self.now.val();
        self.gains.pass.next = self.pass.val();
        self.gains.command.next = self.command.val();
        self.gains.voice.next = self.claims.voice_to_mix.val();

        self.mixer.now.next = self.now.val();
        self.mixer.begins.next = self.claims.begins.val();
        self.mixer.contribution.next = self.contribution.val();
        self.mixer.gain.next = self.gains.gain.val();
        self.left.next = self.mixer.left.val();
        self.right.next = self.mixer.right.val();
    }
}
