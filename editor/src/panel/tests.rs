use icetone_base::units::Decibels;
use icetone_host::factory;
use icetone_host::patch::{Controllers, Note, Partial, Patch, Strike};
use serde_json::{Value, from_value, json};

use super::*;

const ZONED: &str = "envelope.release = 0.2
[[zone]]
key = 40
inharmonicity = 0.001
series = [{ levels = [0, -6], envelope = { release = [0, 0.8] } }]
[[zone]]
key = 60
inharmonicity = 0.002
[[zone.series]]
levels = [0, -6]
";

fn apply(text: &str, look: Value, edit: Value) -> String {
    let (look, edit) = (from_value(look).unwrap(), from_value(edit).unwrap());
    edited(&Document::read(text).unwrap(), &look, edit).unwrap()
}

fn draw(text: &str, levels: Value) -> String {
    apply(text, json!({}), json!({"kind": "draw", "levels": levels}))
}

fn panel(text: &str) -> Panel {
    let document = Document::read(text).unwrap_or_else(|fault| panic!("{fault:?} in\n{text}"));
    Panel::of(&document, &Look::default())
}

fn note(text: &str, key: u8) -> Note {
    let patch = Patch::parse(text, "test").unwrap_or_else(|fault| panic!("{fault} in\n{text}"));
    let note = patch.note(Strike::new(key, 127), &Controllers::default());
    note.unwrap()
}

/// What `measure` finds in each partial, from the lowest up, to two places.
fn heard(text: &str, key: u8, measure: fn(&Partial) -> f64) -> Vec<f64> {
    let mut partials = note(text, key).partials;
    partials.sort_by(|one, other| one.ratio.total_cmp(&other.ratio));
    let rounded = |partial| (measure(partial) * 100.0).round() / 100.0;
    partials.iter().map(rounded).collect()
}

fn level(partial: &Partial) -> f64 {
    Decibels::of_amplitude(partial.amplitude).0.round()
}

fn release(partial: &Partial) -> f64 {
    partial.envelope.release.iter().map(|phase| phase.0).sum()
}

#[test]
fn what_is_drawn_is_heard_however_the_partials_are_written() {
    for text in [
        "[[series]]\nlevels = [0, -3, -9]",
        "[[series]]\nharmonics = 3\nshape = 'square'\nlevel = -4",
        "[[series]]\nharmonics = [3, 1, 2]\nslope = -5",
        "series = [{ ratios = [1, 2, 3], pluck = 0.5 }]",
        "[[partial]]\nharmonic = 1\n[[partial]]\nratio = 3",
        "zone = [{ key = 60, partial = [{ harmonic = 3 }] }]",
        "[[zone]]\nkey = 60\n[[zone.series]]\nharmonics = 3\n[[zone]]\nkey = 70\nseries = [{ levels = [0] }]",
        "[[stop]]\ncontroller = 16\nseries = [{ harmonics = 3 }]",
    ] {
        let text = draw(
            text,
            json!({"1": -1, "2": -12, "3": null, "4": -20, "9": -30}),
        );
        assert_eq!(
            heard(&text, 60, |it| it.ratio),
            [1.0, 2.0, 4.0, 9.0],
            "{text}"
        );
        assert_eq!(
            heard(&text, 60, level),
            [-1.0, -12.0, -20.0, -30.0],
            "{text}"
        );
    }
}

#[test]
fn drawing_keeps_comments_order_and_what_the_page_does_not_show() {
    let text = "# Top.\nfloor = -80 # Why.\n\n[[series]] # Row.\nlevels = [\n  0, -3, # Low.\n  -9, -1_2,\n]\nscatter = 2\n";
    assert_eq!(draw(text, json!({"2": -5})), text.replace("-3", "-5"));
    let erased = draw(text, json!({"3": null}));
    assert!(erased.contains("  0, -3, # Low.\n  -1_2,\n]"), "{erased}");
    let two = "# Top.\n[[partial]]\nharmonic = 1\n\n[[partial]]\nharmonic = 2\n";
    assert_eq!(
        draw(two, json!({"1": null})),
        "# Top.\n[[partial]]\nharmonic = 2\n"
    );
}

#[test]
fn a_stroke_reaches_every_zone_in_proportion_or_only_one() {
    let text = ZONED.replacen("[0, -6]", "[0, -10]", 1);
    let levels = |look| {
        let text = apply(
            &text,
            look,
            json!({"kind": "draw", "levels": {"2": -3, "3": -20}}),
        );
        [40, 60].map(|key| heard(&text, key, level))
    };
    assert_eq!(levels(json!({})), [[0.0, -7.0, -20.0], [0.0, -3.0, -20.0]]);
    assert_eq!(
        levels(json!({"reach": "scope"})),
        [&[0.0, -10.0][..], &[0.0, -3.0, -20.0]]
    );
}

#[test]
fn a_new_partial_moves_as_its_neighbour_does() {
    let text = "[[partial]]\nharmonic = 1\nenvelope = { decay = [0, 2], sustain = 0 }";
    let partials = note(&draw(text, json!({"5": 0})), 60).partials;
    assert_eq!(partials[1].envelope, partials[0].envelope);
}

#[test]
fn the_envelope_reaches_the_patch_a_zone_or_one_partial() {
    let releases = |look| {
        let edit = json!({"kind": "envelope", "stages": {"release": 0.4}});
        let text = apply(ZONED, look, edit);
        assert_eq!(heard(&text, 60, level), [0.0, -6.0]);
        [40, 60].map(|key| heard(&text, key, release))
    };
    assert_eq!(releases(json!({})), [[1.6, 1.6], [0.4, 0.4]]);
    assert_eq!(
        releases(json!({"reach": "scope"})),
        [[0.8, 0.8], [0.4, 0.4]]
    );
    assert_eq!(releases(json!({"partial": "1"})), [[0.8, 0.8], [0.4, 0.2]]);
    let low = json!({"place": [["zone", 0]], "partial": "2"});
    assert_eq!(releases(low), [[0.8, 0.4], [0.2, 0.2]]);
}

#[test]
fn a_rows_own_lists_follow_strokes_and_the_envelope() {
    let text = "[[series]]\nlevels = [0, -6, -9]\ndecays = [4, 2, 1]\nenvelope.decay = [0, 1]";
    let decay = |partial: &Partial| partial.envelope.decay[1].0;
    let text = draw(text, json!({"2": null, "5": -20}));
    assert_eq!(heard(&text, 60, decay), [4.0, 1.0, 1.0]);
    let edit = json!({"kind": "envelope", "stages": {"decay": 2}});
    let all = apply(&text, json!({}), edit.clone());
    assert_eq!(heard(&all, 60, decay), [2.0, 0.5, 0.5]);
    let one = apply(&text, json!({"partial": "3"}), edit);
    assert_eq!(heard(&one, 60, decay), [4.0, 2.0, 1.0]);
}

#[test]
fn a_drum_that_is_like_another_changes_alone() {
    let kit = "[[drum]]\nkey = 36\npartial = [{ ratio = 1, envelope.release = 1 }]\n[[drum]]\nkey = 38\nlike = 36";
    let edit = json!({"kind": "envelope", "stages": {"release": 3}});
    let text = apply(kit, json!({"place": [["drum", 1]]}), edit);
    assert_eq!(
        [36, 38].map(|key| heard(&text, key, release)),
        [[1.0], [3.0]]
    );
}

#[test]
fn a_knob_moves_the_zones_in_proportion() {
    let target = json!({"place": [], "keys": ["inharmonicity"]});
    let edit = json!({"kind": "set", "target": target, "value": 0.004});
    let text = apply(ZONED, json!({}), edit);
    assert!(
        text.contains("40\ninharmonicity = 0.002") && text.contains("60\ninharmonicity = 0.004")
    );
}

#[test]
fn every_knob_and_curve_is_taken_by_the_reader_at_both_ends() {
    let text = "[[drum]]\nkey = 36\npartial = [{ ratio = 1 }]";
    let text = apply(text, json!({}), json!({"kind": "add_band"}));
    let shown = json!(panel(&text));
    let list = |value: &Value| value.as_array().unwrap().clone();
    let band = list(&shown["bands"][0]["knobs"]);
    for (index, knob) in band.iter().chain(&list(&shown["knobs"])).enumerate() {
        // A band's edges cannot cross.
        for end in [0, 1].into_iter().filter(|end| index != 2 - end) {
            let edit =
                json!({"kind": "set", "target": knob["target"], "value": knob["range"][end]});
            let patch = Patch::parse(&apply(&text, json!({}), edit), "test").unwrap();
            assert!(patch.warnings().is_empty(), "{knob}");
        }
    }
    for curve in list(&shown["curves"]) {
        let points =
            json!([0, 1].map(|end| [&curve["x"]["range"][end], &curve["y"]["range"][end]]));
        let edit = json!({"kind": "curve", "keys": curve["keys"], "points": points});
        let after = json!(panel(&apply(&text, json!({}), edit)).curves);
        let set = list(&after).into_iter().find(|it| it["is_set"] == true);
        assert_eq!(set.unwrap()["points"], points);
    }
}

#[test]
fn a_knob_shows_the_readers_default() {
    let text = "[[drum]]\nkey = 36\nensemble.depth = 9\npartial = [{ ratio = 1 }]";
    for knob in json!(panel(text).knobs).as_array().unwrap() {
        let edit = json!({"kind": "set", "target": knob["target"], "value": knob["value"]});
        let written_out = Patch::parse(&apply(text, json!({}), edit), "test");
        assert_eq!(written_out.unwrap(), Patch::parse(text, "test").unwrap());
    }
}

#[test]
fn a_curve_keeps_its_comments_and_spellings() {
    let text = "[by_key.level]\n# Bass.\n36 = 3 # More.\nC5 = 0 # Even.\n[[partial]]\nratio = 1\n";
    let edit = json!({"kind": "curve", "keys": ["by_key", "level"], "points": [[36, 4], [74, 0]]});
    let wanted = text.replace("= 3", "= 4").replace("C5", "D5");
    assert_eq!(apply(text, json!({}), edit), wanted);
}

#[test]
fn factory_sounds_can_be_drawn_in_and_reshaped() {
    for name in factory::names() {
        let text = draw(
            factory::text(name).unwrap(),
            json!({"2": null, "3": -7, "8": -11}),
        );
        let stages = json!({"attack": 0.1, "release": 0.5});
        let text = apply(
            &text,
            json!({}),
            json!({"kind": "envelope", "stages": stages}),
        );
        let panel = panel(&text);
        let level = |name| panel.columns.iter().find(|it| it.name == name)?.level;
        let levels = ["2", "3", "8"].map(|name| level(name).map(f64::round));
        assert_eq!(levels, [None, Some(-7.0), Some(-11.0)], "{name}");
        let release = panel.envelope[&envelope::Stage::Release];
        assert!((release - 0.5).abs() < 0.01, "{name}: {release}");
    }
}
