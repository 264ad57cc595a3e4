//! Verilog compiled by Verilator into a library, which is kept in the user's cache and loaded.

use std::ffi::c_void;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use icetone_hdl::{Board, SynthesisError, Tool, ToolError, Top, synthesize};
use icetone_spec::SlotCount;
use libloading::Library;

use crate::netlist;
use crate::pins::{Chip, Inputs, Outputs};

pub(crate) const VERILATOR: Tool = Tool {
    program: "verilator",
    packages: "verilator g++ make",
};
pub(crate) const BENCH: &str = include_str!("verilog/bench.v");
pub(crate) const PLL: &str = include_str!("verilog/pll.v");
const HARNESS: &str = include_str!("verilog/harness.cpp");
const FLAGS: &str = "--cc --exe --build -j 0 -O3 --x-assign fast --x-initial fast --no-timing \
    -Wno-fatal -Wno-lint -Wno-style --top-module bench -CFLAGS -fPIC -LDFLAGS -shared -o chip.so";

/// Why Verilog could not be made into a simulator.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum VerilatorError {
    /// An outside program is missing or failed.
    #[error(transparent)]
    Tool(#[from] ToolError),
    /// There is no bitstream to unpack.
    #[error(transparent)]
    Synthesis(#[from] SynthesisError),
    /// The scratch folder failed.
    #[error("cannot use a temporary folder: {0}")]
    Scratch(#[from] io::Error),
    /// A tool's output is not laid out as in the versions that this was written for.
    #[error("{0} is not laid out as expected; Debian 12's tools are known to work")]
    Unexpected(&'static str),
    /// What Verilator built would not load.
    #[error("cannot load the simulator: {0}")]
    Load(#[from] libloading::Error),
}

type ClockFunction = unsafe extern "C" fn(*mut c_void, u32) -> u32;

pub(crate) struct Verilated {
    chip: *mut c_void,
    clock: ClockFunction,
    free: unsafe extern "C" fn(*mut c_void),
}

impl Verilated {
    pub fn of_verilog(slots: SlotCount) -> Result<Self, VerilatorError> {
        let top = Top::new(slots).verilog();
        Self::compile(&[&top], "-O2", || Ok(top.clone()))
    }

    pub fn of_bitstream(slots: SlotCount) -> Result<Self, VerilatorError> {
        let board = Board::Cu;
        let version = |tool: Tool| tool.run(&env::temp_dir(), &["--version"]);
        let sources = [
            Top::new(slots).verilog(),
            board.constraints(),
            version(Tool::YOSYS)?,
            version(Tool::NEXTPNR)?,
        ];
        // The netlist is large, and optimising it harder costs more than a run saves.
        Self::compile(&sources, "-O1", || {
            netlist::unpack(&synthesize(board, slots, None)?)
        })
    }

    /// `sources` is all that `top` depends on; it is not called if the cache has its result.
    fn compile(
        sources: &[impl Hash],
        optimisation: &str,
        top: impl FnOnce() -> Result<String, VerilatorError>,
    ) -> Result<Self, VerilatorError> {
        let scratch = tempfile::tempdir()?;
        let folder = scratch.path();
        let mut hasher = DefaultHasher::new();
        let version = VERILATOR.run(folder, &["--version"])?;
        (
            sources,
            PLL,
            BENCH,
            HARNESS,
            FLAGS,
            version,
            env::consts::ARCH,
        )
            .hash(&mut hasher);
        let cached = cache_folder().map(|cache| cache.join(format!("{:016x}.so", hasher.finish())));
        if let Some(Ok(chip)) = cached.as_deref().map(Self::load) {
            return Ok(chip);
        }

        fs::write(folder.join("design.v"), [&top()?, PLL, BENCH].concat())?;
        fs::write(folder.join("harness.cpp"), HARNESS)?;
        let arguments = format!("{FLAGS} -MAKEFLAGS OPT_FAST={optimisation} design.v harness.cpp");
        VERILATOR.run(folder, &arguments.split_whitespace().collect::<Vec<_>>())?;
        let library = folder.join("obj_dir/chip.so");
        // Without a cache it only has to be built again.
        cached.and_then(|cached| keep(&library, &cached).ok());
        Self::load(&library)
    }

    fn load(path: &Path) -> Result<Self, VerilatorError> {
        // SAFETY: the library is `harness.cpp`, whose functions have these types. It is never
        // unloaded, because Verilator's runtime keeps thread-local state.
        unsafe {
            let library = Box::leak(Box::new(Library::new(path)?));
            let new = library.get::<unsafe extern "C" fn() -> *mut c_void>(b"chip_new")?;
            Ok(Self {
                clock: *library.get(b"chip_clock")?,
                free: *library.get(b"chip_free")?,
                chip: new(),
            })
        }
    }
}

fn cache_folder() -> Option<PathBuf> {
    let named = |variable: &str| {
        env::var_os(variable)
            .map(PathBuf::from)
            .filter(|path| path.is_absolute())
    };
    let cache = named("XDG_CACHE_HOME").or_else(|| Some(named("HOME")?.join(".cache")))?;
    Some(cache.join("icetone"))
}

/// Another process sees the whole library or none.
fn keep(library: &Path, cached: &Path) -> io::Result<()> {
    let folder = cached.parent().unwrap_or(cached);
    fs::create_dir_all(folder)?;
    let copy = tempfile::NamedTempFile::new_in(folder)?;
    fs::copy(library, &copy)?;
    Ok(copy.persist(cached).map(drop)?)
}

impl Chip for Verilated {
    fn clock(&mut self, inputs: Inputs) -> Outputs {
        // SAFETY: `chip` came from the same library, and lives until `drop`.
        Outputs::unpacked(unsafe { (self.clock)(self.chip, inputs.packed()) })
    }
}

impl Drop for Verilated {
    fn drop(&mut self) {
        // SAFETY: as in `clock`; nothing uses it after this.
        unsafe { (self.free)(self.chip) }
    }
}
