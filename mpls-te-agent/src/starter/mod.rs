//! First configurations, written from what the host has.

mod blank;
mod lans;
mod links;
mod towards;
mod uplinks;

pub use self::blank::starter;
pub use self::towards::{Draft, draft_towards, starter_towards};
