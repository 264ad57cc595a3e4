//! The numbers that shape an envelope.
//!
//! An envelope is a chain of *segments*: attack, decay, and any number of ramps, of which a release
//! is the one to zero. A segment has two phases. In the first the distance from its start grows
//! from 1/256 of the span to a half; in the second the distance to its end shrinks from a half.

use crate::tables::ANTILOG;

/// Codes in an octave, for levels and rates.
const OCTAVE_CODES: f64 = 32.0;
const HIGHEST_CODE: u16 = 511;
/// A phase's time is that of a 128-fold change.
const PHASE_OCTAVES: f64 = 7.0;
/// At this many octaves below the span, the distance to a segment's end counts as zero.
pub const ARRIVED_OCTAVES: u32 = 15;
/// An envelope's progress counts 2^-26 octaves.
pub const PROGRESS_FRACTION_BITS: u32 = 26;

/// A 9-bit code as a 24-bit number; code 0 is zero.
#[inline]
fn antilog(code: u16) -> u32 {
    match code {
        0 => 0,
        _ => ANTILOG[usize::from(code % 32)] << (code / 32),
    }
}

/// The code, before rounding, whose antilog is `value`.
fn log(value: f64) -> f64 {
    OCTAVE_CODES * (value / 256.0).log2()
}

/// A slot's amplitude, in 9 bits, 0.188 dB apart over 96 dB. Code 0 is silence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(pub u16);

impl Level {
    /// Silence.
    pub const SILENT: Self = Self(0);
    /// The loudest, a little under 1.
    pub const MAX: Self = Self(HIGHEST_CODE);

    /// The level nearest to an amplitude.
    pub fn of_amplitude(amplitude: f64) -> Self {
        Self((log(amplitude * f64::from(1 << 24)).round() as u16).min(HIGHEST_CODE))
    }

    /// The amplitude as the engine holds it, out of 2^16.
    #[inline]
    pub fn linear(self) -> u32 {
        antilog(self.0) >> 8
    }

    /// The amplitude that this level really gives. Times a [`crate::gain::Gain`], 1 is full scale.
    pub fn amplitude(self) -> f64 {
        f64::from(self.linear()) / 65_536.0
    }
}

/// A phase's speed, in 9 bits, 2.2% apart: from 36.8 s to 0.59 ms on the board. Code 0 skips it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rate(pub u16);

impl Rate {
    /// The phase is left out, and the segment's other phase covers the whole span.
    pub const SKIP: Self = Self(0);
    /// The longest phase.
    pub const SLOWEST: Self = Self(1);
    /// The shortest phase.
    pub const FASTEST: Self = Self(HIGHEST_CODE);

    /// The rate nearest to a phase of this length; a length of 0 skips the phase.
    pub fn of_seconds(seconds: f64, sample_rate: f64) -> Self {
        if seconds <= 0.0 {
            return Self::SKIP;
        }
        let span = PHASE_OCTAVES * f64::from(1 << PROGRESS_FRACTION_BITS);
        Self((log(span / (seconds * sample_rate)).round() as u16).clamp(1, HIGHEST_CODE))
    }

    /// Progress a pass.
    #[inline]
    pub fn increment(self) -> u32 {
        antilog(self.0)
    }

    /// Passes that the distance takes to double or halve; 0 for a skipped phase.
    pub fn octave_passes(self) -> f64 {
        match self.increment() {
            0 => 0.0,
            increment => f64::from(1 << PROGRESS_FRACTION_BITS) / f64::from(increment),
        }
    }
}

/// The rates of a segment's two phases. With both skipped, the level jumps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Segment(pub Rate, pub Rate);

impl Segment {
    /// The fade with which the watchdog ends every note: 42 dB in 9 ms.
    pub const WATCHDOG: Self = Self(Rate::SKIP, Rate(384));

    /// Passes until a decay or a ramp has come within `octaves` below its span of its end.
    /// With [`ARRIVED_OCTAVES`] it is exactly there, and a ramp to zero has freed its slot.
    pub fn passes_to(self, octaves: f64) -> f64 {
        let (first, second) = (self.0.octave_passes(), self.1.octave_passes());
        match self {
            Self(Rate::SKIP, _) => octaves * second,
            Self(_, Rate::SKIP) => (PHASE_OCTAVES + 1.0) * first,
            _ => PHASE_OCTAVES * first + (octaves - 1.0) * second,
        }
    }
}

/// How an attack's second phase differs from its first. It belongs to a claim, not to a slot.
///
/// The second phase's code is the first's plus twice this, wrapped to 9 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct AttackSkew(pub i8);

impl AttackSkew {
    /// The slot's attack rate is that of the second phase.
    pub const SKIP_FIRST: Self = Self(i8::MIN);
    /// The second phase is left out.
    pub const SKIP_SECOND: Self = Self(i8::MAX);

    /// The slot's rate and the claim's skew that come nearest to an attack.
    pub fn split(attack: Segment) -> (Rate, Self) {
        match attack {
            Segment(first, second) if first == second => (first, Self(0)),
            Segment(Rate::SKIP, second) => (second, Self::SKIP_FIRST),
            Segment(first, Rate::SKIP) => (first, Self::SKIP_SECOND),
            Segment(first, second) => {
                let half = (i32::from(second.0) - i32::from(first.0)) / 2;
                (first, Self(half.clamp(-127, 126) as i8))
            }
        }
    }

    /// The attack that a slot with this rate plays.
    pub fn attack(self, rate: Rate) -> Segment {
        match self {
            Self::SKIP_FIRST => Segment(Rate::SKIP, rate),
            Self::SKIP_SECOND => Segment(rate, Rate::SKIP),
            Self(skew) => Segment(
                rate,
                Rate(rate.0.wrapping_add_signed(2 * i16::from(skew)) % 512),
            ),
        }
    }
}

#[test]
fn times_from_a_millisecond_to_36_seconds_are_kept_within_1_3_percent() {
    for step in 0..1050 {
        let seconds = 0.001 * 1.01_f64.powi(step);
        let kept = 7.0 * Rate::of_seconds(seconds, 48_828.125).octave_passes() / 48_828.125;
        assert!(
            (kept / seconds - 1.0).abs() < 0.013,
            "{seconds} s became {kept} s"
        );
    }
}

#[test]
fn levels_down_to_minus_48_db_are_kept_within_an_eighth_of_a_decibel() {
    for step in 3..480 {
        let amplitude = 10_f64.powf(-f64::from(step) / 200.0);
        let error = 20.0 * (Level::of_amplitude(amplitude).amplitude() / amplitude).log10();
        assert!(error.abs() < 0.125, "{error} dB at step {step}");
    }
    assert_eq!(Level::of_amplitude(0.0), Level::SILENT);
}
