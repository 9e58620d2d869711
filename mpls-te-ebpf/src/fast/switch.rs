//! The core, for a frame whose top label has one next hop or is its last.

use mpls_te_common::mpls::{Entry, Label};
use mpls_te_common::tables::{Encap, LabelRoute, Port};

use super::pop::pop;
use super::{commit, require};
use crate::headers::Ipv4;
use crate::labels::Removed;
use crate::outcome::{Outcome, Packed};
use crate::packet::{Bytes, Packet};
use crate::record::{Record, read};
use crate::{ip, labels, link, maps, offload, transit, udp};

/// `ENCAP` is the number of the [`Encap`] that the frame's ethertype suggests.
#[inline(never)]
pub(super) fn stage<P: Packet, const ENCAP: u8>(packet: P, port: Record<Port>) -> Packed {
    switch(packet, port, Encap(ENCAP)).map_or(Packed::DECLINED, Packed::opaque)
}

#[inline(always)]
fn switch<P: Packet>(packet: P, port: Record<Port>, encap: Encap) -> Option<Outcome> {
    let (len, end) = (packet.len(), link::LEN + encap.overhead() + Entry::LEN);
    let frame = packet.checked(end + ip::plain_len(false))?;
    if encap.is_udp() {
        udp::is_ordinary(packet, frame, len, encap)?;
    }
    let entry = labels::read(frame, end - Entry::LEN).ok()?;
    require(entry.ttl() > 1)?;
    // Labels are counted without the outer headers.
    let (removed, counted) = (Removed { end, entry }, len - encap.overhead());
    let (slot, route) = match maps::label_route(entry.label()) {
        Some((slot, route)) if read!(route.next_hop) != LabelRoute::ENDS_HERE => (slot, route),
        last => {
            require(entry.is_bottom() && (last.is_some() || entry.label().is_explicit_null()))?;
            let slot = last.map_or(u32::MAX, |(slot, _)| slot);
            return pop(frame, port, removed, (len, counted), slot);
        }
    };
    require(read!(route.branches) == 0)?;
    // A penultimate hop may also pop the entropy label beneath.
    require(
        entry.is_bottom()
            || labels::read(frame, end).ok()?.label() != Label::ENTROPY_INDICATOR
            || read!(route.stack.depth) != 0,
    )?;
    let hop = maps::next_hop(read!(route.next_hop)).ok()?;
    // The exit looks more closely at a frame that may have a partial checksum.
    let is_complete = P::IS_XDP
        && (!port.has(Port::PARTIAL_CHECKSUMS)
            || entry.is_bottom() && has_complete_checksum(frame, end));

    commit();
    transit::count(slot, counted);
    let outcome = transit::rewrite(frame, (route, hop), removed, len);
    Some(outcome.map(|exit| exit.with_checksum(is_complete)))
}

#[inline(always)]
fn has_complete_checksum(frame: impl Bytes, at: usize) -> bool {
    let as_version = #[inline(always)]
    |is_v6| {
        ip::parse_plain(frame, at, is_v6)
            .is_some_and(|(ip, key)| offload::is_complete(frame, &ip, &key))
    };
    if frame.read(at) == Some(Ipv4::PLAIN) { as_version(false) } else { as_version(true) }
}
