//! An accumulator of 32 bits, of which a slot stores the top 16.

/// The low bits of its phase, and of its envelope's progress, that a slot does not store.
pub(crate) const FRACTION_BITS: u32 = 16;

/// Restores an accumulator's low bits, which the chip has no RAM for: they are what they would be
/// had it added `step` in every pass so far.
#[inline(always)]
pub(crate) fn with_fraction(stored: u32, pass: u64, step: u32) -> u32 {
    let low = (1 << FRACTION_BITS) - 1;
    stored & !low | (pass as u32).wrapping_mul(step) & low
}

/// Adds `step` for so many `passes` from `pass`, and returns the whole value in the first.
#[inline(always)]
pub(crate) fn advance(stored: &mut u32, pass: u64, step: u32, passes: usize) -> u32 {
    let first = with_fraction(*stored, pass, step);
    *stored = first.wrapping_add(step.wrapping_mul(passes as u32));
    first
}
