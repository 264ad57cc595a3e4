//! One slot's level and envelope, as numbers that a search can move.

use icetone_host::patch::Envelope;
use icetone_host::units::Seconds;

use super::beat::Beat;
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
    /// For a second slot that is detuned from the first.
    pub beat: Option<Beat>,
}

/// One of a shape's numbers.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Knob {
    Peak,
    Attack,
    Shoulder,
    Decay,
    Sustain,
    /// The beat's rate, turned about this time so that its phase there stays.
    Rate(f64),
    Phase,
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

    /// In turns at key-on, against the partial's first slot.
    pub fn phase(&self) -> f64 {
        let opposite = if self.peak < 0.0 { 0.5 } else { 0.0 };
        opposite + self.beat.map_or(0.0, |beat| beat.phase)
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
            Knob::Rate(pivot) => self.shift(0.03 * by / pivot, -0.03 * by),
            Knob::Phase => self.shift(0.0, 0.08 * by),
        }
    }

    fn shift(&mut self, hertz: f64, turns: f64) {
        if let Some(beat) = &mut self.beat {
            beat.hertz += hertz;
            beat.phase += turns;
        }
    }
}

/// The mean power of a partial's one or two slots in a `window`, while the key is held.
pub(super) fn power(shapes: &[Shape], time: f64, window: f64) -> f64 {
    // Three-point Gauss-Hermite quadrature.
    let sampled = |shape: &Shape| {
        let envelope = shape.envelope();
        [-0.174, 0.0, 0.174]
            .map(|offset| shape.peak * envelope::held(&envelope, time + offset * window))
    };
    let mean = |a: [f64; 3], b: [f64; 3]| (a[0] * b[0] + 4.0 * a[1] * b[1] + a[2] * b[2]) / 6.0;
    let first = sampled(&shapes[0]);
    let added = |shape: &Shape| {
        let agreement = shape.beat.map_or(1.0, |beat| beat.agreement(time, window));
        let second = sampled(shape);
        mean(second, second) + 2.0 * agreement * mean(first, second)
    };
    (mean(first, first) + shapes.get(1).map_or(0.0, added)).max(0.0)
}

/// The amplitude of a partial's slots at the crest of any beat, while the key is held.
pub(super) fn sum(shapes: &[Shape], time: f64) -> f64 {
    let own = |shape: &Shape| shape.peak * envelope::held(&shape.envelope(), time);
    shapes.iter().map(own).sum::<f64>().abs()
}
