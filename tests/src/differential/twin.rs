//! One of the two networks, and the packets that are tried on it.
//!
//! ```text
//! near -- ingress -- core -- egress -- far
//!            |                  |
//!          world               side
//! ```

use std::collections::BTreeSet;
use std::io::Read;
use std::net::UdpSocket;
use std::time::{Duration, Instant};

use socket2::{Domain, Socket, Type};

use super::Setup;
use crate::diamond::{Diamond, Options};
use crate::frames::{self, Ip, Macs};
use crate::net::{Node, cable};
use crate::traffic::frame_socket;

/// By IP version. The last of each has no route, and the one before it is behind the uplink.
pub(super) const SOURCES: [[&str; 4]; 2] = [
    ["10.1.0.1", "10.1.0.130", "10.3.0.9", "10.66.0.1"],
    ["fd01::1", "fd01::8001", "fd03::9", "fd66::1"],
];
/// The last of each is in no tunnel.
const DESTINATIONS: [[&str; 5]; 2] = [
    ["10.2.0.1", "10.9.1.1", "10.9.1.200", "10.9.128.1", "10.70.0.1"],
    ["fd02::1", "fd09:0:0:1::1", "fd09:0:0:1::c8", "fd09:0:0:8000::1", "fd70::1"],
];
pub(super) const PORTS: [u16; 2] = [4000, 5000];
const TUNNELLED: [&str; 4] = ["10.2.0.0/24", "10.9.0.0/16", "fd02::/64", "fd09::/48"];
/// The MAC that a neighbour entry is given in place of the true one.
pub(super) const FALSE_MAC: [u8; 6] = [2, 0, 0, 0, 0, 0x66];
const MAGIC: &[u8] = b"differential";
/// After this long with no arrival, a round is over. One that ends early is only tried again.
const QUIET: Duration = Duration::from_millis(15);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Arrival {
    packet: u8,
    pub place: &'static str,
    has_false_mac: bool,
    /// The whole IP packet, less the number of its round. Empty if a router took it in.
    bytes: Vec<u8>,
}

impl std::fmt::Display for Arrival {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (source, destination, port) = packets().nth(self.packet.into()).unwrap();
        let (place, mac) = (self.place, if self.has_false_mac { ", to the false MAC" } else { "" });
        write!(
            f,
            "{source} > {destination} port {port} at {place}{mac}: {:02x?}",
            &self.bytes[..self.bytes.len().min(12)]
        )
    }
}

fn packets() -> impl Iterator<Item = (&'static str, &'static str, u16)> {
    let pairs = SOURCES.into_iter().zip(DESTINATIONS).flat_map(|(sources, destinations)| {
        sources.into_iter().flat_map(move |source| destinations.map(|to| (source, to)))
    });
    pairs.flat_map(|(source, destination)| PORTS.map(|port| (source, destination, port)))
}

pub(super) struct Twin {
    net: Diamond,
    _others: [Node; 2],
    wire: Socket,
    macs: Macs,
    /// Where packets may arrive: whole frames at the hosts, and datagrams at the routers.
    taps: Vec<(&'static str, Socket, bool)>,
    round: u16,
}

impl Twin {
    pub(super) fn of_kernel() -> Self {
        let twin = Self::new(Options::default());
        for (net, via) in
            TUNNELLED.into_iter().zip(["10.11.0.2", "10.11.0.2", "fd11::2", "fd11::2"])
        {
            twin.net.ingress.node.sh(&format!("ip route add {net} via {via} metric 1"));
        }
        twin.net
            .egress
            .node
            .sh("ip route add 10.1.0.0/24 via 10.21.0.2; ip route add fd01::/64 via fd21::2");
        twin
    }

    pub(super) fn of_ours(setup: Setup) -> Self {
        let firewall = if setup == Setup::Firewall { "forwarding = \"kernel\"" } else { "" };
        let top = format!("precedence = \"longest-prefix\"\n{firewall}");
        let edge = if setup == Setup::Xdp { "hook = \"xdp\"" } else { "" };
        let mut twin = Self::new(Options { top: &top, edge, ..Options::default() });
        let net = &mut twin.net;
        let config = net
            .ingress
            .config()
            .replace("[\"10.2.0.0/24\", \"fd02::/64\"]", &format!("{TUNNELLED:?}"));
        net.ingress.write_config(&(config + "[[interface]]\nname = \"uplink\"\nrole = \"core\"\n"));
        net.start();
        if setup == Setup::Xdp {
            net.keep_order();
        }
        twin
    }

    fn new(options: Options<'_>) -> Self {
        let net = Diamond::unstarted(Options { paths: 1, ..options });
        let [world, side] = ["world", "side"].map(Node::new);
        let (ingress, core, egress) = (&net.ingress.node, &net.cores[0].node, &net.egress.node);
        cable(
            (ingress, "uplink", "10.3.0.254/24 fd03::fe/64"),
            (&world, "eth0", "10.3.0.1/24 fd03::1/64"),
        );
        cable(
            (egress, "side", "10.4.0.254/24 fd04::fe/64"),
            (&side, "eth0", "10.4.0.1/24 fd04::1/64"),
        );
        for router in [ingress, core, egress] {
            router.sysctl("ipv4/ip_forward", 1);
            router.sysctl("ipv6/conf/all/forwarding", 1);
            router.sh("echo 0 | tee /proc/sys/net/ipv4/conf/*/rp_filter");
        }
        for router in [ingress, egress] {
            router.sh("nft 'add table inet wall; add chain inet wall through { type filter hook forward priority 0; }'");
        }
        core.sh("ip route add default via 10.21.0.1; ip route add default via fd21::1");
        egress.sh("ip route add 10.9.0.0/16 via 10.2.0.1 metric 500; ip route add fd09::/48 via fd02::1 metric 500");

        let mut taps = Vec::new();
        for (place, host) in [("far", &net.far), ("world", &world), ("side", &side)] {
            let all = i32::from((libc::ETH_P_ALL as u16).to_be()).into();
            taps.push((
                place,
                host.run(|| Socket::new(Domain::PACKET, Type::RAW, Some(all)).unwrap()),
                true,
            ));
        }
        for (place, router) in [("ingress", ingress), ("egress", egress)] {
            let bind = |port| router.run(|| UdpSocket::bind(("::", port)).unwrap());
            taps.extend(PORTS.map(|port| (place, bind(port).into(), false)));
        }
        taps.iter().for_each(|(_, socket, _)| socket.set_nonblocking(true).unwrap());
        let (wire, macs) =
            (frame_socket(&net.near, "eth0"), [ingress.mac("lan"), net.near.mac("eth0")]);
        Self { net, _others: [world, side], wire, macs, taps, round: 0 }
    }

    pub(super) fn router(&self, is_ingress: bool) -> &Node {
        if is_ingress { &self.net.ingress.node } else { &self.net.egress.node }
    }

    pub(super) fn tunnelled(&self) -> u64 {
        self.net.ingress.counts("packets")[0]
    }

    /// Sends every packet once, and says where each arrived.
    pub(super) fn try_all(&mut self) -> BTreeSet<Arrival> {
        self.round = self.round.wrapping_add(1);
        // The round is followed by its complement, so that the checksum does not show it.
        let stamp = [MAGIC, &self.round.to_be_bytes(), &(!self.round).to_be_bytes()].concat();
        for ((source, destination, port), number) in packets().zip(0u8..) {
            let ip = Ip::udp(source, destination, [9, port], &[&stamp[..], &[number]].concat());
            self.wire.send(&frames::frame(self.macs, &[], &ip)).unwrap();
        }
        let (mut arrivals, mut last_at, mut buffer) = (BTreeSet::new(), Instant::now(), [0; 2048]);
        while last_at.elapsed() < QUIET {
            std::thread::sleep(QUIET / 5);
            for (place, socket, is_frame) in &mut self.taps {
                while let Ok(len) = socket.read(&mut buffer) {
                    let Some((&packet, rest)) = buffer[..len].split_last() else { continue };
                    let Some(front) = rest.strip_suffix(&stamp[..]) else { continue };
                    let bytes = front.get(14..).filter(|_| *is_frame).unwrap_or_default();
                    // An ICMP error that quotes the packet is longer.
                    if matches!(bytes.len(), 0 | 28 | 48) {
                        let has_false_mac = front.starts_with(&FALSE_MAC);
                        arrivals.insert(Arrival {
                            packet,
                            place,
                            has_false_mac,
                            bytes: bytes.into(),
                        });
                        last_at = Instant::now();
                    }
                }
            }
        }
        arrivals
    }
}
