//! A slot: an interval, a phase and an envelope, playing a sine or a stream.

use icetone_spec::command::Partial;
use icetone_spec::envelope::AttackSkew;
use icetone_spec::pitch::{self, CentAddress};
use icetone_spec::stream;

use crate::envelope::Envelope;
use crate::oscillator::{Vectors, amplify};
use crate::pitch_converter::{jump, steps};
use crate::streamer::Stream;

/// The low bits of its phase, and of its envelope's progress, that a slot does not store.
const FRACTION_BITS: u32 = 16;

/// Restores an accumulator's low bits, which the chip has no RAM for: they are what they would be
/// had it added `step` in every pass so far.
pub(crate) fn with_fraction(stored: u32, pass: u64, step: u32) -> u32 {
    let low = (1 << FRACTION_BITS) - 1;
    stored & !low | (pass as u32).wrapping_mul(step) & low
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Slot {
    /// In 2^-32 turns.
    pub phase: u32,
    pub envelope: Envelope,
    interval: i32,
}

impl Slot {
    pub fn armed(partial: &Partial) -> Self {
        Self {
            phase: u32::from(partial.phase) << 26,
            envelope: Envelope::armed(partial),
            interval: steps(partial.interval),
        }
    }

    /// Adds its sine to `sum`, which begins at pass `start`.
    pub fn add_sine(
        &mut self,
        start: u64,
        pitch: CentAddress,
        skew: AttackSkew,
        vectors: Vectors,
        sum: &mut [i32],
    ) {
        let jump = jump(pitch, self.interval, pitch::SILENT_OCTAVE);
        let mut done = 0;
        while done < sum.len() && !self.envelope.rests() {
            let pass = start + done as u64;
            let stretch = self.envelope.advance(pass, sum.len() - done, skew);
            if let Some(jump) = jump {
                let phase = with_fraction(self.phase, pass, jump);
                vectors.add_sine(
                    phase,
                    jump,
                    stretch.contour,
                    &mut sum[done..][..stretch.passes],
                );
                self.phase = phase.wrapping_add(jump.wrapping_mul(stretch.passes as u32));
            }
            done += stretch.passes;
        }
    }

    /// Adds its stream to `sum`, and marks the passes in which the stream was late.
    pub fn add_wave(
        &mut self,
        start: u64,
        pitch: CentAddress,
        skew: AttackSkew,
        stream: &mut Stream,
        sum: &mut [i32],
        late: &mut [bool],
    ) {
        let jump = jump(pitch, self.interval, stream::SILENT_OCTAVE);
        stream.rest_until(start, self.phase);
        let mut done = 0;
        while done < sum.len() && !self.envelope.rests() {
            let stretch = self
                .envelope
                .advance(start + done as u64, sum.len() - done, skew);
            for (step, index) in (done..done + stretch.passes).enumerate() {
                match (stream.begin_pass(), jump) {
                    (None, _) => late[index] |= self.phase >> FRACTION_BITS != 0,
                    (Some(_), None) => {}
                    (Some(word), Some(jump)) => {
                        let magnitude = 2 * u32::from(word.unsigned_abs());
                        let product = amplify(magnitude, stretch.contour.amplitude(step));
                        sum[index] += if word < 0 { -product } else { product };
                        let phase = with_fraction(self.phase, start + index as u64, jump);
                        self.phase = phase.wrapping_add(jump);
                    }
                }
                stream.end_pass(self.phase);
            }
            done += stretch.passes;
        }
    }
}
