//! The first Ctrl-C asks for a gentle stop, and a later one ends the process.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// What a shell reports for a command that Ctrl-C has killed.
const KILLED: i32 = 130;
/// Wrappers such as `timeout` deliver one interrupt twice.
const ECHO: Duration = Duration::from_millis(200);

#[derive(Default)]
pub struct Interrupt {
    raised: Arc<AtomicBool>,
    next_kills: Arc<AtomicBool>,
    noticed: Option<Instant>,
}

impl Interrupt {
    pub fn catch() -> std::io::Result<Self> {
        let interrupt = Self::default();
        flag::register_conditional_shutdown(SIGINT, KILLED, interrupt.next_kills.clone())?;
        for signal in [SIGINT, SIGTERM] {
            flag::register(signal, interrupt.raised.clone())?;
        }
        Ok(interrupt)
    }

    pub fn has_come(&mut self) -> bool {
        let has_come = self.raised.load(Relaxed);
        if has_come && self.noticed.get_or_insert_with(Instant::now).elapsed() > ECHO {
            self.next_kills.store(true, Relaxed);
        }
        has_come
    }
}
