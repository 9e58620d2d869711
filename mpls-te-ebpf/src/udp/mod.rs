//! The outer headers of MPLS in UDP (RFC 7510).

mod ecn;
mod receive;
mod send;
mod sum;

pub use self::receive::{Arrival, is_from_own_address, unwrap};
pub use self::send::{Draft, finish, wrap, write};
