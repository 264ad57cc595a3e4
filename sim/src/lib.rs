//! Simulators that drive the icetone gateware through its pins.
