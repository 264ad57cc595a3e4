use std::f64::consts::PI;
use std::time::Duration;

use icetone_host::driver::Setup;
use icetone_host::midi::{Event, Message, Song};
use icetone_host::patch::{Controllers, Note, Patch, Strike};
use icetone_host::render::Rendering;
use icetone_measure as measure;
use icetone_model::Model;
use icetone_spec::{Capabilities, FULL_SCALE, SlotCount};

use super::*;
use crate::test_notes::*;

const PLAYED_RATE: u32 = 48_000;

fn analysed(recording: &Recording) -> Analysis {
    Analysis::of("note.wav", recording, Options::default()).unwrap()
}

fn patch_of(notes: &[Analysis]) -> Patch {
    Patch::parse(&patch_text("test", notes), "test").unwrap()
}

fn note_of(patch: &Patch, key: u8) -> Note {
    patch
        .note(Strike::new(key, 127), &Controllers::default())
        .unwrap()
}

/// One key through the driver and the model, with its release.
fn play(patch: &Patch, key: u8, seconds: f64) -> Recording {
    let (channel, velocity, slots) = (0, 127, SlotCount::default());
    let event = |time, message| Event {
        time: Duration::from_secs_f64(time),
        message,
    };
    let down = event(
        0.0,
        Message::NoteOn {
            channel,
            key,
            velocity,
        },
    );
    let song = Song::new(vec![
        down,
        event(seconds, Message::NoteOff { channel, key }),
    ]);
    let mut engine = Model::new(slots, [].into());
    let size = Capabilities::of_board(slots).at_rate(PLAYED_RATE.into());
    let mut rendering = Rendering::new(
        &song,
        Setup::playing(patch.clone()),
        &mut engine,
        size,
        None,
    );
    let mut samples = Vec::new();
    while let Some(block) = rendering.next_block().unwrap() {
        samples.extend(
            block
                .iter()
                .map(|[left, _]| *left as f32 / FULL_SCALE as f32),
        );
    }
    Recording::new(PLAYED_RATE, samples)
}

/// The levels of ten partials against the strongest, each the power within 4% of its place.
fn low_levels(sound: &Recording, time: f64, window: f64, hertz: f64, stiffness: f64) -> Vec<f64> {
    let rate = f64::from(sound.rate);
    let wave = wide(&sound.samples[(time * rate) as usize..][..(window * rate) as usize]);
    let hann = |(n, x): (usize, &f64)| x * (PI * n as f64 / wave.len() as f64).sin().powi(2);
    let bins = crate::signal::transform(wave.iter().enumerate().map(hann), 1 << 16);
    let level = |k: f64| {
        let place = hertz * k * ((1.0 + stiffness * k * k) / (1.0 + stiffness)).sqrt();
        let reach = (0.04 * place).min(0.35 * hertz).max(2.0 / window);
        let bin = |hertz: f64| (hertz.min(0.45 * rate) / rate * 65_536.0) as usize;
        let band = &bins[bin(place - reach)..bin(place + reach)];
        measure::decibels(band.iter().map(|bin| bin.norm_sqr()).sum::<f64>().sqrt())
    };
    let levels: Vec<f64> = (1..=10).map(f64::from).map(level).collect();
    let top = highest(levels.iter().copied());
    levels.iter().map(|level| level - top).collect()
}

/// The mean error of the partials within 50 dB of the strongest, early and late in the note.
/// It is measured another way than the analysis does.
fn errors(recording: &Recording, analysis: Analysis) -> [f64; 2] {
    let (extent, key, series) = (analysis.tone.extent, analysis.key, analysis.tone.series);
    let played = play(&patch_of(&[analysis]), key, extent.held());
    let (window, stiffness) = ((extent.held() / 3.0).min(0.35), series.stiffness);
    [
        (0.1 * extent.held()).min(0.15),
        0.75 * extent.held() - window / 2.0,
    ]
    .map(|time| {
        let recorded = low_levels(
            recording,
            extent.onset + time,
            window,
            series.fundamental,
            stiffness,
        );
        let played = low_levels(
            &played,
            time,
            window,
            Hertz::of_key(key.into()).0,
            stiffness,
        );
        let heard = recorded
            .iter()
            .zip(played)
            .filter(|(level, _)| **level > -50.0);
        crate::signal::mean(heard.map(|(recorded, played)| (recorded - played).abs()))
    })
}

#[test]
fn pianos_violins_and_pipes_come_within_two_decibels_early_and_late() {
    for (name, recording, key, held) in [
        ("bass piano", piano(55.2, 1.5e-4), 33, false),
        (
            "piano",
            join(&[silence(0.4), piano(260.0, 4e-4)]),
            60,
            false,
        ),
        ("treble piano", piano(1050.0, 3e-3), 84, false),
        ("violin", violin(443.0), 69, true),
        ("pipe", join(&[silence(0.3), organ_pipe(130.0)]), 48, true),
    ] {
        let analysis = analysed(&recording);
        assert_eq!((analysis.key(), analysis.is_held()), (key, held), "{name}");
        let errors = errors(&recording, analysis);
        assert!(
            errors.iter().all(|error| *error < 2.0),
            "{name}: {errors:?}"
        );
    }
}

#[test]
fn a_partial_that_beats_gets_a_detuned_slot_that_beats_in_step() {
    for (hertz, damping) in [(446.0, 1.0), (388.0, 0.0)] {
        let recording = unison(hertz, damping);
        let analysis = analysed(&recording);
        let text = patch_text("test", std::slice::from_ref(&analysis));
        let partials = note_of(&Patch::parse(&text, "").unwrap(), analysis.key).partials;
        assert_eq!(partials.len(), 12, "{text}");
        for pair in partials.chunks(2) {
            let apart = measure::cents(pair[1].ratio, pair[0].ratio);
            assert!((apart.abs() - 3.0).abs() < 0.2, "{text}");
            let is_weaker_sharp = (apart > 0.0) == (pair[1].amplitude < pair[0].amplitude);
            assert!(is_weaker_sharp || pair[0].ratio < 2.5, "{text}");
        }
        let errors = errors(&recording, analysis);
        assert!(errors.iter().all(|error| *error < 0.7), "{errors:?} {text}");
    }
}

#[test]
fn a_rendered_patch_gives_back_its_partials_and_stiffness() {
    let string = |number: u32| {
        let (level, decay) = (
            -3.0 * f64::from(number % 5 + number / 2),
            4.0 / f64::from(number),
        );
        format!(
            "[[partial]]\nharmonic = {number}\nlevel = {level}\nenvelope.decay = [0, {decay}]\n"
        )
    };
    let strings: String = (1..=12).map(string).collect();
    let example = "inharmonicity = 0.0004
        envelope = { attack = 0.005, decay = [0, 3.0], sustain = 0.5, release = 0.2 }
        partial = [{ harmonic = 1 }, { harmonic = 2, level = -20 }, { harmonic = 5, level = -31 },
            { harmonic = 3, level = -9, envelope = { decay = [0, 1.0], sustain = 0 } }]";
    let detuned = "envelope = { attack = 0.1, decay = 0.3, sustain = 0.7 }
        partial = [{ harmonic = 1, level = -6 }, { harmonic = 2, cents = 7 },
            { harmonic = 3, cents = -4, level = -12 }, { ratio = 4.37, level = -18 }]";
    let singing = "vibrato = { rate = 5, depth = 30 }\nenvelope.attack = 0.3
        partial = [{ harmonic = 1 }, { harmonic = 2, level = -4 }, { harmonic = 7, level = -25 }]";
    let bar = "envelope = { attack = 0.002, decay = [0, 2.0], sustain = 0 }
        partial = [{ ratio = 1 }, { ratio = 2.76, level = -5 }, { ratio = 5.4, level = -11 },
            { ratio = 8.93, level = -17, envelope.decay = [0, 0.3] }]";
    let two = "inharmonicity = 0.0004\nenvelope = { decay = [0, 3.0], sustain = 0.5 }
        partial = [{ harmonic = 1 }, { harmonic = 3, level = -9 }, { harmonic = 4, level = -9 }]";
    for (text, key) in [
        (
            &*format!("inharmonicity = 0.0001\nenvelope.sustain = 0\n{strings}"),
            40,
        ),
        (
            &format!("inharmonicity = 0.002\nenvelope.sustain = 0\n{strings}"),
            69,
        ),
        (example, 60),
        (detuned, 57),
        (singing, 64),
        (bar, 72),
        (two, 48),
    ] {
        let original = Patch::parse(text, "original").unwrap();
        let analysis = analysed(&play(&original, key, 2.0));
        let stiffness = text
            .strip_prefix("inharmonicity = ")
            .and_then(|rest| rest.lines().next());
        let stiffness: f64 = stiffness.map_or(0.0, |number| number.parse().unwrap());
        let found = analysis.stiffness();
        let again = patch_text("again", &[analysis]);
        assert!((found - stiffness).abs() <= 0.02 * stiffness, "{again}");
        let notes =
            [original, Patch::parse(&again, "again").unwrap()].map(|patch| note_of(&patch, key));
        assert!(
            (notes[0].vibrato.depth.0 - notes[1].vibrato.depth.0).abs() < 1.0,
            "{again}"
        );
        let [before, after] = notes.map(|mut note| {
            note.partials.sort_by(|a, b| a.ratio.total_cmp(&b.ratio));
            note.partials
        });
        assert_eq!(before.len(), after.len(), "{again}");
        let top = highest(before.iter().map(|partial| partial.amplitude));
        for (before, after) in before.iter().zip(&after) {
            assert!(
                measure::cents(after.ratio, before.ratio).abs() < 0.5,
                "{again}"
            );
            let error = measure::decibels(after.amplitude * top / before.amplitude);
            assert!(
                error.abs() < 0.35,
                "{before:?} is {error} dB off in {again}"
            );
            assert!(
                (after.envelope.sustain - before.envelope.sustain).abs() < 0.03,
                "{again}"
            );
        }
    }
}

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
fn several_notes_become_zones_that_each_sound_like_their_own() {
    let notes = [
        steady(880.0, 0.5, &[1.0, 0.1]),
        steady(110.0, 0.5, &[1.0, 0.8]),
    ];
    let patch = patch_of(&notes.each_ref().map(analysed));
    for (key, second) in [(45, 0.8), (81, 0.1)] {
        let partials = note_of(&patch, key).partials;
        assert!((partials[1].amplitude / partials[0].amplitude / second - 1.0).abs() < 0.02);
    }
}

#[test]
fn the_comparison_tells_a_close_patch_from_a_wrong_one() {
    let recording = steady(220.0, 1.0, &[1.0, 0.5]);
    let (analysis, slots) = (analysed(&recording), SlotCount::default());
    let late = |patch: &Patch| {
        let comparison =
            analysis.compare(&recording, patch, &mut Model::new(slots, [].into()), slots);
        comparison.unwrap().late.0
    };
    let text = patch_text("test", std::slice::from_ref(&analysis));
    assert!(late(&Patch::parse(&text, "").unwrap()) < 0.15);
    let dull = Patch::parse(&text.replace("level = -6", "level = -16"), "").unwrap();
    assert!((late(&dull) - 5.0).abs() < 0.15);
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs ICETONE_CORPUS")]
fn corpus_notes_come_within_three_decibels_early_and_late() {
    let held = corpus_notes().into_iter().map(|note| (note, true));
    let struck = corpus_instruments()
        .into_iter()
        .step_by(5)
        .map(|note| (note, false));
    for ((name, recording, _), is_held) in held.chain(struck) {
        let analysis = analysed(&recording);
        assert_eq!(analysis.is_held(), is_held, "{name}");
        let errors = errors(&recording, analysis);
        assert!(
            errors.iter().all(|error| *error < 3.0),
            "{name}: {errors:?}"
        );
    }
}
