//! Our own TOML.

use std::collections::{HashMap, HashSet};

use mpls_te_config::Encap;
use serde::Deserialize;

use super::draft::Draft;
use super::mirrors::Edge;
use super::numbers::whole;
use crate::address::{Address, Prefix};
use crate::model::{Demand, Node, Topology};
use crate::names::{Names, folded};
use crate::quantity::{RateValue, TimeValue};
use crate::source::{At, Error, Source};
use crate::written;

/// The version of the topology format.
const VERSION: i64 = 1;

written!(Metric(u32), "integer", "a metric, such as 10", |text: &str| {
    whole(text.parse().map_err(|_| format!("the metric {text:?} is not a number"))?, "metric")
});
written!(Group(String), ["string", "integer"], "a name or a number", |text: &str| {
    Ok::<_, String>(text.to_owned())
});

#[derive(Deserialize)]
#[serde(untagged, expecting = "write a name or a list of names, like [\"duct-7\", \"bridge\"]")]
enum Groups {
    One(Group),
    Many(Vec<Group>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[expect(dead_code, reason = "it is checked before the rest is read")]
    version: u32,
    /// Of every link that has none.
    rate: Option<RateValue>,
    delay: Option<TimeValue>,
    metric: Option<Metric>,
    encap: Option<Encap>,
    #[serde(default)]
    node: Vec<FileNode>,
    #[serde(default)]
    link: Vec<FileLink>,
    #[serde(default)]
    demand: Vec<FileDemand>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FileNode {
    name: At<String>,
    latitude: Option<f64>,
    longitude: Option<f64>,
    address: Option<Address>,
    #[serde(default)]
    prefixes: Vec<At<Prefix>>,
    edge_interfaces: Option<Vec<String>>,
    ssh: Option<At<String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FileLink {
    from: At<String>,
    to: At<String>,
    rate: Option<RateValue>,
    delay: Option<TimeValue>,
    metric: Option<Metric>,
    encap: Option<Encap>,
    #[serde(alias = "srlgs")]
    srlg: Option<Groups>,
    interfaces: Option<[String; 2]>,
    addresses: Option<[Address; 2]>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FileDemand {
    from: At<String>,
    to: At<String>,
    rate: RateValue,
    class: Option<String>,
}

fn add_nodes(file: &File, draft: &mut Draft<'_>) -> Result<(), Error> {
    let source = draft.source;
    let (mut names, mut prefixes) = (HashSet::new(), HashMap::new());
    for node in &file.node {
        let refuse = |message: &str| Err(source.error(node.name.span(), message));
        if !names.insert(folded(&node.name)) {
            return refuse("an earlier node has this name too");
        }
        if node.latitude.is_some() != node.longitude.is_some() {
            return refuse("give both a latitude and a longitude, or neither");
        }
        for prefix in &node.prefixes {
            if let Some(owner) = prefixes.insert(prefix.0, &*node.name) {
                return Err(
                    source.error(prefix.span(), format!("this prefix is already at {owner:?}"))
                );
            }
        }
        if let Some(ssh) = node.ssh.as_ref().filter(|ssh| ssh.is_empty() || ssh.starts_with('-')) {
            return Err(source.error(ssh.span(), "write what follows `ssh`, like \"root@paris\""));
        }
        let resolved = Node {
            name: node.name.to_string(),
            position: node.latitude.zip(node.longitude),
            drawn_at: None,
            address: node.address.as_ref().map(|address| address.0),
            prefixes: node.prefixes.iter().map(|prefix| prefix.0).collect(),
            edge_interfaces: node.edge_interfaces.clone(),
            ssh: node.ssh.as_deref().cloned(),
        };
        draft.node(node.name.span(), resolved)?;
    }
    // Once any node is declared, a name that is not must be a slip.
    let ends = file.link.iter().flat_map(|link| [&link.from, &link.to]);
    for end in ends.filter(|end| file.node.is_empty() && names.insert(folded(end))) {
        draft.node(end.span(), Node { name: end.to_string(), ..Node::default() })?;
    }
    Ok(())
}

fn find(names: &Names<'_>, source: &Source, name: &At<String>) -> Result<usize, Error> {
    names.find(name).map_err(|message| source.error(name.span(), message))
}

/// Adds the nodes and the links, and returns the demands.
pub(super) fn topology(draft: &mut Draft<'_>) -> Result<Vec<Demand>, Error> {
    let source = draft.source;
    let file: File = source.toml(VERSION)?;
    add_nodes(&file, draft)?;
    let nodes = Topology { nodes: draft.nodes.clone(), ..Topology::default() };
    let names = Names::new(&nodes);
    for link in &file.link {
        let groups = match &link.srlg {
            None => &[][..],
            Some(Groups::One(group)) => std::slice::from_ref(group),
            Some(Groups::Many(groups)) => groups,
        };
        draft.edge(Edge {
            span: link.from.span(),
            ends: [find(&names, source, &link.from)?, find(&names, source, &link.to)?],
            rates: [link.rate.as_ref().or(file.rate.as_ref()).map(|rate| rate.0), None],
            delays: [link.delay.as_ref().or(file.delay.as_ref()).map(|delay| delay.0), None],
            metrics: [link.metric.as_ref().or(file.metric.as_ref()).map(|metric| metric.0), None],
            interfaces: link.interfaces.clone().map(|ends| ends.map(Some)).unwrap_or_default(),
            addresses: link.addresses.clone().map_or([None; 2], |ends| ends.map(|it| Some(it.0))),
            groups: groups.iter().map(|group| group.0.clone()).collect(),
            is_ip: link.encap.or(file.encap) == Some(Encap::Udp),
            is_joined: false,
        })?;
    }
    resolve(&file, source, &nodes)
}

pub(super) fn demands(source: &Source, topology: &Topology) -> Result<Vec<Demand>, Error> {
    resolve(&source.toml(VERSION)?, source, topology)
}

fn resolve(file: &File, source: &Source, topology: &Topology) -> Result<Vec<Demand>, Error> {
    let names = Names::new(topology);
    let demand = |demand: &FileDemand| {
        Ok(Demand {
            from: find(&names, source, &demand.from)?,
            to: find(&names, source, &demand.to)?,
            rate: demand.rate.0,
            class: demand.class.as_deref().map(folded),
        })
    };
    file.demand.iter().map(demand).collect()
}
