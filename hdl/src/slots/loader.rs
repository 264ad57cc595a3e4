//! Turns commands into what each slot must do.

use icetone_spec::SlotCount;
use rust_hdl::prelude::*;

use super::Cursor;
use crate::parts::{CommandWord, Opcode, Setting};

/// The slot that the command loads, if it loads one.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Load {
    pub slot: Bits<10>,
    pub partial: Bit,
    pub channel: Bit,
}

/// What a slot is.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Kind {
    pub exists: Bit,
    pub sampled: Bit,
}

/// Where a decay or a ramp ends, and its two rates.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Fall {
    pub target: Bits<9>,
    pub first_rate: Bits<9>,
    pub second_rate: Bits<9>,
}

#[derive(LogicBlock, Default)]
pub(crate) struct Loader {
    pub clock: Signal<In, Clock>,
    pub now: Signal<In, Bits<10>>,
    pub running: Signal<In, Bit>,
    pub command: Signal<In, CommandWord>,
    pub load: Signal<Out, Load>,
    /// Stage 2.
    pub kind: Signal<Out, Kind>,
    /// Stage 3: the slot begins `ramp`. In the start-up hold all do, and stop dead.
    pub ramps: Signal<Out, Bit>,
    /// Stages 2 to 4.
    pub ramp: Signal<Out, Fall>,
    /// Stages 2 to 4: armed slots begin their attack.
    pub starts: Signal<Out, Bit>,
    cursor: Cursor,
    loading: DFF<Load>,
    slot_kind: DFF<Kind>,
    /// The command moves on before the pass does, so a ramp is copied.
    first: DFF<Bits<10>>,
    last: DFF<Bits<10>>,
    fall: DFF<Fall>,
    ramping: DFF<Bit>,
    starting: DFF<Bit>,
    in_range: DFF<Bit>,
    chosen: DFF<Bit>,
    named: Signal<Local, Bits<10>>,
    beyond: Signal<Local, Bits<10>>,
    partial_slots: Setting<10>,
}

impl Loader {
    pub fn new(slots: SlotCount) -> Self {
        Self {
            cursor: Cursor::new(slots, 1),
            partial_slots: Setting::to(slots.get()),
            ..Self::default()
        }
    }
}

impl Logic for Loader {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, cursor);
        dff_setup!(
            self, clock, loading, slot_kind, first, last, fall, ramping, starting, in_range, chosen
        );
        self.cursor.now.next = self.now.val();

        self.named.next = self.command.val().slot;
        // Beyond the partials, the channels are the first 16 multiples of 4.
        self.beyond.next = self.named.val() - self.partial_slots.val();
        self.loading.d.next.partial = (self.command.val().opcode == Opcode::Partial)
            && (self.named.val() < self.partial_slots.val());
        self.loading.d.next.channel = (self.command.val().opcode == Opcode::Partial)
            && ((self.beyond.val() & 0b11_1100_0011) == 0);

        self.beyond.next = self.cursor.slot.val() - self.partial_slots.val();
        self.slot_kind.d.next.sampled = (self.beyond.val() & 0b11_1100_0011) == 0;
        self.slot_kind.d.next.exists = (self.cursor.slot.val() < self.partial_slots.val())
            || ((self.beyond.val() & 0b11_1100_0011) == 0);

        if self.now.val() == 0 {
            self.first.d.next = self.named.val();
            self.last.d.next = self.command.val().last_slot;
            self.fall.d.next.target = self.command.val().target;
            self.fall.d.next.first_rate = self.command.val().first_rate;
            self.fall.d.next.second_rate = self.command.val().second_rate;
            self.ramping.d.next = self.command.val().opcode == Opcode::Ramp;
            self.starting.d.next = self.command.val().start;
        }
        if !self.running.val() {
            self.fall.d.next.target = 0.into();
            self.fall.d.next.first_rate = 0.into();
            self.fall.d.next.second_rate = 0.into();
        }
        self.in_range.d.next = !self.running.val()
            || (self.ramping.q.val()
                && (self.cursor.slot.val() >= self.first.q.val())
                && (self.cursor.slot.val() <= self.last.q.val()));
        self.chosen.d.next = self.in_range.q.val() && self.slot_kind.q.val().exists;

        self.load.next = self.loading.q.val();
        self.load.next.slot = self.named.val();
        self.kind.next = self.slot_kind.q.val();
        self.ramps.next = self.chosen.q.val();
        self.ramp.next = self.fall.q.val();
        self.starts.next = self.starting.q.val();
    }
}
