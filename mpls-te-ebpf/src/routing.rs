//! Asking the kernel's routes and rules where a packet goes.

use aya_ebpf::bindings::{BPF_FIB_LKUP_RET_NO_NEIGH, BPF_FIB_LKUP_RET_SUCCESS};
use mpls_te_common::drop::DropReason;
use mpls_te_common::tables::{FlowKey, Port};

use crate::headers::Ipv4;
use crate::ip::{self, Ip};
use crate::kernel::{self, Route};
use crate::outcome::{Exit, Stop};
use crate::packet::{Packet, Skb};
use crate::record::{Record, read};
use crate::verifier::apart;
use crate::{link, maps};

pub const AF_INET: u8 = 2;
const AF_INET6: u8 = 10;

#[inline(always)]
pub fn blank() -> Route {
    bytemuck::cast([0; 8].map(apart))
}

/// Fills in the question for the packet at `at`, which has arrived on this hook's interface.
#[inline(always)]
pub fn describe(packet: impl Packet, at: usize, ip: &Ip, key: &FlowKey, route: &mut Route) {
    if key.ip_version == 4 {
        route.family = AF_INET;
        route.traffic_class = packet.read::<Ipv4>(at).map_or(0, |ip| ip.traffic_class.into());
    } else {
        route.family = AF_INET6;
        route.traffic_class = packet.read::<u32>(at).unwrap_or(0) & 0x0fff_ffffu32.to_be();
    }
    route.protocol = key.protocol as u8;
    route.source_port = key.source_port;
    route.destination_port = key.destination_port;
    route.len = (ip.end - at) as u16;
    route.ifindex = packet.ifindex();
    route.source = key.source;
    route.destination = key.destination;
}

/// The interface by which the routes are to think that a packet came, whose LSP has ended on `port`.
#[inline(always)]
pub fn arrival(port: Record<Port>) -> u32 {
    if port.has(Port::OUTSIDE) { maps::slow_path() } else { read!(port.ifindex) }
}

/// Takes a packet that has left its LSP the rest of its way.
#[inline(always)]
pub fn hand_on(packet: Skb, exit: Exit) -> Stop {
    if exit.ifindex == Exit::INWARD { hand_inward(packet) } else { hand_to_neighbour(packet) }
}

/// Gives it to the kernel, in the VRF of the edges.
#[inline(always)]
fn hand_inward(packet: Skb) -> Stop {
    let near = maps::port(maps::slow_path());
    let Some((near, ethertype)) = near.zip(link::ethertype(packet)) else {
        return DropReason::NoRoute.into();
    };
    kernel::redirect_inward(read!(near.ifindex));
    link::write_to_self(packet, near, ethertype).map_or_else(Stop::from, |()| Stop::Redirected)
}

/// Sends it on. XDP has no room to tell TC an IPv6 next hop, so the
/// routes are asked again.
#[inline(always)]
fn hand_to_neighbour(packet: Skb) -> Stop {
    packet.pull_headers();
    packet.set_priority(0);
    link::unaddress(packet);
    if redirect(packet) { Stop::Redirected } else { DropReason::NoRoute.into() }
}

#[inline(never)]
fn redirect(packet: Skb) -> bool {
    let (at, mut key, mut route) = (link::len(packet), ip::blank_key(), blank());
    let Some(ip) = ip::parse(packet, at, &mut key) else { return false };
    describe(packet, at, &ip, &key, &mut route);
    route.ifindex = maps::port(packet.ifindex()).map_or(0, arrival);
    let found = kernel::look_up(packet, &mut route);
    let Route { ifindex, family, destination: hop, .. } = route;
    // It routes nothing from a mapped address, which the ICMP of a core without IPv6 has.
    let is_mapped = key.source[0] == 0;
    if found == BPF_FIB_LKUP_RET_NO_NEIGH && !is_mapped {
        // The kernel reports a neighbour that never answers only for a packet that it has routed.
        // So it may route this one, if it would choose the same without the ports and the arrival.
        describe(packet, at, &ip, &key, &mut route);
        route.ifindex = maps::slow_path();
        (route.source_port, route.destination_port) = (0, 0);
        if kernel::look_up(packet, &mut route) == found
            && (route.ifindex, route.destination[0], route.destination[1])
                == (ifindex, hop[0], hop[1])
        {
            kernel::redirect_by_route(ifindex);
            return true;
        }
    } else if !matches!(found, BPF_FIB_LKUP_RET_SUCCESS | BPF_FIB_LKUP_RET_NO_NEIGH) {
        return false;
    }
    kernel::redirect_to_neighbour(ifindex, family.into(), hop);
    true
}
