//! What both senders and the receiver keep.

use std::collections::VecDeque;

use mpls_te_common::units::{MILLISECOND, Nanos, SECOND};

/// The sequence number of a SYN.
pub(crate) const HANDSHAKE: u32 = u32::MAX;
pub(super) const MIN_TIMEOUT: Nanos = 200 * MILLISECOND;
const MAX_TIMEOUT: Nanos = 60 * SECOND;

/// The segments that have arrived.
#[derive(Default)]
pub(super) struct Received {
    pub expected: u32,
    /// From `expected` on.
    beyond: VecDeque<bool>,
}

impl Received {
    pub(super) fn has(&self, sequence: u32) -> bool {
        sequence
            .checked_sub(self.expected)
            .is_none_or(|at| self.beyond.get(at as usize) == Some(&true))
    }

    pub(super) fn add(&mut self, sequence: u32) {
        let Some(at) = sequence.checked_sub(self.expected).map(|at| at as usize) else { return };
        if at == 0 && self.beyond.is_empty() {
            self.expected += 1;
            return;
        }
        self.beyond.resize(self.beyond.len().max(at + 1), false);
        self.beyond[at] = true;
        while self.beyond.pop_front_if(|has| *has).is_some() {
            self.expected += 1;
        }
    }
}

/// The round trip, as in RFC 6298.
#[derive(Default)]
pub(super) struct RoundTrip {
    pub mean: Nanos,
    pub spread: Nanos,
    pub backoffs: u32,
}

impl RoundTrip {
    pub(super) fn sample(&mut self, time: Nanos) {
        (self.mean, self.spread) = match self.mean {
            0 => (time, time / 2),
            mean => ((7 * mean + time) / 8, (3 * self.spread + mean.abs_diff(time)) / 4),
        };
        self.backoffs = 0;
    }

    pub(super) fn backed_off(&self, timeout: Nanos) -> Nanos {
        (timeout << self.backoffs.min(10)).min(MAX_TIMEOUT)
    }
}
