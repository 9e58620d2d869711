//! Splitting policies: which of a tunnel's LSPs a flow takes.

use mpls_te_common::MAX_LSPS;
use mpls_te_common::adaptive::{Order, Picks, Terms};
use mpls_te_common::policy::Split;
use mpls_te_common::units::{Nanos, Rate};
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
    /// It tells light flows from heavy ones, measures each LSP, and moves running flows.
    pub loads: bool,
}

/// How running flows are to be treated from now on.
pub(crate) struct Steering {
    /// Each LSP's terms, and the rate of its shaper.
    pub lsps: Vec<(Terms, Rate)>,
    pub picks: Picks,
    /// With the position of the LSP whose flows it is for.
    pub order: Option<(usize, Order)>,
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

    /// Which LSPs light flows are to avoid although they are alive, and which all flows are.
    fn shunned(&self, _lsps: &[Lsp]) -> [(bool, bool); MAX_LSPS] {
        [(false, false); MAX_LSPS]
    }

    /// Takes fresh loads, after a sample.
    fn steer(&mut self, _now: Nanos, _lsps: &[Lsp]) -> Option<Steering> {
        None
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
