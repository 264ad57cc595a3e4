//! A driver and the model on a simulated clock, for a coarse timer, a slow engine and the monitor.

use std::time::Duration;

use icetone_model::Model;
use icetone_spec::status::Status;
use icetone_spec::{Baud, Engine, Output, SlotCount};

use crate::driver::{Driver, Instrument, Setup};
use crate::midi::Message;
use crate::patch::Patch;

const RATE: f64 = 48_828.125;
const MILLISECOND: u64 = 49;
/// 16 ms.
const COARSE_TICK: u64 = 781;

struct Bench {
    driver: Driver,
    engine: Model,
    output: Output,
    now: u64,
    /// Replies that the USB bridge holds for one more tick.
    held: Vec<u8>,
    /// How many times slower than real time the engine is.
    slowness: u64,
}

impl Bench {
    fn new(baud: Baud) -> Self {
        let partials = "[[partial]]\nharmonic = 1\nlevel = -40\n".repeat(20);
        let patch = Patch::parse(
            &format!("envelope = {{ release = 0.01 }}\n{partials}"),
            "test",
        );
        let setup = Setup::playing(Instrument::from(patch.unwrap()));
        let mut driver = Driver::new(setup, Status::at_reset(SlotCount::MOST));
        driver.link().set_baud(baud);
        Self {
            driver,
            engine: Model::new(SlotCount::MOST, [].into()).with_baud(baud),
            output: Output::default(),
            now: 0,
            held: Vec::new(),
            slowness: 1,
        }
    }

    fn time(&self) -> Duration {
        Duration::from_secs_f64(self.now as f64 / RATE)
    }

    /// Wakes once, and sleeps for `tick`.
    fn step(&mut self, tick: u64) {
        let replies = std::mem::take(&mut self.output.replies);
        self.driver
            .receive(&std::mem::replace(&mut self.held, replies));
        self.driver.link().note_pause(tick);
        let wire = self.driver.poll(self.time());
        self.engine.send(&wire);
        self.engine
            .advance((tick / self.slowness) as usize, &mut self.output)
            .unwrap();
        self.now += tick;
    }

    fn press(&mut self, key: u8) {
        let message = Message::NoteOn {
            channel: 0,
            key,
            velocity: 100,
        };
        self.driver.play(self.time(), &message);
    }

    fn run(&mut self, steps: usize, tick: u64) {
        (0..steps).for_each(|_| self.step(tick));
    }
}

#[test]
fn with_a_16_ms_timer_a_chord_of_400_partials_takes_two_ticks() {
    for baud in Baud::ALL {
        let mut bench = Bench::new(baud);
        bench.driver.link().set_monitor(true);
        for chord in 0..20 {
            (40..60).for_each(|key| bench.press(key + chord % 2 * 20));
            bench.run(2, COARSE_TICK);
            assert_eq!(bench.driver.usage().partials, 400, "{baud}, chord {chord}");
            assert!(bench.output.samples.last() != Some(&[0, 0]));
            bench.driver.release_all(bench.time());
            bench.run(3, COARSE_TICK);
            assert_eq!(bench.output.samples.last(), Some(&[0, 0]));
        }
        let counters = bench.driver.link_counters();
        assert_eq!(
            (counters.resent_frames, counters.restarts, counters.errors()),
            (0, 0, 0)
        );
        assert_eq!(bench.driver.note_counters().stolen, 0);
        assert!(
            bench
                .driver
                .link()
                .take_blocks()
                .iter()
                .all(|(_, gap)| *gap == 0)
        );
    }
}

#[test]
fn an_engine_far_slower_than_real_time_gets_a_burst_of_notes_with_no_frame_twice() {
    let mut bench = Bench::new(Baud::Four);
    bench.slowness = 49;
    bench.run(1000, MILLISECOND);
    for key in (0..400).map(|count| 30 + (count % 48) as u8) {
        bench.press(key);
        bench.step(MILLISECOND);
    }
    bench.run(20_000, MILLISECOND);
    assert_eq!(bench.driver.link_counters().resent_frames, 0);
    assert_eq!(bench.driver.usage().partials, 960);
}

#[test]
fn the_monitor_comes_back_after_a_reset_with_no_gap_to_fill() {
    let mut bench = Bench::new(Baud::Four);
    bench.driver.link().set_monitor(true);
    bench.run(20, MILLISECOND);
    bench.engine = Model::new(SlotCount::MOST, [].into());
    bench.run(2, MILLISECOND);
    bench.driver.link().take_blocks();
    bench.run(20, MILLISECOND);
    let blocks = bench.driver.link().take_blocks();
    assert!(blocks.len() > 20 && blocks.iter().all(|(_, gap)| *gap == 0));
}
