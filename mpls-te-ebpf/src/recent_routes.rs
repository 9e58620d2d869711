//! The egress's route lookups. One costs as much as all the rest, so a fast flow makes few.
//!
//! When a CPU has had the same answer twice within one tick of the timer, it keeps it for the rest of
//! that tick. All that the kernel was told must be the same, but the packet may be shorter.

use aya_ebpf::bindings::BPF_FIB_LKUP_RET_SUCCESS;
use aya_ebpf::macros::map;
use aya_ebpf::maps::PerCpuArray;
use bytemuck::{Pod, Zeroable};
use mpls_te_common::policy::mix;
use mpls_te_common::tables::FlowKey;

use crate::ip::Ip;
use crate::maps::{self, Table};
use crate::packet::Packet;
use crate::record::{Record, field, read};
use crate::{kernel, link, routing};

const SLOT_BITS: u32 = 10;

#[map]
static RECENT: PerCpuArray<Recent> = PerCpuArray::with_max_entries(1 << SLOT_BITS, 0);

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Recent {
    /// Tells the question that was last asked here, and its tick, from most others.
    asked: u64,
    /// Of the answer.
    tick: u64,
    key: [u64; 5],
    arrival_and_class: u64,
    /// The longest packet that has been found to fit.
    len: u64,
    way: WayOut,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct WayOut {
    /// The destination and the source.
    pub macs: [u64; 2],
    pub ifindex: u32,
    /// The port's flags; or the MTU, if the packet exceeds that.
    pub flags: u32,
}

/// Returns one of `BPF_FIB_LKUP_RET_*`, for the packet at `at`.
#[inline(always)]
pub fn look_up(
    packet: impl Packet,
    at: usize,
    ip: &Ip,
    key: &FlowKey,
    arrival: u32,
) -> (u32, WayOut) {
    let words: &[u64; 5] = bytemuck::cast_ref(key);
    let class = routing::class(packet, at, key);
    let (rest, len) =
        (u64::from(arrival) << 32 | u64::from(class), routing::len(packet, at, ip, key));
    let addresses = (words[0] ^ words[1]).rotate_left(32) ^ words[2] ^ words[3];
    let hash = mix(addresses.wrapping_add(words[4].rotate_left(7)));
    let (recent, tick) =
        (RECENT.record(&((hash >> (u64::BITS - SLOT_BITS)) as u32)), kernel::tick());
    if let Some(recent) = recent
        && read!(recent.tick) == tick
        && is_same(recent, words, rest)
        && u64::from(len) <= read!(recent.len)
    {
        return (BPF_FIB_LKUP_RET_SUCCESS, field!(recent.way).snapshot());
    }

    let mut route = routing::blank();
    routing::describe(key, class, len, arrival, &mut route);
    let found = kernel::look_up(packet, &mut route);
    if found != BPF_FIB_LKUP_RET_SUCCESS {
        return (found, WayOut { macs: [0; 2], ifindex: route.ifindex, flags: route.len.into() });
    }
    let flags = maps::port(route.ifindex).map_or(0, |port| read!(port.flags));
    let way = WayOut { macs: link::macs(&route), ifindex: route.ifindex, flags };
    maps::note_delivery(way.macs[0]);
    if let Some(recent) = recent {
        if read!(recent.asked) == hash ^ tick {
            field!(recent.tick).store(tick);
            field!(recent.key).set(*words);
            field!(recent.arrival_and_class).store(rest);
            field!(recent.len).store(len.into());
            field!(recent.way.macs).set(way.macs);
            field!(recent.way.ifindex).store(way.ifindex);
            field!(recent.way.flags).store(way.flags);
        }
        field!(recent.asked).store(hash ^ tick);
    }
    (found, way)
}

#[inline(always)]
fn is_same(recent: Record<Recent>, key: &[u64; 5], rest: u64) -> bool {
    let differs = |word: usize| field!(recent.key).element(word).load() ^ key[word];
    let addresses = differs(0) | differs(1) | differs(2) | differs(3);
    addresses | differs(4) | read!(recent.arrival_and_class) ^ rest == 0
}
