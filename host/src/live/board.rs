//! A board at the far end, which may be reset or unplugged at any moment.

use std::io;
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use icetone_spec::EngineError;
use icetone_spec::status::Status;

use super::Notice;
use super::output::{FarEnd, News, Output, STEP};
use crate::devices::{self, Connection, DeviceError, Fault};
use crate::driver::Driver;

const SEARCH_INTERVAL: Duration = Duration::from_millis(100);
/// A virtual board that was started a moment ago may not have made its link yet.
const APPEARANCE: Duration = Duration::from_secs(1);

/// What would do as the board.
#[derive(Clone)]
struct Wanted {
    /// With none, any board on USB. Its port's name can change when it is plugged in again.
    port: Option<String>,
    bank: Option<u32>,
}

type Found = Result<Option<Connection>, DeviceError>;

impl Wanted {
    fn find(&self) -> Found {
        let ports = match &self.port {
            Some(port) => vec![port.clone()],
            None => devices::boards()
                .into_iter()
                .map(|board| board.port)
                .collect(),
        };
        let mut first_fault = None;
        for port in ports {
            match Connection::open(&port) {
                Ok(connection) if self.accepts(&connection.status()) => {
                    return Ok(Some(connection));
                }
                Ok(_) => first_fault.get_or_insert(Fault::OtherBank.of(port)),
                Err(DeviceError {
                    fault: Fault::Missing,
                    ..
                }) => continue,
                Err(error) => first_fault.get_or_insert(error),
            };
        }
        first_fault.map_or(Ok(None), Err)
    }

    fn accepts(&self, status: &Status) -> bool {
        self.bank.is_none_or(|id| id == status.bank)
    }

    /// Looks on another thread, because a handshake can take seconds.
    fn search(&self) -> Cable {
        let (sender, receiver) = mpsc::channel();
        let wanted = self.clone();
        thread::spawn(move || {
            thread::sleep(SEARCH_INTERVAL);
            sender.send(wanted.find()).ok();
        });
        Cable::Out(receiver)
    }
}

enum Cable {
    In(Connection),
    Out(Receiver<Found>),
}

/// A board, real or virtual, on a serial port.
pub struct Board {
    wanted: Wanted,
    cable: Cable,
    port: String,
    first_status: Status,
    start: Instant,
    /// The latest refusal, which is told only once.
    refusal: String,
}

impl Board {
    /// Opens `port`. If a `bank` is named by its id, the flash must hold it.
    pub fn open(port: &str, bank: Option<u32>) -> Result<Self, DeviceError> {
        let start = Instant::now();
        while start.elapsed() < APPEARANCE {
            match Self::first(Wanted {
                port: Some(port.into()),
                bank,
            })? {
                Some(board) => return Ok(board),
                None => thread::sleep(SEARCH_INTERVAL),
            }
        }
        Err(Fault::Missing.of(port))
    }

    /// Opens the first board on USB that can be played. An error tells why none of them can.
    pub fn find(bank: Option<u32>) -> Result<Option<Self>, DeviceError> {
        Self::first(Wanted { port: None, bank })
    }

    fn first(wanted: Wanted) -> Result<Option<Self>, DeviceError> {
        Ok(wanted.find()?.map(|connection| Self {
            wanted,
            port: connection.path().into(),
            first_status: connection.status(),
            cable: Cable::In(connection),
            start: Instant::now(),
            refusal: String::new(),
        }))
    }

    fn talk(
        connection: &mut Connection,
        driver: &mut Driver,
        now: Duration,
        news: &mut News,
    ) -> io::Result<()> {
        let restarts = driver.link_counters().restarts;
        news.receive(driver, &connection.receive()?);
        if driver.link_counters().restarts != restarts {
            news.notices
                .push(Notice::BoardRestarted(connection.path().into()));
        }
        connection.send(&driver.poll(now))
    }

    fn end_search(&mut self, found: Found, driver: &mut Driver, news: &mut News) {
        self.cable = match found {
            Ok(Some(connection)) => {
                driver.reconnect(connection.status());
                self.port = connection.path().into();
                self.refusal.clear();
                news.notices.push(Notice::OutputRestored(self.port.clone()));
                Cable::In(connection)
            }
            Err(error) if error.to_string() != self.refusal => {
                self.refusal = error.to_string();
                news.notices.push(Notice::OutputRefused(error));
                self.wanted.search()
            }
            _ => self.wanted.search(),
        };
    }
}

impl From<Board> for Output {
    fn from(board: Board) -> Self {
        Self(Box::new(board))
    }
}

impl FarEnd for Board {
    fn first_status(&self) -> Status {
        self.first_status
    }

    fn name(&self) -> &str {
        &self.port
    }

    fn now(&self) -> Duration {
        self.start.elapsed()
    }

    fn patience(&self, wake: Duration) -> Duration {
        // A board that is late with its statuses leaves work overdue, which must not spin the loop.
        let shortest = if self.is_connected() { STEP / 10 } else { STEP };
        wake.saturating_sub(self.now()).clamp(shortest, STEP)
    }

    fn exchange(
        &mut self,
        driver: &mut Driver,
        _: Duration,
        news: &mut News,
    ) -> Result<(), EngineError> {
        let now = self.now();
        match &mut self.cable {
            Cable::In(connection) => {
                let talked = Self::talk(connection, driver, now, news);
                if talked.is_err() || !self.wanted.accepts(driver.status()) {
                    news.notices.push(Notice::OutputLost(self.port.clone()));
                    self.cable = self.wanted.search();
                }
            }
            Cable::Out(search) => {
                if let Ok(found) = search.try_recv() {
                    self.end_search(found, driver, news);
                }
            }
        }
        Ok(())
    }

    fn is_connected(&self) -> bool {
        matches!(self.cable, Cable::In(_))
    }
}
