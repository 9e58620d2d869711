//! The maps, and safe access to them. The loader sets the sizes that are 1 here.

use core::intrinsics::{AtomicOrdering::Relaxed, atomic_cxchg, atomic_xadd};

use aya_ebpf::Global;
use aya_ebpf::bindings::{BPF_ANY, BPF_F_MMAPABLE, BPF_NOEXIST};
use aya_ebpf::macros::map;
use aya_ebpf::maps::lpm_trie::Key;
use aya_ebpf::maps::{Array, HashMap, LpmTrie, LruHashMap, PerCpuArray, RingBuf};
use mpls_te_common::clock::Word;
use mpls_te_common::drop::{DROP_SLOTS, DropReason};
use mpls_te_common::maps::{
    Counters, Event, Flow, FlowKey, LabelRoute, Lsp, NOT_TUNNELLED, NextHop, Port, Router, Rule,
    Settings, Tunnel, port_slots,
};
use mpls_te_common::mpls::Label;

#[unsafe(no_mangle)]
// SAFETY: zeroes are a valid `Pod`.
static SETTINGS: Global<Settings> = Global::new(unsafe { core::mem::zeroed() });

// These pass from one generation to the next.
#[map]
static FLOWS: HashMap<FlowKey, Flow> = HashMap::with_max_entries(1, 0);
#[map]
static DROPS: PerCpuArray<u64> = PerCpuArray::with_max_entries(DROP_SLOTS, 0);
#[map]
static EVENTS: RingBuf = RingBuf::with_byte_size(1 << 16, 0);

// These belong to one generation.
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
#[map]
static TUNNELS: Array<Tunnel> = Array::with_max_entries(1, BPF_F_MMAPABLE);
#[map]
static RULES: Array<Rule> = Array::with_max_entries(1, BPF_F_MMAPABLE);
#[map]
static LSPS: Array<Lsp> = Array::with_max_entries(1, BPF_F_MMAPABLE);
#[map]
static LSP_COUNTERS: PerCpuArray<Counters> = PerCpuArray::with_max_entries(1, 0);
/// For each label from the first configured to the last, 0 or one more than its index in `LABELS`.
#[map]
static LABEL_INDEX: Array<[u32; 2]> = Array::with_max_entries(1, BPF_F_MMAPABLE);
#[map]
static LABELS: Array<LabelRoute> = Array::with_max_entries(1, BPF_F_MMAPABLE);
#[map]
static LABEL_COUNTERS: PerCpuArray<Counters> = PerCpuArray::with_max_entries(1, 0);
/// The last sequence number seen on each LSP that ends here.
#[map]
static SEQUENCES: LruHashMap<u64, u32> = LruHashMap::with_max_entries(1, 0);
#[map]
static SCRATCH: PerCpuArray<Scratch> = PerCpuArray::with_max_entries(1, 0);

/// Room for what does not fit the stack. A program holds it only between two calls that could
/// run another program on this CPU, but for `payload` and `headers`, which one program owns.
#[repr(C, align(8))]
pub struct Scratch {
    pub chunk: [u8; 512],
    pub headers: [[u8; 64]; 2],
    /// With room beyond the largest payload, so that the verifier sees any fragment as in bounds.
    pub payload: [u8; Self::MAX_PAYLOAD * 3 / 2],
}

impl Scratch {
    pub const MAX_PAYLOAD: usize = 16_384;
}

/// Reads one of the settings. The verifier knows its value, and prunes by it.
macro_rules! setting {
    ($name:ident) => {
        $crate::maps::live(&$crate::maps::settings().$name)
    };
}
pub(crate) use setting;

#[inline(always)]
pub fn settings() -> &'static Settings {
    // SAFETY: `Global` is a transparent wrapper, and the loader has filled it in.
    unsafe { &*(&raw const SETTINGS).cast() }
}

/// Whether the configuration uses a feature. The verifier removes the code of one that it does not.
#[inline(always)]
pub fn uses(feature: u32) -> bool {
    setting!(features) & feature != 0
}

/// Reads a field that the agent or another CPU may change, exactly once.
#[inline(always)]
pub fn live<T: Copy>(field: &T) -> T {
    // SAFETY: a reference is valid and aligned.
    unsafe { core::ptr::read_volatile(field) }
}

/// A word of a map that several CPUs write.
#[repr(transparent)]
pub struct Shared(core::cell::UnsafeCell<u64>);

impl Shared {
    #[inline(always)]
    pub fn set(&self, value: u64) {
        // SAFETY: an aligned store of a word is atomic.
        unsafe { self.0.get().write_volatile(value) }
    }
}

/// Treats a word of a map as shared.
#[inline(always)]
pub fn shared(word: &u64) -> &Shared {
    // SAFETY: maps are writable memory. The pointer passes through an integer that LLVM cannot
    // trace, so it does not take the word for constant.
    unsafe { &*(crate::packet::opaque(core::ptr::from_ref(word) as usize) as *const Shared) }
}

impl Word for Shared {
    #[inline(always)]
    fn get(&self) -> u64 {
        // SAFETY: an aligned load of a word is atomic.
        unsafe { self.0.get().read_volatile() }
    }

    #[inline(always)]
    fn swap_if(&self, old: u64, new: u64) -> u64 {
        // SAFETY: the word is valid and aligned.
        unsafe { atomic_cxchg::<u64, { Relaxed }, { Relaxed }>(self.0.get(), old, new).0 }
    }

    #[inline(always)]
    fn add(&self, amount: u64) {
        // SAFETY: the word is valid and aligned.
        unsafe { atomic_xadd::<u64, u64, { Relaxed }>(self.0.get(), amount) };
    }
}

#[inline(always)]
#[expect(clippy::mut_from_ref, reason = "each CPU has a value of its own")]
fn on_this_cpu<T>(map: &'static PerCpuArray<T>, index: u32) -> Option<&'static mut T> {
    // SAFETY: no other CPU has this entry, and a program takes each one at most once at a time.
    map.get_ptr_mut(index).map(|entry| unsafe { &mut *entry })
}

#[inline(always)]
pub fn router() -> Option<&'static Router> {
    ROUTER.get(0)
}

#[inline(always)]
pub fn port(ifindex: u32) -> Option<&'static Port> {
    for slot in port_slots(ifindex) {
        let port = PORTS.get(slot)?;
        if live(&port.ifindex) == ifindex {
            return Some(port);
        }
    }
    None
}

#[inline(always)]
pub fn next_hop(index: u32) -> Result<&'static NextHop, DropReason> {
    NEXT_HOPS.get(index).filter(|hop| live(&hop.ifindex) != 0).ok_or(DropReason::NoNextHop)
}

/// The tunnel of the longest prefix that matches an address.
#[inline(always)]
pub fn tunnel_to(address: [u64; 2], is_v6: bool) -> Option<&'static Tunnel> {
    let index = if is_v6 {
        PREFIXES6.get(Key::new(128, address))
    } else {
        PREFIXES4.get(Key::new(32, address[0] as u32))
    };
    index.copied().filter(|index| *index != NOT_TUNNELLED).and_then(tunnel)
}

#[inline(always)]
pub fn tunnel(index: u32) -> Option<&'static Tunnel> {
    TUNNELS.get(index)
}

#[inline(always)]
pub fn rule(index: u32) -> Option<&'static Rule> {
    RULES.get(index)
}

#[inline(always)]
pub fn lsp(index: u32) -> Option<&'static Lsp> {
    LSPS.get(index)
}

#[inline(always)]
pub fn lsp_counters(index: u32) -> Option<&'static mut Counters> {
    on_this_cpu(&LSP_COUNTERS, index)
}

/// A label's route, and its index.
#[inline(always)]
pub fn label_route(label: Label) -> Option<(u32, &'static LabelRoute)> {
    // An array's entries take eight bytes each, so each holds two labels.
    let offset = label.get().wrapping_sub(setting!(first_label));
    let index = LABEL_INDEX.get(offset / 2)?[offset as usize % 2].wrapping_sub(1);
    Some((index, LABELS.get(index)?))
}

#[inline(always)]
pub fn label_counters(index: u32) -> Option<&'static mut Counters> {
    on_this_cpu(&LABEL_COUNTERS, index)
}

#[inline(always)]
pub fn flow(key: &FlowKey) -> Option<&'static Flow> {
    // SAFETY: the table is preallocated, so a deleted entry is still memory of this type.
    unsafe { FLOWS.get(key) }
}

/// Adds a flow, unless it is there already or the table is full.
#[inline(always)]
pub fn add_flow(key: &FlowKey, flow: &Flow) -> bool {
    FLOWS.insert(key, flow, BPF_NOEXIST.into()).is_ok()
}

/// Records an LSP's latest sequence number, and returns the one before it.
#[inline(always)]
pub fn swap_sequence(lsp: u64, sequence: u32) -> u32 {
    if let Some(last) = SEQUENCES.get_ptr_mut(lsp) {
        // SAFETY: the kernel has just returned this entry.
        return unsafe { last.replace(sequence) };
    }
    // Without an entry the sender only cannot tell which way a probe was lost.
    let _ = SEQUENCES.insert(lsp, sequence, BPF_ANY.into());
    0
}

#[inline(always)]
pub fn count_drop(reason: DropReason) {
    if let Some(count) = on_this_cpu(&DROPS, reason as u32) {
        *count += 1;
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

#[inline(always)]
pub fn scratch() -> Result<&'static mut Scratch, DropReason> {
    on_this_cpu(&SCRATCH, 0).ok_or(DropReason::NoRoom)
}
