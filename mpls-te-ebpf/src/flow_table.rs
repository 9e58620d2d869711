//! The programs' side of the flow table.

use aya_ebpf::bindings::BPF_F_MMAPABLE;
use aya_ebpf::macros::map;
use aya_ebpf::maps::Array;
use mpls_te_common::clock::Word;
use mpls_te_common::tables::flow_table::{
    Added, FlowTable, Found, Hash, KEY_WORDS, LINE_WORDS, Line,
};
use mpls_te_common::tables::{Flow, FlowKey, FlowState};

use crate::kernel;
use crate::maps::{Table, setting};
use crate::record::Record;
use crate::verifier::{forget_u32, opaque};

/// It passes from one generation to the next.
#[map]
static FLOWS: Array<[u64; LINE_WORDS]> = Array::with_max_entries(1, BPF_F_MMAPABLE);

type Slot = Record<[u64; LINE_WORDS]>;
pub type Entry = Found<Slot>;

impl Line for Slot {
    #[inline(always)]
    fn get(self, word: usize) -> u64 {
        self.element(word).load()
    }

    #[inline(always)]
    fn set(self, word: usize, value: u64) {
        self.element(word).store(value);
    }

    #[inline(always)]
    fn add(self, word: usize, amount: u64) {
        Word::add(&self.element(opaque(word)), amount);
    }

    #[inline(always)]
    fn replace(self, word: usize, old: u64, new: u64) -> bool {
        self.element(opaque(word)).swap_if(old, new) == old
    }

    #[inline(always)]
    fn after(self, loaded: u64) -> Self {
        self.ordered_after(loaded)
    }
}

#[derive(Clone, Copy)]
struct Flows;

impl FlowTable for Flows {
    type Line = Slot;

    #[inline(always)]
    fn line(self, number: u32) -> Option<Slot> {
        FLOWS.record(&number)
    }
}

#[inline(always)]
pub fn record(entry: Entry) -> Record<Flow> {
    entry.slot.rest::<KEY_WORDS, _>()
}

#[inline(always)]
pub fn hash(key: &FlowKey) -> Hash {
    Flows.hash(key)
}

#[inline(always)]
pub fn find(key: &FlowKey) -> Option<Entry> {
    let hash = hash(key);
    if let Some(entry) = Found::in_slot(Flows.home_slot(hash)?, key) {
        return Some(entry);
    }
    // Only a key whose address is taken must lie on the stack, and most packets are spared that.
    let copy = *key;
    Found::in_slot(search(&copy, hash)?, &copy)
}

#[cold]
#[inline(never)]
fn search(key: &FlowKey, hash: Hash) -> Option<Slot> {
    Flows.find(key, hash)
}

/// Adds a flow, in place of an expendable one if the table is full.
///
/// A flow that `has_priority` may displace one that has sent a single packet, however lately.
#[inline(always)]
pub fn add(key: &FlowKey, hash: Hash, flow: &Flow, has_priority: bool) -> Added {
    let mut added = add_to_free_slot(key, hash, flow);
    for choice in 0..2 {
        if added == Added::NoRoom {
            added = replace(key, hash, flow, forget_u32(choice | u32::from(has_priority) << 1));
        }
    }
    added
}

#[inline(never)]
fn add_to_free_slot(key: &FlowKey, hash: Hash, flow: &Flow) -> Added {
    Flows.add(key, hash, flow, FlowState::NEW)
}

/// A BPF function has five arguments, so the bucket's number and `has_priority` share one.
#[cold]
#[inline(never)]
fn replace(key: &FlowKey, hash: Hash, flow: &Flow, options: u32) -> Added {
    let (choice, has_priority, now) = (options & 1, options & 2 != 0, kernel::coarse_now());
    Flows.replace_expired(key, (hash, choice), flow, move |state, activity| {
        has_priority && state == FlowState::NEW
            || state.is_expendable(activity, now, setting!(flow_idle))
    })
}
