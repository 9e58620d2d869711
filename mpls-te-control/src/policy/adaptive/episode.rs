//! A time in which the path is full: what it carries then, and whether we were the cause.

use crate::measure::Sample;

/// An LSP that was not full is not held below this. So little is seldom the cause of a queue.
const TRICKLE: f64 = 1_500_000.0;

pub(super) struct Episode {
    pub capacity: f64,
    /// Whether the LSP was using its rate when it began.
    pub was_full: bool,
    /// The longest queue so far, the least capacity, and the queue now.
    longest: f64,
    least: f64,
    queue: f64,
    /// By how much our holding back has shrunk the queue since it was longest, if it is ours.
    relief: f64,
}

impl Episode {
    pub(super) fn begin(sample: &Sample, allowed: f64, believed: Option<f64>) -> Self {
        let mut episode = Self {
            capacity: believed.map_or(sample.delivered, |it| it.max(sample.delivered)),
            was_full: sample.rate >= 0.6 * allowed,
            longest: 0.0,
            least: f64::INFINITY,
            queue: 0.0,
            relief: 0.0,
        };
        episode.observe(sample.delivered);
        episode
    }

    /// One odd sample moves the capacity only part of the way.
    fn observe(&mut self, delivered: f64) {
        let least = if self.was_full { 1.0 } else { TRICKLE };
        let gain = match delivered / self.capacity {
            1.0.. => 0.5,
            0.7.. => 0.3,
            _ => 1.0,
        };
        self.capacity = (self.capacity + gain * (delivered - self.capacity)).max(least);
    }

    pub(super) fn follow(&mut self, sample: &Sample, queue: f64) {
        // A sample in which the queue neither grows nor shrinks only echoes our own cut. So cuts
        // never compound.
        if sample.rate > 1.02 * sample.delivered {
            self.observe(sample.delivered.min(self.capacity));
        } else if sample.delivered > 1.02 * sample.rate {
            self.observe(sample.delivered.max(self.least.min(self.capacity)));
        }
        (self.least, self.queue) = (self.least.min(self.capacity), queue);
        self.relief += (1.0 - sample.rate / self.least).max(0.0) * sample.elapsed;
        if queue >= self.longest {
            (self.longest, self.relief) = (queue, 0.0);
        }
    }

    /// Whether the queue went no faster than our holding back could make it.
    pub(super) fn is_explained(&self) -> bool {
        self.relief >= 0.3 * (self.longest - self.queue)
    }
}
