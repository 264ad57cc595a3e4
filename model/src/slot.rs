//! A slot: an interval, a phase and an envelope, playing a sine or a stream.

use icetone_spec::clock::TICK_PASSES;
use icetone_spec::command::Partial;
use icetone_spec::envelope::AttackSkew;
use icetone_spec::pitch::CentAddress;
use icetone_spec::wander::{Wander, WanderMode};
use icetone_spec::{pitch, stream};

use crate::accumulator::{FRACTION_BITS, advance};
use crate::envelope::Envelope;
use crate::oscillator::{CELL, Contour, Run, Vectors, amplify};
use crate::pitch_converter::{jump, jumps, steps};
use crate::streamer::Stream;
use crate::voice_pitch::Pitches;
use crate::wander::{BATCH, Draws, WINDOW};

#[derive(Clone, Copy, Default)]
pub(crate) struct Slot {
    /// In 2^-32 turns.
    pub phase: u32,
    pub envelope: Envelope,
    /// Every pass before this one is in its voice's sum, unless it rests.
    pub rendered: u64,
    interval: i32,
    draws: Option<Draws>,
}

impl Slot {
    pub fn armed(partial: &Partial, mode: WanderMode, pass: u64) -> Self {
        let interval = steps(partial.interval);
        Self {
            phase: u32::from(partial.phase) << 26,
            envelope: Envelope::armed(partial),
            rendered: pass,
            interval,
            draws: Wander::of_slot(mode, interval).map(|wander| Draws::new(wander, partial.slot)),
        }
    }

    /// Its interval in `pass`, and the passes for which that holds.
    #[inline(always)]
    fn interval_at(&mut self, pass: u64) -> (i32, usize) {
        let (offset, passes) = match &mut self.draws {
            Some(draws) => draws.at(pass),
            None => (0, usize::MAX),
        };
        (self.interval + offset, passes)
    }

    /// Moves the phase on from `pass` at one pitch, for up to `most` passes.
    #[inline(always)]
    fn run(&mut self, pass: u64, most: usize, pitches: &mut Pitches) -> Run {
        let ((interval, held), (pitch, steady)) = (self.interval_at(pass), pitches.at(pass));
        let passes = most.min(held).min(steady);
        let sine = jump(pitch, interval, pitch::SILENT_OCTAVE)
            .map(|jump| (advance(&mut self.phase, pass, jump, passes), jump));
        Run { passes, sine }
    }

    /// Adds its sine to `sum`, which begins at pass `start`.
    pub fn add_sine(
        &mut self,
        start: u64,
        mut pitches: Pitches,
        skew: AttackSkew,
        vectors: Vectors,
        sum: &mut [i32],
    ) {
        let mut done = 0;
        while done < sum.len() && !self.envelope.rests() {
            let pass = start + done as u64;
            let (pitch, steady) = pitches.at(pass);
            let is_quick = steady > TICK_PASSES as usize && self.is_quick_noise(pitch);
            let most = match (is_quick, pass as usize % CELL) {
                (false, _) => usize::MAX,
                (true, 0) => steady,
                (true, gone) => CELL - gone,
            };
            let stretch = self
                .envelope
                .advance(pass, most.min(sum.len() - done), skew);
            let (contour, sum) = (stretch.contour, &mut sum[done..][..stretch.passes]);
            if is_quick && sum.len() >= CELL {
                self.add_cells(pass, pitch, contour, vectors, sum);
            } else {
                vectors.add_sine::<false>(
                    #[inline(always)]
                    |after: usize| {
                        self.run(pass + after as u64, stretch.passes - after, &mut pitches)
                    },
                    contour,
                    sum,
                );
            }
            done += stretch.passes;
        }
    }

    /// Whether it holds each offset for one cell or two, and sounds at all of them.
    fn is_quick_noise(&self, pitch: CentAddress) -> bool {
        self.draws.as_ref().is_some_and(|Draws { wander, .. }| {
            let sounds =
                |offset: i32| jump(pitch, self.interval + offset, pitch::SILENT_OCTAVE).is_some();
            let reach = wander.steps() as i32;
            wander.hold_passes() as usize <= 2 * CELL && sounds(-reach) && sounds(reach)
        })
    }

    /// Quick noise at a steady pitch, from the start of a cell. Found one by one, its jumps would
    /// cost more than its sines.
    fn add_cells(
        &mut self,
        start: u64,
        pitch: CentAddress,
        contour: Contour,
        vectors: Vectors,
        sum: &mut [i32],
    ) {
        let Some(draws) = &mut self.draws else { return };
        let (mut phase, interval, mut done) = (self.phase, self.interval, 0);
        while done < sum.len() {
            let first = start + done as u64;
            let length = (WINDOW - first as usize % WINDOW).min(sum.len() - done);
            let jumps = vectors.compile(
                #[inline(always)]
                || jumps(pitch, interval, draws.of_cells(first)),
            );
            let cell_after = |after: usize| {
                let (pass, passes) = (first + after as u64, CELL.min(length - after));
                let jump = jumps[pass as usize / CELL % BATCH];
                let sine = Some((advance(&mut phase, pass, jump, passes), jump));
                Run { passes, sine }
            };
            vectors.add_sine::<true>(cell_after, contour.after(done), &mut sum[done..][..length]);
            done += length;
        }
        self.phase = phase;
    }

    /// Adds its stream to `sum`, and marks the passes in which the stream was late.
    pub fn add_wave(
        &mut self,
        start: u64,
        mut pitches: Pitches,
        skew: AttackSkew,
        stream: &mut Stream,
        sum: &mut [i32],
        late: &mut [bool],
    ) {
        stream.rest_until(start, self.phase);
        let mut done = 0;
        while done < sum.len() && !self.envelope.rests() {
            let stretch = self
                .envelope
                .advance(start + done as u64, sum.len() - done, skew);
            for (step, index) in (done..done + stretch.passes).enumerate() {
                let (interval, _) = self.interval_at(start + index as u64);
                let (pitch, _) = pitches.at(start + index as u64);
                let jump = jump(pitch, interval, stream::SILENT_OCTAVE);
                match (stream.begin_pass(), jump) {
                    (None, _) => late[index] |= self.phase >> FRACTION_BITS != 0,
                    (Some(_), None) => {}
                    (Some(word), Some(jump)) => {
                        let magnitude = 2 * u32::from(word.unsigned_abs());
                        let product = amplify(magnitude, stretch.contour.amplitude(step));
                        sum[index] += if word < 0 { -product } else { product };
                        advance(&mut self.phase, start + index as u64, jump, 1);
                    }
                }
                stream.end_pass(self.phase);
            }
            done += stretch.passes;
        }
    }
}
