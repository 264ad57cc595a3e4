//! The sine loop, 32 passes at a time, in words of 16 bits. Both tables fit in registers, where a
//! shuffle reads them much faster than the gathers that the compiler would choose.
//!
//! The even words of a vector hold the first 16 passes and the odd words the rest, so a shift or a
//! mask widens either half to 32 bits.

use std::arch::x86_64::{
    __m512i, _mm512_add_epi16 as add, _mm512_add_epi32 as add_wide, _mm512_and_si512 as and,
    _mm512_madd_epi16 as multiply_and_add_pairs, _mm512_mask_blend_epi16 as blend,
    _mm512_mask_storeu_epi32, _mm512_mask_sub_epi16 as subtract_where, _mm512_maskz_loadu_epi32,
    _mm512_movepi16_mask as top_bits, _mm512_mulhrs_epi16 as rounded_product,
    _mm512_mullo_epi32 as multiply_wide, _mm512_permutex2var_epi16 as look_up_64,
    _mm512_permutexvar_epi16 as look_up_32, _mm512_set1_epi16, _mm512_set1_epi32,
    _mm512_slli_epi16 as left, _mm512_slli_epi32 as left_wide,
    _mm512_srai_epi32 as right_signed_wide, _mm512_srli_epi16 as right,
    _mm512_srli_epi32 as right_wide, _mm512_srlv_epi16 as right_by, _mm512_sub_epi16 as subtract,
    _mm512_sub_epi32 as subtract_wide, _mm512_test_epi16_mask as test, _mm512_xor_si512 as xor,
};
use std::array::from_fn;
use std::sync::LazyLock;

use icetone_spec::tables::{DISTANCE, SINE};

use super::{CELL, Contour, Run};

const WORDS: usize = 2 * CELL;
const ODD_WORDS: u32 = 0xaaaa_aaaa;
/// A sine is stored less this, because the rounding multiplier takes signed words.
const BIAS: u16 = 1 << 15;
/// Below this amplitude a sine's product fits a signed word, as it does in nine passes of ten.
const LOUD: i32 = 1 << 14;

/// 0 to 15, in 32 bits each.
const COUNTING: __m512i = pairs([0, 0], 1, 0);
/// Where the high words of two vectors are, one from each in turn.
const HIGH_WORDS: __m512i = pairs([1, 1 + WORDS as u16], 2, 2);

/// 32 passes' numbers of 32 bits.
type Wide = [__m512i; 2];

#[derive(Clone, Copy)]
struct Tables {
    sines: [__m512i; 4],
    sine_differences: [__m512i; 4],
    distances: __m512i,
    distance_differences: __m512i,
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let row = |table: &[u32], row: usize, bias: u16| {
        words(from_fn(|word| table[WORDS * row + word] as u16 ^ bias))
    };
    Tables {
        sines: from_fn(|index| row(&SINE.values, index, BIAS)),
        sine_differences: from_fn(|index| row(&SINE.differences, index, 0)),
        distances: row(&DISTANCE.values, 0, 0),
        distance_differences: row(&DISTANCE.differences, 0, 0),
    }
});

/// Pairs of words from `first` on, whose even and odd ones rise by these steps.
const fn pairs(first: [u16; 2], even_step: u16, odd_step: u16) -> __m512i {
    let (mut all, mut pair) = ([0; WORDS], 0);
    while pair < CELL {
        all[2 * pair] = first[0] + pair as u16 * even_step;
        all[2 * pair + 1] = first[1] + pair as u16 * odd_step;
        pair += 1;
    }
    words(all)
}

const fn words(words: [u16; WORDS]) -> __m512i {
    // SAFETY: both types are 512 bits, of which any pattern is valid.
    unsafe { std::mem::transmute(words) }
}

#[inline]
#[target_feature(enable = "avx512bw")]
fn all(value: u16) -> __m512i {
    _mm512_set1_epi16(value as i16)
}

#[inline]
#[target_feature(enable = "avx512bw")]
fn all_wide(value: u32) -> __m512i {
    _mm512_set1_epi32(value as i32)
}

/// The compiler would split `_mm512_mulhi_epu16` into seven steps where one factor never changes.
#[inline]
#[target_feature(enable = "avx512bw")]
fn high_product(a: __m512i, b: __m512i) -> __m512i {
    let product;
    // SAFETY: it touches only these registers.
    unsafe {
        std::arch::asm!(
            "vpmulhuw {}, {}, {}", lateout(zmm_reg) product, in(zmm_reg) a, in(zmm_reg) b,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    product
}

/// `start`, `start + step`, and so on.
#[inline]
#[target_feature(enable = "avx512bw")]
fn ramp(start: u32, step: u32) -> Wide {
    let early = add_wide(all_wide(start), multiply_wide(COUNTING, all_wide(step)));
    [early, add_wide(early, left_wide::<4>(all_wide(step)))]
}

/// The same ramp 32 passes on.
#[inline]
#[target_feature(enable = "avx512bw")]
fn onward([early, late]: Wide, step: u32) -> Wide {
    let stride = all_wide(step.wrapping_mul(WORDS as u32));
    [add_wide(early, stride), add_wide(late, stride)]
}

#[inline]
#[target_feature(enable = "avx512bw")]
fn high_words([early, late]: Wide) -> __m512i {
    look_up_64(early, HIGH_WORDS, late)
}

/// `octaves` has the whole octaves in its top 4 bits, and their fraction below.
#[inline]
#[target_feature(enable = "avx512bw")]
fn amplitude<const SIGN: i32>(contour: Contour, octaves: __m512i, tables: &Tables) -> __m512i {
    let rise = xor(octaves, all(u16::MAX));
    let point = right::<7>(rise);
    let difference = look_up_32(point, tables.distance_differences);
    let between = high_product(difference, left::<9>(rise));
    let distance = left::<2>(add(look_up_32(point, tables.distances), between));
    let (whole, anchor) = (right::<12>(octaves), all(contour.anchor as u16));
    let scaled = high_product(all(contour.span as u16), distance);
    // A negative span is 2^16 less than its word. Inverted, its product shifts as an unsigned one.
    let inverted = xor(subtract(scaled, distance), all(u16::MAX));
    match SIGN {
        0 => anchor,
        1 => add(anchor, right_by(scaled, whole)),
        _ => add(anchor, xor(right_by(inverted, whole), all(u16::MAX))),
    }
}

/// A sine's magnitude less [`BIAS`]. `quarters` has the quarter of the turn in its top 2 bits.
#[inline]
#[target_feature(enable = "avx512bw")]
fn magnitude([early, late]: Wide, quarters: __m512i, tables: &Tables) -> __m512i {
    let rising = blend(ODD_WORDS, right_wide::<14>(early), left_wide::<2>(late));
    let within = subtract_where(rising, test(quarters, all(1 << 14)), all(u16::MAX), rising);
    let (point, is_upper) = (right::<9>(within), top_bits(within));
    let look_up = |&[a, b, c, d]: &[__m512i; 4]| {
        blend(is_upper, look_up_64(a, point, b), look_up_64(c, point, d))
    };
    let between = high_product(look_up(&tables.sine_differences), left::<7>(within));
    add(look_up(&tables.sines), between)
}

#[inline]
#[target_feature(enable = "avx512bw")]
fn quiet_sine(magnitude: __m512i, amplitude: __m512i, quarters: __m512i) -> Wide {
    let product = add(rounded_product(magnitude, amplitude), amplitude);
    let signed = subtract_where(product, top_bits(quarters), all(0), product);
    [
        multiply_and_add_pairs(signed, all_wide(1)),
        right_signed_wide::<16>(signed),
    ]
}

#[inline]
#[target_feature(enable = "avx512bw")]
fn loud_sine(magnitude: __m512i, amplitude: __m512i, phases: Wide) -> Wide {
    let widen = |words: __m512i| [and(words, all_wide(0xffff)), right_wide::<16>(words)];
    let (magnitudes, amplitudes) = (widen(xor(magnitude, all(BIAS))), widen(amplitude));
    let half = |half: usize| {
        let exact = multiply_wide(magnitudes[half], amplitudes[half]);
        let product = right_wide::<15>(add_wide(exact, all_wide(1 << 14)));
        let negative = right_signed_wide::<31>(phases[half]);
        subtract_wide(xor(product, negative), negative)
    };
    [half(0), half(1)]
}

#[inline]
#[target_feature(enable = "avx512bw")]
fn add_to(chunk: &mut [i32], more: Wide) {
    let used = u32::MAX >> (WORDS - chunk.len());
    for (skipped, more) in [(0, more[0]), (WORDS / 2, more[1])] {
        let (used, place) = (
            (used >> skipped) as u16,
            chunk.as_mut_ptr().wrapping_add(skipped),
        );
        // SAFETY: the mask keeps both within the chunk.
        unsafe {
            let total = add_wide(_mm512_maskz_loadu_epi32(used, place), more);
            _mm512_mask_storeu_epi32(place, used, total);
        }
    }
}

#[target_feature(enable = "avx512bw")]
pub(super) fn add_sine<const IN_CELLS: bool>(
    run_after: impl FnMut(usize) -> Run,
    contour: Contour,
    sum: &mut [i32],
) {
    match (contour.span.signum(), contour.highest >= LOUD) {
        (0, false) => add_runs::<IN_CELLS, 0, false>(run_after, contour, sum),
        (0, true) => add_runs::<IN_CELLS, 0, true>(run_after, contour, sum),
        (1, false) => add_runs::<IN_CELLS, 1, false>(run_after, contour, sum),
        (1, true) => add_runs::<IN_CELLS, 1, true>(run_after, contour, sum),
        (_, false) => add_runs::<IN_CELLS, -1, false>(run_after, contour, sum),
        (_, true) => add_runs::<IN_CELLS, -1, true>(run_after, contour, sum),
    }
}

/// `SIGN` is that of the contour's span.
#[inline]
#[target_feature(enable = "avx512bw")]
fn add_runs<const IN_CELLS: bool, const SIGN: i32, const IS_LOUD: bool>(
    mut run_after: impl FnMut(usize) -> Run,
    contour: Contour,
    sum: &mut [i32],
) {
    let (tables, step) = (*TABLES, contour.step << 2);
    let octaves_after = |done: usize| ramp(contour.octaves_after(done) << 2, step);
    let add_next = |chunk: &mut [i32], phases: Wide, octaves: &mut Wide| {
        let amplitude = amplitude::<SIGN>(contour, high_words(*octaves), &tables);
        let quarters = high_words(phases);
        let magnitude = magnitude(phases, quarters, &tables);
        let sine = match IS_LOUD {
            true => loud_sine(magnitude, amplitude, phases),
            false => quiet_sine(magnitude, amplitude, quarters),
        };
        add_to(chunk, sine);
        *octaves = onward(*octaves, step);
    };
    if IN_CELLS {
        let (passes, mut octaves) = (sum.len(), octaves_after(0));
        for_each_chunk(
            sum,
            #[inline(always)]
            |done, chunk| {
                let early = cell(run_after(done));
                let late = match done + CELL < passes {
                    true => cell(run_after(done + CELL)),
                    false => early,
                };
                add_next(chunk, [early, late], &mut octaves);
            },
        );
        return;
    }
    super::for_each_run(
        run_after,
        sum,
        #[inline(always)]
        |done, (phase, jump), sum| {
            let (mut phases, mut octaves) = (ramp(phase, jump), octaves_after(done));
            for_each_chunk(
                sum,
                #[inline(always)]
                |_, chunk| {
                    add_next(chunk, phases, &mut octaves);
                    phases = onward(phases, jump);
                },
            );
        },
    );
}

/// The phases of a run that fills half a vector.
#[inline]
#[target_feature(enable = "avx512bw")]
fn cell(run: Run) -> __m512i {
    let (phase, jump) = run.sine.unwrap_or_default();
    ramp(phase, jump)[0]
}

/// The whole chunks come apart from the last, so that they need no mask.
#[inline(always)]
fn for_each_chunk(sum: &mut [i32], mut add: impl FnMut(usize, &mut [i32])) {
    let (chunks, rest) = sum.as_chunks_mut::<WORDS>();
    for (index, chunk) in chunks.iter_mut().enumerate() {
        add(index * WORDS, chunk);
    }
    if !rest.is_empty() {
        add(chunks.len() * WORDS, rest);
    }
}
