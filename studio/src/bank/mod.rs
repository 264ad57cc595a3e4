//! Packs SFZ, WAV, FLAC and phrase files into a bank for the board's flash.

mod instruments;
mod layout;
mod loss;
mod rates;
mod resample;
#[cfg(test)]
pub(crate) mod scratch;
mod seam;
mod shelf;
mod stored;
mod sustain;
mod take;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::path::{Path, PathBuf};

use icetone_host::bank::{Bank, ImageError, Instrument, Kind};
use icetone_host::files::{has_extension, printable};
use icetone_host::units::Decibels;

pub use crate::place::InputError;
use crate::place::Place;
use crate::{phrase, sfz};
pub(crate) use shelf::{Shelf, Source};
use stored::Stored;
pub(crate) use take::{Cut, MOST_TIMES};

/// The engine's rate that a bank is made for. The board's is a little higher.
const USUAL_RATE: f64 = 48_000.0;
/// A bank's headroom still covers an engine at this rate.
const LOWEST_USUAL_RATE: f64 = 44_100.0;
/// Cycles a sample that a copy for high keys keeps. It plays at up to 1.9 samples a pass, so
/// this folds nothing back under 20 kHz.
const COPY_CUTOFF: f64 = 0.3;
/// A loss that is worth a warning.
const AUDIBLE_LOSS: Decibels = Decibels(-25.0);
const RECORDINGS: [&str; 5] = ["wav", "wave", "flac", "rf64", "bwf"];

/// How to build a bank.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Options {
    /// The rate of the engine that will play it, which limits how fast a wave can be read.
    pub sample_rate: f64,
    /// Find a loop for each held wave that has none, and drop what follows it.
    pub add_loops: bool,
}

/// A bank, and how it was made.
#[derive(Clone, Debug)]
pub struct Built {
    /// The bank.
    pub bank: Bank,
    /// For each file, the instruments that it gave.
    pub instruments: Vec<Range<usize>>,
    /// The waves that were stored; those of a bank among the files are only copied.
    pub waves: Vec<Packed>,
    /// What the user should know.
    pub warnings: Vec<String>,
}

/// How a wave was stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Packed {
    /// Its place in the bank's directory.
    pub wave: usize,
    /// The recording's rate.
    pub source_rate: f64,
    /// What its streams take.
    pub bytes: usize,
    /// If its rate was lowered: the level, against the recording's, of the difference between
    /// the recording and what the engine plays.
    pub loss: Option<Decibels>,
}

/// Why no bank was made.
#[derive(Debug, thiserror::Error)]
pub enum BuildError {
    /// A file is at fault.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The flash is too small.
    #[error(
        "{files}: the waves do not fit: they are {:.2} MiB at their own rates and {:.2} MiB at the \
         lowest rates that keep their sound, but a bank holds {:.2} MiB; try `icetone bank --loop`, \
         shorten the recordings, or leave out instruments or velocity layers",
        mebibytes(*most),
        mebibytes(*fewest),
        mebibytes(Bank::MOST_BYTES)
    )]
    TooLarge {
        /// The names of the files.
        files: String,
        /// Bytes at the recordings' rates.
        most: usize,
        /// Bytes at the lowest rates.
        fewest: usize,
    },
    /// The files gave nothing that a bank can hold.
    #[error(transparent)]
    Image(#[from] ImageError),
}

impl Default for Options {
    fn default() -> Self {
        Self {
            sample_rate: USUAL_RATE,
            add_loops: false,
        }
    }
}

/// Whether a file is one for [`build`], and not an additive patch.
pub fn holds_samples(path: impl AsRef<Path>) -> bool {
    let path = path.as_ref();
    let mut extensions = ["sfz", "bank"].iter().chain(&RECORDINGS);
    extensions.any(|extension| has_extension(path, extension))
        || has_extension(path, "toml") && phrase::is_phrase(path)
}

/// Makes one bank of the files' instruments, in order. The same files give the same bytes.
pub fn build(paths: &[PathBuf], options: &Options) -> Result<Built, BuildError> {
    build_with_progress(paths, options, |_| {})
}

/// The same as [`build`], and says now and then what share of the waves is stored.
pub fn build_with_progress(
    paths: &[PathBuf],
    options: &Options,
    mut progress: impl FnMut(f64),
) -> Result<Built, BuildError> {
    let (mut shelf, mut words, mut instruments) = (Shelf::default(), Vec::new(), Vec::new());
    shelf.add_loops = options.add_loops;
    for path in paths {
        let first = shelf.directory.instruments.len();
        gather(path, options, &mut shelf, &mut words)?;
        instruments.push(first..shelf.directory.instruments.len());
    }
    let taken = Bank::size(&shelf.directory, words.len());
    let room = Bank::MOST_BYTES.saturating_sub(taken) / 2;
    let choices = rates::choose(&shelf.wanted, room, options.sample_rate).map_err(|overflow| {
        let names: Vec<_> = paths.iter().map(|path| path.to_string_lossy()).collect();
        BuildError::TooLarge {
            files: printable(&names.join(", ")),
            most: taken + 2 * overflow.most_words,
            fewest: taken + 2 * overflow.fewest_words,
        }
    })?;
    let mut waves = Vec::new();
    for (wanted, choice) in shelf.wanted.iter().zip(&choices) {
        progress(waves.len() as f64 / choices.len() as f64);
        let (take, first_word) = (&wanted.take, words.len());
        let streams = &mut shelf.directory.waves[wanted.index].streams;
        let own = Stored::new(take, choice.rates[0], loss::CUTOFF);
        streams.push(own.write(&mut words, Bank::FIRST_ADDRESS));
        for rate in &choice.rates[1..] {
            let copy = Stored::new(take, *rate, COPY_CUTOFF);
            streams.push(copy.write(&mut words, Bank::FIRST_ADDRESS));
        }
        let loss = || Decibels::of_amplitude(own.loss().sqrt().max(f32::EPSILON.into()));
        waves.push(Packed {
            wave: wanted.index,
            source_rate: take.rate,
            bytes: 2 * (words.len() - first_word),
            loss: (choice.rates[0] != take.rate).then(loss),
        });
    }
    let dulled = waves.iter().filter(|wave| wave.loss > Some(AUDIBLE_LOSS));
    if let count @ 1.. = dulled.count() {
        shelf.warnings.push(format!(
            "{count} of the waves had to be stored at a rate that makes them duller; \
             `icetone bank` lists them"
        ));
    }
    Ok(Built {
        bank: Bank::new(&shelf.directory, &words)?,
        instruments,
        waves,
        warnings: shelf.warnings,
    })
}

/// Adds a file's instruments.
fn gather(
    path: &Path,
    options: &Options,
    shelf: &mut Shelf,
    words: &mut Vec<i16>,
) -> Result<(), InputError> {
    let is = |extension: &&str| has_extension(path, extension);
    let kind = if is(&"bank") {
        let bank = Bank::read(path).map_err(InputError::of)?;
        bank.append_to(&mut shelf.directory, words);
        if options.sample_rate < LOWEST_USUAL_RATE {
            shelf.warnings.push(Place::of(path).message(
                "a bank is made for 48 kHz, so at this rate its high keys can play flat; \
                 name the instruments' own files instead",
            ));
        }
        return Ok(());
    } else if is(&"sfz") {
        Kind::Keymap(sfz::read(path, shelf)?)
    } else if is(&"toml") {
        Kind::Phrase(instruments::of_phrase(path, shelf)?)
    } else if RECORDINGS.iter().any(is) {
        Kind::Keymap(instruments::of_recording(path, shelf)?)
    } else {
        let cause =
            "not an instrument; name a .sfz, .wav, .flac or .bank file, or a phrase's .toml";
        return Err(Place::of(path).error(cause));
    };
    let name = printable(&path.file_stem().unwrap_or_default().to_string_lossy());
    shelf.directory.instruments.push(Instrument { name, kind });
    Ok(())
}

fn mebibytes(bytes: usize) -> f64 {
    bytes as f64 / f64::from(1 << 20)
}
