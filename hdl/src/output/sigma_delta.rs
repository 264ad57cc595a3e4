//! A one-bit DAC, for a resistor and a capacitor.

use rust_hdl::prelude::*;

use crate::parts::Slice;

/// First order, at the core clock: the pin is the carry of an accumulator.
#[derive(LogicBlock, Default)]
pub(crate) struct SigmaDelta {
    pub clock: Signal<In, Clock>,
    pub sample: Signal<In, Bits<24>>,
    pub pin: Signal<Out, Bit>,
    total: DFF<Bits<19>>,
    density: Signal<Local, Bits<18>>,
}

impl Logic for SigmaDelta {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, total);
        self.density.next = self.sample.val().get_bits::<18>(6) ^ 0x2_0000;
        self.total.d.next =
            (self.total.q.val() & 0x3_ffff) + bit_cast::<19, 18>(self.density.val());
        self.pin.next = self.total.q.val().get_bit(18);
    }
}
