//! Whether an LSP answers its probes, and how long it waits after coming back.

use crate::units::{MILLISECOND, Nanos, SECOND};

/// How long a probe may take before any round trip has been measured.
const FIRST_TIMEOUT: Nanos = 500 * MILLISECOND;
/// The least allowance above the usual round trip. Virtual machines stall this long.
const MIN_MARGIN: Nanos = 10 * MILLISECOND;
/// A probe older than this, or than its timeout if that is longer, says nothing of the present.
const MAX_AGE: Nanos = 2 * SECOND;

/// An LSP that fails again within this time of coming back is flapping.
const FLAP_WINDOW: Nanos = 60 * SECOND;
/// Flapping doubles the hold-down at most this many times.
const MAX_DOUBLINGS: u32 = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timing {
    pub probe_interval: Nanos,
    /// The unanswered probes in a row after which an LSP is silent.
    pub down_after: u32,
    pub hold_down: Nanos,
}

/// Why an answer was set aside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stale {
    /// This probe or a later one has been answered already.
    Duplicate,
    Late,
}

/// It counts probes that were really sent, so a stalled agent finds no LSP silent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Liveness {
    sent: u32,
    answered: u32,
    last_sent_at: Nanos,
    /// When the last answered probe was sent.
    heard: Nanos,
    /// When the probe was sent whose loss makes the LSP silent.
    deciding_sent_at: Option<Nanos>,
    /// The smoothed round trip and its variation, as in RFC 6298.
    round_trip: Option<(Nanos, Nanos)>,
    is_silent: bool,
    recovered_at: Option<Nanos>,
    doublings: u32,
}

impl Liveness {
    /// Notes that a probe leaves now, and returns its sequence number.
    pub fn send(&mut self, now: Nanos, timing: &Timing) -> u32 {
        self.sent = self.sent.wrapping_add(1);
        self.last_sent_at = now;
        if self.unanswered() >= timing.down_after {
            self.deciding_sent_at.get_or_insert(now);
        }
        self.sent
    }

    /// Takes an answer. Returns how many probes before it went missing.
    pub fn answer(
        &mut self,
        sequence: u32,
        sent_at: Nanos,
        now: Nanos,
        timing: &Timing,
    ) -> Result<u32, Stale> {
        let step = sequence.wrapping_sub(self.answered);
        if step == 0 || step > self.unanswered() {
            return Err(Stale::Duplicate);
        }
        let sample = now.saturating_sub(sent_at);
        if sample > MAX_AGE.max(self.timeout()) {
            return Err(Stale::Late);
        }
        self.round_trip = Some(match self.round_trip {
            None => (sample, sample / 8),
            Some((mean, spread)) => {
                ((7 * mean + sample) / 8, (3 * spread + mean.abs_diff(sample)) / 4)
            }
        });
        (self.answered, self.heard) = (sequence, sent_at);
        // Where the round trip spans many probes, the deciding one has left already.
        self.deciding_sent_at = (self.unanswered().checked_sub(timing.down_after)).map(|since| {
            self.last_sent_at.saturating_sub(u64::from(since) * timing.probe_interval)
        });
        if core::mem::take(&mut self.is_silent) {
            self.recovered_at = Some(now);
            return Ok(0);
        }
        Ok(step - 1)
    }

    /// The probes that have left since the last one that was answered.
    #[doc(hidden)]
    pub fn unanswered(&self) -> u32 {
        self.sent.wrapping_sub(self.answered)
    }

    fn timeout(&self) -> Nanos {
        self.round_trip.map_or(FIRST_TIMEOUT, |(mean, spread)| mean + MIN_MARGIN.max(4 * spread))
    }

    /// When the LSP becomes silent, unless an answer comes first.
    pub fn deadline(&self) -> Option<Nanos> {
        self.deciding_sent_at.filter(|_| !self.is_silent).map(|sent_at| sent_at + self.timeout())
    }

    /// Applies the deadline. Give it every answer that has arrived first.
    pub fn expire(&mut self, now: Nanos) {
        if self.deadline().is_some_and(|deadline| now >= deadline) {
            self.fail(now);
        }
    }

    /// Makes the LSP silent until a probe is answered.
    pub fn fail(&mut self, now: Nanos) {
        if !core::mem::replace(&mut self.is_silent, true) {
            let is_flapping = self.recovered_at.is_some_and(|at| now < at + FLAP_WINDOW);
            self.doublings = if is_flapping { MAX_DOUBLINGS.min(self.doublings + 1) } else { 0 };
        }
    }

    pub fn is_silent(&self) -> bool {
        self.is_silent
    }

    /// Until when an LSP that has come back takes no new flows.
    pub fn held_until(&self, timing: &Timing) -> Nanos {
        self.recovered_at.map_or(0, |at| at + (timing.hold_down << self.doublings))
    }

    /// Whether this LSP shows that the silence of `other` is the fault of `other`.
    ///
    /// When the way back fails, all of a tunnel's LSPs fall silent and later recover at nearly the
    /// same moment. None of them should lose its flows in between.
    pub fn testifies_against(&self, other: &Self, timing: &Timing) -> bool {
        let patience = u64::from(timing.down_after) * timing.probe_interval + other.timeout();
        !self.is_silent
            && self.heard > other.heard + timing.probe_interval * 3 / 2
            && self.recovered_at.is_none_or(|at| self.heard > at + patience)
    }

    pub fn round_trip(&self) -> Option<Nanos> {
        self.round_trip.map(|(mean, _)| mean)
    }
}
