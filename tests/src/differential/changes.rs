//! What an operator might do to a router: routes, rules, filters and neighbours.

use mpls_te_plan::random::Random;

use super::Setup;
use super::twin::{FALSE_MAC, PORTS, SOURCES};

/// By IP version. The last three are longer than any tunnel's prefix that holds them.
const PREFIXES: [[&str; 7]; 2] = [
    [
        "0.0.0.0/0",
        "10.0.0.0/8",
        "10.9.0.0/16",
        "10.70.0.0/16",
        "10.9.0.0/17",
        "10.9.1.0/24",
        "10.9.1.128/25",
    ],
    [
        "::/0",
        "fd00::/8",
        "fd09::/48",
        "fd70::/16",
        "fd09::/49",
        "fd09:0:0:1::/64",
        "fd09:0:0:1::80/121",
    ],
];
/// By IP version: the ingress's gateways, and then the egress's.
const GATEWAYS: [[[(&str, &str); 2]; 2]; 2] = [
    [[("10.3.0.1", "uplink"), ("10.3.0.1", "uplink")], [("10.2.0.1", "lan"), ("10.4.0.1", "side")]],
    [[("fd03::1", "uplink"), ("fd03::1", "uplink")], [("fd02::1", "lan"), ("fd04::1", "side")]],
];

#[derive(Clone, Debug)]
pub(super) struct Change {
    pub is_ingress: bool,
    /// Two changes with one key cannot be in force together.
    pub key: String,
    pub make: String,
    pub undo: String,
}

fn pick<T: Clone>(random: &mut Random, among: &[T]) -> T {
    among[random.below(among.len())].clone()
}

pub(super) fn draw(random: &mut Random, setup: Setup, step: usize) -> Change {
    let (is_ingress, family) = (random.below(3) > 0, random.below(2));
    let ip = ["ip -4", "ip -6"][family];
    let (gateway, device) = pick(random, &GATEWAYS[family][usize::from(!is_ingress)]);
    let (net, source) = (pick(random, &PREFIXES[family]), pick(random, &SOURCES[family]));
    let (port, via) = (pick(random, &PORTS), format!("via {gateway} dev {device} onlink"));
    let route = |random: &mut Random, table: &str| {
        let (kind, hop) = pick(
            random,
            &[("", &*via), ("", &via), ("blackhole", ""), ("prohibit", ""), ("throw", "")],
        );
        format!("{kind} {net} {hop} metric 100 table {table}")
    };
    let pair = |make: String| (make.clone(), make.replace(" add ", " del "));

    let (key, (make, undo)) = match random.below(if setup == Setup::Firewall { 12 } else { 10 }) {
        0 | 1 => (net.to_owned(), pair(format!("{ip} route add {}", route(random, "main")))),
        2 => {
            let net = pick(random, &PREFIXES[family][4..]);
            (format!("local {net}"), pair(format!("{ip} route add local {net} dev lo")))
        }
        3..=6 => {
            let selectors = [
                format!("from {source}"),
                format!("not from {source}"),
                format!("to {}", pick(random, &PREFIXES[family])),
                format!("iif {}", if is_ingress { "lan" } else { "wan1" }),
                format!("ipproto udp dport {port}"),
                format!("from {source} dport {}-{}", port - 500, port + 500),
            ];
            // Each rule has a table of its own, and a place of its own in the order.
            let table = (1000 + step).to_string();
            let lookup = format!("lookup {table}");
            let others = ["lookup main", "lookup main suppress_prefixlength 8", "prohibit"];
            let action =
                pick(random, &[&lookup, &lookup, &lookup, others[0], others[1], others[2]]);
            let place = 1 + random.below(30_000);
            let rule = format!("pref {place} {} {action}", pick(random, &selectors));
            let script = format!("{ip} route add {}; {ip} rule add {rule}", route(random, &table));
            (format!("rule {place}"), pair(script))
        }
        7 => {
            let ports = pick(random, &[String::new(), format!("proto udp dport {port}")]);
            let policy =
                format!("src {source} dst {net} {ports} dir {}", pick(random, &["out", "fwd"]));
            let scripts = (
                format!("ip xfrm policy add {policy} action block"),
                format!("ip xfrm policy del {policy}"),
            );
            (policy, scripts)
        }
        8 if is_ingress => {
            let set = |value| format!("echo {value} > /proc/sys/net/ipv4/conf/lan/rp_filter");
            ("rp_filter".into(), (set(1 + random.below(2)), set(0)))
        }
        8 | 9 => {
            let mac = FALSE_MAC.map(|byte| format!("{byte:02x}")).join(":");
            let make =
                format!("ip neigh replace {gateway} dev {device} lladdr {mac} nud permanent");
            (gateway.into(), (make, format!("ip neigh del {gateway} dev {device}")))
        }
        _ => {
            let from = format!("{} saddr {source}", ["ip", "ip6"][family]);
            let selector = pick(random, &[from, format!("udp dport {port}")]);
            let make = format!("nft add rule inet wall through {selector} drop");
            ("firewall".into(), (make, "nft flush chain inet wall through".into()))
        }
    };
    Change { is_ingress, key: format!("{is_ingress} {key}"), make, undo }
}
