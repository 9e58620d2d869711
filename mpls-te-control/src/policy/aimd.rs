//! The papers' rate control: additive increase and multiplicative decrease, a step for each probe.

use mpls_te_common::delay::{DelaySignal, Sample};
use mpls_te_common::mpls::Kind;
use mpls_te_common::units::Rate;
use mpls_te_config::{Congestion, TunnelSettings};

use crate::event::Answer;
use crate::lsp::Lsp;
use crate::rate::{Decision, RateControl};

#[derive(Default)]
pub(super) struct Aimd(DelaySignal);

impl RateControl for Aimd {
    fn probe_kind(&self, settings: &TunnelSettings, is_secondary: bool) -> Kind {
        match settings.congestion {
            Congestion::Mark => Kind::probe(is_secondary),
            Congestion::Delay => Kind::data(is_secondary),
        }
    }

    fn answer(
        &mut self,
        settings: &TunnelSettings,
        lsp: &Lsp,
        answer: &Answer,
        missing: u32,
    ) -> Decision {
        let Answer { sequence, sent_at, arrived_at, turn, .. } = *answer;
        let mut is_congested = answer.is_marked;
        if settings.congestion == Congestion::Delay {
            let reached_egress = turn.is_some_and(|turn| turn.previous == sequence.wrapping_sub(1));
            let sample = Sample {
                round_trip: arrived_at.saturating_sub(sent_at),
                one_way: turn.map(|turn| turn.at.wrapping_sub(sent_at).cast_signed()),
                lost: missing > 0 && !reached_egress && lsp.probes_answered > 0,
                is_backed_off: lsp.allowed <= settings.aimd.clamp(Rate(lsp.peak.0 / 32), lsp.peak),
            };
            is_congested |= self.0.is_congested(arrived_at, sample, settings.delay_threshold);
        }
        Decision { allowed: settings.aimd.step(lsp.allowed, lsp.peak, is_congested), is_congested }
    }
}
