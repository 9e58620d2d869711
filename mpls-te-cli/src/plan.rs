//! `plan`: from a topology to every router's configuration.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum};
use mpls_te_common::MAX_LSPS;
use mpls_te_plan::configs::{Style, all_policies};
use mpls_te_plan::plan::{Algorithm, Plan};
use mpls_te_plan::protection::Protector;
use mpls_te_plan::risks::Disjoint;
use mpls_te_plan::routing::{self, Method};
use mpls_te_plan::topology::Network;
use mpls_te_report::planning::{Reading, Writing, disjoint, tell_understood};
use mpls_te_report::values;

#[derive(Args)]
pub(crate) struct Planning {
    /// TOML, CSV, GraphML, GML, JSON or REPETITA
    topology: PathBuf,
    #[command(flatten)]
    routing: Routing,
    /// The policy of every tunnel
    #[arg(long, default_value = "adaptive", value_parser = all_policies())]
    #[arg(default_value_if("algorithm", "igp", "weighted"))]
    #[arg(default_value_if("algorithm", "balanced", "weighted"))]
    policy: String,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    reading: Reading,
}

/// How paths are found.
#[derive(Args)]
pub(crate) struct Routing {
    /// How each tunnel's LSPs are found
    #[arg(long, default_value = "disjoint")]
    algorithm: Choice,
    /// What a tunnel's two paths must not share. Default: link. Given with k-shortest, cspf or
    /// bspr, it adds standby LSPs
    #[arg(long, value_name = "WHAT", value_parser = disjoint())]
    disjoint: Option<Disjoint>,
    /// Keep the shortest path even where only a pair of longer ones would be disjoint
    #[arg(long)]
    keep_shortest: bool,
    /// The default, and the opposite of --keep-shortest
    #[arg(long, hide = true, conflicts_with = "keep_shortest")]
    find_pair: bool,
    /// Where no two paths are disjoint, add the secondary that shares least
    #[arg(long)]
    may_share: bool,
    /// The most LSPs that k-shortest gives a tunnel
    #[arg(long, value_name = "COUNT", default_value_t = 3, value_parser = values::count(1, MAX_LSPS))]
    max_lsps: usize,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Choice {
    /// The shortest path, and the shortest that is disjoint from it
    Disjoint,
    /// Paths and shares that keep the busiest link at or below the IGP's, and node-disjoint backups
    Balanced,
    /// The shortest few paths, whatever they share
    KShortest,
    /// One path: the shortest that has room
    Cspf,
    /// One path: the cheapest that has room, where fuller links cost more
    Bspr,
    /// The network without traffic engineering: shortest paths by metric, with ECMP
    Igp,
}

impl Routing {
    /// With `spreads`, a tunnel's LSPs share its traffic in proportion to their rates.
    pub(crate) fn plan(&self, network: &Network, spreads: bool) -> Result<Plan> {
        let find_pair = self.find_pair || !self.keep_shortest;
        let mut routing = routing::Routing::from(match self.algorithm {
            Choice::Disjoint => Method::Tunnels(Algorithm::Disjoint { find_pair }),
            Choice::KShortest => Method::Tunnels(Algorithm::KShortest(self.max_lsps)),
            Choice::Cspf => Method::Tunnels(Algorithm::Cspf),
            Choice::Bspr => Method::Tunnels(Algorithm::Bspr),
            Choice::Igp => Method::Igp,
            Choice::Balanced => Method::Balanced,
        });
        (routing.disjoint, routing.may_share) = (self.disjoint.unwrap_or_default(), self.may_share);
        let has_shares = matches!(self.algorithm, Choice::Igp | Choice::Balanced);
        let adds_standbys =
            self.disjoint.is_some() && !has_shares && self.algorithm != Choice::Disjoint;
        if adds_standbys {
            routing::check_protected_size(network)?;
        }
        let mut plan = routing.plan(network)?;
        if spreads && !has_shares {
            plan.spread(&network.topology);
        }
        if adds_standbys {
            Protector::new(network, routing.disjoint).add_standbys(&mut plan, MAX_LSPS, usize::MAX);
        }
        Ok(plan)
    }
}

impl Planning {
    pub(crate) fn run(self) -> Result<()> {
        let Routing { algorithm, disjoint, .. } = self.routing;
        let mut network = self.reading.network(&self.topology)?;
        tell_understood(&network, !self.writing.json)?;
        let mut job = self.writing.begin(&mut network, &self.reading.inputs(&self.topology))?;
        (job.disjoint, job.is_igp) = (disjoint.unwrap_or_default(), algorithm == Choice::Igp);
        let style = Style::new(&self.policy);
        let mut plan = self.routing.plan(&network, style.spreads())?;
        let has_secondaries = disjoint.is_some()
            || matches!(algorithm, Choice::Disjoint | Choice::KShortest | Choice::Balanced);
        job.finish(&network, &mut plan, &style, |report| {
            report.seeks_protection = has_secondaries;
            if algorithm == Choice::Balanced {
                if style.policy != "weighted" {
                    report.remarks += &format!("These loads follow the plan's shares, to which only --policy weighted keeps, and not {}.\n", style.policy);
                }
            } else if has_secondaries && !style.spreads() && style.policy != "single" {
                report.remarks += &format!(
                    "These loads have all traffic on the first LSP that is up. As that fills, {} moves some to the others.\n",
                    style.policy
                );
            }
            if algorithm == Choice::Disjoint {
                report.remarks += "These paths ignore load. --algorithm balanced weighs it, and prefers node-disjoint backups.\n";
            }
        })
    }
}
