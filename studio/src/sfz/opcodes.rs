//! The opcodes that a region has or inherits. Reading one removes it, so that those that are left
//! are the ones that are not played.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::rc::Rc;

use crate::place::{InputError, Place};

/// Other spellings, and the ones that are used here.
const ALIASES: [(&str, &str); 11] = [
    ("loopmode", "loop_mode"),
    ("loopstart", "loop_start"),
    ("loopend", "loop_end"),
    ("looptype", "loop_type"),
    ("loopcount", "loop_count"),
    ("offby", "off_by"),
    ("offmode", "off_mode"),
    ("polyphony_group", "group"),
    ("pitch", "tune"),
    ("gain", "volume"),
    ("gain_random", "amp_random"),
];
const MOST_OPCODES: usize = 512;
/// No number is larger; frames and groups can fill 32 bits.
const LARGEST: f64 = u32::MAX as f64;

/// An opcode as it was written.
#[derive(Debug)]
pub(super) struct Written {
    pub name: String,
    pub value: String,
    pub place: Place,
    /// What the `<control>` header before it adds to every key.
    pub key_offset: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Opcodes(BTreeMap<Rc<str>, Rc<Written>>);

impl Opcodes {
    pub fn set(&mut self, written: Written) -> Result<(), InputError> {
        if self.0.len() >= MOST_OPCODES {
            let cause = format!("a region has more than {MOST_OPCODES} opcodes; use fewer");
            return Err(written.place.error(cause));
        }
        let written = Rc::new(written);
        let alias = ALIASES.iter().find(|(alias, _)| *alias == written.name);
        let names = match alias.map_or(written.name.as_str(), |(_, name)| name) {
            "key" => vec!["lokey", "hikey", "pitch_keycenter"],
            name => vec![name],
        };
        let entries = names.into_iter().map(|name| (name.into(), written.clone()));
        self.0.extend(entries);
        Ok(())
    }

    /// The names, as they were written, of those that were not read.
    pub fn left_over(&self) -> impl Iterator<Item = &str> {
        self.0.values().map(|written| written.name.as_str())
    }

    pub fn peek(&self, name: &str) -> Option<&Written> {
        self.0.get(name).map(Rc::as_ref)
    }

    pub fn take(&mut self, name: &str) -> Option<Rc<Written>> {
        self.0.remove(name)
    }

    /// Each name that is `stem` and a number, with that number.
    pub fn numbered(&self, stem: &str) -> Vec<(String, u8)> {
        let number = |name: &str| name.strip_prefix(stem)?.parse().ok();
        let names = self.0.keys();
        names
            .filter_map(|name| Some((name.to_string(), number(name)?)))
            .collect()
    }

    pub fn number(&mut self, name: &str) -> Result<Option<f64>, InputError> {
        self.within(name, -LARGEST..=LARGEST)
    }

    /// A time, a count or a frame.
    pub fn positive(&mut self, name: &str) -> Result<Option<f64>, InputError> {
        let written = self.take(name);
        let read = |written: Rc<Written>| match written.within(-LARGEST..=LARGEST)? {
            ..0.0 => Err(written.error("it cannot be negative; use 0 or more")),
            number => Ok(number),
        };
        written.map(read).transpose()
    }

    pub fn within(
        &mut self,
        name: &str,
        range: RangeInclusive<f64>,
    ) -> Result<Option<f64>, InputError> {
        self.take(name).map(|each| each.within(range)).transpose()
    }

    /// A number or a note's name. It can lie off the keyboard.
    pub fn key(&mut self, name: &str) -> Result<Option<f64>, InputError> {
        self.take(name).map(|written| written.key()).transpose()
    }

    pub fn word<T: Copy>(
        &mut self,
        name: &str,
        choices: &[(&str, T)],
    ) -> Result<Option<T>, InputError> {
        let read = |written: Rc<Written>| {
            let mut known = choices.iter();
            let found = known.find(|(word, _)| word.eq_ignore_ascii_case(&written.value));
            found.map(|(_, meaning)| *meaning).ok_or_else(|| {
                let words: Vec<_> = choices.iter().map(|(word, _)| *word).collect();
                written.error(&format!("it must be one of {}", words.join(", ")))
            })
        };
        self.take(name).map(read).transpose()
    }
}

impl Written {
    pub fn within(&self, range: RangeInclusive<f64>) -> Result<f64, InputError> {
        match self.value.parse::<f64>() {
            Ok(number) if range.contains(&number) => Ok(number),
            Ok(number) if number.is_finite() => Err(self.error(&format!(
                "it must be from {} to {}",
                range.start(),
                range.end()
            ))),
            _ => Err(self.error("it must be a number, as in 1.5")),
        }
    }

    fn key(&self) -> Result<f64, InputError> {
        let number = self.value.parse().ok().or_else(|| note(&self.value));
        match number.filter(|key| (-128.0..256.0).contains(key)) {
            // Key -1 says that no key plays the region, whatever the offset.
            Some(-1.0) => Ok(-1.0),
            Some(key) => Ok(key + self.key_offset),
            None => Err(self.error("it must be a key from 0 to 127, or a note such as c#4")),
        }
    }

    fn error(&self, rule: &str) -> InputError {
        let hint = match self.value.contains('$') {
            true => "; is a `#define` missing?",
            false => "",
        };
        let Self { name, value, .. } = self;
        self.place
            .error(format!("`{name}` is `{value}`, but {rule}{hint}"))
    }
}

/// The key of a name such as `c4`, `F#2` or `eb-1`. Middle C is `c4`.
fn note(name: &str) -> Option<f64> {
    let name = name.to_lowercase();
    let mut letters = name.chars();
    let step = "c d ef g a b".find(letters.next().filter(|letter| *letter != ' ')?)?;
    let (shift, octave) = match (letters.as_str(), letters.next()) {
        (_, Some('#' | '♯')) => (1.0, letters.as_str()),
        (_, Some('b' | '♭')) => (-1.0, letters.as_str()),
        (octave, _) => (0.0, octave),
    };
    Some(12.0 * (f64::from(octave.parse::<i8>().ok()?) + 1.0) + step as f64 + shift)
}
