//! Finds the simplest envelope that follows a partial's track.

use super::shape::{self, Knob, Shape};
use super::simplex::minimise;
use super::track::{Frames, Point, Track};
use crate::envelope::PHASE_OCTAVES;
use crate::signal::{best, decibels, highest, line, weighted_mean};
use Knob::{Attack, Decay, Peak, Shoulder, Sustain};

/// Each further number in a patch must cut the error by this ratio.
const KNOB_COST: f64 = 1.1;
/// An error of this many decibels is as good as none.
const NEGLIGIBLE: f64 = 0.03;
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

/// The best with one slot, and the best with two if that is clearly better.
pub(super) struct Fit {
    pub one: Attempt,
    pub two: Option<Attempt>,
}

impl Fit {
    pub fn gain_of_two(&self) -> f64 {
        self.two
            .as_ref()
            .map_or(0.0, |two| self.one.error - two.error)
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

impl<'a> Fitter<'a> {
    pub fn new(frames: &'a Frames, held: bool) -> Self {
        let mut fitter = Self {
            frames,
            held,
            attack: 0.01,
        };
        if let Some(lead) = best(&frames.tracks, |track| track.importance()) {
            let top = highest(lead.points.iter().map(|point| point.amplitude));
            let half = lead
                .points
                .iter()
                .find(|point| point.amplitude > 0.45 * top);
            fitter.attack = half.map_or(0.01, |point| (2.0 * point.time).max(0.003));
            let targets = fitter.targets(lead, 0.0);
            let rising = targets
                .iter()
                .filter(|target| target.point.time < 0.1 + 3.0 * fitter.attack);
            let start = fitter.starts(&targets)[0];
            let opening = &targets[..rising.count()];
            let fitted = fitter.improve(opening, &[(start, &[Peak, Attack, Decay])]);
            fitter.attack = fitted.shapes[0].attack;
        }
        fitter
    }

    pub fn fit(&self, track: &Track) -> Fit {
        // A sudden start splashes over the whole spectrum, and hides all but the strongest partial.
        let window = track.points[0].window;
        let splash = if self.attack < window {
            0.45 * window + self.attack
        } else {
            0.0
        };
        let targets = self.targets(track, splash.min(0.3 * self.frames.seconds));
        let one = self.with_one_slot(&targets);
        let two =
            (one.error > 1.5 * LEAST_GAIN_OF_TWO).then(|| self.with_two_slots(&targets, &one));
        let pays = |two: &Attempt| two.error < (one.error - LEAST_GAIN_OF_TWO).min(0.8 * one.error);
        let two = two.filter(pays);
        Fit { one, two }
    }

    fn targets(&self, track: &Track, from: f64) -> Vec<Target> {
        let frames = track.points.iter().zip(&self.frames.strongest);
        let loudest = highest(self.frames.strongest.iter().copied());
        let mut has_risen = false;
        let target = |(&point, &strongest): (&Point, &f64)| {
            has_risen |= strongest > 0.25 * loudest;
            let below = decibels(strongest / point.amplitude.max(1e-12));
            let audibility = ((75.0 - below) / 25.0).clamp(0.1, 1.0);
            // Frames crowd at the start, so each later one stands for more time.
            let span = 0.25 + (point.time / self.frames.seconds).sqrt();
            Target {
                point,
                floor: FLOOR * strongest
                    + if has_risen {
                        3e-5
                    } else {
                        0.02 * point.amplitude
                    } * loudest.min(1.0),
                weight: audibility * span * if has_risen { 1.0 } else { 0.15 },
            }
        };
        let targets = frames.map(target);
        targets.filter(|target| target.point.time >= from).collect()
    }

    /// First guesses: a straight line through the levels, and a rise to the track's top.
    fn starts(&self, targets: &[Target]) -> [Shape; 2] {
        let top = best(targets, |target| target.point.amplitude).map(|target| target.point);
        let (top_time, peak) = top.map_or((0.0, 0.0), |point| (point.time, point.amplitude));
        let falling = targets
            .iter()
            .filter(|target| target.point.time >= top_time && target.point.amplitude > 0.01 * peak);
        let levels = falling.map(|at| (at.point.time, at.point.amplitude.log2(), at.weight));
        let decay = (PHASE_OCTAVES / (-line(levels).1).max(0.2)).max(0.01);
        let late = targets
            .iter()
            .rev()
            .take(10)
            .map(|at| (at.point.amplitude, 1.0));
        let sustain = (weighted_mean(late) / peak.max(1e-12)).min(0.95);
        let direct = Shape {
            peak,
            attack: self.attack,
            shoulder: 0.0,
            decay: if self.held {
                decay.min(self.frames.seconds)
            } else {
                decay
            },
            sustain: if self.held { sustain } else { 0.0 },
        };
        let half = targets
            .iter()
            .find(|target| target.point.amplitude > 0.5 * peak);
        let attack = half.map_or(self.attack, |target| 2.0 * target.point.time);
        [direct, Shape { attack, ..direct }]
    }

    fn with_one_slot(&self, targets: &[Target]) -> Attempt {
        let [direct, rising] = self.starts(targets);
        let mut attempts = Vec::new();
        let mut attempt = |start: Shape, knobs: &[Knob]| {
            let sustain =
                (self.held && start.sustain > 0.0 && start.sustain < 1.0).then_some(Sustain);
            let knobs: Vec<Knob> = knobs.iter().copied().chain(sustain).collect();
            attempts.push(self.improve(targets, &[(start, &knobs)]));
            attempts[attempts.len() - 1].shapes[0]
        };
        let plain = attempt(direct, &[Peak, Decay]);
        attempt(rising, &[Peak, Attack, Decay]);
        let rounded = |shape: Shape, share: f64| Shape {
            shoulder: share * shape.decay.min(4.0 * self.frames.seconds),
            decay: 0.7 * shape.decay,
            ..shape
        };
        attempt(rounded(plain, 0.1), &[Peak, Shoulder, Decay]);
        attempt(rounded(direct, 0.5), &[Peak, Shoulder, Decay]);
        attempt(rounded(rising, 0.2), &[Peak, Attack, Shoulder, Decay]);
        if self.held {
            let with = |sustain, shape| Shape { sustain, ..shape };
            attempt(with(1.0, direct), &[Peak]);
            attempt(with(1.0, rising), &[Peak, Attack]);
            attempt(with(0.0, direct), &[Peak, Decay]);
        }
        simplest(attempts)
    }

    /// A prompt sound that dies fast, over an aftersound that may swell in later.
    fn with_two_slots(&self, targets: &[Target], one: &Attempt) -> Attempt {
        let [direct, _] = self.starts(targets);
        let seconds = self.frames.seconds;
        let attempt = |(turn, swells): (f64, bool)| {
            let after = targets
                .iter()
                .filter(|target| target.point.time > turn * seconds);
            let later = Shape {
                peak: highest(after.map(|target| target.point.amplitude)).max(1e-9),
                attack: if swells {
                    1.5 * turn * seconds
                } else {
                    self.attack
                },
                shoulder: 0.0,
                decay: (1.3 * one.shapes[0].decay).min(36.0),
                sustain: f64::from(self.held),
            };
            let first = targets
                .iter()
                .take_while(|target| target.point.time < turn * seconds);
            let prompt = Shape {
                peak: highest(first.map(|target| target.point.amplitude)).max(0.1 * direct.peak),
                decay: 2.0 * turn * seconds,
                sustain: direct.sustain / 2.0,
                ..direct
            };
            let (own, other): (&[Knob], &[Knob]) = match (self.held, swells) {
                (true, _) => (&[Peak, Attack, Decay, Sustain], &[Peak, Attack]),
                (false, true) => (&[Peak, Decay], &[Peak, Attack, Decay]),
                (false, false) => (&[Peak, Decay], &[Peak, Decay]),
            };
            self.improve(targets, &[(prompt, own), (later, other)])
        };
        let starts = [
            (0.08, false),
            (0.35, false),
            (0.06, true),
            (0.25, true),
            (0.55, true),
        ];
        let notch = self.with_a_notch(targets, one).filter(|_| !self.held);
        simplest(starts.map(attempt).into_iter().chain(notch))
    }

    /// Where a partial passes through zero and comes back, two slots in opposite phase cancel.
    fn with_a_notch(&self, targets: &[Target], one: &Attempt) -> Option<Attempt> {
        let top = |part: &[Target]| highest(part.iter().map(|target| target.point.amplitude));
        let depth =
            |n: &usize| top(&targets[..*n]).min(top(&targets[*n..])) / targets[*n].point.amplitude;
        let dip = best(1..targets.len(), depth).filter(|dip| depth(dip) > 1.4)?;
        let time = targets[dip].point.time;
        let attempt = |pace: f64| {
            let slow = Shape {
                attack: self.attack,
                shoulder: 0.0,
                ..one.shapes[0]
            };
            let octaves = PHASE_OCTAVES * time / slow.decay;
            let later = Shape {
                peak: -pace * top(&targets[dip..]) * octaves.exp2(),
                ..slow
            };
            let peak = top(&targets[..dip]) - later.peak;
            let decay = PHASE_OCTAVES * time / (octaves + (peak / -later.peak).log2());
            let prompt = Shape {
                peak,
                decay,
                shoulder: 0.2 * time,
                ..slow
            };
            self.improve(
                targets,
                &[(prompt, &[Peak, Shoulder, Decay]), (later, &[Peak, Decay])],
            )
        };
        Some(simplest([1.5, 4.0].map(attempt)))
    }

    /// Turns each slot's knobs until the error is least.
    fn improve(&self, targets: &[Target], slots: &[(Shape, &[Knob])]) -> Attempt {
        let turned = |turns: &[f64]| {
            let mut turns = turns.iter();
            let turn = |(mut shape, knobs): (Shape, &[Knob])| {
                for (knob, by) in knobs.iter().zip(&mut turns) {
                    shape.turn(*knob, *by);
                }
                shape
            };
            slots.iter().copied().map(turn).collect::<Vec<_>>()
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

fn simplest(attempts: impl IntoIterator<Item = Attempt>) -> Attempt {
    let cost =
        |attempt: &Attempt| (attempt.error + NEGLIGIBLE) * KNOB_COST.powi(attempt.knobs as i32);
    best(attempts, |attempt| -cost(attempt)).expect("something was attempted")
}

fn error(shapes: &[Shape], targets: &[Target]) -> f64 {
    let miss = |Target {
                    point,
                    floor,
                    weight,
                }: &Target| {
        // The window's mean power, by three-point Gauss-Hermite quadrature.
        let power = |offset: f64| shape::sum(shapes, point.time + offset * point.window).powi(2);
        let seen = (power(-0.174) + 4.0 * power(0.0) + power(0.174)) / 6.0;
        let ratio = (seen + floor * floor) / (point.amplitude.powi(2) + floor * floor);
        let miss = 10.0 * ratio.log10() / OUTLIER;
        (2.0 * ((1.0 + miss * miss).sqrt() - 1.0), *weight)
    };
    OUTLIER * weighted_mean(targets.iter().map(miss)).sqrt()
}
