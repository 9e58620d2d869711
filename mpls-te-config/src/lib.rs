//! A router's file, its checks and its schema; units, and errors that point into a file.
//!
//! **This crate is internal, and may change in any release.** What users need of it is re-exported
//! by `mpls-te-agent` and `mpls-te-plan`, and keeps its shape there.

#[macro_use]
pub mod quantity;

pub mod address;
mod check;
mod choices;
mod config;
mod cpus;
mod diff;
mod file;
mod finding;
mod frr;
mod labels;
mod matcher;
mod model;
pub mod source;
mod trunk;
mod tunnels;
mod udp;

pub use crate::choices::*;
pub use crate::config::{Config, find_name};
pub use crate::cpus::CpuList;
pub use crate::finding::Finding;
pub use crate::matcher::Matcher;
pub use crate::model::*;
pub use crate::trunk::Trunk;
