//! Reads the SPI flash in bursts of ten words, with command 0x3B at 25 MHz.

use icetone_spec::stream::BANK_ID_OFFSET;
use rust_hdl::prelude::*;

use crate::parts::{Setting, Slice};

/// A burst takes 256 clocks, counted by `beat`, two to a cycle of SCK:
///
/// | beats | on the pins |
/// |---|---|
/// | 0 to 15 | the command |
/// | 16 to 63 | the address |
/// | 64 to 79 | eight dummy clocks, in which MOSI turns round |
/// | 80 to 239 | data, two bits a cycle |
///
/// In the start-up hold it wakes the flash with 0xAB, waits 100 us, and reads the bank's identity.
#[derive(LogicBlock, Default)]
pub(crate) struct FlashPort {
    pub clock: Signal<In, Clock>,
    pub beat: Signal<In, Bits<8>>,
    pub pass: Signal<In, Bits<16>>,
    pub running: Signal<In, Bit>,
    /// The burst is the first that begins in this pass.
    pub first_burst: Signal<In, Bit>,
    /// In words; beats 16 to 63.
    pub address: Signal<In, Bits<21>>,
    /// Beat 16: the data would be thrown away, so the burst ends after its command.
    pub needless: Signal<In, Bit>,
    /// Beats 83 to 242: the words' bits, the highest first.
    pub data: Signal<Out, Bit>,
    /// Its first byte at the top.
    pub bank: Signal<Out, Bits<32>>,
    pub cs_n: Signal<Out, Bit>,
    pub sck: Signal<Out, Bit>,
    pub mosi: Signal<Out, Bit>,
    pub drives_mosi: Signal<Out, Bit>,
    pub mosi_back: Signal<In, Bit>,
    pub miso: Signal<In, Bit>,
    selected: DFF<Bit>,
    serial_clock: DFF<Bit>,
    outgoing: DFF<Bit>,
    driving: DFF<Bit>,
    waking: DFF<Bit>,
    identifying: DFF<Bit>,
    bit_now: DFF<Bit>,
    bit_next: DFF<Bit>,
    identity: DFF<Bits<32>>,
    request: Signal<Local, Bits<32>>,
    place: Signal<Local, Bits<5>>,
    stops: Signal<Local, Bit>,
    identity_address: Setting<32, { BANK_ID_OFFSET as u64 }>,
}

impl Logic for FlashPort {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            selected,
            serial_clock,
            outgoing,
            driving,
            waking,
            identifying,
            bit_now,
            bit_next,
            identity
        );
        if self.beat.val() == 255 {
            self.waking.d.next = !self.running.val()
                && self.first_burst.val()
                && (self.pass.val().get_bits::<3>(0) == 1);
            self.identifying.d.next = !self.running.val()
                && self.first_burst.val()
                && (self.pass.val().get_bits::<3>(0) == 6);
        }
        self.stops.next = (self.beat.val() == 240)
            || ((self.beat.val() == 16)
                && !self.identifying.q.val()
                && (self.waking.q.val() || self.needless.val()))
            || (!self.running.val() && !self.waking.q.val() && !self.identifying.q.val());
        if self.stops.val() {
            self.selected.d.next = false;
        } else if self.beat.val() == 0 {
            self.selected.d.next = true;
        }
        self.serial_clock.d.next =
            self.selected.q.val() && self.beat.val().get_bit(0) && !self.stops.val();

        self.request.next = (bit_cast::<32, 21>(self.address.val()) << 1) | 0x3b00_0000;
        if self.waking.q.val() {
            self.request.next = 0xab00_0000_u64.into();
        } else if self.identifying.q.val() {
            self.request.next = self.identity_address.val() | 0x3b00_0000;
        }
        self.place.next = !self.beat.val().get_bits::<5>(1);
        self.outgoing.d.next = self.request.val().get_bit(self.place.val().index());
        self.driving.d.next = self.beat.val() < 64;

        // The pins are read as SCK falls, a whole cycle after the flash began to drive them.
        if self.beat.val().get_bit(0) {
            self.bit_now.d.next = self.bit_next.q.val();
        } else {
            self.bit_now.d.next = self.miso.val();
        }
        self.bit_next.d.next = self.mosi_back.val();
        if self.identifying.q.val() && (self.beat.val() < 115) {
            self.identity.d.next =
                (self.identity.q.val() << 1).replace_bit(0, self.bit_now.q.val());
        }

        self.data.next = self.bit_now.q.val();
        self.bank.next = self.identity.q.val();
        self.cs_n.next = !self.selected.q.val();
        self.sck.next = self.serial_clock.q.val();
        self.mosi.next = self.outgoing.q.val();
        self.drives_mosi.next = self.driving.q.val();
    }
}
