//! Reads WAV and FLAC files into mono recordings, and writes them as WAV.

mod chunks;
mod flac;
mod format;
mod metadata;
#[cfg(test)]
mod tests;
mod wav;

use std::ops::Range;
use std::path::{Path, PathBuf};

use icetone_host::files;

/// The largest file that is read.
const MOST_BYTES: u64 = 1 << 30;
/// The longest recording: 46 minutes at 48 kHz.
const MOST_FRAMES: usize = 1 << 27;
/// Above any converter's rate; a larger number is a damaged header.
const HIGHEST_RATE: u32 = 3_072_000;

/// A sound in one channel, with what its file says about playing it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Recording {
    /// Frames a second; never 0 in a recording that was read.
    pub rate: u32,
    /// The mean of the file's channels. Full scale is 1.
    pub samples: Vec<f32>,
    /// The MIDI key at which it sounds; a fraction is sharp of that key.
    pub root: Option<f64>,
    /// In the file's order. Each is inside the samples and not empty.
    pub loops: Vec<Loop>,
    /// In order of time. Each is inside the samples.
    pub markers: Vec<Marker>,
    /// What the file holds that had to be left out, to tell the user.
    pub warnings: Vec<String>,
}

/// A stretch that repeats.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loop {
    /// The end is the first frame after the loop.
    pub frames: Range<usize>,
    /// How often it plays; `None` is for as long as the key is held.
    pub times: Option<u32>,
    /// Which way it is read.
    pub direction: Direction,
}

/// Which way a loop is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From start to end.
    Forward,
    /// To and fro.
    Alternating,
    /// From end to start.
    Backward,
}

/// A cue point, or a region.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Marker {
    /// Where it starts.
    pub frame: usize,
    /// For a region, the first frame after it.
    pub end: Option<usize>,
    /// Its name without control codes; often empty.
    pub label: String,
}

/// Why an audio file could not be read or written.
#[derive(Debug, thiserror::Error)]
pub enum AudioError {
    /// The file system refused.
    #[error(transparent)]
    File(#[from] files::FileError),
    /// The contents are not a recording that can be read.
    #[error("{}: {cause}", files::printable(&path.to_string_lossy()))]
    Contents {
        /// The file.
        path: PathBuf,
        /// What is wrong, and what to do.
        cause: String,
    },
}

impl Recording {
    /// A recording with no root key, loops or markers.
    pub fn new(rate: u32, samples: Vec<f32>) -> Self {
        Self {
            rate,
            samples,
            ..Self::default()
        }
    }

    /// Reads a WAV or FLAC file, whatever its name ends in.
    pub fn read(path: &Path) -> Result<Self, AudioError> {
        let bytes = files::read_bytes(path, MOST_BYTES)?;
        Self::decode(&bytes).map_err(|cause| AudioError::Contents {
            path: path.to_owned(),
            cause,
        })
    }

    /// Writes a 24-bit WAV with the root key and loops in its `smpl` chunk. A recording that
    /// passes full scale is written as floating point, so that it does not clip.
    pub fn write(&self, path: &Path) -> Result<(), AudioError> {
        Ok(files::Replacement::save(path, &wav::encode(self))?)
    }

    /// Its length.
    pub fn seconds(&self) -> f64 {
        self.samples.len() as f64 / f64::from(self.rate)
    }

    fn decode(bytes: &[u8]) -> Result<Self, String> {
        let recording = match without_id3(bytes) {
            [] => Err("the file is empty".into()),
            bytes @ [b'f', b'L', b'a', b'C', ..] => flac::decode(bytes),
            bytes => wav::decode(bytes),
        }?;
        if recording.samples.is_empty() {
            return Err("the file holds no sound: it has 0 frames".into());
        }
        Ok(recording)
    }
}

impl Loop {
    /// A forward loop that plays for as long as the key is held.
    pub fn held(frames: Range<usize>) -> Self {
        Self {
            frames,
            times: None,
            direction: Direction::Forward,
        }
    }
}

/// Some taggers put an ID3 tag before a FLAC stream.
fn without_id3(bytes: &[u8]) -> &[u8] {
    let [b'I', b'D', b'3', _, _, _, a, b, c, d, rest @ ..] = bytes else {
        return bytes;
    };
    let size = [a, b, c, d].map(|byte| usize::from(byte & 0x7f));
    let size = size.iter().fold(0, |size, bits| size << 7 | bits);
    rest.get(size..).unwrap_or(bytes)
}

fn check_rate(rate: u32) -> Result<u32, String> {
    match rate {
        1..=HIGHEST_RATE => Ok(rate),
        _ => Err(damaged(&format!("its sample rate is {rate} Hz"))),
    }
}

fn check_length(frames: u64) -> Result<(), String> {
    if frames > MOST_FRAMES as u64 {
        return Err(format!(
            "it has more than {MOST_FRAMES} frames; cut out the part that you need"
        ));
    }
    Ok(())
}

fn damaged(symptom: &str) -> String {
    format!("the file is damaged: {symptom}; export or copy it again")
}
