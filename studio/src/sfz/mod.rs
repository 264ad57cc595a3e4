//! Reads SFZ instruments. `docs/samples.md` lists the opcodes that are played.

mod opcodes;
mod oscillators;
mod paths;
mod playback;
mod selection;
#[cfg(test)]
mod tests;
mod text;
mod voicing;

use std::collections::BTreeSet;
use std::path::Path;
use std::rc::Rc;

use icetone_host::bank::{Keymap, Region};

use crate::bank::Shelf;
use crate::place::{InputError, Place};
use opcodes::{Opcodes, Written};
pub(crate) use paths::find_file;
use playback::Playback;
use text::Token;

/// Each inherits from those before it.
const LEVELS: [&str; 4] = ["global", "master", "group", "region"];
const MOST_HEADERS: usize = 32_768;
const MOST_UNPLAYED: usize = 4096;
/// Warnings about single lines; beyond this many they are only counted.
const MOST_WARNINGS: usize = 8;

/// Reads an instrument, and puts its waves on the shelf.
pub(crate) fn read(path: &Path, shelf: &mut Shelf) -> Result<Keymap, InputError> {
    let file = Place::of(path);
    let mut reader = Reader {
        folder: file.folder(),
        shelf,
        keymap: Keymap::default(),
        section: Section::Level,
        levels: vec![(0, Opcodes::default())],
        header: file.clone(),
        control: Control::default(),
        headers: 0,
        has_regions: false,
        unplayed: BTreeSet::new(),
        warnings: 0,
    };
    text::scan(path, &mut |token, place| reader.take(token, place))?;
    reader.finish_region()?;
    reader.finish(&file)
}

/// What the latest header began.
#[derive(PartialEq)]
enum Section {
    Control,
    Level,
    Region,
    /// Curves, effects and the like.
    Unplayed,
}

/// What `<control>` headers have set.
#[derive(Default)]
struct Control {
    default_path: String,
    notes: f64,
    octaves: f64,
}

struct Reader<'a> {
    folder: &'a Path,
    shelf: &'a mut Shelf,
    keymap: Keymap,
    section: Section,
    /// The open headers' places in [`LEVELS`], each with all that it has or inherits.
    levels: Vec<(usize, Opcodes)>,
    header: Place,
    control: Control,
    headers: usize,
    has_regions: bool,
    unplayed: BTreeSet<String>,
    warnings: usize,
}

impl Reader<'_> {
    fn take(&mut self, token: Token, place: &Place) -> Result<(), InputError> {
        match token {
            Token::Header(name) => self.begin(&name, place)?,
            Token::Opcode(name, value) => self.set(Written {
                name,
                value,
                place: place.clone(),
                key_offset: self.control.notes + 12.0 * self.control.octaves,
            })?,
            Token::Stray(text) => {
                let text = &text[..text.floor_char_boundary(40)];
                self.warn(place, &format!("`{text}` is no opcode, and was left out"));
            }
        }
        if self.unplayed.len() > MOST_UNPLAYED {
            return Err(place.error("thousands of unknown opcodes; check that this is an SFZ file"));
        }
        Ok(())
    }

    fn begin(&mut self, name: &str, place: &Place) -> Result<(), InputError> {
        self.finish_region()?;
        self.header = place.clone();
        self.headers += 1;
        if self.headers > MOST_HEADERS {
            let cause = format!("an instrument has at most {MOST_HEADERS} headers; split it");
            return Err(place.error(cause));
        }
        self.section = match name {
            "control" => Section::Control,
            "region" => Section::Region,
            _ if LEVELS.contains(&name) => Section::Level,
            _ => Section::Unplayed,
        };
        if let Some(level) = LEVELS.iter().position(|level| *level == name) {
            self.levels.retain(|(open, _)| *open < level);
            let inherited = self.levels.last().map(|(_, opcodes)| opcodes.clone());
            self.levels.push((level, inherited.unwrap_or_default()));
        } else if self.section == Section::Unplayed {
            self.unplayed.insert(format!("<{name}>"));
        }
        Ok(())
    }

    fn set(&mut self, mut written: Written) -> Result<(), InputError> {
        let name = written.name.as_str();
        let controller = |stem| name.strip_prefix(stem)?.parse().ok().filter(|n| *n < 128);
        if name == "default_path" {
            self.control.default_path = written.value.trim_matches('"').to_owned();
        } else if name == "note_offset" {
            self.control.notes = written.within(-127.0..=127.0)?;
        } else if name == "octave_offset" {
            self.control.octaves = written.within(-10.0..=10.0)?;
        } else if let Some(number) = controller("set_cc") {
            self.preset(number, written.within(0.0..=128.0)? / 127.0);
        } else if let Some(number) = controller("set_hdcc").or(controller("set_realcc")) {
            self.preset(number, written.within(0.0..=1.0)?);
        } else if matches!(self.section, Section::Control | Section::Unplayed) {
            let is_point = controller("v").is_some();
            self.unplayed.extend((!is_point).then_some(written.name));
        } else if let Some((_, opcodes)) = self.levels.last_mut() {
            if name == "sample" {
                let name = written.value.trim_matches('"');
                written.value = self.control.sample_name(name, self.folder);
            }
            opcodes.set(written)?;
        }
        Ok(())
    }

    fn preset(&mut self, number: u8, value: f64) {
        let controllers = &mut self.keymap.controllers;
        controllers.retain(|(other, _)| *other != number);
        controllers.push((number, value.min(1.0) as f32));
    }

    fn finish_region(&mut self) -> Result<(), InputError> {
        let open = self.levels.pop_if(|_| self.section == Section::Region);
        let Some((_, mut opcodes)) = open else {
            return Ok(());
        };
        self.has_regions = true;
        let mut region = Region::default();
        let has_keys = selection::read(&mut opcodes, &mut region, &mut self.keymap)?;
        let playback = Playback::read(&mut opcodes, &mut region)?;
        let sample = opcodes.take("sample").filter(|_| has_keys);
        let header = self.header.clone();
        let source = match &sample {
            Some(sample) if sample.value == "*silence" || playback.is_silent() => None,
            Some(sample) if sample.value.starts_with('*') => {
                let source = oscillators::source(&sample.value);
                let unknown = source.is_none().then(|| format!("sample={}", sample.value));
                self.unplayed.extend(unknown);
                source.map(Rc::new)
            }
            Some(sample) => {
                let path = find_file(self.folder, &sample.value);
                Some(self.shelf.read(&path, Some(&sample.place))?)
            }
            None if has_keys => {
                self.warn(&header, "this region has no `sample`, so it is silent");
                None
            }
            None => None,
        };
        let root = source.as_ref().and_then(|source| source.recording.root);
        voicing::read(&mut opcodes, &mut region, root)?;
        if let Some(source) = source
            && let Some(cut) = playback.cut(&source.recording, |text| self.warn(&header, text))
        {
            self.shelf.add_cut(&source, cut, &mut region, &header)?;
        }
        self.unplayed.extend(opcodes.left_over().map(String::from));
        self.keymap.regions.extend(has_keys.then_some(region));
        Ok(())
    }

    fn warn(&mut self, place: &Place, text: &str) {
        self.warnings += 1;
        if self.warnings <= MOST_WARNINGS {
            self.shelf.warnings.push(place.message(text));
        }
    }

    fn finish(self, file: &Place) -> Result<Keymap, InputError> {
        let unplayed = Vec::from_iter(self.unplayed).join(", ");
        let unplayed = (!unplayed.is_empty()).then(|| format!("not played: {unplayed}"));
        if !self.has_regions {
            return Err(file.error("it has no `<region>`; add one, as in `<region> sample=a.wav`"));
        } else if self.keymap.regions.iter().all(|each| each.wave.is_none()) {
            let cause = "no key plays a sample; check each region's `sample`, `offset` and ranges";
            match unplayed {
                Some(_) => self.shelf.warnings.push(file.message(cause)),
                None => return Err(file.error(cause)),
            }
        }
        let more = self.warnings.checked_sub(MOST_WARNINGS + 1);
        let more = more.map(|more| format!("{} more lines have such faults", more + 1));
        let warnings = more.into_iter().chain(unplayed);
        (self.shelf.warnings).extend(warnings.map(|text| file.message(text)));
        Ok(self.keymap)
    }
}

impl Control {
    /// A sample's name from the instrument's folder.
    fn sample_name(&self, name: &str, folder: &Path) -> String {
        match self.default_path.as_str() {
            prefix if prefix.is_empty() || name.starts_with('*') => name.to_owned(),
            prefix if prefix.ends_with(['/', '\\']) || !find_file(folder, prefix).is_dir() => {
                format!("{prefix}{name}")
            }
            prefix => format!("{prefix}/{name}"),
        }
    }
}
