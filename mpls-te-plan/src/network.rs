//! A topology with its IGP metrics and its shared risks.

use std::collections::BTreeSet;

use serde::Serialize;

use crate::model::Topology;
use crate::paths::Graph;

#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Network {
    pub topology: Topology,
    /// Of each link. Empty if the file has none, and then every hop counts as 1.
    pub metrics: Vec<u32>,
    pub groups: Vec<RiskGroup>,
    /// The cables that are IP networks, which labels cross in UDP. Each is as in a [`RiskGroup`].
    pub ip_cables: BTreeSet<usize>,
    /// How each of its files was read.
    pub files: Vec<Understood>,
}

/// Cables that fail together: a shared-risk link group, or SRLG.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RiskGroup {
    pub name: String,
    /// Each is the index of its first link, halved.
    pub cables: Vec<usize>,
}

/// What was made of one file.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Understood {
    pub file: String,
    pub format: &'static str,
    /// Each field, with the column or key that gave it. Empty where the format fixes them.
    #[serde(serialize_with = "as_map")]
    pub columns: Vec<(&'static str, String)>,
    pub unused_columns: Vec<String>,
}

fn as_map<S: serde::Serializer>(pairs: &[(&str, String)], to: S) -> Result<S::Ok, S::Error> {
    to.collect_map(pairs.iter().map(|(field, column)| (field, column)))
}

impl From<Topology> for Network {
    fn from(topology: Topology) -> Self {
        Self { topology, ..Self::default() }
    }
}

impl Network {
    pub fn is_ip(&self, link: usize) -> bool {
        self.ip_cables.contains(&(link / 2))
    }

    pub fn metric(&self, link: u32) -> u32 {
        self.metrics.get(link as usize).copied().unwrap_or(1)
    }

    /// Its shortest paths are those of least metric, and then of least delay.
    pub fn graph(&self) -> Graph<'_> {
        Graph::with_metrics(&self.topology, |link| self.metric(link))
    }
}
