//! Making the host what the route table and the configuration say, and undoing that.

mod advertisements;
mod checks;
mod claims;
mod converge;
mod devices;
mod doctor;
mod drift;
mod firewall;
mod hooks;
mod host_policy;
mod interfaces;
mod kernel;
mod kernel_routes;
mod neighbours;
mod next_hops;
pub(crate) mod origin;
mod overrides;
mod reconciler;
mod saved_trunks;
mod scope;
mod setbacks;
mod settings;
mod slow_path;
mod survey;
mod tap;
mod underlay;
mod undo_log;
mod vrf;
mod worker;

pub use self::checks::{Check, Verdict};
pub use self::doctor::{concerns, examine};
pub(crate) use self::kernel::detach;
pub(crate) use self::reconciler::Reconciler;
pub(crate) use self::survey::Occasion;
pub use self::survey::missing_interfaces;
pub(crate) use self::worker::{Requests, mailbox};
