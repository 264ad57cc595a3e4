//! The pipeline that every slot goes through, one a clock.
//!
//! A slot is at *stage* `k` when `now` is its position plus `k`. Ports say their stage.

mod accumulator;
mod antilog;
mod cent_adder;
mod cursor;
mod curve;
mod envelope;
mod envelope_rates;
mod envelope_sequencer;
mod envelope_shaper;
mod loader;
mod oscillator;
mod pitch_converter;
mod sine;
mod slot_ram;
#[cfg(test)]
mod tests;

use icetone_spec::SlotCount;
use rust_hdl::prelude::*;

use crate::parts::{CommandWord, Delay, Multiplier, Product};
use cent_adder::CentAdder;
pub(crate) use cursor::Cursor;
use envelope::Envelope;
pub(crate) use loader::Load;
use loader::{Kind, Loader};
use oscillator::Oscillator;
use pitch_converter::PitchConverter;

/// A slot's output for one pass.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Contribution {
    /// Full scale is 2^17.
    pub magnitude: Bits<17>,
    pub negative: Bit,
    /// If not, the rest means nothing.
    pub sounds: Bit,
}

#[derive(LogicBlock, Default)]
pub(crate) struct Slots {
    pub clock: Signal<In, Clock>,
    pub now: Signal<In, Bits<10>>,
    pub pass: Signal<In, Bits<16>>,
    pub running: Signal<In, Bit>,
    pub command: Signal<In, CommandWord>,
    pub load: Signal<Out, Load>,
    /// Stage -3: its voice's pitch.
    pub pitch: Signal<In, Bits<18>>,
    /// Stage -2: its claim's skew.
    pub skew: Signal<In, Bits<8>>,
    /// To and from the sampler; see [`Oscillator`].
    pub sample: Signal<In, Bits<16>>,
    pub position: Signal<Out, Bits<16>>,
    pub position_ready: Signal<Out, Bit>,
    pub late: Signal<Out, Bit>,
    /// Stage 10.
    pub contribution: Signal<Out, Contribution>,
    loader: Loader,
    cent_adder: CentAdder,
    converter: PitchConverter,
    oscillator: Oscillator,
    envelope: Envelope,
    amplifier: Multiplier<16, 16, 17>,
    kind_at_3: Delay<Kind, 1>,
    negative_at_10: Delay<Bit, 2>,
    sounds_at_10: Delay<Bit, 2>,
}

impl Slots {
    pub fn new(slots: SlotCount) -> Self {
        Self {
            loader: Loader::new(slots),
            cent_adder: CentAdder::new(slots),
            converter: PitchConverter::new(),
            oscillator: Oscillator::new(slots),
            envelope: Envelope::new(slots),
            amplifier: Multiplier::new(Product {
                signed: false,
                shift: 15,
                rounded: true,
            }),
            ..Self::default()
        }
    }
}

impl Logic for Slots {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, loader, cent_adder, converter, oscillator, envelope, amplifier
        );
        clock!(self, clock, kind_at_3, negative_at_10, sounds_at_10);

        self.loader.now.next = self.now.val();
        self.loader.running.next = self.running.val();
        self.loader.command.next = self.command.val();
        self.kind_at_3.d.next = self.loader.kind.val();
        self.load.next = self.loader.load.val();

        self.cent_adder.now.next = self.now.val();
        self.cent_adder.command.next = self.command.val();
        self.cent_adder.load.next = self.loader.load.val();
        self.cent_adder.pitch.next = self.pitch.val();
        self.converter.address.next = self.cent_adder.address.val();

        self.envelope.now.next = self.now.val();
        self.envelope.pass.next = self.pass.val();
        self.envelope.command.next = self.command.val();
        self.envelope.load.next = self.loader.load.val();
        self.envelope.skew.next = self.skew.val();
        self.envelope.attack_top.next = self.cent_adder.attack_top.val();
        self.envelope.kind.next = self.kind_at_3.q.val();
        self.envelope.ramps.next = self.loader.ramps.val();
        self.envelope.ramp.next = self.loader.ramp.val();
        self.envelope.starts.next = self.loader.starts.val();

        self.oscillator.now.next = self.now.val();
        self.oscillator.pass.next = self.pass.val();
        self.oscillator.running.next = self.running.val();
        self.oscillator.command.next = self.command.val();
        self.oscillator.load.next = self.loader.load.val();
        self.oscillator.kind.next = self.kind_at_3.q.val();
        self.oscillator.jump.next = self.converter.jump.val();
        self.oscillator.octave.next = self.converter.octave.val();
        self.oscillator.rests.next = self.envelope.rests.val();
        self.oscillator.sample.next = self.sample.val();
        self.position.next = self.oscillator.position.val();
        self.position_ready.next = self.oscillator.position_ready.val();
        self.late.next = self.oscillator.late.val();

        self.amplifier.a.next = self.envelope.amplitude.val();
        self.amplifier.b.next = self.oscillator.magnitude.val();
        self.amplifier.addend.next = 0.into();
        self.negative_at_10.d.next = self.oscillator.negative.val();
        self.sounds_at_10.d.next = self.oscillator.sounds.val();
        self.contribution.next.magnitude = self.amplifier.product.val();
        self.contribution.next.negative = self.negative_at_10.q.val();
        self.contribution.next.sounds = self.sounds_at_10.q.val();
    }
}
