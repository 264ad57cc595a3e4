use std::f64::consts::TAU;

use super::*;
use crate::patch::{Controllers, Note, Partial, Strike};

fn note(name: &str, key: u8, velocity: u8) -> Note {
    let note = named(name)
        .unwrap()
        .note(Strike::new(key, velocity), &Controllers::default());
    note.unwrap_or_else(|| panic!("{name} is silent on key {key}"))
}

/// How far the partials' power lies above the fundamental, in harmonics.
fn centroid(note: &Note) -> f64 {
    let power = |partial: &Partial| partial.amplitude.powi(2);
    let moment = note
        .partials
        .iter()
        .map(|partial| (partial.ratio - 1.0) * power(partial));
    moment.sum::<f64>() / note.partials.iter().map(power).sum::<f64>()
}

#[test]
fn every_file_is_embedded_and_loads_without_a_warning() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/patches"));
    assert_eq!(folder.unwrap().count(), names().count());
    for name in names() {
        assert_eq!(named(name).unwrap().warnings(), [""; 0], "{name}");
    }
}

#[test]
fn programs_choose_the_nearest_sound_and_each_sound_has_a_program() {
    let expected = [
        (0, "piano"),
        (14, "bell"),
        (19, "organ"),
        (33, "bass"),
        (56, "brass"),
        (73, "flute"),
    ];
    for (number, name) in expected {
        assert_eq!(program(number), named(name).unwrap());
    }
    let counts: Vec<_> = names().map(|name| programs_of(name).count()).collect();
    assert_eq!(counts.iter().sum::<usize>(), 128);
    assert_eq!(counts.iter().filter(|count| **count == 0).count(), 1);
}

#[test]
fn all_88_keys_sound_and_leave_slots_for_others() {
    for name in names().filter(|name| *name != "drums") {
        for (key, velocity) in (21..=108).flat_map(|key| [(key, 1), (key, 127)]) {
            let count = note(name, key, velocity).partials.len();
            let most = if key < 55 { 50 } else { 40 };
            assert!(count <= most, "{name} takes {count} slots on key {key}");
        }
    }
}

#[test]
fn every_general_midi_and_gs_drum_is_a_one_shot() {
    for key in 27..=87 {
        let drum = note("drums", key, 100);
        assert!(drum.one_shot && drum.partials.len() <= 60, "key {key}");
    }
    let chokes = [42, 44, 46].map(|key| note("drums", key, 100).choke);
    assert_eq!(chokes, [Some(1); 3]);
}

#[test]
fn the_piano_is_stretched_and_brighter_when_struck_harder() {
    let stretch = |key: u8| note("piano", key, 100).frequency.key() - f64::from(key);
    assert!(stretch(21) < -0.1 && stretch(69).abs() < 1e-9 && stretch(108) > 0.2);
    for key in [36, 60, 84] {
        let [soft, hard] = [30, 127].map(|velocity| centroid(&note("piano", key, velocity)));
        assert!(hard > 2.0 * soft, "key {key}: {soft} and {hard}");
    }
}

#[test]
fn a_piano_string_is_stiff_and_has_a_quiet_slow_twin_to_beat_with() {
    let middle = note("piano", 60, 100);
    let near = |ratio: f64| -> Vec<_> {
        let is_near = |partial: &&Partial| (partial.ratio / ratio - 1.0).abs() < 0.002;
        middle.partials.iter().filter(is_near).collect()
    };
    assert!(near(10.0).is_empty() && near(10.16).len() == 1);
    let [prompt, after] = near(1.0)[..] else {
        panic!("a unison is two sines")
    };
    assert!(after.ratio > prompt.ratio && after.amplitude < 0.5 * prompt.amplitude);
    assert!(after.envelope.decay[1].0 > 3.0 * prompt.envelope.decay[1].0);
}

#[test]
fn start_phases_keep_the_peak_of_rich_sounds_low() {
    for name in [
        "piano",
        "harpsichord",
        "overdrive",
        "violin",
        "brass",
        "reed",
        "organ",
    ] {
        let partials = note(name, 60, 100).partials;
        let peak = |share: f64| {
            let sine = |p: &Partial, turns: f64| {
                p.amplitude * (TAU * (p.ratio * turns + share * p.phase)).sin()
            };
            let wave = |step| {
                partials
                    .iter()
                    .map(|p| sine(p, f64::from(step) / 1000.0))
                    .sum::<f64>()
            };
            (0..2000).map(wave).fold(0.0, |most, x| x.abs().max(most))
        };
        assert!(
            peak(1.0) < 0.8 * peak(0.0),
            "{name}: {} of {}",
            peak(1.0),
            peak(0.0)
        );
    }
}
