//! A lab that runs a topology: a router and a host for each node.

use std::net::{IpAddr, Ipv4Addr};

use anyhow::{Result, ensure};
use ipnet::IpNet;
use mpls_te_config::{Protocol, word};
use mpls_te_plan::addressing::uplink;
use mpls_te_plan::configs::{LAN, Style, Writer, link_address, site_address};
use mpls_te_plan::labels;
use mpls_te_plan::plan::{Plan, pairs};
use mpls_te_plan::source::printable;
use mpls_te_plan::topology::{Network, Topology};

use crate::blueprint::{Blueprint, Demand, Duty};
use crate::design::{Design, Route, Speaker, SpeakerLink};
use crate::record::LabName;

/// Each node takes two namespaces and an agent.
const MAX_NODES: usize = 64;

pub fn blueprint(topology: Topology, plan: Plan, style: &Style) -> Result<Blueprint> {
    design(topology.into(), plan, style).map(|design| design.blueprint)
}

/// The routers have the plan's labels in their files.
#[doc(hidden)]
pub fn design(mut network: Network, mut plan: Plan, style: &Style) -> Result<Design> {
    check_size(&network.topology)?;
    network.use_lab_addresses();
    labels::allocate(&mut plan, &network.topology, &[])?;
    let mut design = lay_out(&network, Writer::of(&network, style).write(&plan, &[&plan]))?;
    let demands = plan.tunnels.iter().map(|it| ((it.from, it.to), it.demand.0));
    design.blueprint.demands = between_hosts(&network.topology, demands);
    Ok(design)
}

/// The routers run FRR, and their files name only each tunnel's far end.
#[doc(hidden)]
pub fn with_frr(
    mut network: Network,
    protocol: Protocol,
    style: &Style,
    lab: &LabName,
) -> Result<Design> {
    check_size(&network.topology)?;
    if let Some(cable) = network.ip_cables.first() {
        let ends = printable(&network.topology.ends(2 * cable).join("-"));
        anyhow::bail!(
            "the link {ends} is an IP network, which FRR's labels cannot cross: leave out --frr"
        );
    }
    network.use_lab_addresses();
    let (topology, islands) = (&network.topology, islands(&network.topology));
    let (slugs, interfaces, writer) =
        (topology.slugs(), topology.interfaces(), Writer::of(&network, style));
    let id = |node: usize| Ipv4Addr::new(10, 255, 0, node as u8 + 1);
    let mut configs = writer.write(&Plan::default(), &[]);
    for (config, slug) in configs.iter_mut().zip(&slugs) {
        let sockets = lab.frr_folder(slug);
        *config += &format!("\n[frr]\nprotocol = \"{}\"\nsockets = {sockets:?}\n", word(protocol));
    }
    let mut pairs = pairs(topology);
    pairs.retain(|(from, to), _| from != to && islands[*from] == islands[*to]);
    for &(from, to) in pairs.keys() {
        configs[from] += &format!("{}to = \"{}\"\n", writer.tunnel_head(to), id(to));
    }

    let mut design = lay_out(&network, configs)?;
    design.blueprint.demands =
        between_hosts(topology, pairs.into_iter().map(|(ends, rate)| (ends, rate.0)));
    for node in 0..slugs.len() {
        let own = topology.links.iter().zip(0..).filter(|(link, _)| link.from == node);
        let links = own.map(|(link, index)| SpeakerLink {
            interface: interfaces[index as usize].clone(),
            metric: network.metric(index),
            rate_bps: link.rate.0,
            delay: link.delay,
        });
        let known = topology.links.iter().filter(|link| islands[link.from] == islands[node]);
        design.speakers.push(Speaker {
            node,
            protocol,
            id: id(node),
            links: links.collect(),
            edge: LAN.into(),
            known_cables: if protocol == Protocol::Ldp { 0 } else { known.count() / 2 },
        });
    }
    Ok(design)
}

fn check_size(topology: &Topology) -> Result<()> {
    let count = topology.nodes.len();
    ensure!(
        count <= MAX_NODES,
        "{count} nodes are past a lab's limit of {MAX_NODES}: try `mpls-te sim network`"
    );
    Ok(())
}

/// For each node, a number that it shares with those that it can reach.
fn islands(topology: &Topology) -> Vec<usize> {
    let mut islands: Vec<usize> = (0..topology.nodes.len()).collect();
    for link in &topology.links {
        let (kept, gone) = (islands[link.from], islands[link.to]);
        islands.iter_mut().filter(|it| **it == gone).for_each(|it| *it = kept);
    }
    islands
}

fn between_hosts(
    topology: &Topology,
    demands: impl Iterator<Item = ((usize, usize), u64)>,
) -> Vec<Demand> {
    let first = topology.nodes.len();
    let demand = |((from, to), rate_bps)| Demand { from: first + from, to: first + to, rate_bps };
    demands.map(demand).filter(|demand| demand.rate_bps > 0).collect()
}

/// The routers come first, then their hosts, and then the IP networks.
fn lay_out(network: &Network, configs: Vec<String>) -> Result<Design> {
    let topology = &network.topology;
    let (slugs, interfaces) = (topology.slugs(), topology.interfaces());
    let Design { mut blueprint, mut networks, mut routes, speakers, profiles } = Design::default();
    for (slug, config) in slugs.iter().zip(configs) {
        blueprint.add(slug, Duty::Router(config));
    }
    for (router, slug) in slugs.iter().enumerate() {
        let gateway = site_address(router);
        let IpAddr::V4(network) = gateway.network() else { continue };
        let address = IpAddr::V4(Ipv4Addr::from_bits(network.to_bits() + 1));
        let name = format!("host-{slug}");
        ensure!(
            !slugs.contains(&name),
            "the node {name} has the name of the host at {slug}: rename it"
        );
        let host = blueprint.add(name, Duty::Host { address, gateway: gateway.addr() });
        blueprint.connect(
            [(host, "eth0", IpNet::new(address, gateway.prefix_len())?), (router, LAN, gateway)],
            0,
        );
    }
    for (index, link) in topology.links.iter().enumerate().step_by(2) {
        let end =
            |link: usize, address| (topology.links[link].from, interfaces[link].as_str(), address);
        if !network.is_ip(index) {
            let ends = [index, index + 1].map(|link| end(link, link_address(link)));
            blueprint.connect(ends, link.delay);
            continue;
        }
        let name = format!("net-{}", index / 2 + 1);
        ensure!(!slugs.contains(&name), "the node {name} has the name of an IP network: rename it");
        let [own, gateway] = uplink(index).map(|net| IpAddr::from(net.addr()));
        let middle = blueprint.add(name, Duty::Host { address: gateway, gateway: own });
        networks.push(middle);
        for (link, interface, delay) in [(index, "eth0", link.delay), (index + 1, "eth1", 0)] {
            let ([own, gateway], [far, _]) = (uplink(link), uplink(link ^ 1));
            blueprint.connect([end(link, own.into()), (middle, interface, gateway.into())], delay);
            let node = topology.links[link].from;
            routes.push(Route { node, to: far.addr(), gateway: gateway.addr() });
        }
    }
    Ok(Design { blueprint, networks, routes, speakers, profiles })
}
