//! From an envelope's progress to its amplitude.

use icetone_spec::tables::DISTANCE;
use rust_hdl::prelude::*;

use super::antilog::Antilog;
use super::curve::Curve;
use crate::parts::{Delay, Multiplier, Product, Slice};

/// In each phase the distance from an anchor is an exponential, read from a table.
#[derive(LogicBlock, Default)]
pub(crate) struct EnvelopeShaper {
    pub clock: Signal<In, Clock>,
    /// Stage 2: the first phase, whose anchor is the segment's start, not its end.
    pub growing: Signal<In, Bit>,
    /// Stage 2: octaves, with 12 bits of fraction.
    pub progress: Signal<In, Bits<16>>,
    /// Stage 2: the amplitude is zero.
    pub armed: Signal<In, Bit>,
    /// Stage 3: the level code at the segment's end.
    pub to: Signal<In, Bits<9>>,
    /// Stage 4: the amplitude at its start.
    pub from: Signal<In, Bits<16>>,
    /// Stage 8.
    pub amplitude: Signal<Out, Bits<16>>,
    distance: Curve<5, 7, 9, 14>,
    end_level: Antilog,
    scaler: Multiplier<17, 14, 17>,
    growing_at_4: Delay<Bit, 2>,
    octaves_at_7: Delay<Bits<4>, 5>,
    armed_at_7: Delay<Bit, 5>,
    anchor_at_7: Delay<Bits<16>, 3>,
    span: DFF<Bits<17>>,
    sum: DFF<Bits<16>>,
    rise: Signal<Local, Bits<12>>,
    anchor: Signal<Local, Bits<16>>,
    other_end: Signal<Local, Bits<16>>,
    widened: Signal<Local, Bits<32>>,
}

impl EnvelopeShaper {
    pub fn new() -> Self {
        Self {
            distance: Curve::new(&DISTANCE),
            end_level: Antilog::new(),
            scaler: Multiplier::new(Product {
                signed: true,
                shift: 14,
                rounded: false,
            }),
            ..Self::default()
        }
    }
}

impl Logic for EnvelopeShaper {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            distance,
            end_level,
            scaler,
            growing_at_4,
            octaves_at_7,
            armed_at_7,
            anchor_at_7
        );
        dff_setup!(self, clock, span, sum);

        // Stage 2. The distance lies `progress` octaves below the span, or 8 less that if growing.
        if self.growing.val() {
            self.rise.next = self.progress.val().get_bits::<12>(0);
            self.octaves_at_7.d.next = (self.progress.val().get_bits::<4>(12) & 7) ^ 7;
        } else {
            self.rise.next = !self.progress.val().get_bits::<12>(0);
            self.octaves_at_7.d.next = self.progress.val().get_bits::<4>(12);
        }
        self.distance.point.next = self.rise.val().get_bits::<5>(7);
        self.distance.fine.next = self.rise.val().get_bits::<7>(0);
        self.growing_at_4.d.next = self.growing.val();
        self.armed_at_7.d.next = self.armed.val();

        // Stages 3 and 4.
        self.end_level.code.next = self.to.val();
        if self.growing_at_4.q.val() {
            self.anchor.next = self.from.val();
            self.other_end.next = self.end_level.value.val().get_bits::<16>(8);
        } else {
            self.anchor.next = self.end_level.value.val().get_bits::<16>(8);
            self.other_end.next = self.from.val();
        }
        self.span.d.next =
            bit_cast::<17, 16>(self.other_end.val()) - bit_cast::<17, 16>(self.anchor.val());
        self.anchor_at_7.d.next = self.anchor.val();

        // Stage 5.
        self.scaler.a.next = self.span.q.val();
        self.scaler.b.next = self.distance.value.val();
        self.scaler.addend.next = 0.into();

        // Stage 7. At 15 octaves the segment has arrived.
        self.widened.next = bit_cast::<32, 17>(self.scaler.product.val());
        if self.widened.val().get_bit(16) {
            self.widened.next = self.widened.val() | 0xfffe_0000_u64;
        }
        self.widened.next = self.widened.val() >> self.octaves_at_7.q.val();
        self.sum.d.next = self.anchor_at_7.q.val();
        if !self.octaves_at_7.q.val().all() {
            self.sum.d.next = self.anchor_at_7.q.val() + self.widened.val().get_bits::<16>(0);
        }
        if self.armed_at_7.q.val() {
            self.sum.d.next = 0.into();
        }
        self.amplitude.next = self.sum.q.val();
    }
}
