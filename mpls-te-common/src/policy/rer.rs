//! Random Early Reroute, for any number of LSPs.
//!
//! Each LSP is compared with the best of the open ones before it, so it takes flows only when all
//! of those are slower. With two LSPs this is the paper's rule.

use super::split::{Path, Split};
use crate::MAX_LSPS;
use crate::units::{Fraction, MILLISECOND, Nanos};

/// The papers call these β, min, max and p0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rer {
    /// The weight of a new sample in the average.
    pub gain: Fraction,
    /// Up to this lead in delay, an LSP takes no flows.
    pub min_threshold: Nanos,
    /// From this lead on, it takes all of them.
    pub max_threshold: Nanos,
    /// Its share just below `max_threshold`.
    pub max_probability: Fraction,
}

impl Default for Rer {
    fn default() -> Self {
        Self {
            gain: Fraction::ratio(3, 10),
            min_threshold: MILLISECOND,
            max_threshold: 15 * MILLISECOND,
            max_probability: Fraction::ONE,
        }
    }
}

/// Each LSP's averaged lead in delay over those before it, in nanoseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Averages([i64; MAX_LSPS]);

impl Averages {
    /// Whether they have died away, so that more samples of empty queues would change nothing.
    pub fn at_rest(&self) -> bool {
        self.0 == [0; MAX_LSPS]
    }
}

impl Rer {
    /// The same average with no thresholds: the LSP of least delay takes every new flow.
    pub fn shortest_delay(self) -> Self {
        Self { min_threshold: 0, max_threshold: 0, ..self }
    }

    /// The chance of leaving for an LSP that leads by `lead`.
    pub fn probability(&self, lead: i64) -> Fraction {
        let lead = u64::try_from(lead).unwrap_or(0);
        if lead <= self.min_threshold {
            Fraction::ZERO
        } else if lead >= self.max_threshold {
            Fraction::ONE
        } else {
            let span = self.max_threshold - self.min_threshold;
            self.max_probability.times(Fraction::ratio(lead - self.min_threshold, span))
        }
    }

    /// Takes one sample of the delays, and returns the split that follows.
    pub fn update(&self, averages: &mut Averages, paths: &[Path]) -> Split {
        let mut split = Split::default();
        let (mut best, mut biases) = (None::<i64>, 0);
        for ((path, average), chance) in paths.iter().zip(&mut averages.0).zip(&mut split.0) {
            let delay = i64::try_from(path.delay).unwrap_or(i64::MAX).min(i64::MAX / 4);
            biases += if path.open { u64::from(path.bias) } else { 0 };
            match best {
                _ if !path.open => *average = 0,
                None => {
                    (*average, *chance) = (0, Fraction::ONE);
                    best = Some(delay);
                }
                Some(least) => {
                    let sample = least - delay;
                    // The old error is rounded towards zero, so a steady sample is reached exactly.
                    let error = *average - sample;
                    let kept = self.gain.complement().of(error.unsigned_abs()).cast_signed();
                    *average = sample + kept * error.signum();
                    // A lead moves the chance from its start towards 1, and a lag towards 0.
                    let start = Fraction::ratio(path.bias.into(), biases);
                    let kept = start.times(self.probability(-*average).complement());
                    *chance = kept
                        .complement()
                        .times(self.probability(*average).complement())
                        .complement();
                    best = Some(least.min(delay));
                }
            }
        }
        split
    }
}
