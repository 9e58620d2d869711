//! What any protocol gives a router: entries for its label table, and routes for its tunnels.

use std::fmt;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use mpls_te_common::policy::stable_id;
use mpls_te_config::Finding;
use mpls_te_frr::{NextHop, Nhlfe};
use serde::{Deserialize, Serialize};

/// Tells whether a next hop is on a core interface that is up.
pub type IsUsable<'a> = &'a dyn Fn(&NextHop) -> bool;

/// A forwarding equivalence class: what a label stands for.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Fec {
    Prefix(Ipv4Net),
    /// The link to a neighbour.
    Adjacency(NextHop),
}

impl fmt::Display for Fec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Prefix(prefix) => prefix.fmt(f),
            Self::Adjacency(neighbour) => write!(f, "the link to {neighbour}"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LabelEntry {
    pub label: u32,
    pub fec: Fec,
    /// The router to which it leads, if the protocol tells.
    pub(super) router: Option<Ipv4Addr>,
    /// Empty if the LSP ends at this router.
    pub hops: Vec<Nhlfe>,
}

/// One path to a tunnel's far end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ExplicitPath {
    pub via: NextHop,
    /// Under LDP, only the first is known.
    pub steps: Vec<PathHop>,
    pub labels: Vec<u32>,
    /// The lowest bandwidth that is advertised along it.
    pub rate_bps: Option<u64>,
}

/// A router on a path, and its address on the link by which the path comes in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PathHop {
    pub router: Ipv4Addr,
    pub address: Option<Ipv4Addr>,
    /// Tells apart parallel unnumbered links, which share an address.
    #[serde(default)]
    pub(super) ordinal: u16,
}

impl ExplicitPath {
    /// The LSP's name depends only on its path, so flows stay on an LSP whose labels change.
    pub fn name(&self) -> String {
        let first = self.via.to_string().replace('%', "-");
        let Some(rest) = self.steps.get(1..).filter(|rest| !rest.is_empty()) else { return first };
        let link = |step: &PathHop| match (step.address.unwrap_or(step.router), step.ordinal) {
            (address, 0) => address.to_string(),
            (address, ordinal) => format!("{address}#{ordinal}"),
        };
        let links: Vec<String> = rest.iter().map(link).collect();
        let links: Vec<&str> = links.iter().map(String::as_str).collect();
        format!("{first}-{:06x}", stable_id(&links) >> 40)
    }
}

/// What one protocol's state means for the local router.
pub(super) trait Protocol {
    /// Returns the label table, and adds to `problems` the reason for each missing entry.
    fn entries(&self, problems: &mut Vec<Finding>) -> Vec<LabelEntry>;

    /// Whether a missing entry was withdrawn, as opposed to its router being unreachable.
    fn is_withdrawn(&self, entry: &LabelEntry) -> bool;

    /// Returns the same path with its current labels, if it still exists.
    fn renew(&self, route: &ExplicitPath, to: Ipv4Addr) -> Option<ExplicitPath>;

    /// Returns from one to `count` paths, the shortest first. The `current` paths are kept unless
    /// others are strictly better.
    fn routes(
        &self,
        to: Ipv4Addr,
        count: usize,
        current: &[ExplicitPath],
    ) -> Result<Vec<ExplicitPath>, Finding>;
}

/// Lists the first few items, as in "a, b and 3 more".
pub(super) fn some_of<T: fmt::Display>(all: impl IntoIterator<Item = T>) -> Option<String> {
    const SHOWN: usize = 5;
    let mut all = all.into_iter();
    let shown: Vec<String> = all.by_ref().take(SHOWN).map(|it| it.to_string()).collect();
    match all.count() {
        _ if shown.is_empty() => None,
        0 => Some(shown.join(", ")),
        more => Some(format!("{} and {more} more", shown.join(", "))),
    }
}
