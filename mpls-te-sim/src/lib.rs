//! Deterministic simulation. Every decision in it is made by the code that the routers run.

pub mod admission;
#[doc(hidden)]
pub mod links;
pub mod packet;
pub mod partition;
pub mod studies;
pub mod weights;
