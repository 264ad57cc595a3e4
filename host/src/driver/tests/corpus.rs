//! Public MIDI files.

use icetone_measure::corpus;

use super::*;

#[test]
#[cfg_attr(not(corpus), ignore = "needs ICETONE_CORPUS")]
fn corpus_files_that_promise_a_c_major_scale_play_it() {
    const SCALE: [u8; 8] = [60, 62, 64, 65, 67, 69, 71, 72];
    let expected = std::fs::read_to_string(corpus("midi/conformance/EXPECTED.txt")).unwrap();
    let promises = expected
        .split("\n\n")
        .filter(|entry| entry.contains("must hear a C-Major scale") && entry.contains(" 8 notes"));
    let names: Vec<_> = promises
        .map(|entry| entry.lines().next().unwrap())
        .collect();
    assert!(names.len() > 20);
    for name in names {
        let song = Song::load(&corpus("midi/conformance").join(name), None).unwrap();
        let take = Take::of(&song, setup(SINE), 160, None);
        for (step, key) in SCALE.into_iter().enumerate() {
            let start = 0.5 * step as f64 + 0.2;
            assert!(
                take.pitch(start..start + 0.1, key).abs() < 0.1,
                "{name}, key {key}"
            );
        }
    }
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs ICETONE_CORPUS")]
fn corpus_portamento_is_heard_without_a_time_being_set() {
    let song = Song::load(
        &corpus("midi/conformance/test-control-41-portamento.mid"),
        None,
    )
    .unwrap();
    let take = Take::of(&song, setup(SINE), 160, None);
    assert_near(take.pitch(0.01..0.04, 60), 0.0, 1.0);
    assert!(take.pitch(4.51..4.54, 60) > 600.0);
}
