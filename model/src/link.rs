//! The UART, the frame decoder, the command queue, the watchdog and the status, on the chip's clock.

use std::collections::VecDeque;

use icetone_spec::SlotCount;
use icetone_spec::clock::{ACCEPT_CLOCKS, BYTE_CLOCKS, FETCH_CLOCK, PASS_CLOCKS, STATUS_PASSES};
use icetone_spec::command::{Command, Packed, Ramp};
use icetone_spec::frame::{self, DELIMITER};
use icetone_spec::status::{self, BYTE_SPACING, Status, place};
use icetone_spec::stream::bank_id;

use crate::sound::Meters;

/// More than any sound frame has, so that a frame cut to this length is still refused.
const KEPT_FRAME_BYTES: usize = 256;
const STATUS_BYTES_A_PASS: u64 = PASS_CLOCKS / BYTE_SPACING;

pub(crate) struct Link {
    pub watchdog_passes: u32,
    pass: u64,
    wire: VecDeque<u8>,
    /// The clock at which the first byte on the wire starts.
    wire_clock: u64,
    frame: Vec<u8>,
    commands: VecDeque<Packed>,
    idle_passes: u32,
    /// What is true now, and what has gone into the status that is being sent.
    status: Status,
    sent: Status,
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
            sent: status,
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

    /// Runs one pass, and returns the command for the next.
    pub fn run_pass(&mut self, meters: &mut Meters, replies: &mut Vec<u8>) -> Option<Packed> {
        let start = self.pass * PASS_CLOCKS;
        let first_place = (self.pass % STATUS_PASSES * STATUS_BYTES_A_PASS) as usize;
        if first_place < status::BYTES {
            let places = first_place..first_place + STATUS_BYTES_A_PASS as usize;
            for (place, clock) in places.clone().zip((start..).step_by(BYTE_SPACING as usize)) {
                self.receive_until(clock);
                self.sample_status(place, meters);
            }
            replies.extend(&self.sent.to_bytes()[places]);
        }
        self.receive_until(start + FETCH_CLOCK);
        self.pass += 1;
        self.idle_passes = self.idle_passes.saturating_add(1);
        if self.idle_passes == self.watchdog_passes {
            self.status.session = 0;
            return Some(Command::Ramp(Ramp::SILENCE_ALL).into());
        }
        self.commands.pop_front()
    }

    fn sample_status(&mut self, place: usize, meters: &mut Meters) {
        match place {
            place::SESSION => self.sent.session = self.status.session,
            place::NEXT_SEQUENCE => self.sent.next_sequence = self.status.next_sequence,
            place::DAMAGED => self.sent.damaged = self.status.damaged,
            place::LATE => report(&mut meters.late, &mut self.sent.late),
            place::CLIPPED => report(&mut meters.clipped, &mut self.sent.clipped),
            place::PEAK => self.sent.peak = std::mem::take(&mut meters.peak),
            _ => {}
        }
    }

    fn receive_until(&mut self, clock: u64) {
        while self.wire_clock + ACCEPT_CLOCKS <= clock
            && let Some(byte) = self.wire.pop_front()
        {
            self.wire_clock += BYTE_CLOCKS;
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
            self.status.session = header.session;
            self.status.next_sequence = header.sequence.wrapping_add(1);
            self.idle_passes = 0;
            self.commands.extend(commands);
        }
    }
}

/// Moves no more into a wrapping counter than the chip could count between two statuses.
fn report(unreported: &mut u64, counter: &mut u8) {
    let count = (*unreported).min(STATUS_PASSES);
    *unreported -= count;
    *counter = counter.wrapping_add(count as u8);
}
