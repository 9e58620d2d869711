//! Averages over samples that come at uneven times.

use mpls_te_common::units::Nanos;

pub(crate) fn seconds(time: Nanos) -> f64 {
    time as f64 / 1e9
}

/// What is left after `elapsed` of something that is remembered for about `memory`.
pub(crate) fn fade(elapsed: f64, memory: f64) -> f64 {
    (-elapsed / memory).exp()
}

/// Moves an average on by a sample that stands for `elapsed`.
pub(crate) fn smooth(average: &mut f64, sample: f64, elapsed: f64, memory: f64) {
    *average = sample + (*average - sample) * fade(elapsed, memory);
}
