//! What commands print: results on standard output, everything else on standard error.

use std::fmt::Display;
use std::io::{self, Write};

use anyhow::Context;
use icetone_host::files::printable;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;

/// Prints a result and a line break, without control codes.
pub fn print(text: impl Display) -> anyhow::Result<()> {
    write(format!("{}\n", printable_lines(text)).as_bytes())
}

/// Prints a result as JSON.
pub fn json(value: &impl Serialize) -> anyhow::Result<()> {
    write(format!("{}\n", serde_json::to_string_pretty(value)?).as_bytes())
}

/// Prints `value` for `--json`, and otherwise `text`.
pub fn result(as_json: bool, value: &impl Serialize, text: impl Display) -> anyhow::Result<()> {
    if as_json { json(value) } else { print(text) }
}

/// Writes to standard output. A reader that has seen enough, such as `head`, is no error.
pub fn write(bytes: &[u8]) -> anyhow::Result<()> {
    let mut output = io::stdout().lock();
    match output.write_all(bytes).and_then(|()| output.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.context("cannot write to standard output"),
    }
}

/// Tells the user what is happening.
pub fn note(text: impl Display) {
    // There is nowhere left to report that standard error has failed.
    writeln!(io::stderr(), "{}", printable_lines(text)).ok();
}

/// Tells the user of a problem that does not stop the command.
pub fn warn(text: impl Display) {
    note(format_args!("warning: {text}"));
}

/// A bar of `steps` steps, drawn only on a terminal and cleared when dropped.
pub fn progress(label: &str, steps: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} [{bar:30}] {percent}%, {eta} left")
        .expect("the template is valid")
        .progress_chars("=> ");
    ProgressBar::new(steps)
        .with_style(style)
        .with_message(printable(label))
        .with_finish(ProgressFinish::AndClear)
}

/// A spinner for work of unknown length, drawn only on a terminal and cleared when dropped.
pub fn working(label: &'static str) -> ProgressBar {
    let spinner = ProgressBar::new_spinner()
        .with_message(label)
        .with_finish(ProgressFinish::AndClear);
    spinner.enable_steady_tick(std::time::Duration::from_millis(200));
    spinner
}

fn printable_lines(text: impl Display) -> String {
    text.to_string()
        .lines()
        .map(printable)
        .collect::<Vec<_>>()
        .join("\n")
}
