//! The routes that come from FRR and from requests, and the kernel routes that lead to the tunnels.

pub(super) mod kernel_routes;
pub(super) mod learnt;
pub(super) mod saved_trunks;
mod sync;
