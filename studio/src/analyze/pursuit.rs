//! Guesses at one more slot for a partial, from what the slots that it has leave unexplained.
//!
//! A weak sine changes a partial's level in proportion to how well it lines up with the rest. So
//! for each of a few envelopes, a Fourier transform of the misses shows the detuning that helps most.

use std::f64::consts::TAU;

use realfft::num_complex::Complex;

use super::beat::Beat;
use super::shape::{self, Shape};
use super::target::{Mark, POWER_DECIBELS, Target, softened};
use crate::signal::near;

/// One mark's part in the transform.
struct Term {
    time: f64,
    weight: f64,
    /// The decibels that are missing.
    miss: f64,
    /// The decibels that the new slot would add at phase 0 (real) and at -1/4 turn (imaginary).
    effect: Complex<f64>,
}

/// A factor on a slot's amplitude and phase, and the squared error that it should remove.
#[derive(Clone, Copy)]
struct Remedy {
    hertz: f64,
    factor: Complex<f64>,
    relief: f64,
}

/// Versions of `kind` to add to `shapes`, each with the squared error that it promises to remove,
/// the best first. They beat at up to `fastest` hertz, or not at all.
pub(super) fn further(
    target: &Target,
    shapes: &[Shape],
    kind: Shape,
    fastest: Option<f64>,
) -> Vec<(Shape, f64)> {
    let term = |mark: &Mark| {
        let time = mark.point.time;
        let sum = shape::sum(shapes, time);
        let scale = (sum.norm_sqr() + mark.power()) / 2.0 + mark.floor;
        Term {
            time,
            weight: mark.weight,
            miss: -softened(mark.excess(sum.norm_sqr())),
            effect: 2.0 * POWER_DECIBELS * kind.at(time) * sum.conj() / scale,
        }
    };
    let terms: Vec<Term> = target.marks.iter().map(term).collect();
    let step = 0.06 / target.middle();
    let steps = (fastest.unwrap_or(0.0) / step) as i32;
    // Until something beats, the two sides are alike.
    let is_beating = shapes.iter().any(|shape| shape.beat.is_some());
    let lowest = if is_beating { -steps } else { 0 };
    let count = (steps - lowest) as usize + 1;
    let remedies = remedies(terms, f64::from(lowest) * step, step, count);
    let is_top = |index: &usize| {
        let neighbours = near(&remedies, *index, 1);
        neighbours
            .iter()
            .all(|other| other.relief <= remedies[*index].relief)
    };
    let guess = |index: usize| {
        let Remedy {
            hertz,
            factor,
            relief,
        } = remedies[index];
        let shape = match fastest {
            Some(_) => Shape {
                peak: kind.peak * factor.norm(),
                beat: Some(Beat {
                    hertz,
                    phase: factor.arg() / TAU,
                }),
                ..kind
            },
            None => Shape {
                peak: kind.peak * factor.re,
                ..kind
            },
        };
        (shape, relief)
    };
    let mut guesses: Vec<_> = (0..remedies.len()).filter(is_top).map(guess).collect();
    guesses.sort_by(|a, b| b.1.total_cmp(&a.1));
    guesses
}

/// The least-squares remedy at each of `count` detunings.
fn remedies(mut terms: Vec<Term>, first: f64, step: f64, count: usize) -> Vec<Remedy> {
    let turning = |hertz: f64, term: &Term| Complex::cis(TAU * hertz * term.time);
    let steps: Vec<_> = terms.iter().map(|term| turning(step, term)).collect();
    for term in &mut terms {
        term.effect *= turning(first, term);
    }
    // The excess over 1 keeps the sums solvable where the slot can hardly change the level.
    let power = |term: &Term| term.weight * term.effect.norm_sqr();
    let norm = 1.02 * terms.iter().map(power).sum::<f64>() + 1e-12;
    let remedy = |index: usize| {
        let (mut along, mut skew) = (Complex::<f64>::ZERO, Complex::<f64>::ZERO);
        for (term, step) in terms.iter_mut().zip(&steps) {
            along += term.weight * term.miss * term.effect;
            skew += term.weight * term.effect * term.effect;
            term.effect *= step;
        }
        let factor =
            2.0 * (norm * along.conj() - skew.conj() * along) / (norm * norm - skew.norm_sqr());
        Remedy {
            hertz: first + step * index as f64,
            factor,
            relief: (factor * along).re,
        }
    };
    (0..count).map(remedy).collect()
}
