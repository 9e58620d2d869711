//! The papers' traffic: flows that arrive as a Poisson process, with bounded Pareto sizes.

use mpls_te_common::units::{Nanos, Rate};

use crate::random::Random;

/// A bounded Pareto distribution of bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sizes {
    pub shape: f64,
    pub least: f64,
    pub most: f64,
}

impl Default for Sizes {
    fn default() -> Self {
        Self { shape: 1.2, least: 4_000.0, most: 50_000_000.0 }
    }
}

impl Sizes {
    pub fn mean(&self) -> f64 {
        let Self { shape, least, most } = *self;
        let scale = shape * least / (1.0 - (least / most).powf(shape));
        if (shape - 1.0).abs() < 1e-9 {
            scale * (most / least).ln()
        } else {
            scale * (1.0 - (least / most).powf(shape - 1.0)) / (shape - 1.0)
        }
    }

    fn draw(&self, random: &mut Random) -> u64 {
        let Self { shape, least, most } = *self;
        (least / (1.0 - random.unit() * (1.0 - (least / most).powf(shape))).powf(1.0 / shape))
            .round() as u64
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arrival {
    pub at: Nanos,
    pub bytes: u64,
}

/// The endless flows of one pair of sites.
#[derive(Clone, Debug)]
pub struct Arrivals {
    random: Random,
    sizes: Sizes,
    mean_gap: f64,
    now: f64,
}

impl Arrivals {
    /// Flows whose payload offers `rate` on average. `stream` tells the pairs apart.
    pub fn new(rate: Rate, sizes: Sizes, seed: u64, stream: u64) -> Self {
        let mean_gap = sizes.mean() * 8e9 / rate.0 as f64;
        Self { random: Random::new(seed, stream), sizes, mean_gap, now: 0.0 }
    }
}

impl Iterator for Arrivals {
    type Item = Arrival;

    fn next(&mut self) -> Option<Arrival> {
        self.now += self.random.exponential(self.mean_gap);
        self.now
            .is_finite()
            .then(|| Arrival { at: self.now as Nanos, bytes: self.sizes.draw(&mut self.random) })
    }
}
