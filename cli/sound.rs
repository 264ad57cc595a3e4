//! The flags that choose sounds, tuning and gain, for `render` and `play` alike.

use std::ffi::OsString;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use anyhow::bail;
use clap::builder::{OsStringValueParser, TypedValueParser};
use icetone_host::driver::{CHANNELS, Instrument, Setup};
use icetone_host::factory;
use icetone_host::files::has_extension;
use icetone_host::patch::Patch;
use icetone_host::tuning::Tuning;
use icetone_host::units::{Decibels, Hertz};
use icetone_studio::bank::{Built, Options, build_with_progress, holds_samples};

use crate::report;

const GAINS: RangeInclusive<f64> = -96.0..=48.0;
const CONCERT_PITCHES: RangeInclusive<f64> = 100.0..=2000.0;

#[derive(clap::Args)]
pub struct SoundArguments {
    /// A factory name, or a .toml, .sfz, .wav or .bank file, for one channel (1-16) or all;
    /// repeatable. Without it, General MIDI programs choose
    #[arg(long, value_name = "[CHANNEL=]P", value_parser = OsStringValueParser::new().try_map(Assignment::parse))]
    patch: Vec<Assignment>,
    /// A Scala scale; with no map, degree 0 is on key 60
    #[arg(long, value_name = "FILE")]
    scl: Option<PathBuf>,
    /// A Scala keyboard map
    #[arg(long, value_name = "FILE")]
    kbm: Option<PathBuf>,
    /// Concert pitch [default: 440]
    #[arg(long, value_name = "HZ", allow_negative_numbers = true, value_parser = number_in(CONCERT_PITCHES, "Hz"))]
    a4: Option<f64>,
    /// Master gain
    #[arg(long, value_name = "DB", default_value_t = 0.0, allow_negative_numbers = true, value_parser = number_in(GAINS, "dB"))]
    gain: f64,
}

/// Reads a flag's value as a number in `range`.
pub fn number_in(
    range: RangeInclusive<f64>,
    unit: &'static str,
) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| match text.parse() {
        Ok(number) if range.contains(&number) => Ok(number),
        _ => Err(format!(
            "give a number from {} to {} {unit}",
            range.start(),
            range.end()
        )),
    }
}

/// One `--patch`.
#[derive(Clone)]
struct Assignment {
    /// From 0.
    channel: Option<usize>,
    sound: PathBuf,
}

impl Assignment {
    fn parse(value: OsString) -> Result<Self, String> {
        let parts = value.to_str().and_then(|text| text.split_once('='));
        let is_number = |text: &str| text.parse::<f64>().is_ok();
        let (channel, sound) = match parts.filter(|(channel, _)| is_number(channel)) {
            None => (None, PathBuf::from(&value)),
            Some((channel, sound)) => match channel.parse::<usize>() {
                Ok(number @ 1..=CHANNELS) => (Some(number - 1), sound.into()),
                _ => return Err(format!("a channel is a number from 1 to {CHANNELS}")),
            },
        };
        if sound.as_os_str().is_empty() {
            return Err("name a sound; `icetone patches` lists the factory's".into());
        }
        Ok(Self { channel, sound })
    }
}

impl SoundArguments {
    /// Reads every file that the flags name, and prints their warnings.
    pub fn load(&self, sample_rate: f64) -> anyhow::Result<Setup> {
        let mut setup = Setup {
            tuning: Tuning::load(self.scl.as_deref(), self.kbm.as_deref(), self.a4.map(Hertz))?,
            gain: Decibels(self.gain),
            ..Setup::default()
        };
        let sounds = self.sounds();
        let sampled = sounds.iter().filter(|sound| holds_samples(sound));
        let sampled: Vec<PathBuf> = sampled.map(PathBuf::from).collect();
        let mut ranges = Vec::new();
        if !sampled.is_empty() {
            let built = build_bank(&sampled, sample_rate)?;
            (setup.bank, ranges) = (Some(built.bank.into()), built.instruments);
        }
        for sound in sounds {
            let instrument = match sampled.iter().position(|path| path == sound) {
                Some(index) => Instrument::Sampled(ranges[index].clone()),
                None => load_patch(sound)?,
            };
            let channels = self.channels_of(sound);
            if channels.is_empty() {
                report::warn(format_args!(
                    "{}: not played, because another --patch has its channels",
                    sound.display()
                ));
            }
            for channel in channels {
                setup.instruments[channel] = Some(instrument.clone());
            }
        }
        Ok(setup)
    }

    /// The files that the flags name.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        let sounds = self.patch.iter().map(|flag| &flag.sound);
        sounds
            .chain(&self.scl)
            .chain(&self.kbm)
            .filter(|path| path.exists())
    }

    /// Each sound that `--patch` names, once, in the order given.
    pub fn sounds(&self) -> Vec<&Path> {
        let mut sounds = Vec::new();
        for assignment in &self.patch {
            if !sounds.contains(&assignment.sound.as_path()) {
                sounds.push(assignment.sound.as_path());
            }
        }
        sounds
    }

    /// The channels, from 0, that play one of [`Self::sounds`]. A flag with a channel beats one
    /// without, and a later one an earlier.
    pub fn channels_of(&self, sound: &Path) -> Vec<usize> {
        let last_for = |channel| self.patch.iter().rfind(|flag| flag.channel == channel);
        let chosen = |channel| last_for(Some(channel)).or(last_for(None));
        let plays_it = |channel: &usize| chosen(*channel).is_some_and(|flag| flag.sound == sound);
        (0..CHANNELS).filter(plays_it).collect()
    }
}

fn build_bank(paths: &[PathBuf], sample_rate: f64) -> anyhow::Result<Built> {
    const STEPS: u64 = 1000;
    let mut options = Options::default();
    // For any faster engine, the board included, this is the bank that `icetone bank` makes.
    options.sample_rate = options.sample_rate.min(sample_rate);
    let progress = report::progress("loading samples", STEPS);
    let show = |share: f64| progress.set_position((share * STEPS as f64) as u64);
    let built = build_with_progress(paths, &options, show)?;
    drop(progress);
    built.warnings.iter().for_each(report::warn);
    Ok(built)
}

/// A factory sound or an additive patch file. Prints its warnings.
pub fn load_patch(sound: &Path) -> anyhow::Result<Instrument> {
    if let Some(patch) = sound.to_str().and_then(factory::named) {
        return Ok(Instrument::Patch(patch));
    }
    if !has_extension(sound, "toml") {
        bail!(
            "{}: this is no factory sound and no .toml, .sfz, .wav, .flac or .bank file; \
             `icetone patches` lists the factory's",
            sound.display()
        );
    }
    let patch = Patch::load(sound)?;
    patch.warnings().iter().for_each(report::warn);
    Ok(patch.into())
}
