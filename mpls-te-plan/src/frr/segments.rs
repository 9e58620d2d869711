//! Segment routing as one router sees it: its label table, and the segments that pin a path.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::net::Ipv4Addr;

use mpls_te_common::MAX_LABELS;
use mpls_te_common::mpls::Label;
use mpls_te_common::units::Rate;

use super::database::Database;
use super::listing::{End, LastHop, PrefixSid, Router};
use super::routes::{Entry, Fec, Hop, some_of};
use crate::model::{Link, Topology};
use crate::network::Network;
use crate::paths::Graph;

/// The database as a network, whose nodes are in the order of its routers. A link that an LSP from
/// `own` cannot take has no rate. Each link comes with the end from which it leaves.
pub(super) fn network<'a>(
    database: &'a Database,
    own: Ipv4Addr,
    reaches: &dyn Fn(Ipv4Addr) -> bool,
) -> (Network, Vec<&'a End>) {
    let nodes = vec![Default::default(); database.routers.len()];
    let (mut network, mut ends) =
        (Network::from(Topology { nodes, ..Topology::default() }), vec![]);
    for [a, b] in &database.cables {
        let Some((x, y)) = database.position(a.router).zip(database.position(b.router)) else {
            continue;
        };
        for (near, far, from, to) in [(a, b, x, y), (b, a, y, x)] {
            let router = &database.routers[from];
            let is_usable = if router.id == own {
                far.address.is_some_and(reaches)
            } else {
                router.block.is_some() && !router.is_overloaded
            };
            let (rate, delay) = (Rate(is_usable.into()), near.delay.unwrap_or(0));
            network.topology.links.push(Link { from, to, rate, delay, ..Link::default() });
            network.metrics.push(near.metric.max(1));
            ends.push(near);
        }
    }
    (network, ends)
}

pub(super) struct Segments<'a> {
    pub database: &'a Database,
    pub network: &'a Network,
    pub graph: Graph<'a>,
    pub ends: &'a [&'a End],
    pub own: usize,
    /// The SID that leads to each router and to no other.
    node_sids: Vec<Option<&'a PrefixSid>>,
    /// The IGP's distances from each router.
    distances: Vec<OnceCell<Vec<f64>>>,
}

impl<'a> Segments<'a> {
    pub(super) fn new(
        database: &'a Database,
        network: &'a Network,
        ends: &'a [&'a End],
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
    pub(super) fn is_sole_way(&self, root: usize, link: u32) -> bool {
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

    /// The most labels that a router takes.
    pub(super) fn max_depth(&self, node: usize) -> usize {
        self.router(node).max_depth.map_or(MAX_LABELS, |depth| MAX_LABELS.min(depth.into()))
    }

    /// What a SID's label must be when it is sent to the router that owns it.
    fn last_label(&self, owner: usize, sid: &PrefixSid) -> Option<Option<u32>> {
        match sid.last_hop {
            LastHop::Pop => Some(None),
            LastHop::ExplicitNull => Some(Some(Label::IPV4_EXPLICIT_NULL.get())),
            LastHop::Swap => self.router(owner).label(sid.index).map(Some),
        }
    }

    /// The fewest labels under which a packet can take no other path, if no router finds them too
    /// many. The first link needs none. Any tail of a sole shortest path is one too, so each
    /// segment may as well reach as far as it can.
    pub(super) fn pin(&self, path: &[u32]) -> Option<Vec<u32>> {
        let nodes: Vec<usize> = path.iter().map(|link| self.link(*link).to).collect();
        if let [neighbour] = nodes[..] {
            let last = self.node_sids[neighbour].and_then(|sid| self.last_label(neighbour, sid));
            return Some(last.flatten().into_iter().collect());
        }
        let (mut labels, mut at, mut most) = (Vec::new(), 0, self.max_depth(self.own));
        while at + 1 < nodes.len() {
            let sole = path[at + 1..].iter().take_while(|it| self.is_sole_way(nodes[at], **it));
            let by_node = (at + 1..=at + sole.count()).rev().find_map(|end| {
                let sid = self.node_sids[nodes[end]]?;
                self.last_label(nodes[end], sid)?;
                let mut known = nodes[at..end].iter().map(|it| self.router(*it).label(sid.index));
                let label = known.next()??;
                known.all(|it| it.is_some()).then_some((end, label))
            });
            let by_link = || Some((at + 1, *self.ends[path[at + 1] as usize].labels.first()?));
            let (end, label) = by_node.or_else(by_link)?;
            most = nodes[at..end]
                .iter()
                .fold(most, |it, node| it.min(labels.len() + self.max_depth(*node)));
            labels.push(label);
            at = end;
        }
        (labels.len() <= most).then_some(labels)
    }

    /// The IGP's next hops to the nearest of the routers that share a prefix.
    fn next_hops(&self, owners: &[(usize, &PrefixSid)]) -> Vec<Hop> {
        let total = |from: usize| {
            let each = owners.iter().filter(|(owner, _)| {
                from == self.own || from == *owner || !self.router(from).is_overloaded
            });
            let each =
                each.map(|(owner, sid)| self.distances(from)[*owner] + f64::from(sid.metric));
            each.fold(f64::INFINITY, f64::min)
        };
        let best = total(self.own);
        let hops = self.graph.leaving(self.own).filter_map(|(link, next)| {
            let via = self.ends[link as usize ^ 1].address?;
            (f64::from(self.network.metric(link)) + total(next) == best).then_some(())?;
            let out = match owners.iter().find(|(owner, _)| *owner == next) {
                Some((_, sid)) => self.last_label(next, sid)?,
                None => Some(self.router(next).label(owners[0].1.index)?),
            };
            Some(Hop { via, out })
        });
        hops.collect()
    }

    pub(super) fn entries(&self, problems: &mut Vec<String>) -> Vec<Entry> {
        let (own, mut entries) = (self.router(self.own), Vec::new());
        for (link, next) in self.graph.leaving(self.own) {
            let Some(via) = self.ends[link as usize ^ 1].address else { continue };
            entries.extend(self.ends[link as usize].labels.iter().map(|label| Entry {
                label: *label,
                fec: Fec::Adjacency(via),
                router: Some(self.router(next).id),
                hops: vec![Hop { via, out: None }],
            }));
        }
        let (mut outside, mut stranded) = (Vec::new(), Vec::new());
        let sids = if own.block.is_some() { self.live_sids() } else { Vec::new() };
        for owners in sids.chunk_by(|a, b| a.1.prefix == b.1.prefix) {
            let PrefixSid { prefix, router, index, .. } = *owners[0].1;
            let is_own = owners.iter().any(|(owner, _)| *owner == self.own);
            let hops = if is_own { Vec::new() } else { self.next_hops(owners) };
            match own.label(index) {
                None => outside.push(prefix),
                Some(_) if hops.is_empty() && !is_own => stranded.push(prefix),
                Some(label) => {
                    entries.push(Entry {
                        label,
                        fec: Fec::Prefix(prefix),
                        router: Some(router),
                        hops,
                    });
                }
            }
        }
        problems.extend(self.lacks());
        problems.extend(some_of(outside).map(|prefixes| {
            format!("the SIDs of {prefixes} lie outside this router's labels: widen `segment-routing global-block`")
        }));
        problems.extend(some_of(stranded).map(|prefixes| {
            format!("the next hops to {prefixes} have no label for them: give those routers segment routing, and a block that is large enough")
        }));
        entries
    }

    /// What the routers' configurations lack.
    fn lacks(&self) -> impl Iterator<Item = String> {
        let reached = || (0..self.database.routers.len()).filter(|node| self.is_reached(*node));
        let ids =
            |nodes: &mut dyn Iterator<Item = usize>| some_of(nodes.map(|it| self.router(it).id));
        let has_block = |node: &usize| self.router(*node).block.is_some();
        let unlabelled = ids(&mut reached().filter(|node| !has_block(node)));
        let unnamed = ids(&mut reached().filter(has_block).filter(|it| !self.has_node_sid(*it)));
        let lacks = [
            unlabelled.map(|ids| {
                format!("segment routing is off on {ids}: add `segment-routing on`, and under OSPF `router-info area`")
            }),
            unnamed.map(|ids| {
                format!("there is no node SID for {ids}: add `segment-routing prefix ADDRESS/32 index N`, with an index that no other prefix has")
            }),
            some_of(&self.database.on_lans).map(|ids| {
                format!("the broadcast links of {ids} are left out: add `isis network point-to-point`")
            }),
        ];
        lacks.into_iter().flatten()
    }
}
