use std::f64::consts::TAU;

use super::*;

fn series(keys: &str) -> Note {
    note(
        &format!("envelope.decay = [0, 4]\nseries = [{{ {keys} }}]"),
        60,
    )
}

#[test]
fn a_series_spells_out_the_classic_waves() {
    let saw = series("harmonics = 3, shape = 'saw'");
    assert_near(&levels(&saw), &[0.0, -6.02, -9.54]);
    let square = series("harmonics = 5, shape = 'square'");
    assert_near(&ratios(&square), &[1.0, 3.0, 5.0]);
    let triangle = series("harmonics = 4, shape = 'triangle', level = -1");
    assert_near(&levels(&triangle), &[-1.0, -20.085]);
}

#[test]
fn a_series_takes_levels_a_slope_and_damping() {
    let row = series("ratios = [1, 2, 4], levels = [0, -1, -2], slope = -3, damping = 1");
    assert_near(&levels(&row), &[0.0, -4.0, -8.0]);
    assert_near(&decays(&row), &[4.0, 2.0, 1.0]);
    assert_near(&ratios(&series("levels = [0, -5]")), &[1.0, 2.0]);
}

#[test]
fn a_pluck_leaves_out_the_partials_with_a_node_there() {
    let plucked = series("harmonics = 5, pluck = 0.25");
    assert_near(&ratios(&plucked), &[1.0, 2.0, 3.0, 5.0]);
    assert_near(&levels(&plucked), &[-3.01, 0.0, -3.01, -3.01]);
}

#[test]
fn chorus_copies_share_the_power() {
    let chorus = series("harmonics = [2], chorus = [-7, 7], cents = 1");
    let cents = ratios(&chorus)
        .into_iter()
        .map(|ratio| Cents::of_ratio(ratio).0);
    assert_near(&cents.collect::<Vec<_>>(), &[1194.0, 1208.0]);
    assert_near(&levels(&chorus), &[-3.01, -3.01]);
}

#[test]
fn noise_fills_its_band_with_the_power_of_one_partial_on_any_key() {
    for key in [40, 80] {
        let noise = note(
            "noise = [{ band = [1000, 4000], count = 20, slope = -3 }]",
            key,
        );
        let hertz = ratios(&noise)
            .into_iter()
            .map(|ratio| ratio * noise.frequency.0);
        let below = |edge| hertz.clone().filter(|hertz| *hertz < edge).count();
        assert_eq!([below(1000.0), below(2000.0), below(4000.0)], [0, 10, 20]);
        let power = noise.partials.iter().map(|sine| sine.amplitude.powi(2));
        assert_near(&[power.sum()], &[1.0]);
    }
}

#[test]
fn curves_join_their_points_and_are_level_beyond_them() {
    let scaled = patch(
        "inharmonicity = 0.001
        envelope.decay = [0, 2]
        partial = [{ harmonic = 10 }]
        [by_key]
        level = { C3 = 6, C5 = 0 }
        decay = { C3 = 4, C5 = 1 }
        stretch = { C3 = -10, C5 = 30 }
        inharmonicity = { C3 = 1, C5 = 4 }
        pan = { C3 = -1, C5 = 0 }
        [by_velocity]
        level = { 27 = -20, 127 = 0 }
        decay = { 27 = 0.25, 127 = 1 }",
    );
    let facts = |key, velocity| {
        let note = play(&scaled, key, velocity, &[]);
        let stretch = note.frequency.above(Hertz::of_key(key.into()));
        [
            note.gain.0,
            decays(&note)[0],
            stretch.0,
            ratios(&note)[0],
            note.pan,
        ]
    };
    assert_near(&facts(20, 127), &[6.0, 8.0, -10.0, 10.483, -1.0]);
    assert_near(&facts(60, 77), &[-7.0, 2.0, 10.0, 10.944, -0.5]);
    assert_near(&facts(99, 1), &[-20.0, 0.5, 30.0, 11.809, 0.0]);
}

#[test]
fn brightness_tilts_the_spectrum_and_keeps_its_power() {
    let touchy =
        patch("series = [{ harmonics = [1, 4] }]\nby_velocity.brightness = { 1 = -6, 127 = 0 }");
    assert_near(&levels(&play(&touchy, 60, 127, &[])), &[0.0, 0.0]);
    assert_near(&levels(&play(&touchy, 60, 1, &[])), &[2.745, -9.255]);
}

#[test]
fn a_formant_stays_put_and_the_floor_drops_what_it_hides() {
    let text = "floor = -15
        series = [{ harmonics = [1, 2, 4] }]
        by_frequency.level = { 440 = 0, 1760 = -20 }";
    assert_near(&levels(&note(text, 57)), &[0.0, 0.0, -10.0]);
    assert_near(&levels(&note(text, 69)), &[0.0, -10.0]);
}

const ZONES: &str = "
    [[zone]]
    key = 'C3'
    envelope.decay = [0, 8]
    partial = [{ harmonic = 1 }, { harmonic = 2 }, { ratio = 2.7 }]
    [[zone]]
    key = 'C5'
    gain = -4
    envelope.decay = [0, 2]
    partial = [{ ratio = 2.8 }, { harmonic = 3 }, { harmonic = 1, level = -200 }]";

#[test]
fn keys_between_zones_blend_partial_by_partial() {
    let middle = note(ZONES, 60);
    assert_near(&ratios(&middle), &[1.0, 2.0, 2.7495, 3.0]);
    assert_near(&levels(&middle), &[-6.02, -6.02, 0.0, -6.02]);
    assert_near(&decays(&middle), &[4.0, 8.0, 4.0, 2.0]);
    assert_eq!(middle.gain, Decibels(-2.0));
    assert_eq!(note(ZONES, 0).partials, note(ZONES, 48).partials);
    assert_eq!(note(ZONES, 127).partials, note(ZONES, 72).partials);
}

#[test]
fn without_blending_a_zone_reaches_up_to_the_next() {
    let split = format!("blend = false\n{ZONES}");
    assert_eq!(note(&split, 71).partials, note(ZONES, 48).partials);
    assert_eq!(note(&split, 72).partials, note(ZONES, 72).partials);
}

#[test]
fn stops_combine_in_shared_slots_and_keep_their_places() {
    let organ = patch(
        "stop = [
            { controller = 102, series = [{ harmonics = 2 }] },
            { controller = 103, on = false, ratio = 2, series = [{ harmonics = 2 }] },
        ]",
    );
    let with = |controls| play(&organ, 60, 127, controls);
    assert_near(&levels(&with(&[])), &[0.0, 0.0, -999.0]);
    assert_near(&levels(&with(&[(103, 64)])), &[0.0, 6.02, 0.0]);
    assert_near(
        &levels(&with(&[(102, 63), (103, 127)])),
        &[-999.0, 0.0, 0.0],
    );
    assert_near(&ratios(&with(&[(102, 0)])), &[1.0, 2.0, 4.0]);
    assert!(organ.follows(103) && organ.follows(11) && !organ.follows(104));
}

#[test]
fn a_drawbar_has_steps_of_3_db_and_closes_fully() {
    let organ = patch("stop = [{ controller = 16, drawbar = 6, partial = [{ ratio = 1 }] }]");
    let level = |controls: &[_]| levels(&play(&organ, 60, 127, controls))[0];
    let found = [
        level(&[]),
        level(&[(16, 127)]),
        level(&[(16, 16)]),
        level(&[(16, 0)]),
    ];
    assert_near(&found, &[-6.0, 0.0, -20.976, -999.0]);
}

#[test]
fn loudness_follows_the_swell_the_stops_and_the_amount() {
    let organ = |amount: f64| {
        patch(&format!(
            "loudness = 'Fletcher-Munson'
            loudness_amount = {amount}
            by_expression.level = {{ 0 = -40, 127 = 0 }}
            stop = [
                {{ controller = 102, partial = [{{ harmonic = 1 }}] }},
                {{ controller = 103, partial = [{{ harmonic = 1, level = 19.956 }}] }},
            ]"
        ))
    };
    // At C2 the contours lie 5.12 dB above 1 kHz at 80 phons, and 30.15 dB at 40.
    let gain = |amount, controls: &[_]| play(&organ(amount), 36, 127, controls).gain.0;
    let found = [
        gain(1.0, &[]),
        gain(0.5, &[]),
        gain(1.0, &[(11, 0)]),
        gain(1.0, &[(103, 0)]),
    ];
    for (found, expected) in found.into_iter().zip([5.1, 2.55, 30.2 - 40.0, 17.65]) {
        assert!((found - expected).abs() < 0.1, "{found} dB, not {expected}");
    }
}

#[test]
fn drums_keep_their_pitch_and_other_keys_are_silent() {
    let kit = patch(
        "envelope = { decay = [0, 1], sustain = 0 }
        drum = [
            { key = 41, hertz = 80, pan = 0.5, choke = 2, gain = -1, partial = [{ ratio = 1.5 }] },
            { key = 43, like = 41, hertz = 100, gain = -2, length = 0.5 },
            { key = 45, like = 41, envelope.sustain = 1 },
        ]",
    );
    let detuned = Strike {
        frequency: Hertz(999.0),
        ..Strike::new(43, 127)
    };
    let tom = kit.note(detuned, &Controllers::default()).unwrap();
    assert_eq!(
        (tom.frequency, tom.gain, tom.pan),
        (Hertz(100.0), Decibels(-3.0), 0.5)
    );
    assert_eq!(
        (tom.one_shot, tom.choke, decays(&tom)),
        (true, Some(2), vec![0.5])
    );
    assert!(!play(&kit, 45, 127, &[]).one_shot);
    assert_eq!(
        kit.note(Strike::new(42, 127), &Controllers::default()),
        None
    );
}

#[test]
fn spread_phases_lower_the_peak_and_respect_given_ones() {
    let peak = |note: &Note| {
        let sine =
            |p: &Partial, turns: f64| p.amplitude * (TAU * (p.ratio * turns + p.phase)).sin();
        let wave = |step| {
            note.partials
                .iter()
                .map(|p| sine(p, f64::from(step) / 2000.0))
                .sum::<f64>()
        };
        (0..2000).map(wave).fold(0.0, |most, x| x.abs().max(most))
    };
    let buzz = "partial = [{ harmonic = 21, phase = 0.3 }]\nseries = [{ harmonics = 20 }]";
    let spread = note(&format!("phases = 'spread'\n{buzz}"), 60);
    assert!(peak(&spread) < 0.45 * peak(&note(buzz, 60)));
    assert_eq!(spread.partials[0].phase, 0.3);
}
