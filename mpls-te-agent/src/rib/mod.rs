//! The route table: what should be, each route with its owner. It is pure, and gives deltas.

mod claims;
pub(crate) mod overlap;
pub(crate) mod selectors;
mod table;

pub(crate) use self::table::{Delta, Rib, TunnelRoute};
