//! What the routers run and carry now. The coordinator keeps no state but this.

use std::collections::{BTreeMap, HashMap};
use std::time::{Duration, Instant};

use anyhow::Result;
use mpls_te_plan::labels::{self, Earlier};
use mpls_te_plan::paths::{Graph, Path};
use mpls_te_plan::topology::Topology;
use rayon::prelude::*;
use toml::Table;

use super::router::{Router, label, tables, text, via};

/// An LSP that runs from a router to one of the topology's nodes, under one label.
pub(super) struct Running {
    pub from: usize,
    pub to: usize,
    pub path: Path,
    pub label: u32,
    pub rate: f64,
}

/// Each router's label routes, by their labels.
pub(super) fn routes(routers: &[Router]) -> Vec<HashMap<u32, &Table>> {
    routers
        .iter()
        .map(|router| {
            tables(&router.config, "label")
                .filter_map(|route| Some((label(route, "in")?, route)))
                .collect()
        })
        .collect()
}

fn walk(
    graph: &Graph<'_>,
    interfaces: &[String],
    routes: &[HashMap<u32, &Table>],
    from: usize,
    lsp: &Table,
) -> Option<(usize, Path, u32)> {
    let (mut node, mut hop, mut path, number) = (from, lsp, Path::new(), label(lsp, "labels")?);
    while let Some(address) = via(hop).filter(|_| path.len() < routes.len()) {
        let is_way = |link: u32| {
            graph.topology.next_hop(link) == address
                && ["", &interfaces[link as usize]].contains(&text(hop, "interface"))
        };
        let (link, next) = graph.leaving(node).find(|(link, _)| is_way(*link))?;
        path.push(link);
        (node, hop) = (next, routes[next].get(&number)?);
    }
    via(hop).is_none().then_some((node, path, number))
}

/// The bit/s of each LSP over `time`, by its router, its tunnel's name and its own.
fn measure(routers: &[Router], time: Duration) -> Result<HashMap<(usize, String, String), f64>> {
    let sample = || {
        routers
            .par_iter()
            .map(|router| Ok((router.status()?, Instant::now())))
            .collect::<Result<Vec<_>>>()
    };
    let before = sample()?;
    std::thread::sleep(time);
    let mut rates = HashMap::new();
    for (node, ((old, began), (new, ended))) in before.into_iter().zip(sample()?).enumerate() {
        for (status, sign) in [(new, 8.0), (old, -8.0)] {
            for (tunnel, lsp) in status
                .tunnels
                .iter()
                .flat_map(|tunnel| tunnel.lsps.iter().map(move |lsp| (tunnel, lsp)))
            {
                *rates.entry((node, tunnel.name.clone(), lsp.name.clone())).or_default() +=
                    sign * lsp.bytes as f64 / (ended - began).as_secs_f64();
            }
        }
    }
    Ok(rates)
}

pub(super) struct Survey {
    pub lsps: Vec<Running>,
    /// The bit/s of the tunnel between each two nodes.
    pub demands: BTreeMap<(usize, usize), f64>,
}

impl Survey {
    /// `names` are those of the tunnels to each node.
    pub(super) fn take(
        topology: &Topology,
        routers: &[Router],
        names: &[String],
        time: Duration,
    ) -> Result<Self> {
        let (graph, interfaces, routes, rates) =
            (Graph::new(topology), topology.interfaces(), routes(routers), measure(routers, time)?);
        let mut survey = Self { lsps: Vec::new(), demands: BTreeMap::new() };
        for (from, router) in routers.iter().enumerate() {
            for (tunnel, lsp) in tables(&router.config, "tunnel").flat_map(|tunnel| {
                tables(tunnel, "lsp").map(move |lsp| (text(tunnel, "name"), lsp))
            }) {
                let rate = rates
                    .get(&(from, tunnel.into(), text(lsp, "name").into()))
                    .map_or(0.0, |rate| rate.max(0.0));
                if let Some(to) =
                    names.iter().position(|name| name == tunnel).filter(|to| *to != from)
                {
                    *survey.demands.entry((from, to)).or_default() += rate;
                }
                survey.lsps.extend(
                    walk(&graph, &interfaces, &routes, from, lsp)
                        .map(|(to, path, label)| Running { from, to, path, label, rate }),
                );
            }
        }
        Ok(survey)
    }

    /// The bit/s on each link, of the LSPs that `counts`.
    pub(super) fn loads(&self, topology: &Topology, counts: impl Fn(&Running) -> bool) -> Vec<f64> {
        let mut loads = vec![0.0; topology.links.len()];
        for lsp in self.lsps.iter().filter(|lsp| counts(lsp)) {
            lsp.path.iter().for_each(|link| loads[*link as usize] += lsp.rate);
        }
        loads
    }

    /// An LSP that stays keeps its label, and no other takes a label that any router still has.
    pub(super) fn labels_in_use(&self, topology: &Topology, routers: &[Router]) -> Vec<Earlier> {
        let parallels = labels::parallels(topology);
        let whole = self.lsps.iter().map(|lsp| Earlier {
            nodes: topology.names_along(&lsp.path).into_iter().map(str::to_owned).collect(),
            parallels: lsp.path.iter().map(|link| parallels[*link as usize]).collect(),
            label: lsp.label,
        });
        let strays = routes(routers).into_iter().zip(&topology.nodes).flat_map(|(routes, node)| {
            routes.into_keys().map(|label| Earlier {
                nodes: vec![node.name.clone(); 2],
                parallels: Vec::new(),
                label,
            })
        });
        whole.chain(strays).collect()
    }
}
