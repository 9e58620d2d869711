//! How long a simulation will take, from the packets that it will move and this machine's speed.

use std::time::Instant;

use mpls_te_common::units::{Rate, SECOND};
use mpls_te_plan::plan::{Algorithm, Plan};
use mpls_te_plan::scheme::Scheme;
use mpls_te_plan::topology::Topology;
use mpls_te_sim::packet::{Parameters, Scenario};
use mpls_te_sim::studies::three_node;

const PACKET_BITS: f64 = 12_000.0;
/// What the hosts and the ingress do for a packet takes as long as this many hops.
const AT_THE_ENDS: f64 = 2.0;

/// The hops that one run's packets and probes make. Each has an answer, which is not counted.
fn work(topology: &Topology, plan: &Plan, parameters: &Parameters) -> f64 {
    let (used, seconds) = (plan.utilizations(topology), parameters.duration as f64 / 1e9);
    let mut hops = 0.0;
    for tunnel in &plan.tunnels {
        for lsp in &tunnel.lsps {
            let busiest = lsp.path.iter().map(|link| used[*link as usize] * parameters.load);
            // TCP sends no more than the path takes.
            let rate =
                tunnel.demand.0 as f64 * lsp.share * parameters.load / busiest.fold(1.0, f64::max);
            let packets = rate / PACKET_BITS + 1e9 / parameters.probe_interval as f64;
            hops += seconds * packets * (lsp.path.len() as f64 + AT_THE_ENDS);
        }
    }
    hops
}

/// The seconds that this many runs will take, on all cores.
pub(super) fn seconds(
    topology: &Topology,
    plan: &Plan,
    parameters: &Parameters,
    runs: usize,
) -> f64 {
    let trial = &three_node(Rate::mbit(20), 0.4);
    let trial = Scenario {
        topology: trial,
        plan: &Plan::new(trial, Algorithm::Disjoint { find_pair: false }),
        scheme: Scheme::Rer,
        parameters: &Parameters { duration: 20 * SECOND, ..Parameters::routers() },
        seed: 1,
    };
    let started = Instant::now();
    rayon::broadcast(|_| trial.run(|| {}));
    let pace = started.elapsed().as_secs_f64() / work(trial.topology, trial.plan, trial.parameters);
    pace * work(topology, plan, parameters) * runs.div_ceil(rayon::current_num_threads()) as f64
}
