//! The layout of every BPF map. `Pod` proves that none has hidden padding.
//!
//! **This module is internal,** but for what [`crate::maps`] re-exports, which cannot change.
//! A change to any layout here needs a new [`STATE_VERSION`], and a migration in the agent.
//!
//! One load of the programs, with its tables, is a *generation*. A route is never changed in
//! place: its new record is written whole into a free slot, and then one word of an index names
//! it. Only the flows, the host's connections, the shapers, the router-wide counters and the rings
//! pass to the next generation.

mod adaptive;
mod class;
mod echo;
mod flow;
mod flow_expiry;
pub mod flow_table;
mod host;
mod next_hop;
mod port;
mod route;
mod router;

pub use adaptive::*;
pub use class::*;
pub use echo::*;
pub use flow::*;
pub use flow_expiry::*;
pub use host::*;
pub use next_hop::*;
pub use port::*;
pub use route::*;
pub use router::*;

/// The version of the pinned maps, and of the record of what an agent changed on its host.
pub const STATE_VERSION: u32 = 3;
