//! The live MIDI inputs, whose threads feed one bounded queue.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Weak};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::merger::{Arrival, Signal};
use super::{ports, stream};
use crate::devices::DeviceError;

/// When this many arrivals wait, the inputs' threads wait too.
const QUEUE_LENGTH: usize = 1024;

/// Where live MIDI comes from.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Source {
    /// Every port with this in its name, in any case, whenever it is plugged in.
    Ports(String),
    /// Raw bytes from a device node, a FIFO or a file.
    Stream(PathBuf),
    /// Raw bytes from standard input.
    StandardInput,
}

impl Source {
    /// Every port.
    pub const ALL_PORTS: Self = Self::Ports(String::new());

    /// Reads `-`, a path, or else part of a port's name.
    pub fn named(name: &Path) -> Self {
        // A port's name can hold a slash too.
        let is_in_folder = name.has_root() || name.parent().is_some_and(Path::is_dir);
        if name == Path::new("-") {
            Self::StandardInput
        } else if is_in_folder || name.starts_with(".") || (name.exists() && !name.is_dir()) {
            Self::Stream(name.to_owned())
        } else {
            Self::Ports(name.to_string_lossy().into())
        }
    }

    /// Whether this chooses the port of that name.
    pub fn chooses(&self, port: &str) -> bool {
        matches!(self, Self::Ports(part) if ports::matches(port, part))
    }
}

/// The player has gone, so an input's thread can end.
pub(super) struct Unheard;

/// The inputs' end of the queue.
#[derive(Clone)]
pub(super) struct Outlet {
    sender: SyncSender<Arrival>,
    listener: Weak<()>,
}

impl Outlet {
    pub fn send(&self, name: &Arc<str>, signal: Signal) -> Result<(), Unheard> {
        self.sender
            .send((name.clone(), signal))
            .map_err(|_| Unheard)
    }

    pub fn pause(&self, time: Duration) -> Result<(), Unheard> {
        thread::sleep(time);
        self.listener.upgrade().map(drop).ok_or(Unheard)
    }
}

/// Open inputs.
pub struct Inputs {
    // Dropped in this order, so that the ports' thread ends before it is waited for.
    receiver: Receiver<Arrival>,
    _listening: Arc<()>,
    _ports: Joined,
}

/// MIDI libraries must be closed before the process ends.
struct Joined(Option<JoinHandle<()>>);

impl Drop for Joined {
    fn drop(&mut self) {
        self.0.take().map(JoinHandle::join);
    }
}

impl Inputs {
    /// Starts listening. A port need not be there yet, but a stream must.
    pub fn open(sources: &[Source]) -> Result<Self, DeviceError> {
        let (sender, receiver) = mpsc::sync_channel(QUEUE_LENGTH);
        let listening = Arc::new(());
        let outlet = Outlet {
            sender,
            listener: Arc::downgrade(&listening),
        };
        let mut parts = Vec::new();
        for source in sources.iter().collect::<BTreeSet<_>>() {
            match source {
                Source::Ports(part) => parts.push(part.clone()),
                Source::Stream(path) => stream::start(path, outlet.clone())?,
                Source::StandardInput => stream::start_standard_input(outlet.clone())?,
            }
        }
        let ports = (!parts.is_empty())
            .then(|| ports::start(parts, outlet))
            .transpose()?;
        Ok(Self {
            receiver,
            _listening: listening,
            _ports: Joined(ports),
        })
    }

    /// The next arrival. `Disconnected` means that every input has ended for good.
    pub(super) fn next(&self, patience: Duration) -> Result<Arrival, RecvTimeoutError> {
        self.receiver.recv_timeout(patience)
    }
}
