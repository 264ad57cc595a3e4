//! From a cent address to a jump number, the phase step a pass, in 2^-32 turns.

use std::array::from_fn;
use std::sync::LazyLock;

use icetone_spec::pitch::{CentAddress, Interval, OCTAVE_STEPS};
use icetone_spec::tables::{EXP, HARMONIC};

/// What a slot keeps of an interval: the sum, wrapped into [`Interval::RANGE`].
pub(crate) fn steps(interval: Interval) -> i32 {
    let harmonic = HARMONIC[usize::from(interval.harmonic) - 1] as i32;
    let above_lowest = harmonic + i32::from(interval.inharmonicity) - Interval::RANGE.start;
    above_lowest % Interval::RANGE.len() as i32 + Interval::RANGE.start
}

/// Each point of [`EXP`] with its difference in the top bits, for one load. They repeat up to a
/// power of two, so that [`jumps`] needs no check of its bounds.
static POINTS: LazyLock<[u32; 128]> = LazyLock::new(|| {
    from_fn(|point| EXP.values[point % 96] | EXP.differences[point % 96] << VALUE_BITS)
});
const VALUE_BITS: u32 = 17;

/// `None` from `silent_octave` up.
#[inline(always)]
pub(crate) fn jump(pitch: CentAddress, interval: i32, silent_octave: u32) -> Option<u32> {
    let [octave, point, fine] = split(pitch, interval);
    let sounds = u32::from(octave) < silent_octave;
    sounds.then(|| join(octave, POINTS[usize::from(point)], fine))
}

/// The same for many `offsets` that all sound, in steps that the compiler turns into vectors.
#[inline(always)]
pub(crate) fn jumps<const N: usize>(
    pitch: CentAddress,
    interval: i32,
    offsets: [i16; N],
) -> [u32; N] {
    let ([mut octaves, mut points, mut fines], mut jumps, table) = ([[0; N]; 3], [0; N], &*POINTS);
    for index in 0..N {
        [octaves[index], points[index], fines[index]] =
            split(pitch, interval.wrapping_add(offsets[index].into()));
    }
    for index in 0..N {
        jumps[index] = table[usize::from(points[index]) % 128];
    }
    for index in 0..N {
        jumps[index] = join(octaves[index], jumps[index], fines[index]);
    }
    jumps
}

/// An address's octave, its point in that, and its steps above the point.
#[inline(always)]
fn split(pitch: CentAddress, interval: i32) -> [u16; 3] {
    let address = pitch.0.wrapping_add_signed(interval) & CentAddress::MAX.0;
    let (points, in_octave) = ((address / 128) as u16, (OCTAVE_STEPS / 128) as u16);
    [points / in_octave, points % in_octave, address as u16 % 128]
}

#[inline(always)]
fn join(octave: u16, point: u32, fine: u16) -> u32 {
    let (value, difference) = (point % (1 << VALUE_BITS), point >> VALUE_BITS);
    (value + ((difference * u32::from(fine)) >> 7)).wrapping_shl(octave.into())
}

#[test]
fn every_address_converts_within_0_036_cent() {
    use icetone_spec::pitch::SILENT_OCTAVE;
    for address in 0..SILENT_OCTAVE * OCTAVE_STEPS {
        let exact = 65_536.0 * (f64::from(address) / f64::from(OCTAVE_STEPS)).exp2();
        let jump = jump(CentAddress(address), 0, SILENT_OCTAVE).unwrap();
        assert!(
            icetone_measure::cents(jump.into(), exact).abs() < 0.036,
            "at {address}"
        );
    }
    assert_eq!(
        jump(CentAddress(SILENT_OCTAVE * OCTAVE_STEPS), 0, SILENT_OCTAVE),
        None
    );
}
