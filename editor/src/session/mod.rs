//! The patch that is being edited. All tabs share it, so none can save over another's work.

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use icetone_base::files::has_extension;
use icetone_host::driver::CHANNELS;
use icetone_host::factory;
use icetone_host::midi::Message;
use serde::{Deserialize, Serialize};

use crate::document::{Document, Remark};
use crate::error::Refusal;
use crate::history::{Gesture, History};
use crate::library;
use crate::panel::{self, Edit, Look, Panel};
use crate::stage::{Cue, Cues};
use crate::store::{LARGEST, Stored};

const NEW_SOUND: &str = include_str!("new.toml");

/// A sound to open.
#[derive(Deserialize)]
#[serde(tag = "from", rename_all = "snake_case")]
pub enum Choice {
    New,
    Factory {
        name: String,
    },
    /// A file of the session's folder.
    Folder {
        name: String,
    },
    /// What the browser has read from elsewhere, or the patch of a recording.
    Text {
        name: String,
        text: String,
    },
}

/// All that a tab shows of the session.
#[derive(Serialize)]
pub struct View {
    /// It changes when another sound is opened.
    opening: u64,
    title: String,
    has_file: bool,
    folder: String,
    files: Vec<String>,
    text: String,
    unsaved: bool,
    can_undo: bool,
    can_redo: bool,
    error: Option<Remark>,
    warnings: Vec<Remark>,
    panel: Option<Panel>,
}

pub struct Session {
    folder: PathBuf,
    files: Vec<String>,
    opening: u64,
    title: String,
    file: Option<Stored>,
    /// The text that could be had again if the session ended now.
    kept: Option<String>,
    history: History,
    /// The latest text that played, and what is wrong with the present one.
    document: Option<Arc<Document>>,
    error: Option<Remark>,
    /// What the latest edit started from.
    start: Option<Arc<Document>>,
    /// Where each stop's controller stands.
    controllers: BTreeMap<u8, u8>,
    cues: Cues,
}

impl Session {
    pub fn new(folder: PathBuf, cues: Cues) -> Self {
        let mut session = Self {
            folder,
            files: Vec::new(),
            opening: 0,
            title: String::new(),
            file: None,
            kept: None,
            history: History::default(),
            document: None,
            error: None,
            start: None,
            controllers: BTreeMap::new(),
            cues,
        };
        session.begin("new-sound".into(), NEW_SOUND.into(), None);
        session
    }

    /// Opens the file that the command names, and makes its folder the session's.
    pub fn open_path(&mut self, path: &Path) -> Result<(), Refusal> {
        if !has_extension(path, "toml") {
            return Err(Refusal::Error(format!(
                "{}: this is no factory sound and no .toml file; `icetone patches` lists the \
                 factory's, and a recording can be dropped on the page",
                path.display()
            )));
        }
        let file = Stored::open(path.into())?;
        self.folder = Path::new(".").join(path.parent().unwrap_or(path));
        if !self.folder.is_dir() {
            let path = path.display();
            return Err(Refusal::Error(format!(
                "{path}: its folder does not exist; create the folder first"
            )));
        }
        let text = file.text().unwrap_or(NEW_SOUND).into();
        self.begin(file.name(), text, Some(file));
        Ok(())
    }

    pub fn open(&mut self, choice: Choice, sure: bool) -> Result<(), Refusal> {
        if self.is_unsaved() && !sure {
            let question = format!("{} has changes that are not saved.", self.title);
            return Err(Refusal::Question(question));
        }
        let missing = |name| Refusal::Error(format!("{name}: there is no such sound"));
        match choice {
            Choice::New => self.begin("new-sound".into(), NEW_SOUND.into(), None),
            Choice::Factory { name } => {
                let text = factory::text(&name).ok_or_else(|| missing(name.clone()))?;
                self.begin(name, text.into(), None);
            }
            Choice::Folder { name } if library::files(&self.folder).contains(&name) => {
                let file = Stored::open(self.folder.join(&name))?;
                let text = file.text().unwrap_or_default().into();
                self.begin(name, text, Some(file));
            }
            Choice::Folder { name } => return Err(missing(name)),
            Choice::Text { name, text } => {
                self.begin(name, within_limit(text)?.replace("\r\n", "\n"), None);
                self.kept = None;
            }
        }
        Ok(())
    }

    /// A gesture's edit holds all of the gesture so far, and replaces the one before it.
    pub fn edit(&mut self, gesture: Gesture, look: &Look, edit: Edit) -> Result<(), Refusal> {
        let start = self.start_of(gesture);
        let start = start.map_err(|_| Refusal::of("mend the TOML first, or undo"))?;
        let text = within_limit(panel::edited(self.start.insert(start), look, edit)?)?;
        let document = Document::read(&text).map_err(|fault| Refusal::Error(fault.message))?;
        self.history.change(gesture, text);
        self.hear(Ok(document));
        Ok(())
    }

    /// A text with an error is kept, while the last sound without one plays on.
    pub fn write(&mut self, gesture: Gesture, text: String) -> Result<(), Refusal> {
        self.history.change(gesture, within_limit(text)?);
        self.reread();
        Ok(())
    }

    pub fn undo(&mut self) {
        self.history.undo();
        self.reread();
    }

    pub fn redo(&mut self) {
        self.history.redo();
        self.reread();
    }

    /// Saves to a new file if there is a `name`, and otherwise to the one that is open.
    pub fn save(&mut self, name: Option<&str>, sure: bool) -> Result<(), Refusal> {
        let text = self.history.text();
        match (name, &mut self.file) {
            (Some(name), _) => {
                let file = Stored::create(&self.folder, name, text)?;
                (self.title, self.file) = (file.name(), Some(file));
            }
            (None, None) => return Err(Refusal::of("this sound has no file yet; give it a name")),
            (None, Some(file)) => {
                let path = file.path().display();
                if !sure && file.has_changed() {
                    let question = format!("{path} has changed on disk since it was opened.");
                    return Err(Refusal::Question(question));
                } else if !sure && self.error.is_some() {
                    let question = format!("The text has an error, so {path} would not play.");
                    return Err(Refusal::Question(question));
                }
                file.save(text)?;
            }
        }
        self.kept = Some(text.into());
        self.history.end_gesture();
        self.files = library::files(&self.folder);
        Ok(())
    }

    pub fn is_unsaved(&self) -> bool {
        self.kept.as_deref() != Some(self.history.text())
    }

    pub fn opening(&self) -> u64 {
        self.opening
    }

    pub fn view(&self, look: &Look) -> View {
        let document = self.document.as_deref();
        let current = document.filter(|_| self.error.is_none());
        let folder = std::path::absolute(&self.folder).unwrap_or_default();
        View {
            opening: self.opening,
            title: self.title.clone(),
            has_file: self.file.is_some(),
            folder: folder.to_string_lossy().into(),
            files: self.files.clone(),
            text: self.history.text().into(),
            unsaved: self.is_unsaved(),
            can_undo: self.history.can_undo(),
            can_redo: self.history.can_redo(),
            error: self.error.clone(),
            warnings: current.map(Document::warnings).unwrap_or_default(),
            panel: document.map(|document| Panel::of(document, look)),
        }
    }

    fn begin(&mut self, title: String, text: String, file: Option<Stored>) {
        (self.title, self.file, self.document) = (title, file, None);
        self.opening += 1;
        self.files = library::files(&self.folder);
        self.kept = Some(text.clone());
        self.history = History::new(text);
        self.reread();
    }

    /// Reading takes most of an edit's time, so a text that has been read is not read again.
    fn start_of(&self, gesture: Gesture) -> Result<Arc<Document>, Remark> {
        let text = self.history.before(gesture);
        let mut known = self.document.iter().chain(&self.start);
        match known.find(|document| document.text == text) {
            Some(document) => Ok(document.clone()),
            None => Document::read(text).map(Arc::new),
        }
    }

    fn reread(&mut self) {
        self.hear(Document::read(self.history.text()));
    }

    fn hear(&mut self, document: Result<Document, Remark>) {
        self.error = document.as_ref().err().cloned();
        let Ok(document) = document else { return };
        self.cues.send(Cue::Patch(document.patch.clone())).ok();
        // A controller changes the chord that is held, and from then on overrules the patch.
        for (controller, value) in panel::controllers(&document.sheet) {
            let old = self.controllers.insert(controller, value);
            if old.is_some_and(|old| old != value) {
                for channel in 0..CHANNELS as u8 {
                    let message = Message::Control {
                        channel,
                        controller,
                        value,
                    };
                    self.cues.send(Cue::Play(message)).ok();
                }
            }
        }
        self.document = Some(document.into());
    }
}

fn within_limit(text: String) -> Result<String, Refusal> {
    match text.len() > LARGEST {
        true => Err(Refusal::of("a patch can have 1 MiB at most")),
        false => Ok(text),
    }
}
