//! A topology as a file gives it, and the filling in of what the file leaves out.

use std::collections::{HashMap, HashSet, VecDeque};
use std::net::IpAddr;
use std::ops::Range;

use mpls_te_common::units::{MICROSECOND, Nanos, Rate, SECOND};

use super::names::tidy;
use super::{Defaults, Link, MAX_CABLES, MAX_NODES, Node, Topology, counted};
use crate::quantity::show_time;
use crate::source::{Error, Source};

/// The least that a router's configuration takes.
pub(super) const MIN_RATE: Rate = Rate::kbit(1);
const MAX_DELAY: Nanos = 10 * SECOND;
const MAX_NAME: usize = 150;
/// Light in glass.
const NANOS_PER_KM: f64 = 5000.0;
const EARTH_RADIUS_KM: f64 = 6371.0;
/// Between two nodes in one place.
const MIN_DELAY: Nanos = 10 * MICROSECOND;

/// What the edges of a file stand for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Edges {
    Cables,
    /// Opposite edges make one cable, and an edge with none opposite runs both ways too.
    Arrows,
    /// Opposite edges make one cable, and an edge with none opposite runs one way.
    Links,
}

#[derive(Clone, Default)]
pub(super) struct Edge {
    pub from: usize,
    pub to: usize,
    pub rate: Option<Rate>,
    pub delay: Option<Nanos>,
    pub interfaces: Option<[String; 2]>,
    pub addresses: Option<[IpAddr; 2]>,
}

pub(super) struct Draft<'a> {
    pub source: &'a Source,
    pub defaults: Defaults,
    pub meaning: Edges,
    pub nodes: Vec<Node>,
    edges: Vec<Edge>,
}

impl<'a> Draft<'a> {
    pub(super) fn new(source: &'a Source, defaults: Defaults) -> Self {
        Self { source, defaults, meaning: Edges::Cables, nodes: Vec::new(), edges: Vec::new() }
    }

    /// Adds the node that stands at `span`, and returns its index.
    pub(super) fn node(&mut self, span: Range<usize>, mut node: Node) -> Result<usize, Error> {
        node.name = tidy(&node.name);
        let is_on_earth = |(north, east): (f64, f64)| north.abs() <= 90.0 && east.abs() <= 360.0;
        let problem = if self.nodes.len() == MAX_NODES {
            format!("this is past the limit of {MAX_NODES} nodes")
        } else if !(1..=MAX_NAME).contains(&node.name.len()) || node.name.contains(char::is_control)
        {
            format!("give the node a name of 1 to {MAX_NAME} bytes, with no control characters")
        } else if !node.position.is_none_or(is_on_earth) {
            "a latitude runs from -90 to 90, and a longitude from -180 to 180".into()
        } else {
            self.nodes.push(node);
            return Ok(self.nodes.len() - 1);
        };
        Err(self.source.error(span, problem))
    }

    pub(super) fn edge(&mut self, span: Range<usize>, edge: Edge) -> Result<(), Error> {
        let problem = if self.edges.len() == MAX_CABLES {
            format!("this is past the limit of {MAX_CABLES} links")
        } else if edge.rate.is_some_and(|rate| !(MIN_RATE..=Rate::MAX).contains(&rate)) {
            format!("a link's rate runs from {MIN_RATE} to {}", Rate::MAX)
        } else if edge.delay.is_some_and(|delay| delay > MAX_DELAY) {
            format!("a link's delay is at most {}", show_time(MAX_DELAY))
        } else {
            self.edges.push(edge);
            return Ok(());
        };
        Err(self.source.error(span, problem))
    }

    pub(super) fn finish(self) -> Result<Topology, Error> {
        if self.nodes.is_empty() {
            return Err(self.source.error(0..0, "the file has no nodes and no links"));
        }
        let mut topology = Topology { nodes: self.nodes, ..Topology::default() };
        let renamed = number_repeats(&mut topology.nodes);
        let (mut loops, mut rateless, mut measured, mut delayless) = (0, 0, 0, 0);
        let mut unpaired: HashMap<(usize, usize), VecDeque<usize>> = HashMap::new();
        for edge in self.edges {
            let Edge { from, to, .. } = edge;
            if from == to {
                loops += 1;
                continue;
            }
            let by_distance = topology.nodes[from].position.zip(topology.nodes[to].position);
            let by_distance = by_distance.map(|(here, there)| flight_time(here, there));
            rateless += usize::from(edge.rate.is_none());
            measured += usize::from(edge.delay.is_none() && by_distance.is_some());
            delayless += usize::from(edge.delay.or(by_distance).is_none());
            let link = |end: usize| Link {
                from: [from, to][end],
                to: [to, from][end],
                rate: edge.rate.unwrap_or(self.defaults.rate),
                delay: edge.delay.or(by_distance).unwrap_or(self.defaults.delay),
                interface: edge.interfaces.as_ref().map(|names| names[end].clone()),
                address: edge.addresses.map(|addresses| addresses[end]),
            };
            if let Some(back) = unpaired.get_mut(&(from, to)).and_then(VecDeque::pop_front) {
                topology.links[back] = link(0);
                continue;
            }
            let mut back = link(1);
            if self.meaning == Edges::Links {
                back.rate = Rate(0);
            }
            topology.links.extend([link(0), back]);
            if self.meaning != Edges::Cables {
                unpaired.entry((to, from)).or_default().push_back(topology.links.len() - 1);
            }
        }

        let one_way = topology.links.iter().filter(|link| link.rate.0 == 0).count();
        let Defaults { rate, delay } = self.defaults;
        let notes = [
            (renamed, "node", "with a repeated name: numbered, as in \"Paris (2)\"".into()),
            (loops, "link", "from a node to itself: left out".into()),
            (rateless, "link", format!("with no rate: taken as the default, {rate}")),
            (measured, "link", "with no delay: derived from the distance, at 5us a km".into()),
            (
                delayless,
                "link",
                format!(
                    "with no delay and no coordinates: taken as the default, {}",
                    show_time(delay)
                ),
            ),
            (one_way, "link", "with no link back".into()),
        ];
        for (count, noun, what) in notes.into_iter().filter(|(count, ..)| *count > 0) {
            topology.warnings.push(format!("{} {what}", counted(count, noun)));
        }
        if let islands @ 2.. = islands(&topology) {
            topology.warnings.push(format!("the network falls into {islands} islands"));
        }
        Ok(topology)
    }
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
