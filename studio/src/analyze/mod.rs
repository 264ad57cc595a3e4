//! Turns recorded notes into an additive patch.
//!
//! Each partial's level is followed through the note, and given the simplest envelope that the
//! engine can play and that comes close to it. Where one slot cannot follow it, more are added.

mod beat;
mod budget;
mod character;
mod compare;
mod fit;
mod guess;
mod lines;
mod partial;
mod pursuit;
mod search;
mod shape;
mod target;
#[cfg(test)]
mod tests;
mod text;
mod track;

use icetone_host::units::{Cents, Hertz};

use crate::audio::Recording;
use crate::pitch::{NoPitch, Tone, Vibrato};
use crate::signal::{Wave, decibels, highest};
pub use compare::Comparison;
pub(crate) use compare::Snapshot;
use partial::Partial;
use shape::Shape;
pub use text::patch_text;
use track::Frames;

/// The lowest partials carry the timbre, so with room to spare they are kept even when weak.
const LOW_PARTIALS: usize = 10;
/// This many seconds of a note part the sines of all but the slowest beats.
const LONGEST_SPECTRUM: f64 = 4.0;

/// How to analyse a note.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// The key that was played; without it, the pitch is found from the sound.
    pub key: Option<u8>,
    /// The most slots that the note may use.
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
    source: String,
    key: u8,
    tone: Tone,
    rate: f64,
    held: bool,
    /// For how long it sounds with the key down.
    seconds: f64,
    /// In order of frequency.
    partials: Vec<Partial>,
}

impl Analysis {
    /// Measures a recording. `source` names it in the patch's comments.
    pub fn of(source: &str, recording: &Recording, options: Options) -> Result<Self, NoPitch> {
        let tone = Tone::of(Wave::of(recording), options.key)?;
        let rate = f64::from(recording.rate);
        let samples = &tone.straight;
        let body = Wave { samples, rate }.during(0.0..tone.extent.held());
        let lines = lines::find(&tone, rate);
        let frames = Frames::measure(body, &lines).while_sounding();
        let held = character::is_held(&frames, tone.motion.is_some());
        let key = options.key.unwrap_or(tone.key().round().min(127.0) as u8);
        let mut partials =
            budget::spend(&frames, held, options.partials.max(1), retuning(&tone, key));
        if partials.is_empty() {
            return Err(NoPitch::Noise);
        }
        let length = body.seconds().min(LONGEST_SPECTRUM);
        let spectrum = body.spectrum(length / 2.0, length);
        for partial in &mut partials {
            partial.place_beats(&spectrum, frames.seconds);
        }
        Ok(Self {
            source: source.into(),
            key,
            tone,
            rate,
            held,
            seconds: frames.seconds,
            partials,
        })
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

    /// The slots that a note of the patch takes.
    pub fn slots(&self) -> usize {
        self.shapes().count()
    }

    fn shapes(&self) -> impl Iterator<Item = &Shape> {
        self.partials.iter().flat_map(|partial| &partial.shapes)
    }

    /// The level of one sine as strong as the whole note at its loudest.
    fn loudest(&self) -> f64 {
        let power = |time: f64| -> f64 {
            let own = |partial: &Partial| shape::sum(&partial.shapes, time).norm_sqr();
            self.partials.iter().map(own).sum()
        };
        let times = (1..=100).map(|n| self.seconds * (f64::from(n) / 100.0).powi(2));
        decibels(highest(times.map(power)).sqrt())
    }
}

/// The ratio that puts a recording in tune with its key.
fn retuning(tone: &Tone, key: u8) -> f64 {
    Hertz::of_key(key.into()).0 / tone.series.fundamental
}
