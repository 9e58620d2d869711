//! Pure computation for mpls-te: no sockets, and no clock.

pub mod measure;
pub mod quantity;
pub mod random;
pub mod scheme;
pub mod source;
pub mod workload;
