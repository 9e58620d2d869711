//! A router's configuration: read, checked, and with every default filled in.

mod check;
mod choices;
mod diff;
mod file;
mod starter;
mod trunks;
mod tunnels;

use std::collections::BTreeSet;
use std::fmt;
use std::net::{IpAddr, SocketAddr};
use std::ops::Range;

use ipnet::IpNet;
use mpls_te_common::aimd::Aimd;
use mpls_te_common::link::Link;
use mpls_te_common::liveness::Timing;
use mpls_te_common::mpls::{ExpMap, Label};
pub(crate) use mpls_te_common::policy::stable_id;
use mpls_te_common::policy::{Policy, Rer};
use mpls_te_common::units::{Fraction, Nanos, Rate};
use mpls_te_plan::admission::Admission;
use mpls_te_plan::partition;
use mpls_te_plan::source::{Error, Source};

pub(crate) use self::choices::*;
pub use self::starter::starter;
use crate::api::Trunk;

/// The version of the configuration format.
const VERSION: i64 = 1;

/// A configuration that has passed every check that needs no kernel.
#[derive(Debug)]
pub struct Config {
    pub(crate) source: Source,
    pub(crate) router: RouterConfig,
    pub(crate) interfaces: Vec<Interface>,
    /// Where each interface's name stands in the file.
    pub(crate) interface_spans: Vec<Range<usize>>,
    pub(crate) tunnels: Vec<Tunnel>,
    pub(crate) labels: Vec<LabelRoute>,
    /// The file's own, and then those that were added by request.
    pub(crate) trunks: Vec<PlacedTrunk>,
    /// The shared links, each with its name.
    pub(crate) links: Vec<(String, Rate)>,
    /// Every neighbour named, once each and in order.
    pub(crate) neighbours: Vec<Neighbour>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RouterConfig {
    pub address: Option<IpAddr>,
    pub ttl: TtlModel,
    pub unknown_labels: UnknownLabels,
    pub kernel_routes: bool,
    pub icmp_rate: u32,
    pub max_flows: u32,
    pub flow_idle: Nanos,
    pub exp: ExpMap,
    pub metrics: Option<SocketAddr>,
    pub unbundle: bool,
}

/// A trunk, and its place in the dataplane's tables.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PlacedTrunk {
    pub trunk: Trunk,
    pub is_configured: bool,
    pub tunnel: usize,
    /// Its lanes follow all real LSPs, one for each LSP of its tunnel.
    pub first_lane: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bundling {
    pub wait: Nanos,
    pub skew: Nanos,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Interface {
    pub name: String,
    pub role: Role,
    pub queues: Option<Queues>,
    pub hook: HookChoice,
    pub forwarding: Forwarding,
    pub transmit: Transmit,
    pub optional: bool,
}

/// The queues of an interface that has a rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Queues {
    pub queuing: Queuing,
    pub buffer: u32,
    pub mark: Fraction,
    pub acks: Fraction,
    pub link: Link,
}

impl Interface {
    /// Its queues, if they are real ones.
    pub(crate) fn real_queues(&self) -> Option<Queues> {
        self.queues.filter(|queues| queues.queuing != Queuing::Virtual)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tunnel {
    pub name: String,
    pub prefixes: Vec<IpNet>,
    pub settings: TunnelSettings,
    pub lsps: Vec<Lsp>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TunnelSettings {
    pub policy_name: PolicyName,
    pub policy: Policy,
    pub rer: Rer,
    pub granularity: Granularity,
    pub enforce: Enforce,
    pub congestion: Congestion,
    pub delay_threshold: Nanos,
    pub timing: Timing,
    pub aimd: Aimd,
    pub buffer: Option<u32>,
    pub max_delay: Nanos,
    pub clamp_mss: bool,
    pub admission: Option<Admission>,
    pub partition: Option<partition::Objective>,
    pub bundling: Option<Bundling>,
}

impl TunnelSettings {
    /// Whether its policy needs to know what each LSP carries.
    pub(crate) fn is_metered(&self) -> bool {
        self.admission.is_some() || self.partition.is_some()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Lsp {
    pub name: String,
    /// Made from the tunnel's name and this one, so it is the same in every run.
    pub id: u64,
    pub via: Neighbour,
    pub labels: Vec<Label>,
    pub peak_rate: Option<Rate>,
    pub weight: Option<u32>,
    /// The indices of the shared links that it crosses.
    pub links: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LabelRoute {
    pub label: Label,
    pub out: Vec<Label>,
    /// `None` if the LSP ends here.
    pub via: Option<Neighbour>,
}

/// A next hop as the file names it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Neighbour {
    pub address: IpAddr,
    /// Without this, it is the interface that has the address in its subnet.
    pub interface: Option<String>,
}

impl fmt::Display for Neighbour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.address.fmt(f)?;
        self.interface.iter().try_for_each(|name| write!(f, "%{name}"))
    }
}

impl Config {
    pub fn parse(source: Source) -> Result<Self, Error> {
        let file = source.toml(VERSION)?;
        let mut config = check::resolve(&file, source)?;
        let lsps = config.lsps().map(|(_, lsp)| &lsp.via);
        let labels = config.labels.iter().filter_map(|route| route.via.as_ref());
        let neighbours: BTreeSet<&Neighbour> = lsps.chain(labels).collect();
        config.neighbours = neighbours.into_iter().cloned().collect();
        check::limit_neighbours(&config)?;
        trunks::resolve(&file, &mut config)?;
        Ok(config)
    }

    /// The JSON Schema of the file, for editors.
    pub fn schema() -> serde_json::Value {
        schemars::schema_for!(file::File).to_value()
    }

    /// How much it holds, in a few words.
    pub fn summary(&self) -> String {
        let counts = [
            (self.interfaces.len(), "interface", "interfaces"),
            (self.tunnels.len(), "tunnel", "tunnels"),
            (self.lsps().count(), "LSP", "LSPs"),
            (self.prefixes().count(), "prefix", "prefixes"),
            (self.labels.len(), "label", "labels"),
        ];
        counts.map(|(n, one, many)| format!("{n} {}", if n == 1 { one } else { many })).join(", ")
    }

    /// All LSPs, in the order of the dataplane's table.
    pub(crate) fn lsps(&self) -> impl Iterator<Item = (&Tunnel, &Lsp)> {
        self.tunnels.iter().flat_map(|tunnel| tunnel.lsps.iter().map(move |lsp| (tunnel, lsp)))
    }

    /// Each prefix, with its tunnel's index.
    pub(crate) fn prefixes(&self) -> impl Iterator<Item = (IpNet, u32)> {
        let tunnels = self.tunnels.iter().zip(0..);
        tunnels.flat_map(|(tunnel, index)| tunnel.prefixes.iter().map(move |net| (*net, index)))
    }

    pub(crate) fn has_adaptive_tunnel(&self) -> bool {
        self.tunnels.iter().any(|tunnel| matches!(tunnel.settings.policy, Policy::Rer(_)))
    }

    pub(crate) fn bundles(&self) -> bool {
        self.tunnels.iter().any(|tunnel| tunnel.settings.bundling.is_some())
    }

    pub(crate) fn find_tunnel(&self, name: &str) -> anyhow::Result<usize> {
        find("tunnel", name, self.tunnels.iter().map(|tunnel| &tunnel.name))
    }

    /// The index of a tunnel, and the position of an LSP in it.
    pub(crate) fn find_lsp(&self, tunnel: &str, lsp: &str) -> anyhow::Result<(usize, usize)> {
        let index = self.find_tunnel(tunnel)?;
        Ok((index, find("LSP", lsp, self.tunnels[index].lsps.iter().map(|lsp| &lsp.name))?))
    }

    /// A neighbour's index in the dataplane's table of next hops.
    pub(crate) fn next_hop(&self, neighbour: &Neighbour) -> usize {
        self.neighbours.partition_point(|listed| listed < neighbour)
    }
}

fn find<'a>(
    what: &str,
    name: &str,
    names: impl Iterator<Item = &'a String> + Clone,
) -> anyhow::Result<usize> {
    names.clone().position(|known| known == name).ok_or_else(|| {
        anyhow::anyhow!(
            "there is no {what} named {name:?}: choose among {:?}",
            names.take(16).collect::<Vec<_>>()
        )
    })
}

/// The word that the file uses for one of its choices.
pub(crate) fn word(choice: impl serde::Serialize) -> String {
    let value = serde_json::to_value(choice).unwrap_or_default();
    value.as_str().unwrap_or_default().to_owned()
}
