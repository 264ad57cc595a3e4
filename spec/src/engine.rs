//! What stands at the far end of the wire when there is no board.

/// A left and a right sample of 24 bits.
pub type Stereo = [i32; 2];

/// Samples lie in `-FULL_SCALE..FULL_SCALE`.
pub const FULL_SCALE: i32 = 1 << 23;

/// What has come out of an engine. Engines append; the caller drains.
#[derive(Debug, Default)]
pub struct Output {
    /// One I2S frame a pass.
    pub samples: Vec<Stereo>,
    /// The bytes from its UART.
    pub replies: Vec<u8>,
}

/// A simulator saw the gateware break the rules of a pin.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct EngineError(pub String);

/// The model, or the gateware in a simulator. The same calls give the same samples on each.
pub trait Engine {
    /// Puts bytes on the wire, back to back, from now or from when the wire falls idle.
    fn send(&mut self, bytes: &[u8]);

    /// Lets time pass. Replies come on time; an offline model may hold samples back.
    fn advance(&mut self, passes: usize, output: &mut Output) -> Result<(), EngineError>;

    /// Hands over any samples that were held back.
    fn flush(&mut self, _output: &mut Output) {}
}
