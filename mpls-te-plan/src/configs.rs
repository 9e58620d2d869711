//! Every router's configuration, from a plan that has its labels.

use std::collections::{BTreeSet, HashMap};
use std::fmt::Write;
use std::net::IpAddr;
use std::ops::Range;
use std::sync::Arc;

use ipnet::IpNet;

use crate::addressing::linux_name;
pub use crate::addressing::{link_address, site_address};
use crate::model::Topology;
use crate::network::Network;
use crate::plan::{Plan, Tunnel};
use crate::scheme::{AnyScheme, Scheme};

/// The edge interface of a node that names none.
pub const LAN: &str = "lan";
/// The policies that a tunnel may have.
pub const POLICIES: [&str; 8] = [
    "rer",
    "shortest-delay",
    "single",
    "weighted",
    "distribute",
    "split",
    "integrated",
    "partition",
];
/// The same, with those that came after the papers.
#[doc(hidden)]
pub fn all_policies() -> Vec<&'static str> {
    ["adaptive"].into_iter().chain(POLICIES).collect()
}
/// A share of 1, as a weight.
const FULL_WEIGHT: f64 = 10_000.0;

/// What a configuration says that the plan does not.
#[derive(Clone, Debug)]
pub struct Style {
    pub policy: String,
    /// More lines for every tunnel.
    pub tunnel_keys: String,
    pub is_fifo: bool,
    /// Name each LSP for its label, so that one name never stands for two paths.
    pub names_by_label: bool,
}

impl Style {
    pub fn new(policy: &str) -> Self {
        Self {
            policy: policy.into(),
            tunnel_keys: String::new(),
            is_fifo: false,
            names_by_label: false,
        }
    }

    pub fn of(scheme: Scheme) -> Self {
        Self::of_any(scheme.into())
    }

    pub fn of_any(scheme: AnyScheme) -> Self {
        let mut style = Self {
            is_fifo: !scheme.has_priority(),
            ..Self::new(&mpls_te_config::word(scheme.policy_name()))
        };
        if scheme.is_per_packet() {
            style.tunnel_keys += "granularity = \"packet\"\n";
        }
        if !scheme.has_rate_control() {
            style.tunnel_keys += "enforce = \"off\"\n";
        }
        style
    }

    /// Whether the policy uses all LSPs even at light load.
    pub fn spreads(&self) -> bool {
        !matches!(self.policy.as_str(), "adaptive" | "rer" | "shortest-delay" | "single")
    }

    fn admits_trunks(&self) -> bool {
        matches!(self.policy.as_str(), "distribute" | "split" | "integrated")
    }
}

fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

pub struct Writer<'a> {
    topology: &'a Topology,
    style: &'a Style,
    slugs: Vec<String>,
    /// As the topology calls them, and as Linux can.
    ports: Vec<String>,
    interfaces: Vec<String>,
    /// For each link that is an IP network, all those that start at its interface.
    uplinks: HashMap<usize, Arc<[usize]>>,
}

impl<'a> Writer<'a> {
    pub fn new(topology: &'a Topology, style: &'a Style) -> Self {
        let ports = topology.interfaces();
        let interfaces = ports.iter().map(|port| linux_name(port)).collect();
        Self {
            topology,
            style,
            slugs: topology.slugs(),
            ports,
            interfaces,
            uplinks: HashMap::new(),
        }
    }

    /// The same, for a network that may have links that are IP networks.
    #[doc(hidden)]
    pub fn of(network: &'a Network, style: &'a Style) -> Self {
        let mut writer = Self::new(&network.topology, style);
        let mut shared: HashMap<_, Vec<usize>> = HashMap::new();
        for (index, link) in
            network.topology.links.iter().enumerate().filter(|it| network.is_ip(it.0))
        {
            shared.entry((link.from, &writer.interfaces[index])).or_default().push(index);
        }
        for links in shared.into_values().map(Arc::<[usize]>::from) {
            writer.uplinks.extend(links.iter().map(|link| (*link, links.clone())));
        }
        writer
    }

    /// The name of a tunnel at its ingress.
    pub fn tunnel_name(&self, to: usize) -> String {
        format!("to-{}", self.slugs[to])
    }

    /// The text for each node: the tunnels of `steered`, and the labels of all of `switched`.
    /// An LSP may be in more than one of those.
    pub fn write(&self, steered: &Plan, switched: &[&Plan]) -> Vec<String> {
        self.write_some(0..self.slugs.len(), steered, switched)
    }

    /// The same for a few nodes, since all together may take gigabytes.
    #[doc(hidden)]
    pub fn write_some(
        &self,
        nodes: Range<usize>,
        steered: &Plan,
        switched: &[&Plan],
    ) -> Vec<String> {
        let mut texts: Vec<String> = nodes.clone().map(|node| self.head(node)).collect();
        let place = |node: usize| nodes.contains(&node).then(|| node - nodes.start);
        for (index, link) in self.topology.links.iter().enumerate() {
            if let Some(at) = place(link.from) {
                self.interface(&mut texts[at], index);
            }
        }
        for tunnels in steered.tunnels.chunk_by(|a, b| a.from == b.from) {
            let Some(text) = place(tunnels[0].from).map(|at| &mut texts[at]) else { continue };
            self.shared_links(text, tunnels);
            tunnels.iter().for_each(|tunnel| self.tunnel(text, tunnel));
        }
        let lsps = switched.iter().flat_map(|plan| &plan.tunnels).flat_map(|tunnel| &tunnel.lsps);
        let mut lsps: Vec<_> = lsps.map(|lsp| (lsp.label, &lsp.path)).collect();
        lsps.sort_unstable();
        lsps.dedup();
        let next_hops: Vec<String> =
            (0..self.interfaces.len()).map(|link| self.next_hop(link as u32)).collect();
        for (label, path) in lsps {
            for (hop, link) in path.iter().enumerate() {
                let Some(at) = place(self.topology.links[*link as usize].to) else { continue };
                let text = &mut texts[at];
                // Writing to a string cannot fail.
                let _ = match path.get(hop + 1) {
                    Some(next) => write!(
                        text,
                        "\n[[label]]\nin = {label}\nout = [{label}]\n{}",
                        next_hops[*next as usize]
                    ),
                    None => write!(text, "\n[[label]]\nin = {label}\n"),
                };
            }
        }
        texts
    }

    fn head(&self, node: usize) -> String {
        let (named, address) = (&self.topology.nodes[node], self.topology.address(node));
        let mut text = format!(
            "# {}, as planned by mpls-te.\nversion = 1\naddress = \"{address}\"\n",
            named.name
        );
        for name in named.edge_interfaces.as_deref().unwrap_or(&[LAN.into()]) {
            text += &format!("\n[[interface]]\nname = {}\nrole = \"edge\"\n", quoted(name));
        }
        text
    }

    /// That at the start of a link. An uplink that several share is written for the first.
    fn interface(&self, text: &mut String, index: usize) {
        let (links, uplink) = (&self.topology.links, self.uplinks.get(&index));
        let all = uplink.map_or(std::slice::from_ref(&index), |all| all);
        if all[0] != index {
            return;
        }
        let (interface, port) = (&self.interfaces[index], &self.ports[index]);
        let port = if port == interface {
            String::new()
        } else {
            format!(", on the port {}", quoted(port))
        };
        let far: Vec<&str> = all.iter().map(|link| self.slugs[links[*link].to].as_str()).collect();
        *text += &format!(
            "\n[[interface]]  # to {}{port}\nname = {}\nrole = \"core\"\n",
            far.join(", "),
            quoted(interface)
        );
        if uplink.is_some() {
            let peers: BTreeSet<IpNet> =
                all.iter().map(|link| self.topology.next_hop(*link as u32).into()).collect();
            let peers: Vec<String> = peers.iter().map(|peer| format!("\"{peer}\"")).collect();
            *text += &format!("udp_peers = [{}]\n", peers.join(", "));
        }
        if links[index].rate.0 != 0 && all.len() == 1 {
            *text += &format!("rate = \"{}\"\n", links[index].rate.exact());
            *text += if self.style.is_fifo { "queuing = \"fifo\"\n" } else { "" };
        }
    }

    fn next_hop(&self, link: u32) -> String {
        match self.topology.next_hop(link) {
            via if self.uplinks.contains_key(&(link as usize)) => format!(
                "encap = \"udp\"\nvia = \"{via}\"\ninterface = {}\nsource = \"{}\"\n",
                quoted(&self.interfaces[link as usize]),
                self.topology.next_hop(link ^ 1)
            ),
            IpAddr::V6(via) if via.is_unicast_link_local() => {
                format!(
                    "via = \"{via}\"\ninterface = {}\n",
                    quoted(&self.interfaces[link as usize])
                )
            }
            via => format!("via = \"{via}\"\n"),
        }
    }

    fn link_name(&self, link: u32) -> String {
        let end = |link: usize| {
            format!("{}/{}", self.slugs[self.topology.links[link].from], self.interfaces[link])
        };
        let link = link as usize;
        match self.uplinks.get(&link) {
            Some(all) if all.len() > 1 => quoted(&format!("{} to {}", end(link), end(link ^ 1))),
            _ => quoted(&end(link)),
        }
    }

    /// Trunks on LSPs that share a link must fit it together.
    fn shared_links(&self, text: &mut String, tunnels: &[Tunnel]) {
        let lsps =
            tunnels.iter().filter(|_| self.style.admits_trunks()).flat_map(|tunnel| &tunnel.lsps);
        for link in lsps.flat_map(|lsp| &lsp.path).collect::<BTreeSet<_>>() {
            let rate = self.topology.links[*link as usize].rate.exact();
            *text += &format!("\n[[link]]\nname = {}\nrate = \"{rate}\"\n", self.link_name(*link));
        }
    }

    /// All of a tunnel but its LSPs.
    #[doc(hidden)]
    pub fn tunnel_head(&self, to: usize) -> String {
        let Style { policy, tunnel_keys, .. } = self.style;
        let prefixes: Vec<String> =
            self.topology.prefixes(to).iter().map(|net| format!("\"{net}\"")).collect();
        format!(
            "\n[[tunnel]]\nname = \"{}\"\nprefixes = [{}]\npolicy = \"{policy}\"\n{tunnel_keys}",
            self.tunnel_name(to),
            prefixes.join(", ")
        )
    }

    fn tunnel(&self, text: &mut String, tunnel: &Tunnel) {
        let Style { policy, names_by_label, .. } = self.style;
        *text += &self.tunnel_head(tunnel.to);
        let is_split = tunnel.lsps.iter().filter(|lsp| lsp.share > 0.0).count() > 1;
        for (position, lsp) in tunnel.lsps.iter().enumerate() {
            let name = match position {
                _ if *names_by_label => format!("lsp-{}", lsp.label),
                0 => "primary".into(),
                1 => "secondary".into(),
                _ => format!("secondary-{position}"),
            };
            let hops = lsp
                .path
                .iter()
                .map(|link| self.slugs[self.topology.links[*link as usize].to].as_str());
            *text += &format!(
                "\n[[tunnel.lsp]]  # {}\nname = \"{name}\"\n{}labels = [{}]\npeak_rate = \"{}\"\n",
                hops.collect::<Vec<_>>().join(" > "),
                self.next_hop(lsp.path[0]),
                lsp.label,
                self.topology.bottleneck(&lsp.path).exact()
            );
            if is_split || (policy == "weighted" && tunnel.lsps.len() > 1) {
                *text += &format!("weight = {}\n", (lsp.share * FULL_WEIGHT).round());
            }
            if self.style.admits_trunks() {
                let links: Vec<String> =
                    lsp.path.iter().map(|link| self.link_name(*link)).collect();
                *text += &format!("links = [{}]\n", links.join(", "));
            }
        }
    }
}
