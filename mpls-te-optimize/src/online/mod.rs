//! `online`: VFMA-C for all ingresses together, or VFMA-D for one.

mod rollout;
mod router;
mod survey;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use clap::Args;
use mpls_te_agent::Instance;
use mpls_te_agent::api::Client;
use mpls_te_common::units::Rate;
use mpls_te_plan::configs::{Style, Writer};
use mpls_te_plan::topology::{Demand, Names, Network, Topology};
use mpls_te_plan::{labels, plan};
use mpls_te_report::planning::{Reading, Report, keep_addresses, tell_understood};
use mpls_te_report::table::percent;
use mpls_te_report::{note, show, values};
use rayon::prelude::*;

use self::rollout::Rollout;
use self::router::{Access, Router};
use self::survey::Survey;
use crate::classes::Solving;

#[derive(Args)]
pub(crate) struct Online {
    /// The topology from which the routers were planned. Its demands are the requests
    topology: PathBuf,
    /// The plan.json that the routers have their addresses from, or its folder. It is needed once
    /// a topology that gives no addresses has changed
    #[arg(long, value_name = "FILE", conflicts_with = "lab")]
    plan: Option<PathBuf>,
    /// VFMA-D: route only what enters at this node, around the load of the others
    #[arg(long, value_name = "NODE")]
    ingress: Option<String>,
    /// Act on the routers of this lab, and not on those that the topology names with `ssh`
    #[arg(long, value_name = "NAME")]
    lab: Option<String>,
    /// The instance on this host, for the node that has no `ssh`
    #[arg(long, value_name = "NAME", default_value = "default")]
    instance: Instance,
    /// How long to measure the tunnels. A pair's demand is its request, or its traffic if that is more
    #[arg(long, value_name = "TIME", default_value = "2s", value_parser = values::duration)]
    measure: Duration,
    /// How long the flows of an old LSP have to end before they are moved
    #[arg(long, value_name = "TIME", default_value = "1s", value_parser = values::duration)]
    grace: Duration,
    /// Move running flows to meet the shares at once. A flow that moves may be reordered
    #[arg(long)]
    move_flows: bool,
    /// Go round again after this pause, until stopped
    #[arg(long, value_name = "TIME", value_parser = values::duration)]
    every: Option<Duration>,
    /// Measure and solve, and change nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    solving: Solving,
    #[command(flatten)]
    reading: Reading,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

impl Online {
    pub(crate) fn run(self) -> Result<()> {
        let mut network = self.reading.network_as_given(&self.topology)?;
        tell_understood(&network, false)?;
        if self.lab.is_some() {
            network.use_lab_addresses();
        }
        let topology = &mut network.topology;
        if let Some(plan) = &self.plan {
            keep_addresses(topology, plan)?;
        }
        let local = topology.nodes.iter().filter(|node| node.ssh.is_none()).count();
        ensure!(
            self.lab.is_some() || local <= 1,
            "{local} nodes have no `ssh`, and only one can be this host: give them one, or use --lab"
        );
        let ingress = self
            .ingress
            .as_ref()
            .map(|name| Names::new(topology).find(name))
            .transpose()
            .map_err(|error| anyhow!(error))?;
        let Some(pause) = self.every else { return self.round(network, ingress) };
        loop {
            if let Err(error) = self.round(network.clone(), ingress) {
                note(format_args!("warning: {error:#}"));
            }
            std::thread::sleep(pause);
        }
    }

    fn routers(&self, topology: &Topology) -> Result<Vec<Router>> {
        let read = |(node, slug): (&mpls_te_plan::topology::Node, String)| {
            let access = match (&self.lab, &node.ssh) {
                (Some(lab), _) => Access::Socket(Client::new(
                    &format!("{lab}.{slug}").parse().map_err(|error: String| anyhow!(error))?,
                )),
                (None, Some(host)) => Access::Ssh(host.clone()),
                (None, None) => Access::Socket(Client::new(&self.instance)),
            };
            Router::read(&slug, access).map_err(|error| error.context("nothing was changed"))
        };
        topology.nodes.par_iter().zip(topology.slugs()).map(read).collect()
    }

    fn round(&self, mut network: Network, ingress: Option<usize>) -> Result<()> {
        let topology = &mut network.topology;
        let mut routers = self.routers(topology)?;
        let style = Style { names_by_label: true, ..Style::new(&self.solving.policy) };
        let names: Vec<String> = {
            let writer = Writer::new(topology, &style);
            (0..routers.len()).map(|node| writer.tunnel_name(node)).collect()
        };
        let survey = Survey::take(topology, &routers, &names, self.measure)?;

        let requests = plan::pairs(topology);
        for (&(from, to), measured) in &survey.demands {
            let rate = Rate(
                (*measured as u64)
                    .saturating_sub(requests.get(&(from, to)).map_or(0, |rate| rate.0)),
            );
            topology.demands.push(Demand { from, to, rate, class: None });
        }
        topology.demands.retain(|demand| {
            demand.rate.0 > 0 && ingress.is_none_or(|ingress| demand.from == ingress)
        });
        let topology = &network.topology;
        let ours = plan::pairs(topology);
        let others = survey.loads(topology, |lsp| {
            ours.get(&(lsp.from, lsp.to)).is_none_or(|demand| demand.0 == 0)
        });
        let (mut plan, outcomes) = self.solving.solve(&network, &others, false)?;
        // A tunnel that carries nothing stays as it is, if it is there at all.
        plan.tunnels.retain(|tunnel| {
            tunnel.demand.0 > 0 || routers[tunnel.from].tunnel(&names[tunnel.to]).is_none()
        });
        labels::allocate(&mut plan, topology, &survey.labels_in_use(topology, &routers))?;

        if !self.dry_run {
            let texts = Writer::of(&network, &style).write(&plan, &[&plan]);
            let wanted = texts.iter().map(|text| text.parse()).collect::<Result<_, _>>()?;
            Rollout {
                topology,
                routers: &mut routers,
                plan: &plan,
                wanted,
                grace: self.grace,
                moves_flows: self.move_flows,
            }
            .run()?;
        }
        let loads = survey.loads(topology, |_| true).into_iter().zip(&topology.links);
        let before = loads.map(|(load, link)| load / link.rate.0.max(1) as f64).fold(0.0, f64::max);
        let mut report = Report::of(&network, &plan, self.solving.disjoint, false);
        crate::plan::describe(&mut report, topology, self.solving.objective, &outcomes);
        report.more.extend([
            ("measured_max_utilization".into(), before.into()),
            ("applied".into(), (!self.dry_run).into()),
        ]);
        let done = if self.dry_run {
            "This was a dry run: nothing has changed."
        } else {
            "The plan is live."
        };
        report.remarks +=
            &format!("Before, the busiest link was measured at {}. {done}\n", percent(before));
        show(self.json, &report, Report::text)
    }
}
