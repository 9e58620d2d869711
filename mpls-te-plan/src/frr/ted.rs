//! The JSON of `show ip ospf mpls-te database` and `show isis mpls-te database`.

use std::collections::HashMap;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;
use serde::Deserialize;

use super::listing::{self, End, Key, LABELS, LastHop, Listing, PrefixSid, Router};

/// The longest host name that is kept.
const MAX_NAME: usize = 100;

#[derive(Deserialize)]
struct Answer {
    ted: Ted,
}

#[derive(Deserialize)]
struct Ted {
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
    vertex_id: Key,
    router_id: Option<Ipv4Addr>,
    name: Option<String>,
    segment_routing: Option<Capability>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Capability {
    srgb_lower: Option<u32>,
    srgb_size: Option<u32>,
    msd: Option<u8>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Edge {
    local_vertex_id: Option<Key>,
    remote_vertex_id: Option<Key>,
    metric: Option<u32>,
    #[serde(default)]
    edge_attributes: Attributes,
    #[serde(default)]
    segment_routing: Vec<Adjacency>,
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
struct Adjacency {
    adj_sid: Option<u32>,
    #[serde(default)]
    flags: Flags,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Subnet {
    subnet_id: String,
    vertex_id: Option<Key>,
    #[serde(default)]
    metric: u32,
    segment_routing: Option<Sid>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Sid {
    pref_sid: u32,
    #[serde(default)]
    algo: u8,
    #[serde(default)]
    flags: Flags,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(try_from = "String")]
struct Flags(u8);

impl TryFrom<String> for Flags {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let bits = u8::from_str_radix(text.trim_start_matches("0x"), 16);
        bits.map(Self).map_err(|_| "flags are not a byte in hexadecimal")
    }
}

impl Flags {
    fn has(self, bits: u8) -> bool {
        self.0 & bits != 0
    }
}

/// Where a protocol keeps its flags (RFC 8665 and RFC 8667).
struct Bits {
    no_php: u8,
    backup: u8,
    ipv6: u8,
}

const OSPF: Bits = Bits { no_php: 0x40, backup: 0x80, ipv6: 0 };
const ISIS: Bits = Bits { no_php: 0x20, backup: 0x40, ipv6: 0x80 };
const EXPLICIT_NULL: u8 = 0x10;
/// The SID is a label of one router's, and not an index.
const LOCAL_VALUE: u8 = 0x0c;

pub(super) fn read(json: &str) -> serde_json::Result<Listing> {
    let Answer { ted } = serde_json::from_str(json)?;
    let is_ospf = ted.name.starts_with("OSPF");
    let bits = if is_ospf { OSPF } else { ISIS };
    let routers: Vec<_> = ted.vertices.into_iter().filter_map(router).collect();
    let ids: HashMap<Key, Ipv4Addr> = routers.iter().map(|(key, it)| (*key, it.id)).collect();
    let (mut sids, mut metrics) = (Vec::new(), HashMap::new());
    for Subnet { subnet_id, vertex_id, metric, segment_routing } in ted.subnets {
        let router = vertex_id.and_then(|key| ids.get(&key));
        let (Ok(prefix), Some(&router)) = (subnet_id.parse::<Ipv4Net>(), router) else { continue };
        metrics.insert((router, prefix.addr()), metric);
        let sid = segment_routing.filter(|sid| sid.algo == 0 && !sid.flags.has(LOCAL_VALUE));
        sids.extend(sid.map(|Sid { pref_sid: index, flags, .. }| {
            let last_hop = LastHop::of(flags.has(bits.no_php), flags.has(EXPLICIT_NULL));
            PrefixSid { prefix: prefix.trunc(), router, index, metric, last_hop }
        }));
    }
    let edges = ted.edges.into_iter().filter_map(|mut edge| {
        let (router, attributes) = (*ids.get(&edge.local_vertex_id?)?, edge.edge_attributes);
        let [address, remote] = [attributes.local_address, attributes.remote_address].map(known);
        address.or(remote)?;
        edge.segment_routing.sort_by_key(|sid| sid.flags.has(bits.backup));
        let sids = edge.segment_routing.iter().filter(|sid| !sid.flags.has(bits.ipv6));
        let rates = [attributes.max_link_bandwidth, attributes.max_resv_link_bandwidth];
        // After a flap, OSPF's edge may have lost its metric while its subnet has not.
        let of_subnet = || metrics.get(&(router, address?)).copied();
        let end = End {
            router,
            address,
            metric: edge.metric.filter(|metric| *metric > 0).or_else(of_subnet).unwrap_or(0),
            rate_bps: rates.into_iter().flatten().find_map(listing::rate),
            delay: attributes.delay.and_then(listing::delay),
            labels: sids.filter_map(|sid| sid.adj_sid).filter(|it| LABELS.contains(it)).collect(),
        };
        Some(listing::Edge { to: edge.remote_vertex_id, remote, end })
    });
    Ok(Listing { is_ospf, edges: edges.collect(), routers, sids, on_lans: Vec::new() })
}

/// Whether an edge has the metric 0. It is much quicker than reading it all.
pub(super) fn lacks_metrics(json: &str) -> bool {
    json.split("\"metric\":0,")
        .skip(1)
        .any(|rest| rest.trim_start().starts_with("\"edge-attributes\""))
}

fn known(address: Option<Ipv4Addr>) -> Option<Ipv4Addr> {
    address.filter(|it| !(it.is_unspecified() || it.is_multicast() || it.is_broadcast()))
}

fn router(vertex: Vertex) -> Option<(Key, Router)> {
    let capability = vertex.segment_routing.as_ref();
    let is_name =
        |it: &String| (1..=MAX_NAME).contains(&it.trim().len()) && !it.contains(char::is_control);
    let router = Router {
        id: known(vertex.router_id)?,
        name: vertex.name.filter(is_name),
        block: capability.and_then(|it| it.srgb_lower.zip(it.srgb_size)).filter(|it| it.1 > 0),
        max_depth: capability.and_then(|it| it.msd).filter(|depth| *depth > 0),
        is_overloaded: false,
    };
    Some((vertex.vertex_id, router))
}
