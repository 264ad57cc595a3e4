use icetone_measure::{cents, frequency, peak, rms, worst_spur};
use midly::{MidiMessage, PitchBend};

use super::*;

#[test]
fn a_tone_stored_at_any_rate_plays_within_a_fifth_of_a_cent_on_every_key() {
    let hertz = |key: u8| 400.0 * semitones(f64::from(key) - 69.0);
    let (mut song, mut notes, mut time) = (score(), Vec::new(), 0.0);
    for key in 0..=127 {
        let length = f64::max(0.06, 10.0 / hertz(key));
        song = song.note(key, time, time + length + 0.01);
        notes.push((key, time + 0.005, time + 0.005 + length));
        time += length + 0.25;
    }
    let folder = Folder::new();
    for (stored, rate) in [
        (8000, "48000"),
        (22_050, "96000"),
        (44_100, "48000"),
        (44_100, "32000"),
    ] {
        let tenth = stored as usize / 10;
        folder.record("a.wav", &looped_sine(stored, 400.0, tenth..2 * tenth));
        let sound = folder.render(&song, &["--patch", "a.wav", "--rate", rate]);
        assert_eq!(sound.summary["late_fetches"], 0);
        for &(key, from, to) in &notes {
            let error = cents(frequency(sound.between(from, to), sound.rate), hertz(key));
            assert!(
                error.abs() < 0.2,
                "{error} cents on key {key} at {stored} Hz"
            );
        }
    }
}

#[test]
fn a_transposed_loop_that_ends_on_the_last_frame_has_no_tick() {
    let keys = [45, 62, 69, 76, 88, 100];
    let note = |song: Score, (key, time)| song.note(key, f64::from(time), f64::from(time) + 0.7);
    let song = keys.into_iter().zip(0..).fold(score(), note);
    let folder = Folder::new();
    for frames in [0..100, 1000..1300, 333..4433] {
        folder.record("a.wav", &looped_sine(44_100, 441.0, frames.clone()));
        let sound = folder.render(&song, &["--patch", "a.wav"]);
        for (key, time) in keys.into_iter().zip(0..) {
            let held = sound.between(f64::from(time) + 0.02, f64::from(time) + 0.69);
            let spur = worst_spur(held);
            assert!(spur < -70.0, "{spur} dB on key {key} with {frames:?}");
            assert_near(decibels(peak(held)), HALF_SCALE_DB, 0.15);
        }
    }
}

#[test]
fn a_loop_stays_seamless_and_in_tune_when_its_rate_is_lowered() {
    let folder = Folder::new();
    let hertz = 192_000.0 * 7.0 / 3001.0;
    folder.record("a.wav", &looped_sine(192_000, hertz, 777..3778));
    folder.write("a.sfz", "<region> sample=a.wav key=69");
    let rate = &folder.json(&["bank", "a.sfz"])["waves"][0]["rate"];
    assert!(rate.as_f64().unwrap() < 96_000.0);
    let sound = folder.render(&score().note(69, 0.0, 1.0), &["--patch", "a.sfz"]);
    let held = sound.between(0.002, 0.99);
    assert_near(cents(frequency(held, sound.rate), hertz), 0.0, 0.1);
    assert!(worst_spur(held) < -85.0, "{}", worst_spur(held));
}

#[test]
fn high_keys_fold_nothing_back() {
    let folder = Folder::new();
    let mut bright = recording(44_100, 0.2, |time| sine(100.0, time) + sine(5000.0, time));
    bright.loops.push(Loop::held(4410..8820));
    folder.record("a.wav", &bright);
    let sound = folder.render(&score().note(96, 0.0, 0.5), &["--patch", "a.wav"]);
    assert_near(sound.level_of(800.0, 0.3), 0.0, 0.15);
    assert!(worst_spur(sound.between(0.05, 0.45)) < -80.0);
}

#[test]
fn bend_and_tuning_move_a_wave_as_far_as_they_ask() {
    let folder = Folder::new();
    folder.record("a.wav", &looped_sine(44_100, 441.0, 0..4400));
    let bend = PitchBend::from_int(4096);
    let range = score().control(0.0, 101, 0).control(0.0, 100, 0);
    let song = range.control(0.0, 6, 24).note(79, 0.01, 0.8);
    let song = song.at(0.4, MidiMessage::PitchBend { bend });
    let sound = folder.render(&song, &["--patch", "a.wav", "--a4", "415"]);
    let unbent = 441.0 * 415.0 / 440.0 * semitones(10);
    for (from, hertz) in [(0.05, unbent), (0.5, 2.0 * unbent)] {
        let played = frequency(sound.between(from, from + 0.25), sound.rate);
        assert_near(cents(played, hertz), 0.0, 0.3);
    }
}

#[test]
fn a_wave_with_no_loop_plays_to_its_last_frame_even_when_bent_down() {
    let folder = Folder::new();
    folder.record("a.wav", &recording(22_050, 0.5, |time| sine(441.0, time)));
    let sound = folder.render(&score().note(60, 0.0, 1.0), &["--patch", "a.wav"]);
    assert_near(sound.end(), 0.5005, 0.0005);
    let bend = PitchBend::min_raw_value();
    let song = score().note(60, 0.0, 1.0);
    let song = song.at(0.1, MidiMessage::PitchBend { bend });
    let sound = folder.render(&song, &["--patch", "a.wav"]);
    assert_near(sound.end(), 0.1 + 0.4 * semitones(2), 0.002);
}

/// Sixteen waves at the flash's top speed in its shortest loops, and every partial.
fn full_load(folder: &Folder) -> (Score, [&'static str; 6]) {
    folder.record("a.wav", &looped_sine(48_000, 300.0, 0..160));
    let regions = (0..16).map(|key| format!("<region> key={} tune={}\n", 60 + key, 40 * key + 400));
    let sfz = format!("<group> sample=a.wav\n{}", regions.collect::<String>());
    folder.write("a.sfz", sfz);
    let partials = (1..=40).map(|harmonic| format!("[[partial]]\nharmonic = {harmonic}\n"));
    folder.write("b.toml", partials.collect::<String>());
    let waves = (60..76).fold(score(), |song, key| song.note(key, 0.0, 0.5));
    let bend = PitchBend::max_raw_value();
    let range = waves.control(0.1, 101, 0).control(0.1, 100, 0);
    let waves = (range.control(0.1, 6, 12)).at(0.1, MidiMessage::PitchBend { bend });
    let song = (36..60).fold(waves.channel(2), |song, key| song.strike(key, 40, 0.2, 0.5));
    (
        song,
        ["--patch", "1=a.sfz", "--patch", "2=b.toml", "--gain", "-24"],
    )
}

fn assert_all_sounded(sound: &Rendered) {
    for (name, count) in [("peak_partials", 960), ("stolen", 0), ("late_fetches", 0)] {
        assert_eq!(sound.summary[name], count, "{name}");
    }
    let at_the_limit = frequency(sound.between(0.12, 0.2), sound.rate);
    assert_near(cents(at_the_limit, 2.25 * 300.0), 0.0, 0.5);
    assert!(rms(sound.between(0.3, 0.5)) > 0.005);
}

#[test]
fn no_fetch_is_late_with_every_channel_at_top_speed_and_every_slot_in_use() {
    let folder = Folder::new();
    let (song, flags) = full_load(&folder);
    assert_all_sounded(&folder.render(&song, &flags));
}

#[test]
#[ignore = "needs Verilator"]
fn the_verilog_agrees_with_both_kinds_of_voice_at_full_load() {
    let folder = Folder::new();
    let (song, flags) = full_load(&folder);
    assert_all_sounded(&folder.assert_verilog_agrees(&song, &flags));
}
