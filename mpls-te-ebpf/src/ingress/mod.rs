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
use mpls_te_common::mpls::Kind;
use mpls_te_common::probe::PORT;
use mpls_te_common::tables::{Encap, FlowKey, Settings};

use self::flows::Signs;
use self::policing::Route;
use self::push::Payload;
use crate::headers::{ETH_IPV6, Ipv6, TCP, Tcp, UDP, Udp};
use crate::ip::{self, Ip, Part};
use crate::outcome::{self, Exit, Outcome, Packed, Stop};
use crate::packet::{Bytes, Packet, Skb};
use crate::record::{field, read};
use crate::udp::{self, Inner};
use crate::verifier::{forget, forget_flag, forget_u32, rarely};
use crate::{bundles, encap, flow_table, kernel, labels, link, maps, offload, probe};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    /// A host, whose packets we check and route.
    Edge,
    /// The kernel, which has checked and routed the packet already.
    Kernel,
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
    Packed::opaque(enter(packet, Origin::Edge, is_filtered != 0))
}

/// For an IP packet that the kernel has routed.
#[inline(never)]
pub fn from_kernel(packet: impl Packet) -> Packed {
    Packed::opaque(enter(packet, Origin::Kernel, false))
}

#[inline(always)]
fn enter(packet: impl Packet, origin: Origin, is_filtered: bool) -> Outcome {
    let mut key = ip::blank_key();
    // What does not parse is the kernel's to refuse.
    let mut ip = ip::parse(packet, link::LEN, &mut key).ok_or(Stop::Pass)?;
    ip::forget_all(&mut ip, &mut key);
    if origin != Origin::Kernel {
        if rarely(key.destination_port == PORT.to_be()) && probe::find(packet, link::LEN).is_some()
        {
            return Err(DropReason::ProbeFromEdge.into());
        }
        let form = (link::ethertype(packet) == Some(ETH_IPV6), packet.segment_size() != 0);
        if is_filtered || !may_forward(packet, &ip, &key, form, packet.len()) {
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
        return Ok(Exit::new(Task::Segment));
    }

    // The verifier walks each stage once for every state that reaches it. So between the stages it
    // must forget what it has learnt of the values that are used later.
    let signs = Signs(forget_u32(signs(packet, &ip, &key).0));
    ip::forget_all(&mut ip, &mut key);
    if rarely(signs.0 & Signs::OPENS != 0 && (origin == Origin::Kernel || ip.ttl > 1)) {
        tcp::clamp_mss(packet, &ip, &key);
    }
    classes::add_dscp(packet, &mut key);
    ip::forget_all(&mut ip, &mut key);
    let route = place(&key, Signs(forget_u32(signs.0)), packet.len())?;
    ip::forget_all(&mut ip, &mut key);
    if origin == Origin::Edge {
        if rarely(ip.ttl <= 1) {
            return outcome::expire(packet);
        }
        ip.ttl -= 1;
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

/// Polices, encapsulates and counts a packet. `ip.ttl` is the TTL that it is to leave with.
#[inline(always)]
fn send(packet: impl Packet, route: Route, ip: &Ip, key: &FlowKey, origin: Origin) -> Outcome {
    let (Route { lsp, hop, counters, .. }, len) = (route, packet.len());
    let (mut headers_end, mut is_ack) = (ip.transport_at + Udp::LEN, false);
    let is_tcp = key.protocol as u8 == TCP;
    if is_tcp && ip.part == Part::WHOLE {
        let header: Tcp = packet.read(ip.transport_at).ok_or(DropReason::Malformed)?;
        headers_end = ip.transport_at + header.header_len();
        is_ack = tcp::is_bare_ack(&header, ip, len);
    }
    let is_overlay = offload::is_overlay(packet, ip, key);
    let is_complete = forget_flag(!is_overlay && offload::is_complete(packet, ip, key));
    let Size { packets, bytes, largest } = size(packet, key, is_overlay, len, headers_end);
    let [packets, bytes, largest, len] = [packets, bytes, largest, len].map(forget);
    let (is_tcp, is_ack, is_v6) =
        (forget_flag(is_tcp), forget_flag(is_ack), forget_flag(key.ip_version == 6));

    let stack_size = labels::size(field!(lsp.stack));
    let bytes = bytes + packets * (encap::to(hop).overhead() + stack_size);
    let (lease, now) =
        (maps::router().map_or(0, |router| read!(router.lease)), kernel::coarse_now());
    let (kind, shaper) = policing::police(packet, route, (bytes, is_ack != 0), (lease, now))?;
    let (kind, shaper) = (Kind::from_bits(forget_u32(kind.bits())), forget_u32(shaper));

    if origin == Origin::Edge {
        ip::lower_ttl(packet, link::LEN, is_v6 != 0, ip.ttl)?;
    }
    let (largest, mtu) = (largest.saturating_add(stack_size), encap::mtu(hop));
    let tap = bundles::packer(lsp, now).filter(|_| largest.saturating_add(BUNDLE_OVERHEAD) <= mtu);
    let (tap, is_oversized) = (forget_u32(tap.unwrap_or(0)), forget_flag(largest > mtu));
    // The agent puts the outer headers round a whole bundle.
    let encap = if tap == 0 { encap::to(hop) } else { Encap::ETHERNET };
    let ethertype = forget(labels::ip_ethertype(is_v6 != 0).into()) as u16;
    let payload =
        Payload { ethertype, ttl: ip.ttl, is_tcp: is_tcp != 0, is_complete: is_complete != 0, len };
    let inner = || Inner::read(packet, link::LEN, len);
    let is_provisional = push::push(packet, (lsp, kind), (hop, encap), payload, inner)?;
    field!(counters.packets).count(packets as u64);
    field!(counters.bytes).count(bytes as u64);

    if tap != 0 {
        link::name_lsp(packet, read!(lsp.id))?;
        return Ok(Exit { shaper, ..Exit::new(Task::Send { ifindex: tap, kind }) });
    }
    let exit = Exit::to(hop, kind).with_checksum(is_complete != 0);
    if is_oversized == 0 && shaper == 0 {
        return Ok(exit.provisional_if(is_provisional));
    }
    adaptive::delay(lsp, packets);
    if is_oversized == 0 {
        return Ok(exit.via_slow_path(shaper));
    }
    if encap::to(hop).is_udp() {
        udp::make_provisional(packet, hop);
    }
    Ok(exit.oversized(false, shaper))
}

/// The checks of RFC 1812 and RFC 4291 that the kernel would have made.
#[inline(always)]
pub fn may_forward(
    frame: impl Bytes,
    ip: &Ip,
    key: &FlowKey,
    (is_v6, is_gso): (bool, bool),
    len: usize,
) -> bool {
    // In a GSO packet, a length of 0 stands for more than 64 kB.
    let has_right_len = ip.end <= len && (ip.end >= ip.transport_at || is_gso);
    let [first, second, ..] = key.source[0].to_ne_bytes();
    let has_unicast_source = if is_v6 {
        key.ip_version == 6 && !matches!((first, second), (0, 0) | (0xfe, 0x80..0xc0) | (0xff, _))
    } else {
        key.ip_version == 4 && !matches!(first, 0 | 127 | 224..240 | 255)
    };
    has_right_len && has_unicast_source && (is_v6 || ip::has_valid_checksum(frame, link::LEN))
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
