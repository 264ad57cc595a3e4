//! Finds the simplest envelope that follows a partial's track.

use std::f64::consts::LOG10_E;

use super::beat::{self, Miss};
use super::guess;
use super::shape::{self, Knob, Shape};
use super::simplex::minimise;
use super::track::{Frames, Point, Track};
use crate::signal::{best, decibels, highest, weighted_mean};
use Knob::{Attack, Decay, Peak, Phase, Rate, Shoulder, Sustain};

/// Each further number in a patch must cut the error by this ratio.
const KNOB_COST: f64 = 1.08;
/// An error of this many decibels is as good as none.
const NEGLIGIBLE: f64 = 0.02;
/// A second slot must cut the error by this many decibels.
const LEAST_GAIN_OF_TWO: f64 = 0.4;
/// Misses beyond this many decibels, such as the dips of beating, count in proportion and not squared.
const OUTLIER: f64 = 3.0;
/// This far below a frame's strongest partial, nothing is heard or measured.
const FLOOR: f64 = 1.5e-4;

/// Shapes for one partial.
#[derive(Clone)]
pub(super) struct Attempt {
    pub shapes: Vec<Shape>,
    /// About the root mean square of its misses, in decibels.
    pub error: f64,
    knobs: usize,
}

impl Attempt {
    fn is_clearly_better_than(&self, one: &Self) -> bool {
        self.error < (one.error - LEAST_GAIN_OF_TWO).min(0.8 * one.error)
    }
}

pub(super) struct Fitter<'a> {
    frames: &'a Frames,
    held: bool,
    /// The strongest partial's, which the others share unless they show their own.
    attack: f64,
}

/// A point of a track, ready to be compared with.
struct Target {
    point: Point,
    floor: f64,
    weight: f64,
}

impl Target {
    /// The decibels by which the shapes are louder than the point.
    fn excess(&self, shapes: &[Shape]) -> f64 {
        let (point, floor) = (self.point, self.floor.powi(2));
        let seen = shape::power(shapes, point.time, point.window);
        10.0 * LOG10_E * ((seen + floor) / (point.amplitude.powi(2) + floor)).ln()
    }
}

impl<'a> Fitter<'a> {
    pub fn new(frames: &'a Frames, held: bool) -> Self {
        let mut fitter = Self {
            frames,
            held,
            attack: 0.01,
        };
        if let Some(lead) = best(&frames.tracks, |track| track.importance()) {
            let mut opening = fitter.targets(lead, 0.0);
            let attack = guess::rise(&points(&opening));
            opening.retain(|target| target.point.time < 0.1 + 3.0 * attack);
            let start = guess::falling(&points(&opening), attack);
            let fitted = fitter.improve(&opening, &[(start, vec![Peak, Attack, Decay])]);
            fitter.attack = fitted.shapes[0].attack;
        }
        fitter
    }

    pub fn fit(&self, track: &Track) -> Attempt {
        self.with_one_slot(&self.clear_targets(track))
    }

    /// The best with two slots, if that is clearly better than `one`.
    pub fn fit_two(&self, track: &Track, one: &Attempt) -> Option<Attempt> {
        if one.error < 1.5 * LEAST_GAIN_OF_TWO {
            return None;
        }
        let targets = self.clear_targets(track);
        let guesses = guess::two(&points(&targets), one.shapes[0], self.attack, self.held);
        let attempt = |[first, second]: [Shape; 2]| {
            self.improve(&targets, &[first, second].map(|shape| self.loose(shape)))
        };
        let rough = simplest(guesses.into_iter().map(attempt));
        // A second search, with every knob, leaves the corner that the first may have ended in.
        let rounded = rough.shapes.iter().map(|shape| Shape {
            shoulder: shape.shoulder.max(0.02 * shape.decay),
            ..*shape
        });
        let everything: &[Knob] = &[Peak, Attack, Shoulder, Decay];
        let slots: Vec<_> = rounded.map(|shape| (shape, everything.to_vec())).collect();
        let fine = (!self.held).then(|| self.improve(&targets, &slots));
        let two = simplest([rough].into_iter().chain(fine));
        two.is_clearly_better_than(one).then_some(two)
    }

    /// The best with a second, detuned slot, if that is clearly better than `one`. The patch will
    /// play the partial at `hertz`.
    pub fn fit_beating(&self, track: &Track, one: &Attempt, hertz: f64) -> Option<Attempt> {
        if one.error < 1.5 * LEAST_GAIN_OF_TWO {
            return None;
        }
        let targets = self.clear_targets(track);
        let miss = |target: &Target| Miss {
            time: target.point.time,
            window: target.point.window,
            decibels: -target.excess(&one.shapes),
            weight: target.weight,
        };
        let misses: Vec<_> = targets.iter().map(miss).collect();
        let rates = beat::rates(self.frames, hertz, self.held);
        let ripples = beat::ripples(&misses, rates.clone(), self.frames.seconds);
        let guesses = |ripple| guess::beating(&points(&targets), one.shapes[0], ripple, self.held);
        let attempt = |[first, second]: [Shape; 2]| {
            self.improve(&targets, &[first, second].map(|shape| self.loose(shape)))
        };
        let attempts = ripples.iter().take(2).flat_map(guesses).map(attempt);
        let rough = best(attempts, |attempt| -attempt.error)?;
        let mut slots = [0, 1].map(|slot| self.loose(rough.shapes[slot]));
        let (second, knobs) = &mut slots[1];
        let beat = second.beat?.playable(hertz, self.pivot());
        second.beat = Some(beat);
        knobs.retain(|knob| !matches!(knob, Rate(_)));
        let two = rates
            .contains(&beat.hertz)
            .then(|| self.improve(&targets, &slots))?;
        two.is_clearly_better_than(one).then_some(two)
    }

    /// About the middle of the frames, where a beat's phase is best known.
    fn pivot(&self) -> f64 {
        0.4 * self.frames.seconds
    }

    /// A sudden start splashes over the whole spectrum, and hides all but the strongest partial.
    fn clear_targets(&self, track: &Track) -> Vec<Target> {
        let window = track.points[0].window;
        let splash = (0.45 * window + self.attack).min(0.3 * self.frames.seconds);
        self.targets(track, if self.attack < window { splash } else { 0.0 })
    }

    /// A guess with the knobs that it uses. The shared attack, and a sustain of 0 or 1, stay.
    fn loose(&self, shape: Shape) -> (Shape, Vec<Knob>) {
        let uses = [
            (Peak, true),
            (Attack, shape.attack != self.attack),
            (Shoulder, shape.shoulder > 0.0),
            (Decay, shape.sustain < 1.0),
            (Sustain, shape.sustain > 0.0 && shape.sustain < 1.0),
            (Rate(self.pivot()), shape.beat.is_some()),
            (Phase, shape.beat.is_some()),
        ];
        let knobs = uses.into_iter().filter(|(_, used)| *used);
        (shape, knobs.map(|(knob, _)| knob).collect())
    }

    fn targets(&self, track: &Track, from: f64) -> Vec<Target> {
        let frames = track.points.iter().zip(&self.frames.strongest);
        let loudest = highest(self.frames.strongest.iter().copied());
        let mut has_risen = false;
        let target = |(&point, &strongest): (&Point, &f64)| {
            has_risen |= strongest > 0.25 * loudest;
            let below = decibels(strongest / point.amplitude.max(1e-12));
            let audibility = ((75.0 - below) / 25.0).clamp(0.1, 1.0);
            // Each later frame stands for more time, though a note is known by its start.
            let span = 1.0 + 0.5 * (point.time / self.frames.seconds).sqrt();
            Target {
                point,
                floor: FLOOR * (strongest + 0.2 * loudest),
                weight: audibility * span * if has_risen { 1.0 } else { 0.08 },
            }
        };
        let targets = frames.map(target);
        targets.filter(|target| target.point.time >= from).collect()
    }

    fn with_one_slot(&self, targets: &[Target]) -> Attempt {
        let guesses = guess::one(&points(targets), self.attack, self.held);
        let attempt = |shape: Shape| self.improve(targets, &[self.loose(shape)]);
        let mut attempts: Vec<_> = guesses.into_iter().map(attempt).collect();
        // The search can stall in a narrow valley, which starting again gets it out of.
        attempts.sort_by(|a, b| a.error.total_cmp(&b.error));
        for stalled in attempts.iter_mut().take(3) {
            *stalled = attempt(stalled.shapes[0]);
        }
        simplest(attempts)
    }

    /// Turns each slot's knobs until the error is least.
    fn improve(&self, targets: &[Target], slots: &[(Shape, Vec<Knob>)]) -> Attempt {
        let turned = |turns: &[f64]| {
            let mut turns = turns.iter();
            let turn = |(shape, knobs): &(Shape, Vec<Knob>)| {
                let mut shape = *shape;
                for (knob, by) in knobs.iter().zip(&mut turns) {
                    shape.turn(*knob, *by);
                }
                shape
            };
            slots.iter().map(turn).collect::<Vec<_>>()
        };
        let top = highest(targets.iter().map(|target| target.point.amplitude));
        let cost = |shapes: &[Shape]| error(shapes, targets) * self.daring(shapes, targets, top);
        let knobs = slots.iter().map(|(_, knobs)| knobs.len()).sum();
        let shapes = turned(&minimise(knobs, |turns| cost(&turned(turns))));
        Attempt {
            error: cost(&shapes),
            shapes,
            knobs,
        }
    }

    /// A factor on the error for what the recording does not show: a peak above anything measured,
    /// or a held note's change after the recording ends. Only a near exact fit can afford those.
    fn daring(&self, shapes: &[Shape], targets: &[Target], top: f64) -> f64 {
        let overshoot = highest(
            shapes
                .iter()
                .map(|shape| decibels(shape.peak.abs() / top) - 2.0),
        );
        let floor = 30.0 * targets.last().map_or(0.0, |target| target.floor);
        let [last, settled] =
            [self.frames.seconds, 1e3].map(|time| shape::sum(shapes, time) + floor);
        let unseen = if self.held {
            decibels(last / settled).abs()
        } else {
            0.0
        };
        1.0 + 0.05 * overshoot.max(0.0) + 0.2 * (unseen - 0.5).max(0.0)
    }
}

fn points(targets: &[Target]) -> Vec<Point> {
    targets.iter().map(|target| target.point).collect()
}

pub(super) fn simplest(attempts: impl IntoIterator<Item = Attempt>) -> Attempt {
    let cost =
        |attempt: &Attempt| (attempt.error + NEGLIGIBLE) * KNOB_COST.powi(attempt.knobs as i32);
    best(attempts, |attempt| -cost(attempt)).expect("something was attempted")
}

fn error(shapes: &[Shape], targets: &[Target]) -> f64 {
    let miss = |target: &Target| {
        let miss = target.excess(shapes) / OUTLIER;
        (2.0 * ((1.0 + miss * miss).sqrt() - 1.0), target.weight)
    };
    OUTLIER * weighted_mean(targets.iter().map(miss)).sqrt()
}
