//! The opcodes that say when a region starts and stops.

use std::collections::BTreeSet;

use icetone_host::bank::{Condition, Keymap, Off, Region, Trigger};

use super::opcodes::Opcodes;
use crate::place::InputError;

const TRIGGERS: [(&str, Trigger); 5] = [
    ("attack", Trigger::Attack),
    ("first", Trigger::First),
    ("legato", Trigger::Legato),
    ("release", Trigger::Release),
    ("release_key", Trigger::KeyUp),
];
/// Conditions that are not played, and where each rests. Regions that need more are left out,
/// since they would otherwise all sound at once.
const AT_REST: [(&str, f64); 4] = [
    ("bend", 0.0),
    ("chanaft", 0.0),
    ("polyaft", 0.0),
    ("bpm", 120.0),
];

#[derive(Clone, Copy)]
enum OffMode {
    Fast,
    Normal,
    Time,
}

/// Reads them into a region. Returns whether a key can start it.
pub(super) fn read(
    opcodes: &mut Opcodes,
    region: &mut Region,
    keymap: &mut Keymap,
) -> Result<bool, InputError> {
    let keys = [opcodes.key("lokey")?, opcodes.key("hikey")?];
    let keys = range(keys);
    let velocities = range([opcodes.number("lovel")?, opcodes.number("hivel")?]);
    region.keys = keys.unwrap_or_default();
    region.velocities = velocities.unwrap_or_default();
    region.trigger = (opcodes.word("trigger", &TRIGGERS)?).unwrap_or(Trigger::Attack);
    let turns = opcodes.within("seq_length", 0.0..=255.0)?.unwrap_or(1.0);
    let turn = opcodes.within("seq_position", 0.0..=255.0)?.unwrap_or(1.0);
    region.turn = [(turn - 1.0) as u8, (turns as u8).max(1)];
    let when_dead = opcodes.word("rt_dead", &[("on", true), ("off", false)])?;
    if region.trigger == Trigger::Release && when_dead != Some(true) {
        region.conditions.push(Condition::StillSounding);
    }
    conditions(opcodes, &mut region.conditions)?;
    switches(opcodes, &mut region.conditions, keymap)?;
    groups(opcodes, region)?;
    Ok(keys.is_some() && velocities.is_some() && plays_at_rest(opcodes)?)
}

fn conditions(opcodes: &mut Opcodes, conditions: &mut Vec<Condition>) -> Result<(), InputError> {
    let channels = [opcodes.number("lochan")?, opcodes.number("hichan")?];
    if channels != [None; 2] {
        let from_zero = channels.map(|channel| channel.map(|channel| channel - 1.0));
        conditions.push(Condition::Channels(range(from_zero).unwrap_or([1, 0])));
    }
    let chance = [opcodes.number("lorand")?, opcodes.number("hirand")?];
    if chance != [None; 2] {
        let ends = [chance[0].unwrap_or(0.0), chance[1].unwrap_or(1.0)];
        conditions.push(Condition::Chance(ends.map(|end| end as f32)));
    }
    for number in controllers(opcodes, "locc", "hicc") {
        let low = opcodes.number(&format!("locc{number}"))?;
        let high = opcodes.number(&format!("hicc{number}"))?;
        let values = range([low, high]).unwrap_or([1, 0]);
        conditions.push(Condition::Controller(number, values));
    }
    Ok(())
}

fn switches(
    opcodes: &mut Opcodes,
    conditions: &mut Vec<Condition>,
    keymap: &mut Keymap,
) -> Result<(), InputError> {
    let mut key = |name| Ok::<_, InputError>(opcodes.key(name)?.map(|key| key as u8));
    let last = key("sw_last")?;
    let last = (key("sw_lolast")?.or(last)).zip(key("sw_hilast")?.or(last));
    let area = key("sw_lokey")?.zip(key("sw_hikey")?);
    conditions.extend(last.map(|(low, high)| Condition::LastSwitch([low, high])));
    conditions.extend(key("sw_down")?.map(Condition::KeyDown));
    conditions.extend(key("sw_up")?.map(Condition::KeyUp));
    conditions.extend(key("sw_previous")?.map(Condition::PreviousKey));
    keymap.first_switch = key("sw_default")?.or(keymap.first_switch);
    // Many files give the whole keyboard as the area, which must not make every note a switch.
    let area = area.filter(|(low, high)| last.is_some() && high.abs_diff(*low) < 24);
    for (low, high) in last.into_iter().chain(area) {
        keymap.switches.extend(low..=high);
        keymap.switches.sort_unstable();
        keymap.switches.dedup();
    }
    Ok(())
}

fn groups(opcodes: &mut Opcodes, region: &mut Region) -> Result<(), InputError> {
    let group = |number: f64| number as i64 as i32;
    region.group = opcodes.number("group")?.map_or(0, group);
    let off_by = opcodes.number("off_by")?.map(group);
    region.off_by = off_by.filter(|group| *group != 0);
    let modes = [
        ("fast", OffMode::Fast),
        ("normal", OffMode::Normal),
        ("time", OffMode::Time),
    ];
    let time = opcodes.positive("off_time")?;
    region.off = match opcodes.word("off_mode", &modes)? {
        Some(OffMode::Normal) => Off::Release,
        Some(OffMode::Fast) => Off::Fade(0.0),
        Some(OffMode::Time) | None => Off::Fade(time.unwrap_or(0.0).min(100.0) as f32),
    };
    let limit = |count: Option<f64>| count.map(|count| count as u8).filter(|count| *count > 0);
    // `polyphony` can also name a legato mode, which is not played.
    let is_count = |written: &super::opcodes::Written| !written.value.starts_with("legato");
    if opcodes.peek("polyphony").is_some_and(is_count) {
        region.polyphony = limit(opcodes.positive("polyphony")?);
    }
    region.key_polyphony = limit(opcodes.positive("note_polyphony")?);
    Ok(())
}

/// Leaves these opcodes in place, to be listed as not played.
fn plays_at_rest(opcodes: &Opcodes) -> Result<bool, InputError> {
    let mut opcodes = opcodes.clone();
    let stems = ["on_locc", "on_hicc", "start_locc", "start_hicc"];
    let mut plays = stems.iter().all(|stem| opcodes.numbered(stem).is_empty());
    for (name, rest) in AT_REST {
        let low = opcodes.number(&format!("lo{name}"))?;
        let high = opcodes.number(&format!("hi{name}"))?;
        plays &= (low.unwrap_or(rest)..=high.unwrap_or(rest)).contains(&rest);
    }
    Ok(plays)
}

/// The MIDI controllers that either stem names.
pub(super) fn controllers(opcodes: &Opcodes, low: &str, high: &str) -> BTreeSet<u8> {
    let named = [low, high].map(|stem| opcodes.numbered(stem));
    let numbers = named.into_iter().flatten().map(|(_, number)| number);
    numbers.filter(|number| *number < 128).collect()
}

/// The MIDI values between two ends, if there are any.
fn range([low, high]: [Option<f64>; 2]) -> Option<[u8; 2]> {
    let low = low.unwrap_or(0.0).max(0.0);
    let high = high.unwrap_or(127.0).min(127.0);
    (low <= high).then_some([low as u8, high as u8])
}
