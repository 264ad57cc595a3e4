//! A voice within a block of passes: its pitches, and the sum of its slots that waits for its gains.

use std::ops::Range;

use crate::oscillator::Vectors;
use crate::voice_gains::VoiceGains;
use crate::voice_pitch::VoicePitch;

/// The most passes in a block; a voice's sum then stays in the first-level cache.
pub(crate) const BLOCK: usize = 2048;

pub(crate) struct Voice {
    pub pitch: VoicePitch,
    pub gains: VoiceGains,
    /// Those of its slots that may be sounding.
    pub awake: Vec<usize>,
    /// The passes that are not yet in the mix, up to the last that a slot has added to.
    unmixed: Range<u64>,
    sum: Vec<i32>,
}

impl Voice {
    pub fn new(number: usize, pass: u64) -> Self {
        Self {
            pitch: VoicePitch::new(number, pass),
            gains: VoiceGains::new(number),
            awake: Vec::new(),
            unmixed: pass..pass,
            sum: Vec::new(),
        }
    }

    /// The part of its sum for a slot to add `passes` to, and its pitch, which then covers them.
    pub fn open(&mut self, passes: Range<u64>) -> (&mut [i32], &VoicePitch) {
        let place = |pass: u64| (pass - self.unmixed.start) as usize;
        let place = place(passes.start)..place(passes.end);
        if passes.end > self.unmixed.end {
            self.unmixed.end = passes.end;
            self.sum.resize(place.end, 0);
            self.pitch.plan(passes.end);
        }
        (&mut self.sum[place], &self.pitch)
    }

    /// Adds the passes before `end` to `sides`, which end there. Its slots have all reached it.
    pub fn mix(&mut self, end: u64, is_claimed: bool, sides: [&mut [i64]; 2], vectors: Vectors) {
        let Range {
            start,
            end: sounded,
        } = self.unmixed;
        if start < sounded {
            let unmixed = sides.map(|side| {
                let mixed = side.len() - (end - start) as usize;
                &mut side[mixed..]
            });
            self.gains.mix(start, &self.sum, unmixed, vectors);
        }
        if sounded < end && is_claimed {
            self.gains.idle(sounded..end);
        }
        self.pitch.pass_to(end);
        self.unmixed = end..end;
        self.sum.clear();
    }
}
