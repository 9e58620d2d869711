//! From demands to a plan: one program for each class of service, on its share of every link.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use mpls_te_common::MAX_LSPS;
use mpls_te_common::units::Rate;
use mpls_te_plan::plan::{Algorithm, Lsp, Plan, Tunnel};
use mpls_te_plan::protection::Protector;
use mpls_te_plan::risks::Disjoint;
use mpls_te_plan::routing::{self, Method, Routing};
use mpls_te_plan::source::printable;
use mpls_te_plan::topology::{Demand, Network};
use mpls_te_report::planning::disjoint;
use mpls_te_report::table::percent;
use mpls_te_report::{note, values};
use serde::Serialize;

use crate::solver::{self, Commodity, Flows, Objective, Program, Solution, Stop, arc_form};
use crate::survival;

/// The utilisation of a full link, with the solver's rounding.
const FULL: f64 = 1.0 + 1e-6;

#[derive(Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Goal {
    /// The busiest link's load, and then every load over 80%. What does not fit is rejected
    Balanced,
    /// The busiest link's load, even if that is more than it can carry
    MaxUtilization,
    /// The busiest link's load after the worst single failure
    WorstFailure,
    /// The paper's cost, which fills short paths to the brim. What does not fit is rejected
    Cost,
}

#[derive(Args)]
pub(crate) struct Solving {
    /// What to make least
    #[arg(long, default_value = "balanced")]
    pub objective: Goal,
    /// What a single failure must not take from all of a tunnel's LSPs
    #[arg(long, value_name = "WHAT", default_value = "link", value_parser = disjoint())]
    pub disjoint: Disjoint,
    /// Add no standby LSPs
    #[arg(long, conflicts_with = "disjoint")]
    no_backups: bool,
    /// Give a class of service this share of every link. Other demands have what is left
    #[arg(long = "class", value_name = "NAME=SHARE", value_delimiter = ',', value_parser = class)]
    classes: Vec<(String, f64)>,
    /// The most links in an LSP
    #[arg(long, value_name = "COUNT", value_parser = values::count(1, 255))]
    max_hops: Option<usize>,
    /// The most LSPs for each pair and class, standbys included
    #[arg(long, value_name = "COUNT", default_value_t = 8, value_parser = values::count(1, MAX_LSPS))]
    max_lsps: usize,
    /// Stop once the result is proven to be within this of the best, like 0.01 or 1%
    #[arg(long, value_name = "SHARE", default_value = "0.0001", value_parser = share)]
    gap: f64,
    /// Stop after the round that passes this time, with the best result so far
    #[arg(long, value_name = "TIME", value_parser = values::duration)]
    time_limit: Option<Duration>,
    /// The policy of the tunnels. With rer, the shares hold until an LSP is congested
    #[arg(long, default_value = "weighted", value_parser = ["weighted", "rer"])]
    pub policy: String,
}

fn share(text: &str) -> Result<f64, String> {
    match text.strip_suffix('%') {
        Some(percent) => values::between(0.0, 100.0)(percent.trim()).map(|percent| percent / 100.0),
        None => values::between(0.0, 1.0)(text),
    }
}

fn class(text: &str) -> Result<(String, f64), String> {
    let (name, part) = text.rsplit_once('=').ok_or("write it like gold=0.3")?;
    Ok((name.to_lowercase(), share(part)?))
}

/// A name, a share of every link, and commodities.
type Class = (Option<String>, f64, Vec<Commodity>);

/// How one class fared.
#[derive(Serialize)]
pub(crate) struct Outcome {
    pub class: Option<String>,
    /// Of every link.
    pub share: f64,
    pub value: f64,
    pub bound: f64,
    pub gap: f64,
    pub rounds: usize,
    /// Whether all its demand is carried within its capacity.
    pub fits: bool,
    #[serde(skip)]
    pub binding: Vec<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verified: Option<Verified>,
}

#[derive(Serialize)]
pub(crate) struct Verified {
    pub arc_form_value: f64,
    pub arc_form_seconds: f64,
    pub seconds: f64,
}

impl Solving {
    /// Each class that has demands.
    fn commodities(&self, demands: &[Demand]) -> Result<Vec<Class>> {
        let shares: BTreeMap<&str, f64> =
            self.classes.iter().map(|(name, share)| (name.as_str(), *share)).collect();
        let rest = 1.0 - shares.values().sum::<f64>();
        ensure!(
            rest > -1e-9 && shares.len() == self.classes.len(),
            "each --class must come once, and their shares add up to at most 1"
        );
        let mut sizes: BTreeMap<Option<String>, BTreeMap<(usize, usize), f64>> = BTreeMap::new();
        for demand in demands.iter().filter(|demand| demand.rate.0 > 0) {
            let class = demand
                .class
                .as_ref()
                .map(|name| name.to_lowercase())
                .filter(|name| shares.contains_key(name.as_str()));
            *sizes.entry(class).or_default().entry((demand.from, demand.to)).or_default() +=
                demand.rate.0 as f64;
        }
        for name in shares.keys().filter(|name| !sizes.contains_key(&Some((**name).to_owned()))) {
            note(format_args!("warning: no demand is of the class {name:?}"));
        }
        if shares.is_empty() && demands.iter().any(|demand| demand.class.is_some()) {
            note(
                "warning: no --class gives the demands' classes a share, so they all share every link",
            );
        }
        ensure!(
            sizes.len() <= MAX_LSPS,
            "{} classes are past the limit of {MAX_LSPS}",
            sizes.len()
        );
        let class = |(name, sizes): (Option<String>, BTreeMap<_, _>)| {
            let share =
                name.as_deref().map_or(if rest < 1e-9 { 0.0 } else { rest }, |name| shares[name]);
            (
                name,
                share,
                sizes.into_iter().map(|((from, to), size)| Commodity { from, to, size }).collect(),
            )
        };
        Ok(sizes.into_iter().map(class).collect())
    }

    /// Solves a class's program, and leaves in it the objective that was used.
    fn optimise(&self, program: &mut Program<'_>, stop: Stop, name: &str) -> Result<Solution> {
        let (started, mut told) = (Instant::now(), None::<Instant>);
        let mut report = |value: f64, bound: f64| {
            let gap = solver::gap(value, bound);
            if gap <= stop.gap || told.is_none_or(|at| at.elapsed() > Duration::from_millis(500)) {
                let (seconds, gap) = (started.elapsed().as_secs_f64(), percent(gap));
                note(format_args!(
                    "{name}{seconds:6.1} s  value {value:.5e}  bound {bound:.5e}  gap {gap}"
                ));
                told = Some(Instant::now());
            }
        };
        let mut solution = program.solve(stop, &mut report)?;
        if self.objective == Goal::Balanced {
            if solution.value > FULL {
                note(format_args!(
                    "{name}Not all of the demand fits, so the rest will be rejected."
                ));
                program.objective = Objective::Cost;
                solution = program.solve(stop, &mut report)?;
            }
            program.relieve(&mut solution)?;
        }
        Ok(solution)
    }

    /// Routes the network's demands over links that carry `others` already.
    pub(crate) fn solve(
        &self,
        network: &Network,
        others: &[f64],
        verifies: bool,
    ) -> Result<(Plan, Vec<Outcome>)> {
        ensure!(
            self.objective != Goal::WorstFailure
                || self.classes.is_empty() && !verifies && !self.no_backups,
            "--objective worst-failure does not go with --class, --verify or --no-backups"
        );
        let (graph, max_hops) = (network.graph(), self.max_hops.unwrap_or(usize::MAX));
        let stop = Stop {
            gap: self.gap,
            at: self.time_limit.and_then(|limit| Instant::now().checked_add(limit)),
        };
        if !self.no_backups {
            routing::check_protected_size(network)?;
        }
        // A pair that carries nothing still needs a path, for probes and acknowledgements.
        let mut plan = Routing::from(Method::Tunnels(Algorithm::KShortest(1))).plan(network)?;
        let (mut carried, mut outcomes) = (vec![Flows::new(); plan.tunnels.len()], Vec::new());
        let classes = self.commodities(&network.topology.demands)?;
        let (class_count, mut whole) = (classes.len().max(1), None);
        for (class, share, mut commodities) in classes {
            let asked = commodities.len();
            commodities.retain(|commodity| plan.tunnel(commodity.from, commodity.to).is_some());
            let capacity: Vec<f64> =
                graph.topology.links.iter().map(|link| link.rate.0 as f64 * share).collect();
            let free =
                capacity.iter().zip(others).map(|(all, other)| (all - other * share).max(0.0));
            let mut program = Program {
                graph: &graph,
                free: free.collect(),
                capacity,
                commodities,
                objective: if self.objective == Goal::Cost {
                    Objective::Cost
                } else {
                    Objective::MaxUtilization
                },
                max_hops,
                max_lsps: self.max_lsps.min(MAX_LSPS / class_count),
            };
            let (name, began) =
                (class.as_deref().map_or(String::new(), |it| printable(it) + ": "), Instant::now());
            let Solution { flows, value, bound, binding, rounds } =
                self.optimise(&mut program, stop, &name)?;
            let (seconds, began) = (began.elapsed().as_secs_f64(), Instant::now());
            let exact = verifies.then(|| arc_form::solve(&program)).transpose()?;
            let arc_form_seconds = began.elapsed().as_secs_f64();
            let verified =
                exact.map(|arc_form_value| Verified { arc_form_value, arc_form_seconds, seconds });

            let mut fits = asked == program.commodities.len()
                && (program.objective == Objective::Cost || value <= FULL);
            for (commodity, flows) in program.commodities.iter().zip(flows) {
                fits &= flows.iter().map(|(_, rate)| rate).sum::<f64>()
                    >= commodity.size * (1.0 - 1e-6);
                let Some(tunnel) = plan.tunnel(commodity.from, commodity.to) else { continue };
                flows
                    .into_iter()
                    .for_each(|(path, rate)| solver::add_flow(&mut carried[tunnel], path, rate));
            }
            let gap = solver::gap(value, bound);
            outcomes.push(Outcome {
                class,
                share,
                value,
                bound,
                gap,
                rounds,
                fits,
                binding,
                verified,
            });
            whole = Some(program).filter(|_| self.objective == Goal::WorstFailure);
        }
        plan.tunnels.iter_mut().zip(carried).for_each(|(tunnel, flows)| carry(tunnel, flows));
        // Where the path of least metric has too many hops, that of the fewest may not.
        for tunnel in plan.tunnels.iter_mut().filter(|tunnel| tunnel.lsps[0].path.len() > max_hops)
        {
            let fewest = graph.cheapest(tunnel.from, tunnel.to, |link| {
                graph.length(link).is_finite().then_some(1.0)
            });
            fewest.into_iter().for_each(|path| tunnel.lsps[0].path = path);
        }
        let too_far = plan.tunnels.extract_if(.., |tunnel| tunnel.lsps[0].path.len() > max_hops);
        plan.unreachable.extend(
            too_far.filter(|tunnel| tunnel.demand.0 > 0).map(|tunnel| (tunnel.from, tunnel.to)),
        );

        if !self.no_backups {
            let max_lsps = (self.max_lsps * class_count).min(MAX_LSPS);
            Protector::new(network, self.disjoint).add_standbys(&mut plan, max_lsps, max_hops);
        }
        if let (Some(program), [outcome]) = (whole, &mut outcomes[..]) {
            let found = survival::improve(network, self.disjoint, &program, &mut plan, stop)?;
            outcome.bound = outcome.bound.max(found.bound).min(found.worst);
            (outcome.value, outcome.gap) = (found.worst, solver::gap(found.worst, outcome.bound));
            outcome.rounds += found.passes;
            outcome.fits &= plan.utilizations(&network.topology).iter().all(|used| *used <= FULL);
        }
        Ok((plan, outcomes))
    }
}

/// Makes `flows` a tunnel's LSPs, and rejects what they leave of its demand.
fn carry(tunnel: &mut Tunnel, mut flows: Flows) {
    let total: f64 = flows.iter().map(|(_, rate)| rate).sum();
    let rejected = tunnel.demand.0 as f64 - total;
    if rejected > 1e-6 * tunnel.demand.0 as f64 {
        tunnel.rejected = Rate(rejected.ceil() as u64).min(tunnel.demand);
    }
    flows.sort_by(|a, b| b.1.total_cmp(&a.1));
    if !flows.is_empty() {
        tunnel.lsps = flows
            .into_iter()
            .map(|(path, rate)| Lsp { path, share: rate / total, label: 0 })
            .collect();
    }
}
