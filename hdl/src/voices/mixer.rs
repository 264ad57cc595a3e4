//! Sums the slots of each claim, and adds the sums to both sides by their voices' gains.

use rust_hdl::prelude::*;

use crate::parts::{Delay, Multiplier, Product, Slice};
use crate::slots::Contribution;

/// Nothing is rounded until the pass's total, which has room for every slot in phase.
#[derive(LogicBlock, Default)]
pub(crate) struct Mixer {
    pub clock: Signal<In, Clock>,
    pub now: Signal<In, Bits<10>>,
    /// Stage -4, from [`super::claims::Claims`].
    pub begins: Signal<In, Bit>,
    /// Stage 10.
    pub contribution: Signal<In, Contribution>,
    /// From [`super::gains::VoiceGains`].
    pub gain: Signal<In, Bits<15>>,
    /// A pass's mix, from clock 23 of the next. Full scale is 2^21.
    pub left: Signal<Out, Bits<32>>,
    pub right: Signal<Out, Bits<32>>,
    begins_at_10: Delay<Bit, 14>,
    /// One multiplier does both halves of both gains in a group's four clocks.
    scaler: Multiplier<21, 8, 29>,
    running_sum: DFF<Bits<21>>,
    closed_sum: DFF<Bits<21>>,
    claim_sum: DFF<Bits<21>>,
    term: DFF<Bits<43>>,
    left_total: DFF<Bits<43>>,
    right_total: DFF<Bits<43>>,
    left_mix: DFF<Bits<32>>,
    right_mix: DFF<Bits<32>>,
    beat: Signal<Local, Bits<2>>,
    signed_term: Signal<Local, Bits<21>>,
    carried: Signal<Local, Bits<21>>,
    widened: Signal<Local, Bits<43>>,
}

impl Mixer {
    pub fn new() -> Self {
        Self {
            scaler: Multiplier::new(Product {
                signed: true,
                ..Product::default()
            }),
            ..Self::default()
        }
    }
}

impl Logic for Mixer {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, begins_at_10, scaler);
        dff_setup!(
            self,
            clock,
            running_sum,
            closed_sum,
            claim_sum,
            term,
            left_total,
            right_total,
            left_mix,
            right_mix
        );
        self.beat.next = self.now.val().get_bits::<2>(0);
        self.begins_at_10.d.next = self.begins.val();

        // A claim's sum closes when the next begins, at some clock of the next group.
        self.signed_term.next = bit_cast::<21, 17>(self.contribution.val().magnitude);
        if self.contribution.val().negative {
            self.signed_term.next = !self.signed_term.val();
        }
        self.carried.next = self.running_sum.q.val();
        if self.begins_at_10.q.val() {
            self.closed_sum.d.next = self.running_sum.q.val();
            self.carried.next = 0.into();
        }
        self.running_sum.d.next = self.carried.val();
        if self.contribution.val().sounds {
            self.running_sum.d.next =
                self.carried.val() + self.signed_term.val() + self.contribution.val().negative;
        }
        if self.beat.val() == 2 {
            self.claim_sum.d.next = self.closed_sum.q.val();
        }

        // A gain's low byte goes in on odd beats, and so comes out on odd beats.
        self.scaler.a.next = self.claim_sum.q.val();
        self.scaler.addend.next = 0.into();
        self.widened.next = bit_cast::<43, 29>(self.scaler.product.val());
        if self.scaler.product.val().get_bit(28) {
            self.widened.next = self.widened.val() | 0x7ff_e000_0000_u64;
        }
        if self.beat.val().get_bit(0) {
            self.scaler.b.next = self.gain.val().get_bits::<8>(0);
            self.term.d.next = self.widened.val();
        } else {
            self.scaler.b.next = bit_cast::<8, 7>(self.gain.val().get_bits::<7>(8));
            self.term.d.next = self.widened.val() << 8;
        }
        if self.beat.val().get_bit(1) {
            self.left_total.d.next = self.left_total.q.val() + self.term.q.val();
        } else {
            self.right_total.d.next = self.right_total.q.val() + self.term.q.val();
        }

        if self.now.val() == 20 {
            self.left_mix.d.next = self.left_total.q.val().get_bits::<32>(11);
            self.left_total.d.next = 0.into();
        }
        if self.now.val() == 22 {
            self.right_mix.d.next = self.right_total.q.val().get_bits::<32>(11);
            self.right_total.d.next = 0.into();
        }
        self.left.next = self.left_mix.q.val();
        self.right.next = self.right_mix.q.val();
    }
}
