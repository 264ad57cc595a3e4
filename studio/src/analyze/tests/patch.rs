//! What the patch says about a note.

use super::*;

#[test]
fn the_patch_is_in_tune_and_keeps_the_strongest_partials_within_its_limit() {
    let flat = steady(430.0, 1.0, &[0.5, 0.02, 1.0, 0.01, 0.3, 0.05]);
    let options = Options {
        key: None,
        partials: 3,
    };
    let patch = patch_of(&[Analysis::of("flat.wav", &flat, options).unwrap()]);
    let ratios: Vec<f64> = note_of(&patch, 69)
        .partials
        .iter()
        .map(|each| each.ratio)
        .collect();
    assert_eq!(ratios, [1.0, 3.0, 5.0]);
    let strongest = measure::frequency(&wide(&play(&patch, 69, 0.5).samples), PLAYED_RATE.into());
    assert!(measure::cents(strongest, 1320.0).abs() < 0.2);
    let options = Options {
        key: None,
        partials: 22,
    };
    assert_eq!(
        Analysis::of("", &piano(110.0, 2e-4), options)
            .unwrap()
            .slots(),
        22
    );
}

#[test]
fn a_struck_note_dies_even_if_its_fundamental_swells() {
    let partial = |k: f64| {
        sine(110.0 * k, move |t| {
            if k == 1.0 {
                0.7 + 0.2 * t
            } else {
                0.3 * (-2.0 * t).exp()
            }
        })
    };
    let partials: Vec<_> = (1..=6).map(f64::from).map(partial).collect();
    assert!(!analysed(&mix(2.0, &partials, |_| 0.0, 1e-5)).is_held());
}

#[test]
fn a_pipe_whose_strongest_partial_sags_is_held_for_ever() {
    let partial = |k: f64| {
        let wind = move |t: f64| 1.0 + 0.03 * (k + 7.0 * t * t).sin();
        let sag = move |t: f64| {
            if k == 3.0 {
                3.0 * (-0.25 * t).exp()
            } else {
                1.0 / k
            }
        };
        sine(392.0 * k, move |t| (t / 0.02).min(1.0) * sag(t) * wind(t))
    };
    let partials: Vec<_> = (1..=6).map(f64::from).map(partial).collect();
    let analysis = analysed(&mix(3.0, &partials, |_| 0.0, 1e-4));
    assert!(analysis.is_held());
    let played = play(&patch_of(&[analysis]), 67, 12.0);
    let level = |second: usize| measure::rms(&wide(&played.samples[48_000 * second..][..48_000]));
    let change = measure::decibels(level(11) / level(2));
    assert!(change.abs() < 3.0, "{change} dB");
}

#[test]
fn a_swell_that_breaks_off_does_so_without_a_click() {
    let stepped = sine(440.0, |t| if t < 1.0 { 0.3 + 0.7 * t } else { 0.25 });
    let patch = patch_of(&[analysed(&mix(3.0, &[stepped], |_| 0.0, 1e-5))]);
    for partial in note_of(&patch, 69).partials {
        let envelope = partial.envelope;
        let before = envelope.attack[0].0 + envelope.attack[1].0 + envelope.decay[0].0;
        assert!(
            envelope.sustain == 1.0 || envelope.decay[1].0 > 0.09 * before,
            "{partial:?}"
        );
    }
}

#[test]
fn a_given_key_overrides_the_one_that_is_heard() {
    let ratios = |key| {
        let options = Options {
            key: Some(key),
            ..Options::default()
        };
        let analysis = Analysis::of("", &steady(443.0, 0.5, &[1.0, 0.5]), options).unwrap();
        let partials = note_of(&patch_of(&[analysis]), key).partials;
        partials
            .iter()
            .map(|each| (each.ratio * 100.0).round())
            .collect::<Vec<_>>()
    };
    assert_eq!(ratios(57), [200.0, 400.0]);
    assert_eq!(ratios(81), [50.0, 100.0]);
    assert_eq!(ratios(60), [169.0, 339.0]);
}

#[test]
fn several_notes_become_zones_and_each_key_plays_the_nearest() {
    let notes = [
        steady(880.0, 0.5, &[1.0, 0.1]),
        steady(110.0, 0.5, &[1.0, 0.8, 0.2]),
        steady(932.3, 0.5, &[1.0, 0.4]),
    ];
    let patch = patch_of(&notes.each_ref().map(analysed));
    for (keys, count, second) in [(0..64, 3, 0.8), (64..82, 2, 0.1), (82..100, 2, 0.4)] {
        for key in keys {
            let partials = note_of(&patch, key).partials;
            assert_eq!(partials.len(), count, "{key}");
            assert!(
                (partials[1].amplitude / partials[0].amplitude / second - 1.0).abs() < 0.02,
                "{key}"
            );
        }
    }
}
