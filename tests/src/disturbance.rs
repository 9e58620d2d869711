//! What other tools do to a host, for the soak. Traffic must return soon after each.

use std::time::Duration;

use crate::diamond::{Diamond, FAR, FAR6, NEAR};
use crate::traffic::Stream;

/// No flow may be silent for longer.
pub const LONGEST_OUTAGE: Duration = Duration::from_secs(2);
const FLOWS: usize = 6;
/// Each flow's packets in a second.
const RATE: u64 = 50;

/// Each is a name and a script for an edge router. There `$wan` is a core link, `$hop` its next
/// hop, `$own` the router's address and `$device` our own.
pub const ALL: [(&str, &str); 12] = [
    ("flush routes", "ip route flush proto static; ip -6 route flush proto static"),
    ("renew the address", "printf 'addr %s %s/24 dev lan\\n' del $own add $own | ip -batch -"),
    ("set our device down", "ip link set $device down"),
    ("delete our device", "ip link del $device"),
    (
        "reload sysctls",
        "cd /proc/sys/net; echo 1 > ipv4/ip_forward; echo 0 | tee ipv4/ip_forward ipv6/conf/all/forwarding",
    ),
    ("tighten rp_filter", "echo 1 | tee /proc/sys/net/ipv4/conf/*/rp_filter"),
    ("remove filters", "for link in lan $wan $device; do tc qdisc del dev $link clsact; done"),
    ("remove XDP", "ip link set $wan xdp off"),
    ("turn offloads on", "ethtool -K $wan tx on tso on"),
    ("flush neighbours", "ip neigh flush all"),
    ("outdate a next hop", "ip neigh replace $hop dev $wan lladdr 02:00:00:00:66:01 nud reachable"),
    (
        "add a shaper",
        "tc qdisc add dev $wan root tbf rate 1gbit burst 1m limit 1m; sleep 0.1; tc qdisc del dev $wan root",
    ),
];

/// Disturbs the ingress (site 1) or the egress (site 2) on one path, under IPv4 and IPv6 traffic
/// both ways and the routers' own. Returns the longest silence of any flow.
pub fn inflict(net: &Diamond, script: &str, site: usize, path: usize) -> Duration {
    let (near, far, ingress, egress) = (&net.near, &net.far, &net.ingress.node, &net.egress.node);
    let ways = [
        (near, far, FAR),
        (near, far, FAR6),
        (far, near, NEAR),
        (far, near, "fd01::1"),
        (ingress, far, FAR),
        (egress, near, NEAR),
    ];
    let streams = ways.map(|(from, to, address)| {
        Stream::start(from, to, address, FLOWS, FLOWS as u64 * RATE, 200)
    });
    let advance = |more| streams.iter().for_each(|stream| stream.advance(more));
    advance(2);
    let router = if site == 1 { &net.ingress } else { &net.egress };
    let device = router.slow_path();
    router.node.sh(&format!(
        "wan=wan{path}; hop=10.{site}{path}.0.2; own=10.{site}.0.254; device={device}; {script}"
    ));
    // Long enough for a dead LSP to be noticed.
    streams[0].advance(RATE / 2);
    for edge in [&net.ingress, &net.egress] {
        edge.wait_for_states(&vec!["up"; net.cores.len()]);
    }
    advance(2);
    let tallies = streams.iter().flat_map(Stream::tallies);
    tallies.map(|tally| tally.longest_gap).max().unwrap()
}
