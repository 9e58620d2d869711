//! What the host would have done with a packet that a tunnel is about to take.
//!
//! Each check is a function of its own, which parses for itself. So it adds nothing to the stack
//! of the fast path, and costs a host that has no use for it one comparison.

pub mod connections;
pub mod reverse_path;
pub mod selectors;
