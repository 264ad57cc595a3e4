//! Sixteen channels of recorded sound, streamed from the flash a pass ahead of the slots.

mod flash_port;
mod interpolator;
mod streamer;
#[cfg(test)]
mod tests;
mod word_scaler;

use icetone_spec::stream::UNITY_GAIN;
use rust_hdl::prelude::*;

use crate::parts::{CommandWord, Opcode, Ram, Setting, Slice};
pub(crate) use flash_port::FlashPort;
use interpolator::Interpolator;
use streamer::Streamer;

/// A channel has a ring of 32 samples, and these words of state:
///
/// | word | holds | written by |
/// |---|---|---|
/// | 0 | the stream's address, low | streamer, command |
/// | 1 | ring head, primed, live, address high | streamer, command |
/// | 2, 3 | count, gain | streamer, command |
/// | 4 | leaving | command |
/// | 5 | position | its slot |
/// | 6 | interpolated sample | interpolator |
///
/// They share the RAM's ports by a timetable. Burst `j` of pass `n` begins at clock `256 j + 32`
/// and serves channel `4 j + n % 4`; channel `c` is interpolated from clock `64 c`. Every channel
/// always gets its turn, so one channel's speed never costs another.
#[derive(LogicBlock, Default)]
pub(crate) struct Sampler {
    pub clock: Signal<In, Clock>,
    pub now: Signal<In, Bits<10>>,
    pub pass: Signal<In, Bits<16>>,
    pub running: Signal<In, Bit>,
    pub command: Signal<In, CommandWord>,
    /// To and from [`crate::slots::Slots`].
    pub sample: Signal<Out, Bits<16>>,
    pub position: Signal<In, Bits<16>>,
    pub position_ready: Signal<In, Bit>,
    /// To and from the [`FlashPort`].
    pub beat: Signal<Out, Bits<8>>,
    pub address: Signal<Out, Bits<21>>,
    pub needless: Signal<Out, Bit>,
    pub data: Signal<In, Bit>,
    state: Ram<16, 7>,
    rings: Ram<16, 9>,
    streamer: Streamer,
    interpolator: Interpolator,
    /// `now` less 32.
    burst_time: DFF<Bits<10>>,
    streamed: DFF<Bits<4>>,
    /// The burst began after the hold, so its results count.
    counts: DFF<Bit>,
    /// The channel whose slot is at stage 6.
    played: DFF<Bits<4>>,
    saving: DFF<Bit>,
    commanding: DFF<Bit>,
    interpolated: DFF<Bit>,
    word: Signal<Local, Bits<3>>,
    new_address: Signal<Local, Bits<21>>,
    unity: Setting<16, { UNITY_GAIN as u64 }>,
}

impl Sampler {
    pub fn new() -> Self {
        Self {
            state: Ram::full(),
            rings: Ram::full(),
            interpolator: Interpolator::new(),
            ..Self::default()
        }
    }
}

impl Logic for Sampler {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, state, rings, streamer, interpolator);
        dff_setup!(
            self,
            clock,
            burst_time,
            streamed,
            counts,
            played,
            saving,
            commanding,
            interpolated
        );
        self.burst_time.d.next = self.now.val() - 31;
        self.beat.next = self.burst_time.q.val().get_bits::<8>(0);
        self.word.next = self.now.val().get_bits::<3>(0);
        if self.beat.val() == 255 {
            self.streamed.d.next = (bit_cast::<4, 2>(self.now.val().get_bits::<2>(8)) << 2)
                | bit_cast::<4, 2>(self.pass.val().get_bits::<2>(0));
            self.counts.d.next = self.running.val();
        }

        self.streamer.beat.next = self.burst_time.q.val().get_bits::<8>(0);
        self.streamer.stored.next = self.state.read_data.val();
        self.streamer.data.next = self.data.val();
        self.address.next = self.streamer.address.val();
        self.needless.next = self.streamer.needless.val();
        self.rings.write.next = self.streamer.push.val();
        self.rings.write_address.next = (bit_cast::<9, 4>(self.streamed.q.val()) << 5)
            | bit_cast::<9, 5>(self.streamer.head.val());
        self.rings.write_data.next = self.streamer.sample.val();

        self.interpolator.beat.next = self.now.val().get_bits::<6>(0);
        self.interpolator.stored.next = self.state.read_data.val();
        self.interpolator.ring_sample.next = self.rings.read_data.val();
        self.rings.read_address.next = (bit_cast::<9, 4>(self.now.val().get_bits::<4>(6)) << 5)
            | bit_cast::<9, 5>(self.interpolator.ring_place.val());

        // Reads: the streamer's first beats, each slot's stage 3, and the interpolator's two.
        self.sample.next = self.state.read_data.val();
        if self.beat.val() < 8 {
            self.state.read_address.next =
                (bit_cast::<7, 4>(self.streamed.q.val()) << 3) | bit_cast::<7, 3>(self.word.val());
        } else if self.now.val().get_bit(0) {
            self.state.read_address.next =
                (bit_cast::<7, 4>(self.now.val().get_bits::<4>(2)) << 3) | 6;
        } else if self.now.val().get_bit(5) {
            self.state.read_address.next =
                (bit_cast::<7, 4>(self.now.val().get_bits::<4>(6)) << 3) | 1;
        } else {
            self.state.read_address.next =
                (bit_cast::<7, 4>(self.now.val().get_bits::<4>(6)) << 3) | 5;
        }

        // Writes. A command's come between two bursts, at clocks 24 to 28.
        if self.now.val().get_bits::<2>(0) == 3 {
            self.played.d.next = self.now.val().get_bits::<4>(2);
        }
        self.saving.d.next =
            self.counts.q.val() && (self.beat.val() >= 243) && (self.beat.val() < 247);
        self.commanding.d.next = ((self.command.val().opcode == Opcode::Stream)
            && (self.now.val() >= 23)
            && (self.now.val() < 28))
            || ((self.command.val().opcode == Opcode::Leave) && (self.now.val() == 27));
        self.interpolated.d.next = self.now.val().get_bits::<6>(0) == 58;
        self.new_address.next = self.command.val().address;
        self.state.write.next = self.saving.q.val()
            || self.commanding.q.val()
            || self.interpolated.q.val()
            || self.position_ready.val();
        if self.saving.q.val() {
            self.state.write_address.next = (bit_cast::<7, 4>(self.streamed.q.val()) << 3)
                | bit_cast::<7, 2>(self.now.val().get_bits::<2>(0));
            self.state.write_data.next = self.streamer.updated.val();
        } else if self.interpolated.q.val() {
            self.state.write_address.next =
                (bit_cast::<7, 4>(self.now.val().get_bits::<4>(6)) << 3) | 6;
            self.state.write_data.next = self.interpolator.result.val();
        } else if self.position_ready.val() {
            self.state.write_address.next = (bit_cast::<7, 4>(self.played.q.val()) << 3) | 5;
            self.state.write_data.next = self.position.val();
        } else {
            self.state.write_address.next = (bit_cast::<7, 4>(self.command.val().channel) << 3)
                | bit_cast::<7, 3>(self.word.val());
            self.state.write_data.next = 0.into();
            if self.word.val() == 0 {
                self.state.write_data.next = self.new_address.val().get_bits::<16>(0);
            } else if self.word.val() == 1 {
                self.state.write_data.next =
                    (bit_cast::<16, 5>(self.new_address.val().get_bits::<5>(16)) << 7) | 0x40;
            } else if self.word.val() == 3 {
                self.state.write_data.next = self.unity.val();
            } else if self.command.val().opcode == Opcode::Leave {
                self.state.write_data.next = 1.into();
            }
        }
    }
}
