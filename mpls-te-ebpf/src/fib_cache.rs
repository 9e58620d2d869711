//! The egress's destination cache. `bpf_fib_lookup` costs more than all the rest of a pop.
//!
//! Each CPU has its own cache. An entry is valid until the agent advances the FIB epoch, which it
//! does at every change of a route, a rule, a neighbour or an interface. It also expires, since the
//! kernel does not announce a learnt path MTU, and since there may be no agent.
//!
//! An entry serves every flow to its destination, unless multipath routes or routing rules make the
//! result depend on more. Then it is keyed by all that the kernel was told.

use aya_ebpf::bindings::BPF_FIB_LKUP_RET_SUCCESS;
use aya_ebpf::macros::map;
use aya_ebpf::maps::PerCpuArray;
use bytemuck::{Pod, Zeroable};
use mpls_te_common::policy::mix;
use mpls_te_common::tables::{FlowKey, Port, Router};
use mpls_te_common::units::Nanos;

use crate::maps::{self, Table};
use crate::packet::Packet;
use crate::record::{Record, field, read};
use crate::routing::{self, Query};
use crate::verifier::apart;
use crate::{kernel, link};

const SLOT_BITS: u32 = 12;

/// A key may stand in either of two neighbouring slots.
#[map]
static FIB_CACHE: PerCpuArray<Entry> = PerCpuArray::with_max_entries(1 << SLOT_BITS, 0);

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Entry {
    destination: [u64; 2],
    /// See [`scope`].
    scope: u64,
    epoch: u32,
    /// The longest packet that has been found to fit the route's MTU.
    len: u32,
    expires: Nanos,
    pub next_hop: NextHop,
    // The rest of the key, in an entry for one flow.
    source: [u64; 2],
    ports_and_protocol: u64,
    class: u64,
}

/// The result of a lookup.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct NextHop {
    /// The destination and the source.
    pub macs: [u64; 2],
    pub ifindex: u32,
    /// The flags of the interface's port, with [`Port::IS_OURS`], or 0 if the interface is not ours.
    pub flags: u32,
}

/// The ingress interface, the IP version, and whether the entry is for one flow.
#[inline(always)]
fn scope(key: &FlowKey, arrival: u32, is_per_flow: bool) -> u64 {
    u64::from(arrival) | u64::from(key.ip_version) << 32 | u64::from(is_per_flow) << 48
}

#[inline(always)]
fn last_word(key: &FlowKey) -> u64 {
    bytemuck::cast::<_, [u64; 5]>(*key)[4]
}

#[inline(always)]
fn slot(key: &FlowKey, arrival: u32, is_per_flow: bool) -> u32 {
    let mut word =
        key.destination[0].rotate_left(13) ^ key.destination[1] ^ u64::from(arrival) << 40;
    if is_per_flow {
        word = mix(mix(word ^ key.source[0].rotate_left(32)) ^ key.source[1]) ^ last_word(key);
    }
    (mix(word) >> (u64::BITS - SLOT_BITS)) as u32
}

/// Whether the entry has this key, however old it is.
#[inline(always)]
fn holds(entry: Record<Entry>, key: &FlowKey, query: Query, is_per_flow: bool) -> bool {
    let differs = |pair: Record<[u64; 2]>, [front, back]: [u64; 2]| {
        pair.element(0).load() ^ front | pair.element(1).load() ^ back
    };
    let mut differences = differs(field!(entry.destination), key.destination)
        | read!(entry.scope) ^ scope(key, query.arrival, is_per_flow);
    if is_per_flow {
        differences |= differs(field!(entry.source), key.source)
            | read!(entry.ports_and_protocol) ^ last_word(key)
            | read!(entry.class) ^ u64::from(query.class);
    }
    differences == 0
}

#[inline(always)]
fn is_fresh(entry: Record<Entry>, router: Record<Router>) -> bool {
    read!(entry.epoch) == read!(router.fib_epoch) as u32
        && kernel::coarse_now() < read!(entry.expires)
}

#[inline(always)]
fn find(key: &FlowKey, query: Query, is_per_flow: bool) -> Option<Record<Entry>> {
    let slot = slot(key, query.arrival, is_per_flow);
    let at =
        #[inline(always)]
        |slot: u32| FIB_CACHE.record(&slot).filter(|entry| holds(*entry, key, query, is_per_flow));
    let (entry, router) = (at(slot).or_else(|| at(slot ^ 1))?, maps::router()?);
    (is_fresh(entry, router) && u32::from(query.len) <= read!(entry.len)).then_some(entry)
}

#[inline(never)]
fn find_flow(key: &FlowKey, query: &Query) -> Option<Record<Entry>> {
    find(key, *query, true)
}

/// `bpf_fib_lookup` forwards nothing from an IPv6 source of local scope, wherever it is going.
#[inline(always)]
fn has_ordinary_source(key: &FlowKey) -> bool {
    key.ip_version == 4 || !matches!(key.source[0].to_ne_bytes()[0], 0 | 0xfe | 0xff)
}

#[inline(always)]
fn find_destination(key: &FlowKey, query: Query) -> Option<Record<Entry>> {
    if has_ordinary_source(key) { find(key, query, false) } else { None }
}

/// The cached result of a lookup that succeeded.
#[inline(always)]
pub fn get(key: FlowKey, query: Query) -> Option<Record<Entry>> {
    if let Some(entry) = find_destination(&key, query) {
        return Some(entry);
    }
    // Only what has its address taken must lie on the stack, and most packets are spared that.
    let copy: FlowKey = bytemuck::cast(bytemuck::cast::<_, [u64; 5]>(key).map(apart));
    find_flow(&copy, &{ query })
}

/// Asks the kernel, and caches a success. Returns one of `BPF_FIB_LKUP_RET_*`.
///
/// The last number is the MTU, with `BPF_FIB_LKUP_RET_FRAG_NEEDED`.
#[inline(always)]
pub fn look_up(packet: impl Packet, key: &FlowKey, query: Query) -> (u32, NextHop, u16) {
    if let Some(entry) = find_destination(key, query).or_else(|| find_flow(key, &query)) {
        return (BPF_FIB_LKUP_RET_SUCCESS, field!(entry.next_hop).snapshot(), 0);
    }
    // It is read first, so that a result from before a change never gets the epoch after it.
    let epoch = maps::router().map_or(0, |router| read!(router.fib_epoch) as u32);
    let mut route = routing::blank();
    routing::describe(key, query, &mut route);
    let found = kernel::look_up(packet, &mut route);
    if found != BPF_FIB_LKUP_RET_SUCCESS {
        return (found, NextHop { macs: [0; 2], ifindex: route.ifindex, flags: 0 }, route.len);
    }
    let flags = maps::port(route.ifindex).map_or(0, |port| read!(port.flags) | Port::IS_OURS);
    let next_hop = NextHop { macs: link::macs(&route), ifindex: route.ifindex, flags };
    maps::note_delivery(next_hop.macs[0]);
    insert(key, &query, &{ next_hop }, epoch);
    (found, next_hop, 0)
}

#[inline(never)]
fn insert(key: &FlowKey, query: &Query, next_hop: &NextHop, epoch: u32) -> Option<()> {
    let (router, now) = (maps::router()?, kernel::coarse_now());
    // With no agent, an entry lasts for this jiffy, in which the coarse clock stands still.
    let lifetime = if now <= read!(router.lease) { read!(router.fib_lifetime) } else { 0 };
    let is_per_flow = lifetime == 0
        || read!(router.routed_by_destination) & Router::interface_bit(next_hop.ifindex) == 0
        || !has_ordinary_source(key);
    let slot = slot(key, query.arrival, is_per_flow);
    let (first, second) = (FIB_CACHE.record(&slot)?, FIB_CACHE.record(&(slot ^ 1))?);
    let takes_second = !holds(first, key, *query, is_per_flow)
        && (holds(second, key, *query, is_per_flow)
            || is_fresh(first, router) && read!(second.expires) <= read!(first.expires));
    let entry = if takes_second { second } else { first };
    field!(entry.destination).set(key.destination);
    field!(entry.scope).store(scope(key, query.arrival, is_per_flow));
    field!(entry.epoch).store(epoch);
    field!(entry.len).store(query.len.into());
    field!(entry.expires).store(now + lifetime + 1);
    field!(entry.next_hop.macs).set(next_hop.macs);
    field!(entry.next_hop.ifindex).store(next_hop.ifindex);
    field!(entry.next_hop.flags).store(next_hop.flags);
    field!(entry.source).set(key.source);
    field!(entry.ports_and_protocol).store(last_word(key));
    field!(entry.class).store(query.class.into());
    Some(())
}
