//! A voice's note, slide and vibrato, which move on its control tick.

use icetone_spec::clock::TICK_PASSES;
use icetone_spec::command::{Modulate, Voice};
use icetone_spec::pitch::CentAddress;
use icetone_spec::tables::VIBRATO;

/// Ticks in which the rounding of the vibrato's rate evens out.
const RATE_TICKS: u64 = 4;

/// Pitches in order, each with the pass before which it holds.
pub(crate) struct Pitches<'a>(&'a [(CentAddress, u64)]);

impl Pitches<'_> {
    /// The pitch in a pass no earlier than the last asked for, and the passes for which it holds.
    #[inline(always)]
    pub fn at(&mut self, pass: u64) -> (CentAddress, usize) {
        while self.0[0].1 <= pass {
            self.0 = &self.0[1..];
        }
        (self.0[0].0, (self.0[0].1 - pass) as usize)
    }
}

#[derive(Default)]
pub(crate) struct VoicePitch {
    /// What the ticks so far have given, for slots that have yet to play it.
    planned: Vec<(CentAddress, u64)>,
    /// The first pass that is neither planned nor past.
    pass: u64,
    /// The pass in which the next tick takes effect.
    next_tick: u64,
    note: u32,
    slide: i32,
    slide_speed: u32,
    vibrato: i32,
    depth: u32,
    rate: u32,
    /// 2^-14 turns.
    phase: u32,
    delay: u16,
}

impl VoicePitch {
    pub fn new(voice: usize, pass: u64) -> Self {
        Self {
            pass,
            next_tick: pass + voice as u64 + 1,
            ..Self::default()
        }
    }

    pub fn set(&mut self, settings: &Voice, pass: u64) {
        self.tick_if_due(pass);
        (self.note, self.depth) = (settings.note.0, settings.depth.0.into());
        if settings.fresh {
            (self.slide, self.slide_speed, self.phase, self.rate) = (0, 0, 0, 0);
        }
        if let Some(delay) = settings.delay {
            (self.vibrato, self.delay) = (0, delay.0);
        }
    }

    /// The command takes the place of a tick that falls on the same pass.
    pub fn modulate(&mut self, motion: &Modulate, pass: u64) {
        if self.next_tick == pass {
            self.next_tick += TICK_PASSES;
        }
        (self.note, self.depth) = (motion.note.0, motion.depth.0.into());
        (self.slide_speed, self.rate) = (motion.speed.0, motion.rate.0.into());
        self.slide = (self.slide + motion.slide) << 14 >> 14;
    }

    /// Works out the pitches before `end`.
    pub fn plan(&mut self, end: u64) {
        while self.pass < end {
            self.skip_idle_ticks(end);
            self.tick_if_due(self.pass);
            self.pass = self.next_tick.min(end);
            let pitch = self.pitch();
            match self.planned.last_mut() {
                Some((last, until)) if *last == pitch => *until = self.pass,
                _ => self.planned.push((pitch, self.pass)),
            }
        }
    }

    /// The planned pitches from `pass` on.
    pub fn from(&self, pass: u64) -> Pitches<'_> {
        let past = self.planned.partition_point(|(_, until)| *until <= pass);
        Pitches(&self.planned[past..])
    }

    /// Moves on to `end`, before which no slot needs a pitch any more.
    pub fn pass_to(&mut self, end: u64) {
        self.plan(end);
        self.planned.clear();
    }

    /// Takes ticks before `end` at once, if they would only turn a vibrato of no depth.
    fn skip_idle_ticks(&mut self, end: u64) {
        if (self.slide, self.vibrato, self.depth, self.delay) == (0, 0, 0, 0) {
            let rounds = end.saturating_sub(self.next_tick) / (RATE_TICKS * TICK_PASSES);
            self.next_tick += rounds * RATE_TICKS * TICK_PASSES;
            self.phase = (self.phase + rounds as u32 * self.rate) % (1 << 14);
        }
    }

    fn pitch(&self) -> CentAddress {
        CentAddress(self.note.wrapping_add_signed(self.slide + self.vibrato) & CentAddress::MAX.0)
    }

    fn tick_if_due(&mut self, pass: u64) {
        if self.next_tick != pass {
            return;
        }
        // Fractions are not stored: a bit-reversed count of the ticks rounds them up often enough.
        let dither = u32::from((((pass - 1) / TICK_PASSES) as u8).reverse_bits());
        self.next_tick += TICK_PASSES;

        let step = ((self.slide_speed + dither) >> 8) as i32;
        self.slide -= self.slide.clamp(-step, step);

        if self.delay > 0 {
            self.delay -= 1;
            return;
        }
        self.phase = (self.phase + ((self.rate + (dither >> 6)) >> 2)) % (1 << 14);
        let (quarter, point) = (self.phase >> 12, (self.phase >> 6) as usize % 64);
        let wave = VIBRATO[if quarter % 2 == 0 { point } else { 63 - point }];
        let size = ((self.depth * wave) >> 8) as i32;
        self.vibrato = if quarter < 2 { size } else { -size };
    }
}
