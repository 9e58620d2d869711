//! What a lab is made of.

use std::net::IpAddr;

use ipnet::IpNet;
use mpls_te_common::units::Nanos;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Blueprint {
    pub nodes: Vec<Node>,
    pub cables: Vec<Cable>,
    /// The traffic that `lab run` offers.
    pub demands: Vec<Demand>,
}

/// One namespace.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Node {
    /// Letters, digits, `-` and `_`.
    pub name: String,
    pub duty: Duty,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Duty {
    /// With the text of its configuration.
    Router(String),
    Host {
        address: IpAddr,
        gateway: IpAddr,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cable {
    pub ends: [End; 2],
    /// Each way.
    pub delay: Nanos,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct End {
    pub node: usize,
    pub interface: String,
    pub address: IpNet,
}

/// From one host to another.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Demand {
    pub from: usize,
    pub to: usize,
    pub rate_bps: u64,
}

impl Blueprint {
    /// Adds a node, and returns its index.
    pub fn add(&mut self, name: impl Into<String>, duty: Duty) -> usize {
        self.nodes.push(Node { name: name.into(), duty });
        self.nodes.len() - 1
    }

    pub fn connect(&mut self, ends: [(usize, &str, IpNet); 2], delay: Nanos) {
        let ends = ends.map(|(node, interface, address)| End {
            node,
            interface: interface.into(),
            address,
        });
        self.cables.push(Cable { ends, delay });
    }

    pub fn routers(&self) -> impl Iterator<Item = (&Node, &str)> {
        self.nodes.iter().filter_map(|node| match &node.duty {
            Duty::Router(config) => Some((node, config.as_str())),
            Duty::Host { .. } => None,
        })
    }
}
