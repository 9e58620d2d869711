//! Congestion as told by the probes' delay and loss, for cores that never mark.
//!
//! Only delay above the path's own least counts, so a long path is not a congested one.

use crate::units::{Nanos, SECOND};

/// The least delay is that of this period and the one before.
const PERIOD: Nanos = 60 * SECOND;
/// A delay that rose in one step and stays level for this many probes, with no loss, is a longer
/// path, provided that we send too little to be holding a queue full ourselves.
const LEVEL_PROBES: u32 = 16;

/// What one answered probe measured.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub round_trip: Nanos,
    /// The egress's clock at its arrival less ours at its departure, if the egress is ours.
    /// The clocks need not agree: their offset cancels.
    pub one_way: Option<i64>,
    /// Whether a probe before it was lost, other than provably on the way back.
    pub lost: bool,
    /// Whether the allowed rate is down to a small part of the peak.
    pub is_backed_off: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Floor([Option<i64>; 2]);

impl Floor {
    /// Takes a sample, and returns how far it lies above the least.
    fn excess(&mut self, sample: i64) -> Nanos {
        let least = self.0[0].map_or(sample, |least| least.min(sample));
        self.0[0] = Some(least);
        sample.abs_diff(self.0[1].map_or(least, |before| before.min(least)))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DelaySignal {
    round_trip: Floor,
    one_way: Floor,
    period_ends: Nanos,
    /// The lowest and highest excess since the last probe that met no congestion, and their count.
    raised: (Nanos, Nanos, u32),
}

impl DelaySignal {
    /// Whether the probe met congestion on its way out.
    pub fn is_congested(&mut self, now: Nanos, sample: Sample, threshold: Nanos) -> bool {
        if now >= self.period_ends {
            self.period_ends = now + PERIOD;
            self.round_trip = Floor([None, self.round_trip.0[0]]);
            self.one_way = Floor([None, self.one_way.0[0]]);
        }
        let round_trip = self.round_trip.excess(sample.round_trip.cast_signed());
        // A queue on the way out raises both. One on the way back raises only the round trip, and
        // a drifting clock only the one-way figure.
        let excess =
            sample.one_way.map_or(round_trip, |at| self.one_way.excess(at).min(round_trip));

        if excess <= threshold && !sample.lost {
            self.raised = (0, 0, 0);
            return false;
        }
        let (low, high, count) = self.raised;
        let low = if sample.lost {
            0
        } else if count == 0 {
            excess
        } else {
            low.min(excess)
        };
        self.raised = (low, high.max(excess), count.saturating_add(1));
        let is_level = low > threshold && self.raised.1 - low <= threshold / 4;
        if is_level && count >= LEVEL_PROBES && sample.is_backed_off {
            *self = Self::default();
            return false;
        }
        true
    }
}
