//! The egress, for a packet whose destination is in the cache.

use mpls_te_common::mpls::Entry;
use mpls_te_common::probe;
use mpls_te_common::tables::{Echo, Encap, Port};

use super::guard::{label_end, require};
use crate::headers::Ipv4;
use crate::host::selectors;
use crate::outcome::{Exit, Outcome, Packed};
use crate::packet::Packet;
use crate::record::{Record, field, read};
use crate::routing::Query;
use crate::verifier::forget_flag;
use crate::{egress, fib_cache, ip, labels, link, offload, transit};

/// For a frame of `len` bytes whose top label ends here, and is counted in `slot` if there is one.
#[inline(never)]
pub(super) fn stage<P: Packet, const ENCAP: u8>(
    packet: P,
    port: Record<Port>,
    slot: u32,
    len: usize,
) -> Packed {
    let outcome = if port.has(Port::KERNEL) || selectors::has_ipsec_policies() {
        None
    } else if packet.read(label_end(ENCAP)) == Some(Ipv4::PLAIN) {
        pop::<P, ENCAP, false>(packet, port, slot, len)
    } else {
        pop::<P, ENCAP, true>(packet, port, slot, len)
    };
    outcome.map_or(Packed::DECLINED, Packed::opaque)
}

#[inline(always)]
fn pop<P: Packet, const ENCAP: u8, const IS_V6: bool>(
    packet: P,
    port: Record<Port>,
    slot: u32,
    len: usize,
) -> Option<Outcome> {
    let at = label_end(ENCAP);
    let frame = packet.checked(at + ip::plain_len(IS_V6))?;
    let entry = labels::read(frame, at - Entry::LEN).ok()?;
    let (ip, key) = ip::parse_plain(frame, at, IS_V6)?;
    require(entry.is_bottom() && ip.end >= ip.transport_at && ip.end <= len)?;
    require(
        key.destination_port != Echo::PORT.to_be() && key.destination_port != probe::PORT.to_be(),
    )?;
    let is_complete = !port.has(Port::PARTIAL_CHECKSUMS) || offload::is_complete(frame, &ip, &key);
    let (is_complete, ttl) = (forget_flag(is_complete), egress::ttl(ip.ttl, entry));
    require(ttl > 1)?;
    let cached = fib_cache::get(key, Query::of(frame, at, &ip, &key, port, 0))?;
    require(read!(cached.next_hop.flags) != 0)?;

    // Labels are counted without the outer headers.
    transit::count(slot, len - Encap(ENCAP).overhead());
    let send = #[inline(always)]
    || -> Outcome {
        ip::lower_ttl(frame, at, IS_V6, ttl - 1)?;
        packet.reframe(link::LEN as i32 - at as i32, labels::ip_ethertype(IS_V6))?;
        let header = link::Header::new(field!(cached.next_hop.macs).snapshot());
        header.write_as(packet, labels::ip_ethertype(IS_V6))?;
        let exit = Exit::forward(read!(cached.next_hop.ifindex), read!(cached.next_hop.flags));
        Ok(exit.with_checksum(is_complete != 0))
    };
    Some(send())
}
