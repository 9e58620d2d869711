//! Which interfaces face the hosts that a tunnel serves, and the router's address among them.

use std::net::IpAddr;

use anyhow::{Context, Result, bail};
use ipnet::IpNet;

use crate::linux::inventory::{Address, Inventory, Link};

/// How the devices of container engines and hypervisors are named.
const GUEST_PREFIXES: [&str; 15] = [
    "docker", "podman", "cni", "virbr", "lxcbr", "lxdbr", "incusbr", "vboxnet", "vmnet", "flannel",
    "cali", "cilium", "kube-", "weave", "nerdctl",
];

/// Whether containers or virtual machines lie behind a link. Their manager's NAT and firewall
/// rules must go on seeing their traffic, which an edge would take past netfilter.
pub(super) fn has_guests(inventory: &Inventory, link: &Link) -> bool {
    let is_docker_network = (link.name.strip_prefix("br-"))
        .is_some_and(|id| id.len() == 12 && id.bytes().all(|it| it.is_ascii_hexdigit()));
    let is_guest_port = |port: &Link| port.kind == "tun" || port.name.starts_with("veth");
    let mut ports = inventory.links.iter().filter(|port| port.controller == Some(link.index));
    GUEST_PREFIXES.iter().any(|prefix| link.name.starts_with(prefix))
        || is_docker_network
        || link.kind == "bridge" && ports.all(is_guest_port)
}

pub(super) struct Lans<'a> {
    pub inventory: &'a Inventory,
    /// The interfaces that the LSPs leave by.
    pub cores: &'a [&'a Link],
    /// The indices of the interfaces that have a default route.
    pub uplinks: &'a [u32],
}

impl<'a> Lans<'a> {
    fn is_core(&self, ifindex: u32) -> bool {
        self.cores.iter().any(|core| core.index == ifindex)
    }

    /// Why an interface is not taken for a LAN unless `--address` is on it.
    pub(super) fn objection(&self, link: &Link) -> Option<&'static str> {
        if has_guests(self.inventory, link) {
            Some("it serves containers or virtual machines")
        } else if link.is_vpn() && !link.is_ethernet {
            Some("it is a VPN")
        } else {
            self.uplinks.contains(&link.index).then_some("it has a default route")
        }
    }

    /// The addresses that could be the router's, the likeliest first. A core interface's will not
    /// do, since the far end keeps those out of its tunnel.
    pub(super) fn addresses(&self, prefixes: &[IpNet]) -> Result<Vec<&'a Address>> {
        let link = |own: &Address| self.inventory.numbered(own.ifindex);
        let inner = self.inventory.addresses.iter();
        let inner =
            inner.filter(|it| it.is_global && !it.is_transient && !self.is_core(it.ifindex));
        let (mut likely, doubtful): (Vec<_>, Vec<_>) =
            inner.partition(|own| link(own).and_then(|it| self.objection(it)).is_none());
        let rank = |own: &&Address| {
            (
                prefixes.iter().all(|net| net.addr().is_ipv4() != own.local.is_ipv4()),
                link(own).is_none_or(|link| !link.is_up),
                link(own).is_none_or(|link| !link.is_ethernet),
            )
        };
        let best = likely.iter().map(rank).min();
        likely.retain(|own| Some(rank(own)) == best);
        const NEW: &str = "add one for the tunnel to carry, as with `ip address add 10.1.0.254/32 \
                           dev lo`, and give that as the far end's --prefix";
        match (&likely[..], &doubtful[..]) {
            ([], []) => bail!("this host has no address but its uplinks': {NEW}"),
            ([], _) => bail!(
                "no interface of this host looks like a LAN: if the far end's --prefix holds one of \
                 {}, give it as --address; if not, {NEW}",
                self.list(&doubtful)
            ),
            _ => Ok(likely),
        }
    }

    pub(super) fn find(&self, address: IpAddr) -> Result<&'a Address> {
        let own = self.inventory.addresses.iter().find(|own| own.local == address);
        own.with_context(|| format!("this host does not have the address {address}"))
    }

    /// Like `10.1.0.254 (lan), 172.17.0.1 (docker0)`.
    pub(super) fn list(&self, addresses: &[&Address]) -> String {
        let describe = |own: &&Address| {
            let name = self.inventory.numbered(own.ifindex).map_or("", |link| &link.name);
            format!("{} ({name})", own.local)
        };
        addresses.iter().map(describe).collect::<Vec<_>>().join(", ")
    }

    /// Whether a link that is no core has an address, in the same VRF as the router's.
    pub(super) fn is_candidate(&self, link: &Link, address: &Address) -> bool {
        let inventory = self.inventory;
        !self.is_core(link.index)
            && inventory.vrf_of(link.index) == inventory.vrf_of(address.ifindex)
            && inventory.addresses.iter().any(|own| own.is_global && own.ifindex == link.index)
    }
}
