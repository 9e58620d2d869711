//! The flow table, from the agent's side: listing, expiring and moving it.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use anyhow::Result;
use aya::maps::MapData;
use mpls_te_common::tables::{Flow, FlowKey, Stamp};
use mpls_te_common::units::{Nanos, SECOND};

use crate::linux::bpf::Table;
use crate::linux::process::now;

/// A table up to this size is counted whenever someone asks.
const SMALL: usize = 65_536;

pub(crate) struct FlowTable {
    table: Table<FlowKey, Flow>,
    /// As of the last sweep.
    count: AtomicUsize,
}

fn idle(flow: &Flow, now: Nanos) -> Nanos {
    Stamp::at(now).since(flow.activity.seen())
}

impl FlowTable {
    pub(crate) fn open(map: &MapData) -> Result<Self> {
        Ok(Self { table: Table::open(map)?, count: AtomicUsize::new(0) })
    }

    /// Visits each flow that has sent within `timeout`, with the time since it did.
    pub(crate) fn each(
        &self,
        timeout: Nanos,
        mut visit: impl FnMut(&FlowKey, &Flow, Nanos),
    ) -> Result<()> {
        let now = now();
        Ok(self.table.scan(|key, flows| {
            for flow in flows.iter().filter(|flow| idle(flow, now) <= timeout) {
                visit(key, flow, idle(flow, now));
            }
        })?)
    }

    pub(crate) fn get(&self, key: &FlowKey, timeout: Nanos) -> Option<Flow> {
        self.table.get(key).filter(|flow| idle(flow, now()) <= timeout)
    }

    pub(crate) fn count(&self, timeout: Nanos) -> Result<usize> {
        if self.table.capacity() > SMALL {
            return Ok(self.count.load(Relaxed));
        }
        let mut count = 0;
        self.each(timeout, |_, _, _| count += 1)?;
        Ok(count)
    }

    /// Removes idle flows. The programs never do, so a flood of new flows evicts none.
    pub(crate) fn sweep(&self, timeout: Nanos) -> Result<()> {
        let (mut count, started) = (0, now());
        self.table.scan(|key, flows| {
            // The batch is a moment old, so look again just before removing.
            let is_idle = flows.iter().all(|flow| idle(flow, started) > timeout);
            if !(is_idle && self.get(key, timeout).is_none() && self.table.remove(key)) {
                count += 1;
            }
        })?;
        self.count.store(count, Relaxed);
        Ok(())
    }

    /// The time from one sweep to the next.
    pub(crate) fn sweep_interval(timeout: Nanos) -> Nanos {
        (timeout / 4).clamp(SECOND / 4, 10 * SECOND)
    }

    /// Takes over a flow from another table, if it is running and there is room.
    pub(super) fn adopt(&self, key: &FlowKey, flow: Flow, timeout: Nanos) {
        if idle(&flow, now()) <= timeout {
            self.table.add(key, flow);
        }
    }
}
