//! A plan: the LSPs of every tunnel, and the share of its demand that each carries.

use std::collections::BTreeMap;

use mpls_te_common::units::Rate;
use rayon::prelude::*;

use crate::paths::{Graph, Path, Tree};
use crate::topology::Topology;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Plan {
    /// In the order of their ends.
    pub tunnels: Vec<Tunnel>,
    /// The pairs that have a demand and no path.
    pub unreachable: Vec<(usize, usize)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Tunnel {
    pub from: usize,
    pub to: usize,
    pub demand: Rate,
    /// The part of the demand for which no room was found. It loads no link.
    pub rejected: Rate,
    /// The first is the primary.
    pub lsps: Vec<Lsp>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Lsp {
    pub path: Path,
    /// Of the tunnel's traffic.
    pub share: f64,
    /// The same on every hop. 0 until labels are allocated.
    pub label: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    /// The shortest path, and the shortest that shares no cable with it.
    Disjoint {
        /// Where that leaves no secondary, give up the shortest path for a disjoint pair.
        find_pair: bool,
    },
    KShortest(usize),
    /// The fewest hops that have room.
    Cspf,
    /// The path with room that is cheapest by [`price`].
    Bspr,
}

/// The fifth paper's cost of a link that has `free` of its `capacity`, to a demand of `size`.
pub fn price(capacity: f64, free: f64, size: f64) -> f64 {
    /// Keeps the cost of a full link finite.
    const EPSILON: f64 = 0.01;
    1.0 / (1.0 - ((capacity - (free - size)) / capacity).min(1.0) + EPSILON)
}

/// The path that CSPF, or with `is_priced` BSPR, finds for `size` in the bandwidth that is `free`.
pub fn fit(
    graph: &Graph<'_>,
    free: &[f64],
    (from, to): (usize, usize),
    size: f64,
    is_priced: bool,
) -> Option<Path> {
    graph.cheapest(from, to, |link| {
        let (capacity, free) =
            (graph.topology.links[link as usize].rate.0 as f64, free[link as usize]);
        (capacity > 0.0 && free >= size)
            .then(|| if is_priced { price(capacity, free, size) } else { graph.length(link) })
    })
}

/// The pairs that need a tunnel, each with its demand. Probes and acknowledgements need the way
/// back, so every pair is here both ways round.
pub fn pairs(topology: &Topology) -> BTreeMap<(usize, usize), Rate> {
    let mut pairs = BTreeMap::new();
    for demand in &topology.demands {
        let sum: &mut Rate = pairs.entry((demand.from, demand.to)).or_default();
        sum.0 = sum.0.saturating_add(demand.rate.0);
        pairs.entry((demand.to, demand.from)).or_default();
    }
    pairs
}

impl Tunnel {
    fn new((from, to): (usize, usize), demand: Rate, paths: Vec<Path>) -> Self {
        let lsp = |(path, index)| Lsp { path, share: if index == 0 { 1.0 } else { 0.0 }, label: 0 };
        Self {
            from,
            to,
            demand,
            rejected: Rate(0),
            lsps: paths.into_iter().zip(0..).map(lsp).collect(),
        }
    }

    /// Whether it has a path left after the loss of any one cable.
    pub fn is_protected(&self) -> bool {
        let avoids = |lsp: &Lsp, cable: u32| lsp.path.iter().all(|link| link / 2 != cable);
        self.lsps[0].path.iter().all(|link| self.lsps.iter().any(|lsp| avoids(lsp, link / 2)))
    }
}

impl Plan {
    pub fn new(topology: &Topology, algorithm: Algorithm) -> Self {
        let graph = Graph::new(topology);
        let pairs: Vec<_> = pairs(topology).into_iter().collect();
        let from_one_node = |pairs: &[((usize, usize), Rate)]| {
            let tree = graph.tree(pairs[0].0.0, None, |link| Some(graph.length(link)));
            let tunnel = |&(ends, demand): &_| {
                Tunnel::new(ends, demand, paths(&graph, &tree, ends, algorithm))
            };
            pairs.iter().map(tunnel).collect::<Vec<_>>()
        };
        let tunnels: Vec<Tunnel> =
            pairs.par_chunk_by(|a, b| a.0.0 == b.0.0).flat_map_iter(from_one_node).collect();
        let (tunnels, pathless): (Vec<_>, Vec<_>) =
            tunnels.into_iter().partition(|tunnel| !tunnel.lsps.is_empty());
        let wanted = pathless.iter().filter(|tunnel| tunnel.demand.0 > 0);
        let mut plan =
            Self { tunnels, unreachable: wanted.map(|tunnel| (tunnel.from, tunnel.to)).collect() };
        if matches!(algorithm, Algorithm::Cspf | Algorithm::Bspr) {
            plan.fit_one_by_one(&graph, algorithm == Algorithm::Bspr);
        }
        plan
    }

    /// The largest demand goes first. One that does not fit keeps its shortest path.
    fn fit_one_by_one(&mut self, graph: &Graph<'_>, is_priced: bool) {
        let mut free: Vec<f64> =
            graph.topology.links.iter().map(|link| link.rate.0 as f64).collect();
        let mut order: Vec<&mut Tunnel> = self.tunnels.iter_mut().collect();
        order.sort_by_key(|tunnel| std::cmp::Reverse(tunnel.demand));
        for tunnel in order {
            let size = tunnel.demand.0 as f64;
            match fit(graph, &free, (tunnel.from, tunnel.to), size, is_priced) {
                Some(path) => {
                    path.iter().for_each(|link| free[*link as usize] -= size);
                    tunnel.lsps[0].path = path;
                }
                None => tunnel.rejected = tunnel.demand,
            }
        }
    }

    /// Shares each tunnel's traffic in proportion to its LSPs' rates.
    pub fn spread(&mut self, topology: &Topology) {
        for tunnel in &mut self.tunnels {
            let rate = |lsp: &Lsp| topology.bottleneck(&lsp.path).0 as f64;
            let total: f64 = tunnel.lsps.iter().map(rate).sum();
            tunnel.lsps.iter_mut().for_each(|lsp| lsp.share = rate(lsp) / total);
        }
    }

    /// The bit/s on each link.
    pub fn loads(&self, topology: &Topology) -> Vec<f64> {
        let mut loads = vec![0.0; topology.links.len()];
        for tunnel in &self.tunnels {
            for lsp in &tunnel.lsps {
                let rate = (tunnel.demand.0 - tunnel.rejected.0) as f64 * lsp.share;
                lsp.path.iter().for_each(|link| loads[*link as usize] += rate);
            }
        }
        loads
    }

    /// Each link's load divided by its rate.
    pub fn utilizations(&self, topology: &Topology) -> Vec<f64> {
        let loads = self.loads(topology).into_iter().zip(&topology.links);
        loads.map(|(load, link)| load / link.rate.0.max(1) as f64).collect()
    }

    pub fn tunnel(&self, from: usize, to: usize) -> Option<usize> {
        self.tunnels.binary_search_by_key(&(from, to), |tunnel| (tunnel.from, tunnel.to)).ok()
    }
}

fn paths(
    graph: &Graph<'_>,
    tree: &Tree<'_>,
    (from, to): (usize, usize),
    algorithm: Algorithm,
) -> Vec<Path> {
    let Some(primary) = tree.path_to(to) else { return Vec::new() };
    match algorithm {
        Algorithm::Disjoint { find_pair } => {
            let mut is_used = vec![false; graph.topology.links.len() / 2];
            primary.iter().for_each(|link| is_used[*link as usize / 2] = true);
            match graph.shortest(from, to, |link| !is_used[link as usize / 2]) {
                Some(secondary) => vec![primary, secondary],
                None if find_pair => {
                    graph.disjoint_pair(tree, from, to).map_or(vec![primary], Vec::from)
                }
                None => vec![primary],
            }
        }
        Algorithm::KShortest(count) => graph.k_shortest(primary, count),
        Algorithm::Cspf | Algorithm::Bspr => vec![primary],
    }
}
