//! The flow table, in ordinary memory.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use bytemuck::Zeroable;
use mpls_te_common::tables::flow_table::{Added, FlowTable, Found, Line, flow_lines};
use mpls_te_common::tables::{Activity, Flow, FlowKey, FlowState, Placement, Stamp};
use mpls_te_common::units::SECOND;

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

/// Its placement and its count of bytes are both its number.
fn flow(number: u64) -> Flow {
    Flow {
        placement: Placement(number),
        activity: Activity::new(Stamp::at(0), number),
        ..Flow::zeroed()
    }
}

fn add(table: Words<'_>, number: u64) -> Added {
    FlowTable::add(table, &key(number), table.hash(&key(number)), &flow(number), FlowState::NEW)
}

/// Adds a flow, in place of one whose number is below `oldest` if the table is full.
fn add_or_replace(table: Words<'_>, number: u64, oldest: u64) -> Added {
    let (key, hash) = (key(number), table.hash(&key(number)));
    (0..2).fold(add(table, number), |added, choice| match added {
        Added::NoRoom => {
            table.replace_expired(&key, (hash, choice), &flow(number), |_, it| it.bytes() < oldest)
        }
        added => added,
    })
}

fn has(table: Words<'_>, number: u64) -> bool {
    let slot = table.find(&key(number), table.hash(&key(number)));
    let found = slot.and_then(|slot| Found::in_slot(slot, &key(number)));
    found.inspect(|found| assert_eq!(found.placement.0, number)).is_some()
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
fn most_flows_of_a_full_table_are_in_their_home_slots() {
    let memory = memory(65_536);
    let table = Words(&memory);
    (0..65_536).for_each(|number| _ = add(table, number));
    let seen = (0..65_536)
        .map(key)
        .filter_map(|key| Found::in_slot(table.home_slot(table.hash(&key))?, &key));
    assert!(seen.count() > 65_536 * 2 / 3);
}

#[test]
fn the_room_of_removed_flows_is_used_again() {
    let memory = memory(4096);
    let table = Words(&memory);
    for round in 0..50 {
        let begun = 2048 * round;
        (begun..begun + 2048).for_each(|number| assert_eq!(add(table, number), Added::Yes));
        table.remove_expired(|_, activity| activity.bytes() < begun);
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
    table.each(|held, flow, _| {
        assert_eq!(held, &key(flow.placement.0));
        seen.insert(flow.placement.0);
    });
    assert_eq!(seen, (0..50_000).collect());
}

#[test]
fn a_full_table_gives_new_flows_the_slots_of_expired_ones_only() {
    let memory = memory(4096);
    let table = Words(&memory);
    (0..4096).for_each(|number| assert_eq!(add(table, number), Added::Yes));
    assert_eq!(add_or_replace(table, 5000, 0), Added::NoRoom);
    let added: Vec<u64> =
        (5000..6000).filter(|it| add_or_replace(table, *it, 3000) == Added::Yes).collect();
    assert!(added.len() > 950, "{}", added.len());
    assert!(added.iter().copied().chain(3000..4096).all(|number| has(table, number)));
    assert_eq!((0..3000).filter(|number| !has(table, *number)).count(), added.len());
    assert_eq!(table.occupancy(), (4096, 4096));
}

/// A slot that tells `on_store` of each word before it is stored.
#[derive(Clone, Copy)]
struct Watched<'a>(Words<'a>, &'a dyn Fn());

impl Line for Watched<'_> {
    fn get(self, word: usize) -> u64 {
        self.0.get(word)
    }

    fn set(self, word: usize, value: u64) {
        self.1();
        self.0.set(word, value);
    }

    fn add(self, word: usize, amount: u64) {
        self.1();
        Line::add(self.0, word, amount);
    }

    fn replace(self, word: usize, old: u64, new: u64) -> bool {
        self.1();
        self.0.replace(word, old, new)
    }
}

impl FlowTable for Watched<'_> {
    type Line = Self;

    fn line(self, number: u32) -> Option<Self> {
        self.0.line(number).map(|line| Self(line, self.1))
    }
}

#[test]
fn a_sweep_between_any_two_stores_spares_the_slot_that_is_being_filled() {
    let memory = memory(100);
    let table = Words(&memory);
    // A slot that was never used seems idle, until the new flow's record is written.
    let sweep = || {
        table.remove_expired(|_, activity| activity.bytes() == 0);
        table.each(|held, flow, _| assert_eq!(held, &key(flow.placement.0)));
    };
    let added = FlowTable::add(
        Watched(table, &sweep),
        &key(7),
        table.hash(&key(7)),
        &flow(7),
        FlowState::NEW,
    );
    assert_eq!((added, has(table, 7), table.occupancy().0), (Added::Yes, true, 1));
}

#[test]
fn a_sweeper_and_two_writers_that_replace_flows_keep_the_table_whole() {
    let memory = memory(256);
    let (table, newest) = (Words(&memory), AtomicU64::new(1));
    let oldest = || newest.load(SeqCst).saturating_sub(200);
    let write = || {
        while let number @ ..200_000 = newest.fetch_add(1, SeqCst) {
            add_or_replace(table, number, oldest());
            has(table, oldest());
        }
    };
    std::thread::scope(|scope| {
        let writers = [(); 2].map(|()| scope.spawn(write));
        while writers.iter().any(|writer| !writer.is_finished()) {
            table.remove_expired(|_, activity| activity.bytes() + 50 < oldest());
        }
    });
    let mut count = 0;
    table.each(|held, flow, _| {
        assert_eq!(held, &key(flow.placement.0));
        assert!(has(table, flow.placement.0));
        count += 1;
    });
    assert!(count > 100 && table.occupancy().0 == count, "{count} and {:?}", table.occupancy());
    table.remove_expired(|_, _| true);
    assert!(memory[2 * 8..3 * 8].iter().all(|tags| tags.load(SeqCst) == 0));
}

#[test]
fn brief_flows_expire_first_and_downloads_and_calls_last() {
    let expires_after = |state: FlowState, bytes| {
        let activity = Activity::new(Stamp::at(0), bytes);
        (1..60).find(|seconds| {
            state.is_expendable(activity, seconds * SECOND + SECOND / 2, 30 * SECOND)
        })
    };
    assert_eq!(expires_after(FlowState::NEW, 60), Some(2));
    assert_eq!(expires_after(FlowState::CLOSED, 1_000_000), Some(2));
    assert_eq!(expires_after(FlowState::ESTABLISHED, 3000), Some(8));
    assert_eq!(expires_after(FlowState::ESTABLISHED, 40_000), Some(30));
}
