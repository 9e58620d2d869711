//! Making a blueprint's interfaces, addresses and routes.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::os::fd::AsRawFd;

use anyhow::{Context, Result};
use mpls_te_agent::plumbing::{Netlink, finish_checksums};
use nix::net::if_::if_nametoindex;
use rtnetlink::packet_route::RouteNetlinkMessage as Message;
use rtnetlink::packet_route::address::{AddressAttribute, AddressFlags};
use rtnetlink::packet_route::link::{InfoData, InfoKind, InfoVeth};
use rtnetlink::{
    AddressMessageBuilder, LinkMessageBuilder, LinkUnspec, LinkVeth, RouteMessageBuilder,
};

use crate::blueprint::{Duty, End};
use crate::delay::{Wire, delay_only};
use crate::design::Design;
use crate::namespace::Namespace;

/// Core links have room for eight labels above a full-size packet.
const CORE_MTU: u32 = 1532;
const HOST_MTU: u32 = 1500;

/// Returns the cables that need a delay line. Their far ends are in `wires`.
pub(crate) fn build(
    design: &Design,
    namespaces: &[Namespace],
    wires: &Namespace,
) -> Result<Vec<Wire>> {
    wires.run(|| sysctl("ipv6/conf/default/disable_ipv6", "1"))?;
    let (blueprint, mut delayed) = (&design.blueprint, Vec::new());
    for (index, cable) in blueprint.cables.iter().enumerate() {
        let is_core =
            cable.ends.iter().all(|end| matches!(blueprint.nodes[end.node].duty, Duty::Router(_)));
        let mtu = if is_core { CORE_MTU } else { HOST_MTU };
        let [a, b] =
            cable.ends.each_ref().map(|end| (&namespaces[end.node], end.interface.as_str()));
        let profile = design.profiles.iter().find(|(cable, _)| *cable == index).map(|it| &it.1);
        if cable.delay == 0 && profile.is_none() {
            pair(a, b, mtu)?;
            continue;
        }
        let interfaces = [format!("w{index}a"), format!("w{index}b")];
        for (end, name) in [a, b].into_iter().zip(&interfaces) {
            pair(end, (wires, name), mtu)?;
            // A delay line copies the bytes, and would lose what the kernel has left undone.
            end.0.run(|| Ok(finish_checksums(end.1)?))?;
            wires.run(|| set_up(&mut Netlink::open()?, name))?;
        }
        delayed.push(Wire {
            interfaces,
            profile: profile.cloned().unwrap_or_else(|| delay_only(cable.delay)),
        });
    }
    for (index, (node, namespace)) in blueprint.nodes.iter().zip(namespaces).enumerate() {
        namespace
            .run(|| configure(design, index))
            .with_context(|| format!("cannot set up the node {}", node.name))?;
    }
    Ok(delayed)
}

fn pair(
    (here, name): (&Namespace, &str),
    (there, peer): (&Namespace, &str),
    mtu: u32,
) -> Result<()> {
    let peer =
        LinkUnspec::new_with_name(peer).mtu(mtu).setns_by_fd(there.file().as_raw_fd()).build();
    let veth =
        LinkMessageBuilder::<LinkVeth>::new_with_info_kind(InfoKind::Veth).name(name).mtu(mtu);
    let veth = veth.set_info_data(InfoData::Veth(InfoVeth::Peer(peer))).build();
    here.run(|| Ok(Netlink::open()?.create(Message::NewLink(veth))?))
        .with_context(|| format!("cannot make the veth {name}"))
}

fn set_up(netlink: &mut Netlink, name: &str) -> Result<()> {
    Ok(netlink.change(Message::SetLink(LinkUnspec::new_with_name(name).up().build()))?)
}

/// Sets a key of this thread's own namespace, if the kernel has it.
fn sysctl(key: &str, value: &str) -> Result<()> {
    match std::fs::write(format!("/proc/sys/net/{key}"), value) {
        Err(error) if error.kind() != std::io::ErrorKind::NotFound => {
            Err(error).context(format!("cannot set {key}"))
        }
        _ => Ok(()),
    }
}

fn configure(design: &Design, node: usize) -> Result<()> {
    let mut netlink = Netlink::open()?;
    let own =
        design.router_id(node).map(|id| End { node, interface: "lo".into(), address: id.into() });
    let ends = design.blueprint.cables.iter().flat_map(|cable| &cable.ends);
    set_up(&mut netlink, "lo")?;
    for end in ends.filter(|end| end.node == node).chain(&own) {
        let (index, length) = (if_nametoindex(end.interface.as_str())?, end.address.prefix_len());
        let mut address = match end.address.addr() {
            IpAddr::V4(v4) => {
                AddressMessageBuilder::<Ipv4Addr>::new().index(index).address(v4, length).build()
            }
            IpAddr::V6(v6) => {
                AddressMessageBuilder::<Ipv6Addr>::new().index(index).address(v6, length).build()
            }
        };
        address.attributes.push(AddressAttribute::Flags(AddressFlags::Nodad));
        netlink.create(Message::NewAddress(address))?;
        set_up(&mut netlink, &end.interface)?;
    }
    for route in design.routes.iter().filter(|route| route.node == node) {
        let message = RouteMessageBuilder::<Ipv4Addr>::new().destination_prefix(route.to, 32);
        netlink.create(Message::NewRoute(message.gateway(route.gateway).build()))?;
    }
    match design.blueprint.nodes[node].duty {
        Duty::Host { .. } if design.networks.contains(&node) => sysctl("ipv4/ip_forward", "1"),
        Duty::Router(_) => {
            sysctl("ipv4/ip_forward", "1")?;
            sysctl("ipv6/conf/all/forwarding", "1")
        }
        Duty::Host { gateway, .. } => {
            netlink.create(Message::NewRoute(match gateway {
                IpAddr::V4(gateway) => {
                    RouteMessageBuilder::<Ipv4Addr>::new().gateway(gateway).build()
                }
                IpAddr::V6(gateway) => {
                    RouteMessageBuilder::<Ipv6Addr>::new().gateway(gateway).build()
                }
            }))?;
            // One host stands for many, whose connections would learn nothing from each other.
            sysctl("ipv4/tcp_no_metrics_save", "1")?;
            sysctl("ipv4/ip_local_port_range", "10000 65000")?;
            sysctl("ipv4/tcp_tw_reuse", "1")
        }
    }
}
