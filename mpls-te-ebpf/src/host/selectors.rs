//! The packets that the host's IPsec policies and routing rules claim. The kernel routes those.

use mpls_te_common::tables::{Field, Selectors, Settings};

use crate::headers::Ipv6;
use crate::ip::{self, Part};
use crate::packet::{Packet, Skb};
use crate::record::read;
use crate::verifier::{bounded_offset, forget, rarely};
use crate::{link, maps};

#[inline(always)]
fn current() -> Option<Selectors> {
    maps::router()
        .map(|router| read!(router.selectors))
        .filter(|selectors| rarely(selectors.exist()))
}

#[inline(always)]
pub fn claim_from_edge(packet: impl Packet) -> bool {
    maps::uses(Settings::TUNNELS)
        && current().is_some_and(|selectors| {
            let found = matches(packet, link::len(packet), packet.ifindex(), selectors);
            found & !Selectors::LOOKUPS != 0 || selectors.lead_away(found)
        })
}

/// For the packet at `at`, whose LSP ends here. The egress's own lookup obeys the rules.
#[inline(always)]
pub fn claim_from_core(packet: impl Packet, at: usize) -> bool {
    has_ipsec_policies()
        && current().is_some_and(|selectors| {
            matches(packet, at, packet.ifindex(), selectors) & Selectors::POLICIES != 0
        })
}

#[inline(always)]
pub fn has_ipsec_policies() -> bool {
    rarely(maps::router().is_some_and(|router| read!(router.has_ipsec_policies) != 0))
}

/// Whether a rule has sent this packet out of a core interface.
#[inline(always)]
pub fn claim_leaving<const IS_BARE: bool>(packet: Skb<IS_BARE>) -> bool {
    maps::uses(Settings::TUNNELS)
        && current().is_some_and(|selectors| {
            selectors.lead_away(matches(packet, link::len(packet), packet.arrival(), selectors))
        })
}

/// The bits of the selectors that match the packet at `at`.
#[cold]
#[inline(never)]
fn matches(packet: impl Packet, at: usize, arrival: u32, selectors: Selectors) -> u64 {
    let (at, mut key) = (bounded_offset(at), ip::blank_key());
    let Some(mut ip) = ip::parse(packet, at, &mut key) else { return 0 };
    ip::forget_all(&mut ip, &mut key);
    let is_v6 = key.ip_version == 6;
    let of = |field: Field, value: [u64; 2]| maps::selectors(selectors.table(field), value);
    let mut found = of(Field::destination(is_v6), key.destination);
    if found != 0 {
        found &= of(Field::source(is_v6), key.source);
    }
    if found != 0 {
        found &= of(Field::ARRIVAL, [arrival.into(), 0]);
        let mut rest = of(Field::PROTOCOL, [key.protocol.into(), 0]);
        rest &= of(Field::SOURCE_PORT, [key.source_port.into(), 0]);
        rest &= of(Field::DESTINATION_PORT, [key.destination_port.into(), 0]);
        // No sender may slip past a policy by hiding its ports from us.
        if ip.part != Part::WHOLE || is_v6 && !has_plain_header(packet, at, key.protocol) {
            rest |= !Selectors::LOOKUPS;
        }
        found &= rest;
    }
    forget(found as usize) as u64
}

#[inline(always)]
fn has_plain_header(packet: impl Packet, at: usize, protocol: u16) -> bool {
    packet.read::<Ipv6>(at).is_some_and(|header| {
        u16::from(header.next_header) == protocol && !ip::is_extension(header.next_header)
    })
}
