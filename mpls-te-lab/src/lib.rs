//! Networks of real routers on one machine, made of network namespaces and veth pairs.

pub mod blueprint;
mod delay;
mod design;
pub mod experiment;
#[doc(hidden)]
pub mod frr;
mod interrupt;
mod lab;
mod namespace;
pub mod planned;
mod record;
#[doc(hidden)]
pub mod story;
pub mod three_node;
mod traffic;
mod wiring;

#[doc(hidden)]
pub use crate::design::Design;
pub use crate::interrupt::{catch_signals, is_interrupted};
pub use crate::lab::Lab;
pub use crate::namespace::Namespace;
pub use crate::record::{LabName, Record, clean_up, down};
