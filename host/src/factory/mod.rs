//! The factory sounds, and the General MIDI programs that choose them.

mod general_midi;
#[cfg(test)]
mod tests;

use std::sync::{Arc, OnceLock};

use crate::patch::Patch;

macro_rules! embed {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../patches/", $name, ".toml")))),*]
    };
}

/// Each sound's name and text.
const SOUNDS: &[(&str, &str)] = embed![
    "piano",
    "electric-piano",
    "harpsichord",
    "organ",
    "drawbar-organ",
    "bell",
    "vibraphone",
    "marimba",
    "glockenspiel",
    "guitar",
    "overdrive",
    "harp",
    "bass",
    "strings",
    "violin",
    "choir",
    "brass",
    "horn",
    "reed",
    "clarinet",
    "flute",
    "lead",
    "square",
    "pad",
    "timpani",
    "wind",
    "drums"
];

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

/// The sound nearest to a General MIDI program, from 0 to 127.
pub fn program(program: u8) -> Arc<Patch> {
    named(general_midi::sound_of(program)).expect("the map names factory sounds")
}

/// The General MIDI programs, from 0 to 127, that choose a factory sound.
pub fn programs_of(name: &str) -> impl Iterator<Item = u8> {
    (0..128).filter(move |&program| general_midi::sound_of(program).eq_ignore_ascii_case(name))
}

/// The kit for channel 10.
pub fn drums() -> Arc<Patch> {
    named("drums").expect("there is a factory kit")
}
