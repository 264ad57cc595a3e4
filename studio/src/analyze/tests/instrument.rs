//! SFZ instruments made of the test notes, as patches.

use std::path::Path;

use super::noise::{rush, share};
use super::*;
use crate::pitch::Tone;
use crate::signal::Wave;

/// The patch of an SFZ whose regions play these recordings.
fn imitated(regions: &[(Recording, String)]) -> (Imitation, Patch) {
    let folder = tempfile::tempdir().unwrap();
    let mut text = String::new();
    for (index, (recording, opcodes)) in regions.iter().enumerate() {
        recording
            .write(&folder.path().join(format!("{index}.wav")))
            .unwrap();
        text += &format!("<region> sample={index}.wav {opcodes}\n");
    }
    let path = folder.path().join("test.sfz");
    std::fs::write(&path, text).unwrap();
    let imitation = Imitator::new(24).imitate(&path, None, &[]).unwrap();
    let patch = Patch::parse(&imitation.text, "test").unwrap();
    (imitation, patch)
}

fn second_harmonic(patch: &Patch, key: u8, velocity: u8) -> f64 {
    let note = patch.note(Strike::new(key, velocity), &Controllers::default());
    let partials = note.unwrap().partials;
    measure::decibels(partials[1].amplitude / partials[0].amplitude)
}

#[test]
fn zones_start_where_the_recordings_do_and_touch_follows_their_layers() {
    let layer = |hertz, second, opcodes: &str| (steady(hertz, 2.0, &[1.0, second]), opcodes.into());
    let (imitation, patch) = imitated(&[
        layer(220.0, 0.1, "lokey=55 hikey=61 pitch_keycenter=57 hivel=50"),
        layer(220.0, 0.8, "lokey=55 hikey=61 pitch_keycenter=57 lovel=51"),
        layer(440.0, 0.25, "lokey=62 hikey=70 pitch_keycenter=69"),
    ]);
    assert_eq!(
        (imitation.is_kit, &imitation.keys[..]),
        (false, &[58, 66][..])
    );
    for (key, velocity, expected) in [(61, 30, -20.0), (61, 110, -2.0), (62, 30, -12.0)] {
        let level = second_harmonic(&patch, key, velocity);
        assert!(
            (level - expected).abs() < 1.5,
            "{level} dB in {}",
            imitation.text
        );
    }
    assert_eq!(note_of(&patch, 62).partials[0].envelope.sustain, 1.0);
}

#[test]
fn a_struck_string_dies_away_as_its_recording_does() {
    let string = piano(262.0, 4e-4);
    let (_, patch) = imitated(&[(
        string.clone(),
        "lokey=59 hikey=61 pitch_keycenter=60".into(),
    )]);
    let played = play(&patch, 60, 2.0);
    for seconds in [0.0..0.3, 0.8..1.8] {
        let [real, copy] = [&string, &played].map(|it| share(it, seconds.clone(), 200.0..4000.0));
        assert!(
            (real - copy).abs() < 3.0,
            "{seconds:?}: {copy} dB for {real}"
        );
    }
}

#[test]
fn keys_that_are_not_at_their_pitch_are_a_kit_whose_kick_sweeps_and_whose_hats_choke() {
    let thud = [sine(55.0, |time| 3.0 * (-time / 0.1).exp())];
    let kick = mix(
        0.8,
        &thud,
        |time| 1200.0 * (1.0 - time / 0.08).max(0.0),
        0.0,
    );
    let hat = |decay: f64| rush(1.0, 4000.0..9000.0, move |time| 0.1 * (-time / decay).exp());
    let (imitation, patch) = imitated(&[
        (kick, "key=36".into()),
        (hat(0.02), "key=42 group=7 off_by=7".into()),
        (hat(0.15), "key=46 group=7 off_by=7 pan=40".into()),
    ]);
    assert_eq!(
        (imitation.is_kit, &imitation.keys[..]),
        (true, &[36, 42, 46][..])
    );
    let [kick, closed, open] = [36, 42, 46].map(|key| note_of(&patch, key));
    assert!(
        (kick.glide.offset.0 - 1200.0).abs() < 300.0,
        "{}",
        imitation.text
    );
    assert!(kick.one_shot && kick.choke.is_none() && open.pan > 0.2);
    assert!(closed.choke.is_some() && closed.choke == open.choke);
}

#[test]
fn a_missing_instrument_is_refused_by_name() {
    let refusal = Imitator::new(24).imitate(Path::new("lost.sfz"), None, &[]);
    assert!(refusal.unwrap_err().to_string().contains("lost.sfz"));
}

#[test]
fn a_sound_that_breaks_off_does_not_ring_on() {
    let scrape = rush(0.4, 1000.0..6000.0, |_| 0.1);
    let (_, patch) = imitated(&[(scrape, "key=60".into())]);
    let mut played = play(&patch, 60, 1.0);
    played.samples.resize(PLAYED_RATE as usize, 0.0);
    let [during, after] = [0.1..0.3, 0.6..0.8].map(|it| share(&played, it, 1000.0..6000.0));
    assert!(during > -3.0 && after < -50.0, "{during} and {after} dB");
}

/// Three modes, which are far louder in their first milliseconds than after.
fn wood_block() -> Recording {
    let mode = |hertz: f64| {
        sine(hertz, |time| {
            3.0 * (-time / 0.008).exp() + 0.3 * (-time / 0.1).exp()
        })
    };
    mix(0.6, &[mode(500.0), mode(570.0), mode(1130.0)], |_| 0.0, 0.0)
}

#[test]
fn a_drum_has_no_more_sines_than_were_allowed() {
    let block = wood_block();
    let wave = Wave::of(&block);
    for slots in 1..=6 {
        let tone = Tone::unpitched(wave, 125.0).unwrap();
        let drum = Analysis::quick(tone, wave.rate, 37, slots, Some(false)).unwrap();
        assert!(drum.slots() <= slots, "{} for {slots}", drum.slots());
    }
}

#[test]
fn a_drums_modes_keep_the_blow_that_is_over_before_they_can_be_told_apart() {
    let block = wood_block();
    let hat = rush(1.0, 4000.0..9000.0, |time| 0.1 * (-time / 0.02).exp());
    let (_, patch) = imitated(&[(block.clone(), "key=37".into()), (hat, "key=42".into())]);
    // With no taper, which would hide the blow and weigh the modes' beats.
    let knock = |sound: &Recording| {
        let level = |seconds| measure::rms(&wide(Wave::of(sound).during(seconds).samples));
        measure::decibels(level(0.0..0.03) / level(0.1..0.3))
    };
    let [real, copy] = [&block, &play(&patch, 37, 0.6)].map(knock);
    assert!((real - copy).abs() < 2.0, "{copy} dB for {real}");
}
