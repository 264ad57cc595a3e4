//! Rendering beside Csound and FluidSynth, its growth with a song's length, and the simulators
//! beside real time.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use icetone_measure::Traffic;
use icetone_model::Model;
use icetone_sim::Simulator;
use icetone_spec::clock::{CLOCK_HZ, PASS_CLOCKS};
use icetone_spec::{Engine, SlotCount};

use crate::support::{Folder, Score};

const ICETONE: &str = env!("CARGO_BIN_EXE_icetone");
const RUNS: usize = 5;
/// Dry, and at our rate and depth.
const FLUIDSYNTH: &str =
    "-niq -R0 -C0 -r48000 -Os24 -F song.wav /usr/share/sounds/sf2/TimGM6mb.sf2 song.mid";

/// The 20 harmonics of keys 36 to 60, held for 60 s.
const CSOUND: &str = "<CsoundSynthesizer>
<CsInstruments>
sr = 48000
ksmps = 64
nchnls = 2
0dbfs = 1
giSine ftgen 1, 0, 16384, 10, 1
giHertz ftgen 2, 0, 512, -2, 0
giLevel ftgen 3, 0, 512, -7, 0.002, 512, 0.002
instr 1
  iPartial = 0
  while iPartial < 500 do
    tableiw cpsmidinn(36 + int(iPartial / 20)) * (iPartial % 20 + 1), iPartial, giHertz
    iPartial += 1
  od
  aSum adsynt2 1, 1, giSine, giHertz, giLevel, 500
  outs aSum, aSum
endin
</CsInstruments>
<CsScore>
i 1 0 60
</CsScore>
</CsoundSynthesizer>
";

/// A whole process: its seconds, its seconds of processor, and its most memory in MiB.
fn measure(folder: &Folder, program: &str, arguments: &str) -> [f64; 3] {
    let mut command = Command::new("time");
    command
        .current_dir(folder.path(""))
        .args(["-o", "time.txt", "-f", "%U %S %M", program]);
    let start = Instant::now();
    let output = command
        .args(arguments.split(' '))
        .output()
        .expect("GNU time is installed");
    let seconds = start.elapsed().as_secs_f64();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let figures = std::fs::read_to_string(folder.path("time.txt")).unwrap();
    let figures: Vec<f64> = figures
        .split_whitespace()
        .map(|figure| figure.parse().unwrap())
        .collect();
    [seconds, figures[0] + figures[1], figures[2] / 1024.0]
}

fn fastest(run: impl Fn() -> [f64; 3]) -> [f64; 3] {
    (0..RUNS)
        .map(|_| run())
        .min_by(|a, b| a[1].total_cmp(&b[1]))
        .unwrap()
}

pub fn print_rendering() {
    let folder = Folder::new();
    let partial = |number: u32| format!("[[partial]]\nharmonic = {number}\nlevel = -36\n");
    folder.write(
        "held.toml",
        String::from("[envelope]\nsustain = 1\nrelease = 0.01\n")
            + &String::from_iter((1..=20).map(partial)),
    );
    folder.write(
        "held.mid",
        (36..=60)
            .fold(Score::default(), |score, key| score.note(key, 0.0, 60.0))
            .to_bytes(),
    );
    folder.write("held.csd", CSOUND);
    let render = "render held.mid -o held.wav --patch held.toml";
    assert_eq!(
        folder.json(&Vec::from_iter(render.split(' ')))["peak_partials"],
        500
    );
    let ours = fastest(|| measure(&folder, ICETONE, render));
    let theirs = fastest(|| measure(&folder, "csound", "-d -m0 -W -3 -o csound.wav held.csd"));
    println!(
        "  500 held partials for 60 s, in processor time: icetone {:.2} s, Csound {:.2} s, ratio {:.2}",
        ours[1],
        theirs[1],
        ours[1] / theirs[1]
    );

    let [short, long] = [6, 60].map(|minutes: u32| {
        let note = |score: Score, step: u32| {
            score.strike(
                40 + (step * 7 % 48) as u8,
                90,
                f64::from(step) / 8.0,
                f64::from(step) / 8.0 + 0.5,
            )
        };
        folder.write(
            "long.mid",
            (0..minutes * 60 * 8)
                .fold(Score::default(), note)
                .to_bytes(),
        );
        measure(
            &folder,
            ICETONE,
            "render long.mid -o long.wav --patch piano",
        )
    });
    println!(
        "  an hour of piano, 8 notes a second: {:.1} s, {:.0} MiB",
        long[0], long[2]
    );
    println!(
        "  that is {:.1} times the time of 6 minutes, and {:.1} times the memory",
        long[0] / short[0],
        long[2] / short[2]
    );
}

pub fn print_songs() {
    let mut songs = vec![Path::new(env!("CARGO_MANIFEST_DIR")).join("demo/demo.mid")];
    match std::env::var_os("ICETONE_CORPUS") {
        Some(_) => {
            let files = icetone_measure::corpus("midi/songs").read_dir().unwrap();
            songs.extend(files.map(|file| file.unwrap().path()));
            songs.retain(|song| song.extension().is_some_and(|it| it == "mid"));
            songs[1..].sort();
        }
        None => println!("  only the demo, as ICETONE_CORPUS is not set"),
    }
    let folder = Folder::new();
    for song in songs {
        folder.write("song.mid", std::fs::read(&song).unwrap());
        let ours = fastest(|| measure(&folder, ICETONE, "render song.mid -o song.wav"))[1];
        let theirs = fastest(|| measure(&folder, "fluidsynth", FLUIDSYNTH))[1];
        println!(
            "  {}, in processor time: icetone {ours:.2} s, FluidSynth {theirs:.2} s, ratio {:.2}",
            song.file_stem().unwrap().display(),
            ours / theirs
        );
    }
}

pub fn print_simulators() {
    let slots = SlotCount::default();
    let print = |name: &str, passes: usize, open: &dyn Fn(&Traffic) -> Box<dyn Engine>| {
        let traffic = Traffic::random(1, slots, passes);
        let mut engine = open(&traffic);
        let start = Instant::now();
        let clocks = (traffic.play(&mut *engine).samples.len() as u64 * PASS_CLOCKS) as f64;
        let speed = clocks / start.elapsed().as_secs_f64();
        println!(
            "  {name}: {speed:.2e} clocks a second, {:.2e} of real time",
            speed / f64::from(CLOCK_HZ)
        );
    };
    print("model", 500_000, &|traffic| {
        Box::new(Model::new(slots, traffic.bank.clone()))
    });
    print("verilog", 20_000, &|traffic| {
        Box::new(Simulator::verilog(slots, traffic.bank.clone()).unwrap())
    });
    print("bitstream", 600, &|traffic| {
        Box::new(Simulator::bitstream(slots, traffic.bank.clone()).unwrap())
    });
    print("hdl", 120, &|traffic| {
        Box::new(Simulator::hdl(slots, traffic.bank.clone()))
    });
}
