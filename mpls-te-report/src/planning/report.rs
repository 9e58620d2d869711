//! A plan as JSON and as text. The JSON is also the stored form.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use mpls_te_common::units::Rate;
use mpls_te_plan::labels::{self, Earlier};
use mpls_te_plan::plan::{Lsp, Plan, Tunnel};
use mpls_te_plan::topology::{Topology, counted};
use serde::{Deserialize, Serialize};

use crate::row;
use crate::table::{Table, percent};

/// The version of the stored form.
const VERSION: u64 = 1;
/// The text lists at most this many links, and as many pairs of each kind.
const LISTED: usize = 40;

#[derive(Serialize)]
pub struct Report<'a> {
    version: u64,
    nodes: usize,
    max_utilization: f64,
    demand_bps: u64,
    rejected_bps: u64,
    /// Further fields.
    #[serde(flatten)]
    pub more: serde_json::Map<String, serde_json::Value>,
    /// Further lines of the text.
    #[serde(skip)]
    pub remarks: String,
    /// Whether the text tells of pairs that have no second path.
    #[serde(skip)]
    pub seeks_protection: bool,
    warnings: &'a [String],
    unreachable: Vec<Pair<'a>>,
    unprotected: Vec<Pair<'a>>,
    /// Each node's configuration, in the order of the nodes.
    pub(super) files: Vec<String>,
    links: Vec<LinkRow<'a>>,
    tunnels: Vec<TunnelRow<'a>>,
}

#[derive(Clone, Copy, Serialize)]
struct Pair<'a> {
    from: &'a str,
    to: &'a str,
}

#[derive(Serialize)]
struct LinkRow<'a> {
    #[serde(flatten)]
    ends: Pair<'a>,
    rate_bps: u64,
    delay_seconds: f64,
    load_bps: u64,
    utilization: f64,
}

#[derive(Serialize)]
struct TunnelRow<'a> {
    from: &'a str,
    to: &'a str,
    demand_bps: u64,
    rejected_bps: u64,
    lsps: Vec<LspRow<&'a str>>,
}

#[derive(Serialize, Deserialize)]
struct LspRow<Name> {
    path: Vec<Name>,
    share: f64,
    label: u32,
    /// At each hop, which of the parallel links it takes. Left out if always the first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    parallels: Vec<u32>,
}

impl<'a> Report<'a> {
    pub fn new(topology: &'a Topology, plan: &Plan) -> Self {
        let pair = |from: usize, to: usize| Pair {
            from: &topology.nodes[from].name,
            to: &topology.nodes[to].name,
        };
        let parallels = labels::parallels(topology);
        let lsp = |lsp: &Lsp| {
            let taken = lsp.path.iter().map(|link| parallels[*link as usize]);
            let parallels =
                if taken.clone().any(|taken| taken > 0) { taken.collect() } else { Vec::new() };
            LspRow {
                path: topology.names_along(&lsp.path),
                share: lsp.share,
                label: lsp.label,
                parallels,
            }
        };
        let tunnel = |tunnel: &Tunnel| {
            let (Pair { from, to }, lsps) =
                (pair(tunnel.from, tunnel.to), tunnel.lsps.iter().map(lsp).collect());
            TunnelRow {
                from,
                to,
                demand_bps: tunnel.demand.0,
                rejected_bps: tunnel.rejected.0,
                lsps,
            }
        };
        let links =
            topology.links.iter().zip(plan.loads(topology)).filter(|(link, _)| link.rate.0 > 0);
        let links: Vec<LinkRow<'_>> = links
            .map(|(link, load)| LinkRow {
                ends: pair(link.from, link.to),
                rate_bps: link.rate.0,
                delay_seconds: link.delay as f64 / 1e9,
                load_bps: load.round() as u64,
                utilization: load / link.rate.0 as f64,
            })
            .collect();
        let sum = |rate: fn(&Tunnel) -> Rate| {
            plan.tunnels.iter().fold(0u64, |sum, tunnel| sum.saturating_add(rate(tunnel).0))
        };
        let unprotected = plan.tunnels.iter().filter(|tunnel| !tunnel.is_protected());
        Self {
            version: VERSION,
            nodes: topology.nodes.len(),
            max_utilization: links.iter().map(|link| link.utilization).fold(0.0, f64::max),
            demand_bps: sum(|tunnel| tunnel.demand),
            rejected_bps: sum(|tunnel| tunnel.rejected),
            more: serde_json::Map::new(),
            remarks: String::new(),
            seeks_protection: false,
            warnings: &topology.warnings,
            unreachable: plan.unreachable.iter().map(|(from, to)| pair(*from, *to)).collect(),
            unprotected: unprotected.map(|tunnel| pair(tunnel.from, tunnel.to)).collect(),
            files: topology.slugs().into_iter().map(|slug| slug + ".toml").collect(),
            links,
            tunnels: plan.tunnels.iter().map(tunnel).collect(),
        }
    }

    pub fn text(&self) -> String {
        let mut links: Vec<&LinkRow<'_>> = self.links.iter().collect();
        links.sort_by(|a, b| b.utilization.total_cmp(&a.utilization));
        let mut table = Table::new(["FROM", "TO", ">RATE", ">LOAD", ">UTILIZATION"]);
        for link in links.iter().take(LISTED) {
            row!(
                table,
                link.ends.from,
                link.ends.to,
                Rate(link.rate_bps),
                Rate(link.load_bps),
                percent(link.utilization)
            );
        }
        let mut text = format!("{table}{}", rest(links.len()));
        let rejected = self.tunnels.iter().filter(|tunnel| tunnel.rejected_bps > 0);
        let rejected: Vec<Pair<'_>> =
            rejected.map(|tunnel| Pair { from: tunnel.from, to: tunnel.to }).collect();
        let unprotected = if self.seeks_protection { &self.unprotected[..] } else { &[] };
        for (pairs, what) in [
            (&self.unreachable[..], "no path"),
            (&rejected, "no room for all their demand"),
            (unprotected, "no protection"),
        ] {
            let mut table = Table::new(["FROM", "TO"]);
            pairs.iter().take(LISTED).for_each(|pair| row!(table, pair.from, pair.to));
            if !pairs.is_empty() {
                text += &format!(
                    "\n{} with {what}:\n{table}{}",
                    counted(pairs.len(), "pair"),
                    rest(pairs.len())
                );
            }
        }
        let lsps = self.tunnels.iter().map(|tunnel| tunnel.lsps.len()).sum();
        text += &format!(
            "\n{}, {} and {} carry {} of {}. The busiest link is at {}.\n",
            counted(self.nodes, "node"),
            counted(self.tunnels.len(), "tunnel"),
            counted(lsps, "LSP"),
            Rate(self.demand_bps - self.rejected_bps),
            Rate(self.demand_bps),
            percent(self.max_utilization)
        );
        text + &self.remarks
    }
}

fn rest(count: usize) -> String {
    if count > LISTED {
        format!("... and {} more, which --json lists.\n", count - LISTED)
    } else {
        String::new()
    }
}

/// What a later plan needs of a stored one.
#[derive(Default)]
pub(super) struct Stored {
    pub lsps: Vec<Earlier>,
    pub files: Vec<String>,
}

pub(super) fn read_plan(path: &Path) -> Result<Stored> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u64,
    }
    #[derive(Deserialize)]
    struct File {
        files: Vec<String>,
        tunnels: Vec<FileTunnel>,
    }
    #[derive(Deserialize)]
    struct FileTunnel {
        lsps: Vec<LspRow<String>>,
    }
    let read = || {
        let bytes = std::fs::read(path)?;
        let Versioned { version } = serde_json::from_slice(&bytes)?;
        ensure!(
            version == VERSION,
            "it is of version {version}, and this release reads version {VERSION}"
        );
        Ok(serde_json::from_slice(&bytes)?)
    };
    let File { files, tunnels } = read().with_context(|| {
        format!("cannot read the earlier plan {}; move it away to plan afresh", path.display())
    })?;
    let lsps = tunnels.into_iter().flat_map(|tunnel| tunnel.lsps);
    let lsps =
        lsps.map(|lsp| Earlier { nodes: lsp.path, parallels: lsp.parallels, label: lsp.label });
    Ok(Stored { lsps: lsps.collect(), files })
}
