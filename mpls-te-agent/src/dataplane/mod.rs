//! Our programs and maps.

mod branches;
mod carryover;
mod counters;
mod flows;
mod generation;
mod host;
mod installed;
mod log;
mod migration;
mod next_hops;
pub(crate) mod peers;
mod pins;
pub(crate) mod ports;
mod prefixes;
mod router;
mod routes;
mod shape;
mod slots;
mod spread;
mod version1;
mod version2;

pub(crate) use self::branches::salts;
pub(crate) use self::carryover::Carryover;
pub(crate) use self::flows::FlowTable;
pub(crate) use self::generation::{Generation, ProgramName};
pub(crate) use self::host::HostTables;
pub(crate) use self::installed::{Group, Installed};
pub(crate) use self::migration::open_records;
pub(crate) use self::next_hops::{NextHopId, Rewrite};
pub(crate) use self::pins::Pins;
pub(crate) use self::prefixes::is_never_tunnelled;
pub(crate) use self::routes::{Routes, Staged};
pub(crate) use self::shape::{Shape, flags};
