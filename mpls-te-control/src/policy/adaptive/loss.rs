//! Whether we cause an LSP's loss, as at a policer or a shallow buffer, where no queue warns of it.
//!
//! When loss sets in, the LSP slows down for a moment. If the loss then ends, it was ours, and the
//! rate that was delivered becomes a limit. The limit creeps up as CUBIC's window does, until loss
//! sets in again.

use mpls_te_common::units::{MILLISECOND, Nanos};

use crate::measure::{Sample, fade, smooth};

/// Loss sets in when it is this much above twice the usual, and has taken a few packets.
const ONSET: f64 = 0.015;
const FEW: f64 = 3.0;
/// How long a trial lasts, and its rate as a share of what was delivered.
const TRIAL: Nanos = 300 * MILLISECOND;
const TRIAL_SHARE: f64 = 0.8;
/// A loss is known only some probes after it.
const LAG: Nanos = 60 * MILLISECOND;
/// The share of the capacity at which the limit begins.
const CRUISE: f64 = 0.98;
/// A limit that has grown to this multiple of the capacity is forgotten.
const OUTGROWN: f64 = 3.0;

#[derive(Clone, Copy)]
struct Limit {
    capacity: f64,
    /// The seconds for which it has grown.
    age: f64,
    /// Whether loss has set in at this rate more than once. Until then it grows faster.
    is_confirmed: bool,
}

impl Limit {
    fn rate(self) -> f64 {
        self.capacity * (CRUISE + 0.01 * self.age + 0.02 * (self.age - 1.0).max(0.0).powi(3))
    }
}

#[derive(Clone, Copy)]
struct Trial {
    /// When the slower sending begins to show.
    from: Nanos,
    /// The loss and the delivery rate before it.
    loss: f64,
    delivered: f64,
}

impl Trial {
    /// It lasts until the earlier loss would have taken enough packets to be missed.
    fn is_over(self, now: Nanos, sent: f64) -> bool {
        now >= self.from + TRIAL && (self.loss * sent >= 3.0 * FEW || now >= self.from + 4 * TRIAL)
    }
}

#[derive(Default)]
pub(super) struct Policer {
    sent: f64,
    lost: f64,
    delivered: f64,
    /// What the path loses whatever we send.
    usual: f64,
    trial: Option<Trial>,
    limit: Option<Limit>,
    /// Samples from before this time do not show the last change of rate.
    counts_from: Nanos,
}

impl Policer {
    pub(super) fn limit(&self) -> Option<f64> {
        self.trial.map(|trial| TRIAL_SHARE * trial.delivered).or(self.limit.map(Limit::rate))
    }

    pub(super) fn capacity(&self) -> Option<f64> {
        self.limit.map(|limit| limit.capacity.max(self.delivered))
    }

    /// Whether we send at a rate that is known to cause loss.
    pub(super) fn is_overrun(&self, sample: &Sample) -> bool {
        self.limit.is_some_and(|it| it.is_confirmed && sample.rate > CRUISE * it.capacity)
    }

    /// With `may_try`, the LSP carries enough to be the cause, and no queue explains its loss.
    pub(super) fn follow(&mut self, now: Nanos, sample: &Sample, may_try: bool, is_limited: bool) {
        smooth(&mut self.delivered, sample.delivered, sample.elapsed, 0.06);
        if sample.at < self.counts_from {
            return;
        }
        if let Some(limit) = &mut self.limit {
            let haste = if limit.is_confirmed { 1.0 } else { 2.5 };
            limit.age += sample.elapsed * haste * if is_limited { 1.0 } else { 0.5 };
        }
        self.limit.take_if(|limit| limit.rate() > OUTGROWN * limit.capacity);
        let kept = match self.trial {
            Some(_) => 1.0,
            None if may_try => fade(sample.elapsed, 0.15),
            None => 0.0,
        };
        self.sent = self.sent * kept + sample.sent as f64;
        self.lost = self.lost * kept + sample.lost as f64;
        let loss = self.lost / self.sent.max(1.0);
        match self.trial {
            Some(trial) if !trial.is_over(sample.at, self.sent) => return,
            Some(trial) => self.conclude(trial, loss),
            None if may_try && self.lost >= self.threshold() => self.react(now, sample, loss),
            None => {
                // Only a fall in the usual loss can be seen without a trial.
                let usual = self.usual;
                smooth(&mut self.usual, loss.min(2.0 * usual), sample.elapsed, 3.0);
                return;
            }
        }
        (self.sent, self.lost) = (0.0, 0.0);
    }

    /// The number of lost packets that the usual loss cannot explain.
    fn threshold(&self) -> f64 {
        let expected = self.usual * self.sent;
        (expected + (ONSET * self.sent).max(expected)).max(expected + 3.0 * expected.sqrt() + FEW)
    }

    fn react(&mut self, now: Nanos, sample: &Sample, loss: f64) {
        let delivered = self.delivered.max(sample.delivered);
        self.counts_from = now + LAG;
        match &mut self.limit {
            // The limit has grown past a capacity that is known, so no trial is needed.
            Some(limit) if sample.rate > limit.capacity && limit.age > 0.5 => {
                *limit = Limit { capacity: self.delivered, age: 0.0, is_confirmed: true };
            }
            _ => self.trial = Some(Trial { from: self.counts_from, loss, delivered }),
        }
    }

    fn conclude(&mut self, trial: Trial, loss: f64) {
        let was_ours = loss < (trial.loss / 3.0).min(self.usual + ONSET);
        self.limit =
            was_ours.then_some(Limit { capacity: trial.delivered, age: 0.0, is_confirmed: false });
        (self.trial, self.usual) = (None, loss);
    }
}
