//! A text as the patch reader judges it.

use std::sync::Arc;

use icetone_host::patch::Patch;
use serde::Serialize;

use crate::sheet::Sheet;

/// What the reader is told to call the text, so that its messages can be taken apart.
const ORIGIN: &str = "patch";

/// A text that plays.
pub struct Document {
    pub text: String,
    pub sheet: Sheet,
    pub patch: Arc<Patch>,
}

/// An error or a warning.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Remark {
    pub line: Option<usize>,
    pub message: String,
}

impl Document {
    pub fn read(text: &str) -> Result<Self, Remark> {
        let patch = Patch::parse(text, ORIGIN).map_err(|error| Remark::of(&error.to_string()))?;
        let sheet = Sheet::parse(text).map_err(|error| Remark::of(error.message()))?;
        Ok(Self {
            text: text.into(),
            sheet,
            patch: patch.into(),
        })
    }

    pub fn warnings(&self) -> Vec<Remark> {
        let warnings = self.patch.warnings().iter();
        warnings.map(|warning| Remark::of(warning)).collect()
    }
}

impl Remark {
    fn of(text: &str) -> Self {
        let parts = text
            .strip_prefix(ORIGIN)
            .and_then(|rest| rest.split_once(": "));
        let (line, message) = parts.unwrap_or(("", text));
        Self {
            line: line.trim_start_matches(':').parse().ok(),
            message: message.into(),
        }
    }
}
