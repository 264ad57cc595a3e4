//! The files that a command is given.

use std::path::{Path, PathBuf};

use anyhow::ensure;
use icetone_host::files::Replacement;

/// The file's name without its folder.
pub fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().display().to_string()
}

/// Refuses, before any work, an output that cannot be written or that would replace an input or
/// another output.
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
