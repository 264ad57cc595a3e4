//! What is plugged into this computer: boards, MIDI inputs and audio outputs.

#[cfg(not(feature = "devices"))]
mod absent;
mod fault;
mod serial;
#[cfg(feature = "devices")]
mod system;
mod usb;

#[cfg(not(feature = "devices"))]
use absent as system;

pub use fault::{DeviceError, Fault};
pub use serial::Connection;
pub(crate) use system::{AudioOutput, MidiPorts, server_has_stopped};
pub use system::{audio_outputs, midi_inputs};
pub use usb::{UsbBoard, boards, bridge_count};
