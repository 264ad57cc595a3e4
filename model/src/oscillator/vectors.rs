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

    /// Does `work`, compiled for these instructions as far as it is inlined.
    #[inline(always)]
    pub fn compile<T>(self, work: impl FnOnce() -> T) -> T {
        match self {
            Self::Plain => work(),
            // SAFETY: `available` found these instructions on this processor, and AVX-512
            // includes AVX2.
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 | Self::Avx512 => unsafe { with_avx2(work) },
        }
    }

    /// Adds a sine times an envelope. `run_after` gives the run that follows so many passes.
    /// `IN_CELLS` says that every run sounds, and is one [`CELL`](super::CELL) or all that is left.
    pub fn add_sine<const IN_CELLS: bool>(
        self,
        run_after: impl FnMut(usize) -> Run,
        contour: Contour,
        sum: &mut [i32],
    ) {
        match self {
            _ if contour.is_silent() => super::for_each_run(run_after, sum, |_, _, _| {}),
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => unsafe { super::avx512::add_sine::<IN_CELLS>(run_after, contour, sum) },
            _ => self.compile(
                #[inline(always)]
                || super::add_sine(run_after, contour, sum),
            ),
        }
    }

    /// Adds a voice's sum, times a gain, to one side of the mix.
    pub fn add_scaled(self, sum: &[i32], gain: i32, side: &mut [i64]) {
        self.compile(
            #[inline(always)]
            || super::add_scaled(sum, gain, side),
        );
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
    work()
}
