//! The USB bridge's end of the UART.

use std::collections::VecDeque;

use icetone_spec::clock::BYTE_CLOCKS;

/// Which of a byte's ten bits is on the wire at one of its clocks.
fn bit_at(clock: u64) -> u64 {
    clock * 10 / BYTE_CLOCKS
}

#[derive(Default)]
pub(crate) struct UartSender {
    queue: VecDeque<u8>,
    clock: u64,
}

impl UartSender {
    pub fn send(&mut self, bytes: &[u8]) {
        self.queue.extend(bytes);
    }

    /// The line in the next clock.
    pub fn clock(&mut self) -> bool {
        let Some(byte) = self.queue.front() else {
            return true;
        };
        let framed = u32::from(*byte) << 1 | 1 << 9;
        let line = framed >> bit_at(self.clock) & 1 == 1;
        self.clock = (self.clock + 1) % BYTE_CLOCKS;
        if self.clock == 0 {
            self.queue.pop_front();
        }
        line
    }
}

/// Stricter than a real one: a bit must hold from a clock after it begins to a clock before it ends.
#[derive(Default)]
pub(crate) struct UartReceiver {
    clock: Option<u64>,
    /// The bits seen high, and those seen low.
    seen: [u16; 2],
}

impl UartReceiver {
    pub fn clock(&mut self, line: bool) -> Result<Option<u8>, String> {
        let Some(clock) = self.clock.or((!line).then_some(0)) else {
            return Ok(None);
        };
        if bit_at(clock.saturating_sub(1)) == bit_at(clock + 1) {
            self.seen[usize::from(line)] |= 1 << bit_at(clock);
        }
        self.clock = (clock + 1 < BYTE_CLOCKS).then_some(clock + 1);
        if self.clock.is_some() {
            return Ok(None);
        }
        let [low, high] = std::mem::take(&mut self.seen);
        if low & high != 0 || high >> 9 == 0 {
            return Err("a byte from the UART is not 8N1 at 4 Mbaud".into());
        }
        Ok(Some((high >> 1) as u8))
    }
}
