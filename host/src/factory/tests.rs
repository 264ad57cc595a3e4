use super::*;
use crate::patch::{Controllers, Note, Partial, Strike};

fn note(name: &str, key: u8, velocity: u8) -> Note {
    let note = named(name)
        .unwrap()
        .spread_note(Strike::new(key, velocity), &Controllers::default());
    note.unwrap_or_else(|| panic!("{name} is silent on key {key}"))
        .0
}

/// How far the partials' power lies above the fundamental, in harmonics.
fn centroid(note: &Note) -> f64 {
    let power = |partial: &Partial| partial.amplitude.powi(2);
    let moment = note
        .partials
        .iter()
        .map(|partial| (partial.ratio - 1.0).max(0.0) * power(partial));
    moment.sum::<f64>() / note.partials.iter().map(power).sum::<f64>()
}

fn is_kit(name: &&str) -> bool {
    KITS.iter().any(|kit| name_of(kit) == *name)
}

#[test]
fn every_file_is_embedded_and_loads_without_a_warning() {
    let count = |folder: &str| {
        let files = std::fs::read_dir(format!("{}/{folder}", env!("CARGO_MANIFEST_DIR")));
        let is_file = |entry: &std::fs::DirEntry| entry.path().is_file();
        files.unwrap().flatten().filter(is_file).count()
    };
    assert_eq!(
        count("patches") + count("patches/general-midi"),
        names().count()
    );
    for name in names() {
        assert_eq!(named(name).unwrap().warnings(), [""; 0], "{name}");
    }
}

#[test]
fn each_program_has_a_sound_of_its_own_and_the_first_names_remain() {
    for (number, file) in (0..).zip(&PROGRAMS) {
        assert!(file.0.starts_with(&format!("{number:03}-")));
        assert_eq!(Vec::from_iter(programs_of(name_of(file))), [number]);
    }
    assert_eq!(program(73), named("Flute").unwrap());
    let first = "piano electric-piano harpsichord organ drawbar-organ bell vibraphone marimba \
        glockenspiel guitar overdrive harp bass strings violin choir brass horn reed clarinet \
        flute lead square pad timpani wind drums";
    assert_eq!(first.split(' ').filter_map(named).count(), 27);
}

#[test]
fn a_program_chooses_its_kit_or_falls_back() {
    let expected = [
        (0, "drums"),
        (9, "room-kit"),
        (24, "electronic-kit"),
        (26, "analogue-kit"),
        (48, "orchestra-kit"),
        (56, "drums"),
    ];
    for (number, name) in expected {
        assert_eq!(kit(number), named(name).unwrap(), "{number}");
    }
}

#[test]
fn all_88_keys_sound_and_leave_slots_for_others() {
    for name in names().filter(|name| !is_kit(name)) {
        for key in 21..=108 {
            let count = note(name, key, 127).partials.len();
            assert!(count <= 72, "{name} takes {count} slots on key {key}");
        }
    }
}

#[test]
fn struck_and_plucked_sounds_die_and_bowed_and_blown_ones_last() {
    let lasts = |number: u8, key| {
        let played = note(name_of(&PROGRAMS[usize::from(number)]), key, 100);
        played
            .partials
            .iter()
            .any(|partial| partial.envelope.sustain > 0.0)
    };
    for key in (24..=96).step_by(4) {
        for number in (0..=15).chain(24..=27).chain(32..=37) {
            assert!(!lasts(number, key), "program {number} lasts on key {key}");
        }
        for number in (16..=23)
            .chain(40..=44)
            .chain(48..=52)
            .chain(56..=61)
            .chain(64..=75)
        {
            assert!(lasts(number, key), "program {number} dies on key {key}");
        }
    }
}

#[test]
fn every_general_midi_drum_is_a_one_shot() {
    for name in names().filter(is_kit) {
        for key in 35..=81 {
            let drum = note(name, key, 100);
            assert!(
                drum.one_shot && drum.partials.len() <= 80,
                "{name}, key {key}"
            );
        }
    }
}

#[test]
fn in_every_kit_the_strokes_of_one_instrument_choke_each_other_and_nothing_else() {
    for name in names().filter(is_kit) {
        let hi_hat = match name {
            "orchestra-kit" => [27, 28, 29],
            _ => [42, 44, 46],
        };
        let choke = |key: u8| {
            let drum = named(name)
                .unwrap()
                .note(Strike::new(key, 100), &Controllers::default());
            drum.and_then(|drum| drum.choke)
        };
        for group in [&hi_hat[..], &[71, 72], &[73, 74], &[78, 79], &[80, 81]] {
            let choked = (27..=87).filter(|key| choke(*key) == choke(group[0]));
            assert_eq!(Vec::from_iter(choked), group, "{name}");
        }
    }
}

#[test]
fn the_piano_is_stretched_and_brighter_when_struck_harder() {
    let stretch = |key: u8| note("piano", key, 100).frequency.key() - f64::from(key);
    assert!(stretch(21) < -0.1 && stretch(69).abs() < 1e-9 && stretch(108) > 0.2);
    for key in [36, 60, 84] {
        let [soft, hard] = [30, 127].map(|velocity| centroid(&note("piano", key, velocity)));
        assert!(hard > 1.5 * soft, "key {key}: {soft} and {hard}");
    }
}

#[test]
fn a_label_is_what_the_whole_patch_says() {
    for name in names() {
        let patch = named(name).unwrap();
        assert_eq!(label(name), Some((patch.name(), patch.description())));
    }
}
