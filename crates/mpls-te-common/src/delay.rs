//! Congestion as told by the probes' delay and loss, for cores that never mark.
//!
//! Only delay above the path's own least counts, so a long path is not a congested one.

use crate::units::{Nanos, SECOND};

/// The least delay is that of this period and the one before.
const PERIOD: Nanos = 60 * SECOND;
/// A raised delay that stays level for this many probes, with no loss, is a longer path.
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
    /// The lowest and highest excess in the present run of level samples, and its length.
    level: (Nanos, Nanos, u32),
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

        let (low, high, run) = self.level;
        let (low, high) = (low.min(excess), high.max(excess));
        self.level = if excess <= threshold || sample.lost {
            (0, 0, 0)
        } else if run == 0 || high - low > threshold / 8 {
            (excess, excess, 1)
        } else {
            (low, high, run + 1)
        };
        if self.level.2 >= LEVEL_PROBES {
            *self = Self::default();
            return false;
        }
        sample.lost || excess > threshold
    }
}
