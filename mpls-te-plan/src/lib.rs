//! Pure computation for mpls-te: no sockets, and no clock.

pub mod admission;
pub mod bundle;
pub mod configs;
pub mod labels;
pub mod measure;
pub mod partition;
pub mod paths;
pub mod plan;
pub mod random;
mod released;
pub mod scheme;
pub mod statistics;
pub mod topology;
pub mod workload;

pub use mpls_te_config::{address, quantity, source, written};
