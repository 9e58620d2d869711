//! The control plane of an mpls-te router.
//!
//! Data flows one way through each of two loops:
//!
//! ```text
//! file, FRR, requests --> rib --> reconcile --> dataplane (maps, programs), linux (hooks, routes)
//! probes, counters --> driver --> mpls-te-control --> driver --> dataplane, probe socket
//! ```
//!
//! `reconcile`, `driver`, `echo` and `frr` have a thread each. Tokio's serves `api`, the signals
//! and netlink.

mod agent;
pub mod api;
mod dataplane;
mod detail;
mod driver;
mod echo;
mod fib_watcher;
mod frr;
mod health;
mod instance;
mod linux;
mod locks;
mod messages;
mod outer;
mod reconcile;
mod rib;
mod starter;
mod view;

pub use mpls_te_config::Config;

pub use crate::agent::{Options, detach, run, run_with};
pub use crate::instance::Instance;
pub use crate::reconcile::{Check, Verdict, concerns, examine, missing_interfaces};
pub use crate::starter::{starter, starter_towards};

/// What the lab borrows to build its networks. It may change in any release.
#[doc(hidden)]
pub mod plumbing {
    pub use crate::frr::Vty;
    pub use crate::linux::ethtool::finish_checksums;
    pub use crate::linux::netlink::Netlink;
}
