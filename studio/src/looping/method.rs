//! The three ways to turn a stretch of sound into a loop.

use std::f64::consts::FRAC_PI_2;

/// How a stretch x of N frames becomes a loop, with w rising from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// The first half times w, plus the second half times 1 - w: N/2 frames.
    #[default]
    Crossfade,
    /// x times 1 - w, plus the same backwards: N frames.
    Mirror,
    /// x times 1 - w up to the middle, where it meets x times w, then back again: N frames.
    Meet,
}

/// The shape of the fades.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Curve {
    /// Straight lines, which keep the level where the two copies are in phase.
    #[default]
    Linear,
    /// A sine and a cosine, which keep the level where they are unrelated.
    EqualPower,
}

impl Curve {
    fn rising(self, progress: f64) -> f32 {
        match self {
            Self::Linear => progress as f32,
            Self::EqualPower => (FRAC_PI_2 * progress).sin() as f32,
        }
    }
}

impl Method {
    /// The loop that a stretch makes.
    pub(super) fn apply(self, curve: Curve, x: &[f32]) -> Vec<f32> {
        let (whole, half) = (x.len(), x.len() / 2);
        let fading = |n: usize| x[n] * curve.rising(1.0 - n as f64 / whole as f64);
        match self {
            Self::Crossfade => (0..half)
                .map(|n| {
                    let w = n as f64 / half as f64;
                    x[n] * curve.rising(w) + x[half + n] * curve.rising(1.0 - w)
                })
                .collect(),
            Self::Mirror => (0..whole)
                .map(|n| fading(n) + fading(whole - 1 - n))
                .collect(),
            Self::Meet => (0..half).chain((0..half).rev()).map(fading).collect(),
        }
    }

    /// The frame of a stretch that the loop's first frame equals, where the recording runs into it.
    pub(super) fn entry(self, stretch_frames: usize) -> usize {
        match self {
            Self::Crossfade => stretch_frames / 2,
            Self::Mirror | Self::Meet => 0,
        }
    }
}
