//! Adds a slot's interval, harmonic and inharmonicity, to its voice's pitch.

use icetone_spec::SlotCount;
use icetone_spec::tables::HARMONIC;
use rust_hdl::prelude::*;

use super::loader::Load;
use super::slot_ram::SlotRam;
use crate::parts::{CommandWord, Rom, Slice};

/// The harmonic ROM is read when a slot is loaded. Keeping only the sum saves five bits a slot.
#[derive(LogicBlock, Default)]
pub(crate) struct CentAdder {
    pub clock: Signal<In, Clock>,
    pub now: Signal<In, Bits<10>>,
    pub command: Signal<In, CommandWord>,
    pub load: Signal<In, Load>,
    /// Stage -3: note-octave and modulation.
    pub pitch: Signal<In, Bits<18>>,
    /// Stage -2.
    pub address: Signal<Out, Bits<18>>,
    /// Stage -2: the top of the attack rate, which lodges in this column's spare bits.
    pub attack_top: Signal<Out, Bits<2>>,
    harmonics: Rom<17, 6>,
    intervals: SlotRam<19>,
    harmonic: DFF<Bits<17>>,
    new_interval: Signal<Local, Bits<17>>,
    new_attack: Signal<Local, Bits<9>>,
    new_word: Signal<Local, Bits<19>>,
    interval: Signal<Local, Bits<18>>,
    sum: DFF<Bits<18>>,
    lodger: DFF<Bits<2>>,
}

impl CentAdder {
    pub fn new(slots: SlotCount) -> Self {
        Self {
            harmonics: Rom::new(*HARMONIC),
            intervals: SlotRam::new(slots, -3, 4),
            ..Self::default()
        }
    }
}

impl Logic for CentAdder {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, intervals);
        dff_setup!(self, clock, harmonic, sum, lodger);
        self.harmonics.address.next = self.command.val().harmonic;
        self.harmonic.d.next = self.harmonics.data.val();
        self.new_interval.next = bit_cast::<17, 16>(self.command.val().inharmonicity);
        if self.new_interval.val().get_bit(15) {
            self.new_interval.next = self.new_interval.val() | 0x1_0000;
        }
        self.new_interval.next = self.new_interval.val() + self.harmonic.q.val();
        self.new_attack.next = self.command.val().attack;
        self.new_word.next = bit_cast::<19, 17>(self.new_interval.val())
            | (bit_cast::<19, 2>(self.new_attack.val().get_bits::<2>(7)) << 17);

        self.intervals.now.next = self.now.val();
        self.intervals.load.next = self.load.val();
        self.intervals.loaded.next = self.new_word.val();
        self.intervals.write.next = false;
        self.intervals.updated.next = self.new_word.val();

        // The top quarter of an interval's range is negative.
        self.interval.next = bit_cast::<18, 17>(self.intervals.stored.val().get_bits::<17>(0));
        if self.interval.val().get_bits::<2>(15).all() {
            self.interval.next = self.interval.val() | 0x2_0000;
        }
        self.sum.d.next = self.pitch.val() + self.interval.val();
        self.lodger.d.next = self.intervals.stored.val().get_bits::<2>(17);

        self.address.next = self.sum.q.val();
        self.attack_top.next = self.lodger.q.val();
    }
}
