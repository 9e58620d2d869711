//! From demands to a plan: one program for each class of service, on its share of every link.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use clap::Args;
use mpls_te_common::MAX_LSPS;
use mpls_te_common::units::Rate;
use mpls_te_plan::paths::Graph;
use mpls_te_plan::plan::{Algorithm, Lsp, Plan};
use mpls_te_plan::source::printable;
use mpls_te_plan::topology::{Demand, Topology};
use mpls_te_report::table::percent;
use mpls_te_report::{note, values};
use serde::Serialize;

use crate::solver::{self, Commodity, Flows, Objective, Program, Stop, arc_form};

#[derive(Args)]
pub(crate) struct Solving {
    /// What to make least
    #[arg(long, default_value = "cost")]
    pub objective: Objective,
    /// Give a class of service this share of every link. Other demands have what is left
    #[arg(long = "class", value_name = "NAME=SHARE", value_delimiter = ',', value_parser = class)]
    classes: Vec<(String, f64)>,
    /// The most links in an LSP
    #[arg(long, value_name = "COUNT", value_parser = values::count(1, 255))]
    max_hops: Option<usize>,
    /// The most LSPs for each pair and class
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

    /// Routes the topology's demands over links that carry `others` already.
    pub(crate) fn solve(
        &self,
        topology: &Topology,
        others: &[f64],
        verifies: bool,
    ) -> Result<(Plan, Vec<Outcome>)> {
        let (graph, started) = (Graph::new(topology), Instant::now());
        let stop = Stop {
            gap: self.gap,
            at: self.time_limit.and_then(|limit| started.checked_add(limit)),
        };
        // A pair that carries nothing still needs a path, for probes and acknowledgements.
        let mut plan = Plan::new(topology, Algorithm::KShortest(1));
        let (mut carried, mut outcomes) = (vec![Flows::new(); plan.tunnels.len()], Vec::new());
        let classes = self.commodities(&topology.demands)?;
        let max_lsps = self.max_lsps.min(MAX_LSPS / classes.len().max(1));
        for (class, share, mut commodities) in classes {
            let asked = commodities.len();
            commodities.retain(|commodity| plan.tunnel(commodity.from, commodity.to).is_some());
            let capacity: Vec<f64> =
                topology.links.iter().map(|link| link.rate.0 as f64 * share).collect();
            let free = capacity
                .iter()
                .zip(others)
                .map(|(capacity, other)| (capacity - other * share).max(0.0))
                .collect();
            let program = Program {
                graph: &graph,
                capacity,
                free,
                commodities,
                objective: self.objective,
                max_hops: self.max_hops.unwrap_or(usize::MAX),
                max_lsps,
            };
            let (began, mut told) = (Instant::now(), None::<Instant>);
            let name = class.as_deref().map_or(String::new(), |name| printable(name) + ": ");
            let solution = program.solve(stop, |value, bound| {
                let gap = solver::gap(value, bound);
                if gap <= stop.gap
                    || told.is_none_or(|at| at.elapsed() > Duration::from_millis(500))
                {
                    note(format_args!(
                        "{name}{:6.1} s  value {value:.5e}  bound {bound:.5e}  gap {}",
                        started.elapsed().as_secs_f64(),
                        percent(gap)
                    ));
                    told = Some(Instant::now());
                }
            })?;
            let (seconds, began) = (began.elapsed().as_secs_f64(), Instant::now());
            let exact = verifies.then(|| arc_form::solve(&program)).transpose()?;
            let verified = exact.map(|arc_form_value| Verified {
                arc_form_value,
                arc_form_seconds: began.elapsed().as_secs_f64(),
                seconds,
            });

            let mut fits = asked == program.commodities.len()
                && (self.objective == Objective::Cost || solution.value <= 1.0 + 1e-6);
            for (commodity, flows) in program.commodities.iter().zip(solution.flows) {
                fits &= flows.iter().map(|(_, rate)| rate).sum::<f64>()
                    >= commodity.size * (1.0 - 1e-6);
                let Some(all) =
                    plan.tunnel(commodity.from, commodity.to).map(|tunnel| &mut carried[tunnel])
                else {
                    continue;
                };
                flows.into_iter().for_each(|(path, rate)| solver::add_flow(all, path, rate));
            }
            let (value, bound) = (solution.value, solution.bound);
            outcomes.push(Outcome {
                class,
                share,
                value,
                bound,
                gap: solver::gap(value, bound),
                rounds: solution.rounds,
                fits,
                binding: solution.binding,
                verified,
            });
        }
        for (tunnel, mut flows) in plan.tunnels.iter_mut().zip(carried) {
            let total: f64 = flows.iter().map(|(_, rate)| rate).sum();
            let rejected = tunnel.demand.0 as f64 - total;
            tunnel.rejected = Rate(if rejected > 1e-6 * tunnel.demand.0 as f64 {
                rejected.ceil() as u64
            } else {
                0
            })
            .min(tunnel.demand);
            flows.sort_by(|a, b| b.1.total_cmp(&a.1));
            if !flows.is_empty() {
                tunnel.lsps = flows
                    .into_iter()
                    .map(|(path, rate)| Lsp { path, share: rate / total, label: 0 })
                    .collect();
            }
        }
        // The shortest path of a pair beyond the limit on hops is no LSP that was asked for.
        let too_far = plan.tunnels.extract_if(.., |tunnel| {
            tunnel.lsps[0].path.len() > self.max_hops.unwrap_or(usize::MAX)
        });
        plan.unreachable.extend(
            too_far.filter(|tunnel| tunnel.demand.0 > 0).map(|tunnel| (tunnel.from, tunnel.to)),
        );
        Ok((plan, outcomes))
    }
}
