//! The opcodes that say which part of its sample a region plays, and how it loops.

use icetone_host::bank::{Region, Trigger};

use super::opcodes::Opcodes;
use crate::audio::{Direction, Loop, Recording};
use crate::bank::{Cut, MOST_TIMES};
use crate::place::InputError;

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    NoLoop,
    OneShot,
    Continuous,
    Sustain,
}

const MODES: [(&str, Mode); 4] = [
    ("no_loop", Mode::NoLoop),
    ("one_shot", Mode::OneShot),
    ("loop_continuous", Mode::Continuous),
    ("loop_sustain", Mode::Sustain),
];
const DIRECTIONS: [(&str, Direction); 3] = [
    ("forward", Direction::Forward),
    ("backward", Direction::Backward),
    ("alternate", Direction::Alternating),
];

/// What a region's opcodes say about its sample.
pub(super) struct Playback {
    offset: usize,
    /// The first frame that is not played.
    end: Option<usize>,
    reversed: bool,
    mode: Option<Mode>,
    /// How often the whole sample plays.
    count: Option<u32>,
    loop_start: Option<usize>,
    /// The first frame after the loop.
    loop_end: Option<usize>,
    loop_times: Option<u32>,
    loop_direction: Option<Direction>,
    crossfade_seconds: f64,
}

impl Playback {
    pub fn read(opcodes: &mut Opcodes, region: &mut Region) -> Result<Self, InputError> {
        let after = |last: f64| (last + 1.0) as usize;
        let count = |count: Option<f64>| count.map(|n| n as u32).filter(|count| *count > 0);
        let directions = [("forward", false), ("reverse", true)];
        let mut playback = Self {
            offset: opcodes.positive("offset")?.unwrap_or(0.0) as usize,
            end: opcodes.number("end")?.map(after),
            reversed: opcodes.word("direction", &directions)?.unwrap_or(false),
            mode: opcodes.word("loop_mode", &MODES)?,
            count: count(opcodes.within("count", 0.0..=MOST_TIMES.into())?),
            loop_start: opcodes.positive("loop_start")?.map(|start| start as usize),
            // Exporters write an end of 0 for a sample with no loop.
            loop_end: (opcodes.positive("loop_end")?.map(after)).filter(|end| *end > 1),
            loop_times: count(opcodes.within("loop_count", 0.0..=MOST_TIMES.into())?)
                .map(|n| n + 1),
            loop_direction: opcodes.word("loop_type", &DIRECTIONS)?,
            crossfade_seconds: opcodes.positive("loop_crossfade")?.unwrap_or(0.0),
        };
        // No key-up would end a loop that a key-up started.
        let after_key = matches!(region.trigger, Trigger::Release | Trigger::KeyUp);
        if after_key || playback.count.is_some() {
            playback.mode = Some(Mode::OneShot);
        }
        region.one_shot = playback.mode == Some(Mode::OneShot);
        Ok(playback)
    }

    /// Whether `end` says that the region is there only to stop others.
    pub fn is_silent(&self) -> bool {
        self.end == Some(0)
    }

    /// What it plays of a recording, if anything. `warn` hears of what makes no sense.
    pub fn cut(&self, recording: &Recording, mut warn: impl FnMut(&str)) -> Option<Cut> {
        let length = recording.samples.len();
        let end = self.end.unwrap_or(length).min(length);
        if self.offset >= end {
            warn("`offset` is at or past the sample's end, so the region is silent");
            return None;
        }
        let mut loops = self.loops(recording, end);
        if loops.iter().any(|each| each.frames.is_empty()) {
            warn("the loop starts at or past its end, so the region plays without it");
            loops.clear();
        }
        let mut frames = self.offset..end;
        if self.reversed {
            frames = length - end + self.offset..length;
            loops.reverse();
            for each in &mut loops {
                each.frames = length - each.frames.end..length - each.frames.start;
            }
            let endless = loops.iter().position(|each| each.times.is_none());
            loops.truncate(endless.map_or(loops.len(), |place| place + 1));
        }
        loops.retain(|each| each.frames.end > frames.start);
        if let Some(times @ 2..) = self.count {
            let mut whole = Loop::held(frames.clone());
            whole.times = Some(times);
            loops = vec![whole];
        }
        Some(Cut {
            frames,
            reversed: self.reversed,
            loops,
            crossfade: (self.crossfade_seconds * f64::from(recording.rate)) as usize,
            leaves: self.mode == Some(Mode::Sustain),
        })
    }

    /// The loops that end by the frame `end`.
    fn loops(&self, recording: &Recording, end: usize) -> Vec<Loop> {
        let mut loops = Cut::whole(recording).loops;
        let has_points = self.loop_start.is_some() || self.loop_end.is_some();
        match self.mode {
            Some(Mode::NoLoop | Mode::OneShot) => return Vec::new(),
            None if loops.is_empty() && self.loop_end.is_none() => return Vec::new(),
            _ if has_points || loops.is_empty() => {
                let mut only = loops.first().cloned().unwrap_or(Loop::held(0..end));
                only.frames.start = self.loop_start.unwrap_or(only.frames.start);
                only.frames.end = self.loop_end.unwrap_or(only.frames.end).min(end);
                loops = vec![only];
            }
            _ => loops.retain(|each| each.frames.end <= end),
        }
        if let Some(last) = loops.last_mut() {
            last.times = self.loop_times.or(last.times);
            last.direction = self.loop_direction.unwrap_or(last.direction);
        }
        loops
    }
}
