//! What the programs keep for an adaptive LSP and for a flow, and the counts at its two ends.

use std::cell::Cell;

use mpls_te_common::adaptive::{Census, Count, Order, Pace, Terms};
use mpls_te_common::units::{Nanos, Rate};
use mpls_te_control::Load;

/// A flow's record at its ingress.
#[derive(Clone, Copy, Debug)]
pub(super) struct Placed {
    pub lsp: usize,
    /// Until its first packet it has none.
    pub pace: Option<Pace>,
    pub seen: Nanos,
}

#[derive(Default)]
pub(super) struct Adaptive {
    pub terms: Terms,
    pub shaper: Rate,
    pub light_clock: Cell<u64>,
    pub order: Cell<u64>,
    census: [[Cell<u64>; 3]; 2],
    real_time_round: Cell<u64>,
    pub light_bytes: u64,
    /// The bytes in its shaper.
    pub backlog: u32,
    /// What has left the ingress, as a `Load` counts it.
    pub packets: u64,
    pub bytes: u64,
    /// The packets that have reached the egress.
    pub arrived: u32,
}

impl Adaptive {
    fn census(&self, round: u64) -> Census<'_, Cell<u64>> {
        Census(self.census[round as usize % 2].each_ref())
    }

    pub(super) fn report(&self, pace: Pace, now: Nanos) {
        let round = Count::round(now);
        if pace.is_heavy() {
            self.census(round).report(round, pace);
        } else if pace.is_real_time() {
            self.real_time_round.set(round);
        }
    }

    pub(super) fn load(&self, wait: Nanos, now: Nanos) -> Load {
        let round = Count::round(now);
        Load {
            packets: self.packets,
            bytes: self.bytes,
            light_bytes: self.light_bytes,
            real_time_round: self.real_time_round.get(),
            wait,
            heavy: [round.wrapping_sub(1), round].map(|round| self.census(round).count(round)),
            unmoved: Order(self.order.get()).flows(),
        }
    }
}
