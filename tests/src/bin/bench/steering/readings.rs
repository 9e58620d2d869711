//! What is read from a stretch of a run.

use std::ops::Range;
use std::time::Instant;

use mpls_te_tests::load::{Exchange, Progress};

use super::run::{FLOOD_SIZE, Run, Sample, TICKS_PER_SECOND};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reading {
    Goodput,
    /// Goodput, which the table divides by the kernel's.
    OfKernel,
    SentAgain,
    /// Of the datagrams that came back.
    CallDelay,
    CallLoss,
    /// A fetch that was given up counts as endless.
    FetchTime,
    LostSyns,
    Flood,
    /// The weakest group's goodput ÷ the strongest's.
    Balance,
    /// Jain's index over the flows.
    Fairness,
    /// The standard deviation of the first group's goodput from second to second, over its mean.
    Swing,
}

impl Reading {
    /// Its name and its unit.
    pub(super) fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Goodput => ("goodput", "Mbit/s"),
            Self::OfKernel => ("goodput over the kernel's", "ratio"),
            Self::SentAgain => ("sent again", "%"),
            Self::CallDelay => ("call, 95th percentile", "ms"),
            Self::CallLoss => ("call, lost", "%"),
            Self::FetchTime => ("fetch, 95th percentile", "ms"),
            Self::LostSyns => ("SYNs lost", "count"),
            Self::Flood => ("UDP delivered", "Mbit/s"),
            Self::Balance => ("weaker group over stronger", "ratio"),
            Self::Fairness => ("Jain's fairness", "index"),
            Self::Swing => ("swing of one ingress", "%"),
        }
    }
}

/// The part of a run between two of its samples.
pub(super) struct Stretch<'a> {
    run: &'a Run,
    ticks: Range<usize>,
    pub first: &'a Sample,
    pub last: &'a Sample,
}

fn percentile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    let rank = (values.len() as f64 * share).ceil() as usize;
    values.get(rank.saturating_sub(1)).copied().unwrap_or(f64::INFINITY)
}

fn milliseconds(exchange: &Exchange) -> Option<f64> {
    exchange.took.map(|took| took.as_secs_f64() * 1e3)
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

/// The mean, and the mean of the squares.
fn moments(values: &[f64]) -> (f64, f64) {
    (mean(values.iter().copied()), mean(values.iter().map(|value| value * value)))
}

impl<'a> Stretch<'a> {
    pub(super) fn of_ticks(run: &'a Run, ticks: Range<usize>) -> Self {
        Self { run, first: &run.samples[ticks.start], last: &run.samples[ticks.end], ticks }
    }

    pub(super) fn of_seconds(run: &'a Run, seconds: &Range<u32>) -> Self {
        let tick = |second: u32| (second * TICKS_PER_SECOND) as usize;
        Self::of_ticks(run, tick(seconds.start)..tick(seconds.end))
    }

    pub(super) fn mbit(&self, bytes: u64) -> f64 {
        bytes as f64 * 8e-6 / (self.last.at - self.first.at).as_secs_f64()
    }

    /// The first stretch also has what began just before its first sample.
    fn holds(&self, at: Instant) -> bool {
        (self.ticks.start == 0 || self.first.at <= at) && at < self.last.at
    }

    fn groups(&self) -> impl Iterator<Item = (&Progress, &Progress)> {
        self.first.groups.iter().zip(&self.last.groups)
    }

    /// The Mbit/s of each flow of each group.
    fn flows(&self) -> Vec<Vec<f64>> {
        let flows = |(first, last): (&Progress, &Progress)| {
            first.delivered.iter().zip(&last.delivered).map(|(a, b)| self.mbit(b - a)).collect()
        };
        self.groups().map(flows).collect()
    }

    pub(super) fn goodputs(&self) -> Vec<f64> {
        self.flows().iter().map(|flows| flows.iter().sum()).collect()
    }

    pub(super) fn read(&self, reading: Reading) -> f64 {
        let call: Vec<_> = self.run.call.iter().filter(|it| self.holds(it.began)).collect();
        let fetches = self.run.fetches.iter().filter(|it| self.holds(it.exchange.began));
        match reading {
            Reading::Goodput | Reading::OfKernel => self.goodputs().iter().sum(),
            Reading::SentAgain => {
                let again: u64 = self.groups().map(|(a, b)| b.sent_again - a.sent_again).sum();
                let sent: u64 = self.groups().map(|(a, b)| b.sent - a.sent).sum();
                100.0 * again as f64 / sent.max(1) as f64
            }
            Reading::CallDelay => {
                percentile(call.into_iter().filter_map(milliseconds).collect(), 0.95)
            }
            Reading::CallLoss => 100.0 * mean(call.iter().map(|it| it.took.is_none().into())),
            Reading::FetchTime => {
                let times = fetches.map(|it| milliseconds(&it.exchange).unwrap_or(f64::INFINITY));
                percentile(times.collect(), 0.95)
            }
            Reading::LostSyns => fetches.filter(|fetch| fetch.lost_syn).count() as f64,
            Reading::Flood => self.mbit((self.last.flooded - self.first.flooded) * FLOOD_SIZE),
            Reading::Balance => percentile(self.goodputs(), 0.0) / percentile(self.goodputs(), 1.0),
            Reading::Fairness => {
                let (mean, square) = moments(&self.flows().concat());
                mean * mean / square
            }
            Reading::Swing => {
                let step = TICKS_PER_SECOND as usize;
                let second = |tick| Self::of_ticks(self.run, tick..tick + step).goodputs()[0];
                let seconds: Vec<f64> = self.ticks.clone().step_by(step).map(second).collect();
                let (mean, square) = moments(&seconds);
                100.0 * (square - mean * mean).max(0.0).sqrt() / mean
            }
        }
    }
}
