use icetone_measure::{cents, frequency, peak, sharpest_bend};

use super::*;

const PATCH: [&str; 2] = ["--patch", "x.toml"];
/// Halves the clocks that Verilator must run.
const HALF_RATE: [&str; 4] = ["--patch", "x.toml", "--rate", "24000"];
/// The pitch of each syllable of [`word`].
const PITCHES: [f64; 4] = [300.0, 700.0, 1300.0, 2100.0];
/// Decibels a second that its second syllable loses.
const SLOPE: f64 = -12.0;

/// Steady, fading, short and steady. `settings` come first in the file.
fn word(settings: &str) -> Folder {
    let wave = |time: f64| match time {
        ..0.3 => sine(PITCHES[0], time),
        ..0.6 => sine(PITCHES[1], time) * 10_f64.powf(SLOPE * (time - 0.3) / 20.0),
        ..0.75 => sine(PITCHES[2], time + 0.0002),
        _ => sine(PITCHES[3], time),
    };
    let syllables = "
        [[syllable]]\nstart = 0\nstop = 0.02\nloops = [{ start = 0.1, end = 0.2 }]
        [[syllable]]\nstart = 0.3\nstop = 0.06\nloops = [{ start = 0.4, end = 0.5 }]
        [[syllable]]\nstart = 0.6
        [[syllable]]\nstart = 0.75\nloops = [{ start = 0.8, end = 0.9 }]";
    phrase(1.0, wave, &format!("{settings}{syllables}"))
}

fn phrase(seconds: f64, wave: impl Fn(f64) -> f64, text: &str) -> Folder {
    let folder = Folder::new();
    folder.record("a.wav", &recording(44_100, seconds, wave));
    folder.write("x.toml", format!("sample = \"a.wav\"\nroot = 60\n{text}"));
    folder
}

/// One syllable with these loops.
fn syllable(seconds: f64, wave: impl Fn(f64) -> f64, loops: &str) -> Folder {
    let text = format!("[[syllable]]\nstart = 0\nloops = [{loops}]");
    phrase(seconds, wave, &text)
}

fn whole_table() -> Score {
    let notes = [
        (60, 0.0, 0.8),
        (62, 0.5, 1.15),
        (60, 1.1, 1.65),
        (55, 1.5, 1.95),
        (60, 1.9, 2.1),
        (60, 2.2, 2.4),
    ];
    let add = |song: Score, (key, from, to)| song.note(key, from, to);
    notes.into_iter().fold(score(), add)
}

fn assert_follows_the_table(sound: &Rendered) {
    let sung = [
        (0.01, 0.5, PITCHES[0]),
        (0.53, 1.1, PITCHES[1] * semitones(2)),
        (1.17, 1.3, PITCHES[2]),
        (1.51, 1.9, PITCHES[3] * semitones(-5)),
        (1.92, 2.1, PITCHES[0]),
        (2.21, 2.4, PITCHES[0]),
    ];
    for (from, to, hertz) in sung {
        let played = frequency(sound.between(from, to), sound.rate);
        assert_near(cents(played, hertz), 0.0, 1.0);
    }
    for (hertz, time) in [(sung[0].2, 0.47), (sung[3].2, 1.87), (sung[4].2, 2.07)] {
        assert_near(sound.level_of(hertz, time), 0.0, 0.15);
    }
    let across_key_up = sound.level_of(sung[1].2, 1.0) - sound.level_of(sung[1].2, 0.6);
    assert_near(across_key_up, 0.4 * SLOPE * semitones(2), 0.1);

    // Each fade takes its own time, and the next syllable waits for it.
    let level = |from, to| decibels(peak(sound.between(from, to))) - HALF_SCALE_DB;
    assert!(level(0.504, 0.507) > -2.0 && level(0.518, 0.52) < -30.0);
    assert!(level(1.118, 1.122) > -10.0 && level(1.155, 1.16) < -40.0);
    assert!(level(1.29, 1.3) > -0.2 && level(1.309, 1.31) < -10.0);
    assert_eq!(peak(sound.between(1.312, 1.5)), 0.0);
    assert_eq!(peak(sound.between(2.14, 2.2)), 0.0);
    assert_near(sound.end(), 2.425, 0.008);

    let steepest = sharpest_bend(sound.between(1.6, 1.8));
    assert!(sharpest_bend(&sound.left) < 1.25 * steepest, "a click");
}

#[test]
fn four_syllables_follow_the_key_table() {
    assert_follows_the_table(&word("").render(&whole_table(), &PATCH));
    assert_follows_the_table(&word("").render(&whole_table(), &HALF_RATE));
}

#[test]
#[ignore = "needs Verilator"]
fn four_syllables_follow_the_key_table_in_the_verilog() {
    assert_follows_the_table(&word("").assert_verilog_agrees(&whole_table(), &HALF_RATE));
}

#[test]
fn continuous_mode_plays_the_whole_recording_until_key_up() {
    let song = score().note(60, 0.0, 1.2).note(60, 1.5, 1.9);
    let sound = word("mode = \"continuous\"").render(&song, &PATCH);
    for (time, hertz) in [0.27, 0.33, 0.7, 0.96].into_iter().zip(PITCHES) {
        assert_near(sound.level_of(hertz, time), 0.0, 0.5);
    }
    assert_eq!(peak(sound.between(1.002, 1.5)), 0.0);
    assert_near(sound.level_of(PITCHES[0], 1.6), 0.0, 0.15);
    assert_near(sound.end(), 1.97, 0.02);
}

#[test]
fn detached_keys_can_go_on_and_a_controller_rewinds() {
    let taps = [0.0, 0.3, 0.6, 0.9].into_iter();
    let song = taps.fold(score(), |song, time| song.note(60, time, time + 0.1));
    let folder = word("after_gap = \"continue\"\nrewind = 20\nvolume = -6");
    let sound = folder.render(&song.control(0.8, 20, 127), &PATCH);
    for (time, syllable) in [(0.03, 0), (0.33, 1), (0.63, 2), (0.93, 0)] {
        assert_near(sound.level_of(PITCHES[syllable], time), -6.0, 0.5);
    }
}

#[test]
fn a_held_fading_syllable_loses_level_at_one_steady_slope() {
    let fading = |slope: f64| move |time| sine(600.0, time) * 10_f64.powf(slope * time / 20.0);
    let given = 10.0 * decibels(0.8);
    let cases = [
        (SLOPE, "end = 0.2", 60, SLOPE),
        (SLOPE, "end = 0.2", 84, 4.0 * SLOPE),
        (SLOPE, "end = 0.1016667", 60, SLOPE),
        (SLOPE, "end = 0.2, decay = 1", 60, 0.0),
        (SLOPE, "end = 0.2, decay = 0.8", 60, given),
        (0.0, "end = 0.2, decay = 0.8", 60, given),
    ];
    for (recorded, rest, key, slope) in cases {
        let folder = syllable(0.3, fading(recorded), &format!("{{ start = 0.1, {rest} }}"));
        let sound = folder.render(&score().note(key, 0.0, 3.0), &PATCH);
        let level = |time| sound.level_of(600.0 * semitones(key - 60), time);
        let until = f64::min(2.9, 30.0 / slope.abs());
        let times = (0..100).map(|step| 0.13 + (until - 0.13) * f64::from(step) / 100.0);
        for time in times {
            let error = level(time) - level(0.13) - slope * (time - 0.13);
            assert!(error.abs() < 0.3, "{error} dB at {time} s with {rest}");
        }
    }
}

#[test]
fn a_chain_plays_each_loop_exactly_as_often_as_it_says() {
    let pitch = |time| match time {
        ..0.15 => 441.0,
        ..0.3 => 882.0,
        _ => 1323.0,
    };
    // The second loop is one period, far shorter than the flash reader can follow.
    let loops = "{ start = 0.0, end = 0.1133787, times = 4 },
        { start = 0.2, end = 0.2011338, times = 1501 },
        { start = 0.4, end = 0.4226757, times = 3 }";
    let length = 0.5 + (3.0 * 5000.0 + 1500.0 * 50.0 + 2.0 * 1000.0) / 44_100.0;
    let folder = syllable(0.5, |time| sine(pitch(time), time), loops);
    for key in [60, 67, 89] {
        let sound = folder.render(&score().note(key, 0.01, 3.0), &PATCH);
        let speed = semitones(key - 60);
        let start = sound.left.iter().position(|sample| *sample != 0.0);
        let played = (sound.end() - start.unwrap() as f64 / sound.rate) * speed;
        assert_near(played, length, 0.0005);
        for (time, hertz) in [(0.3, 441.0), (1.3, 882.0), (2.4, 1323.0)] {
            let around = sound.between((time - 0.08) / speed, (time + 0.08) / speed);
            let played = frequency(around, sound.rate);
            assert_near(cents(played, hertz * speed), 0.0, 0.2);
        }
    }
}

#[test]
fn a_rough_seam_is_mended_and_a_last_loop_still_fades_out() {
    let loops = "{ start = 0.05, end = 0.1512, times = 3 }, { start = 0.2, end = 0.3, times = 3 }";
    let folder = syllable(0.3, |time| sine(433.0, time), loops);
    let sound = folder.render(&score().note(60, 0.0, 1.0), &PATCH);
    let steady = sharpest_bend(sound.between(0.01, 0.04));
    assert!(sharpest_bend(&sound.left[480..]) < 1.5 * steady);
    assert_near(sound.end(), 0.3 + 2.0 * 0.2012, 0.001);
}

#[test]
fn an_envelope_lies_over_the_loops() {
    let envelope =
        "envelope = { attack = 0.4, decay = [0, 0.7], sustain = 0.5, release = [0, 0.7] }";
    let sound = word(envelope).render(&score().note(60, 0.0, 2.0), &PATCH);
    for (time, amplitude) in [(0.2, 0.5), (0.5, 0.75), (1.9, 0.5), (2.2, 0.125)] {
        assert_near(sound.level_of(PITCHES[0], time), decibels(amplitude), 0.4);
    }
}
