//! Random Early Reroute: new flows leave the primary as its queue grows.

use mpls_te_common::MAX_LSPS;
use mpls_te_common::policy::{Averages, Path, Rer, Split};

use crate::lsp::Lsp;
use crate::split::{Needs, SplitPolicy};

pub(super) struct Rerouting(Rer, Averages);

impl Rerouting {
    pub(super) fn new(rer: Rer) -> Self {
        Self(rer, Averages::default())
    }
}

impl SplitPolicy for Rerouting {
    fn needs(&self) -> Needs {
        Needs { split: true, waits: true, ..Needs::default() }
    }

    fn weight(&self, lsp: &Lsp, _: usize) -> u64 {
        lsp.peak.0
    }

    fn is_at_rest(&self) -> bool {
        self.1.at_rest()
    }

    fn sample(&mut self, lsps: &[Lsp]) -> Option<Split> {
        let mut paths = [Path::default(); MAX_LSPS];
        paths.iter_mut().zip(lsps).for_each(|(path, lsp)| *path = lsp.path());
        Some(self.0.update(&mut self.1, &paths[..lsps.len()]))
    }
}
