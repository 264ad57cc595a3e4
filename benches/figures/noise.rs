//! What a slot that wanders costs the model, beside a plain one.

use std::time::Instant;

use icetone_model::replay;
use icetone_spec::SlotCount;
use icetone_spec::command::{Command, Extension, Packed, Partial, Voice};
use icetone_spec::envelope::{AttackSkew, Level, Rate, Segment};
use icetone_spec::gain::Gain;
use icetone_spec::pitch::{CentAddress, Interval};
use icetone_spec::wander::Wander;

const PASSES: u64 = 100_000;
/// The two are timed in turn, and the median ratio counts, as a machine's speed drifts.
const PAIRS: usize = 21;

/// The seconds that every slot takes, holding its level or decaying.
fn seconds(wander: Option<Wander>, decay: Segment) -> f64 {
    let voice = Voice {
        fresh: true,
        note: CentAddress::nearest(CentAddress::exact(1.0, 48.0)),
        gains: [Gain(10); 2],
        ..Voice::default()
    };
    let mut commands = vec![Packed::from(Command::Voice(voice))];
    commands.extend(wander.map(|wander| Packed::from(Extension::Wander(wander.mode()))));
    for slot in 0..SlotCount::MOST.get() as u16 {
        let steps = 7 * i32::from(slot);
        let partial = Partial {
            slot,
            claims: Some(AttackSkew(0)),
            interval: Interval::of_steps(wander.map_or(steps, |wander| wander.mark(steps)))
                .unwrap(),
            phase: 0,
            peak: Level::MAX,
            attack: Rate::SKIP,
            sustain: Level(300),
            decay,
        };
        commands.push(Packed::from(Command::Partial(partial)).and_start());
    }
    let timed = Vec::from_iter((0..).zip(commands));
    let start = Instant::now();
    let samples = replay(SlotCount::MOST, [].into(), 0..PASSES, &timed);
    assert_ne!(samples.last(), Some(&[0, 0]));
    start.elapsed().as_secs_f64()
}

pub fn print() {
    let decays = [
        ("held", Segment::default()),
        ("decaying", Segment(Rate::SKIP, Rate::SLOWEST)),
    ];
    for (name, decay) in decays {
        let noises = [16.0, 32.0, 64.0, 256.0].map(|passes| Wander::noise(400.0, passes));
        for wander in noises.into_iter().chain([Wander::drift(12.5, 8_192.0)]) {
            let pair = |_| seconds(Some(wander), decay) / seconds(None, decay);
            let mut ratios = Vec::from_iter((0..PAIRS).map(pair));
            ratios.sort_by(f64::total_cmp);
            println!(
                "  {name}, drawn every {} passes: {:.2} times a plain slot",
                wander.hold_passes(),
                ratios[PAIRS / 2]
            );
        }
    }
}
