//! The egress, for a packet whose destination is in the cache.

use mpls_te_common::probe;
use mpls_te_common::tables::{Echo, Port};

use super::{commit, require};
use crate::headers::Ipv4;
use crate::host::selectors;
use crate::labels::Removed;
use crate::outcome::{Exit, Outcome};
use crate::packet::Packet;
use crate::record::{Record, field, read};
use crate::routing::Query;
use crate::{egress, fib_cache, ip, labels, link, offload, transit};

/// `lens` are the frame's length, and what its label in `slot` is to count.
#[inline(always)]
pub(super) fn pop(
    frame: impl Packet,
    port: Record<Port>,
    removed: Removed,
    lens: (usize, usize),
    slot: u32,
) -> Option<Outcome> {
    require(
        !port.has(Port::KERNEL) && !selectors::claim_from_core(frame.unchecked(), removed.end),
    )?;
    if frame.read(removed.end) == Some(Ipv4::PLAIN) {
        pop_as::<_, false>(frame, port, removed, lens, slot)
    } else {
        pop_as::<_, true>(
            frame.checked(removed.end + ip::plain_len(true))?,
            port,
            removed,
            lens,
            slot,
        )
    }
}

#[inline(always)]
fn pop_as<P: Packet, const IS_V6: bool>(
    frame: P,
    port: Record<Port>,
    Removed { end, entry }: Removed,
    (len, counted): (usize, usize),
    slot: u32,
) -> Option<Outcome> {
    let (ip, key) = ip::parse_plain(frame, end, IS_V6)?;
    let ttl = egress::ttl(ip.ttl, entry);
    require(ttl > 1 && ip.end >= ip.transport_at && ip.end <= len)?;
    require(
        key.destination_port != Echo::PORT.to_be() && key.destination_port != probe::PORT.to_be(),
    )?;
    let cached = fib_cache::get(key, Query::of(frame, end, &ip, &key, port, 0))?;
    let flags = read!(cached.next_hop.flags);
    require(flags != 0)?;
    let is_complete = !port.has(Port::PARTIAL_CHECKSUMS) || offload::is_complete(frame, &ip, &key);

    commit();
    transit::count(slot, counted);
    let send = #[inline(always)]
    || -> Outcome {
        ip::lower_ttl(frame, end, IS_V6, ttl - 1)?;
        let header = link::Header::new(field!(cached.next_hop.macs).snapshot());
        header.replace_front(frame.unchecked(), end, labels::ip_ethertype(IS_V6))?;
        Ok(Exit::forward(read!(cached.next_hop.ifindex), flags).with_checksum(is_complete))
    };
    Some(send())
}
