//! How an LSP reaches its next hop: the egress interface, the neighbour, and the route for UDP.

pub(super) mod egress;
pub(super) mod neighbours;
pub(super) mod next_hops;
mod sync;
pub(super) mod udp;
