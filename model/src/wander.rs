//! The random offsets of a slot that wanders: a hash of its number and the time.

use icetone_spec::wander::{NOISE_HOLD, PASS_BITS, ROUND_KEYS, STAGGER_SHIFT, Wander};

/// Offsets that are drawn at once, side by side in a vector.
pub(crate) const BATCH: usize = 32;
/// The passes of a batch of the shortest holds.
pub(crate) const WINDOW: usize = BATCH << NOISE_HOLD;
const _: () = assert!(
    2 * WINDOW <= 1 << STAGGER_SHIFT,
    "windows are not staggered"
);

#[derive(Clone, Copy)]
pub(crate) struct Draws {
    pub wander: Wander,
    slot: u16,
    /// Which batch of holds `offsets` are for.
    batch: Option<u32>,
    offsets: [i16; BATCH],
}

impl Draws {
    pub fn new(wander: Wander, slot: u16) -> Self {
        Self {
            wander,
            slot,
            batch: None,
            offsets: [0; BATCH],
        }
    }

    /// The offset in `pass`, in pitch steps, and the passes for which it still holds.
    #[inline(always)]
    pub fn at(&mut self, pass: u64) -> (i32, usize) {
        let time = (pass as u32).wrapping_add(u32::from(self.slot) << STAGGER_SHIFT);
        let passes = self.wander.hold_passes();
        let hold = time >> passes.trailing_zeros();
        let batch = hold / BATCH as u32;
        if self.batch != Some(batch) {
            self.draw(batch);
        }
        let remaining = passes - (time & (passes - 1));
        (
            self.offsets[hold as usize % BATCH].into(),
            remaining as usize,
        )
    }

    /// The offsets in the cells of the window round `pass`, if a hold is one cell or two.
    #[inline(always)]
    pub fn of_cells(&mut self, pass: u64) -> [i16; BATCH] {
        self.at(pass);
        if self.wander.hold_passes() == 1 << NOISE_HOLD {
            return self.offsets;
        }
        let half = pass as usize / WINDOW % 2 * BATCH / 2;
        let mut offsets = [0; BATCH];
        for (pair, offset) in offsets.chunks_exact_mut(2).zip(&self.offsets[half..]) {
            pair.fill(*offset);
        }
        offsets
    }

    #[inline(always)]
    fn draw(&mut self, batch: u32) {
        let passes = self.wander.hold_passes();
        let first = (batch * BATCH as u32 * passes % (1 << PASS_BITS)) >> NOISE_HOLD;
        let (stride, reach) = ((passes >> NOISE_HOLD) as u16, self.wander.steps() as i16);
        let high = ((first >> 16) as u16) << 10 | self.slot;
        for (hold, offset) in (0..BATCH as u16).zip(&mut self.offsets) {
            let (mut left, mut right) = (first as u16 + hold * stride, high);
            for key in ROUND_KEYS {
                let mixed = left.rotate_left(1) & left.rotate_left(8) ^ left.rotate_left(2);
                (left, right) = (right ^ mixed ^ key, left);
            }
            // An odd number of 256ths, so that neither side is favoured.
            let fraction = 2 * i32::from(left as i8) + 1;
            *offset = ((fraction * i32::from(reach)) >> 8) as i16;
        }
        self.batch = Some(batch);
    }
}

#[test]
fn offsets_fill_their_width_evenly_and_follow_neither_each_other_nor_a_neighbour() {
    let wander = Wander::noise(400.0, 32.0);
    let offsets = |slot: u16| {
        let mut draws = Draws::new(wander, slot);
        let offset = |hold: u64| f64::from(draws.at(32 * hold).0) / f64::from(wander.steps());
        Vec::from_iter((0..16_384).map(offset))
    };
    let (own, neighbour) = (offsets(70), offsets(71));
    let mut eighths = [0_u32; 8];
    for offset in &own {
        eighths[(4.0 * (offset + 1.0)) as usize] += 1;
    }
    assert!(eighths.iter().all(|count| count.abs_diff(2_048) < 150));
    let likeness = |other: &[f64]| {
        let products = own.iter().zip(other).map(|(own, other)| own * other);
        3.0 * products.sum::<f64>().abs() / other.len() as f64
    };
    for lag in 1..70 {
        assert!(likeness(&own[lag..]) < 0.04, "its own, {lag} holds on");
        assert!(likeness(&neighbour[lag - 1..]) < 0.04, "{lag} holds on");
    }
}
