//! Make before break. After every step, and in the middle of any, each LSP in use is whole.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use mpls_te_agent::api::LspPhase;
use mpls_te_common::MAX_LSPS;
use mpls_te_plan::labels::FIRST;
use mpls_te_plan::plan::Plan;
use mpls_te_plan::topology::{Topology, counted};
use mpls_te_report::note;
use rayon::prelude::*;
use toml::Table;

use super::router::{Router, label, tables, text};

/// How long a new LSP has to answer its probes.
const PATIENCE: Duration = Duration::from_secs(20);
/// Longer than a packet spends in the network.
const LAST_PACKETS: Duration = Duration::from_millis(500);

pub(super) struct Rollout<'a> {
    pub topology: &'a Topology,
    pub routers: &'a mut [Router],
    /// The tunnels that change.
    pub plan: &'a Plan,
    /// Each router's configuration for that plan alone.
    pub wanted: Vec<Table>,
    pub grace: Duration,
    pub moves_flows: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// New LSPs are probed, and carry nothing.
    Standby,
    /// Old ones take no new flows.
    Shifted,
    Final,
}

impl Rollout<'_> {
    /// Returns whether any router changed.
    fn apply(&mut self, step: &str) -> Result<bool> {
        let changed = self.routers.par_iter_mut().map(Router::apply).collect::<Result<Vec<bool>>>();
        let count = changed
            .with_context(|| format!("stopped while {step}; every LSP in use is still whole"))?
            .into_iter()
            .filter(|is| *is)
            .count();
        if count > 0 {
            note(format_args!("Done {step}, on {}.", counted(count, "router")));
        }
        Ok(count > 0)
    }

    pub(super) fn run(&mut self) -> Result<()> {
        self.add_labels()?;
        self.set_lsps(Stage::Standby);
        self.apply("adding LSPs")?;
        self.wait_for_probes()?;
        self.set_lsps(Stage::Shifted);
        if self.apply("moving traffic")? {
            std::thread::sleep(self.grace);
        }
        self.set_lsps(Stage::Final);
        if self.apply("removing old LSPs")? {
            std::thread::sleep(LAST_PACKETS);
        }
        self.remove_labels()
    }

    /// From the egress backward, so that no label leads to a router that does not know it.
    fn add_labels(&mut self) -> Result<()> {
        let lsps = || self.plan.tunnels.iter().flat_map(|tunnel| &tunnel.lsps);
        for from_end in 1..=lsps().map(|lsp| lsp.path.len()).max().unwrap_or(0) {
            let hops = self.plan.tunnels.iter().flat_map(|tunnel| &tunnel.lsps);
            let due: HashSet<(usize, u32)> = hops
                .filter_map(|lsp| {
                    Some((
                        self.topology.links
                            [lsp.path[lsp.path.len().checked_sub(from_end)?] as usize]
                            .to,
                        lsp.label,
                    ))
                })
                .collect();
            for (node, (router, wanted)) in self.routers.iter_mut().zip(&self.wanted).enumerate() {
                router.edit("label", |routes| {
                    let known: HashSet<_> = routes.iter().map(|route| label(route, "in")).collect();
                    let is_due = |number: Option<u32>| {
                        !known.contains(&number)
                            && number.is_some_and(|number| due.contains(&(node, number)))
                    };
                    routes.extend(
                        tables(wanted, "label").filter(|route| is_due(label(route, "in"))).cloned(),
                    );
                });
            }
            self.apply("adding labels")?;
        }
        Ok(())
    }

    fn set_lsps(&mut self, stage: Stage) {
        for (router, wanted) in self.routers.iter_mut().zip(&self.wanted) {
            for wanted in tables(wanted, "tunnel") {
                router.edit("tunnel", |tunnels| {
                    match tunnels
                        .iter_mut()
                        .find(|tunnel| text(tunnel, "name") == text(wanted, "name"))
                    {
                        Some(tunnel) => merge(tunnel, wanted, stage, self.moves_flows),
                        None => tunnels.push(wanted.clone()),
                    }
                });
            }
        }
    }

    fn wait_for_probes(&self) -> Result<()> {
        let started = Instant::now();
        for (router, wanted) in self.routers.iter().zip(&self.wanted) {
            let labels: HashSet<u32> = tables(wanted, "tunnel")
                .flat_map(|tunnel| tables(tunnel, "lsp"))
                .filter_map(|lsp| label(lsp, "labels"))
                .collect();
            let is_wanted =
                |stack: &[u32]| stack.first().is_some_and(|label| labels.contains(label));
            while let Some(lsp) =
                router.status()?.tunnels.iter().flat_map(|tunnel| &tunnel.lsps).find(|lsp| {
                    is_wanted(&lsp.labels)
                        && (lsp.probes_answered == 0 || !lsp.up || lsp.state == LspPhase::HoldDown)
                })
            {
                ensure!(
                    started.elapsed() < PATIENCE,
                    "the LSP {:?} of {} does not answer its probes, so no traffic was moved",
                    lsp.name,
                    router.name
                );
                std::thread::sleep(Duration::from_millis(50));
            }
        }
        Ok(())
    }

    /// Of the planner's labels, those that no ingress pushes and no router swaps to from another.
    fn remove_labels(&mut self) -> Result<()> {
        // An LSP that someone has added meanwhile may use any of them.
        (self.routers.par_iter().try_for_each(Router::confirm))
            .context("stopped before removing old labels; every LSP in use is still whole")?;
        let mut used = HashSet::new();
        for config in self.routers.iter().map(|router| &router.config) {
            let pushed = tables(config, "tunnel")
                .flat_map(|tunnel| tables(tunnel, "lsp"))
                .filter_map(|lsp| lsp.get("labels"));
            let swapped = tables(config, "label")
                .filter(|route| label(route, "in") != label(route, "out"))
                .filter_map(|route| route.get("out"));
            used.extend(
                pushed
                    .chain(swapped)
                    .filter_map(toml::Value::as_array)
                    .flatten()
                    .filter_map(toml::Value::as_integer),
            );
        }
        for router in self.routers.iter_mut() {
            router.edit("label", |routes| {
                routes.retain(|route| {
                    label(route, "in")
                        .is_none_or(|number| number < FIRST || used.contains(&number.into()))
                })
            });
        }
        self.apply("removing old labels").map(drop)
    }
}

/// Brings a tunnel to a stage. An LSP that stays keeps its name, and so its flows.
fn merge(tunnel: &mut Table, wanted: &Table, stage: Stage, moves_flows: bool) {
    let weighted = |lsp: &Table, weight: i64| {
        lsp.clone().into_iter().chain([("weight".into(), weight.into())]).collect::<Table>()
    };
    let same = |a: &Table, b: &Table| label(a, "labels") == label(b, "labels");
    let (old, new): (Vec<&Table>, Vec<&Table>) =
        (tables(tunnel, "lsp").collect(), tables(wanted, "lsp").collect());
    let mut lsps: Vec<Table> = Vec::new();
    if stage == Stage::Standby {
        lsps.extend(old.iter().copied().cloned());
        lsps.extend(
            new.iter()
                .filter(|lsp| !old.iter().any(|old| same(old, lsp)))
                .map(|lsp| weighted(lsp, 0)),
        );
    } else {
        lsps.extend(new.iter().enumerate().map(|(position, lsp)| {
            // Where none has a weight, the first carries all and the rest are standbys.
            let weight = lsp.get("weight").and_then(toml::Value::as_integer);
            weighted(
                old.iter().find(|old| same(old, lsp)).unwrap_or(lsp),
                weight.unwrap_or((position == 0).into()),
            )
        }));
        let leaving = old
            .iter()
            .filter(|lsp| stage == Stage::Shifted && !new.iter().any(|new| same(new, lsp)));
        lsps.extend(leaving.map(|lsp| weighted(lsp, 0)));
        tunnel.insert("policy".into(), text(wanted, "policy").into());
        tunnel.extend(moves_flows.then(|| ("granularity".into(), "bin".into())));
    }
    lsps.truncate(MAX_LSPS);
    tunnel.insert("lsp".into(), lsps.into());
}
