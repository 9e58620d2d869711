//! Rate controllers: what an LSP may send, given what its probes say.

use mpls_te_common::mpls::Kind;
use mpls_te_common::units::{Nanos, Rate};
use mpls_te_config::TunnelSettings;

use crate::event::Answer;
use crate::lsp::Lsp;
use crate::measure::{PathModel, Sample};

/// There is one for each LSP.
pub(crate) trait RateControl: Send {
    /// What the next probe travels as.
    fn probe_kind(&self, settings: &TunnelSettings, is_secondary: bool) -> Kind;

    /// Takes a fresh answer, before which `missing` probes went unanswered.
    fn answer(
        &mut self,
        settings: &TunnelSettings,
        lsp: &Lsp,
        answer: &Answer,
        missing: u32,
    ) -> Decision;

    /// Takes what a measuring probe has found.
    fn measured(
        &mut self,
        _now: Nanos,
        _: &TunnelSettings,
        _: &Lsp,
        _: &Sample,
    ) -> Option<Decision> {
        None
    }

    /// What the path carries, if it estimates that.
    fn capacity(&self, _: &Lsp) -> Option<Rate> {
        None
    }

    /// The allowed rate after a fresh reading of the LSP's load, if that can change it.
    fn paced(&self, _now: Nanos, _: &TunnelSettings, _: &Lsp) -> Option<Rate> {
        None
    }

    fn model(&self, _: &Lsp) -> PathModel {
        PathModel::default()
    }

    /// Goes on from a rate to which an earlier controller had held the LSP back.
    fn resume(&mut self, _allowed: Rate) {}
}

pub(crate) struct Decision {
    pub allowed: Rate,
    /// Whether the probe told of congestion.
    pub is_congested: bool,
}
