//! The whole chip: its pins, and the wires between its blocks.

use icetone_spec::clock::WATCHDOG_PASSES;
use icetone_spec::{Baud, SlotCount};
use rust_hdl::prelude::*;

use crate::link::{Link, Replies};
use crate::output::{I2s, Lights, Limiter, SigmaDelta};
use crate::parts::{InputPad, OutputPad, Pll, Slice, TristatePad};
use crate::sampler::{Sampler, flash_port::FlashPort};
use crate::slots::Slots;
use crate::timebase::Timebase;
use crate::timetable::pass;
use crate::voices::Voices;

/// The gateware. It is the same on every board; only the pins' places differ.
#[derive(LogicBlock, Default)]
pub struct Top {
    /// 100 MHz on the board. The simulated PLL is a wire, so simulators give it the core clock.
    pub board_clock: Signal<In, Clock>,
    /// The button, low when pressed.
    pub reset_n: Signal<In, Bit>,
    /// The UART from the driver.
    pub usb_rx: Signal<In, Bit>,
    /// The UART to the driver.
    pub usb_tx: Signal<Out, Bit>,
    /// High is lit.
    pub leds: Signal<Out, Bits<8>>,
    /// The flash's chip select.
    pub flash_cs_n: Signal<Out, Bit>,
    /// The flash's clock.
    pub flash_sck: Signal<Out, Bit>,
    /// To the flash in a command, and from it in the data.
    pub flash_mosi: Signal<InOut, Bit>,
    /// From the flash.
    pub flash_miso: Signal<In, Bit>,
    /// 256 times the sample rate.
    pub i2s_mclk: Signal<Out, Bit>,
    /// 64 times the sample rate.
    pub i2s_bck: Signal<Out, Bit>,
    /// Low for the left side.
    pub i2s_lrck: Signal<Out, Bit>,
    /// 24 bits a side.
    pub i2s_data: Signal<Out, Bit>,
    /// The left side in one bit.
    pub audio_left: Signal<Out, Bit>,
    /// The right side in one bit.
    pub audio_right: Signal<Out, Bit>,
    pll: Pll,
    timebase: Timebase,
    link: Link,
    voices: Voices,
    slots: Slots,
    sampler: Sampler,
    flash: FlashPort,
    limiter: Limiter,
    i2s: I2s,
    left_dac: SigmaDelta,
    right_dac: SigmaDelta,
    lights: Lights,
    replies: Replies,
    tx_pad: OutputPad<true>,
    select_pad: OutputPad<true>,
    sck_pad: OutputPad,
    mosi_pad: TristatePad,
    miso_pad: InputPad,
    mclk_pad: OutputPad,
    bck_pad: OutputPad,
    lrck_pad: OutputPad,
    data_pad: OutputPad,
    left_pad: OutputPad,
    right_pad: OutputPad,
    led_pads: [OutputPad; 8],
    lit: Signal<Local, Bits<8>>,
}

impl Top {
    /// Clocks from configuration, or from the button's release, to pass 0.
    pub const START_CLOCKS: u64 = Timebase::LATENCY as u64;

    /// The gateware that is flashed.
    pub fn new(slots: SlotCount) -> Self {
        Self::with_baud(slots, Baud::default())
    }

    /// The same with its UART at another speed.
    pub fn with_baud(slots: SlotCount, baud: Baud) -> Self {
        Self::with(slots, baud, WATCHDOG_PASSES)
    }

    /// The same with another watchdog, of 64 passes or more, for tests in the slow simulator.
    pub fn with_watchdog(slots: SlotCount, passes: u32) -> Self {
        Self::with(slots, Baud::default(), passes)
    }

    fn with(slots: SlotCount, baud: Baud, watchdog_passes: u32) -> Self {
        let mut top = Self {
            link: Link::new(baud, watchdog_passes),
            voices: Voices::new(slots),
            slots: Slots::new(slots),
            sampler: Sampler::new(),
            flash: FlashPort::new(pass::FLASH_WAKES, pass::IDENTIFYING),
            limiter: Limiter::new(),
            replies: Replies::new(slots, baud),
            ..Self::default()
        };
        top.board_clock.connect();
        for input in [&mut top.reset_n, &mut top.usb_rx, &mut top.flash_miso] {
            input.connect();
        }
        top.connect_all();
        top
    }

    /// The text of `top.v`.
    pub fn verilog(&self) -> String {
        generate_verilog(self)
    }
}

impl Logic for Top {
    #[hdl_gen]
    fn update(&mut self) {
        // Blocks take the PLL's clock directly. Through a local signal, Verilator would see 30
        // clocks, and take over half as long again.
        self.pll.reference.next = self.board_clock.val();

        self.timebase.clock.next = self.pll.core.val();
        self.timebase.released.next = self.pll.locked.val() && self.reset_n.val();

        self.link.clock.next = self.pll.core.val();
        self.link.now.next = self.timebase.now.val();
        self.link.running.next = self.timebase.running.val();
        self.link.line.next = self.usb_rx.val();
        self.link.switches.next = self.replies.switches.val();

        self.voices.clock.next = self.pll.core.val();
        self.voices.now.next = self.timebase.now.val();
        self.voices.pass.next = self.timebase.pass.val();
        self.voices.command.next = self.link.command.val();
        self.voices.load.next = self.slots.load.val();
        self.voices.contribution.next = self.slots.contribution.val();

        self.slots.clock.next = self.pll.core.val();
        self.slots.now.next = self.timebase.now.val();
        self.slots.pass.next = self.timebase.pass.val();
        self.slots.long_pass.next = self.timebase.long_pass.val();
        self.slots.running.next = self.timebase.running.val();
        self.slots.command.next = self.link.command.val();
        self.slots.pitch.next = self.voices.pitch.val();
        self.slots.skew.next = self.voices.skew.val();
        self.slots.sample.next = self.sampler.sample.val();

        self.sampler.clock.next = self.pll.core.val();
        self.sampler.now.next = self.timebase.now.val();
        self.sampler.pass.next = self.timebase.pass.val();
        self.sampler.running.next = self.timebase.running.val();
        self.sampler.command.next = self.link.command.val();
        self.sampler.position.next = self.slots.position.val();
        self.sampler.position_ready.next = self.slots.position_ready.val();
        self.sampler.data.next = self.flash.data.val();

        self.flash.clock.next = self.pll.core.val();
        self.flash.beat.next = self.sampler.beat.val();
        self.flash.pass.next = self.timebase.pass.val();
        self.flash.running.next = self.timebase.running.val();
        self.flash.first_burst.next = self.timebase.now.val().get_bits::<2>(8) == 0;
        self.flash.address.next = self.sampler.address.val();
        self.flash.idle.next = self.sampler.idle.val();
        self.miso_pad.clock.next = self.pll.core.val();
        self.miso_pad.pin.next = self.flash_miso.val();
        self.flash.miso.next = self.miso_pad.incoming.val();
        self.flash.mosi_back.next = self.mosi_pad.incoming.val();
        self.mosi_pad.clock.next = self.pll.core.val();
        self.mosi_pad.outgoing.next = self.flash.mosi.val();
        self.mosi_pad.drive.next = self.flash.drives_mosi.val();
        Signal::<InOut, Bit>::link(&mut self.flash_mosi, &mut self.mosi_pad.pin);
        self.select_pad.clock.next = self.pll.core.val();
        self.select_pad.outgoing.next = self.flash.select.val();
        self.flash_cs_n.next = self.select_pad.pin.val();
        self.sck_pad.clock.next = self.pll.core.val();
        self.sck_pad.outgoing.next = self.flash.sck.val();
        self.flash_sck.next = self.sck_pad.pin.val();

        self.limiter.clock.next = self.pll.core.val();
        self.limiter.now.next = self.timebase.now.val();
        self.limiter.running.next = self.timebase.running.val();
        self.limiter.command.next = self.link.command.val();
        self.limiter.left_mix.next = self.voices.left.val();
        self.limiter.right_mix.next = self.voices.right.val();

        self.i2s.now.next = self.timebase.now.val();
        self.i2s.running.next = self.timebase.running.val();
        self.i2s.left.next = self.limiter.left.val();
        self.i2s.right.next = self.limiter.right.val();
        self.mclk_pad.clock.next = self.pll.core.val();
        self.mclk_pad.outgoing.next = self.i2s.mclk.val();
        self.i2s_mclk.next = self.mclk_pad.pin.val();
        self.bck_pad.clock.next = self.pll.core.val();
        self.bck_pad.outgoing.next = self.i2s.bck.val();
        self.i2s_bck.next = self.bck_pad.pin.val();
        self.lrck_pad.clock.next = self.pll.core.val();
        self.lrck_pad.outgoing.next = self.i2s.lrck.val();
        self.i2s_lrck.next = self.lrck_pad.pin.val();
        self.data_pad.clock.next = self.pll.core.val();
        self.data_pad.outgoing.next = self.i2s.data.val();
        self.i2s_data.next = self.data_pad.pin.val();

        self.left_dac.clock.next = self.pll.core.val();
        self.left_dac.steps.next = self.timebase.now.val().get_bit(0);
        self.right_dac.clock.next = self.pll.core.val();
        self.right_dac.steps.next = self.timebase.now.val().get_bit(0);
        self.left_dac.sample.next = self.limiter.left.val();
        self.right_dac.sample.next = self.limiter.right.val();
        self.left_pad.clock.next = self.pll.core.val();
        self.left_pad.outgoing.next = self.left_dac.pulse.val();
        self.audio_left.next = self.left_pad.pin.val();
        self.right_pad.clock.next = self.pll.core.val();
        self.right_pad.outgoing.next = self.right_dac.pulse.val();
        self.audio_right.next = self.right_pad.pin.val();

        self.replies.clock.next = self.pll.core.val();
        self.replies.now.next = self.timebase.now.val();
        self.replies.pass.next = self.timebase.pass.val();
        self.replies.long_pass.next = self.timebase.long_pass.val();
        self.replies.running.next = self.timebase.running.val();
        self.replies.readings.next.session = self.link.session_number.val();
        self.replies.readings.next.next_sequence = self.link.next_sequence.val();
        self.replies.readings.next.damaged = self.link.damaged.val();
        self.replies.readings.next.late = self.slots.late.val();
        self.replies.readings.next.clipped = self.limiter.clipped.val();
        self.replies.readings.next.level = self.lights.level.val();
        self.replies.readings.next.bank = self.flash.bank.val();
        self.replies.left.next = self.limiter.left.val();
        self.replies.right.next = self.limiter.right.val();
        self.replies.in_blocks.next = self.link.in_blocks.val();
        self.replies.commands.next = self.link.commands.val();
        self.tx_pad.clock.next = self.pll.core.val();
        self.tx_pad.outgoing.next = self.replies.low.val();
        self.usb_tx.next = self.tx_pad.pin.val();

        self.lights.clock.next = self.pll.core.val();
        self.lights.now.next = self.timebase.now.val();
        self.lights.pass.next = self.timebase.pass.val();
        self.lights.left.next = self.limiter.left.val();
        self.lights.right.next = self.limiter.right.val();
        self.lights.linked.next = self.link.session_number.val().any();
        self.lights.sounding.next =
            self.timebase.running.val() && self.slots.contribution.val().sounds;
        self.lights.clipped.next = self.limiter.clipped.val();
        self.lights.fault.next = self.link.damaged.val() || self.slots.late.val();
        self.lit.next = 0.into();
        for led in 0..8 {
            self.led_pads[led].clock.next = self.pll.core.val();
            self.led_pads[led].outgoing.next = self.lights.leds.val().get_bit(led);
            self.lit.next = self
                .lit
                .val()
                .replace_bit(led, self.led_pads[led].pin.val());
        }
        self.leds.next = self.lit.val();
    }
}
