//! `icetone patches`: list the factory sounds, or print or draw one.

use std::path::{Path, PathBuf};

use anyhow::Context;
use icetone_host::factory;
use icetone_host::files::{has_extension, printable};
use icetone_host::patch::{Patch, Strike};
use icetone_studio::pitch::key_name;
use icetone_studio::plot;
use serde::Serialize;

use crate::{paths, recording, report};

/// List the factory patches, or print one as TOML to start from
#[derive(clap::Args)]
#[command(after_help = "Examples:
  icetone patches
  icetone patches organ > mine.toml
  icetone patches mine.toml --plot mine.png --key C2")]
pub struct Arguments {
    /// A factory patch to print, or a .toml file to check
    name: Option<PathBuf>,
    /// Draw the spectrum and envelopes of one note, instead of printing the patch
    #[arg(long, value_name = "OUT.png", requires = "name")]
    plot: Option<PathBuf>,
    /// The key to draw, by number or name
    #[arg(long, default_value = "C4", requires = "plot", value_parser = recording::key)]
    key: u8,
    /// The velocity to draw
    #[arg(long, default_value_t = 100, requires = "plot", value_parser = clap::value_parser!(u8).range(1..=127))]
    velocity: u8,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Listing {
    patches: Vec<Entry>,
}

#[derive(Serialize)]
struct Entry {
    name: String,
    title: String,
    description: String,
    /// The General MIDI programs that choose it, counted from 1.
    programs: Vec<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    toml: Option<&'static str>,
}

impl Entry {
    fn of(name: &str, (title, description): (&str, &str)) -> Self {
        Self {
            name: printable(name),
            title: title.into(),
            description: description.into(),
            programs: factory::programs_of(name).map(|wire| wire + 1).collect(),
            toml: None,
        }
    }
}

pub fn run(arguments: Arguments) -> anyhow::Result<()> {
    let Some(path) = &arguments.name else {
        return list(arguments.json);
    };
    let file = has_extension(path, "toml").then_some(path);
    paths::check_outputs(&Vec::from_iter(file), &[arguments.plot.as_ref()])?;
    let name = path.to_string_lossy();
    let patch = load(path)?;
    let entry = Entry {
        toml: factory::text(&name),
        ..Entry::of(&name, (patch.name(), patch.description()))
    };
    let text = match (&arguments.plot, entry.toml) {
        (Some(picture), _) => {
            draw(
                &patch,
                Strike::new(arguments.key, arguments.velocity),
                picture,
            )?;
            format!("{}: {}", picture.display(), entry.title)
        }
        (None, Some(toml)) => toml.to_owned(),
        (None, None) => format!("{}: a valid patch", entry.name),
    };
    report::result(arguments.json, &entry, text)
}

fn load(path: &Path) -> anyhow::Result<Patch> {
    if has_extension(path, "toml") {
        let patch = Patch::load(path)?;
        patch.warnings().iter().for_each(report::warn);
        return Ok(patch);
    }
    let patch = path.to_str().and_then(factory::named).with_context(|| {
        let (name, names) = (
            path.display(),
            factory::names().collect::<Vec<_>>().join(", "),
        );
        format!("{name}: there is no such factory patch; choose one of {names}")
    })?;
    Ok(Patch::clone(&patch))
}

fn draw(patch: &Patch, strike: Strike, picture: &Path) -> anyhow::Result<()> {
    let (name, key) = (patch.name(), key_name(strike.key.into()));
    let title = format!("{name}, {key} at velocity {}", strike.velocity);
    let drawn = plot::strike(&title, patch, strike);
    let drawn =
        drawn.with_context(|| format!("{name} has no sound on {key}; choose another --key"))?;
    Ok(drawn.save(picture)?)
}

fn list(as_json: bool) -> anyhow::Result<()> {
    let entry = |name| factory::label(name).map(|label| Entry::of(name, label));
    let patches: Vec<_> = factory::names().filter_map(entry).collect();
    let width = factory::names().map(str::len).max().unwrap_or(0);
    let line = |entry: &Entry| format!("{:width$}  {}\n", entry.name, entry.description);
    let text: String = patches.iter().map(line).collect();
    report::result(as_json, &Listing { patches }, text)
}
