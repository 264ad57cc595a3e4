//! What icetone's driver and engines agree on: number formats, tables, wire protocol, wave layout.
