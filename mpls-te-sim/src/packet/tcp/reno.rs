//! Reno: slow start, congestion avoidance, fast retransmit and fast recovery (RFC 2581).

use mpls_te_common::units::{Nanos, SECOND};

use super::state::{MIN_TIMEOUT, RoundTrip};
use crate::packet::frame::Packet;

const FIRST_TIMEOUT: Nanos = 3 * SECOND;

#[derive(Default)]
pub(super) struct Reno {
    congestion_window: f64,
    threshold: f64,
    acknowledged: u32,
    next: u32,
    /// One past the highest segment ever sent.
    highest: u32,
    duplicates: u32,
    /// What duplicates add to the window during fast recovery.
    inflation: u32,
    /// After a timeout, duplicates up to here come from going back, and mean no new loss.
    timed_out_at: Option<u32>,
    must_resend: bool,
    round_trip: RoundTrip,
}

impl Reno {
    pub(super) fn new(window: u32) -> Self {
        Self { congestion_window: 1.0, threshold: window.into(), ..Self::default() }
    }

    pub(super) fn timeout(&self) -> Nanos {
        let RoundTrip { mean, spread, .. } = self.round_trip;
        self.round_trip.backed_off(if mean == 0 {
            FIRST_TIMEOUT
        } else {
            (mean + 4 * spread).max(MIN_TIMEOUT)
        })
    }

    pub(super) fn next_segment(&mut self, segments: u32, window: u32) -> Option<u32> {
        if std::mem::take(&mut self.must_resend) {
            return Some(self.acknowledged);
        }
        let window = window.min(self.congestion_window as u32 + self.inflation);
        (self.next < segments.min(self.acknowledged + window)).then(|| {
            self.next += 1;
            self.highest = self.highest.max(self.next);
            self.next - 1
        })
    }

    fn halve(&mut self, window: u32) {
        self.threshold = (self.congestion_window.min(window.into()) / 2.0).floor().max(2.0);
    }

    /// Returns whether the timer starts again.
    pub(super) fn acknowledge(&mut self, ack: &Packet, window: u32, now: Nanos) -> bool {
        if ack.expected > self.acknowledged {
            self.round_trip.sample(now - ack.sent_at);
            (self.acknowledged, self.next) = (ack.expected, self.next.max(ack.expected));
            (self.duplicates, self.inflation) = (0, 0);
            let is_starting = self.congestion_window < self.threshold;
            self.congestion_window += if is_starting { 1.0 } else { 1.0 / self.congestion_window };
            return true;
        }
        if ack.expected == self.acknowledged {
            self.duplicates += 1;
            self.inflation += u32::from(self.inflation > 0);
            if self.duplicates == 3 && self.timed_out_at.is_none_or(|at| self.acknowledged > at) {
                self.halve(window);
                (self.congestion_window, self.inflation, self.must_resend) =
                    (self.threshold, 3, true);
                return true;
            }
        }
        false
    }

    pub(super) fn time_out(&mut self, window: u32) {
        self.halve(window);
        (self.congestion_window, self.next) = (1.0, self.acknowledged);
        (self.duplicates, self.inflation, self.timed_out_at) = (0, 0, Some(self.highest));
        self.round_trip.backoffs += 1;
    }
}
