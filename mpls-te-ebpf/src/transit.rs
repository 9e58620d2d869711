//! The core: swap or pop by label, with no flow state.

use mpls_te_common::drop::DropReason;
use mpls_te_common::maps::{LabelRoute, Port};
use mpls_te_common::mpls::{Entry, Kind, Label};

use crate::errand::{self, Errand};
use crate::exit::{Exit, Outcome, Stop};
use crate::headers::{ETH_IPV6, ETH_MPLS, Ethernet};
use crate::maps::{self, live, setting};
use crate::packet::{Packet, Xdp, blur, opaque};
use crate::{egress, ip, labels, probe};

/// The most labels that may end at one router in one pass.
const MAX_POPS: usize = 10;

/// The part of a stack that this router removes.
#[derive(Clone, Copy)]
pub struct Removed {
    /// Where what remains begins.
    pub end: usize,
    /// The entry that decided the way, with the TTL and the mark of those above it.
    pub entry: Entry,
}

impl Removed {
    #[inline(always)]
    pub fn kind(self) -> Kind {
        setting!(exp).kind(self.entry.exp())
    }
}

/// Walks down the labels that end here, to one with a next hop or to the payload. The frame
/// changes only after that, so that an ICMP message can still show it as it came.
#[inline(always)]
pub fn switch(packet: Xdp, port: &Port) -> Outcome {
    let len = packet.len();
    let mut at = Ethernet::LEN;
    let mut entry = labels::read(packet, at)?;
    let mut onward = None;
    let mut is_entropy = false;
    for depth in 0..=MAX_POPS {
        let label = entry.label();
        at += Entry::LEN;
        if is_entropy {
            is_entropy = false;
        } else if !label.is_reserved() {
            let route = look_up(label, len)?;
            if route.next_hop != LabelRoute::ENDS_HERE {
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
    let removed = Removed { end: blur(at), entry };
    match onward {
        Some(route) => forward(packet, route, removed, len),
        None => egress::deliver(packet, port, removed),
    }
}

#[inline(always)]
fn look_up(label: Label, len: usize) -> Result<&'static LabelRoute, Stop> {
    let Some((index, route)) = maps::label_route(label) else {
        let is_shared = setting!(share_labels) != 0;
        return Err(if is_shared { Stop::Pass } else { DropReason::UnknownLabel.into() });
    };
    if let Some(counters) = maps::label_counters(index) {
        counters.packets += 1;
        counters.bytes += len as u64;
    }
    Ok(route)
}

/// The entry `below`, once `popped` is gone: it inherits a mark, and in the uniform model `ttl`.
#[inline(always)]
fn uncover(popped: Entry, below: Entry, ttl: u8) -> Entry {
    let is_marked = setting!(exp).kind(popped.exp()) == Kind::MARKED_PROBE;
    let below = if is_marked { below.with_exp(popped.exp()) } else { below };
    if setting!(uniform_ttl) != 0 { below.with_ttl(ttl) } else { below }
}

#[inline(always)]
fn forward(packet: Xdp, route: &LabelRoute, removed: Removed, len: usize) -> Outcome {
    let Removed { end, entry } = removed;
    if entry.ttl() <= 1 {
        return errand::expire(packet);
    }
    let ttl = entry.ttl() - 1;
    let hop = maps::next_hop(route.next_hop)?;
    let payload = if route.stack.depth == 0 {
        pop_for_next_hop(packet, removed, ttl)?
    } else if !entry.is_bottom() {
        ETH_MPLS
    } else {
        // A swap carries any payload. Its type matters only to an explicit null.
        ip::ethertype(packet, end).unwrap_or(0)
    };
    let growth = (Ethernet::LEN + labels::size(&route.stack)) as i32 - end as i32;
    if growth != 0 {
        packet.grow_front(growth)?;
    }
    labels::frame(packet, hop, &route.stack, payload, entry.exp(), ttl)?;
    let exit = Exit::to(hop, removed.kind());
    if len.wrapping_add_signed(growth as isize) > Ethernet::LEN + live(&hop.mtu) as usize {
        return Ok(exit.on_errand(Errand::FIT_IN_CORE, 0));
    }
    Ok(exit)
}

/// Penultimate-hop popping: passes the TTL and the mark down. Returns the ethertype that remains.
#[inline(always)]
fn pop_for_next_hop(packet: Xdp, removed: Removed, ttl: u8) -> Result<u16, DropReason> {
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
