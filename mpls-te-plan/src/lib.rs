//! Pure computation for mpls-te: no sockets, and no clock.

pub mod address;
pub mod admission;
pub mod bundle;
pub mod configs;
pub mod labels;
pub mod measure;
pub mod partition;
pub mod paths;
pub mod plan;
pub mod quantity;
pub mod random;
pub mod scheme;
pub mod source;
pub mod statistics;
pub mod topology;
pub mod workload;
