//! Whole files, from bytes to timed messages.

use std::time::Duration;

use super::{Message, Song};

const END: &[u8] = &[0, 0xff, 0x2f, 0];
/// Keys 60 and 62, 96 ticks each.
const TWO_NOTES: &[u8] = &[0, 0x90, 60, 99, 96, 60, 0, 0, 62, 99, 96, 62, 0];
/// One beat a second.
const SLOW: &[u8] = &[0, 0xff, 0x51, 3, 0x0f, 0x42, 0x40];

fn file(format: u8, division: u16, tracks: &[&[u8]]) -> Vec<u8> {
    let mut bytes = [b"MThd", &[0, 0, 0, 6, 0, format, 0, tracks.len() as u8][..]].concat();
    bytes.extend(division.to_be_bytes());
    for track in tracks {
        let length = (track.len() + END.len()) as u32;
        bytes.extend([b"MTrk", &length.to_be_bytes()[..], track, END].concat());
    }
    bytes
}

fn song(bytes: &[u8]) -> Song {
    Song::parse(bytes, "a.mid", None).unwrap()
}

fn refusal(bytes: &[u8]) -> String {
    Song::parse(bytes, "a.mid", None).unwrap_err().to_string()
}

/// The millisecond and key of each note.
fn notes(song: &Song) -> Vec<(u128, u8)> {
    let note = |event: &super::Event| match event.message {
        Message::NoteOn { key, .. } => Some((event.time.as_millis(), key)),
        _ => None,
    };
    song.events().iter().filter_map(note).collect()
}

#[test]
fn a_tempo_in_one_track_times_all_of_them() {
    let late_tempo = [&[48], &SLOW[1..]].concat();
    let song = song(&file(1, 96, &[TWO_NOTES, &late_tempo]));
    assert_eq!(notes(&song), [(0, 60), (750, 62)]);
    assert_eq!((song.length().as_millis(), song.warning()), (1750, None));
}

#[test]
fn format_2_tracks_follow_each_other_at_their_own_tempo() {
    let song = song(&file(2, 96, &[&[SLOW, TWO_NOTES].concat(), TWO_NOTES]));
    assert_eq!(notes(&song), [(0, 60), (1000, 62), (2000, 60), (2500, 62)]);
}

#[test]
fn smpte_time_ignores_the_tempo() {
    for (division, second_note) in [(0xe728, 96), (0xe804, 1000), (0xe301, 3203), (0xe201, 3200)] {
        let song = song(&file(0, division, &[&[SLOW, TWO_NOTES].concat()]));
        assert_eq!(notes(&song)[1], (second_note, 62));
    }
}

#[test]
fn rmid_is_unwrapped() {
    let inner = file(0, 96, &[TWO_NOTES]);
    let length = (inner.len() as u32).to_le_bytes();
    let head = b"RIFF\0\0\0\0RMIDDISP\x01\0\0\0x\0data";
    let wrapped = song(&[head, &length[..], &inner, b"\0LIST\0\0\0\0"].concat());
    assert_eq!(
        (wrapped.events(), wrapped.warning()),
        (song(&inner).events(), None)
    );
}

#[test]
fn system_exclusive_packets_are_joined() {
    let track = [0, 0xf0, 2, 1, 2, 9, 0xf7, 2, 3, 0xf7];
    assert_eq!(
        song(&file(0, 96, &[&track])).events()[0].message,
        Message::SysEx([1, 2, 3].into())
    );
}

#[test]
fn any_wrong_track_length_loses_no_note() {
    let whole = file(1, 96, &[TWO_NOTES, TWO_NOTES]);
    for length in [0, 5, 16, 18, 30, 255] {
        let mut bytes = whole.clone();
        bytes[21] = length;
        let repaired = song(&bytes);
        assert_eq!(repaired.events(), song(&whole).events(), "length {length}");
        assert!(repaired.warning().unwrap().starts_with("a.mid: damaged"));
    }
}

#[test]
fn a_file_cut_anywhere_is_refused_or_warned_of() {
    let whole = file(1, 96, &[TWO_NOTES, TWO_NOTES]);
    for length in 0..whole.len() {
        let outcome = Song::parse(&whole[..length], "a.mid", None);
        assert!(
            outcome.ok().is_none_or(|song| song.warning().is_some()),
            "length {length}"
        );
    }
}

#[test]
fn impossible_headers_are_refused_by_name() {
    assert!(refusal(b"RIFF\0\0\0\0WAVE").starts_with("a.mid: this is not a MIDI file"));
    assert!(refusal(&file(3, 96, &[TWO_NOTES])).contains("format 3"));
    for division in [0, 0xe700, 0x8001] {
        assert!(refusal(&file(0, division, &[TWO_NOTES])).contains("time division"));
    }
}

#[test]
fn hours_are_allowed_but_years_only_in_part() {
    let hours = file(0, 1, &[&[TWO_NOTES, &[0x83, 0x80, 0, 60, 0]].concat()]);
    assert_eq!(song(&hours).length().as_secs(), 96 + 24_576);
    let years = file(
        0,
        1,
        &[&[TWO_NOTES, &[0xff, 0xff, 0xff, 0x7f, 60, 0]].concat()],
    );
    assert!(refusal(&years).contains("--seconds"));
    let start = Song::parse(&years, "a.mid", Some(Duration::from_secs(9))).unwrap();
    assert_eq!(
        (notes(&start), start.length().as_secs()),
        (vec![(0, 60)], 9)
    );
}

#[test]
fn a_mangled_file_is_refused_or_gives_ordered_events() {
    let whole = file(
        1,
        96,
        &[&[SLOW, &[0, 0xf0, 2, 1, 0xf7]].concat(), TWO_NOTES],
    );
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..20_000 {
        let mut bytes = whole.clone();
        for _ in 0..random.usize(1..6) {
            bytes[random.usize(..whole.len())] = random.u8(..);
        }
        let Ok(song) = Song::parse(&bytes, "a.mid", None) else {
            continue;
        };
        assert!(song.events().is_sorted_by_key(|event| event.time));
        assert!(
            song.events()
                .iter()
                .all(|event| event.time <= song.length())
        );
        assert!(notes(&song).iter().all(|&(_, key)| key < 128));
    }
}

#[test]
#[cfg_attr(not(corpus), ignore = "needs ICETONE_CORPUS")]
fn corpus_files_have_the_notes_and_length_that_they_promise() {
    let folder = icetone_measure::corpus("midi/conformance");
    let expected = std::fs::read_to_string(folder.join("EXPECTED.txt")).unwrap();
    let entries: Vec<_> = expected
        .split("\n\n")
        .filter(|entry| entry.starts_with("test-"))
        .collect();
    assert!(entries.len() > 70);
    for entry in entries {
        let name = entry.lines().next().unwrap();
        let outcome = Song::load(&folder.join(name), None);
        if entry.contains("no MThd") {
            assert!(outcome.unwrap_err().to_string().contains("not a MIDI file"));
            continue;
        }
        let song = outcome.unwrap();
        let keys: Vec<_> = notes(&song)
            .iter()
            .map(|(_, key)| key.to_string())
            .collect();
        // The listed length is that of the longest track, and format 2 plays two in turn.
        let seconds =
            song.length().as_secs_f64() / if entry.contains("format 2") { 2.0 } else { 1.0 };
        assert!(
            entry.contains(&format!(" {seconds:.1} s, {} notes", keys.len())),
            "{name}"
        );
        if entry.contains("; keys 60 62 64 65 67 69 71 72]") {
            assert_eq!(keys.join(" "), "60 62 64 65 67 69 71 72", "{name}");
        }
        let damaged = ["corrupt", "illegal", "running-status", "2-tracks-type-0"];
        assert_eq!(
            song.warning().is_some(),
            damaged.iter().any(|word| name.contains(word)),
            "{name}"
        );
    }
}
