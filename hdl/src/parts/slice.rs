//! Fast slices for simulation.

use rust_hdl::prelude::{Bits, ToBits};

/// Stands in for rust-hdl's `get_bits`, which goes through big integers and would take most of a
/// simulation's time. Taking `self` by value makes Rust prefer it. The Verilog is the same.
pub(crate) trait Slice {
    fn get_bits<const M: usize>(self, offset: usize) -> Bits<M>;
}

impl<const N: usize> Slice for Bits<N> {
    fn get_bits<const M: usize>(self, offset: usize) -> Bits<M> {
        assert!(
            offset + M <= N,
            "Verilog would leave the bits beyond the signal undefined"
        );
        ((self.to_u64() >> offset) & ((1 << M) - 1)).to_bits()
    }
}
