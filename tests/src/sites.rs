//! Two sites, joined by wires that know nothing of labels.
//!
//! ```text
//!                      = wire 1 =
//! near host -- ingress = wire 2 = egress -- far host
//! 10.1.0.1             =  ...   =           10.2.0.1
//! ```
//!
//! Each edge has one LSP on each wire, named after it.

use crate::diamond::FAR;
use crate::net::{Node, cable};
use crate::router::Router;
use crate::wait;
use crate::wire::{Profile, Quality, Wire, tbf};

/// Who spreads the flows over the wires.
#[derive(Clone, Copy, Debug)]
pub enum Edges<'a> {
    /// Our routers, with this `policy`.
    Policy(&'a str),
    /// The kernel's IP forwarding, with a hash of addresses and ports.
    Ecmp,
}

#[derive(Clone, Copy, Debug)]
pub struct Options<'a> {
    pub edges: Edges<'a>,
    pub wires: &'a [Quality],
    /// Each core interface's `rate`, as a multiple of its wire's first rate.
    pub declared: Option<f64>,
    /// All of a tunnel's LSPs have one label.
    pub same_label: bool,
    /// The pairs of sites that share the wires. All have the same addresses.
    pub pairs: usize,
    /// The hosts send as if through a real NIC, and the edges take their frames in XDP.
    pub xdp: bool,
    /// The links are made of the kernel's TBF, which has a rate and a FIFO but no delay.
    pub tbf: bool,
    /// Lines to add to each tunnel.
    pub tunnel: &'a str,
}

impl<'a> Options<'a> {
    pub fn new(edges: Edges<'a>, wires: &'a [Quality]) -> Self {
        Self {
            edges,
            wires,
            declared: Some(1.0),
            same_label: false,
            pairs: 1,
            xdp: false,
            tbf: false,
            tunnel: "",
        }
    }
}

pub struct Pair {
    pub near: Node,
    pub far: Node,
    /// The ingress and the egress, or none under ECMP.
    pub routers: Vec<Router>,
    pub edges: [Node; 2],
}

pub struct Sites {
    pub pairs: Vec<Pair>,
    /// There are none where the links are made of TBF.
    pub wires: Vec<Wire>,
    _bridges: Vec<Node>,
}

/// Site 1 is the ingress and site 2 the egress.
fn config(site: usize, policy: &str, options: Options<'_>, links: &[Profile]) -> String {
    let other = 3 - site;
    let label = |site: usize, wire: usize| 100 * site + if options.same_label { 0 } else { wire };
    let mut text = format!(
        "version = 1\naddress = \"10.{site}.0.254\"\n[[interface]]\nname = \"lan\"\nrole = \"edge\"\n"
    );
    if options.xdp {
        text += "hook = \"xdp\"\n";
    }
    for (wire, link) in (1..).zip(links) {
        text += &format!("[[interface]]\nname = \"wan{wire}\"\nrole = \"core\"\n");
        if let Some(multiple) = options.declared {
            let kbit = (link.0[site - 1].rate as f64 * multiple / 1e3).round();
            text += &format!("rate = \"{kbit}kbit\"\n");
        }
        if wire == 1 || !options.same_label {
            text += &format!("[[label]]\nin = {}\n", label(site, wire));
        }
    }
    text += &format!(
        "[[tunnel]]\nname = \"across\"\nprefixes = [\"10.{other}.0.0/24\"]\npolicy = \"{policy}\"\n{}\n",
        options.tunnel
    );
    for wire in 1..=links.len() {
        text += &format!(
            "[[tunnel.lsp]]\nname = \"wire{wire}\"\nvia = \"10.10.{wire}.{other}\"\nlabels = [{}]\n",
            label(other, wire)
        );
    }
    text
}

impl Pair {
    fn new(options: Options<'_>) -> Self {
        let [near, ingress, egress, far] = ["near", "ingress", "egress", "far"].map(Node::new);
        for (site, host, edge) in [(1, &near, &ingress), (2, &far, &egress)] {
            cable(
                (host, "eth0", &format!("10.{site}.0.1/24")),
                (edge, "lan", &format!("10.{site}.0.254/24")),
            );
            host.sh(&format!("ip route add default via 10.{site}.0.254"));
            if options.xdp {
                host.sh("ethtool -K eth0 tx off");
            }
            // One host stands for many, whose connections would learn nothing from each other.
            host.sysctl("ipv4/tcp_no_metrics_save", 1);
        }
        Self { near, far, routers: Vec::new(), edges: [ingress, egress] }
    }

    fn start(&mut self, options: Options<'_>, links: &[Profile]) {
        for (site, edge) in (1..).zip(&self.edges) {
            match options.edges {
                Edges::Policy(policy) => {
                    self.routers.push(Router::new(edge, &config(site, policy, options, links)));
                }
                Edges::Ecmp => spread_by_hash(site, edge, links.len()),
            }
        }
        self.routers.iter_mut().for_each(Router::spawn);
    }
}

fn spread_by_hash(site: usize, edge: &Node, wires: usize) {
    let other = 3 - site;
    edge.sysctl("ipv4/ip_forward", 1);
    edge.sysctl("ipv4/conf/all/rp_filter", 2);
    // Policy 1 would reuse the hash that a socket gives its packets, which crosses a veth and
    // changes at each timeout. These fields are the addresses, the protocol and the ports.
    edge.sysctl("ipv4/fib_multipath_hash_fields", "0x37");
    edge.sysctl("ipv4/fib_multipath_hash_policy", 3);
    let hops: String =
        (1..=wires).map(|wire| format!(" nexthop via 10.10.{wire}.{other}")).collect();
    edge.sh(&format!("ip route add 10.{other}.0.0/24{hops}"));
}

impl Sites {
    /// Waits until every LSP is up and the hosts reach each other.
    pub fn new(options: Options<'_>) -> Self {
        let links: Vec<Profile> = options.wires.iter().map(|quality| (*quality).into()).collect();
        Self::over(&links, options)
    }

    /// The same, with these links in place of `options.wires`.
    pub fn over(links: &[Profile], options: Options<'_>) -> Self {
        let mut pairs: Vec<Pair> = (0..options.pairs).map(|_| Pair::new(options)).collect();
        let mut bridges = Vec::new();
        let lay = |(wire, link): (usize, &Profile)| {
            let name = format!("wan{wire}");
            let addresses = [1, 2].map(|site| format!("10.10.{wire}.{site}/24"));
            let ends = pairs.iter().map(|pair| {
                [0, 1].map(|side| (&pair.edges[side], name.as_str(), addresses[side].as_str()))
            });
            let ends: Vec<_> = ends.collect();
            if options.tbf {
                bridges.extend(ends.into_iter().map(|ends| tbf::lay(link, ends)));
                return None;
            }
            Some(Wire::lay(link.clone(), &ends))
        };
        let wires: Vec<Wire> = (1..).zip(links).filter_map(lay).collect();
        pairs.iter_mut().for_each(|pair| pair.start(options, links));
        for pair in &mut pairs {
            pair.routers.iter_mut().for_each(Router::wait_until_ready);
            pair.routers.iter().for_each(|edge| edge.wait_for_states(&vec!["up"; links.len()]));
            wait("the hosts reach each other", || pair.near.can_ping(FAR));
        }
        Self { pairs, wires, _bridges: bridges }
    }

    pub fn routers(&self) -> impl Iterator<Item = &Router> {
        self.pairs.iter().flat_map(|pair| &pair.routers)
    }
}
