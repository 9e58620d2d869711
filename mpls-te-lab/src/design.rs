//! A blueprint, with what else a lab may have: IP networks.

use std::net::Ipv4Addr;

use serde::{Deserialize, Serialize};

use crate::blueprint::Blueprint;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Design {
    #[serde(flatten)]
    pub blueprint: Blueprint,
    /// The hosts that stand for IP networks, and so forward.
    #[serde(default)]
    pub networks: Vec<usize>,
    #[serde(default)]
    pub(crate) routes: Vec<Route>,
}

impl From<Blueprint> for Design {
    fn from(blueprint: Blueprint) -> Self {
        Self { blueprint, ..Self::default() }
    }
}

/// A kernel route to one address.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Route {
    pub node: usize,
    pub to: Ipv4Addr,
    pub gateway: Ipv4Addr,
}
