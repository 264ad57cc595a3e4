//! Plays commands at the very passes in which a board said that it ran them.

use std::sync::Arc;

use icetone_spec::clock::STATUS_PASSES;
use icetone_spec::command::Packed;
use icetone_spec::{SlotCount, Stereo};

use crate::oscillator::Vectors;
use crate::renderer::Renderer;

/// The I2S frames from pass `first` to just before `end`, of an engine that is as after power-on
/// at `first`. Each command comes with the pass in which it acts, and they are in order.
///
/// A board that has played before gives the same once the commands have set all that they use:
/// the master gain, each voice afresh with its delay, and each slot with its claim.
pub fn replay(
    slots: SlotCount,
    bank: Arc<[u8]>,
    std::ops::Range { start: first, end }: std::ops::Range<u64>,
    commands: &[(u64, Packed)],
) -> Vec<Stereo> {
    // Every voice's tick and every channel's turn are as at reset on such a pass.
    let start = first - first % STATUS_PASSES;
    let mut renderer = Renderer::new(slots, &bank, start, Vectors::best());
    let mut earliest = first;
    for &(pass, command) in commands {
        let pass = pass.max(earliest);
        renderer.schedule(pass, command);
        earliest = pass + 1;
    }
    let mut samples = Vec::new();
    renderer.render(end.max(first), &mut samples);
    samples.split_off((first - start) as usize)
}
