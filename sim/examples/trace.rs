//! Runs the gateware's Rust source through the start of one note, and writes every signal to a VCD.

use std::error::Error;
use std::fs::File;

use icetone_sim::Simulator;
use icetone_spec::command::{Command, Packed, Partial, Voice};
use icetone_spec::envelope::{AttackSkew, Level, Rate, Segment};
use icetone_spec::frame::{self, Header};
use icetone_spec::gain::Gain;
use icetone_spec::pitch::{CentAddress, Interval};
use icetone_spec::{Capabilities, Engine, Output, SlotCount};

const PASSES: usize = 12;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os()
        .nth(1)
        .ok_or("name the VCD file to write")?;
    let slots = SlotCount::default();
    let rate = Capabilities::of_board(slots).sample_rate;
    let voice = Command::Voice(Voice {
        fresh: true,
        note: CentAddress::nearest(CentAddress::exact(440.0, rate)),
        gains: [Gain::of_amplitude(0.125); 2],
        ..Voice::default()
    });
    let partial = Command::Partial(Partial {
        slot: 0,
        claims: Some(AttackSkew::default()),
        interval: Interval {
            harmonic: 3,
            inharmonicity: 0,
        },
        phase: 0,
        peak: Level::MAX,
        attack: Rate::SKIP,
        sustain: Level::MAX,
        decay: Segment::default(),
    });
    let header = Header {
        session: 1,
        opens: true,
        sequence: 0,
    };

    let mut chip = Simulator::hdl_with_trace(slots, [].into(), File::create(&path)?);
    let mut output = Output::default();
    chip.send(&frame::encode(
        header,
        &[voice.into(), Packed::from(partial).and_start()],
    ));
    chip.advance(PASSES, &mut output)?;
    for (frame, [left, right]) in output.samples.iter().enumerate() {
        println!("I2S frame {frame:2}: {left:8} {right:8}");
    }
    println!(
        "The signals are in {}; GTKWave or Surfer opens it.",
        path.display()
    );
    Ok(())
}
