//! Which voice each slot belongs to: a claim for each group of four.

use icetone_spec::SlotCount;
use rust_hdl::prelude::*;

use crate::parts::{CommandWord, Delay, Opcode, Ram, Slice};
use crate::slots::{Cursor, Load};

/// A group's stages are those of its first slot. Naming voices by group leaves four clocks to
/// fetch a voice's pitch and gains, which is what lets the voices fit in three RAMs.
#[derive(LogicBlock, Default)]
pub(crate) struct Claims {
    pub clock: Signal<In, Clock>,
    pub now: Signal<In, Bits<10>>,
    pub command: Signal<In, CommandWord>,
    pub load: Signal<In, Load>,
    /// Stages -8 to -5 of the group.
    pub voice: Signal<Out, Bits<6>>,
    /// Stages 15 to 18 of the group.
    pub voice_to_mix: Signal<Out, Bits<6>>,
    /// Stage -4 of the first slot that a claim covers; once in every group.
    pub begins: Signal<Out, Bit>,
    /// Stage -2 of each slot.
    pub skew: Signal<Out, Bits<8>>,
    entries: Ram<16, 8>,
    cursor: Cursor,
    named_voice: DFF<Bits<6>>,
    writing: DFF<Bit>,
    /// The claim at the group's stages -4 to -1.
    offset: DFF<Bits<2>>,
    group_skew: DFF<Bits<8>>,
    skew_at_3: DFF<Bits<8>>,
    skew_at_2: Delay<Bits<8>, 1>,
    voices: [DFF<Bits<6>>; 6],
    beat: Signal<Local, Bits<2>>,
    slot: Signal<Local, Bits<10>>,
    new_offset: Signal<Local, Bits<2>>,
}

impl Claims {
    pub fn new(slots: SlotCount) -> Self {
        Self {
            entries: Ram::full(),
            cursor: Cursor::new(slots, -9),
            ..Self::default()
        }
    }
}

impl Logic for Claims {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, entries, cursor, skew_at_2);
        dff_setup!(
            self,
            clock,
            named_voice,
            writing,
            offset,
            group_skew,
            skew_at_3
        );
        self.beat.next = self.now.val().get_bits::<2>(0);

        // Both writes fall between the group's reads in two passes.
        self.writing.d.next = self.command.val().claims
            && ((self.load.val().partial && (self.now.val() == 994))
                || (self.load.val().channel && (self.now.val() == 2)));
        if (self.now.val() == 994)
            && ((self.command.val().opcode == Opcode::Voice)
                || (self.command.val().opcode == Opcode::Modulate))
        {
            self.named_voice.d.next = self.command.val().voice;
        }
        // The mixer closes the pass on group 0's claim, so that one begins with its group.
        self.slot.next = self.load.val().slot;
        self.new_offset.next = self.slot.val().get_bits::<2>(0);
        if self.slot.val().get_bits::<8>(2) == 0 {
            self.new_offset.next = 0.into();
        }
        self.entries.write.next = self.writing.q.val();
        self.entries.write_address.next = self.slot.val().get_bits::<8>(2);
        self.entries.write_data.next = bit_cast::<16, 6>(self.named_voice.q.val())
            | (bit_cast::<16, 2>(self.new_offset.val()) << 6)
            | (bit_cast::<16, 8>(self.command.val().skew) << 8);

        self.cursor.now.next = self.now.val();
        self.entries.read_address.next = self.cursor.slot.val().get_bits::<8>(2);
        self.voice.next = self.entries.read_data.val().get_bits::<6>(0);
        if self.beat.val() == 3 {
            self.offset.d.next = self.entries.read_data.val().get_bits::<2>(6);
            self.group_skew.d.next = self.entries.read_data.val().get_bits::<8>(8);
        }
        self.begins.next = self.beat.val() == self.offset.q.val();
        if self.begins.val() {
            self.skew_at_3.d.next = self.group_skew.q.val();
        }
        self.skew_at_2.d.next = self.skew_at_3.q.val();
        self.skew.next = self.skew_at_2.q.val();

        for step in 0..6 {
            self.voices[step].clock.next = self.clock.val();
            self.voices[step].d.next = self.voices[step].q.val();
        }
        if self.beat.val() == 2 {
            self.voices[0].d.next = self.voice.val();
            for step in 1..6 {
                self.voices[step].d.next = self.voices[step - 1].q.val();
            }
        }
        self.voice_to_mix.next = self.voices[5].q.val();
    }
}
