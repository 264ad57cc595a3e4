//! A voice's smoothed left and right gains.

use std::ops::Range;

use icetone_spec::command::Voice;
use icetone_spec::gain::Gain;

use crate::oscillator::Vectors;

/// Gains move only in passes in which a claim names their voice.
#[derive(Default)]
pub(crate) struct VoiceGains {
    present: [i32; 2],
    target: [i32; 2],
    jumps: bool,
    /// The chip marks a gain with the parity of the pass, so that it moves once in each.
    moved_in_odd_pass: bool,
}

impl VoiceGains {
    pub fn new(voice: usize) -> Self {
        // Voice 0 is claimed from the start, and the start-up hold ends on an odd pass.
        Self {
            moved_in_odd_pass: voice == 0,
            ..Self::default()
        }
    }

    pub fn set(&mut self, settings: &Voice) {
        self.target = settings.gains.map(|gain| gain.0.into());
        self.jumps = settings.fresh;
    }

    /// Lets passes go by with nothing to mix.
    pub fn idle(&mut self, passes: Range<u64>) {
        let mut pass = passes.start;
        while pass < passes.end && self.present != self.target {
            self.step(pass);
            pass += 1;
        }
        self.moved_in_odd_pass = (passes.end - 1) % 2 == 1;
    }

    /// Adds `sum`, from pass `start` on, to both sides.
    pub fn mix(&mut self, start: u64, sum: &[i32], mut sides: [&mut [i64]; 2], vectors: Vectors) {
        let mut done = 0;
        while done < sum.len() && self.present != self.target {
            self.step(start + done as u64);
            for (side, gain) in sides.iter_mut().zip(self.present) {
                side[done] += i64::from(sum[done]) * i64::from(gain);
            }
            done += 1;
        }
        for (side, gain) in sides.into_iter().zip(self.present) {
            vectors.add_scaled(&sum[done..], gain, &mut side[done..]);
        }
        self.moved_in_odd_pass = (start + sum.len() as u64 - 1) % 2 == 1;
    }

    fn step(&mut self, pass: u64) {
        let odd = pass % 2 == 1;
        if self.jumps {
            self.present = self.target;
        } else if self.moved_in_odd_pass != odd {
            for (present, target) in self.present.iter_mut().zip(self.target) {
                let distance = target - *present;
                *present += (distance >> Gain::SMOOTHING_SHIFT) + i32::from(distance > 0);
            }
        }
        self.moved_in_odd_pass = odd;
    }
}
