//! A DAC's end of the I2S bus.

use icetone_spec::Stereo;

use crate::pins::Outputs;

/// Insists on MCLK at 256 and BCK at 64 times the sample rate, and on zeros after the 24 bits.
#[derive(Default)]
pub(crate) struct I2sReceiver {
    before: Outputs,
    mclk_cycles: Option<u32>,
    /// BCK cycles since the frame began.
    place: u32,
    word: i32,
    left: i32,
}

impl I2sReceiver {
    pub fn clock(&mut self, pins: Outputs) -> Result<Option<Stereo>, String> {
        let before = std::mem::replace(&mut self.before, pins);
        if pins.i2s_mclk && !before.i2s_mclk {
            self.mclk_cycles = self.mclk_cycles.map(|cycles| cycles + 1);
        }
        let changed = (pins.i2s_lrck, pins.i2s_data) != (before.i2s_lrck, before.i2s_data);
        if changed && (pins.i2s_bck || !before.i2s_bck) {
            return Err("LRCK or the data changed, but BCK did not fall".into());
        }
        if !pins.i2s_bck || before.i2s_bck {
            return Ok(None);
        }
        if self
            .mclk_cycles
            .replace(0)
            .is_some_and(|cycles| cycles != 4)
        {
            return Err("MCLK is not four times BCK".into());
        }
        let (right, place) = (self.place >= 32, self.place % 32);
        self.place = (self.place + 1) % 64;
        if pins.i2s_lrck != right || pins.i2s_data && !(1..=24).contains(&place) {
            return Err("the I2S frame is not 24 bits in each of two halves of 32".into());
        }
        self.word = self.word << 1 | i32::from(pins.i2s_data);
        let sample = self.word << 8 >> 8;
        if place == 24 && !right {
            self.left = sample;
        }
        Ok((place == 24 && right).then_some([self.left, sample]))
    }
}
