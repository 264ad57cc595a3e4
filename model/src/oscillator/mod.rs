//! The inner loops: a sine times an envelope, and a sum times a gain.

#[cfg(target_arch = "x86_64")]
mod avx512;
mod vectors;

use std::sync::LazyLock;

use icetone_spec::envelope::PROGRESS_FRACTION_BITS;
use icetone_spec::tables::{DISTANCE, SINE};
use icetone_spec::wander::NOISE_HOLD;

pub(crate) use vectors::Vectors;

struct Tables {
    /// The value in the low half and the difference in the high, for one load.
    sine: [u32; 128],
    /// Interpolated ahead, for every fraction of an octave that the chip tells apart.
    distance: [i32; 4096],
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| Tables {
    sine: std::array::from_fn(|point| SINE.values[point] | SINE.differences[point] << 16),
    distance: std::array::from_fn(|fraction| {
        let rise = 4095 - fraction;
        let (point, fine) = (rise / 128, rise as u32 % 128);
        (DISTANCE.values[point] + ((DISTANCE.differences[point] * fine) >> 7)) as i32
    }),
});

/// The passes of the shortest hold of a wander. All holds begin at a multiple of it.
pub(crate) const CELL: usize = 1 << NOISE_HOLD;

/// Passes at one pitch.
pub(crate) struct Run {
    pub passes: usize,
    /// The first phase and the jump, unless the pitch is too high to sound.
    pub sine: Option<(u32, u32)>,
}

/// An amplitude that lies `span / 2^octaves` from `anchor`, where `octaves` moves steadily.
#[derive(Clone, Copy)]
pub(crate) struct Contour {
    anchor: i32,
    span: i32,
    octaves: u32,
    step: u32,
    /// The amplitude is no more than this.
    highest: i32,
}

impl Contour {
    pub fn steady(amplitude: i32) -> Self {
        Self::moving(amplitude, amplitude, 0, 0)
    }

    pub fn moving(anchor: i32, other_end: i32, octaves: u32, step: u32) -> Self {
        Self {
            anchor,
            span: other_end - anchor,
            octaves,
            step,
            highest: anchor.max(other_end),
        }
    }

    /// The same for so many passes only, in the form that is cheapest to play, and the amplitude
    /// in the last. An envelope's phase moves one way, so its ends say all.
    #[inline]
    pub fn within(self, passes: usize) -> (Self, i32) {
        let (first, last) = (self.amplitude(0), self.amplitude(passes - 1));
        let highest = first.max(last);
        match first == last {
            true => (Self::steady(last), last),
            false => (Self { highest, ..self }, last),
        }
    }

    /// What is left of it after so many passes.
    pub fn after(self, passes: usize) -> Self {
        let octaves = self.octaves_after(passes);
        Self { octaves, ..self }
    }

    pub fn is_silent(self) -> bool {
        self.highest == 0
    }

    /// The amplitude after so many passes.
    pub fn amplitude(self, passes: usize) -> i32 {
        self.at(self.octaves_after(passes), &TABLES)
    }

    #[inline(always)]
    fn octaves_after(self, passes: usize) -> u32 {
        self.octaves
            .wrapping_add(self.step.wrapping_mul(passes as u32))
    }

    #[inline(always)]
    fn at(self, octaves: u32, tables: &Tables) -> i32 {
        let fraction = (octaves >> (PROGRESS_FRACTION_BITS - 12)) as usize % 4096;
        let whole = (octaves >> PROGRESS_FRACTION_BITS) % 16;
        self.anchor + ((self.span * tables.distance[fraction]) >> (14 + whole))
    }
}

/// A 16-bit magnitude times a 16-bit amplitude, rounded to 17 bits.
#[inline(always)]
pub(crate) fn amplify(magnitude: u32, amplitude: i32) -> i32 {
    ((magnitude * amplitude as u32 + (1 << 14)) >> 15) as i32
}

#[inline(always)]
fn sine(phase: u32, amplitude: i32, tables: &Tables) -> i32 {
    let negative = phase as i32 >> 31;
    let falling = ((phase << 1) as i32 >> 31) as u32;
    let within = (phase ^ falling) >> 14;
    let entry = tables.sine[(within >> 9) as usize % 128];
    let magnitude = (entry & 0xffff) + (((entry >> 16) * (within % 512)) >> 9);
    (amplify(magnitude, amplitude) ^ negative) - negative
}

/// Calls `add` for each run that sounds, with the passes before it, its sine, and its part of `sum`.
#[inline(always)]
fn for_each_run(
    mut run_after: impl FnMut(usize) -> Run,
    sum: &mut [i32],
    mut add: impl FnMut(usize, (u32, u32), &mut [i32]),
) {
    let mut done = 0;
    while done < sum.len() {
        let run = run_after(done);
        if let Some(sine) = run.sine {
            add(done, sine, &mut sum[done..][..run.passes]);
        }
        done += run.passes;
    }
}

#[inline(always)]
fn add_sine(run_after: impl FnMut(usize) -> Run, contour: Contour, sum: &mut [i32]) {
    let tables = &*TABLES;
    for_each_run(
        run_after,
        sum,
        #[inline(always)]
        |done, (mut phase, jump), sum| {
            if contour.span == 0 {
                for sum in sum {
                    *sum += sine(phase, contour.anchor, tables);
                    phase = phase.wrapping_add(jump);
                }
            } else {
                let mut octaves = contour.octaves_after(done);
                for sum in sum {
                    *sum += sine(phase, contour.at(octaves, tables), tables);
                    phase = phase.wrapping_add(jump);
                    octaves = octaves.wrapping_add(contour.step);
                }
            }
        },
    );
}

#[inline(always)]
fn add_scaled(sum: &[i32], gain: i32, side: &mut [i64]) {
    for (side, sum) in side.iter_mut().zip(sum) {
        // A total has 43 bits. A check for overflow would keep test builds from using vectors.
        *side = side.wrapping_add(i64::from(*sum) * i64::from(gain));
    }
}
