//! Asking the kernel's routes and rules where a packet goes.

use aya_ebpf::bindings::{BPF_FIB_LKUP_RET_NO_NEIGH, BPF_FIB_LKUP_RET_SUCCESS};
use mpls_te_common::drop::DropReason;
use mpls_te_common::tables::{FlowKey, Port};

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

/// The traffic class of the packet at `at`, with its flow label if it has one.
#[inline(always)]
pub fn class(packet: impl Packet, at: usize, key: &FlowKey) -> u32 {
    let front = packet.read::<u32>(at).unwrap_or(0);
    if key.ip_version == 4 { front.to_ne_bytes()[1].into() } else { front & 0x0fff_ffffu32.to_be() }
}

/// The length of the packet at `at`, or of its segments if it is yet to be cut.
#[inline(always)]
pub fn len(packet: impl Packet, at: usize, ip: &Ip, key: &FlowKey) -> u16 {
    let end = match packet.segment_size() {
        0 => ip.end,
        segment => ip.end.min(ip::headers_end(packet, ip, key) + segment),
    };
    end.wrapping_sub(at) as u16
}

#[inline(always)]
pub fn describe(key: &FlowKey, class: u32, len: u16, arrival: u32, route: &mut Route) {
    route.family = if key.ip_version == 4 { AF_INET } else { AF_INET6 };
    route.traffic_class = class;
    route.protocol = key.protocol as u8;
    route.source_port = key.source_port;
    route.destination_port = key.destination_port;
    route.len = len;
    route.ifindex = arrival;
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
    let (class, len) = (class(packet, at, &key), len(packet, at, &ip, &key));
    describe(&key, class, len, maps::port(packet.ifindex()).map_or(0, arrival), &mut route);
    let found = kernel::look_up(packet, &mut route);
    let Route { ifindex, family, destination: hop, .. } = route;
    // It routes nothing from a mapped address, which the ICMP of a core without IPv6 has.
    let is_mapped = key.source[0] == 0;
    if found == BPF_FIB_LKUP_RET_NO_NEIGH && !is_mapped {
        // The kernel reports a neighbour that never answers only for a packet that it has routed.
        // So it may route this one, if it would choose the same without the ports and the arrival.
        describe(&key, class, len, maps::slow_path(), &mut route);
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
