//! A spectrogram that is fed as the sound is made, and does not grow with its length.

use plotters::prelude::*;

use super::axis::Axis;
use super::panel::Panel;
use super::{Area, Drawn, GREY, font};
use crate::signal::{Wave, decibels, highest};

const ROWS: usize = 400;
/// In seconds: long enough to part the harmonics of a bass note.
const WINDOW: f64 = 0.11;
/// The decibels that the colours span.
const DEPTH: f64 = 80.0;
/// From silence to the loudest, growing steadily lighter.
const HEAT: [[f64; 3]; 6] = [
    [6.0, 6.0, 20.0],
    [50.0, 18.0, 100.0],
    [140.0, 40.0, 120.0],
    [220.0, 80.0, 80.0],
    [250.0, 165.0, 60.0],
    [255.0, 250.0, 200.0],
];

/// The highest values in equal spans of time. When there are too many, the spans double.
pub(super) struct Columns<const N: usize> {
    values: Vec<[f32; N]>,
    seconds: f64,
}

impl<const N: usize> Columns<N> {
    const MOST: usize = 4096;

    pub fn new(seconds: f64) -> Self {
        let values = Vec::new();
        Self { values, seconds }
    }

    /// Spans that were passed over keep the values before them.
    pub fn put(&mut self, time: f64, values: [f32; N]) {
        while time / self.seconds >= Self::MOST as f64 {
            self.values = self.values.chunks(2).map(Self::merged).collect();
            self.seconds *= 2.0;
        }
        let index = (time / self.seconds) as usize;
        if let Some(column) = self.values.get_mut(index) {
            *column = Self::merged(&[*column, values]);
        } else {
            let last = self.values.last().copied().unwrap_or(values);
            self.values.resize(index, last);
            self.values.push(values);
        }
    }

    pub fn during(&self, seconds: std::ops::Range<f64>) -> [f32; N] {
        let last = self.values.len().saturating_sub(1);
        let index = |time: f64| ((time / self.seconds) as usize).min(last);
        let columns = self.values.get(index(seconds.start)..=index(seconds.end));
        Self::merged(columns.unwrap_or(&[]))
    }

    fn merged(columns: &[[f32; N]]) -> [f32; N] {
        std::array::from_fn(|row| columns.iter().map(|column| column[row]).fold(0.0, f32::max))
    }
}

pub(super) struct Spectrogram {
    rate: f64,
    frequencies: Axis,
    /// The sound from the start of the next window on.
    pending: Vec<f32>,
    /// The frame in the middle of that window.
    centre: usize,
    columns: Columns<ROWS>,
    strongest: f64,
}

impl Spectrogram {
    pub fn new(rate: f64, hertz: std::ops::Range<f64>) -> Self {
        Self {
            rate,
            frequencies: Axis::frequency(hertz),
            pending: vec![0.0; (WINDOW * rate / 2.0) as usize],
            centre: 0,
            columns: Columns::new(0.004),
            strongest: 1e-4,
        }
    }

    pub fn hear(&mut self, samples: impl IntoIterator<Item = f32>) {
        let window = (WINDOW * self.rate) as usize + 2;
        for sample in samples {
            self.pending.push(sample);
            if self.pending.len() >= window {
                self.add_column();
                // Later windows lie further apart, since a longer sound is drawn more coarsely.
                let least = (self.columns.seconds * self.rate) as usize;
                let hop = (self.centre / 1000).max(least).clamp(1, window / 2);
                self.pending.drain(..hop);
                self.centre += hop;
            }
        }
    }

    fn add_column(&mut self) {
        let (samples, rate) = (&self.pending[..], self.rate);
        let spectrum = Wave { samples, rate }.spectrum(WINDOW / 2.0, WINDOW);
        let edge = |row: usize| self.frequencies.at(row as f64 / ROWS as f64);
        let column: [f32; ROWS] = std::array::from_fn(|row| {
            let place = edge(row) / spectrum.step;
            let bin = |n: usize| spectrum.amplitudes.get(n).copied().unwrap_or(0.0);
            let (below, above) = (bin(place as usize), bin(place as usize + 1));
            let inside = spectrum.between(edge(row)..edge(row + 1)).iter().copied();
            highest(inside).max(below + (above - below) * place.fract()) as f32
        });
        self.strongest = self.strongest.max(highest(column.map(f64::from)));
        self.columns.put(self.centre as f64 / rate, column);
    }

    /// The level for the top of the colour scale.
    pub fn top(&self) -> f64 {
        (decibels(self.strongest) / 10.0).ceil() * 10.0
    }

    pub fn draw(&self, area: &Area, heading: &str, seconds: f64, top: f64) -> Drawn {
        let time = Axis::time(0.0..seconds);
        let panel = Panel::new(area, heading, time, self.frequencies.clone())?;
        let canvas = panel.chart.plotting_area().strip_coord_spec();
        let height = canvas.dim_in_pixel().1 as usize;
        for (x, span) in (0..).zip(panel.columns()) {
            let column = self.columns.during(span);
            for y in 0..height {
                let rows = &column[y * ROWS / height..((y + 1) * ROWS).div_ceil(height)];
                let level = decibels(highest(rows.iter().map(|x| f64::from(*x))));
                let colour = heat(1.0 + (level - top) / DEPTH);
                canvas.draw_pixel((x, (height - 1 - y) as i32), &colour)?;
            }
        }
        Ok(())
    }
}

/// The width that [`draw_scale`] needs.
pub(super) const SCALE_WIDTH: u32 = 64;

/// The key to the colours, to stand beside a spectrogram of the same height.
pub(super) fn draw_scale(area: &Area, top: f64) -> Drawn {
    let height = area.dim_in_pixel().1 as i32 - Panel::TOP - Panel::BOTTOM;
    area.draw_text("dBFS", &font(15), (4, 4))?;
    for y in 0..height {
        let colour = heat(1.0 - f64::from(y) / f64::from(height));
        let row = [(0, Panel::TOP + y), (14, Panel::TOP + y)];
        area.draw(&PathElement::new(row, colour))?;
    }
    for step in 0..=4 {
        let y = Panel::TOP + (height - 1) * step / 4;
        let level = top - DEPTH * f64::from(step) / 4.0 + 0.0;
        area.draw(&PathElement::new([(14, y), (19, y)], GREY))?;
        area.draw_text(&level.to_string(), &font(15), (23, y - 7))?;
    }
    Ok(())
}

/// In 40 steps, which the eye does not see and which keep the file small.
fn heat(fraction: f64) -> RGBColor {
    let place = (fraction.clamp(0.0, 1.0) * 40.0).round() / 40.0 * (HEAT.len() - 1) as f64;
    let (below, above) = (HEAT[place as usize], HEAT[place.ceil() as usize]);
    let mixed = |part: usize| (below[part] + (above[part] - below[part]) * place.fract()) as u8;
    RGBColor(mixed(0), mixed(1), mixed(2))
}

#[test]
fn an_hour_takes_bounded_room_and_keeps_its_briefest_peak() {
    let mut columns = Columns::<1>::new(0.001);
    for step in 0..360_000 {
        columns.put(f64::from(step) / 100.0, [f32::from(step == 123_456)]);
    }
    assert!(columns.values.len() <= Columns::<1>::MOST);
    assert_eq!(columns.during(1234.0..1235.0), [1.0]);
    assert_eq!(columns.during(1240.0..3600.0), [0.0]);
}

#[test]
fn a_sine_shows_at_its_frequency_time_and_level() {
    let mut spectrogram = Spectrogram::new(16_000.0, 30.0..8_000.0);
    let sine = (0..16_000).map(|n| 0.1 * (std::f32::consts::TAU * n as f32 / 16.0).sin());
    spectrogram.hear(std::iter::repeat_n(0.0, 16_000).chain(sine));
    assert_eq!(spectrogram.columns.during(0.0..0.9), [0.0; ROWS]);
    let column = spectrogram.columns.during(1.1..1.2);
    let row = crate::signal::best(0..ROWS, |row| column[*row].into()).unwrap();
    let hertz = spectrogram.frequencies.at(row as f64 / ROWS as f64);
    assert!((hertz - 1000.0).abs() < 15.0, "{hertz}");
    assert!((column[row] - 0.1).abs() < 0.002);
}
