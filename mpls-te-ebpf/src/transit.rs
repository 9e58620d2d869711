//! The core, on the full path: swap or pop by label, with no flow state.

use mpls_te_common::drop::DropReason;
use mpls_te_common::mpls::{Entry, Kind, Label};
use mpls_te_common::tables::{Adjacency, Encap, LabelRoute, LabelTemplate, Port};

use crate::encap::{self, Labels};
use crate::headers::{ETH_IPV6, ETH_MPLS};
use crate::labels::{self, Removed};
use crate::maps::{self, setting};
use crate::outcome::{self, Exit, Outcome, Packed, Stop};
use crate::packet::Packet;
use crate::record::{Record, field, read};
use crate::udp::{self, Inner};
use crate::verifier::{bounded_offset, forget, opaque, rarely};
use crate::{echo, egress, ip, link, multipath, probe};

/// The most labels that may end at one router in one pass.
const MAX_POPS: usize = 10;
const ROUTER_ALERT: u32 = 1;

/// For a frame whose labels follow its link-layer header.
#[inline(never)]
pub fn from_core(packet: impl Packet, port: Record<Port>) -> Packed {
    Packed::opaque(switch(packet, port))
}

/// Walks down the labels that end here, to one with a next hop or to the payload. The frame
/// changes only after that, so that an ICMP message can still show it as it came.
#[inline(always)]
fn switch(packet: impl Packet, port: Record<Port>) -> Outcome {
    let (mut at, len) = (link::LEN, packet.len());
    let mut entry = labels::read(packet, at)?;
    // Whatever its labels are, and so before one can be found unknown.
    if rarely(entry.ttl() <= 1 || entry.label().get() == ROUTER_ALERT) {
        echo::take(packet)?;
    }
    let (mut onward, mut last) = (None, u32::MAX);
    let mut is_entropy = false;
    for depth in 0..=MAX_POPS {
        let label = entry.label();
        at += Entry::LEN;
        if rarely(is_entropy) {
            is_entropy = false;
        } else if !rarely(label.is_reserved()) {
            let route;
            (last, route) = look_up(label, len)?;
            if read!(route.next_hop) != LabelRoute::ENDS_HERE {
                onward = Some(route);
                break;
            }
        } else if label == Label::ENTROPY_INDICATOR && !entry.is_bottom() {
            is_entropy = true;
        } else if !label.is_explicit_null() {
            return Err(DropReason::ReservedLabel.into());
        }
        if entry.is_bottom() {
            break;
        }
        let below = labels::read(packet, at)?;
        // The TTL and EXP of an entropy label mean nothing (RFC 6790).
        entry = if is_entropy || below.label() == Label::ENTROPY_INDICATOR {
            below.with_ttl(entry.ttl()).with_exp(entry.exp())
        } else {
            uncover(entry, below, entry.ttl())
        };
        // Linux 6.1 refuses a loop that falls through to its head, so this one ends in a branch.
        if opaque(depth) == MAX_POPS {
            return Err(DropReason::StackTooDeep.into());
        }
    }
    let removed = Removed { end: bounded_offset(at), entry };
    let last = forget(last as usize) as u32;
    match onward {
        Some(route) => forward(packet, route, last, removed, len),
        None => egress::deliver(packet, port, removed, last),
    }
}

#[inline(always)]
fn look_up(label: Label, len: usize) -> Result<(u32, Record<LabelRoute>), Stop> {
    let Some((index, route)) = maps::label_route(label) else {
        let is_shared = setting!(share_labels) != 0;
        return Err(if is_shared { Stop::Pass } else { DropReason::UnknownLabel.into() });
    };
    count(index, len);
    Ok((index, route))
}

/// Counts a frame under the label in this slot, if there is one.
#[inline(always)]
pub fn count(slot: u32, len: usize) {
    if let Some(counters) = maps::label_counters(slot) {
        field!(counters.packets).count(1);
        field!(counters.bytes).count(len as u64);
    }
}

/// The entry `below`, once `popped` is gone: it inherits a mark, and in the uniform model `ttl`.
#[inline(always)]
fn uncover(popped: Entry, below: Entry, ttl: u8) -> Entry {
    let is_marked = setting!(exp).kind(popped.exp()) == Kind::MARKED_PROBE;
    let below = if is_marked { below.with_exp(popped.exp()) } else { below };
    if setting!(uniform_ttl) != 0 { below.with_ttl(ttl) } else { below }
}

#[inline(always)]
fn forward(
    packet: impl Packet,
    route: Record<LabelRoute>,
    slot: u32,
    removed: Removed,
    len: usize,
) -> Outcome {
    if rarely(removed.entry.ttl() <= 1) {
        echo::take(packet)?;
        return outcome::expire(packet);
    }
    let route = multipath::resolve(packet, route, slot, removed, len)?;
    let hop = maps::next_hop(read!(route.next_hop))?;
    let removed = if labels::size(field!(route.stack)) == 0 {
        with_last_entropy(packet, removed)
    } else {
        removed
    };
    rewrite(packet, (route, hop), removed, len)
}

/// Replaces all before `removed.end` with a route's labels and its next hop's headers.
#[inline(always)]
pub fn rewrite(
    frame: impl Packet,
    (route, hop): (Record<LabelRoute>, Record<Adjacency>),
    removed @ Removed { end, entry }: Removed,
    len: usize,
) -> Outcome {
    let (packet, template, ttl) = (frame.unchecked(), field!(route.stack), entry.ttl() - 1);
    let (encap, stack_size) = (encap::to(hop), labels::size(template));
    let payload = if stack_size == 0 {
        pop_for_next_hop(frame, removed, ttl)?
    } else if !entry.is_bottom() {
        ETH_MPLS
    } else if rarely(read!(template.last) == LabelTemplate::EXPLICIT_NULL) {
        ip::ethertype(frame, end).unwrap_or(0)
    } else {
        // A swap carries any payload, and its type matters only to an explicit null.
        0
    };
    let labels = Labels { template, payload, exp: entry.exp(), ttl };
    let labelled_len = len - end + stack_size;
    let is_oversized = labelled_len > encap::mtu(hop);
    let growth = (link::LEN + encap.overhead() + stack_size) as i32 - end as i32;
    let mut exit = Exit::to(hop, removed.kind());
    if encap.is_udp() {
        let inner = if entry.is_bottom() {
            Inner::read(frame, end, len)
        } else {
            let at = labels::payload_under(packet, Some(end)).ok_or(DropReason::StackTooDeep)?;
            Inner::read(packet, at, len)
        };
        packet.reframe(growth, encap::ethertype(encap, 0))?;
        encap::write(packet, (hop, encap), labels)?;
        let len = link::LEN + encap.overhead() + labelled_len;
        exit = exit.provisional_if(!udp::fill(packet, (hop, encap), inner, len)?);
        if rarely(is_oversized) {
            udp::make_provisional(packet, hop);
        }
    } else {
        packet.reframe(growth, if stack_size == 0 { payload } else { ETH_MPLS })?;
        encap::write(packet, (hop, Encap::ETHERNET), labels)?;
    }
    Ok(if rarely(is_oversized) { exit.oversized(true, 0) } else { exit })
}

/// A penultimate hop may also pop an entropy label (RFC 6790). We do if it is the last, so that
/// the egress need not know them.
#[inline(always)]
fn with_last_entropy(packet: impl Packet, removed: Removed) -> Removed {
    let Removed { end, entry } = removed;
    if !entry.is_bottom()
        && let Ok(indicator) = labels::read(packet, end)
        && indicator.label() == Label::ENTROPY_INDICATOR
        && !indicator.is_bottom()
        && labels::read(packet, end + Entry::LEN).is_ok_and(Entry::is_bottom)
    {
        let entry = Entry::new(entry.label(), entry.exp(), true, entry.ttl());
        return Removed { end: bounded_offset(end + 2 * Entry::LEN), entry };
    }
    removed
}

/// Penultimate-hop popping: passes the TTL and the mark down. Returns the ethertype that remains.
#[inline(always)]
fn pop_for_next_hop(packet: impl Packet, removed: Removed, ttl: u8) -> Result<u16, DropReason> {
    let Removed { end, entry } = removed;
    if !entry.is_bottom() {
        labels::write(packet, end, uncover(entry, labels::read(packet, end)?, ttl))?;
        return Ok(ETH_MPLS);
    }
    let ethertype = ip::ethertype(packet, end)?;
    if setting!(uniform_ttl) != 0 {
        ip::lower_ttl(packet, end, ethertype == ETH_IPV6, ttl)?;
    }
    if removed.kind() == Kind::MARKED_PROBE
        && let Some(probe) = probe::find(packet, end)
    {
        probe.mark(packet);
    }
    Ok(ethertype)
}
