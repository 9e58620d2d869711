//! What the planner and the optimiser share: the files that they read, and what they write.

mod folder;
mod map;
mod report;

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use mpls_te_common::units::{Nanos, Rate};
use mpls_te_plan::configs::{Style, Writer};
use mpls_te_plan::plan::Plan;
use mpls_te_plan::source::Source;
use mpls_te_plan::topology::{Defaults, Topology, gravity};
use mpls_te_plan::{labels, quantity};

pub use self::report::Report;
use crate::{note, save, show, values};

/// How a topology's file is read.
#[derive(Args, Clone, Debug)]
pub struct Reading {
    /// The demands, as CSV, REPETITA or TOML. Default: the topology's own, or else a gravity model
    #[arg(long, value_name = "FILE")]
    pub demands: Option<PathBuf>,
    /// The rate of a link that has none
    #[arg(long, value_name = "RATE", default_value = "1Gbit", value_parser = values::link_rate)]
    default_rate: Rate,
    /// The delay of a link that has none, where its ends have no coordinates
    #[arg(long, value_name = "TIME", default_value = "1ms", value_parser = quantity::time)]
    default_delay: Nanos,
    /// Gravity demands load the busiest link to this share of its rate, on shortest paths
    #[arg(long, value_name = "SHARE", default_value_t = 0.7, value_parser = values::between(0.0001, 100.0))]
    gravity: f64,
    /// Multiplies the rate of every link and demand
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, value_parser = values::between(1e-9, 1e6))]
    scale: f64,
}

impl Reading {
    /// Reads a topology and its demands, and warns of what had to be assumed.
    pub fn read(&self, path: &Path) -> Result<Topology> {
        self.read_with(path, true)
    }

    /// The same, with no demands but those that were given.
    pub fn read_as_given(&self, path: &Path) -> Result<Topology> {
        self.read_with(path, false)
    }

    fn read_with(&self, path: &Path, needs_demands: bool) -> Result<Topology> {
        let defaults = Defaults { rate: self.default_rate, delay: self.default_delay };
        let mut topology = Topology::parse(&Source::read(path)?, defaults)?;
        if let Some(path) = &self.demands {
            topology.read_demands(&Source::read(path)?)?;
        } else if topology.demands.is_empty() && needs_demands {
            topology.demands = gravity(&topology, self.gravity)?;
            topology.warnings.push("no demands were given, so they follow a gravity model".into());
        }
        topology.scale(self.scale);
        topology.warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
        Ok(topology)
    }
}

/// What becomes of a plan.
#[derive(Args, Clone, Debug)]
pub struct Writing {
    /// Write each router's configuration and plan.json here. Unchanged LSPs keep the labels of
    /// the plan that is there
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Draw the network and its load
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
}

impl Writing {
    /// Gives the plan its labels, and writes all that was asked for. `finish` may add to the report.
    pub fn write(
        &self,
        topology: &Topology,
        plan: &mut Plan,
        style: &Style,
        finish: impl FnOnce(&mut Report<'_>),
    ) -> Result<()> {
        let earlier = self.out.as_deref().map(folder::earlier).transpose()?.unwrap_or_default();
        labels::allocate(plan, topology, &earlier.lsps)?;
        let mut report = Report::new(topology, plan);
        finish(&mut report);
        if let Some(out) = &self.out {
            let configs = Writer::new(topology, style).write(plan, &[plan]);
            folder::write(out, &report, &configs, &earlier.files)?;
        }
        if let Some(path) = &self.svg {
            save(path, &map::svg(topology, &plan.utilizations(topology)))?;
        }
        show(self.json, &report, Report::text)
    }
}
