//! The queue in the path, from the delay of probes.

use std::collections::VecDeque;

use mpls_te_common::units::{MILLISECOND, Nanos, SECOND};

use crate::measure::{Sample, seconds, smooth};

/// A queue counts from this length on, and the time of a few packets, and thrice the path's jitter.
const THRESHOLD: f64 = 0.004;
/// The least delay is forgotten after one or two of these, since clocks drift apart.
const FLOOR_MEMORY: Nanos = 5 * SECOND;
/// A queue of ours shrinks visibly in this time, once we send less than the path carries.
const PATIENCE: Nanos = 500 * MILLISECOND;
/// None of ours lasts this long.
const LONGEST: Nanos = 4 * SECOND;
/// A queue that only data meets is left to the marks. Without any, it is left alone up to this.
const UNMARKED: f64 = 0.03;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Finding {
    Clear,
    /// A queue of so many seconds.
    Queue(f64),
    /// A queue in one of our own cores, which light flows pass and marks tell of.
    Passed,
    /// The delay stays although we hold back. The path is longer, or others fill it.
    Foreign,
}

#[derive(Default)]
pub(super) struct Queue {
    /// The least delay in this period and in the last, and when this one began.
    floor: Option<([i64; 2], Nanos)>,
    jitter: f64,
    /// When the last probe of the highest class left, and its delay.
    gold: Option<(Nanos, i64)>,
    /// Whether those probes have lately passed the queue.
    is_passed: bool,
    /// When the queue was first seen.
    began: Option<Nanos>,
    /// Since then, the last samples' times and delays, and by how much each should have shrunk it.
    trail: VecDeque<(Nanos, i64, f64)>,
}

impl Queue {
    /// Takes the delay of a probe that travelled in the highest class.
    pub(super) fn compare(&mut self, sent_at: Nanos, delay: i64) {
        self.gold = Some((sent_at, delay));
    }

    pub(super) fn follow(&mut self, sample: &Sample, capacity: f64, is_marked: bool) -> Finding {
        let (least, since) = self.floor.get_or_insert(([sample.delay; 2], sample.at));
        if sample.at > *since + FLOOR_MEMORY && self.began.is_none() {
            (*least, *since) = ([sample.delay, least[0]], sample.at);
        }
        least[0] = least[0].min(sample.standing_delay);
        let floor = least[0].min(least[1]);
        let queue = seconds(sample.standing_delay.abs_diff(floor));
        let threshold = THRESHOLD + (18_000.0 / capacity).min(0.05) + 3.0 * self.jitter;
        if let Some((_, delay)) = self.gold.take_if(|(sent_at, _)| *sent_at <= sample.at) {
            let met = delay.wrapping_sub(floor) as f64 / 1e9;
            self.is_passed =
                met < threshold && (self.is_passed || queue > threshold.max(3.0 * met));
        }
        if queue < if self.began.is_some() { threshold / 2.0 } else { threshold } {
            // A queue that is only beginning must not pass for jitter.
            let above = seconds(sample.delay.abs_diff(sample.standing_delay)).min(threshold);
            smooth(&mut self.jitter, above, sample.elapsed, 1.5);
            (self.began, self.trail) = (None, VecDeque::new());
            return Finding::Clear;
        }

        if self.is_passed && (is_marked || queue < UNMARKED) {
            (self.began, self.trail) = (None, VecDeque::new());
            return Finding::Passed;
        }
        let began = *self.began.get_or_insert(sample.at);
        while self.trail.get(1).is_some_and(|(at, ..)| at + PATIENCE <= sample.at) {
            self.trail.pop_front();
        }
        let relief = (1.0 - sample.rate / capacity) * sample.elapsed;
        self.trail.push_back((sample.at, sample.standing_delay, relief));
        let (first_at, first_delay, _) = self.trail[0];
        let expected: f64 = self.trail.iter().map(|(.., relief)| relief).sum();
        let shrunk = first_delay.wrapping_sub(sample.standing_delay) as f64 / 1e9;
        let has_stayed =
            sample.at >= first_at + PATIENCE && expected > 0.015 && shrunk < expected / 4.0;
        if !has_stayed && sample.at < began + LONGEST && queue < seconds(LONGEST) {
            return Finding::Queue(queue);
        }
        *self = Self {
            floor: Some(([sample.standing_delay; 2], sample.at)),
            jitter: self.jitter,
            is_passed: self.is_passed,
            ..Self::default()
        };
        Finding::Foreign
    }
}
