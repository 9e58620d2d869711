//! Making a plan: each pair's LSPs, by the algorithm that was chosen.

use mpls_te_common::units::Rate;
use rayon::prelude::*;

use crate::balance::balance;
use crate::igp::Igp;
use crate::model::{Topology, counted};
use crate::network::Network;
use crate::paths::{Graph, Path, Tree};
use crate::plan::{Algorithm, Plan, Tunnel, fit, pairs};
use crate::protection::Protector;
use crate::random::Random;
use crate::risks::Disjoint;
use crate::source::Error;

/// The most hops that the LSPs of a plan may have together. Such a plan is made within 1 GB.
pub const MAX_HOPS: usize = 80_000_000;
/// An LSP takes as much memory as this many more hops.
const LSP_OVERHEAD: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    Tunnels(Algorithm),
    /// All the shortest paths, with the shares that ECMP gives them.
    Igp,
    /// The same, with shares moved off the busiest links, and with backups.
    Balanced,
}

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Routing {
    pub method: Method,
    pub disjoint: Disjoint,
    /// Whether a pair with no disjoint paths gets the secondary that shares least.
    pub may_share: bool,
}

impl From<Method> for Routing {
    fn from(method: Method) -> Self {
        Self { method, disjoint: Disjoint::Link, may_share: false }
    }
}

type Pair = ((usize, usize), Rate);

/// Refuses a network whose plan would not fit in memory once every pair has a standby.
pub fn check_protected_size(network: &Network) -> Result<(), Error> {
    let mut routing = Routing::from(Method::Tunnels(Algorithm::Disjoint { find_pair: false }));
    routing.may_share = true;
    routing.check(network, &pairs(&network.topology).into_iter().collect::<Vec<_>>())
}

impl Routing {
    /// Refuses at once what would not fit in memory.
    pub fn plan(&self, network: &Network) -> Result<Plan, Error> {
        let pairs: Vec<Pair> = pairs(&network.topology).into_iter().collect();
        self.check(network, &pairs)?;
        Ok(self.route(network, &pairs))
    }

    /// Routes a sample of the pairs, to see how large the whole would be.
    fn check(&self, network: &Network, pairs: &[Pair]) -> Result<(), Error> {
        const SAMPLES: usize = 200;
        let most = mpls_te_common::MAX_LSPS * (network.topology.nodes.len() + LSP_OVERHEAD);
        if pairs.len() * most <= MAX_HOPS {
            return Ok(());
        }
        let mut random = Random::new(0, 0);
        let mut sample: Vec<Pair> =
            (0..SAMPLES).map(|_| pairs[random.below(pairs.len())]).collect();
        sample.sort_unstable();
        let plan = self.route(network, &sample);
        let lsps: usize = plan.tunnels.iter().map(|tunnel| tunnel.lsps.len()).sum();
        let whole = |part: usize| part * pairs.len() / SAMPLES;
        if whole(plan.hops() + lsps * LSP_OVERHEAD) <= MAX_HOPS {
            return Ok(());
        }
        Err(Error::new(format!(
            "the plan is too large: {} would have LSPs of {} hops on average, as much \
             as {} million hops in all, and the limit is {} million: plan for fewer pairs with --demands",
            counted(pairs.len(), "pair"),
            plan.hops() / lsps,
            whole(plan.hops() + lsps * LSP_OVERHEAD) / 1_000_000,
            MAX_HOPS / 1_000_000
        )))
    }

    fn route(&self, network: &Network, pairs: &[Pair]) -> Plan {
        let algorithm = match self.method {
            Method::Tunnels(algorithm) => algorithm,
            Method::Igp => return Igp::new(network).plan(pairs),
            Method::Balanced => return balance(network, Igp::new(network).plan(pairs)),
        };
        let (graph, protector) = (network.graph(), Protector::new(network, self.disjoint));
        let paths = |tree: &Tree<'_>, to: usize| -> Vec<Path> {
            let Some(primary) = tree.path_to(to) else { return Vec::new() };
            match algorithm {
                Algorithm::Disjoint { find_pair } => {
                    if let Some(secondary) = protector.secondary(&primary) {
                        return vec![primary, secondary];
                    }
                    match find_pair.then(|| protector.pair(tree, &primary)).flatten() {
                        Some(pair) => pair.into(),
                        None => {
                            let partial = self.may_share.then(|| protector.least_shared(&primary));
                            [primary].into_iter().chain(partial.flatten()).collect()
                        }
                    }
                }
                Algorithm::KShortest(count) => graph.k_shortest(primary, count),
                Algorithm::Cspf | Algorithm::Bspr => vec![primary],
            }
        };
        let from_one_node = |pairs: &[Pair]| {
            let tree = graph.tree(pairs[0].0.0, None, |link| Some(graph.length(link)));
            let tunnel = |&(ends, demand): &Pair| {
                let shares = [1.0].into_iter().chain(std::iter::repeat(0.0));
                Tunnel::new(ends, demand, paths(&tree, ends.1).into_iter().zip(shares))
            };
            pairs.iter().map(tunnel).collect::<Vec<_>>()
        };
        let by_source = pairs.par_chunk_by(|a, b| a.0.0 == b.0.0);
        let mut plan = Plan::of(by_source.flat_map_iter(from_one_node).collect());
        if matches!(algorithm, Algorithm::Cspf | Algorithm::Bspr) {
            plan.fit_one_by_one(&graph, algorithm == Algorithm::Bspr);
        }
        plan
    }
}

impl Plan {
    pub fn new(topology: &Topology, algorithm: Algorithm) -> Self {
        let pairs: Vec<Pair> = pairs(topology).into_iter().collect();
        Routing::from(Method::Tunnels(algorithm)).route(&topology.clone().into(), &pairs)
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
}
