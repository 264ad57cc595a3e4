//! Each partial's level through the note.
//!
//! Frames are close and short where a note changes fastest, at its start, and grow with time, so
//! that later ones average over tremolo and beating.

use std::collections::HashMap;

use super::lines::Line;
use crate::signal::{Spectrum, Wave, decibels, highest, median};

const FRAMES: u32 = 56;
/// The bins that a window must put between neighbouring partials.
const BINS_APART: f64 = 6.0;
const SHORTEST_WINDOW: f64 = 0.008;
const LONGEST_WINDOW: f64 = 0.5;
/// How far, as a ratio, several players or a room can spread a partial to each side.
const SPREAD: f64 = 0.02;

#[derive(Clone, Copy)]
pub(super) struct Point {
    pub time: f64,
    /// The seconds that it was measured over.
    pub window: f64,
    pub amplitude: f64,
}

pub(super) struct Track {
    pub line: Line,
    /// One for each frame.
    pub points: Vec<Point>,
}

pub(super) struct Frames {
    pub tracks: Vec<Track>,
    pub times: Vec<f64>,
    /// The amplitude of each frame's strongest partial.
    pub strongest: Vec<f64>,
    pub seconds: f64,
}

impl Frames {
    pub fn measure(body: Wave, lines: &[Line]) -> Self {
        let seconds = body.seconds();
        let widest_room = highest(lines.iter().map(|line| line.room));
        let finest = (BINS_APART / widest_room).max(SHORTEST_WINDOW);
        let last = seconds - (finest / 2.0).max(0.04 * seconds).min(0.3 * seconds);
        let time = |n| last * (f64::from(n) / f64::from(FRAMES)).powi(2);
        let times: Vec<f64> = (1..=FRAMES).map(time).collect();
        let track = |&line| Track {
            line,
            points: Vec::new(),
        };
        let mut tracks: Vec<Track> = lines.iter().map(track).collect();
        for &time in &times {
            let usual = (0.75 * time)
                .min(LONGEST_WINDOW)
                .min(2.0 * (seconds - time));
            let mut spectra = HashMap::new();
            for track in &mut tracks {
                // Lengths come in steps, so that most partials share one spectrum.
                let steps = (2.0 * (BINS_APART / track.line.room / finest).log2() - 0.2).ceil();
                let window = usual.max(finest * (steps.max(0.0) / 2.0).exp2());
                let spectrum = spectra.entry(window.to_bits());
                let spectrum = spectrum.or_insert_with(|| body.spectrum(time, window));
                track.points.push(Point {
                    time,
                    window,
                    amplitude: amplitude(spectrum, track.line.hertz, track.line.room),
                });
            }
        }
        let strongest = |n: usize| highest(tracks.iter().map(|track| track.points[n].amplitude));
        Self {
            strongest: (0..times.len()).map(strongest).collect(),
            tracks,
            times,
            seconds,
        }
    }

    /// Whether it ever counts beside the others. Without a peak of its own, it must do so for long.
    pub fn is_audible(&self, track: &Track) -> bool {
        let points = track.points.iter().zip(&self.strongest);
        let whole = points.filter(|(point, _)| point.time > 0.6 * point.window);
        let levels = whole.map(|(point, top)| decibels(point.amplitude / top));
        let least = if track.line.is_among_lowest() {
            -70.0
        } else {
            -45.0
        };
        track.line.seen || median(levels).is_some_and(|level| level > least)
    }

    /// The most seconds from one frame to the next.
    pub fn widest_step(&self) -> f64 {
        highest(self.times.windows(2).map(|pair| pair[1] - pair[0]))
    }

    /// The level of all the partials together, frame by frame.
    pub fn total(&self) -> Vec<f64> {
        let power = |n: usize| -> f64 {
            let own = |track: &Track| track.points[n].amplitude.powi(2);
            self.tracks.iter().map(own).sum()
        };
        (0..self.times.len())
            .map(|n| decibels(power(n).sqrt()))
            .collect()
    }
}

impl Track {
    /// Its amplitude added up over the frames, in which the note's start counts most.
    pub fn importance(&self) -> f64 {
        let whole = self
            .points
            .iter()
            .filter(|point| point.time > 0.3 * point.window);
        whole.map(|point| point.amplitude).sum()
    }
}

/// A partial's amplitude, with whatever of it is spread around it but without the noise there.
pub(super) fn amplitude(spectrum: &Spectrum, hertz: f64, room: f64) -> f64 {
    let narrow = spectrum.band(hertz, 0.0);
    let reach = (SPREAD * hertz).min(0.3 * room);
    if reach < 3.0 * spectrum.resolution {
        return narrow;
    }
    let around = spectrum.between(hertz - 0.6 * room..hertz + 0.6 * room);
    let floor = median(around.iter().copied()).unwrap_or(0.0);
    let noise = 2.5 * floor * floor * reach / spectrum.resolution;
    let wide = spectrum.band(hertz, reach).powi(2) - noise;
    wide.max(narrow * narrow).sqrt()
}
