//! The gateware's Rust source, stepped until its signals settle.

use std::fs::File;
use std::io::BufWriter;

use icetone_hdl::Top;
use icetone_spec::clock::CLOCK_HZ;
use rust_hdl::core::vcd_probe::VCDProbe;
use rust_hdl::prelude::{Block, Clock, write_vcd_change, write_vcd_dump, write_vcd_header};

use crate::pins::{Chip, Inputs, Outputs};

const HALF_CLOCK_PICOSECONDS: u64 = 500_000_000_000 / CLOCK_HZ as u64;

pub(crate) struct RustChip {
    top: Box<Top>,
    trace: Option<VCDProbe<BufWriter<File>>>,
    half_clocks: u64,
}

impl RustChip {
    pub fn new(top: Top) -> Self {
        Self {
            top: Box::new(top),
            trace: None,
            half_clocks: 0,
        }
    }

    pub fn with_trace(mut self, vcd: File) -> Self {
        let header = write_vcd_header(BufWriter::new(vcd), &*self.top);
        self.trace = Some(write_vcd_dump(header, &*self.top));
        self
    }

    fn settle(&mut self) {
        self.top.update_all();
        while self.top.has_changed() {
            self.top.update_all();
        }
        self.half_clocks += 1;
        // The start-up hold is long, and little happens in it.
        if let Some(mut trace) = self
            .trace
            .take_if(|_| self.half_clocks > 2 * Top::START_CLOCKS)
        {
            trace
                .timestamp(self.half_clocks * HALF_CLOCK_PICOSECONDS)
                .expect("the VCD file takes more");
            self.trace = Some(write_vcd_change(trace, &*self.top));
        }
    }
}

impl Chip for RustChip {
    fn clock(&mut self, inputs: Inputs) -> Outputs {
        self.top.reset_n.next = inputs.reset_n;
        self.top.usb_rx.next = inputs.usb_rx;
        if let Some([miso, mosi]) = inputs.flash {
            (self.top.flash_miso.next, self.top.flash_mosi.next) = (miso, mosi);
        }
        // A pulse one update wide reaches every register, and saves settling twice, but a
        // trace should show the clock.
        self.top.board_clock.next = Clock { clk: true };
        match self.trace {
            Some(_) => self.settle(),
            None => self.top.update_all(),
        }
        self.top.board_clock.next = Clock { clk: false };
        self.settle();
        let top = &self.top;
        Outputs {
            usb_tx: top.usb_tx.val(),
            flash_cs_n: top.flash_cs_n.val(),
            flash_sck: top.flash_sck.val(),
            flash_mosi: top.flash_mosi.val(),
            i2s_mclk: top.i2s_mclk.val(),
            i2s_bck: top.i2s_bck.val(),
            i2s_lrck: top.i2s_lrck.val(),
            i2s_data: top.i2s_data.val(),
            audio: [top.audio_left.val(), top.audio_right.val()],
            leds: top.leds.val().to_u8(),
            drives_mosi: top.flash_mosi.is_driving_tristate(),
        }
    }
}
