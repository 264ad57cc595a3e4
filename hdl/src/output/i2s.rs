//! 24-bit stereo I2S, with MCLK at 256 and BCK at 64 times the sample rate.

use rust_hdl::prelude::*;

use crate::parts::Slice;

/// A pass is a frame. Every pin follows `now` by one clock, and all are low in the hold.
#[derive(LogicBlock, Default)]
pub(crate) struct I2s {
    pub clock: Signal<In, Clock>,
    pub now: Signal<In, Bits<10>>,
    pub running: Signal<In, Bit>,
    pub left: Signal<In, Bits<24>>,
    pub right: Signal<In, Bits<24>>,
    pub mclk: Signal<Out, Bit>,
    pub bck: Signal<Out, Bit>,
    /// Low for the left side.
    pub lrck: Signal<Out, Bit>,
    pub data: Signal<Out, Bit>,
    master_clock: DFF<Bit>,
    bit_clock: DFF<Bit>,
    word_clock: DFF<Bit>,
    serial: DFF<Bit>,
    word: Signal<Local, Bits<32>>,
    place: Signal<Local, Bits<5>>,
}

impl Logic for I2s {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, master_clock, bit_clock, word_clock, serial);
        // The top bit comes one BCK after LRCK changes.
        self.word.next = bit_cast::<32, 24>(self.left.val()) << 7;
        if self.now.val().get_bit(9) {
            self.word.next = bit_cast::<32, 24>(self.right.val()) << 7;
        }
        self.place.next = !self.now.val().get_bits::<5>(4);
        self.serial.d.next =
            self.running.val() && self.word.val().get_bit(self.place.val().index());
        self.master_clock.d.next = self.running.val() && self.now.val().get_bit(1);
        self.bit_clock.d.next = self.running.val() && self.now.val().get_bit(3);
        self.word_clock.d.next = self.running.val() && self.now.val().get_bit(9);

        self.mclk.next = self.master_clock.q.val();
        self.bck.next = self.bit_clock.q.val();
        self.lrck.next = self.word_clock.q.val();
        self.data.next = self.serial.q.val();
    }
}
