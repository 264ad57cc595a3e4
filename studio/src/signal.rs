//! The measurements that pitch detection, looping, slicing, analysis and plots are built from.

use std::cell::RefCell;
use std::f64::consts::TAU;
use std::ops::Range;

use realfft::RealFftPlanner;
use realfft::num_complex::Complex;

/// Stands for silence, so that levels stay finite.
pub(crate) const SILENCE_DB: f64 = -160.0;
/// A Blackman-Harris window's main lobe reaches this many bins to each side.
pub(crate) const LOBE_BINS: f64 = 4.0;
/// That window passes as much noise as this many bins.
const NOISE_BINS: f64 = 2.0044;
const BLACKMAN_HARRIS: [f64; 4] = [0.35875, 0.48829, 0.14128, 0.01168];

thread_local! {
    static PLANNER: RefCell<RealFftPlanner<f64>> = RefCell::new(RealFftPlanner::new());
}

/// One channel of sound, borrowed.
#[derive(Clone, Copy)]
pub(crate) struct Wave<'a> {
    pub samples: &'a [f32],
    pub rate: f64,
}

impl<'a> Wave<'a> {
    pub fn of(recording: &'a crate::audio::Recording) -> Self {
        Self {
            samples: &recording.samples,
            rate: recording.rate.into(),
        }
    }

    pub fn seconds(self) -> f64 {
        self.samples.len() as f64 / self.rate
    }

    /// The frames in a length of time.
    pub fn frames(self, seconds: f64) -> usize {
        (seconds * self.rate).round() as usize
    }

    /// As much of a stretch, in seconds, as there is.
    pub fn during(self, seconds: Range<f64>) -> Self {
        let end = self.frames(seconds.end).min(self.samples.len());
        let samples = &self.samples[self.frames(seconds.start).min(end)..end];
        Self { samples, ..self }
    }

    /// The frames within half of `length` of `time`, with silence beyond the ends.
    pub fn around(self, time: f64, length: f64) -> impl ExactSizeIterator<Item = f64> + 'a {
        let count = self.frames(length).max(4);
        let first = self.frames(time).wrapping_sub(count / 2);
        let sample = move |n| self.samples.get(first.wrapping_add(n));
        (0..count).map(move |n| sample(n).map_or(0.0, |x| f64::from(*x)))
    }

    /// The level in dBFS, without any offset, of a `window` centred on each multiple of `step`.
    pub fn levels(self, step: f64, window: f64) -> Vec<f64> {
        let level = |index: usize| {
            let time = index as f64 * step;
            let part = self.during(time - window / 2.0..time + window / 2.0);
            decibels(deviation(part.samples))
        };
        let count = (self.seconds() / step).ceil() as usize;
        (0..count).map(level).collect()
    }

    /// The spectrum of the `length` seconds around `time`.
    pub fn spectrum(self, time: f64, length: f64) -> Spectrum {
        let samples = self.around(time, length);
        let count = samples.len() as f64;
        let [a, b, c, d] = BLACKMAN_HARRIS;
        let weighted = samples.zip(turn(count)).map(|(x, cos)| {
            let weight = a - c + cos * (-b + 3.0 * d + cos * (2.0 * c - 4.0 * d * cos));
            x * weight * 2.0 / (a * count)
        });
        let size = (2 * count as usize).next_power_of_two();
        let bins = transform(weighted, size);
        Spectrum {
            amplitudes: bins.iter().map(|bin| bin.norm_sqr().sqrt()).collect(),
            step: self.rate / size as f64,
            resolution: self.rate / count,
        }
    }
}

/// Amplitudes from 0 Hz upwards. A sine peaks at its own amplitude.
pub(crate) struct Spectrum {
    pub amplitudes: Vec<f64>,
    /// Hertz from one amplitude to the next.
    pub step: f64,
    /// The reciprocal of the window's length: the width of a bin before padding.
    pub resolution: f64,
}

impl Spectrum {
    /// The amplitudes between two frequencies.
    pub fn between(&self, hertz: Range<f64>) -> &[f64] {
        let end = ((hertz.end / self.step) as usize + 1).min(self.amplitudes.len());
        &self.amplitudes[((hertz.start / self.step).ceil() as usize).min(end)..end]
    }

    /// The amplitude of one sine with all the power within `reach` of `hertz`.
    pub fn band(&self, hertz: f64, reach: f64) -> f64 {
        let reach = reach.max(2.2 * self.resolution);
        let band = self.between(hertz - reach..hertz + reach);
        let power: f64 = band.iter().map(|x| x * x).sum();
        (power * self.step / (NOISE_BINS * self.resolution)).sqrt()
    }
}

/// The cosine, round one turn in `count` steps.
pub(crate) fn turn(count: f64) -> impl Iterator<Item = f64> {
    let step = Complex::cis(TAU / count);
    let first = Complex::cis(TAU / count / 2.0);
    std::iter::successors(Some(first), move |point| Some(point * step)).map(|point| point.re)
}

/// The Fourier transform of `samples`, padded to `size`.
pub(crate) fn transform(samples: impl Iterator<Item = f64>, size: usize) -> Vec<Complex<f64>> {
    let plan = PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(size));
    let (mut input, mut bins) = (Vec::with_capacity(size), plan.make_output_vec());
    input.extend(samples);
    input.resize(size, 0.0);
    let done = plan.process(&mut input, &mut bins);
    done.expect("the buffers were made for this transform");
    bins
}

/// The inverse of [`transform`], times its size. A larger `size` interpolates.
pub(crate) fn restore(mut bins: Vec<Complex<f64>>, size: usize) -> Vec<f64> {
    let plan = PLANNER.with_borrow_mut(|planner| planner.plan_fft_inverse(size));
    bins.resize(size / 2 + 1, Complex::ZERO);
    (bins[0].im, bins[size / 2].im) = (0.0, 0.0);
    let mut samples = plan.make_output_vec();
    let done = plan.process(&mut bins, &mut samples);
    done.expect("the buffers were made for this transform");
    samples
}

/// For each shift of `pattern` along `samples`, their correlation from -1 to 1.
pub(crate) fn likeness(pattern: &[f32], samples: &[f32]) -> Vec<f64> {
    let size = samples.len().max(2).next_power_of_two();
    let of = |samples: &[f32]| transform(samples.iter().map(|x| f64::from(*x)), size);
    let products = of(samples).into_iter().zip(of(pattern));
    let sums = restore(products.map(|(a, b)| a * b.conj()).collect(), size);
    let own = dot(pattern, pattern);
    let mut energy = dot(&samples[..pattern.len()], &samples[..pattern.len()]);
    let normalised = |(window, sum): (&[f32], f64)| {
        let likeness = sum / size as f64 / (own * energy.max(1e-6 * own)).sqrt().max(1e-30);
        energy += f64::from(window[pattern.len()]).powi(2) - f64::from(window[0]).powi(2);
        likeness
    };
    let windows = samples.windows(pattern.len() + 1);
    windows.zip(sums).map(normalised).collect()
}

pub(crate) fn dot(a: &[f32], b: &[f32]) -> f64 {
    let product = |(a, b): (&f32, &f32)| f64::from(*a) * f64::from(*b);
    a.iter().zip(b).map(product).sum()
}

/// The root mean square about the mean.
pub(crate) fn deviation(samples: &[f32]) -> f64 {
    let count = samples.len().max(1) as f64;
    let mean = samples.iter().map(|x| f64::from(*x)).sum::<f64>() / count;
    (dot(samples, samples) / count - mean * mean)
        .max(0.0)
        .sqrt()
}

/// The offset and height of the top of the parabola through three points.
pub(crate) fn vertex([before, top, after]: [f64; 3]) -> (f64, f64) {
    let offset = 0.5 * (after - before) / (2.0 * top - before - after).max(1e-30);
    (offset, top + 0.25 * (after - before) * offset)
}

pub(crate) fn decibels(amplitude: f64) -> f64 {
    (20.0 * amplitude.log10()).max(SILENCE_DB)
}

pub(crate) fn amplitude(decibels: f64) -> f64 {
    10_f64.powf(decibels / 20.0)
}

pub(crate) fn cents(ratio: f64) -> f64 {
    1200.0 * ratio.log2()
}

/// The largest value; minus infinity of none.
pub(crate) fn highest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::NEG_INFINITY, f64::max)
}

/// The smallest value; infinity of none.
pub(crate) fn lowest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::INFINITY, f64::min)
}

/// The item with the highest score.
pub(crate) fn best<T>(items: impl IntoIterator<Item = T>, score: impl Fn(&T) -> f64) -> Option<T> {
    let scored = items.into_iter().map(|item| (score(&item), item));
    Some(scored.max_by(|a, b| a.0.total_cmp(&b.0))?.1)
}

/// The value that a `fraction` of the others lie below.
pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, fraction: f64) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    let place = (values.len().checked_sub(1)? as f64 * fraction).round() as usize;
    Some(*values.select_nth_unstable_by(place, f64::total_cmp).1)
}

pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    quantile(values, 0.5)
}

/// The mean of `(value, weight)` pairs; 0 if they weigh nothing.
pub(crate) fn weighted_mean(pairs: impl IntoIterator<Item = (f64, f64)>) -> f64 {
    let add = |(sum, total), (value, weight): (f64, f64)| (sum + value * weight, total + weight);
    let (sum, total) = pairs.into_iter().fold((0.0, 0.0), add);
    if total > 0.0 { sum / total } else { 0.0 }
}

pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    weighted_mean(values.into_iter().map(|value| (value, 1.0)))
}

/// The intercept and slope of the least-squares line through `(x, y, weight)` points.
pub(crate) fn line(points: impl Iterator<Item = (f64, f64, f64)> + Clone) -> (f64, f64) {
    let average = |of: &dyn Fn(f64, f64) -> f64| {
        weighted_mean(points.clone().map(|(x, y, weight)| (of(x, y), weight)))
    };
    let (mean_x, mean_y) = (average(&|x, _| x), average(&|_, y| y));
    let spread = average(&|x, _| (x - mean_x).powi(2));
    let slope = average(&|x, y| (x - mean_x) * (y - mean_y)) / spread.max(1e-12);
    (mean_y - slope * mean_x, slope)
}

/// The values within `reach` places of `index`.
pub(crate) fn near<T>(values: &[T], index: usize, reach: usize) -> &[T] {
    &values[index.saturating_sub(reach)..values.len().min(index + reach + 1)]
}
