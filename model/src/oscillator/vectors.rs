//! Runs the inner loops with the widest vector instructions that the processor has.

use super::{Contour, Run};

/// A set of vector instructions. Only [`Self::available`] makes the wider ones.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Vectors {
    Plain,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

impl Vectors {
    /// Those that this processor has, the widest last.
    pub fn available() -> Vec<Self> {
        let candidates = [
            (Self::Plain, true),
            #[cfg(target_arch = "x86_64")]
            (Self::Avx2, is_x86_feature_detected!("avx2")),
            #[cfg(target_arch = "x86_64")]
            (Self::Avx512, is_x86_feature_detected!("avx512bw")),
        ];
        candidates
            .into_iter()
            .filter_map(|(vectors, found)| found.then_some(vectors))
            .collect()
    }

    pub fn best() -> Self {
        Self::available().pop().unwrap_or(Self::Plain)
    }

    /// Adds a sine times an envelope. `run_after` gives the run that follows so many passes.
    pub fn add_sine(self, run_after: impl FnMut(usize) -> Run, contour: Contour, sum: &mut [i32]) {
        match self {
            _ if contour.is_silent() => super::for_each_run(run_after, sum, |_, _, _| {}),
            Self::Plain => super::add_sine(run_after, contour, sum),
            // SAFETY: `available` found these instructions on this processor.
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => unsafe { add_sine_avx2(run_after, contour, sum) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => unsafe { super::avx512::add_sine(run_after, contour, sum) },
        }
    }

    /// Adds a voice's sum, times a gain, to one side of the mix.
    pub fn add_scaled(self, sum: &[i32], gain: i32, side: &mut [i64]) {
        match self {
            Self::Plain => super::add_scaled(sum, gain, side),
            // SAFETY: as above; AVX-512 includes AVX2.
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 | Self::Avx512 => unsafe { add_scaled_avx2(sum, gain, side) },
        }
    }
}

/// The plain loop, compiled again with wider vectors.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn add_sine_avx2(run_after: impl FnMut(usize) -> Run, contour: Contour, sum: &mut [i32]) {
    super::add_sine(run_after, contour, sum);
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn add_scaled_avx2(sum: &[i32], gain: i32, side: &mut [i64]) {
    super::add_scaled(sum, gain, side);
}
