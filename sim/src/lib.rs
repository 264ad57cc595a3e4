//! Simulators that drive the icetone gateware through its pins.

mod flash;
mod i2s;
mod netlist;
mod pins;
mod rust_chip;
mod simulator;
#[cfg(test)]
mod tests;
mod uart;
mod verilator;
#[cfg(unix)]
mod virtual_board;

pub use simulator::Simulator;
pub use verilator::VerilatorError;
#[cfg(unix)]
pub use virtual_board::{VirtualBoard, VirtualBoardError};
