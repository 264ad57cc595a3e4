//! Carries MIDI from a real-time callback, which must not allocate or wait, to a thread that may.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::thread::{self, JoinHandle, Thread};

use rtrb::{Producer, RingBuffer};

/// Twenty seconds of a MIDI cable.
const RING_BYTES: usize = 1 << 16;
/// Small, so that the player can stop taking input as soon as the link is full.
const CHUNK_BYTES: usize = 48;

#[derive(Default)]
struct Flags {
    has_overflowed: AtomicBool,
    is_closed: AtomicBool,
}

/// The callback's end.
pub struct Inlet {
    ring: Producer<u8>,
    flags: Arc<Flags>,
    forwarder: Thread,
}

/// The thread. Dropping this waits until it has delivered all that it was given.
pub struct Forwarder {
    flags: Arc<Flags>,
    thread: Option<JoinHandle<()>>,
}

/// `deliver` gets the bytes in order, and `None` where messages were lost.
pub fn start(mut deliver: impl FnMut(Option<Vec<u8>>) + Send + 'static) -> (Inlet, Forwarder) {
    let (ring, mut bytes) = RingBuffer::new(RING_BYTES);
    let flags = Arc::<Flags>::default();
    let seen = flags.clone();
    let thread = thread::spawn(move || {
        loop {
            let (was_closed, had_overflowed) = (
                seen.is_closed.load(SeqCst),
                seen.has_overflowed.load(SeqCst),
            );
            // A `deliver` that waits can use up a wake-up, so all is looked at again after each.
            if !bytes.is_empty() {
                let chunk = std::iter::from_fn(|| bytes.pop().ok()).take(CHUNK_BYTES);
                deliver(Some(chunk.collect()));
            } else if had_overflowed {
                seen.has_overflowed.store(false, SeqCst);
                deliver(None);
            } else if was_closed {
                return;
            } else {
                thread::park();
            }
        }
    });
    let inlet = Inlet {
        ring,
        flags: flags.clone(),
        forwarder: thread.thread().clone(),
    };
    let thread = Some(thread);
    (inlet, Forwarder { flags, thread })
}

impl Inlet {
    /// Takes a whole message or none of it. After a loss it takes none until the ring is empty.
    pub fn push(&mut self, message: &[u8]) {
        if !self.flags.has_overflowed.load(SeqCst) {
            match self.ring.write_chunk_uninit(message.len()) {
                Ok(room) => _ = room.fill_from_iter(message.iter().copied()),
                Err(_) => self.flags.has_overflowed.store(true, SeqCst),
            }
        }
        self.forwarder.unpark();
    }
}

impl Drop for Forwarder {
    fn drop(&mut self) {
        self.flags.is_closed.store(true, SeqCst);
        if let Some(thread) = self.thread.take() {
            thread.thread().unpark();
            thread.join().ok();
        }
    }
}

#[test]
fn a_stuck_player_costs_the_callback_no_wait_and_no_allocation() {
    let (sender, player) = std::sync::mpsc::sync_channel(0);
    let (mut inlet, forwarder) = start(move |bytes| sender.send(bytes).unwrap());
    let flood = || (0..RING_BYTES).for_each(|_| inlet.push(&[0x90, 60, 99]));
    assert_eq!(super::allocations::during(flood), 0);
    let kept = Vec::from_iter(player.iter().map_while(|bytes| bytes).flatten());
    assert!(kept.len() > RING_BYTES - 3);
    assert!(kept.chunks(3).all(|message| message == [0x90, 60, 99]));
    inlet.push(&[0x80, 60, 0]);
    assert_eq!(player.recv(), Ok(Some(vec![0x80, 60, 0])));
    drop(forwarder);
}

#[test]
fn a_message_that_comes_while_a_loss_is_reported_is_delivered() {
    use std::sync::mpsc::channel;
    use std::time::Duration;
    let ((sender, player), (go_on, permits)) = (channel(), channel());
    let (mut inlet, _forwarder) = start(move |bytes| {
        sender.send(bytes).unwrap();
        permits.recv().ok();
        // As any wait may, this uses up a wake-up.
        thread::park_timeout(Duration::ZERO);
    });
    inlet.push(&vec![0; RING_BYTES + 1]);
    assert_eq!(player.recv(), Ok(None));
    inlet.push(&[0x80, 60, 0]);
    drop::<std::sync::mpsc::Sender<()>>(go_on);
    let next = player.recv_timeout(Duration::from_secs(20));
    assert_eq!(next, Ok(Some(vec![0x80, 60, 0])));
}
