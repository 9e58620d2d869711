//! Paths that do not fail together.

use mpls_te_common::units::Rate;
use rayon::prelude::*;

use crate::model::{Link, Topology};
use crate::network::Network;
use crate::paths::{Graph, Path, Tree};
use crate::plan::{Lsp, Plan, Tunnel};
use crate::risks::{Disjoint, Element, Risks};

/// Finding two paths that share no group is NP-hard. A pair's search ends after this many tries.
const MAX_TRIES: usize = 2000;

pub struct Protector<'a> {
    network: &'a Network,
    graph: Graph<'a>,
    pub risks: Risks<'a>,
    /// Each node as two, joined by a link, so that paths that share no link share no node.
    split: Option<Topology>,
    /// More than the length of any path.
    penalty: f64,
}

/// Node `n` is entered at `2n` and left at `2n + 1`, and link `l` becomes `2l`.
fn split(topology: &Topology) -> Topology {
    let one_way = |(from, to, rate, delay)| {
        [
            Link { from, to, rate, delay, ..Link::default() },
            Link { from: to, to: from, ..Link::default() },
        ]
    };
    let outer =
        topology.links.iter().map(|link| (2 * link.from + 1, 2 * link.to, link.rate, link.delay));
    let inner = (0..topology.nodes.len()).map(|node| (2 * node, 2 * node + 1, Rate(1), 0));
    let links = outer.chain(inner).flat_map(one_way).collect();
    Topology { links, ..Topology::with_nodes(0..2 * topology.nodes.len()) }
}

impl<'a> Protector<'a> {
    pub fn new(network: &'a Network, disjoint: Disjoint) -> Self {
        let graph = network.graph();
        let lengths = (0..network.topology.links.len()).map(|link| graph.length(link as u32));
        Self {
            network,
            risks: Risks::new(network, disjoint),
            split: (disjoint == Disjoint::Node).then(|| split(&network.topology)),
            penalty: lengths.filter(|length| length.is_finite()).sum(),
            graph,
        }
    }

    /// One whose standbys avoid cables, nodes and shared-risk groups alike.
    pub(crate) fn against_all(network: &'a Network) -> Self {
        Self { risks: Risks::all(network), ..Self::new(network, Disjoint::Link) }
    }

    /// The standby that avoids most of what would cut all of a tunnel's LSPs, and is then the
    /// cheapest by `costs`, which has one for each link.
    pub(crate) fn backup(&self, tunnel: &Tunnel, costs: &[f64]) -> Option<Path> {
        let exposed = self.risks.shared(tunnel.lsps.iter().map(|lsp| &lsp.path));
        // Scaled so that a whole path costs less than one shared risk.
        let total: f64 = costs.iter().filter(|cost| cost.is_finite()).sum();
        let cost = |link: u32| (costs[link as usize] / total).clamp(0.0, 1.0) * self.penalty / 2.0;
        let has_room = tunnel.lsps.len() < mpls_te_common::MAX_LSPS && total > 0.0;
        has_room.then(|| self.sparing((tunnel.from, tunnel.to), &exposed, cost))?
    }

    fn ends(&self, path: &[u32]) -> (usize, usize) {
        let link = |at: usize| &self.network.topology.links[path[at] as usize];
        (link(0).from, link(path.len() - 1).to)
    }

    fn marked(&self, risks: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut is_marked = vec![false; self.risks.count()];
        risks.into_iter().for_each(|risk| is_marked[risk] = true);
        is_marked
    }

    /// The shortest paths, as far as `to`, that have none of `risks`.
    fn avoiding(
        &self,
        (from, to): (usize, usize),
        risks: impl IntoIterator<Item = usize>,
    ) -> Tree<'a> {
        let is_barred = self.marked(risks);
        self.graph.tree(from, Some(to), |link| {
            self.risks
                .of_link(link, to)
                .all(|risk| !is_barred[risk])
                .then(|| self.graph.length(link))
        })
    }

    /// The path that has the fewest of `risks`, and is then the cheapest, if it lacks any.
    fn sparing(
        &self,
        (from, to): (usize, usize),
        risks: &[usize],
        cost: impl Fn(u32) -> f64,
    ) -> Option<Path> {
        let is_shared = self.marked(risks.iter().copied());
        let path = self.graph.cheapest(from, to, |link| {
            let shared = self.risks.of_link(link, to).filter(|risk| is_shared[*risk]).count();
            self.graph.length(link).is_finite().then(|| cost(link) + self.penalty * shared as f64)
        })?;
        if self.risks.along(&path).iter().filter(|risk| is_shared[**risk]).count() < risks.len() {
            return Some(path);
        }
        // A group counts once for each of its cables, and so may outweigh a risk that can be avoided.
        let has_group =
            risks.iter().any(|risk| matches!(self.risks.element(*risk), Element::Group(_)));
        let mut each = risks.iter().filter(|_| has_group);
        each.find_map(|risk| self.avoiding((from, to), [*risk]).path_to(to))
    }

    /// The shortest path that shares nothing with `primary`.
    pub(crate) fn secondary(&self, primary: &[u32]) -> Option<Path> {
        let ends = self.ends(primary);
        self.avoiding(ends, self.risks.along(primary)).path_to(ends.1)
    }

    pub(crate) fn least_shared(&self, primary: &[u32]) -> Option<Path> {
        self.sparing(self.ends(primary), &self.risks.along(primary), |link| self.graph.length(link))
    }

    /// Two paths that share nothing, the shorter first. `tree` is of all the shortest paths from
    /// the ingress, and `shortest` is one of them.
    pub(crate) fn pair(&self, tree: &Tree<'_>, shortest: &Path) -> Option<[Path; 2]> {
        let (from, to) = self.ends(shortest);
        let pair = self.graph.disjoint_pair(tree, from, to)?;
        match &self.split {
            _ if self.risks.shared(&pair).is_empty() => Some(pair),
            Some(split) => self.node_pair(split, from, to),
            None => self.group_pair(shortest),
        }
    }

    fn node_pair(&self, split: &Topology, from: usize, to: usize) -> Option<[Path; 2]> {
        let real = |link: u32| {
            Some(link / 2).filter(|it| (*it as usize) < self.network.topology.links.len())
        };
        let graph =
            Graph::with_metrics(split, |link| real(link).map_or(0, |it| self.network.metric(it)));
        let tree = graph.tree(2 * from + 1, None, |link| Some(graph.length(link)));
        let pair = graph.disjoint_pair(&tree, 2 * from + 1, 2 * to)?;
        Some(pair.map(|path| path.into_iter().filter_map(real).collect()))
    }

    /// Branches on the risks by which a first path walls in the second: one of them must go.
    fn group_pair(&self, shortest: &Path) -> Option<[Path; 2]> {
        let ends @ (_, to) = self.ends(shortest);
        let doubtful = self.risks.shared([shortest, &self.least_shared(shortest)?]);
        if doubtful.into_iter().any(|risk| self.avoiding(ends, [risk]).costs[to].is_infinite()) {
            return None;
        }
        // What the first path must avoid, and what the second must.
        let mut open = vec![(Vec::new(), Vec::new())];
        for _ in 0..MAX_TRIES {
            let (not_first, mut not_second): (Vec<usize>, Vec<usize>) = open.pop()?;
            let Some(first) = self.avoiding(ends, not_first.iter().copied()).path_to(to) else {
                continue;
            };
            let taken = self.risks.along(&first);
            let reach = self.avoiding(ends, taken.iter().chain(&not_second).copied());
            if let Some(second) = reach.path_to(to) {
                let mut pair = [first, second];
                pair.sort_by_key(|path| self.graph.total(path));
                return Some(pair);
            }
            for (link, index) in self.network.topology.links.iter().zip(0..) {
                let is_wall = link.rate.0 > 0
                    && reach.costs[link.from].is_finite()
                    && reach.costs[link.to].is_infinite();
                let risks = || self.risks.of_link(index, to);
                if is_wall
                    && risks().all(|risk| !not_second.contains(&risk))
                    && let Some(risk) = risks().find(|risk| taken.binary_search(risk).is_ok())
                {
                    open.push(([&not_first[..], &[risk]].concat(), not_second.clone()));
                    not_second.push(risk);
                }
            }
        }
        None
    }

    /// Adds standbys until no single failure cuts all the LSPs that another path would survive.
    fn back_up(&self, tunnel: &mut Tunnel, max_lsps: usize, max_hops: usize) {
        let ends = (tunnel.from, tunnel.to);
        while tunnel.lsps.len() < max_lsps {
            let exposed = self.risks.shared(tunnel.lsps.iter().map(|lsp| &lsp.path));
            if exposed.is_empty() {
                return;
            }
            let mut standby = self.sparing(ends, &exposed, |link| self.graph.length(link));
            if standby.as_ref().is_some_and(|path| path.len() > max_hops) {
                let hop = self.penalty / self.network.topology.links.len() as f64;
                standby = self.sparing(ends, &exposed, |_| hop);
            }
            let Some(path) = standby.filter(|path| path.len() <= max_hops) else { return };
            tunnel.lsps.push(Lsp { path, share: 0.0, label: 0 });
        }
    }

    /// Gives every tunnel the standbys that it needs, within the limits.
    pub fn add_standbys(&self, plan: &mut Plan, max_lsps: usize, max_hops: usize) {
        plan.tunnels.par_iter_mut().for_each(|tunnel| self.back_up(tunnel, max_lsps, max_hops));
    }
}
