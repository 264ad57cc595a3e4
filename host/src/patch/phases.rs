//! Start phases that keep the peak of a wave low.

use std::f64::consts::TAU;

/// Points at which the wave is examined, over two periods of the note.
const POINTS: usize = 512;
const PERIODS: f64 = 2.0;
/// Phases tried for each sine.
const CHOICES: u8 = 8;
const ROUNDS: usize = 3;

/// A sine whose phase, in turns, may still be open.
pub(super) struct Sine {
    pub ratio: f64,
    pub amplitude: f64,
    pub phase: Option<f64>,
}

/// A sine's wave at phase 0 and at a quarter turn, from which any phase can be mixed.
struct Quadrature(Vec<(f32, f32)>);

impl Quadrature {
    fn of(sine: &Sine) -> Self {
        let point = |index: usize| {
            let turns = PERIODS * sine.ratio * index as f64 / POINTS as f64;
            let (sin, cos) = (TAU * turns).sin_cos();
            ((sine.amplitude * sin) as f32, (sine.amplitude * cos) as f32)
        };
        Self((0..POINTS).map(point).collect())
    }

    fn at(&self, phase: f64) -> impl Iterator<Item = f32> {
        let (sin, cos) = ((TAU * phase) as f32).sin_cos();
        self.0
            .iter()
            .map(move |point| point.0 * cos + point.1 * sin)
    }

    fn add_to(&self, wave: &mut [f32], phase: f64, sign: f32) {
        for (sum, point) in wave.iter_mut().zip(self.at(phase)) {
            *sum += sign * point;
        }
    }

    /// The phase that gives the least sum of eighth powers, a smooth stand-in for the peak.
    fn best_against(&self, wave: &[f32]) -> f64 {
        let cost = |phase| -> f64 {
            let sums = wave.iter().zip(self.at(phase));
            sums.map(|(rest, own)| f64::from(rest + own).powi(8)).sum()
        };
        let mut best = (0.0, cost(0.0));
        for phase in (1..CHOICES).map(|choice| f64::from(choice) / f64::from(CHOICES)) {
            let cost = cost(phase);
            // The margin keeps rounding from deciding between equals.
            if cost < 0.999 * best.1 {
                best = (phase, cost);
            }
        }
        best.0
    }
}

/// A phase for each sine. The open ones are chosen in turn, the strongest first.
///
/// Detuned copies start together, so that a unison beats from its loudest and not from silence.
pub(super) fn spread(sines: &[Sine]) -> Vec<f64> {
    let is_copy = |one: &Sine, other: &Sine| {
        one.phase == other.phase && (one.ratio / other.ratio - 1.0).abs() < 0.002
    };
    let mut unisons: Vec<Sine> = Vec::new();
    let mut unison_of = Vec::new();
    for sine in sines {
        let found = unisons.iter().position(|unison| is_copy(unison, sine));
        unison_of.push(found.unwrap_or(unisons.len()));
        match found {
            Some(index) => unisons[index].amplitude += sine.amplitude,
            None => unisons.push(Sine { ..*sine }),
        }
    }
    let phases = search(&unisons);
    unison_of.into_iter().map(|index| phases[index]).collect()
}

fn search(sines: &[Sine]) -> Vec<f64> {
    let waves: Vec<_> = sines.iter().map(Quadrature::of).collect();
    let mut phases: Vec<_> = sines.iter().map(|sine| sine.phase).collect();
    let mut sum = [0.0; POINTS];
    let mut open = Vec::new();
    for (index, phase) in phases.iter().enumerate() {
        match phase {
            Some(phase) => waves[index].add_to(&mut sum, *phase, 1.0),
            None => open.push(index),
        }
    }
    open.sort_by(|&one, &other| sines[other].amplitude.total_cmp(&sines[one].amplitude));
    for &index in open.iter().cycle().take(ROUNDS * open.len()) {
        if let Some(old) = phases[index] {
            waves[index].add_to(&mut sum, old, -1.0);
        }
        let best = *phases[index].insert(waves[index].best_against(&sum));
        waves[index].add_to(&mut sum, best, 1.0);
    }
    phases.into_iter().flatten().collect()
}
