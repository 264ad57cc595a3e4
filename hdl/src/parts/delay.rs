//! A delay line.

use rust_hdl::prelude::*;

/// Gives out what came in `CLOCKS` clocks before.
#[derive(LogicBlock)]
pub(crate) struct Delay<T: Synth, const CLOCKS: usize> {
    pub clock: Signal<In, Clock>,
    pub d: Signal<In, T>,
    pub q: Signal<Out, T>,
    _stages: [T; CLOCKS],
}

impl<T: Synth, const CLOCKS: usize> Default for Delay<T, CLOCKS> {
    fn default() -> Self {
        Self {
            clock: Signal::default(),
            d: Signal::default(),
            q: Signal::default(),
            _stages: [T::default(); CLOCKS],
        }
    }
}

impl<T: Synth, const CLOCKS: usize> Logic for Delay<T, CLOCKS> {
    fn update(&mut self) {
        if self.clock.pos_edge() {
            self._stages.rotate_right(1);
            self._stages[0] = self.d.val();
            self.q.next = self._stages[CLOCKS - 1];
        }
    }

    fn connect(&mut self) {
        self.q.connect();
    }

    fn hdl(&self) -> Verilog {
        let (width, all) = (T::BITS, T::BITS * CLOCKS);
        Verilog::Custom(format!(
            "reg [{all}-1:0] stages = 0;
wire [{all}+{width}-1:0] shifted = {{stages, d}};
always @(posedge clock) stages <= shifted[{all}-1:0];
always @(*) q = shifted[{all} +: {width}];"
        ))
    }
}
