//! Turns the knobs of a partial's slots until they miss its target least, by Levenberg-Marquardt.

use rmpfit::{MPConfig, MPFitter, MPPar, MPResult};

use super::shape::{Knob, Shape};
use super::target::{Glimpse, Target};
use crate::signal::best;

/// Each further number in a patch must cut the error by this ratio.
const KNOB_COST: f64 = 1.08;
/// An error of this many decibels is as good as none.
const NEGLIGIBLE: f64 = 0.02;
/// The decibels of error that a whole turn costs, so that a knob with no effect stays put.
const TURN_COST: f64 = 0.002;

/// Shapes for one partial, one for each slot.
#[derive(Clone)]
pub(super) struct Attempt {
    pub shapes: Vec<Shape>,
    /// About the root mean square of its misses, in decibels.
    pub error: f64,
    knobs: usize,
}

/// A shape to start from, and the knobs that may move.
pub(super) type Start = (Shape, Vec<Knob>);

struct Search<'a> {
    target: &'a Target,
    starts: &'a [Start],
    /// The shapes last tried, and how the target sees them. Most tries move only one.
    shapes: Vec<Shape>,
    glimpses: Vec<Vec<Glimpse>>,
    config: MPConfig,
    knobs: Vec<MPPar>,
}

/// The best that can be reached from the `starts`.
pub(super) fn improve(target: &Target, starts: &[Start]) -> Attempt {
    let shapes: Vec<Shape> = starts.iter().map(|(shape, _)| *shape).collect();
    let knob = |_| MPPar {
        step: 1e-4,
        ..MPPar::new()
    };
    let mut search = Search {
        target,
        starts,
        glimpses: shapes.iter().map(|shape| target.glimpses(shape)).collect(),
        shapes,
        config: MPConfig {
            // One slot may fit exactly, which takes patience. Several never do, and cost more.
            ftol: if starts.len() == 1 { 1e-3 } else { 1e-2 },
            step_factor: 10.0,
            max_iter: if starts.len() == 1 { 40 } else { 15 },
            ..MPConfig::new()
        },
        knobs: starts
            .iter()
            .flat_map(|(_, knobs)| knobs)
            .map(knob)
            .collect(),
    };
    let mut turns = vec![0.0; search.knobs.len()];
    if search.mpfit(&mut turns).is_err() {
        turns.fill(0.0);
    }
    search.turn(&turns);
    let misses = target.misses(&search.shapes, &search.glimpses);
    Attempt {
        error: misses.map(|miss| miss * miss).sum::<f64>().sqrt(),
        shapes: search.shapes,
        knobs: turns.len(),
    }
}

/// The attempt that gives most for its numbers.
pub(super) fn simplest(attempts: impl IntoIterator<Item = Attempt>) -> Option<Attempt> {
    let cost =
        |attempt: &Attempt| (attempt.error + NEGLIGIBLE) * KNOB_COST.powi(attempt.knobs as i32);
    best(attempts, |attempt| -cost(attempt))
}

impl Search<'_> {
    fn turn(&mut self, turns: &[f64]) {
        let mut turns = turns.iter();
        for (slot, (start, knobs)) in self.starts.iter().enumerate() {
            let mut shape = *start;
            for (knob, by) in knobs.iter().zip(&mut turns) {
                shape.turn(*knob, *by);
            }
            let shape = shape.smoothed();
            if shape != self.shapes[slot] {
                self.shapes[slot] = shape;
                self.glimpses[slot] = self.target.glimpses(&shape);
            }
        }
    }
}

impl MPFitter for Search<'_> {
    fn eval(&mut self, turns: &[f64], deviates: &mut [f64]) -> MPResult<()> {
        self.turn(turns);
        let misses = self.target.misses(&self.shapes, &self.glimpses);
        let strains = turns.iter().map(|turn| TURN_COST * turn);
        for (deviate, value) in deviates.iter_mut().zip(misses.chain(strains)) {
            *deviate = value;
        }
        Ok(())
    }

    fn number_of_points(&self) -> usize {
        self.target.marks.len() + self.knobs.len()
    }

    fn config(&self) -> &MPConfig {
        &self.config
    }

    fn parameters(&self) -> &[MPPar] {
        &self.knobs
    }
}
