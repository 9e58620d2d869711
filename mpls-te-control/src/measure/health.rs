//! Whether an LSP that is alive is too bad to use.
//!
//! Loss is judged by a running test of twice `max_loss` against half of it (Page's CUSUM). It gives
//! its verdict sooner the worse the loss, and one burst never decides it.

use mpls_te_common::units::{Nanos, SECOND};
use mpls_te_config::TunnelSettings;

use super::gauge::Sample;

/// The log of the odds at which an LSP is lossy. It has mended when they are even again.
const CONVICTION: f64 = 8.0;
/// The most by which they rise in a second.
const HASTE: f64 = 20.0;
/// The least time for which an LSP stays bad. A relapse within `RELAPSE` doubles it.
const SENTENCE: Nanos = 2 * SECOND;
const RELAPSE: Nanos = 30 * SECOND;
const MAX_DOUBLINGS: u32 = 5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Condition {
    #[default]
    Good,
    /// It loses more than `max_loss`.
    Lossy,
    /// Its round trip is over `max_latency`.
    Slow,
}

impl Condition {
    /// The inverse of `as u64`.
    pub fn from_number(number: u64) -> Self {
        [Self::Lossy, Self::Slow].into_iter().find(|it| *it as u64 == number).unwrap_or_default()
    }

    pub fn name(self) -> &'static str {
        ["good", "lossy", "slow"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Health {
    pub condition: Condition,
    /// Whether its RTT is too long, which `Lossy` hides.
    pub is_slow: bool,
    evidence: f64,
    /// When it last turned bad, or good.
    changed_at: Option<Nanos>,
    doublings: u32,
}

impl Health {
    /// That of an LSP that an earlier controller had left.
    pub(crate) fn inherited(condition: Condition, now: Nanos) -> Self {
        let evidence = if condition == Condition::Lossy { CONVICTION } else { 0.0 };
        let changed_at = (condition != Condition::Good).then_some(now);
        Self {
            condition,
            is_slow: condition == Condition::Slow,
            evidence,
            changed_at,
            doublings: 0,
        }
    }

    /// Whether more probes would settle a doubt.
    pub(crate) fn is_in_doubt(&self) -> bool {
        self.evidence > 0.0
    }

    /// Takes a sample from a time when we did not overfill the path ourselves.
    pub(crate) fn follow(
        &mut self,
        sample: &Sample,
        round_trip: Option<Nanos>,
        settings: &TunnelSettings,
    ) {
        let [low, high] = [settings.max_loss / 2.0, (2.0 * settings.max_loss).min(0.999)];
        let kept = sample.sent.saturating_sub(sample.lost) as f64;
        let odds =
            sample.lost as f64 * (high / low).ln() + kept * ((1.0 - high) / (1.0 - low)).ln();
        let most = (HASTE * sample.elapsed).clamp((high / low).ln(), CONVICTION / 3.0);
        self.evidence = (self.evidence + odds.min(most)).clamp(0.0, CONVICTION);

        let is_slow = settings.max_latency.zip(round_trip).is_some_and(|(most, round_trip)| {
            round_trip > if self.condition == Condition::Slow { most - most / 20 } else { most }
        });
        self.is_slow = is_slow || self.condition == Condition::Slow;
        let was_lossy = self.condition == Condition::Lossy;
        let found = if self.evidence >= CONVICTION || was_lossy && self.is_in_doubt() {
            Condition::Lossy
        } else if is_slow {
            Condition::Slow
        } else {
            Condition::Good
        };
        let since = self.changed_at.map_or(Nanos::MAX, |at| sample.at.saturating_sub(at));
        match (self.condition == Condition::Good, found == Condition::Good) {
            (true, false) => {
                let doubled = MAX_DOUBLINGS.min(self.doublings + 1);
                self.doublings = if since < RELAPSE { doubled } else { 0 };
                self.changed_at = Some(sample.at);
            }
            (false, true) if since < SENTENCE << self.doublings => return,
            (false, true) => self.changed_at = Some(sample.at),
            _ => {}
        }
        self.condition = found;
    }
}
