//! A link's capacity over time, in the trace format of Mahimahi.

use std::path::Path;

use mpls_te_common::units::{MILLISECOND, Nanos, Rate};
use mpls_te_plan::random::Random;
use serde::{Deserialize, Serialize};

/// The bytes that may leave at each delivery opportunity.
const OPPORTUNITY: u64 = 1500;
/// The length of a generated trace, the time between changes of its rate, and the time over which
/// those rates are correlated.
const GENERATED_MS: u32 = 60_000;
const STEP_MS: u32 = 50;
const CORRELATION_MS: f64 = 1500.0;

/// The millisecond of each delivery opportunity, in order. It repeats after the last.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trace(Vec<u32>);

impl Trace {
    pub fn read(path: &Path) -> Result<Self, String> {
        let text = std::fs::read_to_string(path).map_err(|error| error.to_string());
        text.and_then(|text| Self::parse(&text))
            .map_err(|error| format!("{}: {error}", path.display()))
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        let mut times: Vec<u32> = Vec::new();
        for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()) {
            let Ok(time) = line.trim().parse() else {
                return Err(format!("line {number} is not a whole number of milliseconds"));
            };
            if times.last().is_some_and(|last| time < *last) {
                return Err(format!("line {number} is earlier than the line before it"));
            }
            times.push(time);
        }
        match times.last() {
            Some(1..) => Ok(Self(times)),
            _ => Err("a trace must last for at least 1 ms".into()),
        }
    }

    /// A radio link whose rate wanders around `mean`. The logarithm of the rate has the standard
    /// deviation `depth`.
    pub fn fading(mean: Rate, depth: f64, seed: u64) -> Self {
        let mut random = Random::new(seed, 0);
        let kept = (-f64::from(STEP_MS) / CORRELATION_MS).exp();
        let (mut level, mut credit, mut times) = (0.0, 0.0, Vec::new());
        for ms in 0..GENERATED_MS {
            if ms % STEP_MS == 0 {
                let normal = (0..12).map(|_| random.unit()).sum::<f64>() - 6.0;
                level = kept * level + depth * (1.0 - kept * kept).sqrt() * normal;
            }
            credit +=
                mean.0 as f64 / 8e3 / OPPORTUNITY as f64 * (level - depth * depth / 2.0).exp();
            times.extend(std::iter::repeat_n(ms, credit as usize));
            credit = credit.fract();
        }
        times.push(GENERATED_MS);
        Self(times)
    }

    fn period(&self) -> Nanos {
        self.0.last().map_or(1, |last| u64::from(*last).max(1)) * MILLISECOND
    }

    pub fn mean_rate(&self) -> Rate {
        Rate((self.0.len() as f64 * OPPORTUNITY as f64 * 8e9 / self.period() as f64) as u64)
    }

    /// The bytes that could have left before `time`.
    pub(super) fn bytes_before(&self, time: Nanos) -> u64 {
        let Some(time) = time.checked_sub(1) else { return 0 };
        let (rounds, rest) = (time / self.period(), time % self.period());
        let within = self.0.partition_point(|ms| u64::from(*ms) * MILLISECOND <= rest);
        (rounds * self.0.len() as u64 + within as u64) * OPPORTUNITY
    }

    /// The time by which `bytes` can have left.
    pub(super) fn time_of(&self, bytes: u64) -> Nanos {
        let (index, count) = (bytes.saturating_sub(1) / OPPORTUNITY, self.0.len() as u64);
        index / count * self.period() + u64::from(self.0[(index % count) as usize]) * MILLISECOND
    }
}
