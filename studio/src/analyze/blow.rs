//! The first milliseconds of a drum's chief modes, which are over before a window can tell the
//! modes apart. The noise leaves them out too, so without this a drum would ring but not knock.

use std::f64::consts::TAU;

use super::partial::Partial;
use super::shape::Shape;
use crate::signal::{Wave, decibels};

/// The middle and the length of the window that sees the blow, in seconds.
const MIDDLE: f64 = 0.008;
const WINDOW: f64 = 0.05;
/// The decay of a blow, in seconds.
const DECAY: f64 = 0.08;
/// So many modes are looked at, and get a blow if they lack more decibels than this.
const CHIEF_MODES: usize = 5;
const LACKING: f64 = 2.0;

/// Gives the strongest of a drum's `partials` what they lack at the start of its `body`, as far as
/// all then fit in `most_slots`.
pub(super) fn restore(partials: &mut [Partial], body: Wave, most_slots: usize) {
    let played = |slots: &[(f64, Shape)], hertz: f64| {
        let samples = &opening(slots, body);
        let spectrum = Wave { samples, ..body }.spectrum(MIDDLE, WINDOW);
        spectrum.band(hertz, 0.0)
    };
    let recorded = body.spectrum(MIDDLE, WINDOW);
    let levels = partials.iter().map(|it| recorded.band(it.line.hertz, 0.0));
    let mut chief = Vec::from_iter(levels.enumerate());
    chief.sort_by(|a, b| b.1.total_cmp(&a.1));
    for (index, heard) in chief.into_iter().take(CHIEF_MODES) {
        let slots = partials
            .iter()
            .flat_map(|it| it.shapes.iter().map(|shape| (it.line.hertz, *shape)));
        let (slots, hertz) = (Vec::from_iter(slots), partials[index].line.hertz);
        let so_far = played(&slots, hertz);
        if decibels(heard / so_far) < LACKING {
            continue;
        }
        // Where a mode has two slots, the first is its prompt one.
        let shapes = &mut partials[index].shapes;
        if let [only] = shapes[..] {
            if slots.len() >= most_slots {
                continue;
            }
            shapes.insert(0, silent_blow(only));
        }
        let unit = Shape {
            peak: 1.0,
            ..shapes[0]
        };
        if unit.attack < MIDDLE {
            shapes[0].peak += (heard - so_far) / played(&[(hertz, unit)], hertz);
        }
    }
}

fn silent_blow(mode: Shape) -> Shape {
    Shape {
        peak: 0.0,
        attack: mode.attack.min(MIDDLE / 2.0),
        shoulder: 0.0,
        decay: DECAY.min(mode.decay / 2.0),
        ..mode
    }
}

/// As much of these slots, each with its frequency, as the window sees at the `body`'s rate.
fn opening(slots: &[(f64, Shape)], body: Wave) -> Vec<f32> {
    let sample = |frame: usize| {
        let time = frame as f64 / body.rate;
        let sine = |(hertz, shape): &(f64, Shape)| shape.at(time).re * (TAU * hertz * time).sin();
        slots.iter().map(sine).sum::<f64>() as f32
    };
    (0..body.frames(MIDDLE + WINDOW / 2.0))
        .map(sample)
        .collect()
}
