//! A board round a simulated chip: UART bits in, I2S bits out, and a flash.

use std::sync::Arc;

use icetone_hdl::Top;
use icetone_spec::clock::PASS_CLOCKS;
use icetone_spec::{Engine, EngineError, Output, SlotCount};

use crate::flash::Flash;
use crate::i2s::I2sReceiver;
use crate::pins::{Chip, Inputs, Outputs};
use crate::rust_chip::RustChip;
use crate::uart::{UartReceiver, UartSender};
use crate::verilator::{Verilated, VerilatorError};

/// The gateware as an [`Engine`], touched only at its pins. `bank` is what its flash holds.
pub struct Simulator {
    chip: Box<dyn Chip>,
    pins: Outputs,
    /// Clocks until pass 0.
    hold: u64,
    sender: UartSender,
    receiver: UartReceiver,
    dac: I2sReceiver,
    flash: Flash,
}

impl Simulator {
    /// Runs the Rust source.
    pub fn hdl(slots: SlotCount, bank: Arc<[u8]>) -> Self {
        Self::of(RustChip::new(Top::new(slots)), bank)
    }

    /// Runs the Rust source, and writes every signal to a VCD file from pass 0 on.
    pub fn hdl_with_trace(slots: SlotCount, bank: Arc<[u8]>, vcd: std::fs::File) -> Self {
        Self::of(RustChip::new(Top::new(slots)).with_trace(vcd), bank)
    }

    /// Runs the generated Verilog in Verilator.
    pub fn verilog(slots: SlotCount, bank: Arc<[u8]>) -> Result<Self, VerilatorError> {
        Ok(Self::of(Verilated::of_verilog(slots)?, bank))
    }

    /// Builds `top.bin`, unpacks it into cells and wires, and runs those in Verilator.
    pub fn bitstream(slots: SlotCount, bank: Arc<[u8]>) -> Result<Self, VerilatorError> {
        Ok(Self::of(Verilated::of_bitstream(slots)?, bank))
    }

    pub(crate) fn of(chip: impl Chip + 'static, bank: Arc<[u8]>) -> Self {
        Self {
            chip: Box::new(chip),
            pins: Outputs {
                usb_tx: true,
                flash_cs_n: true,
                ..Outputs::default()
            },
            hold: Top::START_CLOCKS,
            sender: UartSender::default(),
            receiver: UartReceiver::default(),
            dac: I2sReceiver::default(),
            flash: Flash::new(bank),
        }
    }

    /// Runs one clock, and returns the pins after it.
    pub(crate) fn clock(&mut self, output: &mut Output) -> Result<Outputs, String> {
        output
            .replies
            .extend(self.receiver.clock(self.pins.usb_tx)?);
        output.samples.extend(self.dac.clock(self.pins)?);
        let flash = self.flash.clock(self.pins)?;
        self.pins = self.chip.clock(Inputs {
            reset_n: true,
            usb_rx: self.hold > 0 || self.sender.clock(),
            flash,
        });
        self.hold = self.hold.saturating_sub(1);
        Ok(self.pins)
    }

    /// Presses the button for a moment, which cuts short whatever is on the pins.
    #[cfg(test)]
    pub(crate) fn press_reset(&mut self, bank: Arc<[u8]>) {
        let pressed = Inputs {
            reset_n: false,
            usb_rx: true,
            flash: None,
        };
        for _ in 0..10 {
            self.pins = self.chip.clock(pressed);
        }
        self.hold = Top::START_CLOCKS;
        (self.sender, self.receiver, self.dac) = Default::default();
        self.flash = Flash::new(bank);
    }
}

impl Engine for Simulator {
    fn send(&mut self, bytes: &[u8]) {
        self.sender.send(bytes);
    }

    fn advance(&mut self, passes: usize, output: &mut Output) -> Result<(), EngineError> {
        let expected = output.samples.len() + passes;
        for _ in 0..self.hold + passes as u64 * PASS_CLOCKS {
            self.clock(output).map_err(EngineError)?;
        }
        if output.samples.len() != expected {
            return Err(EngineError(
                "the I2S pins did not give one frame a pass".into(),
            ));
        }
        Ok(())
    }
}
