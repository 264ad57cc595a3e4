//! Four-point interpolation of a wave.

/// The Catmull-Rom curve through four samples, at `fraction` 2048ths of the way from the second to
/// the third, exactly as the chip rounds and saturates it.
pub fn interpolate(samples: [i16; 4], fraction: u16) -> i16 {
    let [before, from, to, after] = samples.map(i32::from);
    let cubic = 3 * (from - to) + after - before;
    let square = 2 * before - 5 * from + 4 * to - after;
    let horner = |sum: i32, term: i32| ((sum * i32::from(fraction % 2048)) >> 11) + term;
    let doubled = [square, to - before, 2 * from]
        .into_iter()
        .fold(cubic, horner);
    (doubled / 2).clamp(-32_767, 32_767) as i16
}

#[test]
fn a_slow_sine_is_followed_within_its_rounding() {
    let sine = |time: f64| 30_000.0 * (0.05 * time).sin();
    for step in 0..5_000_u32 {
        let (whole, fraction) = (f64::from(step / 37), (step * 331 % 2048) as u16);
        let samples = [-1.0, 0.0, 1.0, 2.0].map(|offset| sine(whole + offset).round() as i16);
        let exact = sine(whole + f64::from(fraction) / 2048.0);
        // Three products cut short, then the result, and the samples' own rounding.
        let bound = 3.0 * 0.5 + 0.5 + 0.625;
        assert!((f64::from(interpolate(samples, fraction)) - exact).abs() < bound);
    }
    assert_eq!(
        interpolate([-32_767, 32_767, 32_767, -32_767], 1024),
        32_767
    );
}
