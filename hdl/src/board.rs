//! The boards, and where the pins are on each.

use std::fmt;
use std::str::FromStr;

use rust_hdl::prelude::{Atom, Constraint};
use rust_hdl_bsp_alchitry_cu::pins;

/// A board that the gateware can be built for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Board {
    /// The first Alchitry Cu.
    Cu,
    /// The Alchitry Cu V2, whose LEDs are on other pins.
    CuV2,
}

impl Board {
    /// Every board.
    pub const ALL: [Self; 2] = [Self::Cu, Self::CuV2];

    /// Its name on the command line, and in `constraints/`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cu => "cu",
            Self::CuV2 => "cu-v2",
        }
    }

    /// The text of its `.pcf` file.
    pub fn constraints(self) -> String {
        // The audio pins are those of the first board's header; they reach bank A on both.
        let header = pins::map_alchitry_pin_to_cu_pad;
        let clock = balls(&pins::clock()).concat();
        let single = [
            ("board_clock", clock.as_str()),
            ("reset_n", "P8"),
            ("usb_rx", "P14"),
            ("usb_tx", "M9"),
            ("flash_cs_n", "P13"),
            ("flash_sck", "P12"),
            ("flash_mosi", "M11"),
            ("flash_miso", "P11"),
            ("i2s_mclk", header("A14")),
            ("i2s_bck", header("A17")),
            ("i2s_lrck", header("A15")),
            ("i2s_data", header("A20")),
            ("audio_left", header("A21")),
            ("audio_right", header("A18")),
        ];
        let leds = match self {
            Self::Cu => balls(&pins::leds()),
            Self::CuV2 => ["J11", "K11", "G12", "H12", "K14", "J12", "L14", "K12"]
                .map(String::from)
                .into(),
        };
        let single = single
            .iter()
            .map(|(port, ball)| format!("set_io {port} {ball}\n"));
        let leds = leds
            .iter()
            .enumerate()
            .map(|(led, ball)| format!("set_io leds[{led}] {ball}\n"));
        // nextpnr derives the core clock's goal from this, through the PLL.
        let frequency = format!(
            "set_frequency board_clock {}\n",
            pins::CLOCK_SPEED_100MHZ / 1_000_000
        );
        single.chain(leds).chain([frequency]).collect()
    }
}

/// The balls that the board support crate gives a signal.
fn balls(signal: &impl Atom) -> Vec<String> {
    let constraints = signal.constraints().into_iter();
    let ball = constraints.filter_map(|pin| match pin.constraint {
        Constraint::Location(ball) => Some(ball),
        _ => None,
    });
    ball.collect()
}

impl fmt::Display for Board {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl FromStr for Board {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let found = Self::ALL
            .into_iter()
            .find(|board| board.name().eq_ignore_ascii_case(name));
        found.ok_or("the boards are cu and cu-v2")
    }
}
