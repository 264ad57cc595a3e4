//! `icetone patches`: list the factory sounds, or print one.

use anyhow::Context;
use icetone_host::factory;
use serde::Serialize;

use crate::report;

/// List the factory patches, or print one as TOML to start from
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  icetone patches\n  icetone patches organ > my-organ.toml")]
pub struct Arguments {
    /// The patch to print
    name: Option<String>,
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
    fn of(name: &str) -> Option<Self> {
        let patch = factory::named(name)?;
        Some(Self {
            name: name.to_lowercase(),
            title: patch.name().into(),
            description: patch.description().into(),
            programs: factory::programs_of(name).map(|wire| wire + 1).collect(),
            toml: None,
        })
    }
}

pub fn run(arguments: Arguments) -> anyhow::Result<()> {
    let Some(name) = arguments.name else {
        return list(arguments.json);
    };
    let (entry, toml) = Entry::of(&name)
        .zip(factory::text(&name))
        .with_context(|| {
            let names = factory::names().collect::<Vec<_>>().join(", ");
            format!("{name}: there is no such factory patch; choose one of {names}")
        })?;
    let entry = Entry {
        toml: Some(toml),
        ..entry
    };
    report::result(arguments.json, &entry, toml)
}

fn list(as_json: bool) -> anyhow::Result<()> {
    let patches: Vec<_> = factory::names().filter_map(Entry::of).collect();
    let width = factory::names().map(str::len).max().unwrap_or(0);
    let line = |entry: &Entry| format!("{:width$}  {}\n", entry.name, entry.description);
    let text: String = patches.iter().map(line).collect();
    report::result(as_json, &Listing { patches }, text)
}
