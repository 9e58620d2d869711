//! What the tables hold of an earlier controller's decisions.

use std::collections::HashMap;

use mpls_te_common::policy::bins::BINS;
use mpls_te_common::units::Rate;

use crate::measure::Condition;

/// A bin that names no LSP yet.
const FREE: u8 = u8::MAX;

#[derive(Clone, Copy, Debug)]
pub struct InheritedLsp {
    pub id: u64,
    pub allowed: Rate,
    /// Of a trunk's member: its part.
    pub peak: Rate,
    pub is_closed: bool,
    pub is_silent: bool,
    pub is_drained: bool,
    /// Whether the adaptive policy gave it a share of the light flows.
    pub had_light_flows: bool,
    pub left_as: Condition,
}

#[derive(Debug, Default)]
pub struct Inherited {
    /// Each with the index of its group, and its position there.
    lsps: HashMap<u64, (InheritedLsp, usize, usize)>,
    bins: Vec<[u8; BINS]>,
}

impl Inherited {
    /// Adds a tunnel's LSPs or a trunk's members, with the bins that name them by position.
    pub fn add(&mut self, lsps: impl IntoIterator<Item = InheritedLsp>, bins: [u8; BINS]) {
        let group = self.bins.len();
        let lsps = lsps.into_iter().enumerate();
        self.lsps.extend(lsps.map(|(position, lsp)| (lsp.id, (lsp, group, position))));
        self.bins.push(bins);
    }

    pub(crate) fn lsp(&self, id: u64) -> Option<&InheritedLsp> {
        self.lsps.get(&id).map(|(lsp, ..)| lsp)
    }

    /// The bins of the group that now has these ids. A bin whose LSP has gone is free.
    ///
    /// Flows that found the table full go by the bins, so those must not move either.
    pub(crate) fn bins(&self, ids: &[u64]) -> [u8; BINS] {
        let (mut moved, mut bins) = ([FREE; 256], &[FREE; BINS]);
        for (new, id) in (0..).zip(ids) {
            if let Some((_, group, old)) = self.lsps.get(id) {
                (moved[*old], bins) = (new, &self.bins[*group]);
            }
        }
        bins.map(|bin| moved[usize::from(bin)])
    }
}
