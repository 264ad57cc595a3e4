//! Beating: two strings or pipes a little apart make one partial swell and fade again and again.

use std::f64::consts::{LN_2, PI, TAU};
use std::ops::Range;

use icetone_spec::pitch::OCTAVE_STEPS;
use realfft::num_complex::Complex;

use super::track::Frames;
use crate::signal::{decibels, near};

/// The widest unison, as a share of its frequency: about 20 cents.
const WIDEST: f64 = 0.012;
/// The frames average away anything faster than this many hertz.
const FASTEST: f64 = 7.0;
/// A ripple must explain this share of the misses' power to be worth a search.
const LEAST_SHARE: f64 = 0.15;

/// How a slot turns against its partial's frequency.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Beat {
    pub hertz: f64,
    /// In turns, at key-on.
    pub phase: f64,
}

/// By how many decibels a track lies above its envelope in one frame.
pub(super) struct Miss {
    pub time: f64,
    pub window: f64,
    pub decibels: f64,
    pub weight: f64,
}

/// A regular swing in a track's misses.
pub(super) struct Ripple {
    pub beat: Beat,
    /// The weaker sine's amplitude over the stronger's.
    pub depth: f64,
    /// Of the misses' power.
    share: f64,
}

impl Beat {
    /// From 1 where the two slots add to -1 where they cancel, as a `window` sees it.
    pub fn agreement(self, time: f64, window: f64) -> f64 {
        (TAU * (self.hertz * time + self.phase)).cos() * surviving(self.hertz, window)
    }

    /// The nearest that the engine's pitch steps allow in a partial played at `hertz`, with the
    /// same phase at `time`. In the treble, half a step puts a beat out within seconds.
    pub fn playable(self, hertz: f64, time: f64) -> Self {
        let step = hertz * LN_2 / f64::from(OCTAVE_STEPS);
        let hertz = (self.hertz / step).round() * step;
        let phase = self.phase + (self.hertz - hertz) * time;
        Self { hertz, phase }
    }

    /// The slot's detuning from a partial played at `hertz`, the same to either side.
    pub fn cents(self, hertz: f64) -> f64 {
        1200.0 / LN_2 * self.hertz / hertz
    }

    /// The same swell and fade, from a slot on the other side.
    pub fn mirrored(self) -> Self {
        Self {
            hertz: -self.hertz,
            phase: -self.phase,
        }
    }
}

/// What a window leaves of a beat. Its power is close to a Gaussian, a tenth of its length wide.
fn surviving(hertz: f64, window: f64) -> f64 {
    (-2.0 * (PI * hertz * 0.1 * window).powi(2)).exp()
}

/// The beat rates that the frames can show in a partial at `hertz`. A held note beats for as long
/// as it is held, so it must be seen to repeat: one swell is the player's.
pub(super) fn rates(frames: &Frames, hertz: f64, held: bool) -> Range<f64> {
    let cycles = if held { 1.8 } else { 0.7 };
    let fastest = FASTEST.min(0.7 / frames.widest_step()).min(WIDEST * hertz);
    cycles / frames.seconds..fastest
}

/// The clearest ripples at these rates, the clearest first.
pub(super) fn ripples(misses: &[Miss], rates: Range<f64>, seconds: f64) -> Vec<Ripple> {
    let step = 0.125 / seconds;
    let grid = (0..).map(|n| rates.start + step * f64::from(n));
    let grid = grid.take_while(|hertz| *hertz < rates.end);
    let all: Vec<_> = grid.map(|hertz| ripple(misses, hertz)).collect();
    let is_top = |n: usize| {
        let neighbours = near(&all, n, 1);
        neighbours.iter().all(|other| other.share <= all[n].share)
    };
    let tops: Vec<_> = (0..all.len()).map(is_top).collect();
    let clear =
        |(ripple, is_top): (Ripple, bool)| (is_top && ripple.share > LEAST_SHARE).then_some(ripple);
    let mut ripples: Vec<_> = all.into_iter().zip(tops).filter_map(clear).collect();
    ripples.sort_by(|a, b| b.share.total_cmp(&a.share));
    ripples
}

/// The least-squares cosine through the misses.
fn ripple(misses: &[Miss], hertz: f64) -> Ripple {
    let (mut sum, mut norm, mut power) = (Complex::<f64>::ZERO, 1e-12, 1e-12);
    for miss in misses {
        let seen = surviving(hertz, miss.window);
        sum += Complex::from_polar(miss.weight * seen * miss.decibels, -TAU * hertz * miss.time);
        norm += miss.weight * seen * seen / 2.0;
        power += miss.weight * miss.decibels * miss.decibels;
    }
    let phase = sum.arg() / TAU;
    Ripple {
        beat: Beat { hertz, phase },
        depth: (sum.norm() / norm / decibels(1_f64.exp())).min(0.8),
        share: sum.norm_sqr() / (norm * power),
    }
}
