//! The control plane of an mpls-te router.
//!
//! Three threads share the work. `host` owns all that is in the kernel, `control` sends probes
//! and writes rates and splits, and tokio's serves the socket, the signals and netlink's notices.

mod agent;
pub mod api;
mod bundler;
mod config;
mod control;
mod dataplane;
mod host;
mod instance;
mod net;
mod privileges;
mod sys;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use crate::agent::{detach, run};
pub use crate::config::{Config, starter};
pub use crate::host::doctor::{Check, Verdict, examine};
pub use crate::instance::Instance;

/// What the lab borrows to build its networks. It may change in any release.
#[doc(hidden)]
pub mod plumbing {
    pub use crate::net::netlink::Netlink;
}

/// The errors that the agent would give for interfaces that this host lacks.
pub fn missing_interfaces(config: &Config) -> anyhow::Result<Vec<mpls_te_plan::source::Error>> {
    let inventory = net::inventory::Inventory::read(&mut net::netlink::Netlink::open()?)?;
    Ok((0..config.interfaces.len())
        .filter_map(|index| config.missing_interface(index, &inventory))
        .collect())
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
