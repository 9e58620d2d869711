//! A plan: the LSPs of every tunnel, and the share of its demand that each carries.

use std::collections::BTreeMap;

use mpls_te_common::units::Rate;

use crate::model::Topology;
use crate::paths::{Graph, Path};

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
    /// The shortest path that has room.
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
    /// `paths` each have their share.
    pub(crate) fn new(
        (from, to): (usize, usize),
        demand: Rate,
        paths: impl IntoIterator<Item = (Path, f64)>,
    ) -> Self {
        let lsps = paths.into_iter().map(|(path, share)| Lsp { path, share, label: 0 }).collect();
        Self { from, to, demand, rejected: Rate(0), lsps }
    }

    /// In bit/s.
    #[doc(hidden)]
    pub fn carried(&self) -> f64 {
        self.demand.0.saturating_sub(self.rejected.0) as f64
    }

    /// Whether it has a path left after the loss of any one cable.
    pub fn is_protected(&self) -> bool {
        let avoids = |lsp: &Lsp, cable: u32| lsp.path.iter().all(|link| link / 2 != cable);
        self.lsps[0].path.iter().all(|link| self.lsps.iter().any(|lsp| avoids(lsp, link / 2)))
    }
}

impl Plan {
    /// Of those tunnels that have an LSP. The others' pairs are unreachable.
    pub(crate) fn of(mut tunnels: Vec<Tunnel>) -> Self {
        let pathless = tunnels.extract_if(.., |tunnel| tunnel.lsps.is_empty());
        let wanted = pathless.filter(|tunnel| tunnel.demand.0 > 0);
        let unreachable = wanted.map(|tunnel| (tunnel.from, tunnel.to)).collect();
        Self { tunnels, unreachable }
    }

    /// The links of all its LSPs.
    #[doc(hidden)]
    pub fn hops(&self) -> usize {
        self.tunnels.iter().flat_map(|tunnel| &tunnel.lsps).map(|lsp| lsp.path.len()).sum()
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
                let rate = tunnel.carried() * lsp.share;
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
