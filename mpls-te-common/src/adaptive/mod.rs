//! What an adaptive tunnel does with each packet, in the programs and in the simulator.
//!
//! **This module is internal.**
//!
//! A flow is *light* until it has sent [`LIGHT_BYTES`] more than a trickle, and then *heavy*. Light
//! flows ride the best LSP and pass its queue. Heavy flows wait in it, report how fast they go,
//! and move when the controller has left an [`Order`].

mod admission;
mod census;
mod pace;
mod steering;
mod terms;

pub use admission::{Clocks, Offer, Verdict};
pub use census::{Census, Count};
pub use pace::{LIGHT_BYTES, Pace, Reason};
pub use steering::{Order, Picks, Step, steer};
pub use terms::{Acks, Terms};
