//! An IGP's topology: its routers, the links that pass the two-way check, and its prefix SIDs.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::net::Ipv4Addr;

use mpls_te_config::Finding;
use serde::{Deserialize, Serialize};

use crate::lsdb::Lsdb;
use crate::model::{LinkEnd, PrefixSid, Router};
use crate::next_hop::{HostInterface, NextHop};

/// Every list is sorted, so the same network always gives the same paths.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Database {
    #[serde(default)]
    pub is_ospf: bool,
    pub routers: Vec<Router>,
    #[serde(alias = "cables")]
    pub links: Vec<[LinkEnd; 2]>,
    pub sids: Vec<PrefixSid>,
    /// The number of links that were left out because only one end advertises them.
    pub one_sided: usize,
}

/// An entry of the local router's neighbour table, which tells the interface of each link.
#[derive(Default)]
pub(crate) struct Adjacency {
    pub interface: String,
    /// `None` if IS-IS names it by a host name that several routers have.
    pub router: Option<Ipv4Addr>,
    pub address: Option<Ipv4Addr>,
    pub metric: Option<u32>,
    pub labels: Vec<u32>,
}

impl Adjacency {
    /// Ranks how surely this is the adjacency of a link, or returns `None` if it cannot be.
    fn rank(&self, near: &LinkEnd, far: &LinkEnd, host: &[HostInterface]) -> Option<[bool; 3]> {
        let has_address = self.address.is_some() && self.address == far.address;
        // An adjacency SID outranks the address, which may be that of a parallel link if the two
        // ends had to be paired by their order.
        let has_label = near.labels.iter().any(|label| self.labels.contains(label));
        let is_identified = has_label || has_address;
        let is_possible = match near.ifindex {
            Some(ifindex) => {
                host.iter().any(|it| it.ifindex == ifindex && it.name == self.interface)
            }
            None => is_identified || far.address.is_none(),
        };
        (is_possible && self.router.map_or(is_identified, |id| id == far.router)).then_some([
            has_label,
            has_address,
            self.metric == Some(near.metric),
        ])
    }
}

impl Database {
    /// Merges the levels of IS-IS. A link that is in several is taken from the first.
    pub(crate) fn new(is_ospf: bool, levels: Vec<Lsdb>) -> Result<Self, Finding> {
        let (mut this, mut lans) = (Self { is_ospf, ..Self::default() }, 0);
        for level in levels {
            let (mut links, one_sided) = level.links(lans)?;
            links.iter_mut().for_each(|link| link.sort());
            let key = |link: &[LinkEnd; 2]| link.each_ref().map(|end| (end.router, end.address));
            let earlier: HashSet<_> = this.links.iter().map(key).collect();
            this.links.extend(links.into_iter().filter(|link| !earlier.contains(&key(link))));
            this.one_sided += one_sided;
            lans += level.lans.len() as u32;
            this.routers.extend(level.routers);
            this.sids.extend(level.sids);
        }
        this.routers.sort_by_key(|router| (router.id, router.srgb.is_none()));
        this.routers.dedup_by_key(|router| router.id);
        this.links.sort();
        this.sids.sort();
        this.sids.dedup_by_key(|sid| (sid.prefix, sid.router));
        let mut counts = HashMap::<_, u16>::new();
        for link in &mut this.links {
            let routers = link.each_ref().map(|end| end.router);
            for end in link {
                let count = counts.entry((routers, end.router, end.address)).or_default();
                (end.ordinal, *count) = (*count, count.saturating_add(1));
            }
        }
        Ok(this)
    }

    /// Gives each link of the local router the next hop of its adjacency. The LSDB alone has no
    /// interface names, and under IS-IS without TE it has no addresses either.
    pub(crate) fn bind(
        &mut self,
        own: Ipv4Addr,
        adjacencies: &[Adjacency],
        host: &[HostInterface],
    ) {
        let mut candidates = Vec::new();
        for (link, ends) in self.links.iter().enumerate() {
            let Some(side) = ends.iter().position(|end| end.router == own) else { continue };
            for (index, adjacency) in adjacencies.iter().enumerate() {
                let rank = adjacency.rank(&ends[side], &ends[1 - side], host);
                candidates.extend(rank.map(|rank| (Reverse(rank), link, side, index)));
            }
        }
        candidates.sort_unstable();
        let (mut bound, mut used) = (HashSet::new(), HashSet::new());
        for (_, link, side, index) in candidates {
            let Adjacency { interface, address: Some(address), .. } = &adjacencies[index] else {
                continue;
            };
            if !bound.contains(&link) && used.insert((interface, address)) {
                bound.insert(link);
                self.links[link][side].interface = NextHop::on(interface, *address, host).interface;
                self.links[link][1 - side].address = Some(*address);
            }
        }
    }

    /// Returns the index of a router in [`Self::routers`].
    pub fn position(&self, id: Ipv4Addr) -> Option<usize> {
        self.routers.binary_search_by_key(&id, |router| router.id).ok()
    }

    /// Returns the next hop over each link of the local router, which has this id.
    pub fn next_hops(&self, own: Ipv4Addr) -> BTreeSet<NextHop> {
        let directions = self.links.iter().flat_map(|[a, b]| [(a, b), (b, a)]);
        let leaving = directions.filter(|(near, _)| near.router == own);
        leaving.filter_map(|(near, far)| near.next_hop(far)).collect()
    }
}

impl LinkEnd {
    /// Returns the next hop from this end, at the local router, to the link's other end.
    pub fn next_hop(&self, far: &Self) -> Option<NextHop> {
        Some(NextHop { address: far.address?, interface: self.interface.clone() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lsdb::HalfLink;

    #[test]
    fn an_adjacency_sid_finds_its_next_hop_when_only_the_neighbour_has_te() {
        let [own, neighbour] = [1, 2].map(|n| Ipv4Addr::new(10, 255, 0, n));
        let address = |link: u8, router: u8| Some(Ipv4Addr::new(10, 1, link, router));
        let label = |link: u8| vec![15_000 + u32::from(link)];
        let near = |link| HalfLink {
            end: LinkEnd { labels: label(link), ..LinkEnd::new(own, 10) },
            neighbour,
            remote_address: None,
        };
        let far = |link| HalfLink {
            end: LinkEnd { address: address(link, 2), ..LinkEnd::new(neighbour, 10) },
            neighbour: own,
            remote_address: address(link, 1),
        };
        for router in [Some(neighbour), None] {
            let half_links = vec![near(0), near(1), far(1), far(0)];
            let lsdb = Lsdb { half_links, ..Lsdb::default() };
            let mut database = Database::new(false, vec![lsdb]).unwrap();
            let adjacencies = [0, 1].map(|link| Adjacency {
                interface: format!("wan{link}"),
                router,
                address: address(link, 2),
                metric: Some(10),
                labels: label(link),
            });
            database.bind(own, &adjacencies, &[]);
            let links = database.links.iter();
            let mut found: Vec<_> = links.map(|[a, b]| (a.labels.clone(), b.address)).collect();
            found.sort();
            assert_eq!(found, [0, 1].map(|link| (label(link), address(link, 2))));
        }
    }
}
