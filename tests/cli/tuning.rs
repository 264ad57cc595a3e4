//! Tunings, measured in the rendered sound.

use icetone_measure::{cents, corpus, frequency, peak};

use crate::support::{Folder, Score};

const C4: f64 = 261.625_565_3;
const SILENT: f64 = 0.0;
/// Seconds from one key to the next.
const STEP: f64 = 0.5;

#[track_caller]
fn assert_sounds(flags: &[String], keys: &[(u8, f64)]) {
    let folder = Folder::new();
    folder.write(
        "sine.toml",
        "partial = [{ harmonic = 1 }]\nenvelope.release = 0.01",
    );
    let starts = || (0..).map(|index| f64::from(index) * STEP).zip(keys);
    let score = starts().fold(Score::default(), |score, (start, &(key, _))| {
        score.note(key, start, start + 0.4)
    });
    let flags = flags
        .iter()
        .map(String::as_str)
        .chain(["--patch", "sine.toml"]);
    let flags: Vec<_> = flags.collect();
    let sound = folder.render(&score, &flags);
    for (start, &(key, hertz)) in starts() {
        let wave = sound.between(start + 0.05, start + 0.35);
        if hertz == SILENT {
            assert_eq!(peak(wave), 0.0, "{flags:?}: key {key}");
        } else {
            let error = cents(frequency(wave, sound.rate), hertz);
            assert!(
                error.abs() < 0.1,
                "{flags:?}: key {key} is {error} cents off"
            );
        }
    }
}

/// The flags for the corpus files in a list with spaces.
fn scala(files: &str) -> Vec<String> {
    let flag = |file: &str| {
        let kind = file.rsplit('.').next().unwrap();
        format!("--{kind}={}", corpus("scala").join(file).display())
    };
    files.split(' ').map(flag).collect()
}

#[test]
fn concert_pitch_moves_every_key() {
    assert_sounds(
        &["--a4=415".into()],
        &[(69, 415.0), (45, 103.75), (93, 1660.0)],
    );
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs ICETONE_CORPUS")]
fn corpus_scales_and_maps_sound_at_every_listed_frequency() {
    let expected = std::fs::read_to_string(corpus("scala/EXPECTED.txt")).unwrap();
    let mut checked = 0;
    for line in expected.lines().filter(|line| !line.contains("lenient")) {
        let words = line.split([' ', ',', ';']);
        let files = words
            .clone()
            .filter(|word| word.ends_with(".scl") || word.ends_with(".kbm"));
        let files = files.collect::<Vec<_>>().join(" ");
        let pairs = words.filter_map(|word| word.split_once('='));
        let keys = pairs.filter_map(|(key, hertz)| key.parse().ok().zip(hertz.parse().ok()));
        let mut keys: Vec<(u8, f64)> = keys.collect();
        if line.contains("black keys unmapped") {
            keys.splice(0..0, [61, 63, 66, 68, 70].map(|key| (key, SILENT)));
        }
        if !keys.is_empty() {
            assert_sounds(&scala(&files), &keys);
            checked += 1;
        }
    }
    assert_eq!(checked, 13);
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs ICETONE_CORPUS")]
fn corpus_fifths_are_pure() {
    let octaves = (36..=108)
        .step_by(12)
        .map(|key| (key, C4 * (f64::from(key) / 12.0 - 5.0).exp2()));
    let fifths = |(key, hertz): (u8, f64), keys| [(key, hertz), (key + keys, 1.5 * hertz)];
    let keys: Vec<_> = octaves.flat_map(|octave| fifths(octave, 7)).collect();
    assert_sounds(&scala("12-ET-P5.scl"), &keys);
    let octaves = (0..5).map(|octave| (60 + 2 * octave, 250.0 * f64::from(1 << octave)));
    let keys: Vec<_> = octaves.flat_map(|octave| fifths(octave, 1)).collect();
    assert_sounds(&scala("12-ET-P5.scl mapping-n60-fifths.kbm"), &keys);
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs ICETONE_CORPUS")]
fn corpus_files_that_are_odd_but_valid_are_accepted() {
    let accepted = [
        ("bad/extraline.scl", 77, 3.0 * C4),
        ("bad/empty-extra.kbm", 61, 280.0),
        ("bad/extraline-long.kbm", 60, C4),
        ("12-intune-nodesc.scl", 69, 440.0),
        ("12-intune-dosle.scl", 69, 440.0),
        ("31edo_dos_lineends.scl", 69, 319.9455),
        ("empty-note69-dosle.kbm", 69, 452.0),
        ("piano.kbm", 81, 880.0),
        ("128.kbm", 60, 261.6256),
    ];
    for (file, key, hertz) in accepted {
        assert_sounds(&scala(file), &[(key, hertz)]);
    }
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs ICETONE_CORPUS")]
fn corpus_files_that_are_wrong_are_refused_with_their_line() {
    let refused = [
        "bad/badnote.scl",
        "bad/blanknote.scl",
        "bad/missingnote.scl",
        "bad/blank-line.kbm",
        "bad/empty-bad.kbm",
        "bad/garbage-key.kbm",
        "bad/missing-note.kbm",
        "12-intune.scl mapping-whitekeys-from-59-a440.kbm",
        "12-intune.scl mapping-whitekeysalt-from-59-a440.kbm",
        "6-exact.scl mapping-a440-constant.kbm",
    ];
    let folder = Folder::new();
    folder.write("song.mid", Score::default().note(60, 0.0, 0.1).to_bytes());
    for files in refused {
        let flags = scala(files);
        let mut call = vec!["render", "song.mid", "-o", "out.wav"];
        call.extend(flags.iter().map(String::as_str));
        let message = folder.refusal(&call);
        let (_, after) = message
            .split_once(files.rsplit(' ').next().unwrap())
            .unwrap();
        assert!(after.as_bytes()[1].is_ascii_digit(), "{message}");
    }
}
