//! What any protocol gives a router: entries for its label table, and routes for its tunnels.

use std::fmt;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use mpls_te_common::policy::stable_id;
use serde::{Deserialize, Serialize};

/// What a label stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Fec {
    Prefix(Ipv4Net),
    /// The link to the neighbour that has this address.
    Adjacency(Ipv4Addr),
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
pub struct Entry {
    pub label: u32,
    pub fec: Fec,
    /// The router to which it leads, if the protocol tells.
    pub(super) router: Option<Ipv4Addr>,
    /// None if it ends here.
    pub hops: Vec<Hop>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hop {
    pub via: Ipv4Addr,
    /// Without one, the label is popped.
    pub out: Option<u32>,
}

/// One path to a tunnel's far end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Route {
    pub via: Ipv4Addr,
    /// Under LDP, only the first is known.
    pub steps: Vec<Step>,
    pub labels: Vec<u32>,
    /// Of its slowest link, among those that tell.
    pub rate_bps: Option<u64>,
}

/// A router on a path, and its address on the link by which the path comes in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Step {
    pub router: Ipv4Addr,
    pub address: Option<Ipv4Addr>,
}

impl Route {
    /// It follows from the path alone, so flows stay on an LSP whose labels change.
    pub fn name(&self) -> String {
        let Some(rest) = self.steps.get(1..).filter(|rest| !rest.is_empty()) else {
            return self.via.to_string();
        };
        let links: Vec<_> =
            rest.iter().map(|it| it.address.unwrap_or(it.router).to_string()).collect();
        let links: Vec<&str> = links.iter().map(String::as_str).collect();
        format!("{}-{:06x}", self.via, stable_id(&links) >> 40)
    }
}

/// One reading of a protocol, as one router sees it.
pub(super) trait Routing {
    /// Adds to `problems` what keeps any entry out.
    fn entries(&self, problems: &mut Vec<String>) -> Vec<Entry>;

    /// Whether an entry that is gone was taken back, and not merely lost from sight.
    fn is_withdrawn(&self, entry: &Entry) -> bool;

    /// The same path with today's labels, if it still stands.
    fn renew(&self, route: &Route, to: Ipv4Addr) -> Option<Route>;

    /// From one to `count` routes, the shortest first. The `standing` ones stay unless others are
    /// better.
    fn routes(&self, to: Ipv4Addr, count: usize, standing: &[Route]) -> Result<Vec<Route>, String>;
}

/// A few of many things, as a phrase.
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
