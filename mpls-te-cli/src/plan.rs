//! `plan`: from a topology to every router's configuration.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum};
use mpls_te_common::MAX_LSPS;
use mpls_te_plan::configs::{Style, all_policies};
use mpls_te_plan::plan::{Algorithm, Plan};
use mpls_te_plan::topology::Topology;
use mpls_te_report::planning::{Reading, Writing};
use mpls_te_report::values;

#[derive(Args)]
pub(crate) struct Planning {
    /// TOML, GraphML, GML, REPETITA or CSV
    topology: PathBuf,
    #[command(flatten)]
    routing: Routing,
    /// The policy of every tunnel
    #[arg(long, default_value = "adaptive", value_parser = all_policies())]
    policy: String,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    writing: Writing,
}

/// How paths are found.
#[derive(Args)]
pub(crate) struct Routing {
    /// How each tunnel's LSPs are found
    #[arg(long, default_value = "disjoint")]
    algorithm: Choice,
    /// Where the shortest path leaves no disjoint secondary, give it up for a pair that is disjoint
    #[arg(long)]
    find_pair: bool,
    /// The most LSPs that k-shortest gives a tunnel
    #[arg(long, value_name = "COUNT", default_value_t = 3, value_parser = values::count(1, MAX_LSPS))]
    max_lsps: usize,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Choice {
    /// The shortest path, and the shortest that shares no cable with it
    Disjoint,
    KShortest,
    /// One path: the fewest hops that have room
    Cspf,
    /// One path: the cheapest that has room, where fuller links cost more
    Bspr,
}

impl Routing {
    pub(crate) fn plan(&self, topology: &Topology) -> Plan {
        let algorithm = match self.algorithm {
            Choice::Disjoint => Algorithm::Disjoint { find_pair: self.find_pair },
            Choice::KShortest => Algorithm::KShortest(self.max_lsps),
            Choice::Cspf => Algorithm::Cspf,
            Choice::Bspr => Algorithm::Bspr,
        };
        Plan::new(topology, algorithm)
    }
}

impl Planning {
    pub(crate) fn run(self) -> Result<()> {
        let topology = self.reading.read(&self.topology)?;
        let mut plan = self.routing.plan(&topology);
        let style = Style::new(&self.policy);
        if style.spreads() {
            plan.spread(&topology);
        }
        let seeks_protection =
            matches!(self.routing.algorithm, Choice::Disjoint | Choice::KShortest);
        self.writing.write(&topology, &mut plan, &style, |report| {
            report.seeks_protection = seeks_protection
        })
    }
}
