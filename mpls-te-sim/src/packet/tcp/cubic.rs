//! CUBIC (RFC 9438), with losses found by SACK and RACK, and tail loss probes (RFC 8985).
//!
//! It has no HyStart, no pacing, and no undoing of a needless reduction.

use std::collections::VecDeque;

use mpls_te_common::units::{MILLISECOND, Nanos, SECOND};

use super::state::{HANDSHAKE, MIN_TIMEOUT, Received, RoundTrip};
use crate::packet::frame::Packet;

const BETA: f64 = 0.7;
const C: f64 = 0.4;
/// What the window gains in a round trip where Reno would do better.
const FRIENDLY_GAIN: f64 = 3.0 * (1.0 - BETA) / (1.0 + BETA);

#[derive(Default)]
pub(super) struct Cubic {
    is_open: bool,
    has_sent_syn: bool,
    congestion_window: f64,
    threshold: f64,
    /// The window at the last loss.
    ceiling: f64,
    /// When growth began after it, and the seconds from then to the ceiling.
    epoch: Option<(Nanos, f64)>,
    friendly_window: f64,
    next: u32,
    /// The window is reduced once for all losses below this.
    recovery_ends: u32,
    acknowledged: Received,
    /// Segments on their way, each with its time, in the order of sending.
    in_flight: VecDeque<(u32, Nanos)>,
    lost: VecDeque<u32>,
    has_probed: bool,
    must_probe: bool,
    round_trip: RoundTrip,
}

impl Cubic {
    pub(super) fn new() -> Self {
        Self { congestion_window: 10.0, threshold: f64::INFINITY, ..Self::default() }
    }

    pub(super) fn timeout(&self) -> Nanos {
        let RoundTrip { mean, spread, .. } = self.round_trip;
        match self.is_open {
            false => self.round_trip.backed_off(SECOND),
            true if !self.has_probed => 2 * mean + 2 * MILLISECOND,
            true => self.round_trip.backed_off(mean + (4 * spread).max(MIN_TIMEOUT)),
        }
    }

    pub(super) fn next_segment(&mut self, segments: u32, window: u32, now: Nanos) -> Option<u32> {
        if !self.is_open {
            return (!std::mem::replace(&mut self.has_sent_syn, true)).then_some(HANDSHAKE);
        }
        while self.lost.pop_front_if(|sequence| self.acknowledged.has(*sequence)).is_some() {}
        let sequence = if std::mem::take(&mut self.must_probe) {
            self.in_flight.pop_back().map_or(self.acknowledged.expected, |(sequence, _)| sequence)
        } else if self.in_flight.len() as f64 + 1.0 > self.congestion_window {
            return None;
        } else if let Some(sequence) = self.lost.pop_front() {
            sequence
        } else if self.next < segments.min(self.acknowledged.expected + window) {
            self.next += 1;
            self.next - 1
        } else {
            return None;
        };
        self.in_flight.push_back((sequence, now));
        Some(sequence)
    }

    /// Returns whether the timer starts again.
    pub(super) fn acknowledge(&mut self, ack: &Packet, now: Nanos) -> bool {
        self.round_trip.sample(now - ack.sent_at);
        if ack.sequence == HANDSHAKE {
            return !std::mem::replace(&mut self.is_open, true);
        }
        let is_news = !self.acknowledged.has(ack.sequence);
        let is_limited = 2.0 * self.in_flight.len() as f64 >= self.congestion_window;
        self.acknowledged.add(ack.sequence);
        while self.acknowledged.expected < ack.expected {
            self.acknowledged.add(self.acknowledged.expected);
        }
        let overtaken = self.in_flight.iter().take_while(|(_, sent_at)| *sent_at <= ack.sent_at);
        if let Some(at) = overtaken.clone().position(|(sequence, _)| *sequence == ack.sequence) {
            self.in_flight.remove(at);
        }
        // A segment is lost once it has been overtaken by three, or by a quarter of a round trip.
        let has_gone = |(sequence, sent_at): (u32, Nanos)| {
            sent_at <= ack.sent_at
                && (sequence + 3 <= ack.sequence
                    || sent_at + self.round_trip.mean / 4 < ack.sent_at)
        };
        let mut is_new_loss = false;
        while let Some((sequence, _)) =
            self.in_flight.pop_front_if(|sent| self.acknowledged.has(sent.0) || has_gone(*sent))
        {
            if !self.acknowledged.has(sequence) {
                self.lost.push_back(sequence);
                is_new_loss |= sequence >= self.recovery_ends;
            }
        }
        let is_starting = self.congestion_window < self.threshold;
        if is_new_loss {
            self.reduce();
        } else if is_news && is_limited && is_starting {
            self.congestion_window += 1.0;
        } else if is_news && is_limited && self.acknowledged.expected >= self.recovery_ends {
            self.grow(now);
        }
        self.has_probed &= !is_news;
        is_news
    }

    fn reduce(&mut self) {
        let window = self.congestion_window;
        self.ceiling = if window < self.ceiling { window * (1.0 + BETA) / 2.0 } else { window };
        self.threshold = (window * BETA).max(2.0);
        (self.congestion_window, self.epoch, self.recovery_ends) =
            (self.threshold, None, self.next);
    }

    fn grow(&mut self, now: Nanos) {
        let window = self.congestion_window;
        let (began, to_ceiling) = *self.epoch.get_or_insert_with(|| {
            self.friendly_window = window;
            (now, ((self.ceiling - window).max(0.0) / C).cbrt())
        });
        let seconds = (now - began + self.round_trip.mean) as f64 / 1e9;
        let target =
            (self.ceiling + C * (seconds - to_ceiling).powi(3)).clamp(window, 1.5 * window);
        self.friendly_window += FRIENDLY_GAIN / window;
        self.congestion_window = self.friendly_window.max(window + (target - window) / window);
    }

    pub(super) fn time_out(&mut self) {
        if self.is_open && !std::mem::replace(&mut self.has_probed, true) {
            self.must_probe = true;
            return;
        }
        if self.is_open {
            if self.round_trip.backoffs == 0 {
                self.reduce();
            }
            self.congestion_window = 1.0;
            self.in_flight.clear();
            self.lost = (self.acknowledged.expected..self.next).collect();
        }
        self.has_sent_syn = false;
        self.round_trip.backoffs += 1;
    }
}
