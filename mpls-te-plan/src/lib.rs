//! Pure computation for mpls-te: no sockets, and no clock.
//!
//! What is hidden from this documentation serves our own commands, and may change in any release.

#[doc(hidden)]
pub mod addressing;
pub mod admission;
mod balance;
pub mod configs;
#[doc(hidden)]
pub mod failures;
#[doc(hidden)]
pub mod frr;
mod gravity;
#[doc(hidden)]
pub mod igp;
pub mod labels;
pub mod measure;
mod model;
mod names;
mod network;
pub mod partition;
pub mod paths;
pub mod plan;
#[doc(hidden)]
pub mod protection;
pub mod random;
#[doc(hidden)]
pub mod read;
mod released;
#[doc(hidden)]
pub mod risks;
#[doc(hidden)]
pub mod routing;
pub mod scheme;
pub mod statistics;
pub mod topology;
pub mod workload;

pub use mpls_te_bundle as bundle;
pub use mpls_te_config::{address, quantity, source, written};
