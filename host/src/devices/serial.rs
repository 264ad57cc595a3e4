//! The serial port of a board that has answered. Nothing here waits on a full port.

use std::io::{self, Read, Write};
use std::time::{Duration, Instant};

use icetone_spec::clock::BAUD;
use icetone_spec::status::{Status, StatusReader};
use serialport::{ClearBuffer, ErrorKind, SerialPort};

use super::{DeviceError, Fault, usb};

/// A board sends hundreds of statuses in this time.
const BOARD_PATIENCE: Duration = Duration::from_secs(1);
/// The slowest simulator takes seconds over one.
const SIMULATOR_PATIENCE: Duration = Duration::from_secs(8);
/// What is kept for a full port. The driver repeats any frame that is dropped beyond it.
const MOST_UNSENT_BYTES: usize = 1 << 14;

/// An open port with icetone's gateware at its far end.
pub struct Connection {
    path: String,
    port: Port,
    status: Status,
    unsent: Vec<u8>,
    patience: Duration,
    heard: Instant,
}

impl Connection {
    /// Opens `path` and waits for a status. It writes nothing, so other gateware takes no harm.
    pub fn open(path: &str) -> Result<Self, DeviceError> {
        let open = || {
            if let Some(uart) = usb::other_channel(path) {
                return Err(Fault::WrongChannel { uart });
            }
            let mut port = Port::open(path)?;
            let patience = if is_virtual(path) {
                SIMULATOR_PATIENCE
            } else {
                BOARD_PATIENCE
            };
            let status = port.await_status(patience)?;
            Ok(Self {
                path: path.to_owned(),
                port,
                status,
                unsent: Vec::new(),
                patience,
                heard: Instant::now(),
            })
        };
        open().map_err(|fault| fault.of(path))
    }

    /// The port's path.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// What the board said of itself when it was opened.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Writes as much as the port will take now, and keeps the rest for the next call.
    pub(crate) fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.unsent.len() < MOST_UNSENT_BYTES {
            self.unsent.extend(bytes);
        }
        if !self.unsent.is_empty() {
            let written = at_once(self.port.0.write(&self.unsent))?;
            self.unsent.drain(..written);
        }
        Ok(())
    }

    /// What has arrived. A board that has stopped sending is an error.
    pub(crate) fn receive(&mut self) -> io::Result<Vec<u8>> {
        let bytes = self.port.receive()?;
        if !bytes.is_empty() {
            self.heard = Instant::now();
        } else if self.heard.elapsed() > self.patience {
            return Err(io::ErrorKind::TimedOut.into());
        }
        Ok(bytes)
    }
}

struct Port(Box<dyn SerialPort>);

impl Port {
    fn open(path: &str) -> Result<Self, Fault> {
        let port = open_native(path).map_err(|error| match error.kind() {
            ErrorKind::Io(io::ErrorKind::NotFound) => Fault::Missing,
            ErrorKind::Io(io::ErrorKind::PermissionDenied) => Fault::NoPermission,
            ErrorKind::NoDevice | ErrorKind::Io(io::ErrorKind::WouldBlock) => Fault::Busy,
            ErrorKind::InvalidInput => Fault::NotSerial,
            _ => Fault::Other(error.description),
        })?;
        // Old statuses would tell of a session that is over.
        port.clear(ClearBuffer::Input)
            .map_err(|error| Fault::Other(error.description))?;
        Ok(Self(port))
    }

    fn receive(&mut self) -> io::Result<Vec<u8>> {
        let mut buffer = [0; 4096];
        let count = at_once(self.0.read(&mut buffer))?;
        Ok(buffer[..count].into())
    }

    fn await_status(&mut self, patience: Duration) -> Result<Status, Fault> {
        let start = Instant::now();
        let mut reader = StatusReader::default();
        let mut fault = Fault::NoGateware;
        while start.elapsed() < patience {
            std::thread::sleep(Duration::from_millis(2));
            let bytes = self
                .receive()
                .map_err(|error| Fault::Other(error.to_string()))?;
            if let Some(latest) = bytes.iter().filter_map(|&byte| reader.push(byte)).last() {
                return latest.map_err(Fault::OtherProtocol);
            }
            if !bytes.is_empty() {
                fault = Fault::OtherGateware;
            }
        }
        Err(fault)
    }
}

/// Having to wait is no error: nothing was moved.
fn at_once(outcome: io::Result<usize>) -> io::Result<usize> {
    use io::ErrorKind::{Interrupted, TimedOut, WouldBlock};
    match outcome {
        Err(error) if matches!(error.kind(), TimedOut | WouldBlock | Interrupted) => Ok(0),
        other => other,
    }
}

/// Whether this is a pseudo-terminal, as Linux or macOS names them.
fn is_virtual(path: &str) -> bool {
    let real = std::fs::canonicalize(path).unwrap_or_default();
    let real = real.to_string_lossy();
    real.starts_with("/dev/pts/") || real.starts_with("/dev/ttys")
}

#[cfg(unix)]
fn open_native(path: &str) -> serialport::Result<Box<dyn SerialPort>> {
    use rustix::fs::{FlockOperation, OFlags, fcntl_setfl, flock};
    use std::os::fd::{AsRawFd, BorrowedFd};
    use std::os::unix::fs::FileTypeExt;

    let not_serial = || serialport::Error::new(ErrorKind::InvalidInput, "not a terminal");
    if !std::fs::metadata(path)?.file_type().is_char_device() {
        return Err(not_serial());
    }
    // macOS refuses a speed for a pseudo-terminal. And its exclusive mode would outlive a killed
    // driver and shut the next one out, so there the lock alone must do.
    let is_virtual = is_virtual(path);
    let baud = if is_virtual && cfg!(target_os = "macos") {
        0
    } else {
        BAUD
    };
    let port = serialport::new(path, baud)
        .exclusive(!is_virtual)
        .open_native()
        .map_err(|error| {
            if error.description == "Not a typewriter" {
                not_serial()
            } else {
                error
            }
        })?;
    // SAFETY: `port` owns the descriptor, and outlives this borrow.
    let descriptor = unsafe { BorrowedFd::borrow_raw(port.as_raw_fd()) };
    flock(descriptor, FlockOperation::NonBlockingLockExclusive).map_err(io::Error::from)?;
    // The crate's timeout covers only the first byte of a write.
    fcntl_setfl(descriptor, OFlags::NONBLOCK).map_err(io::Error::from)?;
    Ok(Box::new(port))
}

#[cfg(not(unix))]
fn open_native(path: &str) -> serialport::Result<Box<dyn SerialPort>> {
    serialport::new(path, BAUD)
        .timeout(Duration::from_millis(1))
        .open()
}

#[cfg(all(test, unix))]
mod tests {
    use icetone_spec::SlotCount;
    use icetone_spec::frame::CRC;
    use icetone_spec::status::place;
    use serialport::TTYPort;

    use super::*;

    fn fault_with(reply: &[u8], patience: Duration) -> Fault {
        let (mut board, terminal) = TTYPort::pair().unwrap();
        let mut port = Port::open(&terminal.name().unwrap()).unwrap();
        board.write_all(reply).unwrap();
        port.await_status(patience).unwrap_err()
    }

    #[test]
    fn missing_foreign_and_old_gateware_are_told_apart() {
        assert!(matches!(
            fault_with(b"", Duration::from_millis(20)),
            Fault::NoGateware
        ));
        assert!(matches!(
            fault_with(b"Hello", BOARD_PATIENCE),
            Fault::OtherGateware
        ));
        let mut old = Status::at_reset(SlotCount::CLASSIC).to_bytes();
        old[3] = 0;
        let check = CRC.checksum(&old[..place::CRC]);
        old[place::CRC..].copy_from_slice(&check.to_le_bytes());
        let error = fault_with(&old, SIMULATOR_PATIENCE).of("port").to_string();
        assert!(
            error.contains("protocol 0") && error.contains("icetone flash"),
            "{error}"
        );
    }

    #[test]
    fn a_port_has_one_driver_at_a_time() {
        let (_board, terminal) = TTYPort::pair().unwrap();
        let path = terminal.name().unwrap();
        let first = Port::open(&path).unwrap();
        assert!(matches!(Port::open(&path), Err(Fault::Busy)));
        drop(first);
        assert!(Port::open(&path).is_ok());
    }

    #[test]
    fn what_is_no_port_is_refused() {
        assert!(matches!(
            Port::open("/dev/no-such-port"),
            Err(Fault::Missing)
        ));
        for path in ["Cargo.toml", "src", "/dev/null"] {
            assert!(matches!(Port::open(path), Err(Fault::NotSerial)), "{path}");
        }
    }

    #[test]
    fn a_full_port_neither_blocks_nor_piles_up() {
        let (_board, terminal) = TTYPort::pair().unwrap();
        let path = terminal.name().unwrap();
        let port = Port::open(&path).unwrap();
        let status = Status::at_reset(SlotCount::CLASSIC);
        let mut connection = Connection {
            path,
            port,
            status,
            unsent: Vec::new(),
            patience: BOARD_PATIENCE,
            heard: Instant::now(),
        };
        for _ in 0..1000 {
            connection.send(&[1; 5000]).unwrap();
        }
        assert!((1..MOST_UNSENT_BYTES + 5000).contains(&connection.unsent.len()));
    }
}
