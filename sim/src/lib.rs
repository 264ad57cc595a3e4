//! Simulators that drive the icetone gateware through its pins.

#[cfg(unix)]
mod virtual_board;

#[cfg(unix)]
pub use virtual_board::{VirtualBoard, VirtualBoardError};
