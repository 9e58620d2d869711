//! The network without traffic engineering: every router sends by the least metric, and splits
//! evenly among next hops that tie (ECMP).

use std::collections::BTreeMap;

use mpls_te_common::MAX_LSPS;
use mpls_te_common::units::Rate;
use rayon::prelude::*;

use crate::network::Network;
use crate::paths::{Graph, Path};
use crate::plan::{Plan, Tunnel};

pub struct Igp<'a> {
    network: &'a Network,
    graph: Graph<'a>,
    /// For each node, those that send to it, each with its bit/s.
    senders: Vec<Vec<(usize, f64)>>,
}

/// Where every node sends what is for one destination.
struct Routes<'a> {
    igp: &'a Igp<'a>,
    is_cut: &'a [bool],
    /// Sums of whole metrics, which are exact.
    distances: Vec<f64>,
}

impl Routes<'_> {
    fn next_hops(&self, node: usize) -> impl Iterator<Item = (u32, usize)> {
        self.igp.graph.leaving(node).filter(move |(link, to)| {
            let cost = self.igp.cost(*link, self.is_cut);
            cost.is_some_and(|cost| self.distances[*to] + cost == self.distances[node])
        })
    }

    /// Follows traffic from where it enters, and tells `carry` of each link's part.
    fn spread(
        &self,
        entering: impl Iterator<Item = (usize, f64)>,
        mut carry: impl FnMut(u32, f64),
    ) {
        // The farthest node goes first. Floats that are not negative have the order of their bits.
        let key = |node: usize| (self.distances[node].to_bits(), node);
        let mut waiting = BTreeMap::new();
        entering.for_each(|(node, rate)| *waiting.entry(key(node)).or_insert(0.0) += rate);
        while let Some(((_, node), rate)) = waiting.pop_last() {
            let part = rate / self.next_hops(node).count() as f64;
            for (link, to) in self.next_hops(node) {
                carry(link, part);
                *waiting.entry(key(to)).or_insert(0.0) += part;
            }
        }
    }

    /// Paths that together load each link as ECMP does, the largest first. If that takes more than
    /// a tunnel may have, the largest share the rest.
    fn paths(&self, from: usize) -> Vec<(Path, f64)> {
        /// Less than this is rounding.
        const NEGLIGIBLE: f64 = 1e-9;
        let (mut left, mut paths) = (BTreeMap::new(), Vec::new());
        if self.distances[from].is_finite() {
            self.spread([(from, 1.0)].into_iter(), |link, part| _ = left.insert(link, part));
        }
        let mut total = 0.0;
        while paths.len() < MAX_LSPS && total < 1.0 - NEGLIGIBLE && !left.is_empty() {
            let (mut node, mut path, mut share) = (from, Path::new(), 1.0f64);
            // Among equals the first wins.
            while let Some((link, to)) =
                self.next_hops(node).min_by(|a, b| f64::total_cmp(&left[&b.0], &left[&a.0]))
            {
                (node, share) = (to, share.min(left[&link]));
                path.push(link);
            }
            if share < NEGLIGIBLE {
                break;
            }
            path.iter().for_each(|link| _ = left.entry(*link).and_modify(|left| *left -= share));
            path.shrink_to_fit();
            total += share;
            paths.push((path, share));
        }
        paths.iter_mut().for_each(|(_, share)| *share /= total);
        paths.sort_by(|a, b| b.1.total_cmp(&a.1));
        paths
    }
}

impl<'a> Igp<'a> {
    pub fn new(network: &'a Network) -> Self {
        let mut senders = vec![Vec::new(); network.topology.nodes.len()];
        for demand in &network.topology.demands {
            senders[demand.to].push((demand.from, demand.rate.0 as f64));
        }
        Self { network, graph: network.graph(), senders }
    }

    fn cost(&self, link: u32, is_cut: &[bool]) -> Option<f64> {
        let is_up =
            self.graph.length(link).is_finite() && is_cut.get(link as usize / 2) != Some(&true);
        is_up.then(|| self.network.metric(link).into())
    }

    fn routes<'r>(&'r self, to: usize, is_cut: &'r [bool]) -> Routes<'r> {
        let distances = self.graph.tree(to, None, |back| self.cost(back ^ 1, is_cut)).costs;
        Routes { igp: self, is_cut, distances }
    }

    /// The bit/s on each link, once the routers know which cables are cut. `stranded` is told of
    /// each demand that has no path: its ends, and its bit/s.
    pub fn loads_without(
        &self,
        is_cut: &[bool],
        mut stranded: impl FnMut([usize; 2], f64),
    ) -> Vec<f64> {
        let mut loads = vec![0.0; self.network.topology.links.len()];
        for (to, senders) in self.senders.iter().enumerate().filter(|it| !it.1.is_empty()) {
            let routes = self.routes(to, is_cut);
            let reaching = senders.iter().copied().filter(|(from, rate)| {
                let has_path = routes.distances[*from].is_finite();
                if !has_path {
                    stranded([*from, to], *rate);
                }
                has_path
            });
            routes.spread(reaching, |link, rate| loads[link as usize] += rate);
        }
        loads
    }

    pub(crate) fn plan(&self, pairs: &[((usize, usize), Rate)]) -> Plan {
        let mut pairs = pairs.to_vec();
        pairs.sort_by_key(|((_, to), _)| *to);
        let to_one_node = |pairs: &[((usize, usize), Rate)]| {
            let routes = self.routes(pairs[0].0.1, &[]);
            let tunnel = |&(ends, demand): &((usize, usize), Rate)| {
                Tunnel::new(ends, demand, routes.paths(ends.0))
            };
            pairs.iter().map(tunnel).collect::<Vec<_>>()
        };
        let mut tunnels: Vec<Tunnel> =
            pairs.par_chunk_by(|a, b| a.0.1 == b.0.1).flat_map_iter(to_one_node).collect();
        tunnels.sort_unstable_by_key(|tunnel| (tunnel.from, tunnel.to));
        Plan::of(tunnels)
    }
}
