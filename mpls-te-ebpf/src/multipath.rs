//! A label with several next hops: which of them a packet takes.

use mpls_te_common::drop::DropReason;
use mpls_te_common::multipath::{Below, MAX_BRANCHES, score};
use mpls_te_common::tables::LabelRoute;

use crate::labels::{self, Removed};
use crate::packet::Packet;
use crate::record::{Record, field, read};
use crate::verifier::{bounded_offset, forget, opaque};
use crate::{ip, maps};

/// The record that holds the packet's next hop and labels: `route` itself, which stands in `slot`,
/// or one of its branches.
#[inline(always)]
pub fn resolve(
    packet: impl Packet,
    route: Record<LabelRoute>,
    slot: u32,
    removed: Removed,
    len: usize,
) -> Result<Record<LabelRoute>, DropReason> {
    let count = read!(route.branches);
    if count == 0 {
        return Ok(route);
    }
    let hash = hash(packet, removed.end, removed.entry.is_bottom());
    let slot = best(forget(hash as usize) as u64, slot.wrapping_add(1), count.into());
    if let Some(counters) = maps::label_counters(slot) {
        field!(counters.packets).count(1);
        field!(counters.bytes).count(len as u64);
    }
    maps::label_record(slot).ok_or(DropReason::NoNextHop)
}

/// Of all that lies from `at` on, below the label that is switched.
#[inline(never)]
fn hash(packet: impl Packet, at: usize, is_bottom: bool) -> u64 {
    let below = Below::read(is_bottom, |offset| labels::read(packet, at + offset).ok());
    let mut key = ip::blank_key();
    if below.wants_flow && ip::parse(packet, bounded_offset(at + below.len), &mut key).is_some() {
        key.stable_hash(below.hash).into()
    } else {
        below.hash
    }
}

/// The slot of the winning branch. If none can be reached, it is one that no table has.
#[inline(never)]
fn best(hash: u64, first: u32, count: u32) -> u32 {
    let (mut best, mut highest) = (forget(u32::MAX as usize) as u32, forget(0) as u64);
    for index in 0..MAX_BRANCHES as u32 {
        let slot = first.wrapping_add(index);
        let Some(branch) = maps::label_record(slot) else { break };
        let score = score(hash, read!(branch.salt));
        if score > highest && maps::next_hop(read!(branch.next_hop)).is_ok() {
            (best, highest) = (slot, forget(score as usize) as u64);
        }
        // Linux 6.1 refuses a loop that falls through to its head, so this one ends in a branch.
        if opaque(index as usize + 1) >= count as usize {
            break;
        }
    }
    best
}
