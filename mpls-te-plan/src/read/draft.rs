//! A topology as a file gives it, and the filling in of what the file leaves out.

use std::collections::{HashMap, HashSet};
use std::net::IpAddr;
use std::ops::Range;

use mpls_te_common::units::{MICROSECOND, Nanos, Rate, SECOND};

use super::mirrors::{self, Edge, Edges};
use super::options::Options;
use crate::model::{Defaults, Link, MAX_CABLES, MAX_NODES, MIN_RATE, Node, Topology, counted};
use crate::names::{folded, tidy};
use crate::network::{Network, RiskGroup, Understood};
use crate::quantity::show_time;
use crate::source::{Error, Source};

const MAX_DELAY: Nanos = 10 * SECOND;
const MAX_NAME: usize = 150;
/// Light in glass.
const NANOS_PER_KM: f64 = 5000.0;
const EARTH_RADIUS_KM: f64 = 6371.0;
/// Between two nodes in one place.
const MIN_DELAY: Nanos = 10 * MICROSECOND;

pub(super) struct Draft<'a> {
    pub source: &'a Source,
    pub options: &'a Options,
    pub meaning: Edges,
    pub nodes: Vec<Node>,
    pub understood: Understood,
    pub notes: Vec<String>,
    node_spans: Vec<Range<usize>>,
    by_name: HashMap<String, usize>,
    edges: Vec<Edge>,
}

fn is_name(name: &str) -> bool {
    (1..=MAX_NAME).contains(&name.len()) && !name.contains(char::is_control)
}

impl<'a> Draft<'a> {
    pub(super) fn new(source: &'a Source, options: &'a Options, understood: Understood) -> Self {
        let (nodes, notes, node_spans, by_name, edges) = Default::default();
        let meaning = Edges::Cables;
        Self { source, options, meaning, nodes, understood, notes, node_spans, by_name, edges }
    }

    /// Adds the node that stands at `span`, and returns its index.
    pub(super) fn node(&mut self, span: Range<usize>, mut node: Node) -> Result<usize, Error> {
        node.name = tidy(&node.name);
        let is_on_earth = |(north, east): (f64, f64)| north.abs() <= 90.0 && east.abs() <= 360.0;
        let problem = if self.nodes.len() == MAX_NODES {
            format!("this is past the limit of {MAX_NODES} nodes")
        } else if !is_name(&node.name) {
            format!("give the node a name of 1 to {MAX_NAME} bytes, with no control characters")
        } else if !node.position.is_none_or(is_on_earth) {
            "a latitude runs from -90 to 90, and a longitude from -180 to 180".into()
        } else {
            self.nodes.push(node);
            self.node_spans.push(span);
            return Ok(self.nodes.len() - 1);
        };
        Err(self.source.error(span, problem))
    }

    /// The node of this name, which is added if no link has named it yet.
    pub(super) fn mentioned(&mut self, span: Range<usize>, name: &str) -> Result<usize, Error> {
        let key = folded(name);
        if let Some(index) = self.by_name.get(&key) {
            return Ok(*index);
        }
        let index = self.node(span, Node { name: name.into(), ..Node::default() })?;
        self.by_name.insert(key, index);
        Ok(index)
    }

    pub(super) fn edge(&mut self, edge: Edge) -> Result<(), Error> {
        let mut names = edge.groups.iter().chain(edge.interfaces.iter().flatten());
        // A file may list each cable twice.
        let problem = if self.edges.len() == 2 * MAX_CABLES {
            format!("this is past the limit of {MAX_CABLES} cables")
        } else if edge.rates.iter().flatten().any(|rate| !(MIN_RATE..=Rate::MAX).contains(rate)) {
            format!("a link's rate runs from {MIN_RATE} to {}: is its unit right?", Rate::MAX)
        } else if edge.delays.iter().flatten().any(|delay| *delay > MAX_DELAY) {
            format!("a link's delay is at most {}: is its unit right?", show_time(MAX_DELAY))
        } else if !names.all(|name| is_name(name)) {
            format!(
                "the name of an interface or an SRLG has 1 to {MAX_NAME} bytes, with no control characters"
            )
        } else if matches!(edge.addresses, [Some(a), Some(b)] if edge.is_ip && a.is_ipv4() != b.is_ipv4())
        {
            "the ends of an IP network need addresses of one IP version".into()
        } else {
            self.edges.push(edge);
            return Ok(());
        };
        Err(self.source.error(edge.span, problem))
    }

    pub(super) fn finish(mut self) -> Result<Network, Error> {
        if self.nodes.is_empty() {
            return Err(self.source.error(0..0, "the file has no nodes and no links"));
        }
        let renamed = number_repeats(&mut self.nodes);
        let loops = self.edges.extract_if(.., |edge| edge.ends[0] == edge.ends[1]).count();
        let joined =
            mirrors::join(self.source, &mut self.edges, self.meaning, self.options.mirrors)?;
        self.notes.extend(joined);
        if let Some(edge) = self.edges.get(MAX_CABLES) {
            let message = format!("this is past the limit of {MAX_CABLES} cables");
            return Err(self.source.error(edge.span.clone(), message));
        }
        self.check_interfaces()?;
        self.check_addresses()?;
        self.group_shared_uplinks();

        let Self { options, meaning, nodes, understood, notes, edges, .. } = self;
        let Defaults { rate, delay } = options.defaults;
        let metric = options.default_metric.unwrap_or(1);
        let has_metrics = edges.iter().any(|edge| edge.metrics != [None; 2]);
        let topology = Topology { nodes, warnings: notes, ..Topology::default() };
        let mut network = Network {
            topology,
            metrics: Vec::new(),
            groups: groups(&edges),
            ip_cables: (0..edges.len()).filter(|cable| edges[*cable].is_ip).collect(),
            files: vec![understood],
        };
        let topology = &mut network.topology;
        let (mut rateless, mut measured, mut delayless, mut metricless) = (0, 0, 0, 0);
        for edge in &edges {
            let [here, there] = edge.ends.map(|node| topology.nodes[node].position);
            let by_distance = here.zip(there).map(|(here, there)| flight_time(here, there));
            rateless += usize::from(edge.rates == [None; 2]);
            measured += usize::from(edge.delays == [None; 2] && by_distance.is_some());
            delayless += usize::from(edge.delays == [None; 2] && by_distance.is_none());
            metricless += usize::from(has_metrics && edge.metrics == [None; 2]);
            for (way, back) in [(0, 1), (1, 0)] {
                let is_missing = way == 1 && meaning == Edges::Links && !edge.is_joined;
                let rate = edge.rates[way].or(edge.rates[back]).unwrap_or(rate);
                topology.links.push(Link {
                    from: edge.ends[way],
                    to: edge.ends[back],
                    rate: if is_missing { Rate(0) } else { rate },
                    delay: edge.delays[way].or(edge.delays[back]).or(by_distance).unwrap_or(delay),
                    interface: edge.interfaces[way].clone(),
                    address: edge.addresses[way],
                });
                let metric = edge.metrics[way].or(edge.metrics[back]).unwrap_or(metric);
                network.metrics.extend(has_metrics.then_some(metric));
            }
        }

        let one_way = topology.links.iter().filter(|link| link.rate.0 == 0).count();
        let pairs: HashSet<_> =
            edges.iter().map(|Edge { ends: [a, b], .. }| (a.min(b), a.max(b))).collect();
        let delay = show_time(delay);
        let notes = [
            (renamed, "node", "with a repeated name: numbered, as in \"Paris (2)\"".into()),
            (loops, "link", "from a node to itself: left out".into()),
            (edges.len() - pairs.len(), "cable", "parallel to an earlier one: kept".into()),
            (rateless, "link", format!("with no rate: taken as the default, {rate}")),
            (measured, "link", "with no delay: derived from the distance, at 5us a km".into()),
            (
                delayless,
                "link",
                format!("with no delay and no coordinates: taken as the default, {delay}"),
            ),
            (metricless, "link", format!("with no metric: taken as --default-metric, {metric}")),
            (one_way, "link", "with no link back".into()),
        ];
        for (count, noun, what) in notes.into_iter().filter(|(count, ..)| *count > 0) {
            topology.warnings.push(format!("{} {what}", counted(count, noun)));
        }
        if let islands @ 2.. = islands(topology) {
            topology.warnings.push(format!("the network falls into {islands} islands"));
        }
        Ok(network)
    }

    fn check_interfaces(&self) -> Result<(), Error> {
        let mut seen = HashMap::new();
        for (edge, end) in self.edges.iter().flat_map(|edge| [(edge, 0), (edge, 1)]) {
            if let Some(name) = &edge.interfaces[end]
                && let Some(earlier) = seen.insert((edge.ends[end], name), edge)
                && !(earlier.is_ip && edge.is_ip)
            {
                let (node, line) =
                    (&self.nodes[edge.ends[end]].name, self.source.line_of(earlier.span.start));
                let message = format!("the link in line {line} already uses {name:?} of {node:?}");
                return Err(self.source.error(edge.span.clone(), message));
            }
        }
        Ok(())
    }

    /// IP networks that are reached by one interface fail with it.
    fn group_shared_uplinks(&mut self) {
        let uplink = |edge: &Edge, end: usize| {
            edge.interfaces[end].clone().filter(|_| edge.is_ip).map(|name| (edge.ends[end], name))
        };
        let mut uses: HashMap<_, usize> = HashMap::new();
        for uplink in
            self.edges.iter().flat_map(|edge| [uplink(edge, 0), uplink(edge, 1)]).flatten()
        {
            *uses.entry(uplink).or_default() += 1;
        }
        for edge in &mut self.edges {
            let shared =
                [uplink(edge, 0), uplink(edge, 1)].into_iter().flatten().filter(|it| uses[it] > 1);
            edge.groups
                .extend(shared.map(|(node, name)| format!("{}/{name}", self.nodes[node].name)));
        }
    }

    /// A router may have the address of one of its own links, and an uplink may lead to several IP
    /// networks. No other address has two uses.
    fn check_addresses(&self) -> Result<(), Error> {
        /// The error tells of at most this many.
        const LISTED: usize = 10;
        let of_nodes =
            (0..self.nodes.len()).filter_map(|node| Some((self.nodes[node].address?, node, None)));
        let of_links = self.edges.iter().enumerate().flat_map(|(cable, edge)| {
            (0..2).filter_map(move |end| Some((edge.addresses[end]?, edge.ends[end], Some(cable))))
        });
        let span = |node: usize, cable: Option<usize>| {
            cable.map_or(&self.node_spans[node], |cable| &self.edges[cable].span).clone()
        };
        let describe = |node: usize, cable: Option<usize>| {
            let (name, line) =
                (&self.nodes[node].name, self.source.line_of(span(node, cable).start));
            match cable.map(|cable| self.edges[cable].ends.map(|node| &self.nodes[node].name)) {
                None => format!("the node {name} (line {line})"),
                Some([from, to]) => format!("{name}'s end of the link {from}-{to} (line {line})"),
            }
        };
        let uplink = |node: usize, cable: Option<usize>| {
            let edge = Some(&self.edges[cable?]).filter(|edge| edge.is_ip)?;
            Some((node, &edge.interfaces[usize::from(edge.ends[1] == node)]))
        };
        let (mut seen, mut clashes) = (HashMap::new(), Vec::new());
        for (address, node, cable) in of_nodes.chain(of_links) {
            let is_local = matches!(address, IpAddr::V6(it) if it.is_unicast_link_local());
            let scope = cable.filter(|_| is_local);
            if let Some((owner, earlier)) = seen.insert((address, scope), (node, cable))
                && (owner != node || earlier.is_some())
                && uplink(node, cable).is_none_or(|it| Some(it) != uplink(owner, earlier))
                && clashes.len() < LISTED
            {
                let uses = [describe(owner, earlier), describe(node, cable)].join(" and ");
                clashes
                    .push((span(node, cable), format!("{address} is the address of both {uses}")));
            }
        }
        let all: Vec<&str> = clashes.iter().map(|(_, text)| text.as_str()).collect();
        clashes
            .first()
            .map_or(Ok(()), |(span, _)| Err(self.source.error(span.clone(), all.join("; "))))
    }
}

fn groups(edges: &[Edge]) -> Vec<RiskGroup> {
    let (mut groups, mut index) = (Vec::new(), HashMap::new());
    for (cable, edge) in edges.iter().enumerate() {
        for name in &edge.groups {
            let at = *index.entry(folded(name)).or_insert_with(|| {
                groups.push(RiskGroup { name: tidy(name), cables: Vec::new() });
                groups.len() - 1
            });
            if groups[at].cables.last() != Some(&cable) {
                groups[at].cables.push(cable);
            }
        }
    }
    groups
}

/// Makes the names unique, and returns how many it changed.
fn number_repeats(nodes: &mut [Node]) -> usize {
    let mut taken: HashSet<String> = nodes.iter().map(|node| node.name.clone()).collect();
    let mut last_number: HashMap<String, usize> = HashMap::new();
    let mut renamed = 0;
    for node in nodes {
        let number = last_number.entry(node.name.clone()).or_insert(0);
        *number += 1;
        if *number > 1 {
            while !taken.insert(format!("{} ({number})", node.name)) {
                *number += 1;
            }
            node.name = format!("{} ({number})", node.name);
            renamed += 1;
        }
    }
    renamed
}

/// Along the great circle.
fn flight_time(here: (f64, f64), there: (f64, f64)) -> Nanos {
    let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    let across = here.0.to_radians().cos() * there.0.to_radians().cos();
    let chord = haversine(there.0 - here.0) + across * haversine(there.1 - here.1);
    let km = 2.0 * EARTH_RADIUS_KM * chord.sqrt().min(1.0).asin();
    // Whole microseconds are the same with any machine's trigonometry.
    ((km * NANOS_PER_KM / 1e3).round() as Nanos * MICROSECOND).max(MIN_DELAY)
}

fn islands(topology: &Topology) -> usize {
    let mut leader: Vec<usize> = (0..topology.nodes.len()).collect();
    let mut islands = leader.len();
    for link in &topology.links {
        let [from, to] = [link.from, link.to].map(|mut node| {
            while leader[node] != node {
                leader[node] = leader[leader[node]];
                node = leader[node];
            }
            node
        });
        islands -= usize::from(from != to);
        leader[from] = to;
    }
    islands
}
