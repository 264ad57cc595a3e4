//! The conversation with one tab. `page/types.d.ts` has the same messages.

use futures_util::{SinkExt, StreamExt};
use hyper::upgrade::Upgraded;
use hyper_util::rt::TokioIo;
use serde::{Deserialize, Serialize};
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::Message as Frame;

use super::hands::{Control, Hands};
use super::shared::Shared;
use crate::error::Refusal;
use crate::history::Gesture;
use crate::library::{self, Family};
use crate::panel::{Edit, Look};
use crate::session::{Choice, View};
use crate::spectrum::Spectrum;
use crate::stage::{Meters, WINDOW};
use crate::{imitation, store};

const SPECTRUM_BANDS: usize = 240;

type Socket = WebSocketStream<TokioIo<Upgraded>>;

/// Each gets one `Done`, after the view that it led to.
#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum Request {
    Play { control: Control, amount: f64 },
    Look { look: Look },
    Edit { gesture: Gesture, edit: Edit },
    Write { gesture: Gesture, text: String },
    Undo,
    Redo,
    Open { choice: Choice, sure: bool },
    Save { name: Option<String>, sure: bool },
}

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "snake_case")]
enum News {
    Hello {
        families: Vec<Family>,
        limits: Limits,
    },
    View {
        view: Box<View>,
    },
    Meters {
        meters: Meters,
        spectrum: Vec<u8>,
    },
    Done {
        refusal: Option<Refusal>,
    },
}

/// In bytes.
#[derive(Serialize)]
struct Limits {
    recording: usize,
    patch: usize,
}

struct Tab<'a> {
    shared: &'a Shared,
    hands: Hands,
    look: Look,
    /// The sound that the look is at.
    opening: u64,
}

/// Returns when the tab has gone.
pub async fn serve(mut socket: Socket, shared: &Shared) {
    let mut tab = Tab {
        shared,
        hands: Hands::new(shared.cues.clone()),
        look: Look::default(),
        opening: 0,
    };
    let (mut changes, mut meters) = (shared.changes.subscribe(), shared.meters.clone());
    let spectrum = Spectrum::new(WINDOW);
    let hello = News::Hello {
        families: library::families(),
        limits: Limits {
            recording: imitation::LARGEST,
            patch: store::LARGEST,
        },
    };
    let mut outbox = vec![hello, tab.view()];
    let mut answers = Vec::new();
    loop {
        for news in outbox.drain(..) {
            let json = serde_json::to_string(&news).unwrap_or_default();
            if socket.send(Frame::text(json)).await.is_err() {
                return;
            }
        }
        tokio::select! {
            // A key that came behind an edit is played before the edit's view is made.
            biased;
            frame = socket.next() => match frame {
                Some(Ok(Frame::Text(json))) => {
                    let refusal = tab.obey(&json).err();
                    answers.push(News::Done { refusal });
                }
                Some(Ok(_)) => {}
                _ => return,
            },
            () = tokio::task::yield_now(), if !answers.is_empty() => {
                if changes.borrow_and_update().has_changed() {
                    outbox.push(tab.view());
                }
                outbox.append(&mut answers);
            }
            Ok(()) = changes.changed(), if answers.is_empty() => outbox.push(tab.view()),
            Ok(()) = meters.changed() => {
                let meters = meters.borrow_and_update().clone();
                let spectrum = spectrum.depths(&meters.sound, meters.sample_rate, SPECTRUM_BANDS);
                outbox.push(News::Meters { meters, spectrum });
            }
        }
    }
}

impl Tab<'_> {
    fn obey(&mut self, json: &str) -> Result<(), Refusal> {
        let mut session = self.shared.session();
        match serde_json::from_str(json).map_err(Refusal::of)? {
            Request::Play { control, amount } => {
                self.hands.play(control, amount);
                return Ok(());
            }
            Request::Look { look } => self.look = look,
            Request::Edit { gesture, edit } => session.edit(gesture, &self.look, edit)?,
            Request::Write { gesture, text } => session.write(gesture, text)?,
            Request::Undo => session.undo(),
            Request::Redo => session.redo(),
            Request::Open { choice, sure } => session.open(choice, sure)?,
            Request::Save { name, sure } => session.save(name.as_deref(), sure)?,
        }
        self.shared.changes.send_replace(());
        Ok(())
    }

    fn view(&mut self) -> News {
        let session = self.shared.session();
        if std::mem::replace(&mut self.opening, session.opening()) != session.opening() {
            self.look = Look::default();
        }
        let view = session.view(&self.look).into();
        News::View { view }
    }
}
