//! The outer headers of MPLS in UDP (RFC 7510).

mod checksum;
mod ecn;
mod peers;
mod receive;
mod send;

pub use self::peers::{is_from_own_address, is_to_own_address};
pub use self::receive::{Arrival, decapsulate, is_ordinary};
pub use self::send::{Provisional, complete, encapsulate, make_provisional};
