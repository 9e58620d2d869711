//! Reading what the programs have counted.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use anyhow::Result;
use mpls_te_common::adaptive::Reason;
use mpls_te_common::drop;
use mpls_te_common::mpls::Label;
use mpls_te_common::tables::{Counters, LabelRoute, Lsp, PathCounters};

use super::generation::Generation;
use crate::linux::bpf::{Table, field};

/// The reason under which the drops of the cpumap's queues are counted.
const CPU_QUEUE_FULL: &str = "cpu_queue_full";
/// Time enough for a CPU to empty its queue.
const DRAIN_TIME: Duration = Duration::from_millis(20);

impl Generation {
    /// What each slot's LSP has carried, in this record and all before it.
    pub(crate) fn lsp_totals(&self) -> Result<Vec<Counters>> {
        totals(&self.lsp_counters, |slot| self.lsps.load(slot, field(|lsp: &Lsp| &lsp.carried)))
    }

    /// The same of each label that is in force, and then of each of its branches if it has several.
    pub(crate) fn label_totals(&self) -> Result<BTreeMap<Label, (Counters, Vec<Counters>)>> {
        let totals = totals(&self.label_counters, |slot| self.labels.get(slot).carried())?;
        let routes = (0..totals.len()).map(|slot| (slot, self.labels.get(slot)));
        let of = |(slot, route): (usize, LabelRoute)| {
            let branches = totals[slot + 1..].iter().take(route.branches.into());
            (route.label, (totals[slot], branches.copied().collect()))
        };
        Ok(routes.filter(|(_, route)| route.is_in_force != 0).map(of).collect())
    }

    /// The running flows that have changed their LSP so far, for each reason.
    pub(crate) fn moves(&self) -> BTreeMap<String, u64> {
        let reasons = (0..).zip(Reason::NAMES).filter(|(number, _)| *number != Reason::NEW.0);
        reasons.map(|(number, name)| (name.into(), self.moves.on_each_cpu(&number).sum())).collect()
    }

    /// The packets dropped so far, for each reason.
    pub(crate) fn drops(&self) -> Result<BTreeMap<String, u64>> {
        let mut drops = BTreeMap::new();
        self.drops.scan(|index, counts| {
            if let Some(reason) = drop::names().nth(*index as usize) {
                drops.insert(reason.to_owned(), counts.iter().sum());
            }
        })?;
        drops.insert(CPU_QUEUE_FULL.to_owned(), self.cpu_queue_drops());
        Ok(drops)
    }

    /// The frames that the fast path has handled so far.
    pub(crate) fn fast_path_packets(&self) -> u64 {
        self.path_counters.on_each_cpu(&0).map(|counters| counters.fast).sum()
    }

    /// The kernel does not count what a full cpumap queue drops, so this compares what went in with
    /// what has come out. A frame that still waits is told from a lost one by a second reading.
    fn cpu_queue_drops(&self) -> u64 {
        let sum = |count: fn(PathCounters) -> u64| {
            self.path_counters.on_each_cpu(&0).map(count).sum::<u64>()
        };
        let spread = sum(|counters| counters.spread);
        let missing = || spread.saturating_sub(sum(|counters| counters.dequeued));
        if missing() > self.cpu_queue_drops.load(Relaxed) {
            std::thread::sleep(DRAIN_TIME);
        }
        let missing = missing();
        self.cpu_queue_drops.fetch_max(missing, Relaxed).max(missing)
    }
}

fn totals(
    table: &Table<u32, Counters>,
    carried: impl Fn(usize) -> Counters,
) -> Result<Vec<Counters>> {
    let mut totals = Vec::with_capacity(table.capacity());
    table.scan(|slot, per_cpu| {
        totals.push(per_cpu.iter().fold(carried(*slot as usize), |sum, counters| sum + *counters));
    })?;
    Ok(totals)
}
