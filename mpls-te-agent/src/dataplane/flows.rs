//! The flow table, from the agent's side: listing, expiring and moving it.

use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};

use anyhow::Result;
use aya::maps::MapData;
use mpls_te_common::tables::flow_table::{self, Added, FlowTable as _, LINE_WORDS};
use mpls_te_common::tables::{Activity, Flow, FlowKey, FlowState, Stamp};
use mpls_te_common::units::{Nanos, SECOND};

use crate::linux::bpf::{Mapped, field};
use crate::linux::process::now;

/// A table for up to 65,536 flows is counted whenever someone asks.
const SMALL: u32 = flow_table::flow_lines(65_536);

type Words = [u64; LINE_WORDS];

pub(crate) struct FlowTable {
    lines: Mapped<Words>,
    /// As of the last sweep.
    count: AtomicUsize,
}

#[derive(Clone, Copy)]
pub(crate) struct Line<'a>(&'a Mapped<Words>, usize);

impl Line<'_> {
    fn word(&self, word: usize) -> &std::sync::atomic::AtomicU64 {
        self.0.word(self.1, field(|line: &Words| &line[word]))
    }
}

impl flow_table::Line for Line<'_> {
    fn get(self, word: usize) -> u64 {
        self.word(word).load(Acquire)
    }

    fn set(self, word: usize, value: u64) {
        self.word(word).store(value, Release);
    }

    fn add(self, word: usize, amount: u64) {
        self.word(word).fetch_add(amount, SeqCst);
    }

    fn replace(self, word: usize, old: u64, new: u64) -> bool {
        self.word(word).compare_exchange(old, new, SeqCst, Relaxed).is_ok()
    }
}

impl<'a> flow_table::FlowTable for &'a FlowTable {
    type Line = Line<'a>;

    fn line(self, number: u32) -> Option<Line<'a>> {
        ((number as usize) < self.lines.len()).then_some(Line(&self.lines, number as usize))
    }
}

fn idle(flow: &Flow, now: Nanos) -> Nanos {
    Stamp::at(now).since(flow.activity.seen())
}

impl FlowTable {
    pub(super) fn open(map: &MapData) -> Result<Self> {
        Ok(Self { lines: Mapped::open(map)?, count: AtomicUsize::new(0) })
    }

    /// The same, of a map that may be new.
    pub(super) fn with_room(map: &MapData, most: u32) -> Result<Self> {
        let (table, random) = (Self::open(map)?, RandomState::new());
        table.prepare(most, std::array::from_fn(|word| random.hash_one(word)));
        Ok(table)
    }

    /// Visits each flow that has sent within `timeout`, with the time since it did.
    pub(crate) fn each(&self, timeout: Nanos, mut visit: impl FnMut(&FlowKey, &Flow, Nanos)) {
        let now = now();
        flow_table::FlowTable::each(self, |key, flow, _| {
            if idle(flow, now) <= timeout {
                visit(key, flow, idle(flow, now));
            }
        });
    }

    pub(crate) fn get(&self, key: &FlowKey, timeout: Nanos) -> Option<Flow> {
        let (_, flow, _) = flow_table::read_slot(self.find(key, self.hash(key))?)?;
        (idle(&flow, now()) <= timeout).then_some(flow)
    }

    pub(crate) fn count(&self, timeout: Nanos) -> usize {
        if self.lines.len() > SMALL as usize {
            return self.count.load(Relaxed);
        }
        let mut count = 0;
        self.each(timeout, |_, _, _| count += 1);
        count
    }

    /// Removes idle flows. A table that is over half full also gives up its expendable ones.
    pub(crate) fn sweep(&self, timeout: Nanos) {
        let ((count, most), started) = (self.occupancy(), now());
        let has_expired = |state: FlowState, activity: Activity, now| {
            if count > most / 2 {
                state.is_expendable(activity, now, timeout)
            } else {
                Stamp::at(now).since(activity.seen()) > timeout
            }
        };
        // After a long sweep, a flow that has just sent would seem to be days old.
        self.remove_expired(|state, it| {
            has_expired(state, it, started) && has_expired(state, it, now())
        });
        self.count.store(self.occupancy().0 as usize, Relaxed);
    }

    /// The time from one sweep to the next.
    pub(crate) fn sweep_interval(timeout: Nanos) -> Nanos {
        (timeout / 4).clamp(SECOND / 4, 10 * SECOND)
    }

    /// Takes over a flow from another table, if it is running and there is room.
    pub(super) fn adopt(&self, key: &FlowKey, flow: Flow, timeout: Nanos) {
        let hash = self.hash(key);
        let is_done = |_| {
            self.add(key, hash, &flow, FlowState::ESTABLISHED) != Added::Raced
                || self.find(key, hash).is_some()
        };
        if idle(&flow, now()) <= timeout {
            (0..3).any(is_done);
        }
    }
}
