//! A snapshot of one protocol's state in FRR.

use std::collections::BTreeSet;
use std::net::Ipv4Addr;

use mpls_te_frr::ldp::Bindings;
use mpls_te_frr::{Database, NextHop};
use serde::{Deserialize, Serialize};

use super::cspf::Cspf;
use super::ldp::Ldp;
use super::routes::{IsUsable, Protocol};
use super::segments::{self, Segments};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ProtocolState {
    /// An IGP with segment routing, and the local router's id.
    Segments(Database, Ipv4Addr),
    Ldp(Bindings),
}

impl ProtocolState {
    /// The next hops of the local router's adjacencies.
    pub fn neighbours(&self) -> BTreeSet<NextHop> {
        match self {
            Self::Segments(database, own) => database.next_hops(*own),
            Self::Ldp(bindings) => bindings.neighbours.keys().cloned().collect(),
        }
    }

    /// The number of routers. LDP knows only the neighbours.
    pub fn routers(&self) -> usize {
        match self {
            Self::Segments(database, _) => database.routers.len(),
            Self::Ldp(bindings) => bindings.neighbours.values().collect::<BTreeSet<_>>().len(),
        }
    }

    /// The number of links. LDP knows only those to the neighbours.
    pub fn links(&self) -> usize {
        match self {
            Self::Segments(database, _) => database.links.len(),
            Self::Ldp(bindings) => bindings.neighbours.len(),
        }
    }

    /// How many prefixes have a label.
    pub fn prefixes(&self) -> usize {
        match self {
            Self::Segments(database, _) => database.sids.len(),
            Self::Ldp(bindings) => bindings.prefixes.len(),
        }
    }

    /// `None` if this router is not in the database.
    pub(super) fn with_protocol<T>(
        &self,
        is_usable: IsUsable<'_>,
        work: impl FnOnce(&dyn Protocol) -> T,
    ) -> Option<T> {
        Some(match self {
            Self::Segments(database, own) => {
                let (network, ends) = segments::network(database, *own, is_usable);
                let segments = Segments::new(database, &network, &ends, database.position(*own)?);
                work(&Cspf::new(&segments))
            }
            Self::Ldp(bindings) => work(&Ldp(bindings, is_usable)),
        })
    }
}
