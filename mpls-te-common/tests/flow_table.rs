//! The flow table, in ordinary memory.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use bytemuck::Zeroable;
use mpls_te_common::tables::flow_table::{Added, FlowTable, Line, flow_lines, read_slot};
use mpls_te_common::tables::{Flow, FlowKey, Placement};

#[derive(Clone, Copy)]
struct Words<'a>(&'a [AtomicU64]);

impl Line for Words<'_> {
    fn get(self, word: usize) -> u64 {
        self.0[word].load(SeqCst)
    }

    fn set(self, word: usize, value: u64) {
        self.0[word].store(value, SeqCst);
    }

    fn add(self, word: usize, amount: u64) {
        self.0[word].fetch_add(amount, SeqCst);
    }

    fn replace(self, word: usize, old: u64, new: u64) -> bool {
        self.0[word].compare_exchange(old, new, SeqCst, SeqCst).is_ok()
    }
}

impl FlowTable for Words<'_> {
    type Line = Self;

    fn line(self, number: u32) -> Option<Self> {
        self.0.chunks(8).nth(number as usize).map(Self)
    }
}

fn memory(most: u32) -> Vec<AtomicU64> {
    let words: Vec<_> = (0..8 * flow_lines(most)).map(|_| AtomicU64::new(0)).collect();
    Words(&words).prepare(most, [1, 2, 3, 4, 5].map(mpls_te_common::policy::mix));
    words
}

fn key(number: u64) -> FlowKey {
    let (source, source_port) = ([number >> 16, 0], number as u16);
    FlowKey { source, source_port, protocol: 17, ip_version: 4, ..FlowKey::zeroed() }
}

fn add(table: Words<'_>, number: u64) -> Added {
    let flow = Flow { placement: Placement(number), ..Flow::zeroed() };
    FlowTable::add(table, &key(number), table.hash(&key(number)), flow)
}

fn has(table: Words<'_>, number: u64) -> bool {
    let found = table.find(&key(number), table.hash(&key(number))).map(read_slot);
    found.inspect(|(_, flow)| assert_eq!(flow.placement.0, number)).is_some()
}

#[test]
fn it_holds_just_as_many_flows_as_it_was_made_for() {
    for most in [1, 8, 63, 256, 65_536] {
        let memory = memory(most);
        let (table, most) = (Words(&memory), u64::from(most));
        (0..most).for_each(|number| assert_eq!(add(table, number), Added::Yes, "{number}"));
        assert_eq!((add(table, most), add(table, 0)), (Added::NoRoom, Added::Raced));
        assert!((0..most).all(|number| has(table, number)));
        assert!(!(most..2 * most).any(|number| has(table, number)));
    }
}

#[test]
fn a_glance_finds_most_flows_of_a_full_table() {
    let memory = memory(65_536);
    let table = Words(&memory);
    (0..65_536).for_each(|number| _ = add(table, number));
    let seen = (0..65_536).map(key).filter(|key| table.glance(key, table.hash(key)).is_some());
    assert!(seen.count() > 65_536 * 2 / 3);
}

#[test]
fn the_room_of_removed_flows_is_used_again() {
    let memory = memory(4096);
    let table = Words(&memory);
    for round in 0..50 {
        let begun = 2048 * round;
        (begun..begun + 2048).for_each(|number| assert_eq!(add(table, number), Added::Yes));
        table.retain(|_, flow| flow.placement.0 >= begun);
        assert!((begun..begun + 2048).all(|number| has(table, number)));
        assert!(!(begun.saturating_sub(2048)..begun).any(|number| has(table, number)));
    }
}

#[test]
fn preparing_a_table_again_keeps_its_flows() {
    let memory = memory(100);
    let table = Words(&memory);
    add(table, 7);
    table.prepare(100, [9; 5]);
    assert!(has(table, 7));
}

#[test]
fn racing_writers_lose_no_flow_and_mix_none_up() {
    let memory = memory(60_000);
    let table = Words(&memory);
    let add_all = || {
        for number in 0..50_000 {
            while add(table, number) == Added::Raced && !has(table, number) {}
        }
    };
    std::thread::scope(|scope| (0..2).for_each(|_| _ = scope.spawn(add_all)));
    let mut seen = BTreeSet::new();
    table.retain(|held, flow| {
        assert_eq!(held, Some(&key(flow.placement.0)));
        seen.insert(flow.placement.0);
        true
    });
    assert_eq!(seen, (0..50_000).collect());
}
