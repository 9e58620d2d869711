//! What an adaptive LSP carries, from the dataplane's counts.

use mpls_te_common::adaptive::Count;
use mpls_te_common::units::{MILLISECOND, Nanos};

use super::smooth::{fade, seconds, smooth};
use crate::event::Load;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Usage {
    pub last: Option<(Nanos, Load)>,
    pub rate: f64,
    /// The same, smoothed as a link's load is.
    pub slow_rate: f64,
    pub light: f64,
    /// The light flows' rate since the reading before.
    pub light_now: f64,
    /// How many heavy flows it has, where one that takes little counts for little.
    pub flows: f64,
    /// The same, not smoothed.
    pub flows_now: f64,
    /// The most of the last second or so. A round misses flows that send in bursts.
    pub flows_peak: f64,
    queued_at: Option<Nanos>,
    /// Since when every reading has found nothing sent.
    idle_since: Option<Nanos>,
}

/// An LSP is kept ready for a real-time flow that pauses for up to this long.
const REAL_TIME_LASTS: Nanos = 2000 * MILLISECOND;
/// Equal flows are never quite equal within a round, so they would count for too few without this.
const UNEVENNESS: f64 = 1.25;
/// A flow that sends its window in one burst reports as the burst begins, when it seems smallest.
/// So on average a flow counts for no less than this.
const LEAST_WEIGHT: f64 = 0.75;

fn weigh(Count { flows, sizes, squares }: Count) -> f64 {
    let weighted = UNEVENNESS * (sizes as f64).powi(2) / squares.max(1) as f64;
    weighted.clamp(LEAST_WEIGHT * flows as f64, flows as f64)
}

impl Usage {
    pub(crate) fn read(&mut self, now: Nanos, load: Load, rtt: Nanos) {
        let Some((then, last)) = self.last.replace((now, load)).filter(|(at, _)| now > *at) else {
            return;
        };
        let elapsed = seconds(now - then);
        let rate = |now: u64, before: u64| 8.0 * now.saturating_sub(before) as f64 / elapsed;
        self.light_now = rate(load.light_bytes, last.light_bytes);
        self.flows_now = load.heavy.map(weigh).into_iter().fold(0.0, f64::max);
        smooth(&mut self.rate, rate(load.bytes, last.bytes), elapsed, 0.1);
        smooth(&mut self.slow_rate, rate(load.bytes, last.bytes), elapsed, 0.45);
        smooth(&mut self.light, self.light_now, elapsed, 0.25);
        // Where the RTT is longer than a round of the census, most rounds miss some of the flows.
        let missed_for =
            if self.flows_now < self.flows { 3.0 * (seconds(rtt) - 0.05) } else { 0.0 };
        smooth(&mut self.flows, self.flows_now, elapsed, missed_for.max(0.08));
        self.flows_peak = self.flows.max(self.flows_peak * fade(elapsed, 2.0));
        self.queued_at = (load.wait > MILLISECOND).then_some(now).or(self.queued_at);
        self.idle_since = self.idle_since.or(Some(then)).filter(|_| load.bytes == last.bytes);
    }

    pub(crate) fn is_idle(&self, now: Nanos) -> bool {
        self.idle_since.is_some_and(|since| now >= since + 1000 * MILLISECOND)
    }

    /// Whether a real-time flow has lately used it.
    pub(crate) fn has_real_time(&self, now: Nanos) -> bool {
        let round = self.load().real_time_round;
        round != 0 && round >= Count::round(now.saturating_sub(REAL_TIME_LASTS))
    }

    /// Whether its allowed rate has lately held packets back.
    pub(crate) fn is_limited(&self) -> bool {
        self.last.zip(self.queued_at).is_some_and(|((now, _), at)| now <= at + 150 * MILLISECOND)
    }

    pub(crate) fn load(&self) -> Load {
        self.last.map(|(_, load)| load).unwrap_or_default()
    }
}
