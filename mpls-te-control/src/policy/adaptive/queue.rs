//! The queue in the path, from the one-way delay of probes.

use mpls_te_common::units::{Nanos, SECOND};

use crate::measure::{Sample, seconds, smooth};

/// The base delay is the least in one or two of these periods, since the two clocks drift apart.
const BASE_PERIOD: Nanos = 6 * SECOND;
/// The time over which jitter is averaged, in seconds.
const JITTER_MEMORY: f64 = 1.5;
/// A queue that only data meets is left to the marks. Without any, it is left alone up to this.
const UNMARKED: f64 = 0.03;

#[derive(Default)]
pub(super) struct Queue {
    /// The standing queue at the last sample, in seconds.
    pub length: f64,
    /// The part of the delay's variation that is no trend, in seconds.
    pub jitter: f64,
    /// The seconds of samples that it rests on.
    observed: f64,
    /// The least delay in this period and in the last, and when this one began.
    base: Option<([i64; 2], Nanos)>,
    /// The last delay, and its change from the one before.
    last: Option<(i64, i64)>,
    /// When the last probe of the highest class left, and its delay.
    priority_probe: Option<(Nanos, i64)>,
    /// Whether those probes have lately bypassed the queue.
    is_bypassed: bool,
}

impl Queue {
    /// Takes the delay of a probe that travelled in the highest class.
    pub(super) fn compare(&mut self, sent_at: Nanos, delay: i64) {
        self.priority_probe = Some((sent_at, delay));
    }

    pub(super) fn follow(&mut self, sample: &Sample) {
        if sample.is_new_clock {
            (self.base, self.last) = (None, None);
        }
        let (least, since) = self.base.get_or_insert(([sample.delay; 2], sample.at));
        if sample.at > *since + BASE_PERIOD {
            (*least, *since) = ([sample.delay, least[0]], sample.at);
        }
        least[0] = least[0].min(sample.standing_delay);
        self.length = seconds(sample.standing_delay.abs_diff(least[0].min(least[1])));

        // A queue that grows or drains steadily has no second difference. One spike counts little.
        let (last, last_change) = self.last.unwrap_or((sample.delay, 0));
        let change = sample.delay.wrapping_sub(last);
        let surprise = (seconds(change.abs_diff(last_change)) / 2.0).min(4.0 * self.jitter + 0.002);
        self.observed = (self.observed + sample.elapsed).min(JITTER_MEMORY);
        smooth(&mut self.jitter, surprise, sample.elapsed, self.observed.max(0.2));
        self.last = Some((sample.delay, change));
    }

    /// Whether the queue is in one of our own cores, where light flows bypass it and marks tell
    /// of it. A wait below `target` counts as none.
    pub(super) fn is_left_to_marks(&mut self, at: Nanos, target: f64, is_marked: bool) -> bool {
        if let Some((_, delay)) = self.priority_probe.take_if(|(sent_at, _)| *sent_at <= at)
            && let Some((least, _)) = self.base
        {
            let met = delay.wrapping_sub(least[0].min(least[1])) as f64 / 1e9;
            self.is_bypassed =
                met < target && (self.is_bypassed || self.length > target.max(3.0 * met));
        }
        self.is_bypassed && (is_marked || self.length < UNMARKED)
    }

    /// Takes the present delay for that of an empty path.
    pub(super) fn rebase(&mut self, sample: &Sample) {
        (self.base, self.length) = (Some(([sample.standing_delay; 2], sample.at)), 0.0);
    }
}
