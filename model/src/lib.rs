//! The icetone engine in integer Rust, bit-exact with the gateware.
