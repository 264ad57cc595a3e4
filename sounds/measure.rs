//! Makes the General MIDI factory sounds: measures each from a SoundFont, as `icetone analyze`
//! does, and voices it as its recipe says.
//!
//! `cargo run --example sounds -- RECIPES.toml FOLDER [NAME...]`

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, bail};
use icetone_base::bank::Preset;
use icetone_host::patch::{Patch, key_named};
use icetone_studio::analyze::Imitator;
use serde::Deserialize;

const KIT_BANK: u16 = 128;
/// A kit that lacks one of these keys gets the standard kit's.
const GENERAL_MIDI_DRUMS: std::ops::RangeInclusive<u8> = 35..=81;
/// The most keys in a zone.
const WIDEST_ZONE: usize = 9;
const USUAL_PARTIALS: usize = 40;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Recipes {
    programs: Vec<Recipe>,
    kits: Vec<Recipe>,
    styles: BTreeMap<String, Vec<String>>,
    drums: BTreeMap<String, Vec<String>>,
    drums_of: BTreeMap<String, BTreeMap<String, Vec<String>>>,
    #[serde(skip)]
    written_drums: Vec<WrittenDrum>,
}

/// An entry of `drums.toml`, which lies beside the recipes.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenDrum {
    kits: Option<Vec<String>>,
    text: String,
}

impl WrittenDrum {
    /// Whether it takes the place of a `table` of a `kit`.
    fn replaces(&self, table: &str, kit: &String) -> bool {
        let is_for_kit = self.kits.as_ref().is_none_or(|kits| kits.contains(kit));
        is_for_kit && self.text.lines().next() == table.lines().nth(1)
    }
}

/// `recipes.toml` explains the fields.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Recipe {
    name: String,
    title: String,
    keys: [String; 2],
    font: Option<Font>,
    preset: Option<u8>,
    partials: Option<usize>,
    gain: f64,
    styles: Vec<String>,
    lines: Vec<String>,
    each: Vec<String>,
    written: Option<String>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Font {
    MuseScore,
    Fluid,
}

impl Font {
    /// Where Debian puts it, and its credit.
    fn source(self) -> (&'static str, &'static str) {
        match self {
            Self::MuseScore => (
                "/usr/share/sounds/sf3/MuseScore_General_Lite.sf3",
                "MuseScore General, by S. Christian Collins after Frank Wen and Michael Cowgill",
            ),
            Self::Fluid => (
                "/usr/share/sounds/sf2/FluidR3_GM.sf2",
                "FluidR3, by Frank Wen",
            ),
        }
    }
}

impl Recipe {
    /// Every key of a kit, or keys evenly over an instrument's range.
    fn measured_keys(&self, is_kit: bool) -> anyhow::Result<Vec<u8>> {
        let [Some(low), Some(high)] = self.keys.each_ref().map(|name| key_named(name)) else {
            bail!("`keys` must name two keys");
        };
        let count = usize::from(high.saturating_sub(low)) + 1;
        let zones = if is_kit {
            count
        } else {
            count.div_ceil(WIDEST_ZONE)
        };
        let middle = |zone| low + (count * (2 * zone + 1) / (2 * zones)) as u8;
        Ok((0..zones).map(middle).collect())
    }

    /// A `patch`'s text with the lines of this recipe, which is one of `all`.
    fn voice(&self, patch: &str, all: &Recipes) -> anyhow::Result<String> {
        let (title, gain) = (&self.title, self.gain);
        let mut top = vec![
            format!("name = \"{title}\""),
            format!("description = \"{title}\""),
        ];
        top.extend((gain != 0.0).then(|| format!("gain = {gain}")));
        let kind = if self.preset.is_some() {
            "kit"
        } else {
            "program"
        };
        for style in self.styles.iter().map(String::as_str).chain([kind]) {
            let lines = all.styles.get(style);
            top.extend(
                lines
                    .with_context(|| format!("no style is called {style}"))?
                    .clone(),
            );
        }
        top.extend(self.lines.clone());
        let mut parts = patch.trim_end().split("\n\n");
        let mut text = with_lines(parts.next().unwrap_or_default(), &top);
        for part in parts {
            let written = all
                .written_drums
                .iter()
                .find(|it| it.replaces(part, &self.name));
            let written = written.map(|it| format!("[[drum]]\n{}", it.text.trim_end()));
            let part = written.as_deref().unwrap_or(part);
            let is_for =
                |(key, _): &(&String, _)| part.starts_with(&format!("[[drum]]\nkey = {key}\n"));
            let of_kit = all.drums_of.get(&self.name).into_iter().flatten();
            let own = all.drums.iter().chain(of_kit).filter(is_for);
            let own = own.flat_map(|(_, lines)| lines);
            text += "\n";
            text += &with_lines(part, &Vec::from_iter(self.each.iter().chain(own).cloned()));
        }
        Ok(text)
    }

    /// The patch as it is measured, under its credit.
    fn measure(&self, bank: u16, program: u8, imitator: &Imitator) -> anyhow::Result<String> {
        let is_kit = bank == KIT_BANK;
        let usual_font = if is_kit { Font::Fluid } else { Font::MuseScore };
        let (font, credit) = self.font.unwrap_or(usual_font).source();
        let (preset, keys) = (Preset::new(bank, program), self.measured_keys(is_kit)?);
        let imitation = imitator.imitate(Path::new(font), Some(preset), &keys)?;
        let mut text = imitation.text;
        let lacks = |key: &u8| is_kit && !imitation.keys.contains(key);
        let lacking = Vec::from_iter(GENERAL_MIDI_DRUMS.filter(lacks));
        if !lacking.is_empty() {
            let standard =
                imitator.imitate(Path::new(font), Some(Preset::new(bank, 0)), &lacking)?;
            text += &standard.text[standard.text.find("\n[[drum]]").unwrap_or(0)..];
        }
        let (_, patch) = text.split_once('\n').unwrap_or_default();
        Ok(format!("# Measured from {credit} (MIT licence).\n{patch}"))
    }
}

/// A table's text with these lines in place of those with the same keys, or else after its own.
fn with_lines(table: &str, lines: &[String]) -> String {
    let (own, below) = table.split_at(table.find("\n[[").unwrap_or(table.len()));
    let mut own: Vec<&str> = own.lines().collect();
    for line in lines {
        let is_same_key = |old: &&mut &str| old.split(" = ").next() == line.split(" = ").next();
        match own.iter_mut().find(is_same_key) {
            Some(old) => *old = line,
            None => own.push(line),
        }
    }
    own.join("\n") + below + "\n"
}

fn main() -> anyhow::Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [recipes, folder, names @ ..] = &arguments[..] else {
        bail!("give the recipes, the folder to write, and the sounds to make if not all");
    };
    let drums = std::fs::read_to_string(Path::new(recipes).with_file_name("drums.toml"))?;
    let drums: BTreeMap<String, Vec<WrittenDrum>> = toml::from_str(&drums)?;
    let recipes = Recipes {
        written_drums: drums.into_values().flatten().collect(),
        ..toml::from_str(&std::fs::read_to_string(recipes)?)?
    };
    let programs = (0..)
        .zip(&recipes.programs)
        .map(|(program, it)| (0, program, it));
    let kits = recipes
        .kits
        .iter()
        .map(|it| (KIT_BANK, it.preset.unwrap_or(0), it));
    let mut imitators = BTreeMap::new();
    for (bank, program, recipe) in programs.chain(kits) {
        if !names.is_empty() && !names.contains(&recipe.name) {
            continue;
        }
        let partials = recipe.partials.unwrap_or(USUAL_PARTIALS);
        let imitator = imitators
            .entry(partials)
            .or_insert_with(|| Imitator::new(partials));
        let name = &recipe.name;
        let patch = match &recipe.written {
            Some(patch) => patch.clone(),
            None => recipe
                .measure(bank, program, imitator)
                .context(name.clone())?,
        };
        let text = recipe.voice(&patch, &recipes).context(name.clone())?;
        let prefix = if bank == KIT_BANK { "128-" } else { "" };
        let file = format!("{folder}/{prefix}{program:03}-{name}.toml");
        Patch::parse(&text, &file)?;
        std::fs::write(&file, text).context(file)?;
    }
    Ok(())
}

#[test]
fn a_recipes_lines_replace_the_measured_ones_and_leave_the_rows_alone() {
    let table = "[[drum]]\nkey = 36\ngain = 1\n[[drum.noise]]\npan = 0";
    let voiced = with_lines(table, &["gain = 2".into(), "pan = 1".into()]);
    assert_eq!(
        voiced,
        "[[drum]]\nkey = 36\ngain = 2\npan = 1\n[[drum.noise]]\npan = 0\n"
    );
}
