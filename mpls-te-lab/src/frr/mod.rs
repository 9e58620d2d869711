//! FRR's daemons in a namespace.

mod daemons;
mod package;
mod settings;

pub use self::daemons::{Frr, end_leftovers};
pub use self::package::require;
pub use self::settings::{Link, Settings};
pub use mpls_te_config::Protocol;
