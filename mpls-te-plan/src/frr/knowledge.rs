//! One reading of FRR, by whichever protocol.

use std::collections::BTreeSet;
use std::net::Ipv4Addr;

use serde::{Deserialize, Serialize};

use super::database::Database;
use super::ldp::{Bindings, Ldp};
use super::pinning::Pinning;
use super::routes::Routing;
use super::segments::{self, Segments};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Knowledge {
    /// With the id of this router.
    Segments(Database, Ipv4Addr),
    Ldp(Bindings),
}

impl Knowledge {
    /// The addresses of this router's neighbours.
    pub fn neighbours(&self) -> BTreeSet<Ipv4Addr> {
        match self {
            Self::Segments(database, own) => {
                database.around(*own).filter_map(|it| it.address).collect()
            }
            Self::Ldp(bindings) => bindings.neighbours.keys().copied().collect(),
        }
    }

    /// How many routers it tells of. LDP knows only the neighbours.
    pub fn routers(&self) -> usize {
        match self {
            Self::Segments(database, _) => database.routers.len(),
            Self::Ldp(bindings) => bindings.neighbours.values().collect::<BTreeSet<_>>().len(),
        }
    }

    /// Likewise of links.
    pub fn links(&self) -> usize {
        match self {
            Self::Segments(database, _) => database.cables.len(),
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
    pub(super) fn with_routing<T>(
        &self,
        reaches: &dyn Fn(Ipv4Addr) -> bool,
        work: impl FnOnce(&dyn Routing) -> T,
    ) -> Option<T> {
        Some(match self {
            Self::Segments(database, own) => {
                let (network, ends) = segments::network(database, *own, reaches);
                let segments = Segments::new(database, &network, &ends, database.position(*own)?);
                work(&Pinning::new(&segments))
            }
            Self::Ldp(bindings) => work(&Ldp(bindings, reaches)),
        })
    }
}
