//! The gains after the slots: a voice's, the master's and the limiter's.

use crate::FULL_SCALE;

/// A voice's gain on one side, in 15 bits, out of 2^15.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Gain(pub u16);

impl Gain {
    /// The highest gain, a little under 1.
    pub const MAX: Self = Self((1 << 15) - 1);
    /// Each pass closes 2^-8 of the way to the target, rounded up: a time constant of 5 ms.
    pub const SMOOTHING_SHIFT: u32 = 8;

    /// The nearest gain.
    pub fn of_amplitude(amplitude: f64) -> Self {
        Self(((amplitude * 32_768.0).round() as u16).min(Self::MAX.0))
    }
}

/// The gain of the whole mix, in 24 bits, out of 2^16: up to +48 dB. It is not smoothed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MasterGain(pub u32);

impl MasterGain {
    /// The gain after reset.
    pub const UNITY: Self = Self(1 << 16);

    /// The nearest gain.
    pub fn of_amplitude(amplitude: f64) -> Self {
        Self(((amplitude * 65_536.0).round() as u32).min((1 << 24) - 1))
    }
}

/// The limiter leaves samples within this, -2.5 dBFS, untouched.
pub const LIMITER_CEILING: i32 = FULL_SCALE / 4 * 3;
/// A sample over the ceiling cuts the gain by 2^-7 of itself and is tried again.
pub const LIMITER_CUT_SHIFT: u32 = 7;
/// The most cuts for one sample.
pub const LIMITER_CUTS: u32 = 28;
/// The gain is cut no further than 2^-2 of the master gain; beyond that the output saturates.
pub const LIMITER_FLOOR_SHIFT: u32 = 2;
/// Passes after a cut for which the gain stays down, so that it does not follow a bass wave.
pub const LIMITER_HOLD_PASSES: u32 = 2047;
/// After the hold, the gain rises each pass by 2^-14 of itself and one more.
pub const LIMITER_RECOVERY_SHIFT: u32 = 14;
