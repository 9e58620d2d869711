//! What the eBPF programs and the agent must agree on, written once.
//!
//! All arithmetic is in integers. Nothing here reads a clock or owns a socket: time is an
//! argument, in nanoseconds.
#![no_std]

#[doc(hidden)]
pub mod adaptive;
pub mod aimd;
pub mod checksum;
pub mod clock;
pub mod delay;
pub mod drop;
#[doc(hidden)]
pub mod handoff;
pub mod link;
pub mod liveness;
pub mod maps;
pub mod mpls;
#[doc(hidden)]
pub mod multipath;
#[doc(hidden)]
pub mod placement;
pub mod policy;
pub mod probe;
mod released;
#[doc(hidden)]
pub mod tables;
pub mod units;

/// The most labels that one LSP or one swap may push.
pub const MAX_LABELS: usize = 8;
/// The most LSPs in one tunnel.
pub const MAX_LSPS: usize = 16;

/// A bundle begins with this byte, which no IP packet does.
pub const BUNDLE_MARK: u8 = 0x0b;
/// The bytes that a bundle of one packet adds to it.
pub const BUNDLE_OVERHEAD: usize = 16;
