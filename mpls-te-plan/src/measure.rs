//! The papers' measures of a run. Memory does not grow with the number of flows.

use mpls_te_common::units::Nanos;
use serde::Serialize;

/// The upper ends of the bands of flow size, in bytes.
const BANDS: [u64; 5] = [10_000, 100_000, 1_000_000, 10_000_000, u64::MAX];
/// Completion times are kept in buckets that are each 1% wider than the last.
const BUCKET_RATIO: f64 = 1.01;
const BUCKETS: usize = 3000;

/// What became of one flow.
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    pub size: u64,
    pub delivered: u64,
    /// To its last byte's arrival, or to the end of the run.
    pub lifetime: Nanos,
}

#[derive(Clone, Debug)]
pub struct Tally {
    segment: u64,
    flows: u64,
    offered: f64,
    delivered: f64,
    packets: f64,
    /// Sums of goodput: plain, by packets delivered, and by bytes delivered.
    goodput: [f64; 3],
    bands: [(u64, f64); BANDS.len()],
    completions: Vec<u64>,
}

/// Goodputs are in byte/s.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Measures {
    /// The flows' goodputs, weighted by their packets.
    pub normalized_goodput: f64,
    pub mean_goodput: f64,
    /// Σ delivered × goodput ÷ Σ size.
    pub net_goodput: f64,
    /// Σ delivered × goodput ÷ Σ delivered.
    pub carried_goodput: f64,
    /// The share of the bytes offered that were not delivered.
    pub byte_rejection: f64,
    pub flows: u64,
    pub unfinished_flows: u64,
    /// Of the flows that finished.
    pub median_completion_seconds: f64,
    pub p99_completion_seconds: f64,
    pub goodput_by_size: Vec<Band>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Band {
    /// `None` for the last band.
    pub up_to_bytes: Option<u64>,
    pub flows: u64,
    pub mean_goodput: f64,
}

fn ratio(sum: f64, weight: f64) -> f64 {
    if weight > 0.0 { sum / weight } else { 0.0 }
}

impl Tally {
    /// `segment` is the payload of a full packet.
    pub fn new(segment: u64) -> Self {
        let (goodput, bands) = Default::default();
        Self {
            segment,
            flows: 0,
            offered: 0.0,
            delivered: 0.0,
            packets: 0.0,
            goodput,
            bands,
            completions: vec![0; BUCKETS],
        }
    }

    pub fn add(&mut self, Outcome { size, delivered, lifetime }: Outcome) {
        let goodput = ratio(delivered as f64 * 1e9, lifetime as f64);
        let packets = delivered.div_ceil(self.segment) as f64;
        self.flows += 1;
        self.offered += size as f64;
        self.delivered += delivered as f64;
        self.packets += packets;
        for (sum, weight) in self.goodput.iter_mut().zip([1.0, packets, delivered as f64]) {
            *sum += weight * goodput;
        }
        let band = &mut self.bands[BANDS.partition_point(|end| *end < size)];
        *band = (band.0 + 1, band.1 + goodput);
        if delivered >= size {
            self.completions
                [((lifetime as f64).log(BUCKET_RATIO).round() as usize).min(BUCKETS - 1)] += 1;
        }
    }

    pub fn measures(&self) -> Measures {
        let finished: u64 = self.completions.iter().sum();
        let quantile = |share: f64| {
            let mut seen = 0;
            let bucket = self.completions.iter().position(|count| {
                seen += count;
                seen > 0 && seen as f64 >= share * finished as f64
            });
            bucket.map_or(0.0, |bucket| BUCKET_RATIO.powi(bucket as i32) / 1e9)
        };
        let band = |(end, (flows, sum)): (u64, (u64, f64))| Band {
            up_to_bytes: (end != u64::MAX).then_some(end),
            flows,
            mean_goodput: ratio(sum, flows as f64),
        };
        Measures {
            normalized_goodput: ratio(self.goodput[1], self.packets),
            mean_goodput: ratio(self.goodput[0], self.flows as f64),
            net_goodput: ratio(self.goodput[2], self.offered),
            carried_goodput: ratio(self.goodput[2], self.delivered),
            byte_rejection: ratio(self.offered - self.delivered, self.offered),
            flows: self.flows,
            unfinished_flows: self.flows - finished,
            median_completion_seconds: quantile(0.5),
            p99_completion_seconds: quantile(0.99),
            goodput_by_size: BANDS.into_iter().zip(self.bands).map(band).collect(),
        }
    }
}

impl Measures {
    /// The mean of several runs. The counts of flows are sums.
    pub fn mean(runs: &[&Self]) -> Self {
        let mean =
            |pick: fn(&Self) -> f64| ratio(runs.iter().copied().map(pick).sum(), runs.len() as f64);
        let band = |(index, end): (usize, u64)| {
            let bands = || runs.iter().map(|run| run.goodput_by_size[index]);
            let flows: u64 = bands().map(|band| band.flows).sum();
            let sum = bands().map(|band| band.flows as f64 * band.mean_goodput).sum();
            Band {
                up_to_bytes: (end != u64::MAX).then_some(end),
                flows,
                mean_goodput: ratio(sum, flows as f64),
            }
        };
        Self {
            normalized_goodput: mean(|run| run.normalized_goodput),
            mean_goodput: mean(|run| run.mean_goodput),
            net_goodput: mean(|run| run.net_goodput),
            carried_goodput: mean(|run| run.carried_goodput),
            byte_rejection: mean(|run| run.byte_rejection),
            flows: runs.iter().map(|run| run.flows).sum(),
            unfinished_flows: runs.iter().map(|run| run.unfinished_flows).sum(),
            median_completion_seconds: mean(|run| run.median_completion_seconds),
            p99_completion_seconds: mean(|run| run.p99_completion_seconds),
            goodput_by_size: BANDS.into_iter().enumerate().map(band).collect(),
        }
    }
}
