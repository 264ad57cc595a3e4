//! The UART's receiver, the frame decoder, the command queue and the watchdog, on the chip's clock.

use std::collections::VecDeque;

use icetone_spec::SlotCount;
use icetone_spec::clock::{FETCH_CLOCK, PASS_CLOCKS};
use icetone_spec::command::{Command, Extension, Packed, Ramp};
use icetone_spec::frame::{self, DELIMITER};
use icetone_spec::status::Status;
use icetone_spec::stream::bank_id;

use crate::meters::Meters;
use crate::sender::Sender;

/// More than any sound frame has, so that a frame cut to this length is still refused.
const KEPT_FRAME_BYTES: usize = 256;

pub(crate) struct Link {
    pub watchdog_passes: u32,
    pub sender: Sender,
    pass: u64,
    wire: VecDeque<u8>,
    /// The clock at which the first byte on the wire starts.
    wire_clock: u64,
    frame: Vec<u8>,
    commands: VecDeque<Packed>,
    idle_passes: u32,
    /// That of the command that acts in this pass.
    extension: Option<Extension>,
    status: Status,
}

impl Link {
    pub fn new(slots: SlotCount, bank: &[u8], watchdog_passes: u32) -> Self {
        let status = Status {
            bank: bank_id(bank),
            ..Status::at_reset(slots)
        };
        Self {
            watchdog_passes,
            pass: 0,
            wire: VecDeque::new(),
            wire_clock: 0,
            frame: Vec::new(),
            commands: VecDeque::new(),
            idle_passes: 0,
            status,
            extension: None,
            sender: Sender::new(status),
        }
    }

    pub fn pass(&self) -> u64 {
        self.pass
    }

    pub fn send(&mut self, bytes: &[u8]) {
        if self.wire.is_empty() {
            self.wire_clock = self.wire_clock.max(self.pass * PASS_CLOCKS);
        }
        self.wire.extend(bytes);
    }

    /// Lets up to `most` passes go by in which nothing would happen, and returns how many.
    pub fn skip_quiet_passes(&mut self, most: u64) -> u64 {
        if !self.wire.is_empty() || !self.commands.is_empty() || self.extension.is_some() {
            return 0;
        }
        let before_watchdog = self
            .watchdog_passes
            .wrapping_sub(self.idle_passes)
            .wrapping_sub(1);
        let passes = most
            .min(before_watchdog.into())
            .min(self.sender.quiet_passes(self.pass));
        self.pass += passes;
        self.idle_passes = self.idle_passes.saturating_add(passes as u32);
        self.sender.fetched = self.sender.fetched.unbounded_shr(passes as u32);
        passes
    }

    /// Runs one pass, and returns the command for the next.
    pub fn run_pass(&mut self, meters: &mut Meters) -> Option<Packed> {
        let (start, baud) = (self.pass * PASS_CLOCKS, self.sender.baud);
        if self.sender.quiet_passes(self.pass) == 0 {
            for byte in 0..baud.reply_bytes() {
                self.receive_until(start + byte as u64 * baud.reply_spacing());
                self.sender
                    .begin_byte(self.pass, byte, &self.status, meters);
            }
        }
        self.receive_until(start + FETCH_CLOCK);
        self.pass += 1;
        match self.extension.take() {
            Some(Extension::Ask) => self.sender.is_asked = true,
            Some(Extension::Monitor(on)) => self.sender.monitors = on,
            _ => {}
        }
        let command = self.commands.pop_front();
        self.extension = command.and_then(Packed::extension);
        self.sender.fetched = self.sender.fetched >> 1 | u16::from(command.is_some()) << 15;
        self.idle_passes = self.idle_passes.saturating_add(1);
        if self.idle_passes == self.watchdog_passes {
            (self.status.session, self.sender.monitors) = (0, false);
            return Some(Command::Ramp(Ramp::SILENCE_ALL).into());
        }
        command
    }

    fn receive_until(&mut self, clock: u64) {
        let baud = self.sender.baud;
        while self.wire_clock + baud.accept_clocks() <= clock
            && let Some(byte) = self.wire.pop_front()
        {
            self.wire_clock += baud.byte_clocks();
            match byte {
                DELIMITER if self.frame.is_empty() => {}
                DELIMITER => self.end_frame(),
                _ if self.frame.len() < KEPT_FRAME_BYTES => self.frame.push(byte),
                _ => {}
            }
        }
    }

    fn end_frame(&mut self) {
        let decoded = frame::decode(&self.frame);
        self.frame.clear();
        let Some((header, commands)) = decoded else {
            self.status.damaged = self.status.damaged.wrapping_add(1);
            return;
        };
        let same_session = header.session == self.status.session;
        let in_turn = same_session && header.sequence == self.status.next_sequence;
        if if header.opens { !same_session } else { in_turn } {
            self.sender.monitors &= same_session;
            self.status.session = header.session;
            self.status.next_sequence = header.sequence.wrapping_add(1);
            self.idle_passes = 0;
            self.commands.extend(commands);
        }
    }
}
