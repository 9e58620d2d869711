//! Reading a plan.json back: for planning again, and for the simulator.

use std::collections::{HashMap, HashSet};
use std::io::Read;
use std::net::IpAddr;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use mpls_te_common::MAX_LSPS;
use mpls_te_common::units::Rate;
use mpls_te_plan::addressing::{assign, earlier_links};
use mpls_te_plan::labels::{Earlier, parallels};
use mpls_te_plan::plan::{Lsp, Plan, Tunnel, pairs};
use mpls_te_plan::source::printable;
use mpls_te_plan::topology::{Demand, Link, MAX_NODES, Names, Node, Topology, Understood};
use serde::Deserialize;
use serde_json::value::RawValue;

use super::report::{VERSION, file_names};

pub(super) const PLAN: &str = "plan.json";

#[derive(Deserialize)]
struct Versioned {
    version: u64,
}

#[derive(Deserialize)]
struct File<'a> {
    files: Vec<String>,
    /// The first release wrote neither these nor the links' interfaces and addresses.
    routers: Option<Vec<FileRouter>>,
    links: Vec<FileLink>,
    /// Each is parsed in its turn, since all their names together may take gigabytes.
    #[serde(borrow)]
    tunnels: Vec<&'a RawValue>,
}

#[derive(Deserialize)]
struct FileRouter {
    name: String,
    address: IpAddr,
}

#[derive(Deserialize)]
struct FileLink {
    from: String,
    to: String,
    rate_bps: u64,
    delay_seconds: f64,
    interfaces: Option<[String; 2]>,
    addresses: Option<[IpAddr; 2]>,
}

#[derive(Deserialize)]
struct FileTunnel {
    from: String,
    to: String,
    demand_bps: u64,
    rejected_bps: u64,
    lsps: Vec<FileLsp>,
}

#[derive(Deserialize)]
struct FileLsp {
    path: Vec<String>,
    share: f64,
    label: u32,
    #[serde(default)]
    parallels: Vec<u32>,
}

pub(super) struct Stored {
    pub topology: Topology,
    pub plan: Plan,
    /// The configuration of each node.
    pub files: Vec<String>,
    /// Whether it says what addresses it gave. If not, they follow from the order of things.
    pub has_addresses: bool,
    pub understood: Understood,
}

/// The plan.json that a path is or holds, if it is a plan and not a topology.
pub fn is_plan(path: &Path) -> Option<PathBuf> {
    if path.is_dir() {
        return Some(path.join(PLAN));
    }
    // Looking into a pipe would use it up.
    let mut start = Vec::new();
    std::fs::File::open(Some(path).filter(|it| it.is_file())?)
        .ok()?
        .take(4096)
        .read_to_end(&mut start)
        .ok()?;
    let start = String::from_utf8_lossy(&start);
    (start.trim_start().starts_with('{') && start.contains("\"demand_bps\"")).then(|| path.into())
}

/// Gives a topology the addresses and interfaces that a stored plan made up for it.
pub fn keep_addresses(topology: &mut Topology, plan: &Path) -> Result<()> {
    let stored = Stored::read(&is_plan(plan).unwrap_or(plan.into()), topology)?;
    Ok(assign(topology, &stored.topology)?)
}

impl File<'_> {
    /// A plan of the first release has its nodes' order only in the names of their files.
    fn nodes_by_files(&self, present: &Topology) -> Vec<Node> {
        let linked: Vec<&String> =
            self.links.iter().flat_map(|link| [&link.from, &link.to]).collect();
        let is_linked: HashSet<&String> = linked.iter().copied().collect();
        let names = || present.nodes.iter().map(|node| &node.name);
        let mut seen = HashSet::new();
        let all = names().filter(|name| is_linked.contains(name)).chain(linked).chain(names());
        let known = Topology::with_nodes(all.filter(|name| seen.insert(*name)));
        let mut by_file: HashMap<String, Node> =
            file_names(&known).into_iter().zip(known.nodes).collect();
        let given: HashMap<&String, &Node> =
            present.nodes.iter().map(|node| (&node.name, node)).collect();
        let node = |file: &String| match by_file.remove(file) {
            Some(node) => given.get(&node.name).map_or(node, |given| (*given).clone()),
            None => Node { name: file.trim_end_matches(".toml").into(), ..Node::default() },
        };
        self.files.iter().map(node).collect()
    }

    /// What it does not say of its routers is taken from the `present` topology.
    fn topology(&self, present: &Topology) -> Result<Topology> {
        let node = |it: &FileRouter| Node {
            name: it.name.clone(),
            address: Some(it.address),
            ..Node::default()
        };
        let nodes = match &self.routers {
            Some(routers) => routers.iter().map(node).collect(),
            None => self.nodes_by_files(present),
        };
        ensure!(
            nodes.len() == self.files.len() && nodes.len() <= MAX_NODES,
            "its routers are not those of its files"
        );
        let mut topology = Topology { nodes, ..Topology::default() };
        let (names, mut links, mut rows) =
            (Names::new(&topology), Vec::new(), self.links.iter().peekable());
        while let Some(row) = rows.next() {
            // A cable that runs one way has one row.
            let back = rows.next_if(|back| (&back.from, &back.to) == (&row.to, &row.from));
            let ends = [find(&names, &row.from)?, find(&names, &row.to)?];
            for (end, own) in [Some(row), back].into_iter().enumerate() {
                let (rate, delay) =
                    (Rate(own.map_or(0, |it| it.rate_bps)), own.unwrap_or(row).delay_seconds);
                let is_sound =
                    rate <= Rate::MAX && (0.0..=10.0).contains(&delay) && ends[0] != ends[1];
                ensure!(is_sound, "the link from {:?} to {:?} is damaged", row.from, row.to);
                links.push(Link {
                    from: ends[end],
                    to: ends[1 - end],
                    rate,
                    delay: (delay * 1e9).round() as u64,
                    interface: row.interfaces.as_ref().map(|names| names[end].clone()),
                    address: row.addresses.map(|addresses| addresses[end]),
                });
            }
        }
        topology.links = links;
        for (link, old) in present.links.iter().zip(earlier_links(present, &topology)) {
            if let Some(old) =
                old.filter(|_| self.routers.is_none()).map(|it| &mut topology.links[it])
            {
                (old.interface, old.address) = (link.interface.clone(), link.address);
            }
        }
        Ok(topology)
    }

    fn plan(&self, topology: &Topology) -> Result<Plan> {
        let (names, mut plan) = (Names::new(topology), Plan::default());
        let numbered =
            topology.links.iter().zip(parallels(topology)).zip(0..).filter(|it| it.0.0.rate.0 > 0);
        let links: HashMap<_, u32> =
            numbered.map(|((link, parallel), at)| ((link.from, link.to, parallel), at)).collect();
        for raw in &self.tunnels {
            let row: FileTunnel = serde_json::from_str(raw.get())?;
            let damaged = || anyhow!("the tunnel from {:?} to {:?} is damaged", row.from, row.to);
            let (from, to) = (find(&names, &row.from)?, find(&names, &row.to)?);
            let lsp = |lsp: &FileLsp| {
                let nodes =
                    lsp.path.iter().map(|name| find(&names, name)).collect::<Result<Vec<_>>>()?;
                let parallels = lsp.parallels.iter().copied().chain(std::iter::repeat(0));
                let hops = nodes
                    .windows(2)
                    .zip(parallels)
                    .map(|(ends, parallel)| links.get(&(ends[0], ends[1], parallel)).copied());
                let is_sound = from != to
                    && (nodes.first(), nodes.last()) == (Some(&from), Some(&to))
                    && (0.0..=1.000001).contains(&lsp.share);
                let path = hops.collect::<Option<_>>().filter(|_| is_sound).ok_or_else(damaged)?;
                Ok(Lsp { path, share: lsp.share, label: lsp.label })
            };
            let lsps = row.lsps.iter().map(lsp).collect::<Result<Vec<_>>>()?;
            ensure!((1..=MAX_LSPS).contains(&lsps.len()), damaged());
            plan.tunnels.push(Tunnel {
                from,
                to,
                demand: Rate(row.demand_bps),
                rejected: Rate(row.rejected_bps),
                lsps,
            });
        }
        plan.tunnels.sort_by_key(|tunnel| (tunnel.from, tunnel.to));
        Ok(plan)
    }
}

fn find(names: &Names<'_>, name: &str) -> Result<usize> {
    names.find(name).map_err(|message| anyhow!(printable(&message)))
}

impl Stored {
    /// `path` is a plan.json, or its folder.
    pub(super) fn open(path: &Path) -> Result<Self> {
        Self::read(&is_plan(path).unwrap_or(path.into()), &Topology::default())
    }

    /// `present` is the topology as it is now, with only the addresses that its file gives.
    pub(super) fn read(path: &Path, present: &Topology) -> Result<Self> {
        let read = || {
            let bytes = std::fs::read(path)?;
            let Versioned { version } = serde_json::from_slice(&bytes)?;
            ensure!(
                version == VERSION,
                "it is of version {version}, and this release reads version {VERSION}"
            );
            let file: File<'_> = serde_json::from_slice(&bytes)?;
            let topology = file.topology(present)?;
            let mut understood = Understood::default();
            (understood.file, understood.format) = (path.display().to_string(), "a plan");
            let (plan, has_addresses) = (file.plan(&topology)?, file.routers.is_some());
            Ok(Self { topology, plan, files: file.files, has_addresses, understood })
        };
        read().with_context(|| format!("cannot read the plan {}", path.display()))
    }

    /// For each of its links, the same in another topology.
    fn links_in(&self, topology: &Topology) -> Vec<Option<u32>> {
        let mut links = vec![None; self.topology.links.len()];
        for (old, new) in earlier_links(topology, &self.topology).into_iter().zip(0..) {
            old.into_iter().for_each(|old| links[old] = Some(new));
        }
        links
    }

    /// Its LSPs, with their parallel cables counted as in the new topology.
    pub(super) fn lsps(&self, topology: &Topology) -> impl Iterator<Item = Earlier> {
        let (links, parallels) = (self.links_in(topology), parallels(topology));
        let parallel =
            move |link: &u32| links[*link as usize].map_or(u32::MAX, |new| parallels[new as usize]);
        self.plan.tunnels.iter().flat_map(|tunnel| &tunnel.lsps).map(move |lsp| Earlier {
            nodes: self.topology.names_along(&lsp.path).into_iter().map(String::from).collect(),
            parallels: lsp.path.iter().map(&parallel).collect(),
            label: lsp.label,
        })
    }

    pub(super) fn has_rates_of(&self, topology: &Topology) -> bool {
        let mut links = self.topology.links.iter().zip(self.links_in(topology));
        links.all(|(old, new)| new.is_none_or(|new| topology.links[new as usize].rate == old.rate))
    }

    pub(super) fn demands_in(&self, topology: &Topology) -> Result<Vec<Demand>> {
        let names = Names::new(topology);
        let node = |old: usize| {
            find(&names, &self.topology.nodes[old].name).context("the plan is of another network")
        };
        let demand = |it: &Tunnel| {
            Ok(Demand { from: node(it.from)?, to: node(it.to)?, rate: it.demand, class: None })
        };
        self.plan.tunnels.iter().filter(|tunnel| tunnel.demand.0 > 0).map(demand).collect()
    }

    /// Its tunnels over the links of `topology`, and with that one's demands.
    pub(super) fn plan_over(&self, topology: &Topology) -> Result<Plan> {
        let (links, mut demands, mut plan) =
            (self.links_in(topology), pairs(topology), Plan::default());
        let link = |old: &u32| {
            links[*old as usize]
                .filter(|new| topology.links[*new as usize].rate.0 > 0)
                .with_context(|| {
                    let [from, to] = self.topology.ends(*old as usize);
                    format!(
                        "the plan uses a link from {from:?} to {to:?}, which the topology lacks"
                    )
                })
        };
        for tunnel in &self.plan.tunnels {
            let lsp = |lsp: &Lsp| {
                Ok(Lsp { path: lsp.path.iter().map(link).collect::<Result<_>>()?, ..*lsp })
            };
            let lsps = tunnel.lsps.iter().map(lsp).collect::<Result<Vec<_>>>()?;
            let hop = |at: usize| &topology.links[lsps[0].path[at] as usize];
            let (from, to) = (hop(0).from, hop(lsps[0].path.len() - 1).to);
            let demand = demands.remove(&(from, to)).unwrap_or_default();
            plan.tunnels.push(Tunnel { from, to, demand, rejected: Rate(0), lsps });
        }
        plan.tunnels.sort_by_key(|tunnel| (tunnel.from, tunnel.to));
        plan.unreachable
            .extend(demands.into_iter().filter(|(_, rate)| rate.0 > 0).map(|(ends, _)| ends));
        Ok(plan)
    }
}
