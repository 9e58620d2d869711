//! Segment routing as one router sees it: its label table, and the segments that pin a path.

use std::cell::OnceCell;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::net::Ipv4Addr;

use mpls_te_common::MAX_LABELS;
use mpls_te_common::mpls::Label;
use mpls_te_common::units::Rate;
use mpls_te_config::Finding;
use mpls_te_frr::{Database, LastHop, LinkEnd, NextHop, Nhlfe, PrefixSid, Router};

use super::routes::{Fec, IsUsable, LabelEntry, some_of};
use crate::model::{Link, Topology};
use crate::network::Network;
use crate::paths::Graph;

/// The database as a network, whose nodes are in the order of its routers. A link that an LSP from
/// `own` cannot take has no rate. Each link comes with the end from which it leaves.
pub(super) fn network<'a>(
    database: &'a Database,
    own: Ipv4Addr,
    is_usable: IsUsable<'_>,
) -> (Network, Vec<&'a LinkEnd>) {
    let nodes = vec![Default::default(); database.routers.len()];
    let (mut network, mut ends) =
        (Network::from(Topology { nodes, ..Topology::default() }), vec![]);
    for [a, b] in &database.links {
        let Some((x, y)) = database.position(a.router).zip(database.position(b.router)) else {
            continue;
        };
        for (near, far, from, to) in [(a, b, x, y), (b, a, y, x)] {
            let router = &database.routers[from];
            let is_usable = if router.id == own {
                near.next_hop(far).is_some_and(|via| is_usable(&via))
            } else {
                router.srgb.is_some() && !router.is_overloaded
            };
            let (rate, delay) = (Rate(is_usable.into()), near.delay.unwrap_or(0));
            network.topology.links.push(Link { from, to, rate, delay, ..Link::default() });
            network.metrics.push(near.metric.max(1));
            ends.push(near);
        }
    }
    if let Some(root) = database.position(own) {
        exclude_drained(&mut network, &ends, root);
    }
    (network, ends)
}

/// Leaves only the links of the paths from `root` that cross the fewest drained links. So a drained
/// link is used only towards the routers that cannot be reached without one.
fn exclude_drained(network: &mut Network, ends: &[&LinkEnd], root: usize) {
    let cost = |link: u32| f64::from(ends[link as usize].is_drained);
    let graph = network.graph();
    let fewest = graph.tree(root, None, |link| graph.length(link).is_finite().then(|| cost(link)));
    let fewest = fewest.costs;
    for (link, index) in network.topology.links.iter_mut().zip(0..) {
        if fewest[link.from] + cost(index) > fewest[link.to] {
            link.rate = Rate(0);
        }
    }
}

pub(super) struct Segments<'a> {
    pub database: &'a Database,
    pub network: &'a Network,
    pub graph: Graph<'a>,
    pub ends: &'a [&'a LinkEnd],
    pub own: usize,
    /// Each router's node SID: a prefix SID that no other router advertises.
    node_sids: Vec<Option<&'a PrefixSid>>,
    /// The IGP's distances from each router.
    distances: Vec<OnceCell<Vec<f64>>>,
}

impl<'a> Segments<'a> {
    pub(super) fn new(
        database: &'a Database,
        network: &'a Network,
        ends: &'a [&'a LinkEnd],
        own: usize,
    ) -> Self {
        let count = database.routers.len();
        let (node_sids, distances) = (vec![None; count], vec![OnceCell::new(); count]);
        let graph = network.graph();
        let mut this = Self { database, network, graph, ends, own, node_sids, distances };
        let (sids, mut uses) = (this.live_sids(), HashMap::<u32, usize>::new());
        sids.iter().for_each(|(_, sid)| *uses.entry(sid.index).or_default() += 1);
        for shared in sids.chunk_by(|a, b| a.1.prefix == b.1.prefix) {
            if let &[(node, sid)] = shared
                && uses[&sid.index] == 1
                && (this.node_sids[node].is_none() || sid.prefix.addr() == sid.router)
            {
                this.node_sids[node] = Some(sid);
            }
        }
        this
    }

    /// The SIDs of the routers that can be reached, each with its router, by prefix.
    fn live_sids(&self) -> Vec<(usize, &'a PrefixSid)> {
        let database = self.database;
        let all =
            database.sids.iter().filter_map(|sid| Some((database.position(sid.router)?, sid)));
        all.filter(|(node, _)| self.is_reached(*node)).collect()
    }

    pub(super) fn router(&self, node: usize) -> &'a Router {
        &self.database.routers[node]
    }

    pub(super) fn link(&self, link: u32) -> &'a Link {
        &self.network.topology.links[link as usize]
    }

    pub(super) fn is_reached(&self, node: usize) -> bool {
        self.distances(self.own)[node].is_finite()
    }

    /// What a link costs in the IGP's paths from `root`.
    fn cost(&self, root: usize, link: u32) -> Option<f64> {
        let from = self.link(link).from;
        (from == root || !self.router(from).is_overloaded).then(|| self.network.metric(link).into())
    }

    fn distances(&self, root: usize) -> &[f64] {
        self.distances[root]
            .get_or_init(|| self.graph.tree(root, None, |link| self.cost(root, link)).costs)
    }

    /// Whether every shortest path from `root` to the end of a link arrives by that link.
    pub(super) fn is_unique_shortest(&self, root: usize, link: u32) -> bool {
        let (distances, to) = (self.distances(root), self.link(link).to);
        let is_shortest = |link: u32| {
            let before = distances[self.link(link).from];
            self.cost(root, link).is_some_and(|cost| before + cost == distances[to])
        };
        let arriving = self.graph.leaving(to).map(|(back, _)| back ^ 1);
        distances[to].is_finite() && arriving.filter(|it| is_shortest(*it)).eq([link])
    }

    pub(super) fn has_node_sid(&self, node: usize) -> bool {
        self.node_sids[node].is_some()
    }

    /// Returns a router's maximum SID depth.
    pub(super) fn msd(&self, node: usize) -> usize {
        self.router(node).msd.map_or(MAX_LABELS, |depth| MAX_LABELS.min(depth.into()))
    }

    /// Returns the label that the penultimate hop sends to a SID's owner, or `Some(None)` for PHP.
    fn last_label(&self, owner: usize, sid: &PrefixSid) -> Option<Option<u32>> {
        match sid.last_hop {
            LastHop::Pop => Some(None),
            LastHop::ExplicitNull => Some(Some(Label::IPV4_EXPLICIT_NULL.get())),
            LastHop::Swap => self.router(owner).label(sid.index).map(Some),
        }
    }

    /// Returns the shortest segment list that forces a packet onto `path`, unless it exceeds an
    /// MSD. The first link needs no segment. Every suffix of a unique shortest path is unique too,
    /// so it is optimal to make each segment as long as possible.
    pub(super) fn pin(&self, path: &[u32]) -> Option<Vec<u32>> {
        let nodes: Vec<usize> = path.iter().map(|link| self.link(*link).to).collect();
        if let [neighbour] = nodes[..] {
            let last = self.node_sids[neighbour].and_then(|sid| self.last_label(neighbour, sid));
            return Some(last.flatten().into_iter().collect());
        }
        let (mut labels, mut at, mut most) = (Vec::new(), 0, self.msd(self.own));
        while at + 1 < nodes.len() {
            let sole =
                path[at + 1..].iter().take_while(|it| self.is_unique_shortest(nodes[at], **it));
            let by_node = (at + 1..=at + sole.count()).rev().find_map(|end| {
                let sid = self.node_sids[nodes[end]]?;
                self.last_label(nodes[end], sid)?;
                let mut known = nodes[at..end].iter().map(|it| self.router(*it).label(sid.index));
                let label = known.next()??;
                known.all(|it| it.is_some()).then_some((end, label))
            });
            let by_link = || Some((at + 1, *self.ends[path[at + 1] as usize].labels.first()?));
            let (end, label) = by_node.or_else(by_link)?;
            most =
                nodes[at..end].iter().fold(most, |it, node| it.min(labels.len() + self.msd(*node)));
            labels.push(label);
            at = end;
        }
        (labels.len() <= most).then_some(labels)
    }

    /// Returns the next hop over one of the local router's links.
    pub(super) fn next_hop(&self, link: u32) -> Option<NextHop> {
        self.ends[link as usize].next_hop(self.ends[link as usize ^ 1])
    }

    /// Returns, for each router, the local links on which the IGP's shortest paths to it begin.
    fn first_links(&self) -> Vec<BTreeSet<u32>> {
        let distances = self.distances(self.own);
        let mut nodes: Vec<usize> =
            (0..distances.len()).filter(|it| self.is_reached(*it)).collect();
        nodes.sort_by(|a, b| distances[*a].total_cmp(&distances[*b]));
        let mut first = vec![BTreeSet::new(); distances.len()];
        for from in nodes {
            for (link, to) in self.graph.leaving(from) {
                if self.cost(self.own, link).is_none_or(|it| distances[from] + it != distances[to])
                {
                    continue;
                }
                // ospfd crosses a directly attached LAN only directly, even if another path to
                // that LAN costs the same (`ospf_nexthop_calculation`).
                let lan = self.ends[link as usize].lan.filter(|_| self.database.is_ospf);
                let is_direct =
                    |own: &u32| self.link(*own).to == to && self.ends[*own as usize].lan == lan;
                if from == self.own {
                    first[to].insert(link);
                } else if lan.is_none() || !first[to].iter().any(is_direct) {
                    first[to] = &first[to] | &first[from];
                }
            }
        }
        first
    }

    /// Returns the IGP's next hops to the nearest of the routers that advertise a prefix. There are
    /// several such routers for an anycast SID.
    fn next_hops(&self, owners: &[(usize, &PrefixSid)], first: &[BTreeSet<u32>]) -> Vec<Nhlfe> {
        let cost = |(owner, sid): &(usize, &PrefixSid)| {
            self.distances(self.own)[*owner] + f64::from(sid.metric)
        };
        let best = owners.iter().map(cost).fold(f64::INFINITY, f64::min);
        let nearest = owners.iter().filter(|it| cost(it) == best);
        let links: BTreeSet<u32> = nearest.flat_map(|(owner, _)| &first[*owner]).copied().collect();
        let hops = links.into_iter().filter_map(|link| {
            let next = self.link(link).to;
            let out = match owners.iter().find(|(owner, _)| *owner == next) {
                Some((_, sid)) => self.last_label(next, sid)?,
                None => Some(self.router(next).label(owners[0].1.index)?),
            };
            Some(Nhlfe { via: self.next_hop(link)?, out })
        });
        hops.collect()
    }

    /// Reports the routers whose configuration lacks segment routing or a node SID.
    fn check_routers(&self, problems: &mut Vec<Finding>) {
        let reached = (0..self.database.routers.len()).filter(|node| self.is_reached(*node));
        let (with_sr, without): (Vec<_>, Vec<_>) =
            reached.partition(|node| self.router(*node).srgb.is_some());
        let id = |node: usize| self.router(node).id;
        problems.extend(some_of(without.into_iter().map(id)).map(|ids| {
            Finding::new(
                format!("segment routing is off on {ids}"),
                "add `segment-routing on`, and under OSPF `capability opaque` and `router-info area`",
            )
        }));
        // ospfd advertises one SID for each loopback, so an anycast SID may be a router's only one.
        let has_sid: HashSet<Ipv4Addr> = self.database.sids.iter().map(|sid| sid.router).collect();
        let lacking = with_sr.into_iter().map(id).filter(|id| !has_sid.contains(id));
        problems.extend(some_of(lacking).map(|ids| {
            Finding::new(
                format!("there is no node SID for {ids}"),
                "add `segment-routing prefix ADDRESS/32 index N`, with an index that no other prefix has",
            )
        }));
    }

    pub(super) fn entries(&self, problems: &mut Vec<Finding>) -> Vec<LabelEntry> {
        let (own, mut entries) = (self.router(self.own), Vec::new());
        for (link, next) in self.graph.leaving(self.own) {
            let Some(via) = self.next_hop(link) else { continue };
            entries.extend(self.ends[link as usize].labels.iter().map(|label| LabelEntry {
                label: *label,
                fec: Fec::Adjacency(via.clone()),
                router: Some(self.router(next).id),
                hops: vec![Nhlfe { via: via.clone(), out: None }],
            }));
        }
        let (mut outside, mut stranded, first) = (Vec::new(), Vec::new(), self.first_links());
        let sids = if own.srgb.is_some() { self.live_sids() } else { Vec::new() };
        for owners in sids.chunk_by(|a, b| a.1.prefix == b.1.prefix) {
            let PrefixSid { prefix, router, index, .. } = *owners[0].1;
            let is_own = owners.iter().any(|(owner, _)| *owner == self.own);
            let hops = if is_own { Vec::new() } else { self.next_hops(owners, &first) };
            match own.label(index) {
                None => outside.push(prefix),
                Some(_) if hops.is_empty() && !is_own => stranded.push(prefix),
                Some(label) => {
                    entries.push(LabelEntry {
                        label,
                        fec: Fec::Prefix(prefix),
                        router: Some(router),
                        hops,
                    });
                }
            }
        }
        self.check_routers(problems);
        problems.extend(some_of(outside).map(|prefixes| {
            Finding::new(
                format!("the SIDs of {prefixes} lie outside this router's SRGB"),
                "widen `segment-routing global-block`",
            )
        }));
        problems.extend(some_of(stranded).map(|prefixes| {
            Finding::new(
                format!("the next hops to {prefixes} have no label for them"),
                "give those routers segment routing, and an SRGB that is large enough",
            )
        }));
        entries
    }
}
