//! The master gain, the limiter that lowers it, and saturation.

use icetone_spec::gain::{
    LIMITER_CEILING, LIMITER_CUT_SHIFT, LIMITER_CUTS, LIMITER_FLOOR_SHIFT, LIMITER_HOLD_PASSES,
    LIMITER_RECOVERY_SHIFT, MasterGain,
};
use icetone_spec::{FULL_SCALE, Stereo};

use crate::meters::Meters;

/// Full scale is 2^21 in the mix and 2^23 in the output, and unity gain is 2^16.
const PRODUCT_SHIFT: u32 = 14;

pub(crate) struct Limiter {
    master: u32,
    gain: u32,
    hold: u32,
}

impl Default for Limiter {
    fn default() -> Self {
        let unity = MasterGain::UNITY.0;
        Self {
            master: unity,
            gain: unity,
            hold: 0,
        }
    }
}

impl Limiter {
    pub fn set_master(&mut self, master: MasterGain) {
        (self.master, self.gain) = (master.0, master.0);
    }

    /// Turns a stretch of the mix into samples.
    pub fn limit(&mut self, stretch: &mut [[i32; 2]], meters: &mut Meters) {
        let scale = |side: i32| (i64::from(side) * i64::from(self.gain)) >> PRODUCT_SHIFT;
        let rests = self.gain == self.master && self.hold == 0;
        if rests && scale(!magnitude(stretch)) > -i64::from(LIMITER_CEILING) {
            for side in stretch.as_flattened_mut() {
                *side = scale(*side) as i32;
            }
        } else {
            for mix in &mut *stretch {
                *mix = self.limit_one(*mix, meters);
            }
        }
        meters.peak = meters.peak.max((magnitude(stretch) >> 15) as u8);
    }

    fn limit_one(&mut self, mix: [i32; 2], meters: &mut Meters) -> Stereo {
        match self.hold {
            0 => {
                self.gain = self
                    .master
                    .min(self.gain + (self.gain >> LIMITER_RECOVERY_SHIFT) + 1)
            }
            _ => self.hold -= 1,
        }
        let scale =
            |gain: u32| mix.map(|side| (i64::from(side) * i64::from(gain)) >> PRODUCT_SHIFT);
        let exceeds = |sides: [i64; 2], bound: i32| {
            let bound = i64::from(bound);
            sides.iter().any(|side| !(-bound..bound).contains(side))
        };
        let floor = self.master >> LIMITER_FLOOR_SHIFT;
        let mut scaled = scale(self.gain);
        for _ in 0..LIMITER_CUTS {
            if !exceeds(scaled, LIMITER_CEILING) || self.gain <= floor {
                break;
            }
            self.gain -= self.gain >> LIMITER_CUT_SHIFT;
            self.hold = LIMITER_HOLD_PASSES;
            scaled = scale(self.gain);
        }
        meters.clipped += u64::from(exceeds(scaled, FULL_SCALE));
        let full = i64::from(FULL_SCALE);
        scaled.map(|side| side.clamp(-full, full - 1) as i32)
    }
}

/// The largest of these, where a negative one counts by its complement.
fn magnitude(samples: &[Stereo]) -> i32 {
    let magnitudes = samples
        .as_flattened()
        .iter()
        .map(|side| side ^ (side >> 31));
    magnitudes.fold(0, i32::max)
}
