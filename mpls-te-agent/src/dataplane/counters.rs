//! Reading what the programs have counted.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicU64;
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
/// How many readings, a millisecond apart, a CPU gets to empty its queue.
const QUEUE_READINGS: u32 = 20;
/// The frames that the cpumap's queues are known to have dropped. All generations share the counters.
static CPU_QUEUE_DROPS: AtomicU64 = AtomicU64::new(0);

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

    /// The packets that the full path has pushed or switched so far.
    pub(crate) fn full_path_packets(&self) -> u64 {
        self.path_counters.on_each_cpu(&0).map(|counters| counters.full).sum()
    }

    /// The kernel does not count what a full cpumap queue drops, so this compares what went in with
    /// what has come out. The difference includes frames that still wait, so the least of several readings is taken.
    fn cpu_queue_drops(&self) -> u64 {
        let sum = |count: fn(PathCounters) -> u64| {
            self.path_counters.on_each_cpu(&0).map(count).sum::<u64>()
        };
        let missing = || sum(|it| it.spread).saturating_sub(sum(|it| it.dequeued));
        let (known, mut least) = (CPU_QUEUE_DROPS.load(Relaxed), missing());
        for _ in 0..QUEUE_READINGS {
            if least <= known {
                return known;
            }
            std::thread::sleep(Duration::from_millis(1));
            least = least.min(missing());
        }
        CPU_QUEUE_DROPS.fetch_max(least, Relaxed).max(least)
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
