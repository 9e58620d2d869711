//! The RIB: the desired routes, each with its owner. It does no I/O, and yields deltas.

mod candidates;
pub(crate) mod overlap;
pub(crate) mod selectors;
mod table;

pub(crate) use self::table::{Delta, FrrRoutes, Rib, TunnelRoute};
