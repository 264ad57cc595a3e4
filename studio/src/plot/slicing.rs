//! The picture of a phrase: its wave and spectrogram, with the syllables and their loops.

use super::axis::Axis;
use super::panel::{Panel, peak};
use super::spectrogram::{SCALE_WIDTH, Spectrogram, draw_scale};
use super::{Area, BLUE, Drawn, GREY, INK, ORANGE, Picture};
use crate::audio::Recording;
use crate::signal::Wave;
use crate::slice::Slicing;

/// About the pixels that a letter takes.
const LETTER_WIDTH: f64 = 8.0;

/// Draws a recording with its syllables and loops.
pub fn slicing(title: &str, recording: &Recording, slicing: &Slicing) -> Picture {
    let wave = Wave::of(recording);
    let mut spectrogram = Spectrogram::new(wave.rate, 60.0..(wave.rate / 2.0).min(10_000.0));
    spectrogram.hear(wave.samples.iter().copied());
    Picture::new(title, 720, |page| {
        let (panels, scale) = page.split_horizontally(page.dim_in_pixel().0 - SCALE_WIDTH);
        let (upper, lower) = panels.split_vertically(360);
        draw_wave(&upper, wave, slicing)?;
        spectrogram.draw(&lower, "Spectrogram", wave.seconds(), spectrogram.top())?;
        draw_scale(&scale.split_vertically(360).1, spectrogram.top())
    })
}

fn draw_wave(area: &Area, wave: Wave, slicing: &Slicing) -> Drawn {
    let height = Axis::amplitude(peak(wave.samples));
    let mut panel = Panel::new(area, "Syllables", Axis::time(0.0..wave.seconds()), height)?;
    panel.legend(&[
        ("plays once", GREY),
        ("steady loop", BLUE),
        ("fading loop", ORANGE),
    ])?;
    panel.wave(wave, 0.0, GREY)?;
    let letters_a_second = panel.columns().count() as f64 / wave.seconds() / LETTER_WIDTH;
    for (number, syllable) in (1..).zip(&slicing.syllables) {
        if let Some(sustain) = &syllable.sustain {
            let colour = if sustain.decay < 1.0 { ORANGE } else { BLUE };
            panel.shade(sustain.span.clone(), colour)?;
            panel.wave(
                wave.during(sustain.span.clone()),
                sustain.span.start,
                colour,
            )?;
        }
        panel.rule(syllable.span.start, INK)?;
        let room = (syllable.span.end - syllable.span.start) * letters_a_second;
        let labels = [
            format!("{number}: {}", syllable.description()),
            format!("{number}"),
        ];
        if let Some(label) = labels.iter().find(|label| (label.len() as f64) < room) {
            panel.label(syllable.span.start, label)?;
        }
    }
    Ok(())
}
