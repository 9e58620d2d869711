//! The shares that lose least, by a model of each LSP's queues and of the other traffic in them.

use mpls_te_common::MAX_LSPS;
use mpls_te_common::link::default_buffer;
use mpls_te_common::policy::bins::BINS;
use mpls_te_common::units::{MILLISECOND, Nanos, Rate};
use mpls_te_plan::partition::{Hop, Objective, Partitioner, PathModel, Problem};

use crate::lsp::Lsp;
use crate::split::{Needs, SplitPolicy};

/// The model counts packets. This is their size until we have sent some.
const USUAL_PACKET: f64 = 1000.0;
/// An idle tunnel is partitioned as if it offered this share of its LSPs' rates.
const LEAST_LOAD: f64 = 0.05;

pub(super) struct Partition {
    objective: Objective,
    partitioner: Partitioner,
    /// The positions of the LSPs that it shares among.
    among: Vec<usize>,
    due: Nanos,
    /// Each LSP's bins, once it has had a share worked out.
    claims: [Option<u64>; MAX_LSPS],
}

impl Partition {
    pub(super) fn new(objective: mpls_te_config::Objective) -> Self {
        Self {
            objective: match objective {
                mpls_te_config::Objective::Loss => Objective::Loss,
                mpls_te_config::Objective::Tcp => Objective::Tcp,
            },
            partitioner: Partitioner::new(BINS),
            among: Vec::new(),
            due: 0,
            claims: [None; MAX_LSPS],
        }
    }
}

impl SplitPolicy for Partition {
    fn needs(&self) -> Needs {
        Needs { totals: true, ..Needs::default() }
    }

    fn weight(&self, lsp: &Lsp, position: usize) -> u64 {
        self.claims[position].unwrap_or(lsp.path().weight.into())
    }

    fn metered(&mut self, now: Nanos, lsps: &[Lsp]) -> bool {
        let open: Vec<usize> = (0..lsps.len()).filter(|at| lsps[*at].is_open()).collect();
        if open != self.among {
            (self.partitioner, self.among, self.due) = (Partitioner::new(BINS), open, 0);
        }
        // This runs on the meters' beat, which must not miss an interval by a hair.
        if self.among.is_empty() || now + 10 * MILLISECOND < self.due {
            return false;
        }
        let paths = models(&self.among.iter().map(|at| &lsps[*at]).collect::<Vec<_>>());
        let service =
            |path: &PathModel| path.hops.iter().map(|hop| hop.service).fold(f64::MAX, f64::min);
        let capacity: f64 = paths.iter().map(service).sum();
        let offered =
            lsps.iter().map(|lsp| lsp.meter.packets).sum::<f64>().max(LEAST_LOAD * capacity);
        self.partitioner.update(Problem { offered, paths, objective: self.objective });
        self.due = now + self.partitioner.interval;
        for (position, count) in self.among.iter().zip(&self.partitioner.bins) {
            self.claims[*position] = Some(*count as u64);
        }
        true
    }
}

/// Probes tell of one hop only, so each LSP is that queue and the one of its own peak rate.
fn models(lsps: &[&Lsp]) -> Vec<PathModel> {
    let sizes: Vec<f64> = lsps.iter().filter_map(|lsp| lsp.meter.packet_size).collect();
    let size = if sizes.is_empty() {
        USUAL_PACKET
    } else {
        sizes.iter().sum::<f64>() / sizes.len() as f64
    };
    let packets = |rate: Rate| rate.0 as f64 / 8.0 / size;
    // LSPs that are tightest at one link have a part of it each.
    let sharers = |id: u32| {
        lsps.iter().filter(|lsp| lsp.bottleneck.is_some_and(|hop| hop.id == id)).count() as f64
    };
    let queue = |rate: Rate, buffer: u32, other: Rate, sharers: f64| Hop {
        service: packets(rate) / sharers,
        buffer: (f64::from(buffer) / size).max(1.0),
        other: packets(other) / sharers,
    };
    let model = |lsp: &&Lsp| {
        let reported = lsp
            .bottleneck
            .map(|hop| queue(hop.rate, hop.buffer, lsp.other.unwrap_or_default(), sharers(hop.id)));
        let is_peak_tighter = lsp.bottleneck.is_none_or(|hop| lsp.peak < hop.rate);
        let own = is_peak_tighter.then(|| queue(lsp.peak, default_buffer(lsp.peak), Rate(0), 1.0));
        PathModel {
            hops: own.into_iter().chain(reported).collect(),
            delay: lsp.liveness.round_trip().unwrap_or(MILLISECOND) as f64 / 1e9,
        }
    };
    lsps.iter().map(model).collect()
}
