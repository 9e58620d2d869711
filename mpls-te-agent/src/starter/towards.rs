//! A working configuration for one end of a pair of routers that any IP network joins.

use std::collections::HashSet;
use std::net::IpAddr;

use anyhow::{Context, Result, bail, ensure};
use ipnet::IpNet;
use mpls_te_common::MAX_LSPS;

use super::links::{self, HEADING, PRECEDENCE, quoted};
use super::uplinks::{self, Way};
use crate::linux::fib;
use crate::linux::inventory::{Address, Inventory, Link};
use crate::linux::netlink::Netlink;

/// Both ends count from here, so neither need know what the other has chosen.
const FIRST_LABEL: usize = 101;

/// A tunnel for `prefixes` to the router at `peers`, in UDP, with an LSP for each uplink that has
/// a route there. `address` is the one of this host's that the far end's tunnel back will carry.
pub fn starter_towards(
    peers: &[IpAddr],
    prefixes: &[IpNet],
    address: Option<IpAddr>,
) -> Result<String> {
    let mut netlink = Netlink::open()?;
    let inventory = Inventory::read(&mut netlink)?;
    check(&inventory, peers, prefixes)?;
    let leads_there = |route: &fib::Route| peers.iter().any(|peer| route.net.contains(peer));
    let routes = fib::routes(&mut netlink, leads_there).context("cannot read the routes")?;
    let links = links::usable(&inventory);
    let ways = uplinks::pair(&uplinks::ways(&inventory, &links, &routes, peers));
    if let Some(peer) = peers.iter().find(|peer| ways.iter().all(|way| way.peer != **peer)) {
        bail!("this host has no route to the peer {peer}: bring up an uplink that has one");
    }
    ensure!(
        ways.len() <= MAX_LSPS,
        "the uplinks and peers need {} LSPs, past the limit of {MAX_LSPS} in a tunnel",
        ways.len()
    );
    let (cores, others): (Vec<&Link>, Vec<&Link>) =
        links.iter().partition(|link| ways.iter().any(|way| way.uplink.index == link.index));
    let own = own_address(&inventory, &cores, prefixes, address)?;

    let mut text = String::from(HEADING);
    text += "# Probes return to this address, so it must be in a `--prefix` of the far end.\n";
    text += &format!("address = \"{}\"\n{PRECEDENCE}", own.local);
    for link in others.into_iter().filter(|link| is_lan(&inventory, link, own)) {
        text += &(links::table(&inventory, link) + "role = \"edge\"\n");
    }
    for link in &cores {
        text += &(links::table(&inventory, link) + "role = \"core\"\n");
        text += "# rate = \"50Mbit\"    # what it can send, if you know\n";
    }
    text += &tunnel(prefixes, &ways);
    // The far end has no more LSPs than this, however its routes pair the same addresses.
    text += "\n# The far end's LSPs end here.\n";
    for label in (FIRST_LABEL..).take((cores.len() + peers.len() - 1).min(MAX_LSPS)) {
        text += &format!("[[label]]\nin = {label}\n");
    }
    Ok(text)
}

fn check(inventory: &Inventory, peers: &[IpAddr], prefixes: &[IpNet]) -> Result<()> {
    ensure!(!peers.is_empty() && !prefixes.is_empty(), "a tunnel needs a peer and a prefix");
    for (index, peer) in peers.iter().enumerate() {
        let is_local = match peer {
            IpAddr::V4(peer) => peer.is_broadcast(),
            IpAddr::V6(peer) => peer.is_unicast_link_local() || peer.to_ipv4_mapped().is_some(),
        };
        ensure!(
            !(is_local || peer.is_unspecified() || peer.is_multicast() || peer.is_loopback()),
            "no route can lead to the peer {peer}: give the address of the far router's uplink"
        );
        ensure!(
            !inventory.has_address(*peer),
            "the peer {peer} is this host: give the address of the far router's uplink"
        );
        ensure!(!peers[..index].contains(peer), "the peer {peer} is given twice");
    }
    let mut seen = HashSet::new();
    for prefix in prefixes {
        let net = prefix.trunc();
        ensure!(net == *prefix, "the prefix {prefix} has bits set past its length: give {net}");
        ensure!(seen.insert(net), "the prefix {prefix} is given twice");
        ensure!(
            inventory.addresses.iter().all(|own| own.subnet != net || !net.contains(&own.local)),
            "the prefix {prefix} is a network of this host: give one that is behind the far router"
        );
    }
    Ok(())
}

/// An uplink's address will not do, since the far end keeps those out of its tunnel.
fn own_address<'a>(
    inventory: &'a Inventory,
    cores: &[&Link],
    prefixes: &[IpNet],
    chosen: Option<IpAddr>,
) -> Result<&'a Address> {
    if let Some(address) = chosen {
        let own = inventory.addresses.iter().find(|own| own.local == address);
        return own.with_context(|| format!("this host does not have the address {address}"));
    }
    let inner = inventory
        .addresses
        .iter()
        .filter(|own| own.is_global && cores.iter().all(|core| core.index != own.ifindex));
    let rank = |own: &&Address| {
        let link = inventory.numbered(own.ifindex);
        (
            prefixes.iter().all(|net| net.addr().is_ipv4() != own.local.is_ipv4()),
            link.is_none_or(|link| !link.is_up),
            link.is_none_or(|link| !link.is_ethernet),
        )
    };
    inner.min_by_key(rank).context(
        "this host has no address but its uplinks': add one for the tunnel to carry, as with \
         `ip address add 10.1.0.254/32 dev lo`, and give that as the far end's --prefix",
    )
}

/// Whether hosts lie behind a link, in the same VRF as the router's address.
fn is_lan(inventory: &Inventory, link: &Link, address: &Address) -> bool {
    inventory.vrf_of(link.index) == inventory.vrf_of(address.ifindex)
        && inventory.addresses.iter().any(|own| own.is_global && own.ifindex == link.index)
}

fn tunnel(prefixes: &[IpNet], ways: &[Way<'_>]) -> String {
    let prefixes: Vec<_> = prefixes.iter().map(|net| format!("\"{net}\"")).collect();
    let mut text = format!(
        "\n[[tunnel]]\nname = \"to-peer\"\nprefixes = [{}]\npolicy = \"adaptive\"\n",
        prefixes.join(", ")
    );
    for (index, Way { uplink, peer, source }) in ways.iter().enumerate() {
        // No interface's name has a slash.
        let name = match ways[..index].iter().filter(|it| it.uplink.index == uplink.index).count() {
            0 => uplink.name.clone(),
            earlier => format!("{}/{}", uplink.name, earlier + 1),
        };
        text += &format!(
            "\n[[tunnel.lsp]]\nname = {}\nencap = \"udp\"\nvia = \"{peer}\"\ninterface = {}\n",
            quoted(&name),
            quoted(&uplink.name)
        );
        text.extend(source.map(|source| format!("source = \"{source}\"\n")));
        text += &format!("labels = [{}]\n", FIRST_LABEL + index);
    }
    text
}
