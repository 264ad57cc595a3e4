//! Turns timed commands into samples: the mixer, then the limiter.

use std::ops::Range;
use std::sync::Arc;

use icetone_spec::clock::OUTPUT_DELAY;
use icetone_spec::command::{Command, Packed};
use icetone_spec::gain::MasterGain;
use icetone_spec::{SlotCount, Stereo};

use crate::limiter::Limiter;
use crate::meters::Meters;
use crate::mixer::Mixer;
use crate::oscillator::Vectors;
use crate::voice::BLOCK;

/// Bits of the exact sum that the mixer drops.
const MIX_SHIFT: u32 = 11;

pub(crate) struct Renderer {
    pub meters: Meters,
    pass: u64,
    /// Each with the pass in which it takes effect.
    commands: Vec<(u64, Packed)>,
    mixer: Mixer,
    limiter: Limiter,
    /// A sample that waits a pass for the I2S frame, and a mix that waits a pass for the limiter.
    waiting: [Stereo; OUTPUT_DELAY],
}

impl Renderer {
    /// `pass`, the first to render, is a multiple of 64.
    pub fn new(slots: SlotCount, bank: &Arc<[u8]>, pass: u64, vectors: Vectors) -> Self {
        Self {
            meters: Meters::default(),
            pass,
            commands: Vec::new(),
            mixer: Mixer::new(slots, bank, pass, vectors),
            limiter: Limiter::default(),
            waiting: [[0; 2]; 2],
        }
    }

    pub fn pass(&self) -> u64 {
        self.pass
    }

    pub fn schedule(&mut self, pass: u64, command: Packed) {
        self.commands.push((pass, command));
    }

    /// Appends the samples of every pass before `end`.
    pub fn render(&mut self, end: u64, samples: &mut Vec<Stereo>) {
        let mut commands = std::mem::take(&mut self.commands);
        let mut done = 0;
        while self.pass < end {
            let passes = self.pass..end.min(self.pass + BLOCK as u64);
            let due = commands[done..].partition_point(|(pass, _)| *pass < passes.end);
            self.pass = passes.end;
            self.render_block(passes, &commands[done..][..due], samples);
            done += due;
        }
        commands.drain(..done);
        self.commands = commands;
    }

    fn render_block(
        &mut self,
        passes: Range<u64>,
        commands: &[(u64, Packed)],
        samples: &mut Vec<Stereo>,
    ) {
        let mix = self.mixer.render(passes.clone(), commands);
        self.meters.late += mix.late.iter().filter(|late| **late).count() as u64;
        let first = samples.len();
        samples.extend(self.waiting);
        let sums = mix.sides[0].iter().zip(&mix.sides[1]);
        samples
            .extend(sums.map(|(left, right)| [left, right].map(|sum| (sum >> MIX_SHIFT) as i32)));

        let end = samples.len() - OUTPUT_DELAY;
        let (stretch, mut limited) = (&mut samples[first + 1..=end], 0);
        for (pass, gain) in commands.iter().filter_map(master_gain) {
            let place = (pass - passes.start) as usize;
            self.limiter
                .limit(&mut stretch[limited..place], &mut self.meters);
            self.limiter.set_master(gain);
            limited = place;
        }
        self.limiter
            .limit(&mut stretch[limited..], &mut self.meters);
        self.waiting.copy_from_slice(&samples[end..]);
        samples.truncate(end);
    }
}

fn master_gain(&(pass, packed): &(u64, Packed)) -> Option<(u64, MasterGain)> {
    match packed.command() {
        Command::Master(gain) => Some((pass, gain)),
        _ => None,
    }
}
