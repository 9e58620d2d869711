//! Making the host what the route table and the configuration say, and undoing that.

mod converge;
mod doctor;
mod hooks;
mod interfaces;
mod kernel;
mod next_hops;
mod reconciler;
mod saved_trunks;
mod settings;
mod slow_path;
mod survey;
mod tap;
mod undo_log;
mod worker;

pub use self::doctor::{Check, Verdict, examine};
pub(crate) use self::kernel::detach;
pub(crate) use self::reconciler::Reconciler;
pub use self::survey::missing_interfaces;
pub(crate) use self::worker::{Requests, mailbox};
