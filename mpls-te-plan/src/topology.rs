//! Networks and their demands.

pub use crate::gravity::gravity;
pub use crate::model::{Defaults, Demand, Link, MAX_DEPTH, MAX_NODES, Node, Topology, counted};
pub use crate::names::Names;
#[doc(hidden)]
pub use crate::network::{Network, RiskGroup, Understood};
