//! The factory sounds, and the General MIDI programs that choose them.

use std::sync::{Arc, OnceLock};

use crate::patch::Patch;

macro_rules! embed {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../patches/", $name, ".toml")))),*]
    };
}

/// Each sound's name and text.
const SOUNDS: &[(&str, &str)] = embed!["piano", "organ", "bell", "drums"];

static PARSED: [OnceLock<Arc<Patch>>; SOUNDS.len()] = [const { OnceLock::new() }; SOUNDS.len()];

/// The names of all factory sounds.
pub fn names() -> impl Iterator<Item = &'static str> {
    SOUNDS.iter().map(|sound| sound.0)
}

fn index_of(name: &str) -> Option<usize> {
    names().position(|known| known.eq_ignore_ascii_case(name))
}

/// A factory sound's TOML.
pub fn text(name: &str) -> Option<&'static str> {
    Some(SOUNDS[index_of(name)?].1)
}

/// A factory sound.
pub fn named(name: &str) -> Option<Arc<Patch>> {
    let index = index_of(name)?;
    let (name, text) = SOUNDS[index];
    let parse = || Arc::new(Patch::parse(text, name).expect("factory sounds are valid"));
    Some(PARSED[index].get_or_init(parse).clone())
}

/// The sound nearest to a General MIDI program, from 0 to 127, in the bank that CC 0 chose.
pub fn program(bank: u8, program: u8) -> Arc<Patch> {
    let name = match (bank, program) {
        (120, _) => "drums",
        (_, 8..=15) => "bell",
        (_, 16..=23 | 40..=103) => "organ",
        _ => "piano",
    };
    named(name).expect("the map names factory sounds")
}

/// The kit for channel 10.
pub fn drums() -> Arc<Patch> {
    named("drums").expect("there is a factory kit")
}

#[test]
fn every_sound_loads_without_a_warning() {
    for name in names() {
        assert_eq!(named(name).unwrap().warnings(), [""; 0], "{name}");
    }
}
