//! What the commands that start from a recording share.

use std::path::{Path, PathBuf};

use anyhow::ensure;
use icetone_host::files::Replacement;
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

/// The file's name without its folder.
pub fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().display().to_string()
}

/// Refuses, before any work, an output that cannot be written or that would replace a recording
/// or another output.
pub fn check_outputs(inputs: &[&PathBuf], outputs: &[Option<&PathBuf>]) -> anyhow::Result<()> {
    let place = |path: &PathBuf| {
        path.canonicalize()
            .or_else(|_| std::path::absolute(path))
            .ok()
    };
    let mut taken: Vec<_> = inputs.iter().copied().map(place).collect();
    for output in outputs.iter().flatten() {
        // Opening a pipe or device just to try it would end its reader's input.
        if output.exists() && !output.is_file() && !output.is_dir() {
            continue;
        }
        Replacement::create(output)?;
        ensure!(
            !taken.contains(&place(output)),
            "{}: this is named twice, and one would replace the other; choose another name",
            output.display()
        );
        taken.push(place(output));
    }
    Ok(())
}

/// Parses a key's number or name for clap.
pub fn key(text: &str) -> Result<u8, String> {
    icetone_host::patch::key_named(text).ok_or_else(|| "give 0 to 127, or a name like F#3".into())
}
