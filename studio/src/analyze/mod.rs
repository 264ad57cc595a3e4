//! Turns recorded notes into an additive patch.
//!
//! Each partial's level is followed through the note, and given the simplest envelope that the
//! engine can play and that comes close to it.

mod beat;
mod character;
mod compare;
mod fit;
mod guess;
mod lines;
mod shape;
mod simplex;
#[cfg(test)]
mod tests;
mod text;
mod track;

use icetone_host::units::{Cents, Hertz};

use crate::audio::Recording;
use crate::pitch::{NoPitch, Tone, Vibrato};
use crate::signal::{Spectrum, Wave, decibels, highest};
pub use compare::Comparison;
pub(crate) use compare::Snapshot;
use fit::Fitter;
use lines::Line;
use shape::Shape;
pub use text::patch_text;
use track::{Frames, Track};

/// The lowest partials carry the timbre, so with room to spare they are kept even when weak.
const LOW_PARTIALS: usize = 10;
/// This many seconds of a note part the two sines of all but the slowest beats.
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
            partials: 40,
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
    /// In order of frequency.
    partials: Vec<Partial>,
}

struct Partial {
    line: Line,
    /// One for each slot that it takes, in dBFS of the recording.
    shapes: Vec<Shape>,
}

impl Partial {
    /// Levels alone do not tell where two slots that beat lie. This puts the weaker on the side
    /// where the spectrum has more, and their centre of power at the partial's pitch.
    fn place_beat(&mut self, spectrum: &Spectrum, times: &[f64]) {
        let Some(mut beat) = self.shapes.get(1).and_then(|second| second.beat) else {
            return;
        };
        let [first, second] = [0, 1].map(|slot| -> f64 {
            let power = |time: &f64| shape::sum(&self.shapes[slot..=slot], *time).powi(2);
            times.iter().map(power).sum()
        });
        let [below, above] = [-1.0, 1.0].map(|side| {
            let hertz = self.line.hertz + side * beat.hertz;
            highest(
                spectrum
                    .between(hertz - spectrum.step..hertz + spectrum.step)
                    .iter()
                    .copied(),
            )
        });
        if (below > above) == (second < first) {
            beat = beat.mirrored();
        }
        self.shapes[1].beat = Some(beat);
        let share = second / (first + second);
        self.line.cents -= share * beat.cents(self.line.hertz);
        self.line.hertz -= share * beat.hertz;
    }
}

impl Analysis {
    /// Measures a recording. `source` names it in the patch's comments.
    pub fn of(source: &str, recording: &Recording, options: Options) -> Result<Self, NoPitch> {
        let tone = Tone::of(Wave::of(recording), options.key)?;
        let rate = f64::from(recording.rate);
        let samples = &tone.straight;
        let body = Wave { samples, rate }.during(0.0..tone.extent.held());
        let lines = lines::find(&tone, rate);
        let frames = Frames::measure(body, &lines);
        let kept = most_important(&frames, options.partials.max(1));
        let held = character::is_held(&frames, tone.motion.is_some());
        let key = options.key.unwrap_or(tone.key().round().min(127.0) as u8);
        // What sways with a moving pitch is one voice's vibrato, not two sounds that beat.
        let retuning = tone.motion.is_none().then(|| retuning(&tone, key));
        let fitter = Fitter::new(&frames, held);
        let mut partials = fit_within(&fitter, kept, options.partials.max(1), retuning);
        if partials.is_empty() {
            return Err(NoPitch::Noise);
        }
        let length = body.seconds().min(LONGEST_SPECTRUM);
        let spectrum = body.spectrum(length / 2.0, length);
        for partial in &mut partials {
            partial.place_beat(&spectrum, &frames.times);
        }
        Ok(Self {
            source: source.into(),
            key,
            tone,
            rate,
            held,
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
            let own = |partial: &Partial| shape::power(&partial.shapes, time, 0.0);
            self.partials.iter().map(own).sum()
        };
        let times = (1..=100).map(|n| self.tone.extent.held() * (f64::from(n) / 100.0).powi(2));
        decibels(highest(times.map(power)).sqrt())
    }
}

/// The ratio that puts a recording in tune with its key.
fn retuning(tone: &Tone, key: u8) -> f64 {
    Hertz::of_key(key.into()).0 / tone.series.fundamental
}

/// At most `count` tracks, the most important first.
fn most_important(frames: &Frames, count: usize) -> Vec<&Track> {
    let audible = frames
        .tracks
        .iter()
        .filter(|track| frames.is_audible(track));
    let mut ranked: Vec<_> = audible.collect();
    let is_reserved = |track: &Track| track.line.is_among_lowest() && count >= 2 * LOW_PARTIALS;
    ranked.sort_by(|a, b| {
        let by_importance = b.importance().total_cmp(&a.importance());
        is_reserved(b).cmp(&is_reserved(a)).then(by_importance)
    });
    ranked.truncate(count);
    ranked
}

/// Fits the tracks. Those that gain most by a second slot get one, at the cost of the weakest.
/// Slots may beat only if given the `retuning` from the recording's pitch to the patch's.
fn fit_within(
    fitter: &Fitter,
    tracks: Vec<&Track>,
    slots: usize,
    retuning: Option<f64>,
) -> Vec<Partial> {
    let mut fits: Vec<_> = tracks.iter().map(|track| fitter.fit(track)).collect();
    let fewest = (slots * 3 / 4).max(2 * LOW_PARTIALS).min(tracks.len());
    let with_two = |index: usize| {
        let (track, one) = (tracks[index], &fits[index]);
        let beating = |retuning| fitter.fit_beating(track, one, track.line.hertz * retuning);
        let attempts = fitter
            .fit_two(track, one)
            .into_iter()
            .chain(retuning.and_then(beating));
        Some((index, attempts.reduce(|a, b| fit::simplest([a, b]))?))
    };
    let chief = tracks.len().min(LOW_PARTIALS) * usize::from(slots > fewest);
    let mut pairs: Vec<_> = (0..chief).filter_map(with_two).collect();
    let gain = |(index, two): &(usize, fit::Attempt)| fits[*index].error - two.error;
    pairs.sort_by(|a, b| gain(b).total_cmp(&gain(a)));
    pairs.truncate(slots - fewest);
    fits.truncate(slots - pairs.len());
    for (index, two) in pairs {
        fits[index] = two;
    }
    let partial = |(track, fit): (&Track, fit::Attempt)| Partial {
        line: track.line,
        shapes: fit.shapes,
    };
    let mut partials: Vec<_> = tracks.into_iter().zip(fits).map(partial).collect();
    partials.sort_by(|a, b| a.line.hertz.total_cmp(&b.line.hertz));
    partials
}
