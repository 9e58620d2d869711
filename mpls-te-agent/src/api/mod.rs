//! The control socket: HTTP and JSON on a Unix socket that only root may open.

mod client;
mod explain;
mod http;
pub(crate) mod metrics;
mod prometheus;
mod reports;
pub(crate) mod server;
pub(crate) mod service;

pub use self::client::Client;
pub use crate::detail::*;
pub use crate::echo::messages::{Downstream, EchoAnswer, EchoRequest};
pub use crate::health::{ConfigurationStatus, Health, digest};
pub use crate::messages::*;
