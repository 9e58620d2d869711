//! Four routers that run FRR's real daemons, and have no label in any file.
//!
//! ```text
//! near -- r1 ---- r2
//!         |        |
//!         r3 ==== r4 -- far
//! ```
//!
//! Router N has the id 10.255.0.N, the SID index N, and labels from 16000 + 1000 N. The two cables
//! from r3 to r4 each cost as much as the way round, so only an adjacency SID pins one. Under LDP
//! all cables cost the same.

use std::net::Ipv4Addr;
use std::path::PathBuf;

use mpls_te_lab::frr::{Frr, Link, Protocol, Settings};
use mpls_te_plan::quantity::rate;

use crate::igp::Release;
use crate::net::{Node, cable};
use crate::router::Router;

pub const NEAR: &str = "10.1.0.1";
pub const FAR: &str = "10.4.0.1";
/// The routers at each cable's ends, and its subnet's second byte. Router N's address there ends
/// in N, and its interface is `c` and that byte.
const CABLES: [(usize, usize, u8); 5] =
    [(1, 2, 12), (2, 4, 24), (1, 3, 13), (3, 4, 34), (3, 4, 35)];

pub struct Square {
    pub protocol: Protocol,
    /// r1 to r4.
    pub routers: Vec<Router>,
    pub frr: Vec<Frr>,
    pub near: Node,
    pub far: Node,
    folder: tempfile::TempDir,
}

fn cables_of(n: usize) -> impl Iterator<Item = u8> {
    CABLES.into_iter().filter(move |(a, b, _)| *a == n || *b == n).map(|(.., subnet)| subnet)
}

impl Drop for Square {
    fn drop(&mut self) {
        let (daemon, command) = match self.protocol {
            Protocol::Ospf => ("ospfd", "show ip ospf database router"),
            Protocol::Isis => ("isisd", "show isis database detail"),
            Protocol::Ldp => ("ldpd", "show mpls ldp binding"),
        };
        if let Some(frr) = self.frr.first().filter(|_| std::thread::panicking()) {
            let said = frr.run(daemon, &[command]).unwrap_or_else(|error| error.to_string());
            let lines = said.lines().filter(|line| !line.contains("Bytes/s"));
            eprintln!("--- {daemon} of r1\n{}", Vec::from_iter(lines).join("\n"));
        }
    }
}

impl Square {
    /// The agents are running, and FRR is not yet.
    pub fn new(protocol: Protocol) -> Self {
        let nodes = [1, 2, 3, 4].map(|n| Node::new(&format!("r{n}")));
        for (a, b, subnet) in CABLES {
            let (name, [at_a, at_b]) =
                (format!("c{subnet}"), [a, b].map(|n| format!("10.{subnet}.0.{n}/24")));
            cable((&nodes[a - 1], &name, &at_a), (&nodes[b - 1], &name, &at_b));
        }
        let [near, far] = [1, 4].map(|n| {
            let host = Node::new("host");
            let addresses = [1, 254].map(|last| format!("10.{n}.0.{last}/24"));
            cable((&host, "eth0", &addresses[0]), (&nodes[n - 1], "lan", &addresses[1]));
            host.sh(&format!("ip route add default via 10.{n}.0.254"));
            host
        });
        let (routers, frr, folder) = (Vec::new(), Vec::new(), tempfile::tempdir().unwrap());
        let mut square = Self { protocol, routers, frr, near, far, folder };
        for (n, node) in (1..).zip(&nodes) {
            node.sh(&format!("ip addr add 10.255.0.{n}/32 dev lo"));
            node.sysctl("ipv4/ip_forward", 1);
            square.routers.push(Router::start(node, &square.config(n)));
        }
        square
    }

    pub fn sockets(&self, n: usize) -> PathBuf {
        self.folder.path().join(format!("r{n}"))
    }

    /// The IGP knows nothing of the hosts' subnets, so only the tunnels join them.
    pub fn config(&self, n: usize) -> String {
        let (protocol, sockets) = (serde_json::json!(self.protocol), self.sockets(n));
        let mut text = format!(
            "version = 1\naddress = \"10.{n}.0.254\"\n[frr]\nprotocol = {protocol}\nsockets = {sockets:?}\n"
        );
        text.extend(
            cables_of(n).map(|it| format!("[[interface]]\nname = \"c{it}\"\nrole = \"core\"\n")),
        );
        if let 1 | 4 = n {
            let other = 5 - n;
            let is_adaptive = (self.protocol, n) == (Protocol::Isis, 4);
            let policy = if is_adaptive { "adaptive" } else { "weighted" };
            text += &format!(
                "[[interface]]\nname = \"lan\"\nrole = \"edge\"\n[[tunnel]]\nname = \"t\"\n\
                 prefixes = [\"10.{other}.0.0/24\"]\npolicy = \"{policy}\"\nto = \"10.255.0.{other}\"\n\
                 down_after = 10\nhold_down = \"200ms\"\n"
            );
        }
        text
    }

    /// r1 asks for explicit null, r4 for no popping, and the others for neither. The cable from r2
    /// to r4 has 80 Mbit/s, and the other one of r2 has 100 and a delay of 500 µs.
    pub fn start_frr(&mut self, release: Release) {
        for (n, router) in (1..).zip(&self.routers) {
            let id = Ipv4Addr::new(10, 255, 0, n as u8);
            let mut settings = Settings::new(self.protocol, &format!("r{n}"), id, n as u32);
            settings.package = Some(release.package());
            settings.block += 1000 * n as u32;
            settings.sid_option = ["explicit-null", "", "", "no-php-flag"][n - 1];
            settings.links.extend(cables_of(n).map(|subnet| {
                let mut link = Link::new(&format!("c{subnet}"));
                match subnet {
                    12 => (link.rate, link.delay) = (rate("100Mbit").ok(), 500_000),
                    24 => link.rate = rate("80Mbit").ok(),
                    34 | 35 if self.protocol != Protocol::Ldp => link.metric = 30,
                    _ => {}
                }
                link
            }));
            self.frr.push(Frr::start(router.node.name(), &self.sockets(n), settings).unwrap());
        }
    }
}
