//! From the gateware to a bitstream, through Yosys, nextpnr and icepack.

use std::collections::BTreeMap;
use std::{fs, io};

use icetone_spec::clock::CLOCK_HZ;
use icetone_spec::{SAMPLE_VOICES, SlotCount, VOICES};
use serde::{Deserialize, Serialize};

use crate::tool::{Tool, ToolError};
use crate::{Board, Top};

/// What a build holds and how fast it runs; `report.json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The board's name.
    pub board: &'static str,
    /// Partial slots.
    pub slots: usize,
    /// Voices.
    pub voices: usize,
    /// Sample channels.
    pub sample_voices: usize,
    /// The core clock.
    pub clock_mhz: f64,
    /// The fastest core clock that nextpnr finds safe.
    pub fmax_mhz: f64,
    /// Logic cells used, of 7,680.
    pub logic_cells: u32,
    /// Block RAMs used, of 32.
    pub block_rams: u32,
}

/// A finished build.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Bitstream {
    /// `top.v`.
    pub verilog: String,
    /// `top.pcf`.
    pub constraints: String,
    /// `top.bin`.
    pub image: Vec<u8>,
    /// `report.json`.
    pub report: Report,
}

/// Why there is no bitstream.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SynthesisError {
    /// An outside program is missing or failed.
    #[error(transparent)]
    Tool(#[from] ToolError),
    /// The design is too slow for its clock.
    #[error("timing fails: the design reaches {0:.1} MHz, but runs at {clock} MHz", clock = CLOCK_HZ / 1_000_000)]
    Timing(f64),
    /// nextpnr's report lacks a figure.
    #[error("nextpnr-ice40's report cannot be read: {0}")]
    Report(String),
    /// The scratch folder failed.
    #[error("cannot use a temporary folder: {0}")]
    Scratch(#[from] io::Error),
}

#[derive(Deserialize)]
struct PlacerReport {
    fmax: BTreeMap<String, ClockFigures>,
    utilization: BTreeMap<String, CellFigures>,
}

#[derive(Deserialize)]
struct ClockFigures {
    achieved: f64,
}

#[derive(Deserialize)]
struct CellFigures {
    used: u32,
}

/// Builds the gateware. The same source, tools and placer `seed` give the same bitstream; with no
/// seed, it is that of a plain run of the three tools.
pub fn synthesize(
    board: Board,
    slots: SlotCount,
    seed: Option<u32>,
) -> Result<Bitstream, SynthesisError> {
    let scratch = tempfile::tempdir()?;
    let folder = scratch.path();
    let (verilog, constraints) = (Top::new(slots).verilog(), board.constraints());
    fs::write(folder.join("top.v"), &verilog)?;
    fs::write(folder.join("top.pcf"), &constraints)?;

    Tool::YOSYS.run(
        folder,
        &["-q", "-p", "synth_ice40 -top top -json top.json", "top.v"],
    )?;
    // Timing is judged below, where the message can say by how much it fails.
    let placing = "-q --hx8k --package cb132 --json top.json --pcf top.pcf --asc top.asc \
        --report placed.json --timing-allow-fail";
    let seed = seed.map(|seed| format!("--seed={seed}"));
    Tool::NEXTPNR.run(
        folder,
        &Vec::from_iter(placing.split(' ').chain(seed.as_deref())),
    )?;
    let report = read_report(&fs::read(folder.join("placed.json"))?, board, slots)?;
    // -s leaves the flash awake for the sampler.
    Tool::ICEPACK.run(folder, &["-s", "top.asc", "top.bin"])?;
    Ok(Bitstream {
        verilog,
        constraints,
        image: fs::read(folder.join("top.bin"))?,
        report,
    })
}

fn read_report(json: &[u8], board: Board, slots: SlotCount) -> Result<Report, SynthesisError> {
    let placed: PlacerReport =
        serde_json::from_slice(json).map_err(|error| SynthesisError::Report(error.to_string()))?;
    let lacks = |figure: &str| SynthesisError::Report(format!("it has no {figure}"));
    let used = |cell: &str| {
        placed
            .utilization
            .get(cell)
            .map(|cells| cells.used)
            .ok_or_else(|| lacks(cell))
    };
    let slowest = placed
        .fmax
        .values()
        .map(|clock| clock.achieved)
        .reduce(f64::min);
    let (fmax_mhz, clock_mhz) = (
        slowest.ok_or_else(|| lacks("clock"))?,
        f64::from(CLOCK_HZ) / 1e6,
    );
    if fmax_mhz < clock_mhz {
        return Err(SynthesisError::Timing(fmax_mhz));
    }
    Ok(Report {
        board: board.name(),
        slots: slots.get(),
        voices: VOICES,
        sample_voices: SAMPLE_VOICES,
        clock_mhz,
        fmax_mhz: (fmax_mhz * 100.0).floor() / 100.0,
        logic_cells: used("ICESTORM_LC")?,
        block_rams: used("ICESTORM_RAM")?,
    })
}

#[test]
fn a_design_that_is_too_slow_is_refused() {
    let json = br#"{"fmax": {"core": {"achieved": 49.9, "constraint": 50}}, "utilization": {}}"#;
    let error = read_report(json, Board::Cu, SlotCount::MOST).unwrap_err();
    assert_eq!(
        error.to_string(),
        "timing fails: the design reaches 49.9 MHz, but runs at 50 MHz"
    );
}
