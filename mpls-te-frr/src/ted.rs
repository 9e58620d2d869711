//! A saved dump of `show ip ospf mpls-te database json` or `show isis mpls-te database json`.
//! Only its topology is read, and its SIDs are not.

use std::collections::HashMap;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use serde::Deserialize;

use crate::lsdb::{HalfLink, Lsdb};
use crate::model::{self, LinkEnd, Router};

#[derive(Deserialize)]
pub(crate) struct Output {
    pub ted: Ted,
}

#[derive(Deserialize)]
pub(crate) struct Ted {
    name: String,
    #[serde(default)]
    vertices: Vec<Vertex>,
    #[serde(default)]
    edges: Vec<Edge>,
    #[serde(default)]
    subnets: Vec<Subnet>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Vertex {
    vertex_id: u64,
    router_id: Option<Ipv4Addr>,
    name: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Edge {
    local_vertex_id: Option<u64>,
    remote_vertex_id: Option<u64>,
    #[serde(default)]
    metric: u32,
    #[serde(default)]
    edge_attributes: Attributes,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Attributes {
    local_address: Option<Ipv4Addr>,
    remote_address: Option<Ipv4Addr>,
    max_link_bandwidth: Option<f64>,
    max_resv_link_bandwidth: Option<f64>,
    delay: Option<u32>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Subnet {
    subnet_id: String,
    vertex_id: Option<u64>,
    #[serde(default)]
    metric: u32,
}

fn unicast(address: Option<Ipv4Addr>) -> Option<Ipv4Addr> {
    address.filter(|it| !(it.is_unspecified() || it.is_multicast() || it.is_broadcast()))
}

impl Ted {
    pub(crate) fn is_ospf(&self) -> bool {
        self.name.starts_with("OSPF")
    }

    /// After a link flap, an OSPF edge may lack its remote vertex or its metric. The first is then
    /// found by the addresses, and the second is taken from the edge's subnet or is left at 0.
    pub(crate) fn lsdb(&self) -> Lsdb {
        let (mut lsdb, mut ids) = (Lsdb::default(), HashMap::new());
        for vertex in &self.vertices {
            let Some(id) = unicast(vertex.router_id) else { continue };
            ids.insert(vertex.vertex_id, id);
            lsdb.routers.push(Router::new(id, vertex.name.as_deref()));
        }
        let router = |vertex: Option<u64>| ids.get(&vertex?).copied();
        let subnet_metric = |subnet: &Subnet| {
            let address = subnet.subnet_id.parse::<Ipv4Net>().ok()?.addr();
            Some(((router(subnet.vertex_id)?, address), subnet.metric))
        };
        let metrics: HashMap<_, _> = self.subnets.iter().filter_map(subnet_metric).collect();
        let by_address = |pick: fn(&Attributes) -> Option<Ipv4Addr>| -> HashMap<_, _> {
            let entry =
                |it: &Edge| unicast(pick(&it.edge_attributes)).zip(router(it.local_vertex_id));
            self.edges.iter().filter_map(entry).collect()
        };
        let (owners, peers) =
            (by_address(|it| it.local_address), by_address(|it| it.remote_address));
        let half_link = |edge: &Edge| {
            let (own, attributes) = (router(edge.local_vertex_id)?, &edge.edge_attributes);
            let [address, remote_address] =
                [attributes.local_address, attributes.remote_address].map(unicast);
            address.or(remote_address)?;
            let neighbour = router(edge.remote_vertex_id)
                .or_else(|| owners.get(&remote_address?).copied())
                .or_else(|| peers.get(&address?).copied())
                .unwrap_or(Ipv4Addr::UNSPECIFIED);
            let metric = Some(edge.metric).filter(|metric| *metric > 0);
            let metric = metric.or_else(|| metrics.get(&(own, address?)).copied()).unwrap_or(0);
            let end = LinkEnd {
                address,
                rate_bps: model::rate(
                    attributes.max_link_bandwidth,
                    attributes.max_resv_link_bandwidth,
                ),
                delay: attributes.delay.and_then(model::delay),
                ..LinkEnd::new(own, metric)
            };
            Some(HalfLink { end, neighbour, remote_address })
        };
        lsdb.half_links = self.edges.iter().filter_map(half_link).collect();
        lsdb
    }
}
