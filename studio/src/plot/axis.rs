//! An axis with its unit, linear or logarithmic.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

#[derive(Clone)]
pub(super) struct Axis {
    pub label: &'static str,
    pub range: Range<f64>,
    logarithmic: bool,
}

impl Axis {
    /// A range with nothing in it is widened.
    pub fn new(label: &'static str, range: Range<f64>) -> Self {
        Self {
            label,
            range: range.start..range.end.max(range.start + 1e-6),
            logarithmic: false,
        }
    }

    pub fn time(seconds: Range<f64>) -> Self {
        Self::new("time (s)", seconds)
    }

    pub fn frequency(hertz: Range<f64>) -> Self {
        Self {
            logarithmic: true,
            ..Self::new(
                "frequency (Hz)",
                hertz.start..hertz.end.max(2.0 * hertz.start),
            )
        }
    }

    /// Room for a wave that peaks at `peak`.
    pub fn amplitude(peak: f64) -> Self {
        let reach = 1.25 * peak.max(1e-4);
        Self::new("amplitude (of full scale)", -reach..reach)
    }

    /// The value that lies a `fraction` of the way along.
    pub fn at(&self, fraction: f64) -> f64 {
        let Range { start, end } = self.range;
        if self.logarithmic {
            start * (end / start).powf(fraction)
        } else {
            start + (end - start) * fraction
        }
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        let Range { start, end } = self.range;
        let value = value.max(start).min(end);
        let fraction = if self.logarithmic {
            (value / start).ln() / (end / start).ln()
        } else {
            (value - start) / (end - start)
        };
        first + (f64::from(last - first) * fraction).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if !self.logarithmic || hint.max_num_points() == 0 {
            return RangedCoordf64::from(self.range()).key_points(hint);
        }
        let decades = (0..6).flat_map(|power| [1.0, 2.0, 5.0].map(|x| x * 10_f64.powi(power)));
        let inside = |hertz: &f64| (self.range.start..=self.range.end).contains(hertz);
        decades.filter(inside).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        let rounded = (value * 1e7).round() / 1e7 + 0.0;
        if self.logarithmic && rounded >= 1e3 {
            format!("{}k", rounded / 1e3)
        } else {
            rounded.to_string()
        }
    }
}
