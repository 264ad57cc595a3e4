//! The factory sounds, and the General MIDI programs that choose them.

mod files;
#[cfg(test)]
mod tests;

use std::sync::{Arc, OnceLock};

use crate::patch::Patch;
use files::{File, KITS, OTHERS, PROGRAMS};

const COUNT: usize = PROGRAMS.len() + KITS.len() + OTHERS.len();

/// Each is read when it is first played.
static PARSED: [OnceLock<Arc<Patch>>; COUNT] = [const { OnceLock::new() }; COUNT];

fn files() -> impl Iterator<Item = &'static File> {
    PROGRAMS.iter().chain(&KITS).chain(&OTHERS)
}

fn name_of((file, _): &File) -> &'static str {
    file.trim_start_matches(|letter: char| !letter.is_ascii_alphabetic())
}

/// The names of all factory sounds.
pub fn names() -> impl Iterator<Item = &'static str> {
    files().map(name_of)
}

fn index_of(name: &str) -> Option<usize> {
    names().position(|known| known.eq_ignore_ascii_case(name))
}

fn parsed(index: usize) -> Arc<Patch> {
    let parse = || {
        let file = files().nth(index).expect("the index is a sound's");
        Arc::new(Patch::parse(file.1, name_of(file)).expect("factory sounds are valid"))
    };
    PARSED[index].get_or_init(parse).clone()
}

/// A factory sound's TOML.
pub fn text(name: &str) -> Option<&'static str> {
    Some(files().nth(index_of(name)?)?.1)
}

/// A factory sound's [`Patch::name`] and [`Patch::description`], without the time to read it all.
pub fn label(name: &str) -> Option<(&'static str, &'static str)> {
    let lines = text(name)?.lines();
    let value = |key: &str| {
        let mut values = lines.clone().filter_map(|line| line.strip_prefix(key));
        values.next()?.strip_prefix(" = \"")?.strip_suffix('"')
    };
    value("name").zip(value("description"))
}

/// A factory sound.
pub fn named(name: &str) -> Option<Arc<Patch>> {
    index_of(name).map(parsed)
}

/// The sound of a General MIDI program, from 0 to 127.
pub fn program(program: u8) -> Arc<Patch> {
    parsed(usize::from(program & 127))
}

/// The General MIDI programs, from 0 to 127, that choose a factory sound.
pub fn programs_of(name: &str) -> impl Iterator<Item = u8> {
    let index = index_of(name).filter(|index| *index < PROGRAMS.len());
    index.map(|index| index as u8).into_iter()
}

/// The standard kit.
pub fn drums() -> Arc<Patch> {
    kit(0)
}

/// The kit that a program chooses on a drum channel. One that has none falls back to the nearest
/// below it in its group of eight, as in GS, or else to the standard kit.
pub fn kit(program: u8) -> Arc<Patch> {
    let number = |(file, _): &File| file.split('-').nth(1)?.parse::<u8>().ok();
    let is_chosen =
        |kit| number(kit).is_some_and(|first| (program & !7..=program).contains(&first));
    parsed(PROGRAMS.len() + KITS.iter().rposition(is_chosen).unwrap_or(0))
}
