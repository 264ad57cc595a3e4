//! The page's controls: what each shows of a patch, and how it changes the text.
//!
//! Levels and envelopes are found by asking the patch reader, which also judges every edit.

mod bands;
mod curves;
mod envelope;
mod knobs;
mod members;
mod partials;
mod scope;
mod stops;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub use scope::Look;
pub use stops::controllers;

use crate::document::Document;
use crate::error::Refusal;
use crate::sheet::Place;
use scope::{Focus, Scope};

#[derive(Serialize)]
pub struct Panel {
    name: String,
    name_target: knobs::Target,
    scopes: Vec<Scope>,
    focus: Focus,
    columns: Vec<partials::Column>,
    envelope: envelope::Stages,
    knobs: Vec<knobs::Knob>,
    bands: Vec<bands::Band>,
    curves: Vec<curves::Curve>,
    stops: Vec<stops::Stop>,
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Edit {
    Draw {
        levels: partials::Levels,
    },
    Envelope {
        stages: BTreeMap<envelope::Stage, f64>,
    },
    Set {
        target: knobs::Target,
        value: knobs::Setting,
    },
    Curve {
        keys: [String; 2],
        points: Vec<[f64; 2]>,
    },
    AddBand,
    RemoveBand {
        place: Place,
    },
}

impl Panel {
    pub fn of(document: &Document, look: &Look) -> Self {
        let sheet = &document.sheet;
        let focus = Focus::of(sheet, look);
        Self {
            name: sheet.text(&[], "name").unwrap_or_default().into(),
            name_target: knobs::Target::new(&[], &["name"]),
            scopes: scope::all(sheet),
            columns: partials::columns(sheet, &focus.scope),
            envelope: envelope::stages(document, &focus),
            knobs: knobs::all(sheet, &focus),
            bands: bands::all(sheet, &focus.scope),
            curves: curves::all(sheet),
            stops: stops::all(sheet),
            focus,
        }
    }
}

/// The text after an edit. The reader may yet refuse it.
pub fn edited(document: &Document, look: &Look, edit: Edit) -> Result<String, Refusal> {
    let focus = Focus::of(&document.sheet, look);
    let mut sheet = document.sheet.clone();
    match edit {
        Edit::Draw { levels } => partials::draw(&mut sheet, &focus, &levels),
        Edit::Envelope { stages } => {
            let shown = envelope::stages(document, &focus);
            envelope::reshape(&mut sheet, &focus, &shown, &stages);
        }
        Edit::Set { target, value } => knobs::set(&mut sheet, &focus, &target, value),
        Edit::Curve { keys, points } => curves::set(&mut sheet, &keys, &points)?,
        Edit::AddBand => bands::add(&mut sheet, &focus.scope),
        Edit::RemoveBand { place } => sheet.remove(&place),
    }
    Ok(sheet.to_string())
}
