//! Our programs and maps.

mod branches;
mod flows;
mod generation;
mod host;
mod installed;
mod legacy;
mod log;
pub(crate) mod peers;
mod pins;
pub(crate) mod ports;
mod prefixes;
mod routes;
mod shape;
mod slots;
mod version1;

pub(crate) use self::branches::salts;
pub(crate) use self::flows::FlowTable;
pub(crate) use self::generation::{Generation, ProgramName};
pub(crate) use self::host::HostTables;
pub(crate) use self::installed::{Group, Installed};
pub(crate) use self::legacy::{Legacy, Records};
pub(crate) use self::pins::Pins;
pub(crate) use self::prefixes::is_never_tunnelled;
pub(crate) use self::routes::{Routes, Staged};
pub(crate) use self::shape::{Shape, flags};
pub(crate) use self::version1::records as records_of_version_1;
