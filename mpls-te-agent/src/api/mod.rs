//! The control socket: HTTP and JSON on a Unix socket that only root may open.

mod client;
mod explain;
mod http;
mod metrics;
mod prometheus;
mod reports;
pub(crate) mod server;
pub(crate) mod service;

pub use self::client::Client;
pub use crate::messages::*;
