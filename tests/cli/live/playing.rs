//! Songs, FIFOs and standard input become the right notes.

use std::io::Write;
use std::time::Duration;

use icetone_model::Model;
use icetone_spec::{Capabilities, Engine, EngineError, FULL_SCALE, Output, SlotCount};

use super::relay::Relay;
use super::rig::{Recording, Rig, SINE, Terminal, read_now, wait_until};

pub const PLAY_KEYS: &str = "icetone play --patch sine.toml --midi-in keys --port cable --json";

fn fifo_bytes_become_the_right_notes(board_flags: &str) {
    let rig = Rig::new();
    let board = rig.board("board", board_flags);
    let relay = Relay::to(&rig, "board");
    let player = rig.start(PLAY_KEYS);
    let mut keyboard = rig.keyboard();
    keyboard.write_all(&[0x90]).unwrap();
    for key in [60, 67, 84] {
        // Running status, a clock byte inside the message, and velocity 0 for key-up.
        keyboard.write_all(&[key, 0xf8, 127]).unwrap();
        relay.hear();
        keyboard.write_all(&[key, 0]).unwrap();
        relay.hear_silence();
    }
    assert_eq!(player.interrupt()["notes"], 3);
    assert_eq!(board.unplug().keys(), [60, 67, 84]);
}

fn a_song_plays_to_its_end(board_flags: &str) {
    let rig = Rig::new();
    rig.write_song(&[69, 72, 76]);
    let board = rig.board("board", board_flags);
    let summary = rig
        .start("icetone play song.mid --patch sine.toml --port board --json")
        .finish();
    assert_eq!(
        (&summary["notes"], &summary["link_errors"]),
        (&3.into(), &0.into())
    );
    assert_eq!(board.unplug().keys(), [69, 72, 76]);
}

#[test]
fn fifo_bytes_come_out_of_the_model_as_the_right_notes() {
    fifo_bytes_become_the_right_notes("");
}

#[test]
#[ignore = "needs Verilator"]
fn fifo_bytes_come_out_of_the_verilog_as_the_right_notes() {
    fifo_bytes_become_the_right_notes("--engine verilog");
}

#[test]
fn a_song_plays_to_its_end_on_the_model() {
    a_song_plays_to_its_end("--slots 160");
}

#[test]
#[ignore = "needs Verilator"]
fn a_song_plays_to_its_end_on_the_verilog() {
    a_song_plays_to_its_end("--slots 160 --engine verilog");
}

#[test]
fn notes_sent_just_before_the_end_of_standard_input_sound_and_end() {
    let rig = Rig::new();
    let board = rig.board("board", "");
    let mut player = rig.start("icetone play --patch sine.toml --midi-in - --port board");
    player
        .child
        .stdin
        .take()
        .unwrap()
        .write_all(&[0x90, 69, 127])
        .unwrap();
    player.finish();
    assert_eq!(board.unplug().keys(), [69]);
}

#[test]
fn a_fifo_takes_one_writer_after_another() {
    let rig = Rig::new();
    let board = rig.board("board", "");
    let relay = Relay::to(&rig, "board");
    let player = rig.start(PLAY_KEYS);
    for key in [69, 72] {
        rig.keyboard().write_all(&[0x90, key, 127]).unwrap();
        relay.hear();
        relay.hear_silence();
    }
    player.interrupt();
    assert_eq!(board.unplug().keys(), [69, 72]);
}

#[test]
fn a_burst_of_input_waits_for_the_wire_and_loses_no_note() {
    let rig = Rig::new();
    let _board = rig.board("board", "");
    let relay = Relay::to(&rig, "board");
    let keys = (0..16).flat_map(|channel| (40..100).map(move |key| [0x90 | channel, key, 99]));
    rig.write("burst", keys.flatten().collect::<Vec<_>>());
    let summary = rig
        .start("icetone play --patch sine.toml --midi-in burst --port cable --json")
        .finish();
    assert_eq!(summary["notes"], 960);
    let carried = relay.change(|cable| cable.carried);
    // A note that the driver had to drop would cost nothing.
    assert!(carried > 960 * 40, "{carried}");
}

#[test]
fn a_saved_patch_is_reloaded_and_a_broken_one_leaves_the_sound() {
    let rig = Rig::new();
    let board = rig.board("board", "");
    let relay = Relay::to(&rig, "board");
    let player = rig.start(PLAY_KEYS);
    let mut keyboard = rig.keyboard();
    let mut strike = |key| {
        keyboard.write_all(&[0x90, key, 127]).unwrap();
        relay.hear();
        keyboard.write_all(&[key, 0]).unwrap();
        relay.hear_silence();
    };
    strike(60);
    rig.write(
        "sine.toml",
        SINE.replace("harmonic = 1", "harmonic = 2 # an octave up"),
    );
    player.wait_for("reloaded sine.toml");
    strike(60);
    rig.write("sine.toml", SINE.replace("harmonic", "harmonica"));
    player.wait_for("warning: sine.toml:3");
    strike(62);
    player.interrupt();
    assert_eq!(board.unplug().keys(), [60, 72, 74]);
}

#[test]
fn a_terminal_shows_the_status_line() {
    let rig = Rig::new();
    let _board = rig.board("board", "");
    let screen = Terminal::new();
    let mut command = rig.command("icetone play --patch sine.toml --midi-in - --port board");
    let mut player = command.stderr(screen.far).spawn().unwrap();
    player
        .stdin
        .as_ref()
        .unwrap()
        .write_all(&[0xb0, 7, 127, 0x90, 69, 127])
        .unwrap();
    let mut shown = Vec::new();
    wait_until("the status line", || {
        shown.extend(read_now(&screen.near));
        let line = "voices  1  partials   1  level [#####   ] -18 dB  link errors 0\r";
        String::from_utf8_lossy(&shown).contains(line)
    });
    assert!(player.wait().unwrap().success());
}

#[test]
fn samples_play_only_from_a_flash_that_holds_their_bank() {
    let rig = Rig::new();
    rig.write_bank();
    rig.write_song(&[72]);

    let _empty = rig.board("empty", "");
    let refusal = rig
        .start("icetone play song.mid --patch tone.bank --port empty")
        .refusal();
    assert!(refusal.contains("icetone flash --bank"), "{refusal}");
    let board = rig.board("board", "--bank tone.bank");
    for patch in ["tone.bank", "tone.sfz"] {
        rig.start(&format!(
            "icetone play song.mid --patch {patch} --port board"
        ))
        .finish();
    }
    assert_eq!(board.unplug().keys(), [72]);
}

/// The model at a twentieth of real time.
struct Slow(Model);

impl Engine for Slow {
    fn send(&mut self, bytes: &[u8]) {
        self.0.send(bytes);
    }

    fn advance(&mut self, passes: usize, output: &mut Output) -> Result<(), EngineError> {
        std::thread::sleep(Duration::from_micros(410) * passes as u32);
        self.0.advance(passes, output)
    }
}

#[test]
fn a_song_keeps_its_tempo_in_the_time_of_a_slow_board() {
    let rig = Rig::new();
    rig.write_song(&[69]);
    let slots = SlotCount::CLASSIC;
    let engine = Box::new(Slow(Model::new(slots, [].into())));
    let mut board = icetone_sim::VirtualBoard::plug_in(engine, &rig.path("board")).unwrap();
    let mut player = rig.start("icetone play song.mid --patch sine.toml --port board");
    let mut wave = Vec::new();
    while player.child.try_wait().unwrap().is_none() {
        let samples = board.step().unwrap();
        wave.extend(
            samples
                .iter()
                .map(|[left, _]| f64::from(*left) / f64::from(FULL_SCALE)),
        );
    }
    player.finish();
    let recording = Recording {
        wave,
        rate: Capabilities::of_board(slots).sample_rate,
    };
    assert_eq!(recording.keys(), [69]);
    assert!(
        recording.seconds_of_sound() > 0.18,
        "{}",
        recording.seconds_of_sound()
    );
}

#[cfg(all(target_os = "linux", feature = "devices"))]
#[test]
fn a_song_plays_to_its_end_on_an_alsa_output() {
    let rig = Rig::new();
    rig.write_song(&[69, 72]);
    rig.write("alsa.conf", "pcm.default { type null }");
    let mut command = rig.command("icetone play song.mid --speakers --json");
    command
        .env("ALSA_CONFIG_PATH", rig.path("alsa.conf"))
        .env("JACK_DEFAULT_SERVER", "icetone-none");
    let summary = super::rig::Process::start(command).finish();
    assert_eq!(
        (&summary["output"], &summary["notes"]),
        (&"default".into(), &2.into())
    );
}
