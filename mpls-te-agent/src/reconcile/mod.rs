//! Making the host what the route table and the configuration say, and undoing that.

mod converge;
mod diagnosis;
mod interfaces;
mod kernel;
pub(crate) mod origin;
mod policy;
mod reconciler;
mod routes;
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
