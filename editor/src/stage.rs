//! What passes between the pages and the player's thread.

use std::collections::VecDeque;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use icetone_host::driver::{CHANNELS, Instrument};
use icetone_host::live::{Notice, Player, Reading};
use icetone_host::midi::Message;
use icetone_host::patch::Patch;
use icetone_spec::{FULL_SCALE, VOICES};
use serde::Serialize;
use tokio::sync::watch;

const REFRESH: Duration = Duration::from_millis(40);
/// The frames that the live spectrum is taken from.
pub const WINDOW: usize = 4096;

/// They reach the player in order, so a note always has the edits that came before it.
#[derive(Debug)]
pub enum Cue {
    Patch(Arc<Patch>),
    Play(Message),
}

pub type Cues = mpsc::Sender<Cue>;

#[derive(Clone, Default, Serialize)]
pub struct Meters {
    output: String,
    silence: Option<String>,
    notice: Option<String>,
    connected: bool,
    /// On the engine's clock.
    seconds: f64,
    level: Option<f64>,
    clipped: bool,
    /// Those in use, and all that there are.
    slots: [usize; 2],
    voices: [usize; 2],
    link_errors: u64,
    dropouts: u64,
    #[serde(skip)]
    pub sample_rate: f64,
    #[serde(skip)]
    pub sound: Vec<f32>,
}

/// The player's end.
pub struct Stage {
    cues: mpsc::Receiver<Cue>,
    meters: watch::Sender<Meters>,
    patch: Option<Arc<Patch>>,
    sound: VecDeque<f32>,
    silence: Option<String>,
    notice: Option<String>,
    refreshed: Instant,
}

impl Stage {
    pub fn new() -> (Self, Cues, watch::Receiver<Meters>) {
        let (sender, cues) = mpsc::channel();
        let (meters, receiver) = watch::channel(Meters::default());
        let stage = Self {
            cues,
            meters,
            patch: None,
            sound: vec![0.0; WINDOW].into(),
            silence: None,
            notice: None,
            refreshed: Instant::now(),
        };
        (stage, sender, receiver)
    }

    pub fn introduce(&mut self, player: &mut Player, silence: Option<String>) {
        self.silence = silence;
        self.assign(player);
    }

    pub fn attend(&mut self, player: &mut Player) -> Vec<Notice> {
        while player.has_room()
            && let Ok(cue) = self.cues.try_recv()
        {
            match cue {
                Cue::Play(message) => player.play(&message),
                Cue::Patch(patch) => {
                    self.patch = Some(patch);
                    self.assign(player);
                }
            }
        }
        for [left, right] in player.sound() {
            self.sound.pop_front();
            self.sound
                .push_back((left + right) as f32 / 2.0 / FULL_SCALE as f32);
        }
        let notices = Vec::from_iter(player.take_notices());
        if let Some(notice) = notices.last() {
            self.notice = Some(notice.to_string());
        }
        self.refresh_meters(player);
        notices
    }

    /// After a silence they answer a note at once.
    fn refresh_meters(&mut self, player: &mut Player) {
        let is_due = self.refreshed.elapsed() >= REFRESH;
        if is_due || self.meters.borrow().level.is_none() {
            let reading = player.take_reading();
            if is_due || reading.level.is_some() {
                self.refreshed = Instant::now();
                self.meters.send_replace(self.meters_of(player, reading));
            }
        }
    }

    fn assign(&self, player: &mut Player) {
        if let Some(patch) = &self.patch {
            for channel in 0..CHANNELS {
                player.set_instrument(channel, Instrument::Patch(patch.clone()));
            }
        }
    }

    fn meters_of(&self, player: &Player, reading: Reading) -> Meters {
        let size = player.capabilities();
        Meters {
            output: player.output_name().into(),
            silence: self.silence.clone(),
            notice: self.notice.clone(),
            connected: reading.is_connected,
            seconds: reading.position.as_secs_f64(),
            level: reading.level.map(|level| level.0),
            clipped: reading.clipped,
            slots: [reading.usage.partials, size.slots.get()],
            voices: [reading.usage.voices, VOICES],
            link_errors: reading.link.errors(),
            dropouts: reading.dropouts,
            sample_rate: size.sample_rate,
            sound: self.sound.iter().copied().collect(),
        }
    }
}
