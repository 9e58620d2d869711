//! First configurations, written from what the host has.

mod blank;
mod links;
mod towards;
mod uplinks;

pub use self::blank::starter;
pub use self::towards::starter_towards;
