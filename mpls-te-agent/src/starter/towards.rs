//! A working configuration for one end of a pair of routers that any IP network joins.

use std::collections::HashSet;
use std::net::IpAddr;

use anyhow::{Result, ensure};
use ipnet::IpNet;
use mpls_te_common::MAX_LSPS;
use mpls_te_common::tables::Encap;

use super::lans::Lans;
use super::links::{self, HEADING, PRECEDENCE, quoted};
use super::uplinks::{self, Path, Routing};
use crate::linux::inventory::{Inventory, Link};
use crate::linux::netlink::Netlink;

/// Both ends count from here, so neither need know what the other has chosen.
const FIRST_LABEL: usize = 101;

/// A configuration, and the guesses in it that its owner should check.
#[non_exhaustive]
pub struct Draft {
    pub text: String,
    pub warnings: Vec<String>,
}

/// A tunnel for `prefixes` to the router at `peers`, in UDP, with an LSP for each uplink that has
/// a route there. `address` is the one of this host's that the far end's tunnel back will carry.
pub fn starter_towards(
    peers: &[IpAddr],
    prefixes: &[IpNet],
    address: Option<IpAddr>,
) -> Result<String> {
    draft_towards(peers, prefixes, address, &[]).map(|draft| draft.text)
}

/// The same. `sources` are the addresses by which the far end knows this host.
pub fn draft_towards(
    peers: &[IpAddr],
    prefixes: &[IpNet],
    address: Option<IpAddr>,
    sources: &[IpAddr],
) -> Result<Draft> {
    let mut netlink = Netlink::open()?;
    let inventory = Inventory::read(&mut netlink)?;
    check(&inventory, peers, prefixes)?;
    let (mut routing, links) =
        (Routing::read(netlink, &inventory, peers)?, links::usable(&inventory));
    let mut paths = uplinks::pair(&routing.paths(&links, peers)?);
    ensure!(
        paths.len() <= MAX_LSPS,
        "the uplinks and peers need {} LSPs, past the limit of {MAX_LSPS} in a tunnel",
        paths.len()
    );
    let mut warnings = choose_sources(&mut paths, sources)?;
    let is_core = |link: &&Link| paths.iter().any(|path| path.uplink.index == link.index);
    let cores: Vec<&Link> = links.iter().copied().filter(is_core).collect();
    let lans = Lans { inventory: &inventory, cores: &cores, uplinks: &routing.uplinks() };
    let candidates =
        address.map_or_else(|| lans.addresses(prefixes), |it| Ok(vec![lans.find(it)?]))?;
    let own = candidates[0];
    if candidates.len() > 1 {
        warnings.push(format!(
            "the router's address is the first of {}: if the far end's --prefix does not hold it, \
             give another as --address",
            lans.list(&candidates)
        ));
    }

    let mut text = String::from(HEADING);
    text += "# Probes return to this address, so it must be in a `--prefix` of the far end.\n";
    text += &format!("address = \"{}\"\n{PRECEDENCE}", own.local);
    for link in links.iter().filter(|link| lans.is_candidate(link, own)) {
        text += &match lans.objection(link).filter(|_| link.index != own.ifindex) {
            Some(why) => format!("\n# {} is left alone, since {why}.\n", quoted(&link.name)),
            None => links::table(&inventory, link) + "role = \"edge\"\n",
        };
    }
    for link in &cores {
        text += &(links::table(&inventory, link) + "role = \"core\"\n");
        text += "# rate = \"50Mbit\"    # what it can send, if you know\n";
    }
    text += &tunnel(prefixes, &paths);
    // The far end has no more LSPs than this, however its routes pair the same addresses.
    text += "\n# The far end's LSPs end here.\n";
    for label in (FIRST_LABEL..).take((cores.len() + peers.len() - 1).min(MAX_LSPS)) {
        text += &format!("[[label]]\nin = {label}\n");
    }
    Ok(Draft { text, warnings })
}

/// Puts each of `chosen` first among its uplink's sources. Returns a warning for each other uplink
/// that has several, since the far end accepts only the one that it was given.
fn choose_sources(paths: &mut [Path<'_>], chosen: &[IpAddr]) -> Result<Vec<String>> {
    for source in chosen {
        ensure!(
            paths.iter().any(|path| path.sources.contains(source)),
            "{source} is not a lasting address of an uplink that leads to a peer"
        );
    }
    let mut warnings = Vec::new();
    for Path { uplink, sources, .. } in paths {
        sources.sort_by_key(|source| !chosen.contains(source));
        if let [first, second, ..] = sources[..]
            && !chosen.contains(&first)
        {
            warnings.push(format!(
                "{} sends from {first}: if the far end's --peer is another of its addresses, such \
                 as {second}, give that as --source",
                uplink.name
            ));
        }
    }
    warnings.sort();
    warnings.dedup();
    Ok(warnings)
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

fn tunnel(prefixes: &[IpNet], paths: &[Path<'_>]) -> String {
    let prefixes: Vec<_> = prefixes.iter().map(|net| format!("\"{net}\"")).collect();
    let mut text = format!(
        "\n[[tunnel]]\nname = \"to-peer\"\nprefixes = [{}]\npolicy = \"adaptive\"\n",
        prefixes.join(", ")
    );
    text += "\n# With the same port both ways, a stateful firewall takes each end's packets for replies.\n";
    text +=
        "# Without `dscp`, outer packets copy the inner DSCP, some values of which providers drop.";
    for (index, Path { uplink, peer, sources }) in paths.iter().enumerate() {
        // No interface's name has a slash.
        let name = match paths[..index].iter().filter(|it| it.uplink.index == uplink.index).count()
        {
            0 => uplink.name.clone(),
            earlier => format!("{}/{}", uplink.name, earlier + 1),
        };
        text += &format!(
            "\n[[tunnel.lsp]]\nname = {}\nencap = \"udp\"\nvia = \"{peer}\"\ninterface = {}\n",
            quoted(&name),
            quoted(&uplink.name)
        );
        if let [source, _, ..] = sources[..] {
            text += &format!("source = \"{source}\"\n");
        }
        text += &format!("source_port = {}\ndscp = 0\n", Encap::UDP_PORT);
        text += &format!("labels = [{}]\n", FIRST_LABEL + index);
    }
    text
}
