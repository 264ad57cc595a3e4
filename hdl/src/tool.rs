//! Runs the outside programs that build and simulate the gateware.

use std::io;
use std::path::Path;
use std::process::Command;

/// Lines of a failed program's messages to pass on.
const LAST_LINES: usize = 12;

/// An outside program.
#[derive(Clone, Copy, Debug)]
pub struct Tool {
    /// Its name on the `PATH`.
    pub program: &'static str,
    /// The Debian packages that make it work.
    pub packages: &'static str,
}

/// An outside program that could not do its work.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ToolError(String);

impl Tool {
    /// The synthesis suite.
    pub const YOSYS: Self = Self {
        program: "yosys",
        packages: "yosys",
    };
    /// The placer and router.
    pub const NEXTPNR: Self = Self {
        program: "nextpnr-ice40",
        packages: "nextpnr-ice40",
    };
    /// The bitstream packer.
    pub const ICEPACK: Self = Self {
        program: "icepack",
        packages: "fpga-icestorm",
    };

    /// Runs it in `folder`, and returns its standard output or, if that is empty, its messages.
    pub fn run(self, folder: &Path, arguments: &[&str]) -> Result<String, ToolError> {
        let Self { program, packages } = self;
        let output = Command::new(program)
            .args(arguments)
            .current_dir(folder)
            .output();
        let output = output.map_err(|error| {
            ToolError(match error.kind() {
                io::ErrorKind::NotFound => {
                    format!("{program} is not installed; on Debian, run `apt install {packages}`")
                }
                _ => format!("cannot run {program}: {error}"),
            })
        })?;
        if output.status.success() {
            let printed = if output.stdout.is_empty() {
                &output.stderr
            } else {
                &output.stdout
            };
            return Ok(String::from_utf8_lossy(printed).into());
        }
        let said = if output.stderr.is_empty() {
            &output.stdout
        } else {
            &output.stderr
        };
        let said = String::from_utf8_lossy(said);
        let lines: Vec<&str> = said.lines().collect();
        let last = lines[lines.len().saturating_sub(LAST_LINES)..].join("\n");
        Err(ToolError(format!(
            "{program} failed ({}):\n{last}",
            output.status
        )))
    }
}
