//! The layout of every BPF map. `Pod` proves that none has hidden padding.
//!
//! Each configuration gets its own programs and tables, called a *generation*. Only the flow
//! table, the drop counters and the event ring pass from one generation to the next, so a packet
//! sees one configuration whole. A change to any layout here needs a new [`STATE_VERSION`].

mod flow;
mod port;
mod route;
mod router;
mod trunk;

pub use flow::{Activity, Flow, FlowKey, Placement, Stamp};
pub use port::{NextHop, Port, QUEUE_MAJOR, port_slots};
pub use route::{Counters, LabelRoute, Lsp, LspState, NOT_TUNNELLED, PrefixKey, Stack, Tunnel};
pub use router::{Event, Router, Settings};
pub use trunk::{MAX_RULES, Masked, Rule, Span};

/// The version of the pinned maps, and of the record of what an agent changed on its host.
pub const STATE_VERSION: u32 = 1;
