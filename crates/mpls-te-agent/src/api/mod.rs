//! The control socket: HTTP and JSON on a Unix socket that only root may open.

mod client;
pub(crate) mod reports;
pub(crate) mod server;
mod types;

pub use self::client::Client;
pub use self::types::*;
