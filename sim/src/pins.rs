//! The chip's pins, as every simulator presents them.

/// What the board drives during one clock.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Inputs {
    pub reset_n: bool,
    pub usb_rx: bool,
    /// MISO and MOSI, while the flash drives them.
    pub flash: Option<[bool; 2]>,
}

/// What the chip drives during one clock.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Outputs {
    pub usb_tx: bool,
    pub flash_cs_n: bool,
    pub flash_sck: bool,
    pub flash_mosi: bool,
    pub i2s_mclk: bool,
    pub i2s_bck: bool,
    pub i2s_lrck: bool,
    pub i2s_data: bool,
    pub audio: [bool; 2],
    pub leds: u8,
    /// Only the Rust simulation can tell.
    pub drives_mosi: bool,
}

/// The gateware in some simulator.
pub(crate) trait Chip {
    /// Holds the inputs over a rising edge of the core clock, and returns the pins after it.
    fn clock(&mut self, inputs: Inputs) -> Outputs;
}

impl Inputs {
    /// As `verilog/bench.v` takes them.
    pub fn packed(self) -> u32 {
        let [miso, mosi] = self.flash.unwrap_or_default();
        let bits = [self.reset_n, self.usb_rx, self.flash.is_some(), miso, mosi];
        bits.iter()
            .rev()
            .fold(0, |packed, bit| packed << 1 | u32::from(*bit))
    }
}

impl Outputs {
    /// As `verilog/bench.v` gives them.
    pub fn unpacked(packed: u32) -> Self {
        let bit = |place: u32| packed >> place & 1 == 1;
        Self {
            usb_tx: bit(0),
            flash_cs_n: bit(1),
            flash_sck: bit(2),
            flash_mosi: bit(3),
            i2s_mclk: bit(4),
            i2s_bck: bit(5),
            i2s_lrck: bit(6),
            i2s_data: bit(7),
            audio: [bit(8), bit(9)],
            leds: (packed >> 10) as u8,
            drives_mosi: false,
        }
    }
}
