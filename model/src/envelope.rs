//! One slot's envelope: which phase it is in, and how far.

use icetone_spec::command::{Partial, Ramp};
use icetone_spec::envelope::{
    ARRIVED_OCTAVES, AttackSkew, Level, PROGRESS_FRACTION_BITS, Rate, Segment,
};

use crate::accumulator::with_fraction;
use crate::oscillator::Contour;

const OCTAVE: u32 = 1 << PROGRESS_FRACTION_BITS;
const ARRIVED: u32 = ARRIVED_OCTAVES * OCTAVE;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Armed,
    Attack,
    /// A decay or a ramp.
    Fall,
}

#[derive(Clone, Copy)]
pub(crate) struct Envelope {
    stage: Stage,
    /// In a segment's first phase.
    growing: bool,
    progress: u32,
    peak: Level,
    attack: Rate,
    /// The amplitude where the fall began.
    anchor: i32,
    target: Level,
    rates: Segment,
    /// The amplitude of the latest pass that was not at rest, and the pass after it.
    amplitude: i32,
    sounded_until: u64,
}

/// Passes in which an envelope stays in one phase.
pub(crate) struct Stretch {
    pub contour: Contour,
    pub passes: usize,
}

impl Default for Envelope {
    fn default() -> Self {
        Self {
            stage: Stage::Fall,
            growing: false,
            progress: ARRIVED,
            peak: Level::SILENT,
            attack: Rate::SKIP,
            anchor: 0,
            target: Level::SILENT,
            rates: Segment::default(),
            amplitude: 0,
            sounded_until: 0,
        }
    }
}

impl Envelope {
    pub fn armed(partial: &Partial) -> Self {
        Self {
            stage: Stage::Armed,
            peak: partial.peak,
            attack: partial.attack,
            target: partial.sustain,
            rates: partial.decay,
            ..Self::default()
        }
    }

    /// Whether the slot is silent with its phase held, until a command wakes it.
    pub fn rests(&self) -> bool {
        let ended = self.stage == Stage::Fall && self.arrived() && self.target == Level::SILENT;
        ended || self.stage == Stage::Armed
    }

    pub fn start(&mut self, skew: AttackSkew) {
        if self.stage == Stage::Armed {
            self.enter(Stage::Attack, skew.attack(self.attack));
        }
    }

    /// Begins a ramp after `pass`, which has been rendered.
    pub fn ramp(&mut self, pass: u64, ramp: &Ramp) {
        self.anchor = if self.sounded_until > pass {
            self.amplitude
        } else {
            0
        };
        (self.target, self.rates) = (ramp.target, ramp.rates);
        self.enter(Stage::Fall, ramp.rates);
    }

    /// Moves on by up to `most` passes from `pass`, and says what the amplitude did in them.
    #[inline]
    pub fn advance(&mut self, pass: u64, most: usize, skew: AttackSkew) -> Stretch {
        let (from, to, rates) = match self.stage {
            Stage::Fall => (self.anchor, self.target.linear() as i32, self.rates),
            _ => (0, self.peak.linear() as i32, skew.attack(self.attack)),
        };
        let increment = if self.growing { rates.0 } else { rates.1 }.increment();
        let progress = with_fraction(self.progress, pass, increment);
        let contour = match (self.growing, self.arrived()) {
            (true, _) => Contour::moving(
                from,
                to,
                8 * OCTAVE - 1 - progress,
                increment.wrapping_neg(),
            ),
            (false, false) => Contour::moving(to, from, progress, increment),
            (false, true) => Contour::steady(to),
        };
        let attack_ends = self.stage == Stage::Attack && !self.growing && progress >= 8 * OCTAVE;
        let limit = match (self.growing, self.stage) {
            (true, _) if rates.1 == Rate::SKIP => 8 * OCTAVE,
            (true, _) => 7 * OCTAVE,
            (false, Stage::Attack) => 8 * OCTAVE,
            (false, _) => ARRIVED,
        };
        let passes = if attack_ends {
            1
        } else if self.arrived() || increment == 0 {
            // A stalled first phase can still lie beyond its limit, if its claim's skew changed.
            if self.growing && progress >= limit {
                1
            } else {
                most
            }
        } else {
            most.min(limit.saturating_sub(progress).div_ceil(increment).max(1) as usize)
        };
        let (contour, last_amplitude) = contour.within(passes);
        self.amplitude = last_amplitude;
        self.sounded_until = pass + passes as u64;

        if attack_ends {
            self.anchor = self.amplitude;
            self.enter(Stage::Fall, self.rates);
        } else if !self.arrived() {
            self.progress = progress + increment * passes as u32;
            if self.growing && self.progress >= limit {
                self.growing = false;
                self.progress = if rates.1 == Rate::SKIP {
                    ARRIVED
                } else {
                    OCTAVE
                };
            }
        }
        Stretch { contour, passes }
    }

    fn arrived(&self) -> bool {
        !self.growing && self.progress >= ARRIVED
    }

    fn enter(&mut self, stage: Stage, rates: Segment) {
        self.stage = stage;
        self.growing = rates.0 != Rate::SKIP;
        self.progress = if rates == Segment(Rate::SKIP, Rate::SKIP) {
            ARRIVED
        } else {
            0
        };
    }
}
