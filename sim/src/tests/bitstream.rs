//! What would really be flashed.

use icetone_hdl::{Board, synthesize};
use icetone_measure::Traffic;
use icetone_model::Model;
use icetone_spec::SlotCount;

use super::agreement::assert_agree;
use crate::Simulator;

#[test]
#[ignore = "needs Yosys, nextpnr, IceStorm and Verilator"]
fn the_unpacked_bitstream_equals_the_model_with_both_kinds_of_voice() {
    let slots = SlotCount::MOST;
    let bitstream = synthesize(Board::Cu, slots, 1).unwrap();
    assert!(bitstream.report.fmax_mhz >= 1.1 * bitstream.report.clock_mhz);

    let traffic = Traffic::random(5, slots, 1_200);
    let chip = &mut Simulator::bitstream(&bitstream, traffic.bank.clone()).unwrap();
    let heard = assert_agree(&traffic, Model::new(slots, traffic.bank.clone()), chip);
    let with_empty_flash = traffic.play(&mut Model::new(slots, [].into()));
    assert_ne!(
        heard.samples, with_empty_flash.samples,
        "no sample voice was sounding"
    );
}
