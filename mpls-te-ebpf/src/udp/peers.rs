//! Who may send MPLS in UDP to an interface.

use aya_ebpf::macros::map;
use aya_ebpf::maps::PerCpuArray;
use bytemuck::{Pod, Zeroable};
use mpls_te_common::policy::mix;
use mpls_te_common::tables::{Encap, peer_table};

use super::checksum;
use crate::link;
use crate::maps::{self, Table};
use crate::packet::Packet;
use crate::record::{Record, field, read};

const SLOT_BITS: u32 = 10;

/// Pairs of addresses that have been admitted. Two prefix lookups cost as much as a whole swap.
#[map]
static ADMITTED: PerCpuArray<Admitted> = PerCpuArray::with_max_entries(1 << SLOT_BITS, 0);

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Admitted {
    /// The source, and then the destination.
    addresses: [u64; 4],
    /// The peer epoch, above the interface's table.
    scope: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Admitted,
    /// It is addressed to another host.
    Foreign,
    UnknownPeer,
}

/// The cache entry of a frame's addresses, and the scope that it must have.
#[inline(always)]
fn entry(table: u32, [source, destination]: [[u64; 2]; 2]) -> Option<(Record<Admitted>, u64)> {
    let word = source[0].rotate_left(29) ^ source[1] ^ destination[0] ^ destination[1];
    let entry = ADMITTED.record(&((mix(word) >> (u64::BITS - SLOT_BITS)) as u32))?;
    let router = maps::router()?;
    Some((entry, read!(router.peer_epoch) << 32 | u64::from(table)))
}

/// Whether [`check`] has admitted these addresses since the peers last changed.
#[inline(always)]
pub fn is_cached(ifindex: u32, encap: Encap, addresses: [[u64; 2]; 2]) -> bool {
    entry(peer_table(ifindex, encap.is_ipv6()), addresses).is_some_and(|(entry, scope)| {
        let differs =
            |at: usize| field!(entry.addresses).element(at).load() ^ addresses[at / 2][at % 2];
        let rest = if encap.is_ipv6() { differs(1) | differs(3) } else { 0 };
        differs(0) | differs(2) | rest | read!(entry.scope) ^ scope == 0
    })
}

#[inline(never)]
pub fn check(packet: impl Packet, encap: Encap) -> Verdict {
    let Some(addresses @ [source, destination]) =
        checksum::addresses(packet, link::len(packet), encap)
    else {
        return Verdict::Foreign;
    };
    let table = peer_table(packet.ifindex(), encap.is_ipv6());
    // The epoch is read first, so that a verdict from before a change never gets the one after it.
    let cache = entry(table, addresses);
    if !is_own(destination, encap) {
        return Verdict::Foreign;
    }
    if !maps::is_peer(table, source) {
        return Verdict::UnknownPeer;
    }
    if let Some((entry, scope)) = cache {
        field!(entry.addresses).set(bytemuck::cast(addresses));
        field!(entry.scope).store(scope);
    }
    Verdict::Admitted
}

#[inline(always)]
fn is_own(address: [u64; 2], encap: Encap) -> bool {
    maps::is_peer(peer_table(0, encap.is_ipv6()), address)
}

#[inline(never)]
pub fn is_from_own_address(packet: impl Packet, encap: Encap) -> bool {
    checksum::addresses(packet, link::len(packet), encap)
        .is_some_and(|[source, _]| is_own(source, encap))
}

#[inline(never)]
pub fn is_to_own_address(packet: impl Packet, encap: Encap) -> bool {
    checksum::addresses(packet, link::len(packet), encap)
        .is_some_and(|[_, destination]| is_own(destination, encap))
}
