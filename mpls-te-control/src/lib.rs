//! The controller of an ingress: every decision about rates, splits, liveness, trunks and probing.
//!
//! It has no socket, map, thread or clock. A driver gives [`Controller::handle`] the time and an
//! [`Event`], carries out what [`Controller::poll_action`] returns, and comes back at
//! [`Controller::next_timer`]. The agent drives it on the kernel, and the simulator on its links.
//!
//! **This crate is internal, and may change in any release.**

mod action;
mod controller;
mod event;
mod inherited;
mod lsp;
mod measure;
mod measuring;
mod metering;
mod path_mtu;
mod policy;
mod rate;
mod split;
mod trunks;
mod tunnel;

pub use crate::action::{Action, Allowance, Member, Notice, TrunkTable};
pub use crate::controller::{Controller, TICK, TrunkSetup, TunnelSetup};
pub use crate::event::{Answer, Bottleneck, Event, FirstHop, Load, LspIndex, Totals, Turn};
pub use crate::inherited::{Inherited, InheritedLsp};
pub use crate::lsp::{DEFAULT_SPEED, Lsp};
pub use crate::measure::{Condition, Quality};
pub use crate::path_mtu::PathMtu;
pub use crate::policy::{Needs, needs};
pub use crate::trunks::Placement;
