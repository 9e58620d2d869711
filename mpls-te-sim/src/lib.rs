//! Deterministic simulation. Every decision in it is made by the code that the routers run.

pub mod admission;
mod link_study;
#[doc(hidden)]
pub mod links;
pub mod packet;
pub mod partition;
pub mod studies;
pub mod weights;
