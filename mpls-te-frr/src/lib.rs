//! Parsers for what FRR's daemons print: the link-state databases (LSDB) of OSPF and IS-IS, and
//! the bindings of LDP. It opens no socket; the caller runs each `show` command.
//!
//! **This crate is internal, and may change in any release.**
//!
//! A router never reads FRR's TE database (`show ... mpls-te database json`). That one keeps 8 bits
//! of an OSPF cost, has no LANs, merges unnumbered links, and aborts isisd from FRR 10.1 on. Only a
//! saved dump of it is still read, as a topology for planning.

mod database;
mod dump;
pub mod isis;
pub mod ldp;
mod lsdb;
mod model;
mod next_hop;
pub mod ospf;
mod ted;
mod text;

pub use crate::database::Database;
pub use crate::dump::Dump;
pub use crate::model::{LABELS, LastHop, LinkEnd, PrefixSid, Router};
pub use crate::next_hop::{HostInterface, NextHop, Nhlfe};
pub use crate::text::Show;
