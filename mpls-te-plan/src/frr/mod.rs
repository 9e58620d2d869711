//! Computing a router's labels and LSPs from the protocol state that `mpls-te-frr` has parsed.
//!
//! ```text
//! OSPF, IS-IS --> segments (SPF, SIDs) --> cspf (disjoint paths) --\
//!                                                                   state --> table
//! LDP ------------------------------------------------------------/
//! ```

mod cspf;
mod ldp;
mod routes;
mod segments;
mod state;
mod table;

pub use self::routes::{ExplicitPath, Fec, IsUsable, LabelEntry, PathHop};
pub use self::state::ProtocolState;
pub use self::table::{ComputedLsp, HOLD, LspHealth, LspRole, PathRequest, RouteTable};
