//! The start of an LSP, on the full path: parse, classify, place, police, encapsulate, send.

pub mod adaptive;
pub mod classes;
mod draw;
pub mod flows;
pub mod policing;
mod priority;
pub mod push;
mod rate;
pub mod tcp;
mod trunks;

use core::mem::offset_of;

use mpls_te_common::BUNDLE_OVERHEAD;
use mpls_te_common::drop::DropReason;
use mpls_te_common::handoff::Task;
use mpls_te_common::probe::PORT;
use mpls_te_common::tables::{Adjacency, Counters, Encap, Flow, FlowKey, Lsp, Settings};

use self::flows::Signs;
use self::policing::Offered;
use self::push::Payload;
use crate::headers::{ETH_IPV6, Ipv6, TCP, Tcp, UDP, Udp};
use crate::ip::{self, Ip, Part};
use crate::outcome::{self, Exit, Packed, Stop};
use crate::packet::{Packet, Skb};
use crate::record::{Record, field, read};
use crate::verifier::{forget, forget_flag, forget_u32, rarely, usually};
use crate::{bundles, encap, flow_table, kernel, labels, link, maps, offload, probe, udp};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    /// A host, whose packets we check and route.
    Edge,
    /// The kernel, which has checked and routed the packet already.
    Kernel,
}

/// The records that a packet has been placed on.
#[derive(Clone, Copy)]
struct Route {
    flow: Option<Record<Flow>>,
    /// The LSP itself, or a class's member on it.
    placed: Record<Lsp>,
    lsp: Record<Lsp>,
    hop: Record<Adjacency>,
    counters: Record<Counters>,
}

/// A packet as it will be on the wire, after GSO.
#[derive(Clone, Copy)]
struct Size {
    packets: usize,
    /// Of all its frames, without labels.
    bytes: usize,
    /// Of its largest IP packet, or `usize::MAX` if that cannot be known.
    largest: usize,
}

/// For a host's IP packet. `is_filtered` says that it must pass netfilter first.
#[inline(never)]
pub fn from_host(packet: impl Packet, is_filtered: u32) -> Packed {
    enter(packet, Origin::Edge, is_filtered != 0).unwrap_or_else(Packed::from).forgotten()
}

/// For an IP packet that the kernel has routed.
#[inline(never)]
pub fn from_kernel(packet: impl Packet) -> Packed {
    enter(packet, Origin::Kernel, false).unwrap_or_else(Packed::from).forgotten()
}

#[inline(always)]
fn enter(packet: impl Packet, origin: Origin, is_filtered: bool) -> Result<Packed, Stop> {
    let mut key = ip::blank_key();
    // What does not parse is the kernel's to refuse.
    let mut ip = ip::parse(packet, link::LEN, &mut key).ok_or(Stop::Pass)?;
    ip::forget_all(&mut ip, &mut key);
    if origin != Origin::Kernel {
        if rarely(key.destination_port == PORT.to_be()) && probe::find(packet, link::LEN).is_some()
        {
            return Err(DropReason::ProbeFromEdge.into());
        }
        if is_filtered || !may_forward(packet, &ip, &key) {
            return Err(Stop::Pass);
        }
    }
    if !maps::uses(Settings::TUNNELS) {
        return Err(Stop::Pass);
    }
    // The kernel loses its place in its own UDP_SEGMENT packet if that grows before GSO, whenever
    // the device that it was routed to has no checksum offload.
    if origin == Origin::Kernel && key.protocol == u16::from(UDP) && packet.segment_size() != 0 {
        maps::tunnel_to(key.destination, key.ip_version == 6).ok_or(Stop::Pass)?;
        return Ok(Packed::new(Ok(Exit::new(Task::Segment))));
    }

    // The verifier walks each stage once for every state that reaches it. So between the stages it
    // must forget what it has learnt of the values that are used later.
    let signs = Signs(forget_u32(signs(packet, &ip, &key).0));
    ip::forget_all(&mut ip, &mut key);
    if rarely(signs.0 & Signs::OPENS != 0 && (origin == Origin::Kernel || ip.ttl > 1)) {
        tcp::clamp_mss(packet, &ip, &key);
    }
    key.protocol = classes::with_dscp(packet, key).protocol;
    ip::forget_all(&mut ip, &mut key);
    let route = place(&key, Signs(forget_u32(signs.0)), packet.len())?;
    ip::forget_all(&mut ip, &mut key);
    if origin == Origin::Edge && rarely(ip.ttl <= 1) {
        return Ok(Packed::new(outcome::expire(packet)));
    }
    send(packet, route, &ip, &key, origin)
}

#[inline(always)]
fn signs(packet: impl Packet, ip: &Ip, key: &FlowKey) -> Signs {
    let sign = |sign: u32, holds: bool| sign * u32::from(holds);
    let is_whole = ip.part == Part::WHOLE;
    let header =
        packet.read::<Tcp>(ip.transport_at).filter(|_| key.protocol == u16::from(TCP) && is_whole);
    let of_tcp = header.map_or(0, |header| {
        sign(Signs::OPENS, header.flags & Tcp::SYN != 0)
            | sign(Signs::CLOSES, header.flags & (Tcp::FIN | Tcp::RST) != 0)
            | sign(Signs::LASTS, ip.end > ip.transport_at + header.header_len())
    });
    let is_voice = ip::dscp(packet, link::LEN) == ip::EXPEDITED;
    Signs(forget_u32(of_tcp) | sign(Signs::FRAGMENT, !is_whole) | sign(Signs::LASTS, is_voice))
}

/// Follows the flow's record, or else finds its tunnel and its class, and places it.
#[inline(always)]
fn place(key: &FlowKey, signs: Signs, len: usize) -> Result<Route, Stop> {
    // It is read before any route, so that no flow keeps an old route into a new epoch.
    let router = maps::router().ok_or(DropReason::NoRoom)?;
    let (epoch, lease) = (read!(router.epoch) as u16, read!(router.lease));
    let entry = flow_table::find(key);
    let kept = entry.and_then(
        #[inline(always)]
        |entry| {
            flows::advance_state(entry, signs);
            flows::follow(entry, epoch, lease, len, kernel::coarse_now())
        },
    );
    let flow = entry.map(flow_table::record);
    let index = if let Some(index) = kept {
        index
    } else {
        let mut tunnel = maps::tunnel_to(key.destination, key.ip_version == 6).ok_or(Stop::Pass)?;
        if classes::exist_in(tunnel) {
            tunnel = classes::classify(key, tunnel);
        }
        flows::place(key, flow, tunnel, Signs(forget_u32(signs.0)), (epoch, len))
    };
    let index = forget_u32(index);
    let placed = maps::lsp(index).ok_or(DropReason::NoNextHop)?;
    let lsp = classes::carrier(placed).ok_or(DropReason::NoNextHop)?;
    let hop = maps::next_hop(read!(lsp.next_hop))?;
    let counters = maps::lsp_counters(index).ok_or(DropReason::NoNextHop)?;
    Ok(Route { flow, placed, lsp, hop, counters })
}

/// Polices, encapsulates and counts a packet.
#[inline(always)]
fn send(
    packet: impl Packet,
    route: Route,
    ip: &Ip,
    key: &FlowKey,
    origin: Origin,
) -> Result<Packed, Stop> {
    let (Route { flow, placed, lsp, hop, counters }, len) = (route, packet.len());
    let (mut headers_end, mut flags) = (ip.transport_at + Udp::LEN, 0);
    let is_tcp = key.protocol as u8 == TCP;
    if is_tcp && ip.part == Part::WHOLE {
        let header: Tcp = packet.read(ip.transport_at).ok_or(DropReason::Malformed)?;
        headers_end = ip.transport_at + header.header_len();
        flags = if tcp::is_bare_ack(&header, ip, len) { Offered::ACK } else { 0 };
    }
    let [mut flags, headers_end] = [flags as usize, headers_end].map(forget);
    let is_overlay = forget_flag(offload::is_overlay(packet, ip, key));
    let is_complete = forget_flag(offload::is_complete(packet, ip, key)) & !is_overlay;
    let Size { packets, bytes, largest } = size(packet, key, is_overlay != 0, len, headers_end);
    let [packets, bytes, largest, len] = [packets, bytes, largest, len].map(forget);
    let (is_tcp, is_v6) = (forget_flag(is_tcp), forget_flag(key.ip_version == 6));

    let (lease, now) =
        (maps::router().map_or(0, |router| read!(router.lease)), kernel::coarse_now());
    flags |=
        Offered::ADAPTIVE as usize * forget_flag(adaptive::is_in_force(lsp, lease, now)) as usize;
    flags |= Offered::PRIORITY as usize
        * forget_flag(ip::dscp(packet, link::LEN) >= ip::EXPEDITED) as usize;
    let stack_size = labels::size(field!(lsp.stack));
    let bytes = (bytes + packets * (encap::to(hop).overhead() + stack_size)) as u32;
    let verdict =
        policing::police(packet, flow, placed, counters, Offered(flags as u64 | u64::from(bytes)));
    let Some(Exit { handoff, shaper, .. }) = verdict.exit() else { return Ok(verdict) };
    let (kind, shaper) = (handoff.kind(), forget_u32(shaper));

    let ttl = if origin == Origin::Edge {
        ip::decrement_ttl(packet, link::LEN, is_v6 != 0)?
    } else {
        ip.ttl
    };
    let (largest, mtu) = (largest.saturating_add(stack_size), encap::mtu(hop));
    let tap = bundles::packer(lsp, now).filter(|_| largest.saturating_add(BUNDLE_OVERHEAD) <= mtu);
    let (tap, is_oversized) = (forget_u32(tap.unwrap_or(0)), forget_flag(largest > mtu));
    // The agent puts the outer headers round a whole bundle.
    let encap = if tap == 0 { encap::to(hop) } else { Encap::ETHERNET };
    let ethertype = forget(labels::ip_ethertype(is_v6 != 0).into()) as u16;
    let payload =
        Payload { ethertype, ttl, is_tcp: is_tcp != 0, is_complete: is_complete != 0, len };
    let is_provisional = forget_flag(push::push(packet, (lsp, kind), (hop, encap), payload)?);
    field!(counters.packets).count(packets as u64);
    field!(counters.bytes).count(bytes.into());
    maps::count_full_path(packets);

    let [tap, is_oversized, is_complete] = [tap, is_oversized, is_complete].map(forget_u32);
    let exit = Exit::to(hop, kind).with_checksum(is_complete != 0);
    let exit = if tap != 0 {
        link::name_lsp(packet, read!(lsp.id))?;
        Exit { shaper, ..Exit::new(Task::Send { ifindex: tap, kind }) }
    } else if is_oversized != 0 {
        if encap::to(hop).is_udp() {
            udp::make_provisional(packet, hop);
        }
        adaptive::delay(lsp, packets);
        exit.oversized(false, shaper)
    } else if shaper != 0 {
        adaptive::delay(lsp, packets);
        exit.via_slow_path(shaper)
    } else {
        exit.provisional_if(is_provisional != 0)
    };
    Ok(Packed::new(Ok(exit)))
}

/// The checks of RFC 1812 and RFC 4291 that the kernel would have made.
#[inline(always)]
fn may_forward(packet: impl Packet, ip: &Ip, key: &FlowKey) -> bool {
    let is_v6 = link::ethertype(packet) == Some(ETH_IPV6);
    // In a GSO packet, a length of 0 stands for more than 64 kB.
    let has_right_len =
        ip.end <= packet.len() && (ip.end >= ip.transport_at || packet.segment_size() != 0);
    has_right_len
        && key.ip_version == if is_v6 { 6 } else { 4 }
        && has_unicast_source(key, is_v6)
        && (is_v6 || ip::has_valid_checksum(packet, link::LEN))
}

#[inline(always)]
pub fn has_unicast_source(key: &FlowKey, is_v6: bool) -> bool {
    let [first, second, ..] = key.source[0].to_ne_bytes();
    if is_v6 {
        !matches!((first, second), (0, 0) | (0xfe, 0x80..0xc0) | (0xff, _))
    } else {
        first != 127 && (usually((1..224).contains(&first)) || (240..255).contains(&first))
    }
}

#[inline(always)]
fn size(
    packet: impl Packet,
    key: &FlowKey,
    is_overlay: bool,
    len: usize,
    headers_end: usize,
) -> Size {
    let segment = packet.segment_size();
    if segment == 0 || len <= headers_end + segment {
        return Size { packets: 1, bytes: len, largest: len - link::len(packet) };
    }
    let packets = (len - headers_end).div_ceil(segment);
    let is_known = !is_overlay && matches!(key.protocol as u8, TCP | UDP);
    let largest = if is_known { headers_end + segment - link::len(packet) } else { usize::MAX };
    Size { packets, bytes: len + (packets - 1) * headers_end, largest }
}

/// Sends to the slow-path device a packet that a tunnel takes, and that the kernel has routed to a
/// bare link. A header that was added here could not be taken off again.
#[inline(never)]
pub fn divert<const IS_BARE: bool>(packet: Skb<IS_BARE>) -> Packed {
    let mut key = ip::blank_key();
    if !maps::uses(Settings::TUNNELS)
        || ip::parse(packet, link::len(packet), &mut key).is_none()
        || maps::tunnel_to(key.destination, key.ip_version == 6).is_none()
    {
        return Packed::PASS;
    }
    if !link::add_false_header(packet.framed()) {
        return Packed::new(Err(DropReason::NoRoom.into()));
    }
    kernel::redirect(maps::slow_path());
    Packed::REDIRECTED
}

/// The end of a packet that the kernel sent to the slow-path device, and that no tunnel takes.
#[inline(always)]
pub fn stray(packet: impl Packet) -> Stop {
    // Multicast is the kernel's own chatter on a new interface.
    let is_multicast = link::is_multicast(packet);
    let is_link_scoped =
        packet.read::<[u8; 1]>(link::len(packet) + offset_of!(Ipv6, destination)) == Some([0xff]);
    if is_multicast || is_link_scoped { Stop::Consumed } else { DropReason::NoTunnel.into() }
}
