//! Turns timed commands into samples: the mixer, then the limiter.

use std::sync::Arc;

use icetone_spec::clock::OUTPUT_DELAY;
use icetone_spec::command::{Command, Packed};
use icetone_spec::gain::MasterGain;
use icetone_spec::{SlotCount, Stereo};

use crate::limiter::Limiter;
use crate::meters::Meters;
use crate::mixer::{Mix, Mixer};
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
    /// The mix waits a pass for the limiter, whose result waits a pass for the I2S frame.
    mixed: [i32; 2],
    limited: Stereo,
}

const _: () = assert!(OUTPUT_DELAY == 2);

impl Renderer {
    /// `pass`, the first to render, is a multiple of 64.
    pub fn new(slots: SlotCount, bank: &Arc<[u8]>, pass: u64, vectors: Vectors) -> Self {
        Self {
            meters: Meters::default(),
            pass,
            commands: Vec::new(),
            mixer: Mixer::new(slots, bank, pass, vectors),
            limiter: Limiter::default(),
            mixed: [0; 2],
            limited: [0; 2],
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
        let mut done = 0;
        while self.pass < end {
            let passes = self.pass..end.min(self.pass + BLOCK as u64);
            let commands = &self.commands[done..];
            let commands = &commands[..commands.partition_point(|(pass, _)| *pass < passes.end)];
            (self.pass, done) = (passes.end, done + commands.len());
            let Mix {
                sides: [left, right],
                late,
                ..
            } = self.mixer.render(passes.clone(), commands);
            self.meters.late += late.iter().filter(|late| **late).count() as u64;

            let mut masters = commands.iter().filter_map(master_gain).peekable();
            for ((pass, left), right) in passes.zip(left).zip(right) {
                if let Some((_, gain)) = masters.next_if(|(due, _)| *due == pass) {
                    self.limiter.set_master(gain);
                }
                samples.push(self.limited);
                self.limited = self.limiter.limit(self.mixed, &mut self.meters);
                self.mixed = [left, right].map(|side| (side >> MIX_SHIFT) as i32);
            }
        }
        self.commands.drain(..done);
    }
}

fn master_gain(&(pass, packed): &(u64, Packed)) -> Option<(u64, MasterGain)> {
    match packed.command() {
        Command::Master(gain) => Some((pass, gain)),
        _ => None,
    }
}
