//! A stretch of a recording with its loops, ready to be stored at any rate.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use super::seam::{self, decay_of};
use crate::audio::{Direction, Loop, Recording};

/// The most passes of a loop that are counted. A recording that asks for more means for ever.
pub(crate) const MOST_TIMES: u32 = 10_000;
/// A recording that falls by less than this, 0.5 dB a second, counts as steady.
const STEADY_A_SECOND: f64 = 0.944;
/// Seconds over which a rough seam is crossfaded.
const MENDING: f64 = 0.02;

/// What one wave of a bank plays, at the recording's rate.
#[derive(Clone, Debug)]
pub(crate) struct Take {
    pub rate: f64,
    /// With each loop once. A loop's level falls by its decay, and what follows goes on from there.
    pub samples: Vec<f32>,
    /// In order, and apart. Only the last can be endless.
    pub loops: Vec<Repeat>,
    /// Seconds before the end at which a fade begins; with none it ends as recorded.
    pub fade: Option<f64>,
}

/// A loop of a take.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Repeat {
    pub frames: Range<usize>,
    /// `None` is endless.
    pub times: Option<u32>,
    /// The gain from one pass to the next.
    pub decay: f64,
}

/// The part of a recording that a region plays.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Cut {
    /// Counted after any reversal, as are the loops.
    pub frames: Range<usize>,
    pub reversed: bool,
    /// In order, apart, and each ending inside `frames`.
    pub loops: Vec<Loop>,
    /// Frames over which each loop's seam is crossfaded.
    pub crossfade: usize,
    /// What follows an endless loop plays after key-up.
    pub leaves: bool,
}

/// Cuts that differ only in their loops are few, so the frames alone spread them well enough.
impl Hash for Cut {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.frames.hash(state);
    }
}

impl Cut {
    /// All of a recording, with those of its own loops that can play one after another.
    pub fn whole(recording: &Recording) -> Self {
        let mut loops: Vec<Loop> = Vec::new();
        for next in &recording.loops {
            let before = |last: &Loop| last.times.is_some() && last.frames.end <= next.frames.start;
            if loops.last().is_none_or(before) {
                loops.push(Loop {
                    times: next.times.filter(|times| *times <= MOST_TIMES),
                    ..next.clone()
                });
            }
        }
        Self {
            frames: 0..recording.samples.len(),
            reversed: false,
            loops,
            crossfade: 0,
            leaves: false,
        }
    }
}

impl Take {
    /// A region's wave. Its loops play as their author made them.
    pub fn of_cut(recording: &Recording, cut: &Cut) -> Self {
        // One long recording can hold many regions, so only the frames in use are copied.
        let earliest = cut.loops.first().map_or(usize::MAX, |it| it.frames.start);
        let first = (cut.frames.start).min(earliest.saturating_sub(cut.crossfade));
        let endless = cut.loops.last().filter(|it| it.times.is_none());
        let last = endless.filter(|_| !cut.leaves).map(|it| it.frames.end);
        let (used, all) = (first..last.unwrap_or(cut.frames.end), &recording.samples);
        let mut source: Vec<f32> = match cut.reversed {
            true => used.map(|frame| all[all.len() - 1 - frame]).collect(),
            false => all[used].to_vec(),
        };
        let mut take = Self::empty(recording, None);
        let mut at = cut.frames.start - first;
        for each in &cut.loops {
            let (start, end) = (each.frames.start - first, each.frames.end - first);
            seam::crossfade(&mut source, start..end, 1.0, cut.crossfade);
            // A loop that is not entered at its start and read forward is first played to its end.
            let led_in = at > start || each.direction != Direction::Forward;
            take.samples
                .extend(&source[at..if led_in { end } else { start }]);
            let body = &source[start..end];
            let body = match each.direction {
                Direction::Forward => body.to_vec(),
                Direction::Backward => body.iter().rev().copied().collect(),
                Direction::Alternating => {
                    let back = body[1..].iter().rev().skip(1);
                    back.chain(body).copied().collect()
                }
            };
            let times = each.times.map(|times| times.saturating_sub(led_in.into()));
            take.add_loop(&body, times, 1.0);
            at = end;
        }
        take.samples.extend(&source[at..]);
        take
    }

    /// A syllable, with loops whose decay, if not given, is measured. Rough seams are mended.
    pub fn of_syllable(recording: &Recording, syllable: &crate::phrase::Syllable) -> Self {
        let mut take = Self::empty(recording, Some(syllable.stop));
        let mending = (MENDING * take.rate) as usize;
        let first = syllable.frames.start.saturating_sub(mending);
        let mut source = recording.samples[first..syllable.frames.end].to_vec();
        let (mut at, mut carried) = (syllable.frames.start - first, 1.0);
        for each in &syllable.loops {
            let frames = each.frames.start - first..each.frames.end - first;
            let recorded = decay_of(&recording.samples, each.frames.clone(), recording.rate);
            let steady = recorded > STEADY_A_SECOND.powf(frames.len() as f64 / take.rate);
            let decay = each.decay.unwrap_or(if steady { 1.0 } else { recorded });
            if seam::is_rough(&source[frames.clone()], recorded) {
                seam::crossfade(&mut source, frames.clone(), recorded, mending);
            }
            take.samples
                .extend(scaled(&source[at..frames.start], carried));
            let tilt = (decay / recorded).powf(1.0 / frames.len() as f64);
            let mut body = source[frames.clone()].to_vec();
            for sample in &mut body {
                *sample *= carried as f32;
                carried *= tilt;
            }
            take.add_loop(&body, each.times, decay);
            at = frames.end;
        }
        if !take.is_endless() {
            take.samples.extend(scaled(&source[at..], carried));
        }
        take
    }

    pub fn seconds(&self) -> f64 {
        self.samples.len() as f64 / self.rate
    }

    fn empty(recording: &Recording, fade: Option<f64>) -> Self {
        Self {
            rate: recording.rate.into(),
            samples: Vec::new(),
            loops: Vec::new(),
            fade,
        }
    }

    fn is_endless(&self) -> bool {
        self.loops.last().is_some_and(|last| last.times.is_none())
    }

    fn add_loop(&mut self, body: &[f32], times: Option<u32>, decay: f64) {
        if times != Some(0) {
            let start = self.samples.len();
            self.samples.extend(body);
            self.loops.push(Repeat {
                frames: start..self.samples.len(),
                times,
                decay,
            });
        }
    }
}

pub(super) fn scaled(samples: &[f32], gain: f64) -> impl Iterator<Item = f32> {
    samples.iter().map(move |sample| sample * gain as f32)
}
