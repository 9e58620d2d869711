//! The packet-level simulator: TCP and UDP through ingresses and queued links.
//!
//! Each node is a core with its edge router and its hosts, between which nothing waits.

mod adaptive;
mod agenda;
mod call;
mod engine;
mod forwarding;
mod frame;
mod ingress;
mod link;
mod scenario;
mod sites;
mod tcp;

pub use self::scenario::{Failure, Findings, Parameters, Queuing, Scenario, Tcp, Trial, Update};
pub(crate) use self::sites::Sites;
