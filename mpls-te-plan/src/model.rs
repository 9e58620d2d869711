//! Nodes, links and demands.

use std::net::IpAddr;

use ipnet::IpNet;
use mpls_te_common::units::{MILLISECOND, Nanos, Rate};

/// The least that a router's configuration takes.
pub(crate) const MIN_RATE: Rate = Rate::kbit(1);
pub const MAX_NODES: usize = 10_000;
pub(crate) const MAX_CABLES: usize = 200_000;
pub(crate) const MAX_DEMANDS: usize = 1_000_000;
/// How deep the elements of GraphML and the lists of GML may nest.
pub const MAX_DEPTH: usize = 64;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Topology {
    pub nodes: Vec<Node>,
    /// Two for each cable: the link at `index ^ 1` is the way back.
    pub links: Vec<Link>,
    pub demands: Vec<Demand>,
    /// What was assumed or left out.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Node {
    /// Unique in the topology.
    pub name: String,
    /// Latitude and longitude, in degrees.
    pub position: Option<(f64, f64)>,
    /// Where a drawing puts it, in any unit.
    pub drawn_at: Option<(f64, f64)>,
    pub address: Option<IpAddr>,
    pub prefixes: Vec<IpNet>,
    pub edge_interfaces: Option<Vec<String>>,
    /// How `ssh` reaches its router.
    pub ssh: Option<String>,
}

/// One direction of a cable.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Link {
    pub from: usize,
    pub to: usize,
    /// 0 on the way back of a cable that runs one way.
    pub rate: Rate,
    pub delay: Nanos,
    /// The interface at `from`, and its address.
    pub interface: Option<String>,
    pub address: Option<IpAddr>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Demand {
    pub from: usize,
    pub to: usize,
    pub rate: Rate,
    /// Its class of service, if it names one.
    pub class: Option<String>,
}

/// What a link has where its file is silent.
#[derive(Clone, Copy, Debug)]
pub struct Defaults {
    pub rate: Rate,
    pub delay: Nanos,
}

impl Default for Defaults {
    fn default() -> Self {
        Self { rate: Rate::mbit(1000), delay: MILLISECOND }
    }
}

impl Topology {
    /// Adds a cable that is the same both ways.
    pub fn connect(&mut self, from: usize, to: usize, rate: Rate, delay: Nanos) {
        let link = |from, to| Link { from, to, rate, delay, ..Link::default() };
        self.links.extend([link(from, to), link(to, from)]);
    }

    /// A topology of nodes alone.
    pub fn with_nodes(names: impl IntoIterator<Item = impl ToString>) -> Self {
        let node = |name: String| Node { name, ..Node::default() };
        Self {
            nodes: names.into_iter().map(|name| node(name.to_string())).collect(),
            ..Self::default()
        }
    }

    /// Multiplies the rate of every link and demand.
    pub fn scale(&mut self, factor: f64) {
        let links = self.links.iter_mut().map(|link| (&mut link.rate, MIN_RATE));
        let demands = self.demands.iter_mut().map(|demand| (&mut demand.rate, Rate(1)));
        for (rate, least) in links.chain(demands).filter(|(rate, _)| rate.0 != 0) {
            *rate = Rate((rate.0 as f64 * factor).round() as u64).clamp(least, Rate::MAX);
        }
    }

    /// The names of the nodes along a path of links.
    pub fn names_along(&self, path: &[u32]) -> Vec<&str> {
        let links = path.iter().map(|link| &self.links[*link as usize]);
        let nodes = links.clone().take(1).map(|link| link.from).chain(links.map(|link| link.to));
        nodes.map(|node| self.nodes[node].name.as_str()).collect()
    }

    /// The names of the nodes at the start and the end of a link.
    #[doc(hidden)]
    pub fn ends(&self, link: usize) -> [&str; 2] {
        [self.links[link].from, self.links[link].to].map(|node| self.nodes[node].name.as_str())
    }

    /// The rate of a path's slowest link.
    pub fn bottleneck(&self, path: &[u32]) -> Rate {
        path.iter().map(|link| self.links[*link as usize].rate).min().unwrap_or_default()
    }
}

/// `1 link` or `2 links`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
