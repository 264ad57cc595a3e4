//! What the commands that start from a recording share.

use std::path::Path;

use icetone_studio::audio::Recording;

use crate::report;

/// Reads a recording, and says what had to be left out of it.
pub fn read(path: &Path) -> anyhow::Result<Recording> {
    let recording = Recording::read(path)?;
    warn(path, &recording.warnings);
    Ok(recording)
}

pub fn warn(path: &Path, warnings: &[String]) {
    for warning in warnings {
        report::warn(format_args!("{}: {warning}", path.display()));
    }
}

/// Parses a key's number or name for clap.
pub fn key(text: &str) -> Result<u8, String> {
    icetone_host::patch::key_named(text).ok_or_else(|| "give 0 to 127, or a name like F#3".into())
}
