//! `icetone bank`: packs instruments into an image for the board's flash.

use std::fmt::{self, Display};
use std::path::PathBuf;

use anyhow::bail;
use icetone_host::bank::{Bank, Kind};
use icetone_host::files::{Replacement, has_extension};
use icetone_studio::bank::{self, Built, Options};
use serde::Serialize;

use crate::report;

const PROGRESS_STEPS: u64 = 100;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  icetone bank piano.sfz choir.wav word.toml -o stage.bank
  icetone flash --bank stage.bank")]
pub struct Arguments {
    /// SFZ, WAV, FLAC, phrase or bank files; program 0 plays the first
    #[arg(value_name = "INSTRUMENT", required = true)]
    instruments: Vec<PathBuf>,
    /// The bank to write; without it, only the summary is printed
    #[arg(short, long, value_name = "OUT.bank")]
    output: Option<PathBuf>,
    /// Find a loop for each wave that has none, and drop what follows it
    #[arg(long = "loop")]
    add_loops: bool,
    /// Print the summary as one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Summary<'a> {
    bytes: usize,
    capacity: usize,
    id: String,
    instruments: Vec<Instrument<'a>>,
    waves: Vec<Wave<'a>>,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct Instrument<'a> {
    program: usize,
    name: &'a str,
    regions: usize,
    syllables: usize,
}

#[derive(Serialize)]
struct Wave<'a> {
    name: &'a str,
    /// Not known for the waves of a bank that was copied, nor are the next two.
    source_rate: Option<f64>,
    bytes: Option<usize>,
    loss_db: Option<f64>,
    rate: f64,
    copy_rates: Vec<f64>,
}

pub fn run(arguments: Arguments) -> anyhow::Result<()> {
    let is_source =
        |output: &&PathBuf| bank::holds_samples(output) && !has_extension(output, "bank");
    if let Some(output) = arguments.output.as_ref().filter(is_source) {
        bail!(
            "{}: a bank would replace an instrument's own file; name the output `.bank`",
            output.display()
        );
    }
    let options = Options {
        add_loops: arguments.add_loops,
        ..Options::default()
    };
    let bar = report::progress("packing", PROGRESS_STEPS);
    let show = |share: f64| bar.set_position((share * PROGRESS_STEPS as f64) as u64);
    let built = bank::build_with_progress(&arguments.instruments, &options, show)?;
    drop(bar);
    built.warnings.iter().for_each(report::warn);
    match &arguments.output {
        Some(output) => Replacement::save(output, &built.bank.image())?,
        None => report::note("nothing is written without `-o OUT.bank`"),
    }
    let summary = Summary::of(&built);
    report::result(arguments.json, &summary, &summary)
}

impl<'a> Summary<'a> {
    fn of(built: &'a Built) -> Self {
        let directory = built.bank.directory();
        let instruments = directory.instruments.iter().enumerate();
        let instruments = instruments.map(|(program, instrument)| {
            let (regions, syllables) = match &instrument.kind {
                Kind::Keymap(keymap) => (keymap.regions.len(), 0),
                Kind::Phrase(phrase) => (0, phrase.syllables.len()),
            };
            Instrument {
                program,
                name: &instrument.name,
                regions,
                syllables,
            }
        });
        let waves = directory.waves.iter().enumerate().map(|(index, wave)| {
            let packed = built.waves.iter().find(|packed| packed.wave == index);
            Wave {
                name: &wave.name,
                source_rate: packed.map(|packed| packed.source_rate),
                bytes: packed.map(|packed| packed.bytes),
                loss_db: packed.and_then(|packed| packed.loss).map(|loss| loss.0),
                rate: wave.streams[0].rate,
                copy_rates: wave.streams[1..].iter().map(|copy| copy.rate).collect(),
            }
        });
        Self {
            bytes: built.bank.image().len(),
            capacity: Bank::MOST_BYTES,
            id: format!("{:08x}", built.bank.id()),
            instruments: instruments.collect(),
            waves: waves.collect(),
            warnings: &built.warnings,
        }
    }
}

impl Display for Summary<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let names = self.waves.iter().map(|wave| wave.name.chars().count());
        let width = names.fold(4, usize::max).min(80);
        let headings = ["wave", "source", "rate", "size", "loss", "copies"];
        let rows = self.waves.iter().map(Wave::cells);
        for row in std::iter::once(headings.map(String::from)).chain(rows) {
            let [name, source, rate, size, loss, copies] = row;
            writeln!(
                out,
                "{name:width$}  {source:>9}  {rate:>9}  {size:>10}  {loss:>8}  {copies:>6}"
            )?;
        }
        writeln!(out)?;
        for each in &self.instruments {
            let (count, noun) = match each.syllables {
                0 => (each.regions, "region"),
                syllables => (syllables, "syllable"),
            };
            let (program, name, ending) =
                (each.program, each.name, if count == 1 { "" } else { "s" });
            writeln!(out, "program {program}: {name}, {count} {noun}{ending}")?;
        }
        let mebibytes = |bytes: usize| bytes as f64 / f64::from(1 << 20);
        let (size, capacity) = (mebibytes(self.bytes), mebibytes(self.capacity));
        write!(out, "bank {}: {size:.2} of {capacity:.2} MiB", self.id)
    }
}

impl Wave<'_> {
    fn cells(&self) -> [String; 6] {
        let hertz = |rate: f64| format!("{rate:.0} Hz");
        let size = |bytes: usize| format!("{:.1} KiB", bytes as f64 / 1024.0);
        let loss = self.loss_db.map(|loss| format!("{loss:.1} dB"));
        [
            Some(self.name.to_owned()),
            self.source_rate.map(hertz),
            Some(hertz(self.rate)),
            self.bytes.map(size),
            loss.or(self.bytes.map(|_| "none".into())),
            Some(self.copy_rates.len().to_string()),
        ]
        .map(|cell| cell.unwrap_or("-".into()))
    }
}
