//! The best fixed weights, found by search: the rival that a careful operator would set up.

use std::collections::BTreeMap;

use mpls_te_common::units::SECOND;
use mpls_te_plan::plan::Plan;
use mpls_te_plan::scheme::AnyScheme;
use mpls_te_plan::topology::Topology;
use rayon::prelude::*;

use crate::packet::{Parameters, Trial};

/// Each candidate runs for at most this long, under at most this many seeds.
const DURATION: u64 = 30 * SECOND;
const SEEDS: usize = 3;

/// The share of their flows that tunnels send over their other LSPs, in twentieths: those with the
/// larger demands, and those with the smaller.
type Detours = [u32; 2];

fn with(plan: &Plan, detours: Detours) -> Plan {
    let mut plan = plan.clone();
    let demands = plan.tunnels.iter().map(|tunnel| tunnel.demand.0 as f64);
    let mean = demands.sum::<f64>() / plan.tunnels.len() as f64;
    for tunnel in plan.tunnels.iter_mut().filter(|tunnel| tunnel.lsps.len() > 1) {
        let is_small = (tunnel.demand.0 as f64) < 0.999 * mean;
        let share = f64::from(detours[usize::from(is_small)]) / 20.0;
        let each = share / (tunnel.lsps.len() - 1) as f64;
        tunnel.lsps.iter_mut().for_each(|lsp| lsp.share = each);
        tunnel.lsps[0].share = 1.0 - share;
    }
    plan
}

/// The plan with the shares under which `weighted` has the most normalised goodput.
///
/// It tries steps of 10% for the larger demands and then for the smaller, and then steps of 5%
/// round the best. It knows the demands and the seeds, as no operator would.
pub fn best(topology: &Topology, plan: &Plan, parameters: &Parameters, seeds: &[u64]) -> Plan {
    let parameters =
        Parameters { duration: parameters.duration.min(DURATION), ..parameters.clone() };
    let goodput = |plan: &Plan| -> f64 {
        let trial =
            |seed: &u64| Trial::new(topology, plan, AnyScheme::Weighted, &parameters, *seed);
        let runs = seeds[..seeds.len().min(SEEDS)].par_iter().map(|seed| trial(seed).run(|| {}));
        runs.map(|run| run.measures.normalized_goodput).collect::<Vec<_>>().iter().sum()
    };
    let (mut best, mut tried) = ([0, 0], BTreeMap::new());
    for (group, is_fine) in [(0, false), (1, false), (0, true), (1, true)] {
        let near = best[group];
        let steps = if is_fine { vec![near.max(1) - 1, near + 1] } else { vec![0, 2, 4, 6, 8, 10] };
        let candidates = steps
            .into_iter()
            .map(|step| if group == 0 { [step, best[1]] } else { [best[0], step] });
        let is_new = |it: &Detours| !tried.keys().any(|old| with(plan, *old) == with(plan, *it));
        let candidates: Vec<Detours> = candidates.filter(is_new).collect();
        tried.par_extend(candidates.into_par_iter().map(|it| (it, goodput(&with(plan, it)))));
        best = tried.iter().max_by(|a, b| a.1.total_cmp(b.1)).map_or(best, |(it, _)| *it);
    }
    with(plan, best)
}
