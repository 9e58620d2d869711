//! Two routers with an edge and a core link of each of several kinds of device.
//!
//! ```text
//! a host for each kind = router 1 = a link of each kind = router 2 = a host for each kind
//! 10.1.N.1                          10.10.N.0/24                     10.2.N.1
//! ```
//!
//! Each router has one tunnel, for everything. The outer packets of the core links go between
//! addresses in 192.0.2.0/24, over a core interface named `under`, where that tunnel would take them.

mod batch;
mod kinds;
mod made_by_ioctl;

use nix::sys::signal::Signal;
use serde_json::json;

use self::batch::Batch;
pub use self::kinds::Kind;
use self::kinds::{End, Keeper, Link};
pub(crate) use self::made_by_ioctl::Relay;
pub use self::made_by_ioctl::tun;
use crate::net::Node;
use crate::router::Router;
use crate::traffic::{Stream, transfer};
use crate::wait;

/// The bytes of each transfer: enough for segmentation offload to come into play.
const BULK: usize = 60_000;

/// How an LSP crosses a core link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    Labels(Kind),
    Udp(Kind),
}

impl Way {
    pub fn interface(self) -> String {
        let (Self::Labels(kind) | Self::Udp(kind)) = self;
        kind.named("wan")
    }

    pub fn lsp(self) -> String {
        match self {
            Self::Labels(kind) => kind.named("mpls"),
            Self::Udp(kind) => kind.named("udp"),
        }
    }
}

pub struct Devices {
    pub routers: [Router; 2],
    /// For each kind of edge, the host of each site.
    pub hosts: Vec<[Node; 2]>,
    edges: Vec<Kind>,
    cores: Vec<Kind>,
    /// Lines to add to each router's file, and to its tunnel.
    pub more: [String; 2],
    pub tunnel: &'static str,
    _keepers: Vec<Keeper>,
}

/// The addresses of the host behind an edge. Site 0 is router 1's.
pub fn host_addresses(site: usize, edge: usize) -> [String; 2] {
    [format!("10.{}.{edge}.1", site + 1), format!("fd0{}:{edge}::1", site + 1)]
}

/// A router's `address`, which is that of its first edge.
pub fn router_address(site: usize) -> String {
    format!("10.{}.0.254", site + 1)
}

/// The address to which the far end of a core link sends its outer packets.
pub fn outer_address(site: usize, core: usize) -> String {
    format!("192.0.2.{}", 10 * core + site + 1)
}

impl Devices {
    /// `vrf` names the interfaces of each router that are in the VRF `red`.
    pub fn new(edges: &[Kind], cores: &[Kind], vrf: [&[String]; 2]) -> Self {
        let nodes = ["one", "two"].map(Node::new);
        let hosts: Vec<_> = edges.iter().map(|_| ["host"; 2].map(Node::new)).collect();
        let (mut making, mut links) = (Batch::default(), Vec::new());
        let mut addressing: Vec<(&Node, String)> = Vec::new();
        making.cable((&nodes[0], "under"), (&nodes[1], "under"));
        for (n, kind) in cores.iter().copied().enumerate() {
            let name = kind.named("wan");
            let ends = [0, 1].map(|site| {
                let (node, outer) = (&nodes[site], outer_address(site, n));
                making.add(node, &format!("addr add {outer} dev lo"));
                addressing.push((node, format!("addr add 10.10.{n}.{}/24 dev {name}", site + 1)));
                End { node: node.clone(), outer }
            });
            links.push(Link { kind, name, id: 100 + n, ends });
        }
        for (site, router) in (1..).zip(&nodes) {
            making.add(router, &format!("addr add 172.16.0.{site}/24 dev under"));
            making.add(router, &format!("route add 192.0.2.0/24 via 172.16.0.{}", 3 - site));
            for (n, kind) in edges.iter().copied().enumerate() {
                let (host, name, under) =
                    (&hosts[n][site - 1], kind.named("lan"), format!("under{n}"));
                making.cable((router, &under), (host, &under));
                let ends = [(router, 254, "fe"), (host, 1, "1")].map(|(node, v4, v6)| {
                    making.add(node, &format!("addr add 172.17.{n}.{v4}/24 dev {under}"));
                    addressing.push((node, format!("addr add 10.{site}.{n}.{v4}/24 dev {name}")));
                    addressing.push((node, format!("addr add fd0{site}:{n}::{v6}/64 dev {name}")));
                    End { node: node.clone(), outer: format!("172.17.{n}.{v4}") }
                });
                addressing.push((host, format!("route add default via 10.{site}.{n}.254")));
                addressing.push((host, format!("route add default via fd0{site}:{n}::fe")));
                links.push(Link { kind, name, id: 1 + n, ends });
            }
        }
        links.iter().for_each(|link| link.begin(&mut making));
        making.run();

        let mut batch = Batch::default();
        let keepers = links.iter().flat_map(|link| link.finish(&mut batch)).collect();
        for (node, members) in nodes.iter().zip(vrf).filter(|(_, members)| !members.is_empty()) {
            batch.add(node, "link add red up type vrf table 1007");
            members.iter().for_each(|it| batch.add(node, &format!("link set {it} master red")));
        }
        addressing.iter().for_each(|(node, line)| batch.add(node, line));
        batch.run();
        // Then the kernel carries nothing into a tunnel.
        nodes.iter().for_each(|node| node.sysctl("ipv4/ip_forward", 0));
        Self {
            routers: nodes.each_ref().map(|node| Router::new(node, "")),
            hosts,
            edges: edges.into(),
            cores: cores.into(),
            more: Default::default(),
            tunnel: "",
            _keepers: keepers,
        }
    }

    /// A router's file, with these lines for its tunnel's LSPs.
    pub fn config_with(&self, site: usize, lsps: &str) -> String {
        let mut text = format!("version = 1\naddress = \"{}\"\n", router_address(site));
        text += "[[interface]]\nname = \"under\"\nrole = \"core\"\n";
        for kind in &self.edges {
            text += &format!("[[interface]]\nname = \"{}\"\nrole = \"edge\"\n", kind.named("lan"));
        }
        for kind in &self.cores {
            text += &format!(
                "[[interface]]\nname = \"{}\"\nrole = \"core\"\nrate = \"10Mbit\"\nudp_peers = [\"10.10.0.0/16\"]\n",
                kind.named("wan")
            );
        }
        text + &format!(
            "{}[[label]]\nin = 101\n[[tunnel]]\nname = \"all\"\nprefixes = [\"0.0.0.0/0\", \"::/0\"]\n\
             policy = \"weighted\"\nenforce = \"off\"\n{}\n{lsps}",
            self.more[site], self.tunnel
        )
    }

    pub fn config(&self, site: usize, ways: &[Way]) -> String {
        let lsp = |way: &Way| {
            let n = self.cores.iter().position(|it| it.named("wan") == way.interface()).unwrap();
            format!(
                "[[tunnel.lsp]]\nname = \"{}\"\nvia = \"10.10.{n}.{}\"\nlabels = [101]\n{}",
                way.lsp(),
                2 - site,
                if let Way::Udp(_) = way { "encap = \"udp\"\n" } else { "" }
            )
        };
        self.config_with(site, &ways.iter().map(lsp).collect::<String>())
    }

    /// Starts or changes both routers, so that they have just these LSPs, and waits for those.
    pub fn use_only(&mut self, ways: &[Way]) {
        for site in 0..2 {
            let (config, router) = (self.config(site, ways), &mut self.routers[site]);
            if router.agent.is_some() {
                router.apply(&config);
            } else {
                router.write_config(&config);
                router.spawn();
            }
        }
        self.routers.iter_mut().for_each(Router::wait_until_ready);
        self.routers.iter().for_each(|router| router.wait_for_states(&vec!["up"; ways.len()]));
    }

    /// TCP over both versions of IP, between the hosts of one kind of edge, must ride the tunnels.
    pub fn assert_carried(&self, edge: usize) {
        let carried = || self.routers.each_ref().map(|it| it.counts("bytes").iter().sum::<u64>());
        let (before, hosts) = (carried(), &self.hosts[edge]);
        for (from, to) in [(0, 1), (1, 0)] {
            for address in host_addresses(to, edge) {
                transfer(&hosts[from], &hosts[to], &address, BULK);
            }
        }
        for (before, after) in before.into_iter().zip(carried()) {
            assert!(after - before > 2 * BULK as u64, "{:?}", self.edges[edge]);
        }
        for host in hosts {
            assert_eq!(host.counter("TcpInCsumErrors"), 0, "{:?}", self.edges[edge]);
        }
    }

    /// `ping`, `trace` and `explain` must tell of the only LSP, and its link's queues be in use.
    pub fn assert_seen(&self, way: Way) {
        let (router, lsp, interface) = (&self.routers[0], way.lsp(), way.interface());
        router.run(&["ping", "all", &lsp, "-c", "1", "--timeout", "20s"]);
        let trace = router.json(&["trace", "all", &lsp, "--timeout", "20s"]);
        let first = &trace["hops"][0];
        assert_eq!(json!([first["address"], first["labels"]]), json!([router_address(1), [101]]));
        let explained = router.json(&["explain", "10.1.0.1", "10.2.0.1"]);
        assert_eq!(explained["lsps"][0]["interface"], interface.as_str());
        let classes = router.node.sh(&format!("tc -s class show dev {interface}"));
        let sent = |class: &str| -> usize {
            let rest = classes.split_once(&format!("class htb 4d54:{class} ")).unwrap().1;
            rest.split_once("Sent ").unwrap().1.split(' ').next().unwrap().parse().unwrap()
        };
        assert!(sent("10") > 0 && sent("11") > 2 * BULK, "{interface}:\n{classes}");
    }

    /// `doctor` must find no error, and know each next hop.
    pub fn assert_healthy(&self) {
        for router in &self.routers {
            let report = router.run(&["doctor"]);
            assert!(!report.contains("is not known") && !report.contains("is gone"), "{report}");
        }
    }

    /// With flows on every LSP and every edge, both agents are killed and started, and no packet is lost.
    pub fn assert_lossless_restart(&mut self, per_second: u64) {
        let stream = |(edge, [near, far]): (usize, &[Node; 2])| {
            Stream::start(near, far, &host_addresses(1, edge)[0], 32, per_second, 200)
        };
        let before = self.routers[0].counts("packets");
        let streams: Vec<_> = self.hosts.iter().enumerate().map(stream).collect();
        wait("every LSP carries a flow", || {
            self.routers[0].counts("packets").iter().zip(&before).all(|(now, then)| now > then)
        });
        for router in &mut self.routers {
            router.stop(Signal::SIGKILL);
            router.spawn();
        }
        self.routers.iter_mut().for_each(Router::wait_until_ready);
        streams.into_iter().for_each(Stream::assert_perfect);
    }

    /// Each link but the last fails at its far end, and all flows must go on over the others.
    pub fn assert_failover(&self, ways: &[Way], per_second: u64) {
        let ([near, far], [address, _]) = (&self.hosts[0], host_addresses(1, 0));
        let stream = Stream::start(near, far, &address, 32, per_second, 200);
        let last = ways.last().unwrap().interface();
        let failing = ways.iter().map(|way| way.interface()).filter(|name| *name != last);
        let mut batch = Batch::default();
        // IPsec goes on decrypting for an xfrm interface that is down, so the link beneath fails too.
        for name in failing.chain(["under".into()]) {
            batch.add(&self.routers[1].node, &format!("link set {name} down"));
        }
        batch.run();
        wait("only the last link's LSPs are up", || {
            let lsps = self.routers[0].lsps();
            lsps.iter()
                .zip(ways)
                .all(|(lsp, way)| (lsp["state"] == "up") == (way.interface() == last))
        });
        stream.advance(3);
    }
}
