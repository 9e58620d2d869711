//! Fills every LSP to its measured capacity, keeps light flows on the best, and leaves bad ones.

mod capacity;
mod contention;
mod estimate;
mod heavy;
mod light;
mod loss;
mod queue;
mod split;

pub(super) use capacity::Capacity;
pub(super) use split::Adaptive;
