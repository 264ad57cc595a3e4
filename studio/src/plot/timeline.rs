//! The picture of a rendered song.

use std::time::Duration;

use icetone_spec::{FULL_SCALE, Stereo};

use super::axis::Axis;
use super::panel::Panel;
use super::spectrogram::{Columns, SCALE_WIDTH, Spectrogram, draw_scale};
use super::{Area, BLUE, COLOURS, Drawn, GREEN, Picture};
use crate::signal::decibels;

/// The seconds over which one level is measured.
const LEVEL_WINDOW: f64 = 0.025;

/// Gathers a spectrogram, the level and the slots in use, in memory that does not grow.
pub struct Timeline {
    rate: f64,
    frames: u64,
    spectrogram: Spectrogram,
    /// Frames that are not yet part of a level.
    recent: Vec<[f32; 2]>,
    /// The peak and the root mean square.
    levels: Columns<2>,
    slots: Columns<1>,
}

impl Timeline {
    /// For sound at this sample rate.
    pub fn new(sample_rate: f64) -> Self {
        Self {
            rate: sample_rate,
            frames: 0,
            spectrogram: Spectrogram::new(sample_rate, 30.0..(sample_rate / 2.0).min(20_000.0)),
            recent: Vec::new(),
            levels: Columns::new(LEVEL_WINDOW / 8.0),
            slots: Columns::new(LEVEL_WINDOW / 8.0),
        }
    }

    /// Adds the next frames.
    pub fn hear(&mut self, frames: &[Stereo]) {
        let scaled = |frame: &Stereo| frame.map(|x| x as f32 / FULL_SCALE as f32);
        let frames = frames.iter().map(scaled);
        let middle = frames.clone().map(|[left, right]| (left + right) / 2.0);
        self.spectrogram.hear(middle);
        for frame in frames {
            self.recent.push(frame);
            self.frames += 1;
            if self.recent.len() as f64 >= LEVEL_WINDOW * self.rate {
                let samples = self.recent.as_flattened();
                let peak = samples.iter().fold(0.0, |most, x| x.abs().max(most));
                let power = samples.iter().map(|x| x * x).sum::<f32>() / samples.len() as f32;
                let start = (self.frames - self.recent.len() as u64) as f64 / self.rate;
                self.levels.put(start, [peak, power.sqrt()]);
                self.recent.clear();
            }
        }
    }

    /// Records how many slots are in use at a time, which must not run backwards.
    pub fn count_slots(&mut self, time: Duration, in_use: usize) {
        self.slots.put(time.as_secs_f64(), [in_use as f32]);
    }

    /// The picture, for an engine of `slots` slots.
    pub fn draw(&self, title: &str, slots: usize) -> Picture {
        let seconds = self.frames as f64 / self.rate;
        Picture::new(title, 860, |page| {
            let (panels, scale) = page.split_horizontally(page.dim_in_pixel().0 - SCALE_WIDTH);
            let (upper, lower) = panels.split_vertically(420);
            let top = self.spectrogram.top();
            self.spectrogram.draw(&upper, "Spectrogram", seconds, top)?;
            draw_scale(&scale.split_vertically(420).0, top)?;
            let lower = lower.split_evenly((2, 1));
            self.draw_levels(&lower[0], seconds)?;
            self.draw_slots(&lower[1], seconds, slots)
        })
    }

    fn draw_levels(&self, area: &Area, seconds: f64) -> Drawn {
        let level = Axis::new("level (dBFS)", -60.0..0.0);
        let mut panel = Panel::new(area, "Level", Axis::time(0.0..seconds), level)?;
        let legend = [("peak", COLOURS[5]), ("RMS", BLUE)];
        panel.legend(&legend)?;
        for span in panel.columns() {
            for (level, (_, colour)) in self.levels.during(span.clone()).into_iter().zip(legend) {
                panel.stem((span.start, decibels(level.into())), colour.into())?;
            }
        }
        Ok(())
    }

    fn draw_slots(&self, area: &Area, seconds: f64, slots: usize) -> Drawn {
        let [most] = self.slots.during(0.0..seconds);
        let heading = format!("Slots in use: at most {most} of {slots}");
        let count = Axis::new("slots", 0.0..(1.1 * f64::from(most)).max(10.0));
        let mut panel = Panel::new(area, &heading, Axis::time(0.0..seconds), count)?;
        for span in panel.columns() {
            let [in_use] = self.slots.during(span.clone());
            panel.stem((span.start, in_use.into()), GREEN.into())?;
        }
        Ok(())
    }
}
