//! Any topology of routers that run FRR's real daemons, with every kind of link.
//!
//! Router N, counted from 1, has the id 10.255.0.N, the SID index N, and labels from
//! 16000 + 1000 N. Link K, counted from 0, is the interface `cK` at each of its routers.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;
use std::path::PathBuf;

use mpls_te_lab::frr::{self, Frr, Protocol, Settings};
use serde_json::Value;

use crate::devices::Relay;
use crate::net::{Node, cable};
use crate::router::{Router, number};

/// The prefix of the anycast SID, and its index.
pub const ANYCAST: (&str, u32) = ("10.254.0.1/32", 99);

/// A release of FRR, which `cargo xtask test` unpacks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Release {
    V8,
    V10,
}

impl Release {
    pub fn package(self) -> PathBuf {
        let variable = if self == Self::V8 { "MPLS_TE_FRR" } else { "MPLS_TE_FRR_10" };
        let folder = std::env::var_os(variable);
        folder.unwrap_or_else(|| panic!("{variable} is not set: run `cargo xtask test`")).into()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    PointToPoint,
    /// A bridge, with the protocol's default network type.
    Lan,
    /// Both ends borrow their router's id.
    Unnumbered,
    /// Each end has a /32 address, with the other's as its peer.
    Peer,
    /// Tun devices, which carry only IP.
    Tun,
}

#[derive(Clone, Debug)]
pub struct Link {
    pub kind: Kind,
    /// Each router on it, with the cost of leaving by it.
    pub ends: Vec<(usize, u32)>,
}

impl Link {
    pub fn new(kind: Kind, routers: &[usize], cost: u32) -> Self {
        Self { kind, ends: routers.iter().map(|router| (*router, cost)).collect() }
    }

    /// A router's address on this link, which has this index in its network.
    pub fn address(&self, index: usize, router: usize) -> Ipv4Addr {
        match self.kind {
            Kind::Unnumbered => id(router),
            _ => Ipv4Addr::new(10, 100, index as u8, router as u8),
        }
    }
}

/// A next hop's address and interface.
pub type NextHops = BTreeSet<(String, String)>;

pub struct Igp {
    pub protocol: Protocol,
    pub links: Vec<Link>,
    pub routers: Vec<Router>,
    pub frr: Vec<Frr>,
    _relays: Vec<Relay>,
    _switch: Node,
    _folder: tempfile::TempDir,
}

pub fn id(router: usize) -> Ipv4Addr {
    Ipv4Addr::new(10, 255, 0, router as u8)
}

fn wire(index: usize, link: &Link, nodes: &[Node], switch: &Node) -> Option<Relay> {
    let (name, routers) = (format!("c{index}"), Vec::from_iter(link.ends.iter().map(|it| it.0)));
    let (address, node) = (|n: usize| link.address(index, n), |n: usize| &nodes[n - 1]);
    if link.kind == Kind::Lan {
        switch.sh(&format!("ip link add name {name} up type bridge"));
        for n in routers {
            let port = format!("{name}r{n}");
            cable((node(n), &name, &format!("{}/24", address(n))), (switch, &port, ""));
            switch.sh(&format!("ip link set dev {port} master {name}"));
        }
        return None;
    }
    let [a, b] = routers[..] else { panic!("{link:?} must have two ends") };
    let relay = (link.kind == Kind::Tun).then(|| Relay::between([node(a), node(b)], &name));
    if relay.is_none() {
        cable((node(a), &name, ""), (node(b), &name, ""));
    }
    for (near, far) in [(a, b), (b, a)] {
        let own = match link.kind {
            Kind::Unnumbered => format!("{}/32", address(near)),
            Kind::Peer => format!("{} peer {}/32", address(near), address(far)),
            _ => format!("{}/24", address(near)),
        };
        node(near).sh(&format!("ip addr add {own} dev {name}; ip link set dev {name} up"));
    }
    relay
}

impl Igp {
    /// Starts FRR and an agent on every router. `customise` may change a router's node and FRR's
    /// settings, and returns the first and the last lines for its agent's file.
    pub fn start(
        (protocol, release): (Protocol, Release),
        links: Vec<Link>,
        mut customise: impl FnMut(usize, &Node, &mut Settings) -> [String; 2],
    ) -> Self {
        let count = links.iter().flat_map(|link| &link.ends).map(|end| end.0).max().unwrap();
        let nodes: Vec<Node> = (1..=count).map(|n| Node::new(&format!("r{n}"))).collect();
        let (switch, folder) = (Node::new("switch"), tempfile::tempdir().unwrap());
        let relays =
            links.iter().enumerate().filter_map(|(k, link)| wire(k, link, &nodes, &switch));
        let relays = relays.collect();
        let (mut frr, mut configs) = (Vec::new(), Vec::new());
        for (n, node) in (1..).zip(&nodes) {
            node.sh(&format!("ip addr add {}/32 dev lo", id(n)));
            node.sysctl("ipv4/ip_forward", 1);
            let mut settings = Settings::new(protocol, &format!("r{n}"), id(n), n as u32);
            (settings.block, settings.package) =
                (16_000 + 1000 * n as u32, Some(release.package()));
            let mut interfaces = String::new();
            for (index, link) in links.iter().enumerate() {
                let Some((_, cost)) = link.ends.iter().find(|end| end.0 == n) else { continue };
                let mut own = frr::Link::new(&format!("c{index}"));
                (own.metric, own.is_broadcast) = (*cost, link.kind == Kind::Lan);
                settings.links.push(own);
                interfaces += &format!("[[interface]]\nname = \"c{index}\"\nrole = \"core\"\n");
            }
            let [first, last] = customise(n, node, &mut settings);
            let (name, sockets) = (serde_json::json!(protocol), folder.path().join(n.to_string()));
            configs.push(format!(
                "version = 1\n{first}\n[frr]\nprotocol = {name}\nsockets = {sockets:?}\n{interfaces}{last}"
            ));
            frr.push(Frr::start(node.name(), &sockets, settings).unwrap());
        }
        let routers =
            nodes.iter().zip(&configs).map(|(node, it)| Router::start(node, it)).collect();
        Self { protocol, links, routers, frr, _relays: relays, _switch: switch, _folder: folder }
    }

    /// The metric that drains a link.
    pub fn max_cost(protocol: Protocol) -> u32 {
        if protocol == Protocol::Isis { 16_777_214 } else { 65_535 }
    }

    /// Changes the cost with which a router leaves by a link.
    pub fn set_cost(&mut self, link: usize, router: usize, cost: u32) {
        self.links[link].ends.iter_mut().find(|end| end.0 == router).unwrap().1 = cost;
        let (daemon, line) = match self.protocol {
            Protocol::Isis => ("isisd", format!("isis metric {cost}")),
            _ => ("ospfd", format!("ip ospf cost {cost}")),
        };
        self.frr[router - 1].configure(daemon, &[&format!("interface c{link}"), &line]).unwrap();
    }

    /// Drains a router or restores it: by the overload bit, or under OSPF as a stub router.
    pub fn set_drained(&self, router: usize, is_drained: bool) {
        let (daemon, section, line) = match self.protocol {
            Protocol::Isis => ("isisd", "router isis 1", "set-overload-bit"),
            _ => ("ospfd", "router ospf", "max-metric router-lsa administrative"),
        };
        let line = format!("{}{line}", if is_drained { "" } else { "no " });
        self.frr[router - 1].configure(daemon, &[section, &line]).unwrap();
    }

    /// Returns the cost and the next hops of each prefix, as a router's IGP has computed them.
    pub fn frr_routes(&self, router: usize) -> BTreeMap<String, (u64, NextHops)> {
        let (frr, mut routes) = (&self.frr[router - 1], BTreeMap::<_, (u64, NextHops)>::new());
        if self.protocol == Protocol::Isis {
            let (text, mut prefix) = (frr.run("isisd", &["show isis route"]).unwrap(), "");
            for line in text.split_once("IPv4 routing table").unwrap_or_default().1.lines() {
                let (interface, address) = match Vec::from_iter(line.split_whitespace())[..] {
                    [net, cost, interface, address, ..] if net.contains('/') => {
                        prefix = net;
                        routes.entry(net.into()).or_default().0 = cost.parse().unwrap();
                        (interface, address)
                    }
                    [interface, address, ..] if interface.starts_with('c') => (interface, address),
                    _ => continue,
                };
                routes.get_mut(prefix).unwrap().1.insert((address.into(), interface.into()));
            }
            return routes;
        }
        let json = frr.run("ospfd", &["show ip ospf route json"]).unwrap();
        let json: Value = serde_json::from_str(&json).unwrap_or_default();
        for (prefix, route) in
            json.as_object().into_iter().flatten().filter(|it| it.0.contains('/'))
        {
            let hops = next_hops(&route["nexthops"], ["ip", "via"]);
            routes.insert(prefix.clone(), (number(&route["cost"]), hops));
        }
        routes
    }

    /// Returns the next hops of each SID index in a router's label table.
    pub fn our_routes(&self, router: usize) -> BTreeMap<u64, NextHops> {
        let labels = self.routers[router - 1].json(&["labels"]);
        let entry = |label: &Value| {
            let index = number(&label["in"]).checked_sub(16_000 + 1000 * router as u64)?;
            Some((index, next_hops(&label["branches"], ["via", "interface"])))
        };
        labels["labels"].as_array().unwrap().iter().filter_map(entry).collect()
    }
}

fn next_hops(list: &Value, keys: [&str; 2]) -> NextHops {
    let hop = |it: &Value| keys.map(|key| it[key].as_str().unwrap_or_default().to_owned()).into();
    list.as_array().into_iter().flatten().map(hop).collect()
}
