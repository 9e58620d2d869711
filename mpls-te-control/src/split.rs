//! Splitting policies: which of a tunnel's LSPs a flow takes.

use mpls_te_common::MAX_LSPS;
use mpls_te_common::policy::Split;
use mpls_te_common::units::Nanos;
use mpls_te_plan::admission::Admission;

use crate::lsp::Lsp;

/// What a policy needs of the dataplane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Needs {
    /// New flows are drawn by its split. The bins then serve only when the flow table is full, or
    /// no controller runs.
    pub split: bool,
    /// It follows the wait in each LSP's queue.
    pub waits: bool,
    /// It follows what each LSP carries.
    pub totals: bool,
}

/// There is one for each tunnel.
pub(crate) trait SplitPolicy: Send {
    fn needs(&self) -> Needs {
        Needs::default()
    }

    /// An open LSP's claim on the bins. If none has a claim, the first takes them all.
    fn weight(&self, lsp: &Lsp, position: usize) -> u64;

    /// Whether more samples of empty queues would change nothing.
    fn is_at_rest(&self) -> bool {
        true
    }

    /// Takes a sample of the LSPs, and returns the split that follows.
    fn sample(&mut self, _lsps: &[Lsp]) -> Option<Split> {
        None
    }

    /// Takes fresh meters, and returns whether the weights may have changed.
    fn metered(&mut self, _now: Nanos, _lsps: &[Lsp]) -> bool {
        false
    }

    /// How it admits trunks, if it does.
    fn admission(&self) -> Option<Admission> {
        None
    }
}

/// Each LSP's claim on the bins. That of a closed one is 0.
pub(crate) fn weights(policy: &dyn SplitPolicy, lsps: &[Lsp]) -> [u64; MAX_LSPS] {
    let mut weights = [0; MAX_LSPS];
    let open = || lsps.iter().enumerate().filter(|(_, lsp)| lsp.is_open());
    open().for_each(|(position, lsp)| weights[position] = policy.weight(lsp, position));
    if let Some((first, _)) = open().next().filter(|_| weights == [0; MAX_LSPS]) {
        weights[first] = 1;
    }
    weights
}
