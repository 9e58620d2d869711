//! A lab that runs a plan: a router and a host for each node of a topology.

use std::net::{IpAddr, Ipv4Addr};

use anyhow::{Result, ensure};
use ipnet::IpNet;
use mpls_te_plan::configs::{LAN, Style, Writer, link_address, site_address};
use mpls_te_plan::labels;
use mpls_te_plan::plan::Plan;
use mpls_te_plan::topology::Topology;

use crate::blueprint::{Blueprint, Demand, Duty};

/// Each node takes two namespaces and an agent.
const MAX_NODES: usize = 64;

pub fn blueprint(mut topology: Topology, mut plan: Plan, style: &Style) -> Result<Blueprint> {
    let count = topology.nodes.len();
    ensure!(
        count <= MAX_NODES,
        "{count} nodes are past a lab's limit of {MAX_NODES}: try `mpls-te sim network`"
    );
    topology.forget_addresses();
    labels::allocate(&mut plan, &topology, &[])?;
    let (slugs, interfaces) = (topology.slugs(), topology.interfaces());
    let mut blueprint = Blueprint::default();
    for (slug, config) in slugs.iter().zip(Writer::new(&topology, style).write(&plan, &[&plan])) {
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
        let end = |link: usize| {
            (topology.links[link].from, interfaces[link].as_str(), link_address(link))
        };
        blueprint.connect([end(index), end(index + 1)], link.delay);
    }
    let demands = plan.tunnels.iter().filter(|tunnel| tunnel.demand.0 > 0);
    blueprint.demands = demands
        .map(|it| Demand { from: count + it.from, to: count + it.to, rate_bps: it.demand.0 })
        .collect();
    Ok(blueprint)
}
