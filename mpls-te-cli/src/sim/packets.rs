//! The packet-level studies.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Args, ValueEnum};
use mpls_te_common::units::Rate;
use mpls_te_plan::plan::{Algorithm, Plan};
use mpls_te_plan::quantity::to_fraction;
use mpls_te_plan::scheme::{AnyScheme, Scheme};
use mpls_te_plan::topology::{Topology, counted};
use mpls_te_report::planning::{Reading, is_plan, tell_understood};
use mpls_te_report::table::{roughly, time};
use mpls_te_report::{Results, Seeds, note, values};
use mpls_te_sim::packet::Parameters;
use mpls_te_sim::studies::{self, PAPER_GAINS};

use super::forecast;
use super::parameters::Flags;
use super::sweep::{self, Point};
use crate::plan::Routing;

#[derive(Args)]
struct Common {
    /// The schemes to compare: adaptive, weighted, plain, ecmp, single, rer, shortest-delay,
    /// packet-rer and packet-shortest-delay
    #[arg(long = "scheme", value_name = "SCHEME", value_delimiter = ',')]
    schemes: Vec<AnyScheme>,
    #[command(flatten)]
    seeds: Seeds,
    #[command(flatten)]
    results: Results,
    #[command(flatten)]
    flags: Flags,
}

impl Common {
    fn schemes_or(&self, papers: &[Scheme], more: &[AnyScheme]) -> Vec<AnyScheme> {
        if !self.schemes.is_empty() {
            return self.schemes.clone();
        }
        papers.iter().copied().map(AnyScheme::from).chain(more.iter().copied()).collect()
    }
}

fn as_in_the_papers(topology: &Topology) -> Plan {
    Plan::new(topology, Algorithm::Disjoint { find_pair: false })
}

#[derive(Args)]
pub(crate) struct ThreeNode {
    /// γ: the smaller of each edge's two demands divided by the larger. Default: the paper's sweep
    #[arg(long, value_name = "GAMMA", value_delimiter = ',', value_parser = values::between(0.0, 1.0))]
    spread: Vec<f64>,
    /// The rate of each link. Each edge offers 1.4 times as much
    #[arg(long, default_value = "50Mbit", value_parser = values::link_rate)]
    rate: Rate,
    #[command(flatten)]
    common: Common,
}

impl ThreeNode {
    pub(super) fn run(self) -> Result<()> {
        let Self { mut spread, rate, common } = self;
        if spread.is_empty() {
            spread.extend(PAPER_GAINS.map(|(spread, _)| spread));
        }
        let topologies: Vec<Topology> =
            spread.iter().map(|spread| studies::three_node(rate, *spread)).collect();
        let plans: Vec<Plan> = topologies.iter().map(as_in_the_papers).collect();
        let parameters = common.flags.over(Parameters::first_paper(), &topologies[0])?;
        let more: &[_] = if common.flags.like_routers {
            &[AnyScheme::Weighted, AnyScheme::Adaptive]
        } else {
            &[]
        };
        let point = |((spread, topology), plan)| Point {
            varied: ("spread", spread),
            topology,
            plan,
            parameters: parameters.clone(),
            schemes: common.schemes_or(&Scheme::ALL, more),
        };
        let points: Vec<Point<'_>> =
            spread.into_iter().zip(&topologies).zip(&plans).map(point).collect();
        sweep::run(
            &points,
            &common.seeds.all(),
            true,
            "PAPER is the gain that the paper reports, for its own parameters.\n",
            &common.results,
        )
    }
}

#[derive(Args)]
pub(crate) struct Mesh {
    /// What to vary. Default: each in turn
    #[arg(long, value_name = "PARAMETER", value_delimiter = ',')]
    sweep: Vec<Sweep>,
    #[command(flatten)]
    common: Common,
}

#[derive(Clone, Copy, ValueEnum)]
enum Sweep {
    Load,
    Increase,
    Decrease,
    MinThreshold,
    MaxThreshold,
}

impl Sweep {
    fn values(self) -> (&'static str, &'static [f64]) {
        const SHARES: &[f64] = &[0.015625, 0.0625, 0.25, 0.5];
        match self {
            Self::Load => ("load", &[0.5, 0.6, 0.7, 0.8, 0.9, 1.0]),
            Self::Increase => ("increase", SHARES),
            Self::Decrease => ("decrease", SHARES),
            Self::MinThreshold => ("min_threshold_seconds", &[0.0, 0.001, 0.005, 0.015]),
            Self::MaxThreshold => ("max_threshold_seconds", &[0.001, 0.005, 0.015, 0.05]),
        }
    }

    fn set(self, mut parameters: Parameters, value: f64) -> Parameters {
        let (rer, time) = (&mut parameters.rer, (value * 1e9).round() as u64);
        match self {
            Self::Load => parameters.load *= value,
            Self::Increase => parameters.aimd.increase = to_fraction(value),
            Self::Decrease => parameters.aimd.decrease = to_fraction(value),
            Self::MinThreshold => {
                (rer.min_threshold, rer.max_threshold) = (time, rer.max_threshold.max(time))
            }
            Self::MaxThreshold => {
                (rer.min_threshold, rer.max_threshold) = (rer.min_threshold.min(time), time)
            }
        }
        parameters
    }
}

impl Mesh {
    pub(super) fn run(self) -> Result<()> {
        let (topology, common) = (&studies::mesh()?, &self.common);
        let (plan, base) =
            (&as_in_the_papers(topology), common.flags.over(Parameters::second_paper(), topology)?);
        let mut points = Vec::new();
        for sweep in if self.sweep.is_empty() { Sweep::value_variants() } else { &self.sweep } {
            let (name, values) = sweep.values();
            let schemes = common.schemes_or(
                match sweep {
                    Sweep::Load => &[Scheme::Single, Scheme::Rer, Scheme::ShortestDelay],
                    _ => &[Scheme::Rer],
                },
                &[],
            );
            points.extend(values.iter().map(|value| {
                let parameters = sweep.set(base.clone(), *value);
                Point {
                    varied: (name, *value),
                    topology,
                    plan,
                    parameters,
                    schemes: schemes.clone(),
                }
            }));
        }
        let remark = "The paper's network is lost. This one is a stand-in, so compare trends and not figures.\n";
        sweep::run(&points, &common.seeds.all(), false, remark, &common.results)
    }
}

#[derive(Args)]
pub(crate) struct Network {
    /// A topology to plan; or a plan.json, or its folder
    #[arg(required_unless_present = "plan")]
    topology: Option<PathBuf>,
    /// Take the LSPs, shares and demands of this plan.json, or of the one in this folder
    #[arg(long, value_name = "FILE", conflicts_with = "Routing")]
    plan: Option<PathBuf>,
    #[command(flatten)]
    routing: Routing,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    reading: Reading,
}

impl Network {
    pub(super) fn run(self) -> Result<()> {
        let (reading, common) = (&self.reading, &self.common);
        let first =
            self.plan.as_ref().or(self.topology.as_ref()).context("give a topology or a plan")?;
        let stored = is_plan(first).or(self.plan.clone());
        let mut inputs = reading.inputs(stored.as_ref().unwrap_or(first));
        inputs.extend(self.topology.as_deref());
        common.results.spare(&inputs)?;
        let (network, plan) = match &stored {
            Some(path) => {
                let topology = self.topology.as_deref().filter(|_| self.plan.is_some());
                reading.planned(path, topology).map(|(network, plan)| (network, Some(plan)))?
            }
            None => (reading.network(first)?, None),
        };
        tell_understood(&network, false)?;
        let plan = &plan.map_or_else(|| self.routing.plan(&network, false), Ok)?;
        let topology = &network.topology;
        let parameters = common.flags.over(Parameters::routers(), topology)?;
        let beyond: &[_] = match sweep::is_split(plan) {
            true => &[AnyScheme::Weighted, AnyScheme::Adaptive],
            false => &[AnyScheme::Adaptive],
        };
        let schemes =
            common.schemes_or(&[Scheme::Plain, Scheme::Ecmp, Scheme::Single, Scheme::Rer], beyond);
        let runs = schemes.len() * common.seeds.all().len();
        note(format_args!(
            "{} of {} will take {} here. --scale, --duration, --seeds and --scheme shorten that.",
            counted(runs, "run"),
            time(parameters.duration as f64 / 1e9),
            roughly(forecast::seconds(topology, plan, &parameters, runs))
        ));
        if schemes.contains(&AnyScheme::Weighted) && !sweep::is_split(plan) {
            note("The search for the weights of `weighted` takes many more runs.");
        }
        let remark = match plan.unreachable.len() {
            0 => String::new(),
            count => format!("The demands of {count} pairs have no path, and are left out.\n"),
        };
        let point =
            Point { varied: ("load", parameters.load), topology, plan, parameters, schemes };
        sweep::run(&[point], &common.seeds.all(), false, &remark, &common.results)
    }
}
