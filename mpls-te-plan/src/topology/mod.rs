//! Networks and their demands, and the files that they come from.

mod draft;
mod gml;
mod graphml;
mod gravity;
mod names;
mod native;
mod repetita;
mod sheet;
mod zoo;

use std::net::IpAddr;

use ipnet::IpNet;
use mpls_te_common::units::{MILLISECOND, Nanos, Rate};

use self::draft::Draft;
pub use self::gravity::gravity;
pub use self::names::Names;
use crate::source::{Error, Source};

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

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Toml,
    GraphMl,
    Gml,
    Repetita,
    Csv,
}

impl Format {
    /// By how the text begins, and failing that by the file's name.
    fn of(source: &Source) -> Self {
        let mut lines = source.text.lines().map(str::trim);
        let first = lines.find(|line| !line.is_empty() && !line.starts_with('#')).unwrap_or("");
        let first = first.to_lowercase();
        let words: Vec<&str> = first.split_whitespace().take(3).collect();
        let extension = source.name.rsplit('.').next().unwrap_or("").to_lowercase();
        match (&words[..], extension.as_str()) {
            _ if first.starts_with('<') => Self::GraphMl,
            (["nodes" | "demands", count], _) if count.parse::<u64>().is_ok() => Self::Repetita,
            (_, "toml") => Self::Toml,
            (_, "graphml" | "xml") => Self::GraphMl,
            (_, "gml") => Self::Gml,
            (_, "graph" | "demands") => Self::Repetita,
            (_, "csv" | "tsv") => Self::Csv,
            (["graph"] | ["graph", "[", ..] | ["graph[" | "creator", ..], _) => Self::Gml,
            _ if first.starts_with("version") || first.starts_with('[') => Self::Toml,
            _ => Self::Csv,
        }
    }
}

impl Topology {
    /// Reads our TOML, GraphML, GML, a REPETITA graph or a CSV list of links.
    pub fn parse(source: &Source, defaults: Defaults) -> Result<Self, Error> {
        let mut draft = Draft::new(source, defaults);
        match Format::of(source) {
            Format::Toml => return native::topology(draft),
            Format::GraphMl => graphml::read(&mut draft),
            Format::Gml => gml::read(&mut draft),
            Format::Repetita => repetita::graph(&mut draft),
            Format::Csv => sheet::links(&mut draft),
        }?;
        draft.finish()
    }

    /// Replaces the demands with those of a CSV, REPETITA or TOML file.
    pub fn read_demands(&mut self, source: &Source) -> Result<(), Error> {
        let demands = match Format::of(source) {
            Format::Toml => native::demands(source, self),
            Format::Repetita => repetita::demands(source, self),
            Format::Csv => sheet::demands(source, self),
            Format::GraphMl | Format::Gml => {
                Err(source.error(0..0, "this is a graph: give demands as CSV, REPETITA or TOML"))
            }
        }?;
        if demands.is_empty() {
            return Err(source.error(0..0, "the file has no demands"));
        }
        self.set_demands(source, demands)
    }

    fn set_demands(&mut self, source: &Source, mut demands: Vec<Demand>) -> Result<(), Error> {
        let count = demands.len();
        if count > MAX_DEMANDS {
            let message = format!("{count} demands are past the limit of {MAX_DEMANDS}");
            return Err(source.error(0..0, message));
        }
        demands.retain(|demand| demand.from != demand.to);
        if demands.len() < count {
            let skipped = counted(count - demands.len(), "demand");
            self.warnings.push(format!("left out {skipped} from a node to itself"));
        }
        self.demands = demands;
        Ok(())
    }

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
        let links = self.links.iter_mut().map(|link| (&mut link.rate, draft::MIN_RATE));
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

    /// The rate of a path's slowest link.
    pub fn bottleneck(&self, path: &[u32]) -> Rate {
        path.iter().map(|link| self.links[*link as usize].rate).min().unwrap_or_default()
    }
}

/// `1 link` or `2 links`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
