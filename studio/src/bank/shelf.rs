//! Gathers the waves of a bank's instruments. Each file is read once, and each wave kept once.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use icetone_host::bank::{Directory, Parameter, Region, Wave};
use icetone_host::files::printable;
use icetone_host::units::Cents;

use super::sustain;
use super::take::{Cut, Take};
use crate::audio::Recording;
use crate::place::{InputError, Place};

/// Over twice what a bank holds at the lowest rate.
const MOST_MINUTES: f64 = 20.0;
/// The same for recordings at very high rates.
const MOST_FRAMES: usize = 1 << 27;

/// A wave whose streams are still to be made.
pub(crate) struct Wanted {
    /// Its place in the directory.
    pub index: usize,
    pub take: Take,
    /// The lowest and highest that keys play it, from its own pitch.
    pub pitches: [Cents; 2],
}

/// A recording that has been read.
pub(crate) struct Source {
    pub name: String,
    pub recording: Recording,
    /// What tells it from all others.
    pub path: PathBuf,
}

#[derive(Default)]
pub(crate) struct Shelf {
    pub directory: Directory,
    pub warnings: Vec<String>,
    /// Find a loop for each held wave that has none.
    pub add_loops: bool,
    pub wanted: Vec<Wanted>,
    sources: HashMap<PathBuf, Rc<Source>>,
    /// Places in `wanted`, by file, cut and whether a loop was to be added.
    cuts: HashMap<(PathBuf, Cut, bool), usize>,
    read: Tally,
    taken: Tally,
}

/// How much sound is in memory.
#[derive(Default)]
struct Tally {
    seconds: f64,
    frames: usize,
}

impl Shelf {
    /// Reads a recording. Its errors name the file, after `named_at` if another file named it.
    pub fn read(
        &mut self,
        path: &Path,
        named_at: Option<&Place>,
    ) -> Result<Rc<Source>, InputError> {
        let identity = path.canonicalize().unwrap_or(path.to_owned());
        if let Some(source) = self.sources.get(&identity) {
            return Ok(source.clone());
        }
        let recording = Recording::read(path).map_err(|error| match named_at {
            Some(place) => place.error(error),
            None => InputError::of(error),
        })?;
        let own = Place::of(path);
        let frames = recording.samples.len();
        (self.read).add(recording.seconds(), frames, named_at.unwrap_or(&own))?;
        let warnings = recording.warnings.iter();
        self.warnings.extend(warnings.map(|text| own.message(text)));
        let source = Rc::new(Source {
            name: printable(&path.file_name().unwrap_or_default().to_string_lossy()),
            recording,
            path: identity.clone(),
        });
        self.sources.insert(identity, source.clone());
        Ok(source)
    }

    /// Gives a region its wave.
    pub fn add_cut(
        &mut self,
        source: &Source,
        cut: Cut,
        region: &mut Region,
        place: &Place,
    ) -> Result<(), InputError> {
        let [low, high] = pitches(region);
        let plays_out = cut.frames.end == source.recording.samples.len() && cut.loops.is_empty();
        let adds_loop = self.add_loops && plays_out && !cut.reversed && !region.one_shot;
        let key = (source.path.clone(), cut, adds_loop);
        let wanted = match self.cuts.get(&key) {
            Some(wanted) => *wanted,
            None => {
                let take = self.take(source, &key.1, adds_loop);
                self.add_take(source.name.clone(), take, [low, high], place)?;
                self.cuts.insert(key, self.wanted.len() - 1);
                self.wanted.len() - 1
            }
        };
        let Wanted { index, pitches, .. } = &mut self.wanted[wanted];
        *pitches = [pitches[0].0.min(low.0), pitches[1].0.max(high.0)].map(Cents);
        region.wave = Some(*index as u32);
        Ok(())
    }

    fn take(&mut self, source: &Source, cut: &Cut, adds_loop: bool) -> Take {
        match adds_loop.then(|| sustain::looped(&source.recording, cut.frames.start)) {
            Some(Ok(take)) => return take,
            Some(Err(error)) => {
                // What follows the cause is advice about the flags of `icetone loop`.
                let error = error.to_string();
                let cause = error.split(';').next().unwrap_or_default();
                let warning = format!("{}: it plays without a loop: {cause}", source.name);
                self.warnings.push(warning);
            }
            None => {}
        }
        Take::of_cut(&source.recording, cut)
    }

    /// Adds a wave, and gives its place in the directory.
    pub(super) fn add_take(
        &mut self,
        name: String,
        take: Take,
        pitches: [Cents; 2],
        place: &Place,
    ) -> Result<u32, InputError> {
        self.taken.add(take.seconds(), take.samples.len(), place)?;
        let (index, streams) = (self.directory.waves.len(), Vec::new());
        self.directory.waves.push(Wave { name, streams });
        self.wanted.push(Wanted {
            index,
            take,
            pitches,
        });
        Ok(index as u32)
    }
}

impl Tally {
    fn add(&mut self, seconds: f64, frames: usize, place: &Place) -> Result<(), InputError> {
        self.seconds += seconds;
        self.frames += frames;
        if self.seconds > 60.0 * MOST_MINUTES || self.frames > MOST_FRAMES {
            return Err(place.error(format!(
                "the waves do not fit: up to here they are {:.1} MiB ({:.0} s), and a bank holds \
                 3.75 MiB; shorten the recordings, or leave out instruments or velocity layers",
                super::mebibytes(2 * self.frames),
                self.seconds,
            )));
        }
        Ok(())
    }
}

/// The lowest and highest that a region plays its wave.
fn pitches(region: &Region) -> [Cents; 2] {
    let of_key = |key| f64::from(100.0 * (f32::from(key) - region.root) * region.key_tracking);
    let terms = region.terms.iter();
    let tunings = terms.filter(|term| term.parameter == Parameter::Tune);
    let ends = tunings.map(|term| match term.source {
        icetone_host::bank::Source::Constant => [term.at(1.0); 2],
        _ => [term.at(0.0), term.at(1.0)],
    });
    let ends = ends.chain([region.keys.map(of_key)]);
    let widen = |[low, high]: [f64; 2], [a, b]: [f64; 2]| [low + a.min(b), high + a.max(b)];
    ends.fold([0.0; 2], widen).map(Cents)
}
