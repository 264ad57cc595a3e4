//! Beating: strings or pipes a little apart make one partial swell and fade again and again.

use std::f64::consts::LN_2;

use icetone_spec::pitch::OCTAVE_STEPS;

/// How a slot turns against its partial's first slot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Beat {
    pub hertz: f64,
    /// In turns, at key-on.
    pub phase: f64,
}

impl Beat {
    /// The nearest that the engine's pitch steps allow in a partial played at `hertz`, with the
    /// same phase at `time`. In the treble, half a step puts a beat out within seconds.
    pub fn playable(self, hertz: f64, time: f64) -> Self {
        let step = hertz * LN_2 / f64::from(OCTAVE_STEPS);
        let hertz = (self.hertz / step).round() * step;
        let phase = self.phase + (self.hertz - hertz) * time;
        Self { hertz, phase }
    }

    /// The same swell and fade, from a slot on the other side.
    pub fn mirrored(self) -> Self {
        Self {
            hertz: -self.hertz,
            phase: -self.phase,
        }
    }
}

/// The detuning that beats at `rate` against a partial at `hertz`, the same to either side.
pub(super) fn cents(rate: f64, hertz: f64) -> f64 {
    1200.0 / LN_2 * rate / hertz
}
