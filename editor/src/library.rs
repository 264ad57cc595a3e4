//! The sounds that can be opened.

use std::path::Path;

use icetone_base::files::has_extension;
use icetone_host::factory;
use serde::Serialize;

/// General MIDI's, of eight programs each, and then what no program chooses.
const FAMILIES: [&str; 18] = [
    "Pianos",
    "Tuned percussion",
    "Organs",
    "Guitars",
    "Basses",
    "Strings",
    "Ensembles",
    "Brass",
    "Reeds",
    "Pipes",
    "Leads",
    "Pads",
    "Atmospheres",
    "World",
    "Percussion",
    "Effects",
    "Drum kits",
    "Others",
];

#[derive(Serialize)]
pub struct Family {
    name: &'static str,
    pub sounds: Vec<&'static str>,
}

/// The factory sounds, each in the family of its program.
pub fn families() -> Vec<Family> {
    let mut families = Vec::from(FAMILIES.map(|name| Family {
        name,
        sounds: Vec::new(),
    }));
    for name in factory::names() {
        let rest = || FAMILIES.len() - 1 - usize::from(is_kit(name));
        let program = factory::programs_of(name).next();
        let family = program.map_or_else(rest, |program| usize::from(program / 8));
        families[family].sounds.push(name);
    }
    families.retain(|family| !family.sounds.is_empty());
    families
}

fn is_kit(name: &str) -> bool {
    factory::named(name).is_some_and(|patch| (0..128).any(|key| patch.is_drum(key)))
}

/// The names of the `.toml` files in a folder.
pub fn files(folder: &Path) -> Vec<String> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let patches =
        entries.filter(|file| has_extension(file.path(), "toml") && file.path().is_file());
    let mut names = Vec::from_iter(patches.filter_map(|file| file.file_name().into_string().ok()));
    names.sort();
    names
}
