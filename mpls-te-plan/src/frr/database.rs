//! An IGP's network: its routers, the cables that both of their ends advertise, and its SIDs.

use std::collections::HashMap;
use std::net::Ipv4Addr;

use serde::{Deserialize, Serialize};

use super::listing::{Edge, End, Listing, PrefixSid, Router};
use super::{isis, ospf, ted};
use crate::model::{MAX_CABLES, MAX_NODES};

/// Everything is in order, so the same network always gives the same paths.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Database {
    pub(crate) routers: Vec<Router>,
    pub(crate) cables: Vec<[End; 2]>,
    pub(super) sids: Vec<PrefixSid>,
    /// The routers that are on a broadcast link, which is left out.
    pub(super) on_lans: Vec<Ipv4Addr>,
    /// The links that only one end advertises, which are left out too.
    pub(crate) one_sided: usize,
}

impl Database {
    /// Reads the JSON of a TE database, and what corrects it: the answer to
    /// `show isis database detail`, or to `show ip ospf database router json`.
    pub fn parse(ted: &str, corrections: Option<&str>) -> serde_json::Result<Self> {
        let mut listing = ted::read(ted)?;
        if let Some(text) = corrections {
            let correct = if listing.is_ospf { ospf::correct } else { isis::correct };
            correct(&mut listing, text);
        }
        let Listing { routers, edges, mut sids, mut on_lans, .. } = listing;
        if routers.len() > MAX_NODES || edges.len() > 2 * MAX_CABLES {
            let limit =
                format!("it is past the limit of {MAX_NODES} routers or {MAX_CABLES} links");
            return Err(serde::de::Error::custom(limit));
        }
        let ids: HashMap<_, _> = routers.iter().map(|(key, router)| (*key, router.id)).collect();
        let mut cables = join(&edges, |edge| ids.get(&edge.to?).copied());
        let mut routers: Vec<Router> = routers.into_iter().map(|(_, router)| router).collect();
        routers.sort_by_key(|router| (router.id, router.block.is_none()));
        routers.dedup_by_key(|router| router.id);
        cables.sort();
        sids.sort();
        sids.dedup_by_key(|sid| (sid.prefix, sid.router));
        on_lans.sort();
        Ok(Self { one_sided: edges.len() - 2 * cables.len(), routers, cables, sids, on_lans })
    }

    /// Whether the JSON of OSPF's TE database needs correcting.
    pub fn lacks_metrics(ted: &str) -> bool {
        ted::lacks_metrics(ted)
    }

    /// The id of the router that has one of a host's addresses.
    pub fn find(&self, is_local: impl Fn(Ipv4Addr) -> bool) -> Option<Ipv4Addr> {
        let end = self.cables.iter().flatten().find(|end| end.address.is_some_and(&is_local));
        let mut ids = self.routers.iter().map(|router| router.id);
        end.map(|end| end.router).or_else(|| ids.find(|id| is_local(*id)))
    }

    pub(crate) fn position(&self, id: Ipv4Addr) -> Option<usize> {
        self.routers.binary_search_by_key(&id, |router| router.id).ok()
    }

    /// The far end of each of a router's cables.
    pub(super) fn around(&self, id: Ipv4Addr) -> impl Iterator<Item = &End> {
        let ways = self.cables.iter().flat_map(|[a, b]| [(a, b), (b, a)]);
        ways.filter(move |(near, _)| near.router == id).map(|(_, far)| far)
    }
}

/// Pairs each edge with the one that comes back. A router that is cut off stays in the database
/// with all its edges, so one alone proves nothing.
fn join(edges: &[Edge], far: impl Fn(&Edge) -> Option<Ipv4Addr>) -> Vec<[End; 2]> {
    // Either end may have left out one address, or not know which router the other is.
    let mut by_address: HashMap<Ipv4Addr, Vec<usize>> = HashMap::new();
    for (index, edge) in edges.iter().enumerate() {
        for address in [edge.end.address, edge.remote].into_iter().flatten() {
            by_address.entry(address).or_default().push(index);
        }
    }
    let faces = |edge: &Edge, back: &Edge| {
        far(edge).is_none_or(|id| id == back.end.router)
            && edge.remote.zip(back.end.address).is_none_or(|(remote, address)| remote == address)
    };
    let mut by_routers: HashMap<_, Vec<usize>> = HashMap::new();
    for (index, edge) in edges.iter().enumerate() {
        by_routers.entry((edge.end.router, far(edge))).or_default().push(index);
    }
    let (mut is_joined, mut cables) = (vec![false; edges.len()], Vec::new());
    for needs_address in [true, false] {
        for (index, edge) in edges.iter().enumerate() {
            let by_address = |address: Option<Ipv4Addr>| by_address.get(&address?);
            let candidates = if needs_address {
                [edge.remote, edge.end.address].map(by_address)
            } else {
                [far(edge).and_then(|far| by_routers.get(&(far, Some(edge.end.router)))), None]
            };
            let mut candidates = candidates.into_iter().flatten().flatten().filter(|at| {
                let back = &edges[**at];
                !is_joined[**at]
                    && back.end.router != edge.end.router
                    && faces(edge, back)
                    && faces(back, edge)
            });
            // With no address in common, only a sole candidate is certain.
            let found = candidates.next().filter(|_| needs_address || candidates.next().is_none());
            let Some(&at) = found.filter(|_| !is_joined[index]) else { continue };
            (is_joined[index], is_joined[at]) = (true, true);
            let end = |edge: &Edge, back: &Edge| End {
                address: edge.end.address.or(back.remote),
                metric: if edge.end.metric > 0 { edge.end.metric } else { back.end.metric.max(1) },
                rate_bps: edge.end.rate_bps.or(back.end.rate_bps),
                ..edge.end.clone()
            };
            let mut cable = [end(edge, &edges[at]), end(&edges[at], edge)];
            cable.sort();
            cables.push(cable);
        }
    }
    cables
}
