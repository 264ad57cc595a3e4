//! One note, measured: its pitch, its partials and its noise.

use icetone_base::units::{Cents, Hertz};

use super::noise::{self, Band};
use super::partial::Partial;
use super::shape::{self, Shape};
use super::track::{FINE_WINDOW, Frames, QUICK_WINDOW};
use super::{blow, budget, character, ensemble, lines, quick};
use crate::audio::Recording;
use crate::hum::Hum;
use crate::pitch::{NoPitch, Tone, Vibrato};
use crate::signal::{Wave, decibels, highest};

/// The key of a sound that has no pitch, unless one is given.
const MIDDLE_C: u8 = 60;
/// An attack of fewer seconds than this is read from the wave, as a spectrum would blur it.
const SUDDEN: f64 = 0.03;
/// With more strong peaks than this and no series, it is a cymbal, of which no one hears a pitch.
const MOST_BELL_MODES: usize = 24;
/// With fewer cents of smear than this, a few slots that beat follow a partial better.
const SECTION_CENTS: f64 = 7.0;
/// This many seconds of a note part the sines of all but the slowest beats.
const LONGEST_SPECTRUM: f64 = 4.0;

/// How to analyse a note.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// The key that was played; without it, the pitch is found from the sound.
    pub key: Option<u8>,
    /// The most slots that the note's sines may use.
    pub partials: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            key: None,
            partials: 48,
        }
    }
}

/// One recorded note, measured.
pub struct Analysis {
    /// Where it came from, for the patch's comments.
    pub(super) source: String,
    pub(super) key: u8,
    pub(super) tone: Tone,
    pub(super) rate: f64,
    pub(super) held: bool,
    /// For how long it sounds with the key down.
    pub(super) seconds: f64,
    /// In order of frequency.
    pub(super) partials: Vec<Partial>,
    pub(super) noise: Vec<Band>,
    /// The cents by which the partials wander.
    pub(super) ensemble: Option<f64>,
    hum: Option<Hum>,
}

impl Analysis {
    /// Measures a recording. `source` names it in the patch's comments.
    pub fn of(source: &str, recording: &Recording, options: Options) -> Result<Self, NoPitch> {
        let (recording, hum) = Hum::removed_from(recording);
        let wave = Wave::of(&recording);
        let tone = or_unpitched(Tone::of(wave, options.key), wave, options.key)?;
        let key = options.key.unwrap_or(tone.key().round().min(127.0) as u8);
        let body = tone.body(wave.rate);
        let lines = lines::find(&tone, wave.rate);
        let frames = Frames::measure(body, &lines, FINE_WINDOW).while_sounding();
        let held = character::is_held(&tone, body, &frames);
        let ensemble = ensemble::depth(&tone, body, held).filter(|cents| *cents > SECTION_CENTS);
        let (slots, retuning) = (options.partials.max(1), retuning(&tone, key));
        let is_crowded = ensemble.is_some() || !tone.pitched;
        let mut partials = budget::spend(&frames, held, is_crowded, slots, retuning);
        let length = body.seconds().min(LONGEST_SPECTRUM);
        let spectrum = body.spectrum(length / 2.0, length);
        for partial in &mut partials {
            partial.place_beats(&spectrum, frames.seconds);
        }
        let room = wave.during(0.0..tone.extent.onset);
        Self {
            source: source.into(),
            key,
            rate: wave.rate,
            held,
            seconds: frames.seconds,
            noise: noise::bands(&tone, room, &partials, held, noise::THOROUGH),
            partials,
            ensemble,
            hum,
            tone,
        }
        .finished()
    }

    /// The same many times faster, and with fewer numbers, for a sound that is free of any room.
    /// `held` is given where it is known.
    pub(super) fn quick(
        tone: Tone,
        rate: f64,
        key: u8,
        slots: usize,
        held: Option<bool>,
    ) -> Result<Self, NoPitch> {
        let body = tone.body(rate);
        let lines = lines::find(&tone, rate);
        let frames = Frames::measure(body, &lines, QUICK_WINDOW).while_sounding();
        let held = held.unwrap_or_else(|| character::is_held(&tone, body, &frames));
        let strike = Some(character::attack(body)).filter(|it| !tone.pitched || *it < SUDDEN);
        let mut partials = quick::partials(&frames, held, tone.pitched, strike, slots.max(1));
        if !tone.pitched && !held {
            blow::restore(&mut partials, body, slots);
        }
        let no_room = body.during(0.0..0.0);
        Self {
            source: String::new(),
            key,
            rate,
            held,
            seconds: frames.seconds,
            noise: noise::bands(&tone, no_room, &partials, held, noise::THRIFTY),
            partials,
            ensemble: ensemble::depth(&tone, body, held),
            hum: None,
            tone,
        }
        .finished()
    }

    fn finished(mut self) -> Result<Self, NoPitch> {
        // Removing a drum's wide sweep drew out its start.
        let sweep = self.tone.motion.and_then(|motion| motion.glide);
        if let Some(sweep) = sweep.filter(|_| !self.tone.pitched) {
            for shape in self.shapes_mut() {
                let middle = shape.attack + shape.shoulder + shape.decay / 4.0;
                let factor = sweep.time_before_removal(middle) / middle;
                shape.shoulder *= factor;
                shape.decay *= factor;
            }
        }
        match self.partials.is_empty() && self.noise.is_empty() {
            true => Err(NoPitch::Noise),
            false => Ok(self),
        }
    }

    /// The nearest MIDI key, or the one that was given.
    pub fn key(&self) -> u8 {
        self.key
    }

    /// The recording's fundamental.
    pub fn frequency(&self) -> Hertz {
        Hertz(self.tone.series.fundamental)
    }

    /// How sharp the recording is of its key. The patch is not.
    pub fn detuning(&self) -> Cents {
        self.frequency().above(Hertz::of_key(self.key.into()))
    }

    /// A string's stiffness B; 0 for an exactly harmonic sound and for a bell.
    pub fn stiffness(&self) -> f64 {
        self.tone.series.stiffness
    }

    /// Whether the partials form a harmonic series, unlike a bell's.
    pub fn is_harmonic(&self) -> bool {
        self.tone.harmonic
    }

    /// Whether it lasts as long as the key is down, and does not die away.
    pub fn is_held(&self) -> bool {
        self.held
    }

    /// The vibrato's rate and its peak depth.
    pub fn vibrato(&self) -> Option<(Hertz, Cents)> {
        let units = |vibrato: Vibrato| (Hertz(vibrato.hertz), Cents(vibrato.cents));
        self.tone.vibrato().map(units)
    }

    /// Whether it has a pitch, unlike a cymbal or a snare.
    pub fn is_pitched(&self) -> bool {
        self.tone.pitched
    }

    /// How far each partial wanders, if the note is a section's.
    pub fn ensemble(&self) -> Option<Cents> {
        self.ensemble.map(Cents)
    }

    /// The slots that the sines of a note of the patch take.
    pub fn slots(&self) -> usize {
        self.shapes().count()
    }

    /// The slots that its noise takes.
    pub fn noise_slots(&self) -> usize {
        self.noise.iter().map(|band| band.shapes.len()).sum()
    }

    /// What the user should know about the recording.
    pub fn warnings(&self) -> Vec<String> {
        Vec::from_iter(self.hum.map(Hum::warning))
    }

    pub(super) fn shapes(&self) -> impl Iterator<Item = &Shape> {
        self.partials.iter().flat_map(|partial| &partial.shapes)
    }

    /// Those of its sines and of its noise.
    pub(super) fn shapes_mut(&mut self) -> impl Iterator<Item = &mut Shape> {
        let sines = self.partials.iter_mut().flat_map(|it| &mut it.shapes);
        sines.chain(self.noise.iter_mut().flat_map(|it| &mut it.shapes))
    }

    /// The level of the strongest slot.
    pub(super) fn strongest(&self) -> f64 {
        let noise = self.noise.iter().flat_map(|band| &band.shapes);
        highest(self.shapes().chain(noise).map(Shape::level))
    }

    /// The squared amplitude of one sine as strong as the whole note at a time.
    pub(super) fn power(&self, time: f64) -> f64 {
        let sines = self.partials.iter().map(|partial| &partial.shapes);
        let all = sines.chain(self.noise.iter().map(|band| &band.shapes));
        all.map(|shapes| shape::sum(shapes, time).norm_sqr()).sum()
    }

    /// The level of one sine as strong as the whole note at its loudest.
    pub(super) fn loudest(&self) -> f64 {
        let times = (1..=100).map(|n| self.seconds * (f64::from(n) / 100.0).powi(2));
        decibels(highest(times.map(|time| self.power(time))).sqrt())
    }
}

/// The pitch of a note, or else what there is to know of a sound without one.
pub(super) fn or_unpitched(
    tone: Result<Tone, NoPitch>,
    wave: Wave,
    key: Option<u8>,
) -> Result<Tone, NoPitch> {
    let has_none = match &tone {
        Err(fault) => matches!(fault, NoPitch::Noise | NoPitch::TooShort(_)),
        Ok(tone) => {
            let strong = tone.peaks.iter().filter(|peak| peak.amplitude > 0.1);
            key.is_none() && !tone.harmonic && strong.count() > MOST_BELL_MODES
        }
    };
    match has_none {
        true => Tone::unpitched(wave, Hertz::of_key(key.unwrap_or(MIDDLE_C).into()).0),
        false => tone,
    }
}

/// The ratio that puts a recording in tune with its key.
pub(super) fn retuning(tone: &Tone, key: u8) -> f64 {
    Hertz::of_key(key.into()).0 / tone.series.fundamental
}
