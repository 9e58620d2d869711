//! What a path can carry, from the rate at which it delivers.
//!
//! While the queue is above its target, the delivery rate is the capacity. Otherwise it is only a
//! lower bound, and the estimate grows for as long as the queue stays empty.

use crate::measure::{Sample, fade, smooth};

/// The delivery rate is averaged over this many seconds, and longer on a path with jitter.
const DELIVERY_MEMORY: f64 = 0.06;
/// An LSP that holds nothing back is not thought slower than this, in bit/s. So little is seldom
/// the cause of a queue.
const TRICKLE: f64 = 1_500_000.0;
/// The growth in a second of the estimate for an LSP without heavy flows, whose path may have
/// recovered unseen.
const OPTIMISM: f64 = 0.1;
/// A link that is starved for longer than this, in seconds, has been left idle.
const IDLE_SPELL: f64 = 0.04;
/// The seconds that TCP takes to win its share from flows that were there first.
const RAMP_UP: f64 = 3.0;
/// The seconds for which a swing in capacity is remembered.
const VOLATILITY_MEMORY: f64 = 10.0;

/// What a sample shows of the path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fill {
    /// The queue is above its target.
    Full,
    Busy,
    /// There is no queue, although our shaper holds packets back.
    Starved,
    /// There is no queue, and we have no more to send.
    Slack,
    /// There are no heavy flows.
    Idle,
}

#[derive(Default)]
pub(super) struct Estimate {
    /// There is none until the path has been full.
    pub capacity: Option<f64>,
    /// The capacity averaged over half a second of full path. A short dip returns to it.
    pub usual: f64,
    /// The sums of the recent rises and falls in `usual`, each as a logarithm.
    swings: [f64; 2],
    pub delivered: f64,
    /// The seconds for which the path has been starved.
    starved_for: f64,
    /// The seconds for which rises still count, after the link was left idle.
    idle_memory: f64,
    /// The seconds for which heavy flows have competed with other senders.
    competed_for: f64,
}

impl Estimate {
    pub(super) fn set(&mut self, capacity: f64) {
        (self.capacity, self.usual, self.starved_for) = (Some(capacity), capacity, 0.0);
    }

    pub(super) fn deliver(&mut self, sample: &Sample, jitter: f64) {
        let memory = DELIVERY_MEMORY + 10.0 * jitter;
        let span = sample.arrival_span.max(1e-4);
        smooth(&mut self.delivered, sample.arrived_bits / span, span, memory);
        // The average lags behind flows that are starting.
        if jitter < 0.002 {
            self.delivered = self.delivered.max(0.8 * sample.delivered);
        }
    }

    /// `haste` slows the growth on a path whose feedback is slow.
    pub(super) fn follow(&mut self, sample: &Sample, fill: Fill, is_limited: bool, haste: f64) {
        let (elapsed, delivered) = (sample.elapsed, self.delivered.max(1.0));
        let Some(mut capacity) = self.capacity else {
            if fill == Fill::Full {
                self.set(delivered.max(sample.delivered).max(TRICKLE));
            }
            return;
        };
        self.starved_for = match fill {
            Fill::Starved => self.starved_for + elapsed * haste,
            Fill::Slack | Fill::Idle => self.starved_for * fade(elapsed, 1.0),
            Fill::Full | Fill::Busy => 0.0,
        };
        if fill == Fill::Full {
            let least = if is_limited { 0.0 } else { TRICKLE.min(capacity) };
            smooth(&mut capacity, delivered, sample.arrival_span, DELIVERY_MEMORY / 2.0);
            capacity = capacity.min(2.0 * delivered).max(least);
        } else if fill != Fill::Busy && capacity < self.usual {
            smooth(&mut capacity, self.usual, elapsed, 0.2);
        }
        capacity *= match fill {
            // An estimate that the flows have not caught up with is untested, and grows no further.
            Fill::Starved if delivered > capacity * 0.5 => {
                (elapsed * haste * (2.0 * self.starved_for).min(2.0)).exp()
            }
            Fill::Idle => (elapsed * OPTIMISM).exp(),
            _ => 1.0,
        };
        let capacity = if fill == Fill::Full { capacity } else { capacity.max(delivered) };
        let before = self.usual;
        self.capacity = Some(capacity);
        if matches!(fill, Fill::Full | Fill::Busy) || fill == Fill::Starved && delivered > before {
            smooth(&mut self.usual, delivered.min(capacity).max(0.7 * capacity), elapsed, 0.5);
        }
        let change = (self.usual / before).ln();
        // A rise that never left the link idle cost nothing. Another ingress may only have yielded.
        let is_starved = fill == Fill::Starved && self.starved_for > IDLE_SPELL;
        self.idle_memory = if is_starved { 1.0 } else { self.idle_memory - elapsed };
        let rise = if self.idle_memory > 0.0 { change } else { 0.0 };
        for (sum, change) in self.swings.iter_mut().zip([rise, -change]) {
            *sum = *sum * fade(elapsed, VOLATILITY_MEMORY) + change.max(0.0);
        }
    }

    /// How far the capacity has lately swung both up and down. One step counts for nothing.
    pub(super) fn volatility(&self) -> f64 {
        self.swings[0].min(self.swings[1])
    }

    pub(super) fn forget(&mut self) {
        *self = Self { delivered: self.delivered, ..Self::default() };
    }

    /// Follows our share of a path that others keep full. That share is unknown until `flows` have
    /// had time to win it.
    pub(super) fn compete(&mut self, sample: &Sample, flows: f64) {
        smooth(&mut self.usual, self.delivered, sample.elapsed, 1.0);
        self.competed_for = if flows < 0.5 { 0.0 } else { self.competed_for + sample.elapsed };
        let share = self.usual.max(self.delivered).max(TRICKLE);
        self.capacity = (self.competed_for > RAMP_UP).then_some(share);
    }

    pub(super) fn limit(&mut self, most: f64) {
        self.capacity = self.capacity.map(|capacity| capacity.min(most));
    }
}
