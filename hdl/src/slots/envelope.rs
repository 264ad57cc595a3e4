//! The one envelope unit that every slot shares: its state, and the stages that work on it.

use icetone_spec::SlotCount;
use rust_hdl::prelude::*;

use super::accumulator::Accumulator;
use super::envelope_rates::{EnvelopeRates, Skips};
use super::envelope_sequencer::{ARMED, EnvelopeSequencer};
use super::envelope_shaper::EnvelopeShaper;
use super::loader::{Fall, Kind, Load};
use super::slot_ram::SlotRam;
use crate::parts::{CommandWord, Delay, Setting, Slice};

#[derive(LogicBlock, Default)]
pub(crate) struct Envelope {
    pub clock: Signal<In, Clock>,
    pub now: Signal<In, Bits<10>>,
    pub pass: Signal<In, Bits<16>>,
    pub command: Signal<In, CommandWord>,
    pub load: Signal<In, Load>,
    /// Stage -2.
    pub skew: Signal<In, Bits<8>>,
    pub attack_top: Signal<In, Bits<2>>,
    /// Stage 3.
    pub kind: Signal<In, Kind>,
    pub ramps: Signal<In, Bit>,
    pub ramp: Signal<In, Fall>,
    pub starts: Signal<In, Bit>,
    /// Stage 3: the slot is armed, or has fallen to silence.
    pub rests: Signal<Out, Bit>,
    /// Stage 8.
    pub amplitude: Signal<Out, Bits<16>>,
    /// Bit 15 is set in the attack and bit 14 in a first phase; the rest is the progress, in 1024ths
    /// of an octave. Bits 15 to 13 all set mean armed, and 15 octaves mean arrived.
    states: SlotRam<16>,
    /// In the attack, the peak and 7 bits of the attack rate; after it, where the fall began.
    anchors: SlotRam<16>,
    /// Two rates, and the top bit of the target.
    fall_rates: SlotRam<19>,
    targets: SlotRam<8>,
    rates: EnvelopeRates,
    progress: Accumulator,
    sequencer: EnvelopeSequencer,
    shaper: EnvelopeShaper,
    state_at_2: Delay<Bits<16>, 4>,
    anchor_at_2: Delay<Bits<16>, 4>,
    target_top_at_2: Delay<Bit, 4>,
    attack_skips_at_3: Delay<Skips, 4>,
    fall_skips_at_3: Delay<Skips, 4>,
    from_at_4: Delay<Bits<16>, 2>,
    anchors_at_8: Delay<Bit, 4>,
    state_at_3: DFF<Bits<6>>,
    stepped: DFF<Bits<14>>,
    to: DFF<Bits<9>>,
    exists_at_4: DFF<Bit>,
    ramps_at_4: DFF<Bit>,
    ramp_skips: DFF<Skips>,
    fall: Signal<Local, Bits<9>>,
    armed_state: Setting<16, ARMED>,
}

impl Envelope {
    pub fn new(slots: SlotCount) -> Self {
        Self {
            states: SlotRam::new(slots, -2, 4),
            anchors: SlotRam::new(slots, -2, 8),
            fall_rates: SlotRam::new(slots, -2, 4),
            targets: SlotRam::new(slots, 2, 4),
            rates: EnvelopeRates::new(),
            shaper: EnvelopeShaper::new(),
            ..Self::default()
        }
    }
}

impl Logic for Envelope {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, states, anchors, fall_rates, targets, rates, progress, sequencer, shaper
        );
        clock!(
            self,
            clock,
            state_at_2,
            anchor_at_2,
            target_top_at_2,
            attack_skips_at_3,
            fall_skips_at_3,
            from_at_4,
            anchors_at_8
        );
        dff_setup!(
            self,
            clock,
            state_at_3,
            stepped,
            to,
            exists_at_4,
            ramps_at_4,
            ramp_skips
        );

        // Stage -2: the rate of the present phase.
        self.rates.attacking.next = self.states.stored.val().get_bit(15);
        self.rates.growing.next = self.states.stored.val().get_bit(14);
        self.rates.attack.next = (bit_cast::<9, 2>(self.attack_top.val()) << 7)
            | bit_cast::<9, 7>(self.anchors.stored.val().get_bits::<7>(9));
        self.rates.skew.next = self.skew.val();
        self.rates.first_fall.next = self.fall_rates.stored.val().get_bits::<9>(0);
        self.rates.second_fall.next = self.fall_rates.stored.val().get_bits::<9>(9);
        self.state_at_2.d.next = self.states.stored.val();
        self.anchor_at_2.d.next = self.anchors.stored.val();
        self.target_top_at_2.d.next = self.fall_rates.stored.val().get_bit(18);
        self.attack_skips_at_3.d.next = self.rates.attack_skips.val();
        self.fall_skips_at_3.d.next = self.rates.fall_skips.val();

        // Stages 0 to 2: the progress.
        self.progress.pass.next = self.pass.val();
        self.progress.step.next = bit_cast::<32, 24>(self.rates.increment.val());
        self.progress.stored.next = self.state_at_2.q.val() & 0x3fff;
        self.stepped.d.next = self.progress.stepped.val().get_bits::<14>(0);
        self.state_at_3.d.next = self.state_at_2.q.val().get_bits::<6>(10);

        // Stages 2 to 8: the amplitude.
        self.shaper.growing.next = self.state_at_2.q.val().get_bit(14);
        self.shaper.armed.next = self.state_at_2.q.val().get_bits::<3>(13).all();
        self.shaper.progress.next = self.progress.total.val().get_bits::<16>(14);
        if self.state_at_2.q.val().get_bit(15) {
            self.from_at_4.d.next = 0.into();
            self.to.d.next = self.anchor_at_2.q.val().get_bits::<9>(0);
        } else {
            self.from_at_4.d.next = self.anchor_at_2.q.val();
            self.to.d.next = bit_cast::<9, 8>(self.targets.stored.val());
            if self.target_top_at_2.q.val() {
                self.to.d.next = bit_cast::<9, 8>(self.targets.stored.val()) | 0x100;
            }
        }
        self.shaper.to.next = self.to.q.val();
        self.shaper.from.next = self.from_at_4.q.val();
        self.amplitude.next = self.shaper.amplitude.val();

        // Stage 3: the next state.
        self.sequencer.attacking.next = self.state_at_3.q.val().get_bit(5);
        self.sequencer.growing.next = self.state_at_3.q.val().get_bit(4);
        self.sequencer.armed.next = self.state_at_3.q.val().get_bits::<3>(3).all();
        self.sequencer.octaves.next = self.state_at_3.q.val().get_bits::<4>(0);
        self.sequencer.stepped.next = self.stepped.q.val();
        self.sequencer.attack_skips.next = self.attack_skips_at_3.q.val();
        self.sequencer.fall_skips.next = self.fall_skips_at_3.q.val();
        self.ramp_skips.d.next.first = self.ramp.val().first_rate == 0;
        self.ramp_skips.d.next.second = self.ramp.val().second_rate == 0;
        self.sequencer.ramp_skips.next = self.ramp_skips.q.val();
        self.sequencer.starts.next = self.starts.val();
        self.sequencer.ramps.next = self.ramps.val();
        self.rests.next = self.state_at_3.q.val().get_bits::<3>(3).all()
            || ((self.state_at_3.q.val() == 15) && (self.to.q.val() == 0));
        self.exists_at_4.d.next = self.kind.val().exists;
        self.ramps_at_4.d.next = self.ramps.val();

        // Stages 4 and 8: back into the RAMs.
        self.states.now.next = self.now.val();
        self.states.write.next = self.exists_at_4.q.val() && self.sequencer.moved.val();
        self.states.updated.next = self.sequencer.state.val();
        self.states.load.next = self.load.val();
        self.states.loaded.next = self.armed_state.val();

        self.fall_rates.now.next = self.now.val();
        self.fall_rates.write.next = self.ramps_at_4.q.val();
        self.fall_rates.load.next = self.load.val();
        self.targets.now.next = self.now.val();
        self.targets.write.next = self.ramps_at_4.q.val();
        self.targets.load.next = self.load.val();
        self.fall.next = self.ramp.val().target;
        self.targets.updated.next = self.fall.val().get_bits::<8>(0);
        self.fall_rates.updated.next = bit_cast::<19, 9>(self.ramp.val().first_rate)
            | (bit_cast::<19, 9>(self.ramp.val().second_rate) << 9)
            | (bit_cast::<19, 1>(self.fall.val().get_bits::<1>(8)) << 18);
        self.fall.next = self.command.val().target;
        self.targets.loaded.next = self.fall.val().get_bits::<8>(0);
        self.fall_rates.loaded.next = bit_cast::<19, 9>(self.command.val().first_rate)
            | (bit_cast::<19, 9>(self.command.val().second_rate) << 9)
            | (bit_cast::<19, 1>(self.fall.val().get_bits::<1>(8)) << 18);

        self.anchors_at_8.d.next = self.exists_at_4.q.val() && self.sequencer.anchors.val();
        self.anchors.now.next = self.now.val();
        self.anchors.write.next = self.anchors_at_8.q.val();
        self.anchors.updated.next = self.shaper.amplitude.val();
        self.anchors.load.next = self.load.val();
        self.anchors.loaded.next = bit_cast::<16, 9>(self.command.val().peak)
            | (bit_cast::<16, 9>(self.command.val().attack) << 9);
    }
}
