//! The loop that feeds the controller and carries out its actions.

mod actions;
mod bundler;
mod links;
mod loads;
mod path_mtus;
mod ping;
mod prober;
mod shaper;
mod steering;
mod thread;

pub(crate) use self::steering::{LspRow, Snapshot};
pub(crate) use self::thread::Driver;
