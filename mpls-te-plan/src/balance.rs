//! A plan that weighs load and needs no solver.
//!
//! It starts from the IGP's own paths, and moves shares of each tunnel from busy links to idle
//! ones by local search. No move raises the highest utilization. Backups then avoid every node,
//! cable and shared-risk group that they can, and the links that a failure would fill.

use std::cmp::Reverse;

use mpls_te_common::MAX_LSPS;

use crate::failures::{busiest, reshare};
use crate::network::Network;
use crate::paths::{Graph, Path};
use crate::plan::{Lsp, Plan, Tunnel};
use crate::protection::Protector;

/// A link costs its utilization to this power, so that the busiest outweigh the rest.
const POWER: i32 = 16;
/// The cost of one ordinary hop. Below about 70% of the highest utilization, it outweighs load.
const HOP_COST: f64 = 0.05;
/// A tunnel that has this many LSPs with traffic gets no further one.
const MAX_ACTIVE: usize = 4;
/// No move leaves an LSP with a smaller share, unless it leaves it none.
const MIN_SHARE: f64 = 1.0 / 32.0;
const MAX_ROUNDS: usize = 100;
/// The hops that all rounds together may visit. It keeps a very large plan to seconds.
const HOP_BUDGET: usize = 50_000_000;
/// The same for the link costs that the search for backups computes.
const BACKUP_BUDGET: usize = 100_000_000;
/// The most link loads that are kept for all failures together.
const MAX_FAILURE_LOADS: usize = 8_000_000;

/// `plan` is the IGP's.
pub(crate) fn balance(network: &Network, mut plan: Plan) -> Plan {
    let graph = network.graph();
    let mut search = Search::new(network, plan.loads(&network.topology));
    for _ in 0..(HOP_BUDGET / plan.hops().max(1)).clamp(1, MAX_ROUNDS) {
        if !search.round(&graph, &mut plan) {
            break;
        }
    }
    for tunnel in &mut plan.tunnels {
        tunnel.lsps.sort_by(|a, b| b.share.total_cmp(&a.share));
    }
    let protector = Protector::against_all(network);
    search.add_backups(&protector, &mut plan);
    protector.add_standbys(&mut plan, MAX_LSPS, usize::MAX);
    plan
}

struct Search<'a> {
    network: &'a Network,
    /// In bit/s.
    loads: Vec<f64>,
    rates: Vec<f64>,
    /// What one bit/s costs on each link for its metric alone.
    hop_costs: Vec<f64>,
    /// The highest utilization when the round began. Costs are relative to it.
    ceiling: f64,
}

impl<'a> Search<'a> {
    fn new(network: &'a Network, loads: Vec<f64>) -> Self {
        let rates: Vec<f64> = network.topology.links.iter().map(|it| it.rate.0 as f64).collect();
        let metric = |link: usize| f64::from(network.metric(link as u32));
        // The median, since a drained link's metric is far above the others.
        let mut metrics: Vec<f64> = (0..rates.len()).map(metric).collect();
        metrics.sort_by(f64::total_cmp);
        let usual = metrics.get(metrics.len() / 2).copied().unwrap_or(1.0);
        let fastest = rates.iter().copied().fold(1.0, f64::max);
        let hop_costs =
            (0..rates.len()).map(|it| HOP_COST * metric(it) / usual / fastest).collect();
        Self { network, loads, rates, hop_costs, ceiling: 1.0 }
    }

    fn cost(&self, link: usize, load: f64) -> f64 {
        let load = load / self.ceiling;
        (load / self.rates[link]).powi(POWER) + load * self.hop_costs[link]
    }

    /// The derivative of [`Self::cost`] at the link's present load, but for a constant factor.
    fn price(&self, link: u32) -> Option<f64> {
        let (link, rate) = (link as usize, self.rates[link as usize]);
        let used = self.loads[link].max(0.0) / rate / self.ceiling;
        (rate > 0.0).then(|| f64::from(POWER) * used.powi(POWER - 1) / rate + self.hop_costs[link])
    }

    /// Tries one move in each tunnel, and returns whether any was made.
    fn round(&mut self, graph: &Graph<'_>, plan: &mut Plan) -> bool {
        self.ceiling = busiest(&self.network.topology, &self.loads).0;
        let mut has_moved = false;
        for tunnels in plan.tunnels.chunk_by_mut(|a, b| a.from == b.from) {
            if self.ceiling == 0.0 || tunnels.iter().all(|tunnel| tunnel.demand.0 == 0) {
                continue;
            }
            let tree = graph.tree(tunnels[0].from, None, |link| self.price(link));
            for tunnel in tunnels.iter_mut().filter(|tunnel| tunnel.demand.0 > 0) {
                has_moved |= tree.path_to(tunnel.to).is_some_and(|it| self.improve(tunnel, it));
            }
        }
        has_moved
    }

    /// Moves some of the dearest LSP's share to `cheapest`, if that lowers the total cost.
    fn improve(&mut self, tunnel: &mut Tunnel, cheapest: Path) -> bool {
        let price = |lsp: &Lsp| lsp.path.iter().filter_map(|link| self.price(*link)).sum::<f64>();
        let mut by_price: Vec<(f64, usize)> = tunnel.lsps.iter().map(price).zip(0..).collect();
        by_price.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (Some(&(_, best)), Some(&(_, from))) = (by_price.first(), by_price.last()) else {
            return false;
        };
        let is_full = tunnel.lsps.len() >= MAX_ACTIVE;
        let known = tunnel.lsps.iter().position(|lsp| lsp.path == cheapest);
        let to = known.or(is_full.then_some(best));
        let (old, new) = (&tunnel.lsps[from], to.map_or(&cheapest, |at| &tunnel.lsps[at].path));
        let only = |path: &Path, other: &Path| -> Vec<usize> {
            path.iter().filter(|link| !other.contains(link)).map(|link| *link as usize).collect()
        };
        let (relieved, burdened) = (only(&old.path, new), only(new, &old.path));
        let gain = |share: f64| {
            let rate = share * tunnel.demand.0 as f64;
            let fits = |link: &usize| self.loads[*link] + rate <= self.ceiling * self.rates[*link];
            let change = |links: &[usize], by: f64| -> f64 {
                let load = |link: &usize| self.loads[*link];
                links
                    .iter()
                    .map(|it| self.cost(*it, load(it)) - self.cost(*it, load(it) + by))
                    .sum()
            };
            let gain = change(&relieved, -rate) + change(&burdened, rate);
            (burdened.iter().all(fits) && gain > 1e-9).then_some((gain, share))
        };
        let parts = [0.5, 0.25, 0.125, 0.0625, MIN_SHARE].into_iter();
        let shares = parts.filter(|part| old.share - part >= MIN_SHARE).chain([old.share]);
        let Some((_, share)) = shares.filter_map(gain).max_by(|a, b| a.0.total_cmp(&b.0)) else {
            return false;
        };
        let rate = share * tunnel.demand.0 as f64;
        relieved.into_iter().for_each(|link| self.loads[link] -= rate);
        burdened.into_iter().for_each(|link| self.loads[link] += rate);
        match to {
            Some(at) => tunnel.lsps[at].share += share,
            None => tunnel.lsps.push(Lsp { path: cheapest, share, label: 0 }),
        }
        tunnel.lsps[from].share -= share;
        tunnel.lsps.retain(|lsp| lsp.share > 0.0);
        true
    }

    /// Gives the largest tunnels the backup that adds least cost after the cuts that it is for.
    fn add_backups(&mut self, protector: &Protector<'_>, plan: &mut Plan) {
        let links = self.loads.len();
        if links * links / 2 > MAX_FAILURE_LOADS {
            return;
        }
        self.ceiling = busiest(&self.network.topology, &self.loads).0;
        let mut after_cut = vec![self.loads.clone(); links / 2];
        let mut exposed = Vec::new();
        for (index, tunnel) in plan.tunnels.iter().enumerate().filter(|(_, it)| it.demand.0 > 0) {
            exposed.push((index, fail_over(tunnel, &mut after_cut)));
        }
        exposed.sort_by_key(|(index, _)| Reverse(plan.tunnels[*index].demand));
        let mut work = 0;
        for (index, cables) in exposed.into_iter().filter(|(_, cables)| !cables.is_empty()) {
            work += links * cables.len();
            if work > BACKUP_BUDGET {
                return;
            }
            let tunnel = &mut plan.tunnels[index];
            let rate = tunnel.demand.0 as f64;
            let added = |link: usize| {
                let loads = cables.iter().map(|cable| after_cut[*cable][link].max(0.0));
                loads.map(|load| self.cost(link, load + rate) - self.cost(link, load)).sum()
            };
            let costs: Vec<f64> = (0..links).map(added).collect();
            let Some(path) = protector.backup(tunnel, &costs) else { continue };
            for cable in cables.into_iter().filter(|cable| !crosses(&path, *cable)) {
                path.iter().for_each(|link| after_cut[cable][*link as usize] += rate);
            }
            tunnel.lsps.push(Lsp { path, share: 0.0, label: 0 });
        }
    }
}

fn crosses(path: &Path, cable: usize) -> bool {
    path.iter().any(|link| *link as usize / 2 == cable)
}

/// Moves a tunnel's traffic in the loads after each cut of one of its cables, as its ingress
/// would. Returns the cables whose cut leaves it no LSP.
fn fail_over(tunnel: &Tunnel, after_cut: &mut [Vec<f64>]) -> Vec<usize> {
    let links = tunnel.lsps.iter().flat_map(|lsp| &lsp.path);
    let mut cables: Vec<usize> = links.map(|link| *link as usize / 2).collect();
    cables.sort_unstable();
    cables.dedup();
    cables.retain(|cable| {
        let mut shares: Vec<f64> = tunnel.lsps.iter().map(|lsp| lsp.share).collect();
        reshare(&mut shares, |lsp| !crosses(&tunnel.lsps[lsp].path, *cable));
        for (lsp, share) in tunnel.lsps.iter().zip(&shares) {
            let change = (share - lsp.share) * tunnel.demand.0 as f64;
            lsp.path.iter().for_each(|link| after_cut[*cable][*link as usize] += change);
        }
        shares.iter().all(|share| *share == 0.0)
    });
    cables
}
