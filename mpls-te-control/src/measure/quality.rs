//! An LSP's loss, jitter and round trip, under any policy.

use mpls_te_common::units::{Nanos, SECOND};

use super::smooth::{fade, seconds};

/// Loss is that of the last few seconds, or of this many packets if those are fewer.
const LOSS_MEMORY: f64 = 3.0;
const LOSS_PACKETS: f64 = 1000.0;
/// Delays that differ by more than this were read from different clocks.
pub(super) const NEW_CLOCK: u64 = 5 * SECOND;

#[derive(Clone, Copy, Debug, Default)]
pub struct Quality {
    sent: f64,
    lost: f64,
    counted_at: Nanos,
    jitter: Option<f64>,
    last_delay: Option<i64>,
    /// The newest first.
    round_trips: [Option<Nanos>; 5],
}

impl Quality {
    pub(crate) fn count(&mut self, now: Nanos, sent: u64, lost: u64) {
        let elapsed = seconds(now.saturating_sub(std::mem::replace(&mut self.counted_at, now)));
        let kept = fade(elapsed, LOSS_MEMORY).min(LOSS_PACKETS / self.sent.max(1.0));
        (self.sent, self.lost) = (self.sent * kept + sent as f64, self.lost * kept + lost as f64);
    }

    /// Takes a delay, which may include the difference between two clocks.
    pub(crate) fn time(&mut self, delay: i64) {
        let change = self.last_delay.replace(delay).map(|last| last.abs_diff(delay));
        if let Some(change) = change.filter(|change| *change < NEW_CLOCK) {
            let jitter = self.jitter.get_or_insert(0.0);
            *jitter += (seconds(change) - *jitter) / 16.0;
        }
    }

    pub(crate) fn add_round_trip(&mut self, round_trip: Nanos) {
        self.round_trips.rotate_right(1);
        self.round_trips[0] = Some(round_trip);
    }

    /// The share of packets that were lost on their way out, once any has been answered for.
    pub fn loss(&self) -> Option<f64> {
        (self.sent > 0.0).then(|| (self.lost / self.sent).min(1.0))
    }

    /// The same, less what bad luck could explain.
    pub(crate) fn sure_loss(&self) -> f64 {
        ((self.lost - self.lost.sqrt()) / self.sent.max(1.0)).clamp(0.0, 1.0)
    }

    /// The mean change in delay from one probe to the next, as in RFC 3550.
    pub fn jitter(&self) -> Option<f64> {
        self.jitter
    }

    /// The least of the last few, which a passing queue or stall does not raise.
    pub(crate) fn round_trip(&self) -> Option<Nanos> {
        self.round_trips.iter().flatten().copied().min()
    }
}
