//! The icetone gateware in rust-hdl, its boards and its synthesis flow.
