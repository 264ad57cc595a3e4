//! First guesses at a track's envelope, one for each kind of shape that a search should try.

use super::shape::{LONGEST, Shape};
use super::track::Point;
use crate::envelope::PHASE_OCTAVES;
use crate::signal::{highest, line, mean};

fn top(points: &[Point]) -> f64 {
    highest(points.iter().map(|point| point.amplitude)).max(1e-12)
}

fn end(points: &[Point]) -> f64 {
    points.last().map_or(0.01, |point| point.time)
}

/// The attack that would be half way up when the track is.
pub(super) fn rise(points: &[Point]) -> f64 {
    let half = top(points) * 0.45;
    let risen = points.iter().find(|point| point.amplitude > half);
    risen.map_or(0.01, |point| (2.0 * point.time).max(0.003))
}

/// A plain exponential from the track's top.
pub(super) fn falling(points: &[Point], attack: f64) -> Shape {
    let peak = top(points);
    let after = points.iter().skip_while(|point| point.amplitude < peak);
    let audible = after.filter(|point| point.amplitude > 0.01 * peak);
    let (_, octaves) = line(audible.map(|point| (point.time, point.amplitude.log2(), 1.0)));
    Shape {
        peak,
        attack,
        is_eager: false,
        shoulder: 0.0,
        decay: (PHASE_OCTAVES / (-octaves).max(0.2)).max(0.01),
        sustain: 0.0,
        beat: None,
    }
}

/// For one slot. `attack` is the one that the note's partials share.
pub(super) fn one(points: &[Point], attack: f64, held: bool) -> Vec<Shape> {
    let dying = falling(points, attack);
    let late = mean(points.iter().rev().take(10).map(|point| point.amplitude));
    let settling = Shape {
        decay: dying.decay.min(end(points)),
        sustain: (late / dying.peak).clamp(1e-3, 0.95),
        ..dying
    };
    let plain = if held { settling } else { dying };
    let own = |shape: Shape| Shape {
        attack: rise(points),
        ..shape
    };
    let rounded = |share: f64| Shape {
        shoulder: share * plain.decay.min(4.0 * end(points)),
        decay: 0.7 * plain.decay,
        ..plain
    };
    let steady = Shape {
        sustain: 1.0,
        ..plain
    };
    let after = points
        .iter()
        .skip_while(|point| point.amplitude < plain.peak);
    let upper =
        after.take_while(|point| point.amplitude > plain.peak * (1.0 + plain.sustain) / 2.0);
    let halfway = (upper.last().map_or(0.0, |point| point.time) - attack).max(0.005);
    let even = Shape {
        shoulder: halfway,
        decay: halfway,
        ..plain
    };
    let mut guesses = vec![
        plain,
        own(plain),
        even,
        rounded(0.1),
        rounded(0.5),
        own(rounded(0.2)),
    ];
    let eager = |shape: Shape| Shape {
        attack: 3.0 * rise(points),
        is_eager: true,
        ..shape
    };
    guesses.push(eager(plain));
    if held {
        guesses.extend([steady, own(steady), eager(steady), dying]);
    }
    guesses
}

/// Envelopes that a further slot might have: those of the `shapes` so far, and plain ones.
pub(super) fn kinds(points: &[Point], shapes: &[Shape], attack: f64, held: bool) -> Vec<Shape> {
    let dying = |share: f64| Shape {
        decay: (share * end(points)).min(LONGEST),
        ..falling(points, attack)
    };
    let steady = |attack: f64| Shape {
        attack,
        sustain: 1.0,
        ..dying(1.0)
    };
    let copies = shapes.iter().map(|shape| Shape {
        beat: None,
        ..*shape
    });
    let plain = match held {
        true => {
            let onsets = [0.15, 0.5, 0.6 * end(points)];
            let passing = onsets.map(|seconds| dying(seconds / end(points)));
            [&passing[..], &onsets.map(steady), &[steady(attack)]].concat()
        }
        false => [0.06, 0.2, 0.6, 1.5].map(dying).into(),
    };
    copies.chain(plain).collect()
}
