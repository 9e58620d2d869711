//! Rate controllers: what an LSP may send, given what its probes say.

use mpls_te_common::mpls::Kind;
use mpls_te_common::units::Rate;
use mpls_te_config::TunnelSettings;

use crate::event::Answer;
use crate::lsp::Lsp;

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
}

pub(crate) struct Decision {
    pub allowed: Rate,
    /// Whether the probe told of congestion.
    pub is_congested: bool,
}
