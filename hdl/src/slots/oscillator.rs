//! The slots' phases, and the sine or the sample that each phase reads.

use icetone_spec::{SlotCount, pitch, stream};
use rust_hdl::prelude::*;

use super::accumulator::Accumulator;
use super::loader::{Kind, Load};
use super::sine::Sine;
use super::slot_ram::SlotRam;
use crate::parts::{CommandWord, Delay, Setting, Slice};

#[derive(LogicBlock, Default)]
pub(crate) struct Oscillator {
    pub clock: Signal<In, Clock>,
    pub now: Signal<In, Bits<10>>,
    pub pass: Signal<In, Bits<16>>,
    pub running: Signal<In, Bit>,
    pub command: Signal<In, CommandWord>,
    pub load: Signal<In, Load>,
    /// Stage 3.
    pub kind: Signal<In, Kind>,
    pub jump: Signal<In, Bits<32>>,
    pub octave: Signal<In, Bits<4>>,
    pub rests: Signal<In, Bit>,
    /// Stage 4: a channel's sample as sign and magnitude. Minus zero says that the ring lacks it.
    pub sample: Signal<In, Bits<16>>,
    /// Stage 6: a channel's phase for the next pass.
    pub position: Signal<Out, Bits<16>>,
    pub position_ready: Signal<Out, Bit>,
    /// High for one clock after a pass in which a channel that had begun to play had to wait.
    pub late: Signal<Out, Bit>,
    /// Stage 8.
    pub magnitude: Signal<Out, Bits<16>>,
    pub negative: Signal<Out, Bit>,
    pub sounds: Signal<Out, Bit>,
    phases: SlotRam<16>,
    accumulator: Accumulator,
    sine: Sine,
    /// `pass` as it was when this slot passed stage 0.
    own_pass: DFF<Bits<16>>,
    kind_at_4: DFF<Kind>,
    kind_at_5: DFF<Kind>,
    kind_at_6: DFF<Kind>,
    sampled_at_8: Delay<Bit, 2>,
    awake_at_5: Delay<Bit, 2>,
    audible_at_4: DFF<Bit>,
    moves: DFF<Bit>,
    starved: DFF<Bit>,
    sounds_at_8: Delay<Bit, 3>,
    /// Channels are four clocks apart, so one register serves stages 5 to 8.
    held_sample: DFF<Bits<16>>,
    next_phase: DFF<Bits<16>>,
    waited: DFF<Bit>,
    lacking: Signal<Local, Bit>,
    sine_silent: Setting<4, { pitch::SILENT_OCTAVE as u64 }>,
    stream_silent: Setting<4, { stream::SILENT_OCTAVE as u64 }>,
}

impl Oscillator {
    pub fn new(slots: SlotCount) -> Self {
        Self {
            phases: SlotRam::new(slots, 5, 6),
            sine: Sine::new(),
            ..Self::default()
        }
    }
}

impl Logic for Oscillator {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            phases,
            accumulator,
            sine,
            sampled_at_8,
            awake_at_5,
            sounds_at_8
        );
        dff_setup!(
            self,
            clock,
            own_pass,
            kind_at_4,
            kind_at_5,
            kind_at_6,
            audible_at_4,
            moves,
            starved,
            held_sample,
            next_phase,
            waited
        );
        self.kind_at_4.d.next = self.kind.val();
        self.kind_at_5.d.next = self.kind_at_4.q.val();
        self.kind_at_6.d.next = self.kind_at_5.q.val();
        self.sampled_at_8.d.next = self.kind_at_6.q.val().sampled;

        // Stage 3.
        if self.now.val() == 2 {
            self.own_pass.d.next = self.pass.val();
        }
        self.accumulator.pass.next = self.own_pass.q.val();
        self.accumulator.step.next = self.jump.val();
        self.awake_at_5.d.next = !self.rests.val();
        self.audible_at_4.d.next = self.kind.val().exists
            && !self.rests.val()
            && (self.octave.val() < self.sine_silent.val())
            && (!self.kind.val().sampled || (self.octave.val() < self.stream_silent.val()));

        // Stage 4.
        self.lacking.next = self.kind_at_4.q.val().sampled && (self.sample.val() == 0x8000);
        self.starved.d.next = self.lacking.val();
        self.moves.d.next = self.audible_at_4.q.val() && !self.lacking.val();
        if self.kind_at_4.q.val().sampled {
            self.held_sample.d.next = self.sample.val();
        }

        // Stage 5.
        self.accumulator.stored.next = self.phases.stored.val();
        self.sine.phase.next = self.accumulator.total.val().get_bits::<18>(14);
        self.sounds_at_8.d.next = self.moves.q.val();
        self.late.next = self.waited.q.val() && (self.now.val() == 16);
        if self.starved.q.val() && self.awake_at_5.q.val() && self.phases.stored.val().any() {
            self.waited.d.next = true;
        } else if self.now.val() == 16 {
            self.waited.d.next = false;
        }
        self.next_phase.d.next = self.phases.stored.val();
        if self.moves.q.val() {
            self.next_phase.d.next = self.accumulator.stepped.val();
        }
        if !self.running.val() {
            self.next_phase.d.next = 0.into();
        }

        // Stage 6.
        self.phases.now.next = self.now.val();
        self.phases.write.next = self.kind_at_6.q.val().exists;
        self.phases.updated.next = self.next_phase.q.val();
        self.phases.load.next = self.load.val();
        self.phases.loaded.next = bit_cast::<16, 6>(self.command.val().phase) << 10;
        self.position.next = self.next_phase.q.val();
        self.position_ready.next = self.kind_at_6.q.val().sampled;

        // Stage 8.
        self.sounds.next = self.sounds_at_8.q.val();
        if self.sampled_at_8.q.val() {
            self.magnitude.next = self.held_sample.q.val() << 1;
            self.negative.next = self.held_sample.q.val().get_bit(15);
        } else {
            self.magnitude.next = self.sine.magnitude.val();
            self.negative.next = self.sine.negative.val();
        }
    }
}
