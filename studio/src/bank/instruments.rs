//! Turns a single recording, or a phrase, into an instrument.

use std::path::Path;

use icetone_host::bank::{self, Keymap, Parameter, Region, Term};
use icetone_host::units::Cents;

use super::shelf::Shelf;
use super::take::{Cut, Take};
use crate::phrase::{Phrase, Syllable};
use crate::place::{InputError, Place};

/// The root of a recording that names none.
const MIDDLE_C: f64 = 60.0;
/// Seconds in which a single recording falls silent after key-up.
const RELEASE: f32 = 0.2;

/// One recording across the whole keyboard.
pub(super) fn of_recording(path: &Path, shelf: &mut Shelf) -> Result<Keymap, InputError> {
    let source = shelf.read(path, None)?;
    let mut region = Region {
        root: source.recording.root.unwrap_or(MIDDLE_C) as f32,
        terms: vec![
            Term::constant(Parameter::VelocityTracking, 100.0),
            Term::constant(Parameter::Sustain, 100.0),
            Term::constant(Parameter::Release, RELEASE),
        ],
        ..Region::default()
    };
    let cut = Cut::whole(&source.recording);
    shelf.add_cut(&source, cut, &mut region, &Place::of(path))?;
    Ok(Keymap {
        regions: vec![region],
        ..Keymap::default()
    })
}

pub(super) fn of_phrase(path: &Path, shelf: &mut Shelf) -> Result<bank::Phrase, InputError> {
    let Phrase {
        source,
        mut settings,
        syllables,
    } = Phrase::read(path, shelf)?;
    let recording = &source.recording;
    let pitches = [0.0, 127.0].map(|key| Cents(100.0 * (key - f64::from(settings.root))));
    let mut add = |name: String, syllable: &Syllable| {
        let take = Take::of_syllable(recording, syllable);
        shelf.add_take(name, take, pitches, &Place::of(path))
    };
    let whole = Syllable {
        frames: 0..recording.samples.len(),
        stop: syllables[syllables.len() - 1].stop,
        loops: Vec::new(),
    };
    let whole = (settings.continuous).then(|| add(source.name.clone(), &whole));
    let whole = whole.transpose()?;
    for (number, syllable) in (1..).zip(&syllables) {
        settings.syllables.push(bank::Syllable {
            wave: match whole {
                Some(wave) => wave,
                None => add(format!("{}, syllable {number}", source.name), syllable)?,
            },
            start: syllable.frames.start as f32 / recording.rate as f32,
            stop: syllable.stop as f32,
        });
    }
    Ok(settings)
}
