//! Two sites with two uplinks each, and between them kernel routers that know only IP.
//!
//! ```text
//!            wan1            link1             wan1
//! host -- a ====== provider ======= provider ====== b -- host
//!            wan2            link2             wan2
//! ```
//!
//! Site S has the hosts 10.S.0.1 and fd0S::1. Its uplink U has 198.18.SU.2 and fd18:SU::2. The
//! providers hash over their two links by addresses and ports.

use crate::net::{Node, cable};
use crate::router::Router;

pub struct Internet {
    pub hosts: [Node; 2],
    pub edges: [Node; 2],
    pub providers: [Node; 2],
}

/// The address of a site's uplink. Both count from 1.
pub fn uplink(site: usize, uplink: usize, is_v6: bool) -> String {
    if is_v6 { format!("fd18:{site}{uplink}::2") } else { format!("198.18.{site}{uplink}.2") }
}

/// What a site's file says, beside what is the same in all.
#[derive(Clone, Copy)]
pub struct Setup<'a> {
    /// Of the outer headers.
    pub is_v6: bool,
    /// The uplink of each LSP, at both its ends.
    pub lsps: &'a [usize],
    pub edge: &'a str,
    pub core: &'a str,
    pub tunnel: &'a str,
    pub lsp: &'a str,
}

impl Default for Setup<'_> {
    fn default() -> Self {
        Self { is_v6: false, lsps: &[1, 2], edge: "", core: "", tunnel: "", lsp: "" }
    }
}

impl Setup<'_> {
    pub fn config(&self, site: usize) -> String {
        let (Self { edge, core, tunnel, lsp, .. }, other) = (self, 3 - site);
        let mut text = format!(
            "version = 1\naddress = \"10.{site}.0.254\"\n\
             [[interface]]\nname = \"lan\"\nrole = \"edge\"\n{edge}\n\
             [[interface]]\nname = \"wan1\"\nrole = \"core\"\n{core}\n\
             [[interface]]\nname = \"wan2\"\nrole = \"core\"\n{core}\n\
             [[tunnel]]\nname = \"across\"\n\
             prefixes = [\"10.{other}.0.0/24\", \"fd0{other}::/64\"]\n{tunnel}\n"
        );
        for (number, wan) in (101..).zip(self.lsps) {
            text += &format!(
                "[[tunnel.lsp]]\nname = \"l{number}\"\nencap = \"udp\"\nvia = \"{}\"\n\
                 interface = \"wan{wan}\"\nlabels = [{number}]\n{lsp}\n",
                uplink(other, *wan, self.is_v6)
            );
        }
        text + &(101..)
            .take(self.lsps.len())
            .map(|it| format!("[[label]]\nin = {it}\n"))
            .collect::<String>()
    }
}

impl Internet {
    pub fn build() -> Self {
        let [hosts, edges, providers] =
            ["host", "edge", "provider"].map(|role| [role; 2].map(Node::new));
        for link in 1..=2 {
            let name = format!("link{link}");
            let [a, b] = [1, 2].map(|end| format!("198.19.{link}.{end}/24 fd19:{link}::{end}/64"));
            cable((&providers[0], &name, &a), (&providers[1], &name, &b));
        }
        for (site, other) in [(1, 2), (2, 1)] {
            let [host, edge, provider] = [&hosts, &edges, &providers].map(|it| &it[site - 1]);
            cable(
                (host, "eth0", &format!("10.{site}.0.1/24 fd0{site}::1/64")),
                (edge, "lan", &format!("10.{site}.0.254/24 fd0{site}::fe/64")),
            );
            host.sh(&format!(
                "ip route add default via 10.{site}.0.254; ip route add default via fd0{site}::fe"
            ));
            for wan in 1..=2 {
                let name = format!("wan{wan}");
                let [theirs, ours] = [1, 2]
                    .map(|end| format!("198.18.{site}{wan}.{end}/24 fd18:{site}{wan}::{end}/64"));
                cable((edge, &name, &ours), (provider, &name, &theirs));
                edge.sh(&format!(
                    "ip route add default via 198.18.{site}{wan}.1 metric {wan}
                     ip route add default via fd18:{site}{wan}::1 metric {wan}"
                ));
            }
            provider.sysctl("ipv4/ip_forward", 1);
            provider.sysctl("ipv6/conf/all/forwarding", 1);
            provider.sysctl("ipv4/fib_multipath_hash_fields", "0x37");
            provider.sysctl("ipv4/fib_multipath_hash_policy", 3);
            provider.sh(&format!(
                "ip route add 198.18.0.0/16 nexthop via 198.19.1.{other} nexthop via 198.19.2.{other}
                 ip route add fd18::/16 nexthop via fd19:1::{other} nexthop via fd19:2::{other}"
            ));
        }
        Self { hosts, edges, providers }
    }

    /// Waits until every LSP is up.
    pub fn start(&self, setup: Setup<'_>) -> [Router; 2] {
        let mut routers =
            [1, 2].map(|site| Router::new(&self.edges[site - 1], &setup.config(site)));
        routers.iter_mut().for_each(Router::spawn);
        routers.iter_mut().for_each(Router::wait_until_ready);
        routers.iter().for_each(|it| it.wait_for_states(&vec!["up"; setup.lsps.len()]));
        routers
    }

    /// Has the first provider treat what it forwards by these rules of nftables, and no others.
    pub fn meddle(&self, rules: &str) {
        self.providers[0].sh(&format!(
            "nft -f - <<'END'\nflush ruleset\ntable inet t {{\nchain c {{\n\
             type filter hook forward priority 0\n{rules}\n}}\n}}\nEND"
        ));
    }
}
