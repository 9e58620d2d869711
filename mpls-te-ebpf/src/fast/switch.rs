//! The core, for a frame whose top label has one next hop or is its last.

use mpls_te_common::mpls::{Entry, Label};
use mpls_te_common::tables::{Adjacency, Encap, LabelRoute, LabelTemplate, Port};

use super::guard::{label_end, require};
use super::pop;
use crate::headers::Ipv4;
use crate::labels::Removed;
use crate::maps::setting;
use crate::outcome::{Exit, Packed};
use crate::packet::{Bytes, Packet};
use crate::record::{Record, field, read};
use crate::verifier::{forget_flag, usually};
use crate::{encap, ip, labels, link, maps, offload, transit, udp};

/// For a frame whose ethertype suggests the [`Encap`] with the number `ENCAP`.
#[inline(never)]
pub(super) fn stage<P: Packet, const ENCAP: u8>(packet: P, port: Record<Port>) -> Packed {
    switch::<P, ENCAP>(packet, port).unwrap_or(Packed::DECLINED)
}

#[inline(always)]
pub(super) fn switch<P: Packet, const ENCAP: u8>(packet: P, port: Record<Port>) -> Option<Packed> {
    let (len, end) = (packet.len(), label_end(ENCAP));
    let frame = packet.checked(end + ip::plain_len(false))?;
    if Encap(ENCAP).is_udp() {
        udp::is_ordinary(packet, frame, len, Encap(ENCAP))?;
    }
    let entry = labels::read(frame, end - Entry::LEN).ok()?;
    require(entry.ttl() > 1)?;
    let (slot, route) = match maps::label_route(entry.label()) {
        Some((slot, route)) if read!(route.next_hop) != LabelRoute::ENDS_HERE => (slot, route),
        last => {
            require(last.is_some() || entry.label().is_explicit_null())?;
            return Some(pop::stage::<P, ENCAP>(
                packet,
                port,
                last.map_or(u32::MAX, |it| it.0),
                len,
            ));
        }
    };
    require(read!(route.branches) == 0)?;
    let hop = maps::next_hop(read!(route.next_hop)).ok()?;
    let is_plain_swap = !Encap(ENCAP).is_udp()
        && !encap::to(hop).is_udp()
        && labels::is_one_ordinary(field!(route.stack))
        && len - link::LEN <= read!(hop.mtu).into();
    if !usually(is_plain_swap) {
        return Some(rewrite::<P, ENCAP>(packet, port, route, slot, hop));
    }

    transit::count(slot, len);
    // In network byte order, the TTL is the entry's top byte.
    let kept = (entry.0.to_be() & 0xfffu32.to_be()) - 1u32.to_be();
    let label = field!(route.stack.entries).element(0).load() & !LabelTemplate::BOTTOM;
    frame.write(link::LEN, label | kept).ok()?;
    encap::write_macs(frame, hop).ok()?;
    let exit = Exit::to(hop, setting!(exp).kind(entry.exp()));
    Some(Packed::new(Ok(exit.with_checksum(is_complete::<P>(frame, port, entry, end)))))
}

/// For a label that is popped for the next hop or becomes several, and for MPLS in UDP.
#[inline(never)]
fn rewrite<P: Packet, const ENCAP: u8>(
    packet: P,
    port: Record<Port>,
    route: Record<LabelRoute>,
    slot: u32,
    hop: Record<Adjacency>,
) -> Packed {
    let (len, end) = (packet.len(), label_end(ENCAP));
    let Some(frame) = packet.checked(end + ip::plain_len(false)) else { return Packed::DECLINED };
    let (Ok(entry), Ok(below)) = (labels::read(frame, end - Entry::LEN), labels::read(frame, end))
    else {
        return Packed::DECLINED;
    };
    // A penultimate hop may also pop the entropy label beneath.
    if read!(route.stack.depth) == 0
        && !entry.is_bottom()
        && below.label() == Label::ENTROPY_INDICATOR
    {
        return Packed::DECLINED;
    }
    let is_complete = forget_flag(is_complete::<P>(frame, port, entry, end));
    // Labels are counted without the outer headers.
    transit::count(slot, len - Encap(ENCAP).overhead());
    let outcome = transit::rewrite(frame, (route, hop), Removed { end, entry }, len);
    Packed::opaque(outcome.map(|exit| exit.with_checksum(is_complete != 0)))
}

/// Whether the payload at `at` is known to have a complete checksum. If not, the exit looks closer.
#[inline(always)]
fn is_complete<P: Packet>(frame: impl Bytes, port: Record<Port>, entry: Entry, at: usize) -> bool {
    let as_version = #[inline(always)]
    |is_v6| {
        ip::parse_plain(frame, at, is_v6)
            .is_some_and(|(ip, key)| offload::is_complete(frame, &ip, &key))
    };
    // Only an XDP redirect needs to know, and a NIC delivers no partial checksum.
    !P::IS_XDP
        || !port.has(Port::PARTIAL_CHECKSUMS)
        || entry.is_bottom()
            && if frame.read(at) == Some(Ipv4::PLAIN) {
                as_version(false)
            } else {
                as_version(true)
            }
}
