//! The policies that admit trunks. The tunnel's other traffic goes where the trunks leave room.

use mpls_te_plan::admission::Admission;

use crate::lsp::Lsp;
use crate::split::{Needs, SplitPolicy};

pub(super) struct Admitting(pub Admission);

impl SplitPolicy for Admitting {
    fn needs(&self) -> Needs {
        Needs { totals: true, ..Needs::default() }
    }

    fn weight(&self, lsp: &Lsp, _: usize) -> u64 {
        lsp.peak.0.saturating_sub(lsp.reserved.0).max(1)
    }

    fn admission(&self) -> Option<Admission> {
        Some(self.0)
    }
}
