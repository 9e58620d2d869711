//! The maps, and safe access to them. The loader sets the sizes that are 1 here.

use aya_ebpf::Global;
use aya_ebpf::bindings::{BPF_ANY, BPF_F_MMAPABLE};
use aya_ebpf::helpers::generated::{bpf_map_lookup_elem, bpf_map_lookup_percpu_elem};
use aya_ebpf::macros::map;
use aya_ebpf::maps::lpm_trie::Key;
use aya_ebpf::maps::{Array, LpmTrie, LruHashMap, PerCpuArray, RingBuf};
use bytemuck::Pod;
use mpls_te_common::adaptive::Reason;
use mpls_te_common::drop::{DROP_SLOTS, DropReason};
use mpls_te_common::mpls::Label;
use mpls_te_common::tables::{
    Adjacency, Connection, Counters, Echo, Event, FlowKey, HostKey, LabelRoute, Lsp,
    NEIGHBOUR_SLOTS, NextHop, Own, PathCounters, Port, Router, Rule, Settings, Shaper, Tunnel,
    neighbour_slot, port_slots,
};

use crate::record::{Record, field, read};
use crate::verifier::rarely;

const SOURCE_SLOTS: u32 = 1024;

#[unsafe(no_mangle)]
// SAFETY: zeroes are a valid `Pod`.
static SETTINGS: Global<Settings> = Global::new(unsafe { core::mem::zeroed() });

// These pass from one generation to the next.
#[map]
static DROPS: PerCpuArray<u64> = PerCpuArray::with_max_entries(DROP_SLOTS, 0);
#[map]
static EVENTS: RingBuf = RingBuf::with_byte_size(1 << 16, 0);
/// LSP ping requests.
#[map]
static ECHOES: RingBuf = RingBuf::with_byte_size(1 << 17, 0);
/// Running flows that changed their LSP, by reason.
#[map]
static MOVES: PerCpuArray<u64> = PerCpuArray::with_max_entries(Reason::NAMES.len() as u32, 0);
#[map]
static PATH_COUNTERS: PerCpuArray<PathCounters> = PerCpuArray::with_max_entries(1, 0);
#[map]
static SHAPERS: Array<Shaper> = Array::with_max_entries(1, BPF_F_MMAPABLE);
/// Its name is part of the kernel state.
#[map(name = "CALLERS")]
static CONNECTIONS: LruHashMap<FlowKey, Connection> = LruHashMap::with_max_entries(1, 0);

// These belong to one generation.
#[map]
static SELECTORS: LpmTrie<HostKey, u64> = LpmTrie::with_max_entries(1, 0);
#[map]
static OWN: LpmTrie<HostKey, Own> = LpmTrie::with_max_entries(1, 0);
/// Who may send MPLS in UDP to each interface, and the addresses that they may send it to.
#[map]
static PEERS: LpmTrie<HostKey, u32> = LpmTrie::with_max_entries(1, 0);
/// Sources that have just passed the reverse-path filter: each with its interface, and a time.
#[map]
static SOURCES: PerCpuArray<[u64; 2]> = PerCpuArray::with_max_entries(SOURCE_SLOTS, 0);
#[map]
static ROUTER: Array<Router> = Array::with_max_entries(1, BPF_F_MMAPABLE);
#[map]
static PORTS: Array<Port> = Array::with_max_entries(Port::SLOTS, BPF_F_MMAPABLE);
#[map]
static NEXT_HOPS: Array<NextHop> = Array::with_max_entries(1, BPF_F_MMAPABLE);
#[map]
static PREFIXES4: LpmTrie<u32, u32> = LpmTrie::with_max_entries(1, 0);
#[map]
static PREFIXES6: LpmTrie<[u64; 2], u32> = LpmTrie::with_max_entries(1, 0);
/// The slot in `TUNNELS` of each tunnel that a prefix may name.
#[map]
static TUNNEL_INDEX: Array<u64> = Array::with_max_entries(1, BPF_F_MMAPABLE);
#[map]
static TUNNELS: Array<Tunnel> = Array::with_max_entries(1, BPF_F_MMAPABLE);
#[map]
static RULES: Array<Rule> = Array::with_max_entries(1, BPF_F_MMAPABLE);
#[map]
static LSPS: Array<Lsp> = Array::with_max_entries(1, BPF_F_MMAPABLE);
#[map]
static LSP_COUNTERS: PerCpuArray<Counters> = PerCpuArray::with_max_entries(1, 0);
/// For each label, 0 or one more than its slot in `LABELS`.
#[map]
static LABEL_INDEX: Array<[u32; 2]> = Array::with_max_entries(1, BPF_F_MMAPABLE);
#[map]
static LABELS: Array<LabelRoute> = Array::with_max_entries(1, BPF_F_MMAPABLE);
#[map]
static LABEL_COUNTERS: PerCpuArray<Counters> = PerCpuArray::with_max_entries(1, 0);
/// Not 0 where XDP has delivered to a neighbour since the agent last looked.
#[map]
static DELIVERED: Array<u64> = Array::with_max_entries(NEIGHBOUR_SLOTS, BPF_F_MMAPABLE);
/// The last sequence number seen on each LSP that ends here.
#[map]
static SEQUENCES: LruHashMap<u64, u32> = LruHashMap::with_max_entries(1, 0);

/// Reads one of the settings. The verifier knows its value, and prunes by it.
macro_rules! setting {
    ($($path:tt)+) => {
        $crate::maps::read_setting(|settings| &settings.$($path)+)
    };
}
pub(crate) use setting;

#[inline(always)]
pub fn read_setting<T: Copy>(field: impl FnOnce(&Settings) -> &T) -> T {
    // SAFETY: `Global` is a transparent wrapper, and is frozen before any program runs. The read is
    // volatile because LLVM sees only the zeroes that the loader replaces.
    unsafe { core::ptr::read_volatile(field(&*(&raw const SETTINGS).cast())) }
}

/// Whether the configuration uses a feature. The verifier removes the code of one that it does not.
#[inline(always)]
pub fn uses(feature: u32) -> bool {
    setting!(features) & feature != 0
}

/// A map whose values the programs reach in place. aya's own getters return references.
pub trait Table: Sized {
    type Key;
    type Value: Pod;

    #[inline(always)]
    fn record(&'static self, key: &Self::Key) -> Option<Record<Self::Value>> {
        let (map, key) = (core::ptr::from_ref(self).cast_mut(), core::ptr::from_ref(key));
        // SAFETY: each of aya's maps is a transparent wrapper of its definition.
        let value = unsafe { bpf_map_lookup_elem(map.cast(), key.cast()) };
        // SAFETY: the kernel aligns values, and keeps even a deleted one's memory until we return.
        (!rarely(value.is_null())).then(|| unsafe { Record::new(value.cast()) })
    }
}

macro_rules! tables {
    ($(<$($parameter:ident),+> $map:ty => $key:ty;)+) => {$(
        impl<$($parameter: Pod),+> Table for $map {
            type Key = $key;
            type Value = V;
        }
    )+};
}

tables! {
    <V> Array<V> => u32;
    <V> PerCpuArray<V> => u32;
    <K, V> LruHashMap<K, V> => K;
    <K, V> LpmTrie<K, V> => Key<K>;
}

macro_rules! flagged {
    ($($value:ty),+) => {$(
        impl Record<$value> {
            /// Whether any of these flags is set.
            #[inline(always)]
            pub fn has(self, flags: u32) -> bool {
                read!(self.flags) & flags != 0
            }
        }
    )+};
}

flagged!(Port, Tunnel, Lsp);

#[inline(always)]
pub fn router() -> Option<Record<Router>> {
    ROUTER.record(&0)
}

/// Has the agent tell the kernel that a neighbour is in use, so that it is checked when it is stale.
#[inline(always)]
pub fn note_delivery(mac: u64) {
    // Only the first packet writes, so CPUs share the line.
    if let Some(slot) = DELIVERED.record(&neighbour_slot(mac)).filter(|slot| slot.load() == 0) {
        slot.store(1);
    }
}

#[inline(always)]
pub fn port(ifindex: u32) -> Option<Record<Port>> {
    for slot in port_slots(ifindex) {
        let port = PORTS.record(&slot)?;
        if !rarely(read!(port.ifindex) != ifindex) {
            return Some(port);
        }
    }
    None
}

/// The current version of a next hop, if it is reachable.
#[inline(always)]
pub fn next_hop(id: u32) -> Result<Record<Adjacency>, DropReason> {
    let hop = NEXT_HOPS.record(&id).ok_or(DropReason::NoNextHop)?;
    let current = field!(hop.versions).element(read!(hop.current) as usize);
    if rarely(read!(current.ifindex) == 0) { Err(DropReason::NoNextHop) } else { Ok(current) }
}

#[inline(always)]
pub fn count_full_path(packets: usize) {
    if let Some(counters) = path_counters() {
        field!(counters.full).count(packets as u64);
    }
}

#[inline(always)]
pub fn path_counters() -> Option<Record<PathCounters>> {
    PATH_COUNTERS.record(&0)
}

/// The tunnel of the longest prefix that matches an address.
#[inline(always)]
pub fn tunnel_to(address: [u64; 2], is_v6: bool) -> Option<Record<Tunnel>> {
    let index = if is_v6 {
        PREFIXES6.record(&Key::new(128, address))
    } else {
        PREFIXES4.record(&Key::new(32, address[0] as u32))
    };
    // The router's own addresses name no entry of the index.
    tunnel(TUNNEL_INDEX.record(&index?.load())?.load() as u32)
}

/// The near end of the slow-path device.
#[inline(always)]
pub fn slow_path() -> u32 {
    router().map_or(0, |router| read!(router.slow_path))
}

#[inline(always)]
pub fn tunnel(index: u32) -> Option<Record<Tunnel>> {
    TUNNELS.record(&index)
}

#[inline(always)]
pub fn rule(index: u32) -> Option<Record<Rule>> {
    RULES.record(&index)
}

#[inline(always)]
pub fn lsp(index: u32) -> Option<Record<Lsp>> {
    LSPS.record(&index)
}

#[inline(always)]
pub fn lsp_counters(index: u32) -> Option<Record<Counters>> {
    LSP_COUNTERS.record(&index)
}

/// A label's route, and its index.
#[inline(always)]
pub fn label_route(label: Label) -> Option<(u32, Record<LabelRoute>)> {
    // An array's entries take eight bytes each, so each holds two labels.
    let offset = label.get();
    let index = LABEL_INDEX.record(&(offset / 2))?.at(offset as usize % 2)?.wrapping_sub(1);
    Some((index, LABELS.record(&index)?))
}

#[inline(always)]
pub fn label_record(index: u32) -> Option<Record<LabelRoute>> {
    LABELS.record(&index)
}

#[inline(always)]
pub fn label_counters(index: u32) -> Option<Record<Counters>> {
    LABEL_COUNTERS.record(&index)
}

/// The packets that have arrived under a label, on all CPUs.
#[inline(never)]
pub fn label_packets(index: u32) -> u64 {
    let mut packets = LABELS.record(&index).and_then(|it| field!(it.carried).at(0)).unwrap_or(0);
    let (map, key) = ((&raw const LABEL_COUNTERS).cast_mut(), &raw const index);
    for cpu in 0..u32::from(setting!(cpus).min(Settings::MAX_CPUS)) {
        // SAFETY: as in `Table::record`.
        let value = unsafe { bpf_map_lookup_percpu_elem(map.cast(), key.cast(), cpu) };
        if value.is_null() {
            break;
        }
        // SAFETY: likewise.
        let counters: Record<Counters> = unsafe { Record::new(value.cast()) };
        packets = packets.wrapping_add(read!(counters.packets));
    }
    packets
}

/// The record of the shaper with this handle, if there is one and it is followed.
#[inline(always)]
pub fn shaper(handle: u32) -> Option<Record<Shaper>> {
    let slot = Shaper::slot(handle);
    if uses(Settings::ADAPTIVE) && slot != 0 { SHAPERS.record(&slot) } else { None }
}

#[inline(always)]
pub fn count_move(reason: Reason) {
    if let Some(moves) = MOVES.record(&reason.0) {
        moves.count(1);
    }
}

/// Records an LSP's latest sequence number, and returns the one before it.
#[inline(always)]
pub fn swap_sequence(lsp: u64, sequence: u32) -> u32 {
    if let Some(last) = SEQUENCES.record(&lsp) {
        let previous = last.load();
        last.store(sequence);
        return previous;
    }
    // Without an entry the sender only cannot tell which way a probe was lost.
    let _ = SEQUENCES.insert(lsp, sequence, BPF_ANY.into());
    0
}

/// The selectors that a field's value satisfies.
#[inline(always)]
pub fn selectors(table: u32, value: [u64; 2]) -> u64 {
    SELECTORS.record(&Key::new(HostKey::BITS, HostKey::new(table, value))).map_or(0, Record::load)
}

#[inline(always)]
pub fn own(address: [u64; 2], is_v6: bool) -> Option<Record<Own>> {
    OWN.record(&Key::new(HostKey::BITS, HostKey::new(is_v6.into(), address)))
}

#[inline(always)]
pub fn is_peer(table: u32, address: [u64; 2]) -> bool {
    PEERS.record(&Key::new(HostKey::BITS, HostKey::new(table, address))).is_some()
}

#[inline(always)]
pub fn recent_source(hash: u32) -> Option<Record<[u64; 2]>> {
    SOURCES.record(&(hash % SOURCE_SLOTS))
}

#[inline(always)]
pub fn connection(key: &FlowKey) -> Option<Record<Connection>> {
    CONNECTIONS.record(key)
}

#[inline(always)]
pub fn set_connection(key: &FlowKey, connection: &Connection) {
    // An LRU map evicts an entry when it is full.
    let _ = CONNECTIONS.insert(key, connection, BPF_ANY.into());
}

#[inline(always)]
pub fn count_drop(reason: u32) {
    if let Some(drops) = DROPS.record(&reason) {
        drops.count(1);
    }
}

/// Tells the agent something. Fails if the ring is full.
#[inline(always)]
pub fn send_event(fill: impl FnOnce(&mut Event) -> bool) -> bool {
    let Some(mut entry) = EVENTS.reserve::<Event>(0) else { return false };
    // SAFETY: the ring's memory is initialised, and any bytes are a valid `Pod`.
    let filled = fill(unsafe { entry.assume_init_mut() });
    if filled {
        entry.submit(0);
    } else {
        entry.discard(0);
    }
    filled
}

/// Hands the agent a request, whose bytes `fill` writes. Fails if the ring is full.
#[inline(always)]
pub fn send_echo<const N: usize>(echo: Echo, fill: impl FnOnce(&mut [u8; N]) -> bool) -> bool {
    #[repr(C)]
    struct Whole<const N: usize>(Echo, [u8; N]);
    let Some(mut entry) = ECHOES.reserve::<Whole<N>>(0) else { return false };
    // SAFETY: as in `send_event`.
    let whole = unsafe { entry.assume_init_mut() };
    whole.0 = echo;
    let filled = fill(&mut whole.1);
    if filled {
        entry.submit(0);
    } else {
        entry.discard(0);
    }
    filled
}
