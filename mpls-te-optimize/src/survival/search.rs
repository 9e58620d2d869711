//! Bettering one tunnel at a time, with ever more weight on the worst case.

use std::cmp::Reverse;
use std::time::Instant;

use anyhow::{Result, ensure};
use mpls_te_plan::failures::{self, Failure};
use mpls_te_plan::plan::Plan;
use mpls_te_plan::risks::{Disjoint, Risks};
use mpls_te_plan::topology::Network;
use mpls_te_report::note;
use mpls_te_report::table::percent;

use super::heat::{Footprint, Heat};
use super::moves::{better, paths_and_shares};
use crate::solver::{self, Program, Stop};

/// The most pairs of a link and a failure. Each takes 8 bytes.
const MAX_TERMS: usize = 50_000_000;
const SHARPNESS: [f64; 6] = [8.0, 16.0, 32.0, 64.0, 128.0, 256.0];
/// At each sharpness.
const PASSES: usize = 4;
/// A tunnel is left alone if none of its links has this much heat. The worst term is 1.
const WARM: f64 = 0.01;
/// The bound comes from this many of the worst failures.
const BOUNDED: usize = 4;

pub(crate) struct Found {
    /// The utilisation of the busiest link after the worst failure.
    pub worst: f64,
    /// No plan that carries all it can has less.
    pub bound: f64,
    pub passes: usize,
}

/// The failures, with the busiest first.
fn busiest(network: &Network, risks: &Risks<'_>, plan: &Plan) -> Vec<Failure> {
    let mut failures = failures::of_plan(network, risks, plan);
    failures.sort_by(|a, b| b.max_utilization.total_cmp(&a.max_utilization));
    failures
}

/// Even routers that found the best paths anew after each of these failures would reach this.
fn bound(program: &Program<'_>, failures: &[Failure], stop: Stop) -> Result<f64> {
    let after = |failure: &Failure| {
        let mut program = Program { max_lsps: usize::MAX, ..program.clone() };
        for link in failure.cables.iter().flat_map(|cable| [2 * cable, 2 * cable + 1]) {
            (program.capacity[link], program.free[link]) = (0.0, 0.0);
        }
        program.solve(Stop { gap: stop.gap.max(1e-3), ..stop }, |_, _| {}).map(|it| it.bound)
    };
    failures.iter().take(BOUNDED).try_fold(0.0, |most: f64, failure| Ok(most.max(after(failure)?)))
}

/// `plan` is `program`'s solution, with standbys. It gets no worse, and loses no protection.
pub(crate) fn improve(
    network: &Network,
    disjoint: Disjoint,
    program: &Program<'_>,
    plan: &mut Plan,
    stop: Stop,
) -> Result<Found> {
    let (risks, links) = (Risks::new(network, disjoint), program.capacity.len());
    ensure!(
        risks.count() * links <= MAX_TERMS,
        "{} failures of {links} links are too many for --objective worst-failure: choose another",
        risks.count()
    );
    let failures = busiest(network, &risks, plan);
    let others =
        program.capacity.iter().zip(&program.free).map(|(all, free)| (all - free) / all.max(1.0));
    let ours = plan
        .utilizations(&network.topology)
        .into_iter()
        .chain(failures.iter().map(|it| it.max_utilization));
    let top = ours.chain(others).fold(0.0, f64::max);
    if top == 0.0 {
        return Ok(Found { worst: 0.0, bound: 0.0, passes: 0 });
    }
    let (mut heat, mut tunnels) = (Heat::new(program, &risks, top), plan.tunnels.clone());
    let mut order: Vec<usize> =
        (0..tunnels.len()).filter(|at| tunnels[*at].carried() > 0.0).collect();
    order.sort_by_key(|at| Reverse(tunnels[*at].demand));
    for tunnel in order.iter().map(|at| &tunnels[*at]) {
        let (paths, shares) = paths_and_shares(tunnel);
        heat.add(
            &Footprint::new(&risks, [tunnel.from, tunnel.to], &paths),
            &shares,
            tunnel.carried(),
        );
    }

    let mut found =
        Found { worst: heat.worst(), bound: bound(program, &failures, stop)?, passes: 0 };
    let (started, is_late) = (Instant::now(), || stop.at.is_some_and(|at| Instant::now() >= at));
    for sharpness in SHARPNESS {
        for _ in 0..PASSES {
            if is_late() || solver::gap(found.worst, found.bound) <= stop.gap {
                return Ok(found);
            }
            heat.sharpen(sharpness);
            let (before, mut has_changed) = (heat.worst(), false);
            for at in order.iter().take_while(|_| !is_late()) {
                let tunnel = &mut tunnels[*at];
                if tunnel.lsps.iter().flat_map(|lsp| &lsp.path).any(|link| heat.of(*link) > WARM) {
                    has_changed |= better(program, &risks, &mut heat, tunnel);
                }
            }
            let worst = heat.worst();
            found.passes += 1;
            if worst < found.worst {
                found.worst = worst;
                plan.tunnels.clone_from(&tunnels);
            }
            if !has_changed || (worst / before - 1.0).abs() < 0.05 / sharpness {
                break;
            }
        }
        let (seconds, worst) = (started.elapsed().as_secs_f64(), percent(found.worst));
        note(format_args!(
            "{seconds:6.1} s  after the worst failure {worst}  bound {}",
            percent(found.bound)
        ));
    }
    found.bound = found.bound.max(bound(program, &busiest(network, &risks, plan), stop)?);
    Ok(found)
}
