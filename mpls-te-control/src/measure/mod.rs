//! What probes and counters say of one LSP. Times are in seconds and rates in bit/s, unless typed.

mod counters;
mod gauge;
mod health;
mod path_model;
mod quality;
mod return_path;
mod smooth;
mod usage;

pub(crate) use gauge::{Gauge, Sample};
pub use health::Condition;
pub(crate) use health::Health;
pub(crate) use path_model::PathModel;
pub use quality::Quality;
pub(crate) use return_path::ReturnPath;
pub(crate) use smooth::{fade, seconds, smooth};
pub(crate) use usage::Usage;
