//! What goes up the UART: a status every 128 passes, or the monitor's blocks.

use icetone_spec::clock::STATUS_PASSES;
use icetone_spec::monitor::{self, BLOCK_PASSES, Block, SIDE_BYTES, SWITCH_PASS};
use icetone_spec::status::{self, Status, place};
use icetone_spec::{Baud, Output, Stereo};

use crate::meters::Meters;

/// A reply that the chip has sent by now. A block waits here for its samples to be rendered.
enum Sent {
    StatusByte(u8),
    Block(u64, Box<Block>),
}

pub(crate) struct Sender {
    pub baud: Baud,
    /// Blocks are wanted until further notice, or for one status's time.
    pub monitors: bool,
    pub is_asked: bool,
    /// The top bit is set if the latest fetch found a command, and so on down.
    pub fetched: u16,
    in_blocks: bool,
    /// What has gone into the status or the block that is being sent.
    status: Status,
    /// The status that was last turned into bytes, which is slow beside a pass.
    encoded: (Status, [u8; status::BYTES]),
    commands: u16,
    sent: Vec<Sent>,
    /// The latest samples, which end before pass `heard_until`.
    heard: Vec<Stereo>,
    heard_until: u64,
}

impl Sender {
    pub fn new(status: Status) -> Self {
        Self {
            baud: Baud::default(),
            monitors: false,
            is_asked: false,
            fetched: 0,
            in_blocks: false,
            status,
            encoded: (status, status.to_bytes()),
            commands: 0,
            sent: Vec::new(),
            heard: Vec::new(),
            heard_until: 0,
        }
    }

    /// The passes from this one on in which nothing is sent or decided.
    pub fn quiet_passes(&self, pass: u64) -> u64 {
        let until = |place: u64| place.wrapping_sub(pass) % STATUS_PASSES;
        match self.in_blocks || self.status_place(pass, 0).is_some() {
            true => 0,
            false => until(SWITCH_PASS).min(until(0)),
        }
    }

    /// Begins one of a pass's bytes. `truth` is the link's state at that clock.
    pub fn begin_byte(&mut self, pass: u64, byte: usize, truth: &Status, meters: &mut Meters) {
        if !self.in_blocks {
            if let Some(place) = self.status_place(pass, byte) {
                self.sample(place, truth, meters);
                // Only the CRC's bytes depend on the others, and they come last.
                if self.encoded.0 != self.status {
                    self.encoded = (self.status, self.status.to_bytes());
                }
                self.sent.push(Sent::StatusByte(self.encoded.1[place]));
            }
        } else if let Some(place) = self.side_place(pass, byte) {
            self.sample(place, truth, meters);
            if place == SIDE_BYTES - 1 {
                let first = pass - BLOCK_PASSES as u64;
                let mut block = Block::new(first, self.baud, self.status);
                block.commands = self.commands;
                self.sent.push(Sent::Block(first, block.into()));
            }
        }
        if (pass % STATUS_PASSES, byte) == (SWITCH_PASS, 1) {
            self.in_blocks = std::mem::take(&mut self.is_asked) | self.monitors;
        }
    }

    fn status_place(&self, pass: u64, byte: usize) -> Option<usize> {
        let place = (pass % STATUS_PASSES) as usize * self.baud.reply_bytes() + byte;
        (place < status::BYTES).then_some(place)
    }

    /// A row's side bytes are the last two of an odd pass and the first two of the next.
    fn side_place(&self, pass: u64, byte: usize) -> Option<usize> {
        let within = match pass % 2 {
            0 => (byte < 2).then_some(byte),
            _ => byte.checked_sub(self.baud.reply_bytes() - 2),
        };
        Some((2 * (pass - 1) as usize + within?) % SIDE_BYTES)
    }

    fn sample(&mut self, place: usize, truth: &Status, meters: &mut Meters) {
        match place {
            place::SESSION => self.status.session = truth.session,
            place::NEXT_SEQUENCE => self.status.next_sequence = truth.next_sequence,
            place::DAMAGED => self.status.damaged = truth.damaged,
            place::LATE => report(&mut meters.late, &mut self.status.late),
            place::CLIPPED => report(&mut meters.clipped, &mut self.status.clipped),
            place::PEAK => self.status.peak = std::mem::take(&mut meters.peak),
            monitor::place::COMMANDS => self.commands = self.fetched,
            _ => {}
        }
    }

    /// Whether [`Self::deliver`] needs every sample so far.
    pub fn needs_samples(&self) -> bool {
        self.sent.iter().any(|sent| matches!(sent, Sent::Block(..)))
    }

    /// Takes the samples that were just rendered.
    pub fn hear(&mut self, samples: &[Stereo]) {
        self.heard_until += samples.len() as u64;
        self.heard.extend(samples);
    }

    /// Hands over all that has been sent.
    pub fn deliver(&mut self, output: &mut Output) {
        for sent in self.sent.drain(..) {
            match sent {
                Sent::StatusByte(byte) => output.replies.push(byte),
                Sent::Block(first, mut block) => {
                    let start = self.heard.len() - (self.heard_until - first) as usize;
                    let samples = &self.heard[start..][..BLOCK_PASSES];
                    block.samples.copy_from_slice(samples);
                    output.replies.extend(block.to_bytes());
                }
            }
        }
        let spare = self.heard.len().saturating_sub(BLOCK_PASSES + 1);
        self.heard.drain(..spare);
    }
}

/// Moves no more into a wrapping counter than the chip could count between two statuses.
fn report(unreported: &mut u64, counter: &mut u8) {
    let count = (*unreported).min(STATUS_PASSES);
    *unreported -= count;
    *counter = counter.wrapping_add(count as u8);
}
