use icetone_measure::cents;

use super::*;
use crate::audio::Recording;
use crate::test_notes::*;

fn tone(recording: &Recording) -> Result<Tone, NoPitch> {
    Tone::of(Wave::of(recording), None)
}

#[track_caller]
fn assert_pitch(recording: &Recording, hertz: f64, tolerance: f64) {
    let found = tone(recording).unwrap().series.fundamental;
    assert!(
        cents(found, hertz).abs() < tolerance,
        "{found} Hz, not {hertz}"
    );
}

fn chord(keys: &[f64], harmonics: u32) -> Recording {
    let partial = |key: f64, k: f64| sine(k * Hertz::of_key(key).0, move |_| 0.5 / k);
    let note = |key: &f64| {
        (1..=harmonics)
            .map(|k| partial(*key, k.into()))
            .collect::<Vec<_>>()
    };
    mix(
        1.0,
        &keys.iter().flat_map(note).collect::<Vec<_>>(),
        |_| 0.0,
        1e-4,
    )
}

#[test]
fn the_octave_is_right_whichever_harmonics_are_strong() {
    for amplitudes in [
        &[1.0][..],
        &[0.05, 1.0, 0.05, 0.5, 0.03, 0.2],
        &[0.0, 1.0, 0.7, 0.5, 0.4, 0.3, 0.2, 0.1],
        &[0.0, 1.0, 0.7, 0.5],
        &[1.0, 0.0, 0.5, 0.0, 0.3, 0.0, 0.2],
        &[0.1, 0.1, 0.2, 1.0, 0.2, 0.1],
    ] {
        for hertz in [27.5, 110.0, 443.0, 1760.0] {
            assert_pitch(&steady(hertz, 1.0, amplitudes), hertz, 0.1);
        }
    }
}

#[test]
fn a_piano_gives_its_pitch_and_stiffness_from_bass_to_treble() {
    for (hertz, stiffness) in [(32.7, 1e-4), (261.6, 4e-4), (2093.0, 8e-3)] {
        let series = tone(&piano(hertz, stiffness)).unwrap().series;
        assert!(cents(series.fundamental, hertz).abs() < 1.5, "{series:?}");
        assert!(
            (series.stiffness / stiffness - 1.0).abs() < 0.03,
            "{series:?}"
        );
    }
}

#[test]
fn a_vibrato_is_measured_and_beating_is_not_taken_for_one() {
    let bowed = tone(&violin(440.0)).unwrap();
    let vibrato = bowed.vibrato().unwrap();
    assert!((vibrato.hertz - 6.0).abs() < 0.05 && (vibrato.cents - 25.0).abs() < 1.0);
    assert!(cents(bowed.series.fundamental, 440.0).abs() < 0.5);
    assert_eq!(bowed.series.stiffness, 0.0);
    assert_eq!(tone(&piano(880.0, 2e-3)).unwrap().vibrato(), None);
}

#[test]
fn a_vibrato_is_found_though_a_room_blurs_it() {
    let found = tone(&in_a_room(&violin(440.0))).unwrap().vibrato().unwrap();
    assert!(
        (found.hertz - 6.0).abs() < 0.1 && found.cents > 9.0,
        "{found:?}"
    );
}

#[test]
fn a_top_string_is_heard_above_its_thump_and_its_faint_overtones_give_its_stiffness() {
    let string = Series {
        fundamental: 2093.0,
        stiffness: 0.016,
    };
    let partial =
        |(k, level): (u32, f64)| sine(string.partial(k), move |t| level * (-4.0 * t).exp());
    let mut sines: Vec<_> = (1..).zip([1.0, 0.004, 0.003, 0.002]).map(partial).collect();
    sines.extend(
        [(80.0, 1.2), (2650.0, 0.1)]
            .map(|(hertz, level)| sine(hertz, move |t| level * (-4.0 * t).exp())),
    );
    let series = tone(&mix(1.5, &sines, |_| 0.0, 1e-5)).unwrap().series;
    assert!(cents(series.fundamental, 2093.0).abs() < 0.5, "{series:?}");
    assert!((series.stiffness / 0.016 - 1.0).abs() < 0.03, "{series:?}");
}

#[test]
fn a_scoop_onto_the_note_is_measured_and_leaves_the_pitch_alone() {
    let scoop = |t: f64| -80.0 * (1.0 - t / 0.15).max(0.0);
    let scooped = tone(&mix(
        1.0,
        &[1.0, 3.0, 6.0].map(|k| sine(440.0 * k, move |_| 1.0 / k)),
        scoop,
        1e-4,
    ))
    .unwrap();
    let glide = scooped.motion.unwrap().glide.unwrap();
    assert!(
        (glide.cents + 80.0).abs() < 5.0 && (glide.seconds - 0.15).abs() < 0.011,
        "{glide:?}"
    );
    assert!(cents(scooped.series.fundamental, 440.0).abs() < 0.1);
}

#[test]
fn bells_and_bars_are_notes_without_a_series() {
    let bar = tone(&bell(440.0, &[1.0, 2.76, 5.4, 8.93])).unwrap();
    assert!(!bar.harmonic && cents(bar.series.fundamental, 440.0).abs() < 0.1);
    let church = [1.0, 2.0, 2.38, 3.01, 4.0, 5.03, 5.33, 6.02, 8.2];
    assert_pitch(&bell(220.0, &church), 220.0, 5.0);
}

#[test]
fn the_onset_and_the_release_are_found() {
    let extent = tone(&join(&[silence(0.5), organ_pipe(220.0)]))
        .unwrap()
        .extent;
    assert!((extent.onset - 0.5).abs() < 0.005, "{extent:?}");
    assert!((extent.key_up - 2.5).abs() < 0.03, "{extent:?}");
    assert!((extent.release.unwrap() - 60.8).abs() < 3.0, "{extent:?}");
    assert_eq!(tone(&piano(220.0, 3e-4)).unwrap().extent.release, None);
}

#[test]
fn a_slow_release_is_found_and_a_quiet_aftersound_is_kept() {
    let extent = |level: fn(f64) -> f64| {
        tone(&mix(6.0, &[sine(220.0, level)], |_| 0.0, 1e-5))
            .unwrap()
            .extent
    };
    let church = extent(|t| (-1.4 * (t - 3.5).max(0.0)).exp());
    assert!((church.key_up - 3.5).abs() < 0.05, "{church:?}");
    let string = extent(|t| (-6.0 * t).exp() + 0.02 * (-0.05 * t).exp());
    assert!(
        string.key_up > 5.9 && string.release.is_none(),
        "{string:?}"
    );
}

#[test]
fn a_chord_is_found_though_some_of_its_notes_are_nearly_sines() {
    let (rich, pure) = (chord(&[60.0, 64.0], 3), chord(&[67.0, 70.0], 1));
    let samples = rich.samples.iter().zip(pure.samples).map(|(a, b)| a + b);
    let fault = tone(&Recording::new(RATE, samples.collect()))
        .err()
        .unwrap();
    assert!(fault.to_string().contains("C4, E4, G4, A#4"), "{fault}");
}

#[test]
fn a_chord_is_named_by_its_keys_unless_one_key_is_given() {
    for harmonics in [1, 4, 12] {
        for (keys, names) in [
            (&[60.0, 64.0, 67.0][..], "C4, E4, G4"),
            (&[57.0, 60.0, 64.0], "A3, C4, E4"),
            (&[55.0, 59.0, 62.0, 65.0], "G3, B3, D4, F4"),
            (&[60.0, 66.0], "C4, F#4"),
        ] {
            let message = tone(&chord(keys, harmonics))
                .err()
                .map(|fault| fault.to_string());
            assert!(
                message.unwrap_or_default().contains(names),
                "{names}, {harmonics}"
            );
        }
    }
    assert!(Tone::of(Wave::of(&chord(&[60.0, 64.0, 67.0], 4)), Some(60)).is_ok());
}

#[test]
fn silence_noise_and_a_blip_are_told_apart() {
    let mut rumble = noise(2.0);
    rumble.samples.iter_mut().fold(0.0, |last, x| {
        *x = 0.99 * last + 0.1 * *x;
        *x
    });
    let offset = Recording::new(RATE, vec![0.5; 20_000]);
    assert_eq!(tone(&silence(1.0)).err(), Some(NoPitch::Silence));
    assert_eq!(tone(&offset).err(), Some(NoPitch::Silence));
    assert_eq!(tone(&noise(1.0)).err(), Some(NoPitch::Noise));
    assert_eq!(tone(&rumble).err(), Some(NoPitch::Noise));
    let blip = tone(&steady(440.0, 0.02, &[1.0]));
    assert!(matches!(blip, Err(NoPitch::TooShort(_))));
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs ICETONE_CORPUS")]
fn corpus_notes_are_all_heard_at_their_keys() {
    let notes = [corpus_notes(), corpus_instruments()].concat();
    assert_eq!(notes.len(), 61);
    for (name, recording, key) in notes {
        let found = tone(&recording).map(|tone| tone.key());
        assert!(
            found.clone().is_ok_and(|found| (found - key).abs() < 0.3),
            "{name}: {found:?}"
        );
    }
}
