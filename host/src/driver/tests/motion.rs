//! Vibrato, glide and portamento.

use super::*;

/// The lowest and highest pitch.
fn swing(take: &Take, span: Range<f64>) -> (f64, f64) {
    let pitches = take
        .pitch_curve(span, 81)
        .into_iter()
        .map(|(_, cents)| cents);
    pitches.fold((0.0, 0.0), |(low, high), cents| {
        (cents.min(low), cents.max(high))
    })
}

#[track_caller]
fn assert_depth(take: &Take, span: Range<f64>, depth: f64) {
    let (low, high) = swing(take, span);
    assert_near(high, depth, 0.3 + 0.01 * depth);
    assert_near(low, -depth, 0.3 + 0.01 * depth);
}

/// From `start` the pitch runs straight from `offset` onto `key` in `seconds`, and stays there.
#[track_caller]
fn assert_slide(take: &Take, start: f64, offset: f64, seconds: f64, key: u8) {
    let tolerance = 0.5 + offset.abs() * (0.003 / seconds + 0.005);
    for (time, cents) in take.pitch_curve(start + 0.01..start + seconds + 0.2, key) {
        assert_near(
            cents,
            offset * (1.0 - (time - start) / seconds).max(0.0),
            tolerance,
        );
        assert!(cents * offset.signum() > -0.3, "it overshoots");
    }
    assert_near(
        take.pitch(start + seconds + 0.01..start + seconds + 0.2, key),
        0.0,
        0.1,
    );
}

#[test]
fn vibrato_has_its_rate_depth_and_delay() {
    let patch = format!("vibrato = {{ rate = 4, depth = 30, delay = 0.3 }}\n{SINE}");
    let take = Score::new().down(81).play(&patch, 1.9);
    assert_depth(&take, 0.02..0.29, 0.0);
    assert_depth(&take, 0.3..1.9, 30.0);
    let curve = take.pitch_curve(0.35..1.9, 81);
    let rises = curve
        .windows(2)
        .filter(|pair| pair[0].1 < 5.0 && pair[1].1 >= 5.0);
    let rises: Vec<f64> = rises.map(|pair| pair[0].0).collect();
    assert_near(rises[5] - rises[0], 5.0 / 4.0, 0.005);
}

#[test]
fn the_wheel_and_pressure_add_depth() {
    let cases: [(Change, f64); 4] = [
        (|score| score.control(1, 127), 60.0),
        (
            |score| score.parameter(5, 2, 0).control(1, 64),
            10.0 + 200.0 * 64.0 / 127.0,
        ),
        (
            |score| {
                score.send(|channel| Message::ChannelPressure {
                    channel,
                    pressure: 127,
                })
            },
            60.0,
        ),
        (
            |score| {
                score.send(|channel| Message::KeyPressure {
                    channel,
                    key: 81,
                    pressure: 127,
                })
            },
            60.0,
        ),
    ];
    for (change, depth) in cases {
        let patch = format!("vibrato = {{ depth = 10 }}\n{SINE}");
        let take = change(Score::new().down(81).at(0.3)).play(&patch, 0.6);
        assert_depth(&take, 0.02..0.3, 10.0);
        assert_depth(&take, 0.31..0.6, depth);
    }
    assert_depth(
        &Score::new()
            .down(81)
            .at(0.1)
            .control(1, 127)
            .play(SINE, 0.4),
        0.11..0.4,
        50.0,
    );
}

#[test]
fn glide_is_on_the_note_after_its_time() {
    for offset in [-300.0, 50.0] {
        let patch = format!("glide = {{ cents = {offset}, time = 0.2 }}\n{SINE}");
        assert_slide(
            &Score::new().down(81).play(&patch, 0.5),
            0.0,
            offset,
            0.2,
            81,
        );
    }
}

#[test]
fn portamento_starts_from_the_last_key_held_or_not() {
    let score = Score::new()
        .control(5, 64)
        .control(65, 127)
        .down(69)
        .at(0.1)
        .up(69);
    let take = score
        .at(0.2)
        .down(81)
        .at(1.0)
        .up(81)
        .at(1.1)
        .down(75)
        .play(SINE, 1.6);
    assert_near(take.pitch(0.01..0.1, 69), 0.0, 0.1);
    assert_slide(&take, 0.2, -1200.0, 0.5, 81);
    assert_slide(&take, 1.1, 600.0, 0.25, 75);
}

#[test]
fn portamento_control_names_the_start_of_one_note() {
    let score = Score::new()
        .control(5, 64)
        .control(84, 87)
        .down(81)
        .at(0.5)
        .up(81);
    let take = score.at(0.6).down(69).play(SINE, 0.8);
    assert_slide(&take, 0.0, 600.0, 0.25, 81);
    assert_near(take.pitch(0.61..0.8, 69), 0.0, 0.1);
}

#[test]
fn legato_in_mono_mode_slides_one_voice_until_portamento_is_switched_off() {
    let score = Score::new()
        .control(126, 1)
        .control(5, 64)
        .down(69)
        .at(0.1)
        .down(81)
        .up(69);
    let take = score.at(0.9).control(65, 0).down(76).play(SINE, 1.1);
    assert_slide(&take, 0.1, -1200.0, 0.5, 81);
    assert_near(take.pitch(0.91..1.1, 76), 0.0, 0.1);
    assert_eq!(take.summary.peak_partials, 1);
}

#[test]
fn controllers_during_a_portamento_do_not_disturb_it() {
    let mut score = Score::new().control(5, 64).control(84, 69).down(81);
    for step in 1..60 {
        score = score
            .at(f64::from(step) / 100.0)
            .bend(i16::from(step % 2 == 0) * 4)
            .control(11, 127 - step);
    }
    assert_slide(&score.play(SINE, 0.8), 0.0, -1200.0, 0.505, 81);
}
