//! One slot's level and envelope, as numbers that a search can move.

use icetone_host::patch::Envelope;
use icetone_host::units::Seconds;

use crate::envelope;
use crate::signal::{amplitude, decibels};

/// The engine's shortest and longest phase, in seconds.
const SHORTEST: f64 = 0.001;
const LONGEST: f64 = 36.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Shape {
    /// The amplitude at the attack's end; negative for a slot in the opposite phase.
    pub peak: f64,
    /// Both phases together: the engine starts a note soonest when they are equal.
    pub attack: f64,
    /// The decay's first phase; 0 for a plain exponential.
    pub shoulder: f64,
    pub decay: f64,
    pub sustain: f64,
}

/// One of a shape's numbers.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Knob {
    Peak,
    Attack,
    Shoulder,
    Decay,
    Sustain,
}

impl Shape {
    pub fn envelope(&self) -> Envelope {
        Envelope {
            attack: [Seconds(self.attack / 2.0); 2],
            decay: [Seconds(self.shoulder), Seconds(self.decay)],
            sustain: self.sustain,
            ..Envelope::default()
        }
    }

    pub fn level(&self) -> f64 {
        decibels(self.peak.abs())
    }

    /// Turns a knob. A turn of 1 is a bold step for each.
    pub fn turn(&mut self, knob: Knob, by: f64) {
        let stretched = |time: f64| (time * (0.7 * by).exp()).clamp(SHORTEST, LONGEST);
        match knob {
            Knob::Peak => self.peak *= amplitude(3.0 * by),
            Knob::Attack => self.attack = stretched(self.attack).max(2.0 * SHORTEST),
            Knob::Shoulder => self.shoulder = stretched(self.shoulder),
            Knob::Decay => self.decay = stretched(self.decay),
            Knob::Sustain => {
                self.sustain = (self.sustain.sqrt() - 0.15 * by).clamp(0.0, 1.0).powi(2)
            }
        }
    }
}

/// The amplitude of slots on one frequency, while the key is held.
pub(super) fn sum(shapes: &[Shape], time: f64) -> f64 {
    let own = |shape: &Shape| shape.peak * envelope::held(&shape.envelope(), time);
    shapes.iter().map(own).sum::<f64>().abs()
}
