//! The icetone engine in integer Rust, bit-exact with the gateware.
//!
//! It shares tables and formats with the gateware, but no logic. The gateware visits every slot
//! once a sample; the model renders each slot for as long as no command touches it.

mod accumulator;
mod claims;
mod envelope;
mod interpolator;
mod limiter;
mod link;
mod meters;
mod mixer;
mod oscillator;
mod pitch_converter;
mod renderer;
mod replay;
mod sender;
mod slot;
mod streamer;
mod voice;
mod voice_gains;
mod voice_pitch;
mod wander;

use std::sync::Arc;

use icetone_spec::clock::WATCHDOG_PASSES;
use icetone_spec::{Baud, Engine, EngineError, Output, SlotCount};

pub use interpolator::interpolate;
use link::Link;
use oscillator::Vectors;
use renderer::Renderer;
pub use replay::replay;

/// Passes that an offline model gathers, so that each slot is visited seldom.
const OFFLINE_BATCH: u64 = 1 << 14;

/// An engine just out of reset.
pub struct Model {
    link: Link,
    renderer: Renderer,
    batch: u64,
}

impl Model {
    /// A model that hands over each sample at once. `bank` is what its flash holds.
    pub fn new(slots: SlotCount, bank: Arc<[u8]>) -> Self {
        Self::with(slots, bank, 1, Vectors::best())
    }

    /// A faster model that works in batches. The meters in its statuses lag.
    pub fn offline(slots: SlotCount, bank: Arc<[u8]>) -> Self {
        Self::with(slots, bank, OFFLINE_BATCH, Vectors::best())
    }

    /// The same with another watchdog, to match gateware that was built so for a test.
    pub fn with_watchdog(mut self, passes: u32) -> Self {
        self.link.watchdog_passes = passes;
        self
    }

    /// The same with its UART at another speed.
    pub fn with_baud(mut self, baud: Baud) -> Self {
        self.link.sender.baud = baud;
        self
    }

    fn with(slots: SlotCount, bank: Arc<[u8]>, batch: u64, vectors: Vectors) -> Self {
        Self {
            link: Link::new(slots, &bank, WATCHDOG_PASSES),
            renderer: Renderer::new(slots, &bank, 0, vectors),
            batch,
        }
    }
}

impl Engine for Model {
    fn send(&mut self, bytes: &[u8]) {
        self.link.send(bytes);
    }

    fn advance(&mut self, passes: usize, output: &mut Output) -> Result<(), EngineError> {
        let end = self.link.pass() + passes as u64;
        while self.link.pass() < end {
            let most = end.min(self.renderer.pass() + OFFLINE_BATCH) - self.link.pass();
            if self.link.skip_quiet_passes(most) == 0
                && let Some(command) = self.link.run_pass(&mut self.renderer.meters)
            {
                self.renderer.schedule(self.link.pass(), command);
            }
            if self.link.pass() - self.renderer.pass() >= OFFLINE_BATCH {
                self.flush(output);
            }
        }
        let is_due = self.link.pass() - self.renderer.pass() >= self.batch;
        match is_due || self.link.sender.needs_samples() {
            true => self.flush(output),
            false => self.link.sender.deliver(output),
        }
        Ok(())
    }

    fn flush(&mut self, output: &mut Output) {
        let before = output.samples.len();
        self.renderer.render(self.link.pass(), &mut output.samples);
        self.link.sender.hear(&output.samples[before..]);
        self.link.sender.deliver(output);
    }
}

#[test]
fn every_vector_width_and_batch_size_gives_the_same_samples() {
    let slots = SlotCount::CLASSIC;
    let traffic = icetone_measure::Traffic::random(7, slots, 40_000);
    let play = |batch, vectors| {
        let model = &mut Model::with(slots, traffic.bank.clone(), batch, vectors);
        traffic.play(model).samples
    };
    let plain = play(1, Vectors::Plain);
    assert!(plain.iter().filter(|sample| sample[0] != 0).count() > 30_000);
    for vectors in Vectors::available() {
        for batch in [1, OFFLINE_BATCH] {
            assert!(play(batch, vectors) == plain, "{vectors:?}, {batch}");
        }
    }
}
