//! The control socket: HTTP and JSON on a Unix socket that only root may open.

mod client;
mod explain;
pub(crate) mod metrics;
mod prometheus;
pub(crate) mod reports;
pub(crate) mod server;
mod types;

pub use self::client::Client;
pub use self::types::*;
