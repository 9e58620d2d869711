//! The end of an LSP, on the full path: pop the last label, and deliver the IP packet beneath.

use aya_ebpf::bindings::{
    BPF_FIB_LKUP_RET_BLACKHOLE, BPF_FIB_LKUP_RET_FRAG_NEEDED, BPF_FIB_LKUP_RET_NO_NEIGH,
    BPF_FIB_LKUP_RET_NOT_FWDED, BPF_FIB_LKUP_RET_SUCCESS,
};
use bytemuck::Zeroable;
use mpls_te_common::BUNDLE_MARK;
use mpls_te_common::drop::DropReason;
use mpls_te_common::handoff::Task;
use mpls_te_common::mpls::{Entry, Kind};
use mpls_te_common::probe::{PORT, UNBUNDLES};
use mpls_te_common::tables::{Echo, LabelRoute, Port, Settings};

use crate::fib_cache::{self, NextHop};
use crate::headers::{ETH_IPV6, TCP};
use crate::host::selectors;
use crate::ip::Part;
use crate::labels::Removed;
use crate::maps::{self, setting};
use crate::outcome::{self, Exit, Outcome, Stop};
use crate::packet::Packet;
use crate::record::{Record, field, read};
use crate::routing::Query;
use crate::verifier::{bounded_offset, forget_flag, forget_u32, rarely};
use crate::{bundles, echo, ip, labels, link, offload, probe};

/// The TTL of a packet once its last label is gone, before this hop counts (RFC 3443).
#[inline(always)]
pub fn ttl(ip_ttl: u8, popped: Entry) -> u8 {
    if setting!(uniform_ttl) != 0 { ip_ttl.min(popped.ttl()) } else { ip_ttl }
}

/// `label` is the slot of the last label of ours that it had, or `u32::MAX` if none was.
#[inline(always)]
pub fn deliver(packet: impl Packet, port: Record<Port>, removed: Removed, label: u32) -> Outcome {
    let at = removed.end;
    if maps::uses(Settings::UNBUNDLING) && packet.read(at) == Some([BUNDLE_MARK]) {
        let tap = bundles::unpacker().ok_or(DropReason::BundleUnread)?;
        return Ok(Exit::new(Task::Transmit { ifindex: tap, kind: removed.kind() }));
    }
    // The verifier walks the selectors once for each state that reaches them, and here are few.
    let is_claimed = forget_flag(port.has(Port::KERNEL) || selectors::claim_from_core(packet, at));
    ip::ethertype(packet, at)?;
    let mut key = ip::blank_key();
    let mut ip = ip::parse(packet, at, &mut key).ok_or(DropReason::Malformed)?;
    ip::forget_all(&mut ip, &mut key);
    if rarely(ip.end < ip.transport_at || ip.end > packet.len()) {
        return Err(DropReason::Malformed.into());
    }
    if rarely(key.destination_port == Echo::PORT.to_be()) {
        echo::take(packet)?;
    }
    let ttl = ttl(ip.ttl, removed.entry);
    let has_expired = forget_flag(ttl <= 1 || removed.entry.ttl() <= 1);

    let mut is_for_kernel = is_claimed != 0;
    if rarely(key.destination_port == PORT.to_be())
        && let Some(probe) = probe::find(packet, at)
    {
        if removed.kind() == Kind::MARKED_PROBE && has_expired == 0 {
            probe.mark(packet);
        }
        probe.take_if_home(packet)?;
        if bundles::unpacker().is_some() && probe.needs_turning(packet) && has_expired == 0 {
            probe.set(packet, UNBUNDLES);
        }
        probe.count(packet, label);
        // Only TC can make the copies.
        is_for_kernel |= probe.needs_turning(packet);
    }
    let is_for_kernel = forget_flag(is_for_kernel && has_expired == 0);
    let (has_expired, ttl) = (forget_u32(has_expired), forget_u32(ttl.into()) as u8);
    ip::forget_all(&mut ip, &mut key);

    let (found, next_hop, mtu) = if is_for_kernel != 0 {
        (BPF_FIB_LKUP_RET_NOT_FWDED, NextHop::zeroed(), 0)
    } else {
        fib_cache::look_up(
            packet,
            &key,
            Query::of(packet, at, &ip, &key, port, packet.segment_size()),
        )
    };
    // A packet for this router itself may arrive with a TTL of 1.
    if has_expired != 0 && found != BPF_FIB_LKUP_RET_NOT_FWDED {
        return outcome::expire(packet);
    }
    let ethertype = ip::ethertype(packet, at)?;
    let is_v6 = ethertype == ETH_IPV6;
    let mut header = link::Header::read(packet).ok_or(DropReason::Malformed)?;
    let outcome = match found {
        BPF_FIB_LKUP_RET_SUCCESS if next_hop.flags != 0 => {
            header = link::Header::new(next_hop.macs);
            let exit = Exit::forward(next_hop.ifindex, next_hop.flags);
            Ok(exit.with_checksum(offload::is_complete(packet, &ip, &key)))
        }
        BPF_FIB_LKUP_RET_SUCCESS | BPF_FIB_LKUP_RET_NO_NEIGH => Ok(Exit::new(Task::Route)),
        BPF_FIB_LKUP_RET_BLACKHOLE => return Err(DropReason::NoRoute.into()),
        // The kernel would answer only if it forwarded IPv6 on all its interfaces.
        BPF_FIB_LKUP_RET_FRAG_NEEDED if is_v6 => return outcome::too_big(packet, mtu),
        // The kernel takes it in, fragments it, or answers that it cannot be delivered.
        _ => Err(Stop::Pass),
    };
    ip::lower_ttl(packet, at, is_v6, ttl.wrapping_sub(outcome.is_ok().into()))?;
    if is_v6 && outcome.is_err() {
        packet.note_change(u16::from(ip.ttl).to_be(), u16::from(ttl).to_be());
    }
    header.replace_front(packet, at, ethertype)?;
    outcome
}

/// Whether a TCP GSO packet, whose label is at `top`, can be delivered without being segmented. If
/// so, the label is credited here with all its segments but one.
///
/// The kernel goes on taking it for a tunnel's packet. Software GSO still segments it correctly, but
/// a NIC's TSO may not. So it must leave by a veth, and not by way of the kernel's forwarding.
#[inline(never)]
pub fn takes_gso(packet: impl Packet, port: Record<Port>, top: usize) -> bool {
    let at = bounded_offset(top + Entry::LEN);
    let Ok(entry) = labels::read(packet, bounded_offset(top)) else { return false };
    let route = maps::label_route(entry.label());
    let ends_here = route.map_or(entry.label().is_explicit_null(), |(_, route)| {
        read!(route.next_hop) == LabelRoute::ENDS_HERE
    });
    let slot = forget_u32(route.map_or(u32::MAX, |(slot, _)| slot));
    if !ends_here || !entry.is_bottom() || entry.ttl() <= 1 || port.has(Port::KERNEL) {
        return false;
    }
    let mut key = ip::blank_key();
    let Some(mut ip) = ip::parse(packet, at, &mut key) else { return false };
    ip::forget_all(&mut ip, &mut key);
    // Datagrams that GRO has joined have a label each, and the first ends sooner.
    if (key.protocol, ip.part, ip.end) != (TCP.into(), Part::WHOLE, packet.len()) || ip.ttl <= 1 {
        return false;
    }
    let query = Query::of(packet, at, &ip, &key, port, packet.segment_size());
    let (found, next_hop, _) = fib_cache::look_up(packet, &key, query);
    if found != BPF_FIB_LKUP_RET_SUCCESS || next_hop.flags & Port::TAKES_GSO == 0 {
        return false;
    }
    if let Some(counters) = maps::label_counters(slot) {
        let headers_end = ip::headers_end(packet, &ip, &key);
        let more = ip.end.saturating_sub(headers_end + 1) / packet.segment_size().max(1);
        field!(counters.packets).count(more as u64);
        field!(counters.bytes).count((more * (link::LEN + headers_end - top)) as u64);
    }
    true
}
