//! Additive increase, multiplicative decrease: an LSP's allowed rate, one step for each probe.

use crate::units::{Fraction, Rate};

/// The papers call these RIF, RDF and MTR.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Aimd {
    /// The share of the peak rate that an unmarked probe adds.
    pub increase: Fraction,
    /// The share of the allowed rate that a marked probe takes away.
    pub decrease: Fraction,
    pub min_rate: Rate,
}

impl Default for Aimd {
    fn default() -> Self {
        Self {
            increase: Fraction::ratio(1, 8),
            decrease: Fraction::ratio(1, 16),
            // The papers allow 0. At this floor a full-size packet still leaves within 200 ms.
            min_rate: Rate::kbit(64),
        }
    }
}

impl Aimd {
    /// The allowed rate after a probe returns.
    pub fn step(&self, allowed: Rate, peak: Rate, congested: bool) -> Rate {
        let next = if congested {
            allowed.0 - self.decrease.of(allowed.0)
        } else {
            allowed.0.saturating_add(self.increase.of(peak.0))
        };
        self.clamp(Rate(next), peak)
    }

    /// `rate`, held between the floor and `peak`. A peak below the floor wins.
    pub fn clamp(&self, rate: Rate, peak: Rate) -> Rate {
        rate.max(self.min_rate).min(peak)
    }
}
