//! Making the host match the RIB and the configuration, and undoing those changes.

mod converge;
mod diagnosis;
mod events;
mod interfaces;
mod kernel;
pub(crate) mod origin;
mod policy;
mod reconciler;
mod routes;
mod running;
mod transaction;
mod underlay;
mod undo_log;
mod worker;

pub use self::diagnosis::checks::{Check, Verdict};
pub use self::diagnosis::doctor::{concerns, examine};
pub(crate) use self::diagnosis::survey::Occasion;
pub use self::diagnosis::survey::missing_interfaces;
pub(crate) use self::kernel::detach;
pub(crate) use self::reconciler::Reconciler;
pub(crate) use self::worker::{Requests, mailbox};
