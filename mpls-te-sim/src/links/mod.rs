//! Access links as they really are.
//!
//! **This module is internal.** The simulator, the lab and the benchmark's wire emulator all move
//! their frames through the same [`Pipe`], so one [`Profile`] means the same link in all three.

mod case;
mod cross_traffic;
pub mod family;
mod pipe;
mod profile;
mod trace;

pub use case::{Call, Case, Figures, WARM_UP};
pub use pipe::{Pipe, Traffic};
pub use profile::{Direction, Outage, Profile};
pub use trace::Trace;
