//! The programs' side of the flow table.

use aya_ebpf::bindings::BPF_F_MMAPABLE;
use aya_ebpf::macros::map;
use aya_ebpf::maps::Array;
use mpls_te_common::clock::Word;
use mpls_te_common::tables::flow_table::{Added, FlowTable, Hash, KEY_WORDS, LINE_WORDS, Line};
use mpls_te_common::tables::{Flow, FlowKey};

use crate::maps::Table;
use crate::record::Record;
use crate::verifier::opaque;

/// It passes from one generation to the next.
#[map]
static FLOWS: Array<[u64; LINE_WORDS]> = Array::with_max_entries(1, BPF_F_MMAPABLE);

type Words = Record<[u64; LINE_WORDS]>;

impl Line for Words {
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
        Word::add(&self.element(word), amount);
    }

    #[inline(always)]
    fn replace(self, word: usize, old: u64, new: u64) -> bool {
        self.element(opaque(word)).swap_if(old, new) == old
    }
}

#[derive(Clone, Copy)]
struct Flows;

impl FlowTable for Flows {
    type Line = Words;

    #[inline(always)]
    fn line(self, number: u32) -> Option<Words> {
        FLOWS.record(&number)
    }
}

#[inline(always)]
pub fn hash(key: &FlowKey) -> Hash {
    Flows.hash(key)
}

#[inline(always)]
pub fn find(key: &FlowKey) -> Option<Record<Flow>> {
    let hash = hash(key);
    Flows.glance(key, hash).map(Words::rest::<KEY_WORDS, _>).or_else(|| search(key, hash))
}

#[cold]
#[inline(never)]
pub fn search(key: &FlowKey, hash: Hash) -> Option<Record<Flow>> {
    Flows.find(key, hash).map(Words::rest::<KEY_WORDS, _>)
}

#[inline(never)]
pub fn add(key: &FlowKey, hash: Hash, flow: &Flow) -> Added {
    Flows.add(key, hash, *flow)
}
