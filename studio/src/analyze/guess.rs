//! First guesses at a track's envelope, one for each kind of shape that a search should try.

use super::beat::Ripple;
use super::shape::Shape;
use super::track::Point;
use crate::envelope::PHASE_OCTAVES;
use crate::signal::{best, highest, line, mean};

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
    guesses.extend([steady, own(steady), dying].into_iter().filter(|_| held));
    guesses
}

/// For two slots: a prompt sound that dies first, and an aftersound that may swell in later.
pub(super) fn two(points: &[Point], single: Shape, attack: f64, held: bool) -> Vec<[Shape; 2]> {
    let pair = |turn: usize, swells: bool| {
        let (before, after) = points.split_at(turn);
        let time = end(before);
        let prompt = Shape {
            peak: top(before),
            attack: if held { rise(before) } else { attack },
            shoulder: 0.0,
            decay: 2.0 * time,
            sustain: if held { 0.3 } else { 0.0 },
            beat: None,
        };
        let later = Shape {
            peak: top(after),
            attack: if swells { 2.0 * time } else { attack },
            shoulder: 0.0,
            decay: (1.3 * single.decay).min(36.0),
            sustain: f64::from(held),
            beat: None,
        };
        [prompt, later]
    };
    let stages = [
        (0.25, false),
        (0.55, false),
        (0.2, true),
        (0.45, true),
        (0.7, true),
    ];
    let at = |share: f64| (share * points.len() as f64) as usize;
    let mut guesses: Vec<_> = stages.map(|(share, swells)| pair(at(share), swells)).into();
    // Where a partial passes through zero and comes back, slots in opposite phase cancel.
    let depth = |n: &usize| top(&points[..*n]).min(top(&points[*n..])) / points[*n].amplitude;
    if let Some(dip) = best(1..points.len(), depth).filter(|dip| !held && depth(dip) > 1.4) {
        let ([prompt, later], time) = (pair(dip, true), points[dip].time);
        guesses.extend(
            [
                (0.6, 2.0, 2.0),
                (0.2, 5.0, 1.6),
                (0.8, 2.0, 0.0),
                (0.3, 7.0, 0.0),
            ]
            .map(|(shoulder, decay, swell)| {
                let prompt = Shape {
                    peak: prompt.peak + if swell > 0.0 { 0.0 } else { 1.5 * later.peak },
                    shoulder: shoulder * time,
                    decay: decay * time,
                    ..prompt
                };
                let later = Shape {
                    peak: -1.5 * later.peak,
                    attack: attack.max(swell * time),
                    ..later
                };
                [prompt, later]
            }),
        );
    }
    guesses
}

/// For two slots that beat: the second is a weaker copy, or in a struck note may outlast the first.
pub(super) fn beating(
    points: &[Point],
    single: Shape,
    ripple: &Ripple,
    held: bool,
) -> Vec<[Shape; 2]> {
    let copy = Shape {
        peak: ripple.depth * single.peak,
        beat: Some(ripple.beat),
        ..single
    };
    let prompt = Shape {
        peak: 1.4 * single.peak,
        decay: 0.6 * single.decay,
        ..single
    };
    let lasting = Shape {
        peak: 0.4 * copy.peak,
        decay: 1.4 * single.decay,
        ..copy
    };
    let mut guesses = vec![[single, copy]];
    guesses.extend((!held).then_some([prompt, lasting]));
    // One slot may have bent to follow a slow beat's first swell, which two have no need to.
    if single.shoulder > 0.0 || (held && single.sustain < 1.0) {
        let plain = Shape {
            peak: top(points) / (1.0 + ripple.depth),
            sustain: f64::from(held),
            ..falling(points, single.attack)
        };
        let copy = Shape {
            peak: ripple.depth * plain.peak,
            beat: copy.beat,
            ..plain
        };
        guesses.push([plain, copy]);
    }
    guesses
}
