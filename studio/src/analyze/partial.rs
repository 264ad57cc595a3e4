//! One partial of an analysed note: where it lies, and the slots that play it.

use std::f64::consts::PI;

use super::beat;
use super::lines::Line;
use super::shape::Shape;
use crate::signal::{Spectrum, best, highest, weighted_mean};

/// A note's pitch is judged by about this many seconds from its start.
const TUNED_SECONDS: f64 = 1.0;

pub(super) struct Partial {
    pub line: Line,
    /// One for each slot that it takes, in dBFS of the recording.
    pub shapes: Vec<Shape>,
}

impl Partial {
    /// Levels alone do not tell where slots that beat lie. This puts the weaker ones on the sides
    /// where the spectrum has more, and their centre of power at the partial's pitch.
    pub fn place_beats(&mut self, spectrum: &Spectrum, seconds: f64) {
        let length = seconds.min(TUNED_SECONDS);
        let heard = |shape: &Shape, time: f64| {
            (PI * time / length).sin().powi(4) * shape.at(time).norm_sqr()
        };
        let times = (0..50).map(|n| length * f64::from(n) / 50.0);
        let energy = |shape: &Shape| times.clone().map(|time| heard(shape, time)).sum();
        let slots: Vec<(f64, f64)> = self
            .shapes
            .iter()
            .map(|shape| (shape.detuning(), energy(shape)))
            .collect();
        let lead = best(&slots, |(_, energy)| *energy).map_or(0.0, |(detuning, _)| *detuning);
        let [below, above] = [-1.0, 1.0].map(|side| -> f64 {
            let support = |(detuning, energy): &(f64, f64)| {
                let hertz = self.line.hertz + side * (detuning - lead);
                let around = spectrum.between(hertz - spectrum.step..hertz + spectrum.step);
                energy.sqrt() * highest(around.iter().copied())
            };
            slots.iter().map(support).sum()
        });
        let mut centre = weighted_mean(slots);
        if below > above {
            centre = -centre;
            for shape in &mut self.shapes {
                shape.beat = shape.beat.map(beat::Beat::mirrored);
            }
        }
        self.line.cents -= beat::cents(centre, self.line.hertz);
        self.line.hertz -= centre;
    }
}
