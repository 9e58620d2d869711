//! FIB lookups, and sending a packet by their result.

use aya_ebpf::bindings::{BPF_FIB_LKUP_RET_NO_NEIGH, BPF_FIB_LKUP_RET_SUCCESS};
use mpls_te_common::drop::DropReason;
use mpls_te_common::tables::{FlowKey, Port};

use crate::ip::{self, Ip};
use crate::kernel::{self, Route};
use crate::outcome::Stop;
use crate::packet::{Bytes, Packet, Skb};
use crate::record::{Record, read};
use crate::verifier::{apart, rarely};
use crate::{link, maps};

pub const AF_INET: u8 = 2;
const AF_INET6: u8 = 10;

#[inline(always)]
pub fn blank() -> Route {
    bytemuck::cast([0; 8].map(apart))
}

/// What the FIB is told of a packet, beside its flow key.
#[derive(Clone, Copy)]
pub struct Query {
    /// The interface by which the routes are to think that it came.
    pub arrival: u32,
    /// Its traffic class, with its flow label if it has one.
    pub class: u32,
    /// Its length, or that of its segments.
    pub len: u16,
}

impl Query {
    /// For the packet at `at`, whose LSP has ended on `port`, and whose GSO size is `segment`.
    #[inline(always)]
    pub fn of(
        frame: impl Bytes,
        at: usize,
        ip: &Ip,
        key: &FlowKey,
        port: Record<Port>,
        segment: usize,
    ) -> Self {
        let front = frame.read::<u32>(at).unwrap_or(0);
        let is_v4 = key.ip_version == 4;
        let end = if segment == 0 {
            ip.end
        } else {
            ip.end.min(ip::headers_end(frame, ip, key) + segment)
        };
        Self {
            arrival: if rarely(port.has(Port::OUTSIDE)) {
                maps::slow_path()
            } else {
                read!(port.ifindex)
            },
            class: if is_v4 {
                front.to_ne_bytes()[1].into()
            } else {
                front & 0x0fff_ffffu32.to_be()
            },
            len: end.wrapping_sub(at) as u16,
        }
    }
}

#[inline(always)]
pub fn describe(key: &FlowKey, Query { arrival, class, len }: Query, route: &mut Route) {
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

/// Gives a packet whose LSP has ended to the kernel, in the VRF of the edges.
#[inline(always)]
pub fn deliver_to_host(packet: Skb) -> Stop {
    let near = maps::port(maps::slow_path());
    let Some((near, ethertype)) = near.zip(link::ethertype(packet)) else {
        return DropReason::NoRoute.into();
    };
    kernel::redirect_inward(read!(near.ifindex));
    link::write_to_self(packet, near, ethertype).map_or_else(Stop::from, |()| Stop::Redirected)
}

/// Has the kernel send on a packet whose LSP has ended. XDP has no room to tell TC an IPv6 next
/// hop, so the FIB is asked again.
#[inline(always)]
pub fn send_to_neighbour(packet: Skb) -> Stop {
    packet.pull_headers();
    packet.set_priority(0);
    link::unaddress(packet);
    if redirect(packet) { Stop::Redirected } else { DropReason::NoRoute.into() }
}

#[inline(never)]
fn redirect(packet: Skb) -> bool {
    let (at, mut key, mut route) = (link::len(packet), ip::blank_key(), blank());
    let Some(port) = maps::port(packet.ifindex()) else { return false };
    let Some(mut ip) = ip::parse(packet, at, &mut key) else { return false };
    ip::forget_all(&mut ip, &mut key);
    let query = Query::of(packet, at, &ip, &key, port, packet.segment_size());
    describe(&key, query, &mut route);
    let found = kernel::look_up(packet, &mut route);
    let Route { ifindex, family, destination: hop, .. } = route;
    // It routes nothing from a mapped address, which the ICMP of a core without IPv6 has.
    let is_mapped = key.source[0] == 0;
    if found == BPF_FIB_LKUP_RET_NO_NEIGH && !is_mapped {
        // The kernel reports a neighbour that never answers only for a packet that it has routed.
        // So it may route this one, if it would choose the same without the ports and the arrival.
        describe(&key, Query { arrival: maps::slow_path(), ..query }, &mut route);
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
