//! The harmonic series, stretched by a string's stiffness, that best explains a set of peaks.

use super::peaks::{LOWEST_HERTZ, Peak};
use crate::signal::{best, cents, highest, line, median, weighted_mean};

/// A series that explains less of the peaks' weight than this belongs to no string or pipe.
const LEAST_SHARE: f64 = 0.62;
/// Every series contains the one an octave above it, so each octave down must explain this much more.
const OCTAVE_COST: f64 = 0.05;
/// The cost of having none of the low harmonics.
const GAP_COST: f64 = 0.2;
/// The further cost of having no fundamental.
const ROOTLESS_COST: f64 = 0.08;

/// Above this many hertz, a piano's note is little but its fundamental.
pub(super) const TREBLE: f64 = 1500.0;
/// Far below any string's; less than this is the measurement's own error.
const LEAST_STIFFNESS: f64 = 3e-6;

/// Partial k lies at `fundamental * k * sqrt((1 + B k^2) / (1 + B))`, where B is the stiffness.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Series {
    pub fundamental: f64,
    pub stiffness: f64,
}

/// Whether a frequency could be meant by the key at `named`.
pub(super) fn is_near(hertz: f64, named: f64) -> bool {
    cents(hertz / named).abs() < 80.0
}

/// Loudness grows about so with amplitude.
fn weight(peak: &Peak) -> f64 {
    peak.amplitude.powf(0.6)
}

/// The share of the peaks' weight that passes a test.
pub(super) fn share(peaks: &[Peak], test: impl Fn(&Peak) -> bool) -> f64 {
    weighted_mean(
        peaks
            .iter()
            .map(|peak| (f64::from(test(peak)), weight(peak))),
    )
}

impl Series {
    pub fn harmonic(fundamental: f64) -> Self {
        Self {
            fundamental,
            stiffness: 0.0,
        }
    }

    /// Every series whose partial `number` is at `hertz`, from no stiffness to a piano's top string.
    pub(super) fn through(hertz: f64, number: u32) -> impl Iterator<Item = Self> {
        let stiffnesses = (0..64).map(|step| 1e-5 * (1.135_f64.powi(step) - 1.0));
        stiffnesses.map(move |stiffness| {
            let unit = Self {
                fundamental: 1.0,
                stiffness,
            };
            Self {
                fundamental: hertz / unit.partial(number),
                stiffness,
            }
        })
    }

    pub fn partial(self, number: u32) -> f64 {
        let k = f64::from(number);
        self.fundamental * k * ((1.0 + self.stiffness * k * k) / (1.0 + self.stiffness)).sqrt()
    }

    /// The number of the partial nearest to a frequency.
    pub fn nearest(self, hertz: f64) -> u32 {
        let square = (hertz / self.fundamental).powi(2) * (1.0 + self.stiffness);
        let number = 2.0 * square / (1.0 + (1.0 + 4.0 * self.stiffness * square).sqrt());
        (number.sqrt().round() as u32).max(1)
    }

    /// 1 for a peak on a partial, falling to 0 about 30 cents or a tenth of the spacing away.
    fn closeness(self, peak: &Peak) -> f64 {
        let miss = peak.hertz - self.partial(self.nearest(peak.hertz));
        let tolerance = (0.018 * peak.hertz).min(0.12 * self.fundamental);
        (1.0 - (miss / tolerance).powi(2)).max(0.0)
    }

    pub(super) fn number(self, peak: &Peak) -> Option<u32> {
        (self.closeness(peak) > 0.0).then(|| self.nearest(peak.hertz))
    }

    /// Bit k is set if a peak lies on partial k.
    pub(super) fn present(self, peaks: &[Peak]) -> u64 {
        let numbers = peaks.iter().filter_map(|peak| self.number(peak));
        numbers.fold(0, |bits, number| bits | 1 << number.min(63))
    }

    /// The share of the peaks that lie on it. Stiffness can bend a series onto any two peaks, so
    /// a stiff one counts only if more bear it out.
    pub(super) fn explains(self, peaks: &[Peak]) -> f64 {
        let present = self.present(peaks);
        let borne_out = (present & 0x3fe).count_ones() >= 4
            || present & 0b1110 == 0b1110
            || (present & 0b110 == 0b110 && self.fundamental > TREBLE);
        if self.stiffness > 2e-4 && !borne_out {
            return 0.0;
        }
        weighted_mean(
            peaks
                .iter()
                .map(|peak| (self.closeness(peak), weight(peak))),
        )
    }

    fn merit(self, peaks: &[Peak]) -> f64 {
        let present = self.present(peaks);
        let low = present.checked_ilog2().unwrap_or(1).min(8);
        let missing = (1..=low)
            .filter(|number| present >> number & 1 == 0)
            .count();
        // A lone peak fits some high partial of any low series.
        let lone = share(peaks, |peak| {
            self.number(peak)
                .is_some_and(|k| (9..62).contains(&k) && present >> (k - 2) & 0b11011 == 0)
        });
        let rootless = f64::from(present & 0b10 == 0);
        self.explains(peaks) - 0.6 * lone - ROOTLESS_COST * rootless
            + OCTAVE_COST * self.fundamental.log2()
            - GAP_COST * missing as f64 / 8.0
            - 0.1 * self.stiffness.sqrt()
    }

    /// The best series, if any is good; with a `named` pitch, the best near that.
    pub(super) fn find(salient: &[Peak], named: Option<f64>) -> Option<Self> {
        let mut anchors = salient.to_vec();
        anchors.sort_by(|a, b| b.amplitude.total_cmp(&a.amplitude));
        anchors.truncate(6);
        anchors.extend(salient.iter().take(2));
        let through = |peak: Peak| (1..=16).flat_map(move |k| Self::through(peak.hertz, k));
        let allowed = |series: &Self| match named {
            Some(named) => is_near(series.fundamental, named),
            None => series.fundamental > LOWEST_HERTZ,
        };
        let candidates = anchors.into_iter().flat_map(through).filter(allowed);
        let series = best(candidates, |series| series.merit(salient))?;
        // A bell's few partials fit some low series by chance, but leave it nearly empty.
        let present = series.present(salient);
        let filled = present & 0b10 != 0 || (present & 0x1fe).count_ones() >= 3;
        let plausible = filled || (named.is_some() && series.explains(salient) > 0.9);
        // A treble note can be little but its fundamental, among many faint knocks and hums.
        let power = |peak: &Peak| (series.closeness(peak), peak.amplitude.powi(2));
        let dominant = present & 0b10 != 0
            && !series.misses_a_mode(salient, 0.06)
            && weighted_mean(salient.iter().map(power)) > 0.95;
        (dominant || (plausible && series.explains(salient) > LEAST_SHARE)).then_some(series)
    }

    /// Whether a peak of more than the `least` amplitude lies between its overtones, as a bar's do.
    pub(super) fn misses_a_mode(self, peaks: &[Peak], least: f64) -> bool {
        let is_overtone =
            |peak: &&Peak| peak.amplitude > least && peak.hertz > 1.2 * self.fundamental;
        peaks
            .iter()
            .filter(is_overtone)
            .any(|peak| self.number(peak).is_none())
    }

    /// The series that faint overtones bear out, for a treble string at `hertz`. They lie too
    /// far below its fundamental and its knock to have a say in [`Self::find`].
    pub(super) fn of_treble(hertz: f64, peaks: &[Peak]) -> Option<Self> {
        let overtones = |series: Self| {
            (2..=6).filter_map(move |number| {
                let closeness =
                    |peak: &Peak| 1.0 - (cents(peak.hertz / series.partial(number)) / 18.0).powi(2);
                let support = peaks
                    .iter()
                    .map(|peak| closeness(peak) * peak.amplitude.powf(0.4));
                Some(highest(support)).filter(|support| *support > 0.0)
            })
        };
        let is_borne_out = |series: &Self| {
            let audible = (2..=4).filter(|number| series.partial(*number) < 14e3);
            overtones(*series).count() >= audible.count().max(2)
        };
        best(Self::through(hertz, 1).filter(is_borne_out), |series| {
            overtones(*series).sum()
        })
    }

    /// The strongest peak on each partial, in order.
    pub fn members(self, peaks: &[Peak]) -> Vec<(u32, Peak)> {
        let numbered = peaks
            .iter()
            .filter_map(|peak| Some((self.number(peak)?, *peak)));
        let numbered: Vec<_> = numbered.collect();
        let rivals = numbered.chunk_by(|a, b| a.0 == b.0);
        let strongest = rivals.filter_map(|rivals| best(rivals, |(_, peak)| peak.amplitude));
        strongest.copied().collect()
    }

    /// Fits both numbers to the peaks, a few more partials at a time so that none is miscounted.
    pub(super) fn refined(mut self, peaks: &[Peak]) -> Self {
        let mut members = Vec::new();
        for limit in [12, 16, 22, 30, 40, 40, 40] {
            members = self.members(peaks);
            members.retain(|(number, peak)| *number <= limit && peak.amplitude > 3e-4);
            self = self.fitted(&members, true);
        }
        let stretch = |k: u32| cents(self.partial(k) / (f64::from(k) * self.fundamental));
        let widest = highest(members.iter().map(|(number, _)| stretch(*number)));
        let is_treble_string = self.fundamental > TREBLE && self.stiffness > 1e-3;
        let is_doubtful = members.len() < 3
            || self.stiffness < LEAST_STIFFNESS
            || widest < 0.4 + 9.0 * (self.scatter(&members) - 0.1).max(0.0);
        if is_doubtful && !is_treble_string {
            self = (0..4).fold(self, |series, _| series.fitted(&members, false));
        }
        // The first partial is what a tuner reads, unless the others agree against it.
        if let Some((1, first)) = members.first() {
            let miss = cents(first.hertz / self.fundamental).abs();
            let outvoted = members.len() > 4 && miss > 0.5 + 3.0 * self.scatter(&members);
            if first.amplitude > 0.1 && !outvoted {
                self.fundamental = first.hertz;
            }
        }
        self
    }

    fn miss(self, (number, peak): &(u32, Peak)) -> f64 {
        cents(peak.hertz / self.partial(*number))
    }

    /// How far the members typically lie from their places, in cents.
    fn scatter(self, members: &[(u32, Peak)]) -> f64 {
        let misses = members.iter().map(|member| self.miss(member).abs());
        let free = members.len().saturating_sub(2).max(1) as f64;
        median(misses).unwrap_or(0.0) * members.len() as f64 / free
    }

    /// `(f / k)^2` is a straight line in `k^2`. Members far from the last fit count for little.
    fn fitted(self, members: &[(u32, Peak)], stiff: bool) -> Self {
        let scale = 0.05 + 2.0 * self.scatter(members);
        let points = members.iter().map(|member @ (number, peak)| {
            let k = f64::from(*number);
            let trust = peak.amplitude.sqrt() / (1.0 + (self.miss(member) / scale).powi(2));
            (k * k, (peak.hertz / k).powi(2), trust)
        });
        match line(points.clone()) {
            _ if members.is_empty() => self,
            (intercept, slope) if stiff && slope > 0.0 && intercept > 10.0 * slope => Self {
                fundamental: (intercept + slope).sqrt(),
                stiffness: slope / intercept,
            },
            _ => Self::harmonic(weighted_mean(points.map(|(_, y, trust)| (y, trust))).sqrt()),
        }
    }
}
