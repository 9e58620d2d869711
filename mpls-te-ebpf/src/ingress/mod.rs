//! The start of an LSP: parse, classify, choose, check, label, encapsulate, send.

mod adaptive;
mod draw;
mod flows;
mod priority;
mod rate;
mod tcp;
mod trunks;

use core::hint::cold_path;
use core::mem::offset_of;

use mpls_te_common::BUNDLE_OVERHEAD;
use mpls_te_common::drop::DropReason;
use mpls_te_common::mpls::Kind;
use mpls_te_common::probe::PORT;
use mpls_te_common::tables::{FlowKey, Lsp, Outer, Settings};

use crate::headers::{ETH_IPV6, Ipv6, TCP, Tcp, UDP, Udp};
use crate::ip::{self, Ip, Part};
use crate::maps::{self, setting};
use crate::outcome::{self, Exit, Outcome, Stop};
use crate::packet::{Packet, Skb};
use crate::record::{field, read};
use crate::task::Task;
use crate::verifier::{forget, rarely};
use crate::{bundles, encap, flow_table, kernel, labels, link, offload, probe, udp};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// A host, whose packets we check and route.
    Edge,
    /// A host whose packets must pass netfilter. They come back as [`Origin::Kernel`].
    FilteredEdge,
    /// The kernel, which has checked and routed the packet already.
    Kernel,
}

/// A packet as it will be on the wire, where the kernel may yet cut it into segments.
#[derive(Clone, Copy)]
struct Size {
    packets: usize,
    /// Of all its frames, without labels.
    bytes: usize,
    /// Of its largest IP packet, or `usize::MAX` if that cannot be known.
    largest: usize,
}

#[inline(always)]
pub fn enter<P: Packet>(packet: P, ethertype: u16, origin: Origin) -> Outcome {
    let is_v6 = ethertype == ETH_IPV6;
    let (at, mut len) = (link::len(packet), packet.len());
    let mut key = ip::blank_key();
    // What does not parse is the kernel's to refuse.
    let mut ip = ip::parse(packet, at, &mut key).ok_or(Stop::Pass)?;
    if origin != Origin::Kernel {
        if rarely(key.destination_port == PORT.to_be()) && probe::find(packet, at).is_some() {
            return Err(DropReason::ProbeFromEdge.into());
        }
        if rarely(origin == Origin::FilteredEdge || !may_forward(packet, &ip, &key, is_v6, len)) {
            return Err(Stop::Pass);
        }
    }

    if !maps::uses(Settings::TUNNELS) {
        return Err(Stop::Pass);
    }
    // The kernel loses its place in its own UDP_SEGMENT packet if that grows before it is cut,
    // whenever the device that it was routed to has no checksum offload.
    if origin == Origin::Kernel && key.protocol == u16::from(UDP) && packet.segment_size() != 0 {
        maps::tunnel_to(key.destination, is_v6).ok_or(Stop::Pass)?;
        return Ok(Exit::out_of(0, Kind::PRIMARY_DATA).by_slow_path(Task::SEGMENT, 0));
    }

    // The verifier walks a SYN's options once for each state that reaches them, and here are few.
    if rarely((origin == Origin::Kernel || ip.ttl > 1) && tcp::is_syn(packet, &ip, &key)) {
        ip::forget_all(&mut ip, &mut key);
        tcp::clamp_mss(packet, &ip, &key);
    }

    // TC has more ways through all that follows, and Linux 6.1 would walk each for every kind of packet.
    if !P::IS_XDP {
        ip::forget_all(&mut ip, &mut key);
        len = forget(len);
    }
    let now = kernel::coarse_now();
    // It is read before any route, so that no flow keeps an old route into a new epoch.
    let router = maps::router().ok_or(DropReason::NoRoom)?;
    let (epoch, lease) = (read!(router.epoch) as u16, read!(router.lease));
    trunks::add_class(packet, &mut key);
    let flow = flow_table::find(&key);
    let (index, placed) = if let Some(kept) =
        flow.and_then(|flow| flows::follow(flow, epoch, lease, len, now))
    {
        kept
    } else {
        cold_path();
        let mut tunnel = maps::tunnel_to(key.destination, key.ip_version == 6).ok_or(Stop::Pass)?;
        if trunks::exist_in(tunnel) {
            // The verifier walks all the rules once for each state that reaches them. So it must
            // forget here whatever it has learnt of a value that is used later.
            ip::forget_all(&mut ip, &mut key);
            len = forget(len);
            tunnel = trunks::classify(&key, tunnel);
        }
        flows::place(&key, flow, tunnel, ip.part, epoch, len, now)?
    };
    let is_member = trunks::is_member(placed);
    let is_reserved = is_member && read!(placed.reserved) != 0;
    let lsp = if is_member {
        maps::lsp(read!(placed.parent)).ok_or(DropReason::NoNextHop)?
    } else {
        placed
    };
    let hop = maps::next_hop(read!(lsp.next_hop))?;
    let counters = maps::lsp_counters(index).ok_or(DropReason::NoNextHop)?;
    let mut ttl = ip.ttl;
    if origin == Origin::Edge {
        if rarely(ttl <= 1) {
            return outcome::expire(packet);
        }
        ttl -= 1;
    }

    let mut kind = Kind::data(lsp.has(Lsp::SECONDARY) && !is_reserved);
    let mut headers_end = ip.transport_at + Udp::LEN;
    if key.protocol as u8 == TCP && ip.part == Part::WHOLE {
        let header: Tcp = packet.read(ip.transport_at).ok_or(DropReason::Malformed)?;
        headers_end = ip.transport_at + header.header_len();
        if tcp::is_bare_ack(&header, &ip, len) {
            kind = Kind::ACK;
        }
    }
    let is_overlay = offload::is_overlay(packet, &ip, &key);
    let is_tcp = forget((key.protocol == u16::from(TCP)).into());
    let is_finished = forget((!is_overlay && offload::is_finished(packet, &ip, &key)).into());
    let mut size = size(packet, &key, is_overlay, len, headers_end);
    if !P::IS_XDP {
        let [packets, bytes, largest] = [size.packets, size.bytes, size.largest].map(forget);
        size = Size { packets, bytes, largest };
    }
    let stack_size = labels::size(field!(lsp.stack));
    let growth = labels::growth(hop, encap::outer_to(hop), stack_size, at);
    let bytes = size.bytes.wrapping_add_signed(size.packets as isize * growth);
    let mut shaper = 0;
    if let Some(granted) = priority::grant(packet, lsp, hop, is_reserved, bytes as u32) {
        kind = if kind == Kind::ACK && granted.is_data() { kind } else { granted };
    } else if is_reserved {
        trunks::check(placed, lsp, counters, bytes as u32)?;
    } else if adaptive::is_in_force(lsp, lease, now) {
        let is_light;
        (is_light, shaper) = adaptive::check(flow, lsp, counters, bytes, kind == Kind::ACK)?;
        if is_light && kind == Kind::SECONDARY_DATA {
            kind = Kind::PRIMARY_DATA;
        }
    } else if kind != Kind::ACK {
        shaper = rate::check(lsp, counters, bytes, now)?;
    }

    // The many ways to here are one from now on.
    let (kind, shaper) =
        (Kind::from_bits(forget(kind.bits() as usize) as u32), forget(shaper as usize) as u32);
    if origin == Origin::Edge {
        ip::lower_ttl(packet, at, is_v6, ttl)?;
    }
    let (largest, mtu) = (size.largest.saturating_add(stack_size), encap::mtu(hop));
    let tap = bundles::packer(lsp, now).filter(|_| largest.saturating_add(BUNDLE_OVERHEAD) <= mtu);
    let tap = tap.unwrap_or(0);
    // The agent puts the outer headers round a whole bundle.
    let outer = if tap == 0 { encap::outer_to(hop) } else { 0 };
    let mut must_wait = largest > mtu;
    if outer != 0 {
        must_wait |= make_room(packet, outer, stack_size, is_tcp != 0, is_finished != 0)?;
    } else if labels::growth(hop, 0, stack_size, at) != 0 {
        packet.grow_front(labels::growth(hop, 0, stack_size, at) as i32)?;
    }
    let (exp, label_ttl) =
        (setting!(exp).exp(kind), if setting!(uniform_ttl) != 0 { ttl } else { u8::MAX });
    labels::frame(packet, (hop, outer), field!(lsp.stack), ethertype, exp, label_ttl)?;
    field!(counters.packets).count(size.packets as u64);
    field!(counters.bytes).count(bytes as u64);

    if tap != 0 {
        link::name_lsp(packet, read!(lsp.id))?;
        return Ok(Exit::out_of(tap, kind).by_slow_path(Task::SEND, shaper));
    }
    let payload_at = link::len_to(hop) + outer + stack_size;
    let is_draft = outer != 0 && udp::wrap(packet, hop, payload_at, must_wait);
    let exit = Exit::to(hop, kind).finished(is_finished != 0);
    if !rarely(largest > mtu || shaper != 0) {
        return Ok(exit.drafted(is_draft));
    }
    adaptive::delay(lsp, size.packets);
    Ok(exit.by_slow_path(if largest > mtu { Task::FIT_AT_INGRESS } else { Task::SEND }, shaper))
}

/// Makes room for MPLS in UDP. Returns whether the frame must be a draft.
#[inline(always)]
fn make_room(
    packet: impl Packet,
    outer: usize,
    stack_size: usize,
    is_tcp: bool,
    is_finished: bool,
) -> Result<bool, DropReason> {
    let (bytes, is_v6) = ((outer + stack_size) as i32, outer == Outer::LEN_V6.into());
    let is_one = packet.segment_size() == 0;
    if is_one && is_finished {
        return packet.reframe(bytes, encap::ethertype(outer, 0)).map(|()| false);
    }
    // The kernel gives the segments of such a packet no outer checksum.
    let can_be_cut = is_tcp && !is_v6 && packet.len() + outer + stack_size <= u16::MAX.into();
    if (is_one || can_be_cut) && packet.encapsulate(is_v6, outer, stack_size) {
        return Ok(false);
    }
    packet.grow_front(bytes).map(|()| true)
}

/// The checks of RFC 1812 and RFC 4291 that the kernel would have made.
#[inline(always)]
fn may_forward(packet: impl Packet, ip: &Ip, key: &FlowKey, is_v6: bool, len: usize) -> bool {
    // A length of 0 stands for more than 64 kB in a packet that is yet to be segmented.
    let has_right_len = ip.end <= len && (ip.end >= ip.transport_at || packet.segment_size() != 0);
    let [first, second, ..] = key.source[0].to_ne_bytes();
    let has_unicast_source = if is_v6 {
        key.ip_version == 6 && !matches!((first, second), (0, 0) | (0xfe, 0x80..0xc0) | (0xff, _))
    } else {
        key.ip_version == 4 && !matches!(first, 0 | 127 | 224..240 | 255)
    };
    has_right_len
        && has_unicast_source
        && (is_v6 || ip::has_valid_checksum(packet, link::len(packet)))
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
#[inline(always)]
pub fn divert<const IS_BARE: bool>(packet: Skb<IS_BARE>) -> Stop {
    let mut key = ip::blank_key();
    if !maps::uses(Settings::TUNNELS)
        || ip::parse(packet, link::len(packet), &mut key).is_none()
        || maps::tunnel_to(key.destination, key.ip_version == 6).is_none()
    {
        return Stop::Pass;
    }
    if !link::add_false_header(packet.framed()) {
        return DropReason::NoRoom.into();
    }
    kernel::redirect(maps::slow_path());
    Stop::Redirected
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
